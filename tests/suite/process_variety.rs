//! What a process model must get right beside the plain logs: its numbers, several loops, odd logs and real ones.

use crate::process_plants::{Weights, learn};
use crate::process_rig::{BOUND, Experiment, Flaw, ProcessRig, Shape};
use crate::rig::{as_outputs, names, radius, record};
use crate::support::{data_path, eye, normal, seeded};
use approx::assert_relative_eq;
use lmi_gallery::{Matrix, Outcome};
use nalgebra::stack;
use rand::RngExt;
use slq::{
    Columns, Dataset, Error, FitOptions, Goal, LogReader, ModelKind, Options, Proposal, StateSpace, WarningKind,
};

/// Lags of 60 and 20 samples, and a dead time of 20.
fn oven() -> ProcessRig {
    ProcessRig::new(&Shape::of_lags(&[3.0, 1.0], 1.0), 100)
}

fn tuned(data: &Dataset, change: impl FnOnce(&mut Goal)) -> Result<Proposal, Error> {
    let (models, mut goal) = (data.identify(&FitOptions::default())?, Goal::default());
    (goal.integral, goal.max_sensitivity) = (true, Some(BOUND));
    change(&mut goal);
    models.controller(&models.default_cost(), &goal, &Options::default())
}

#[test]
fn the_ranges_hold_the_truth_and_the_pi_and_the_noise_are_as_reported() -> Outcome {
    let rig = oven();
    for (seed, experiment) in (0..).zip([Experiment::Steps, Experiment::Binary, Experiment::Chirp, Experiment::Loop]) {
        let mut proposal = tuned(&as_outputs(&rig.log(experiment, Flaw::None, seed), 1, None), |_| {})?;
        let (channel, pi) = (&proposal.channels[0], proposal.pi.clone().unwrap());
        for ((low, high), truth) in [(channel.gain_range, 1.0), (channel.dead_time_range, 20.0)] {
            assert!(low < truth && truth < high && high - low < 0.7 * truth, "{channel:?}");
        }
        let own = rig.judge(&proposal.controller.state_space()).unwrap();
        let of_pi = rig.judge(&ProcessRig::pi_controller((pi.gain, pi.gain / pi.integral_time))).unwrap();
        assert!(own.sensitivity < BOUND && (1.55..1.61).contains(&of_pi.sensitivity));
        assert_relative_eq!(pi.gain / pi.integral_time, rig.pi.1, max_relative = 0.05);
        assert_relative_eq!(pi.error_ratio, own.error / of_pi.error, max_relative = 0.05);

        let (y0, u0) = <[_; 2]>::from(proposal.controller.operating_point()).map(|own| own[0]).into();
        let (noise, mut squares) = (0.01 * normal(&mut seeded(9), 1, 40_000), 0.0);
        rig.run(noise.len(), |k, y| {
            let u = proposal.controller.step(&[y0 + y + noise[k]]).unwrap()[0] - u0;
            squares += u * u;
            u
        });
        assert_relative_eq!(proposal.input_noise[0], (squares / noise.len() as f64).sqrt(), max_relative = 0.08);
        assert!((y0 - 20.0 - (u0 - 3.0)).abs() < 0.01);
    }
    Ok(())
}

#[test]
fn units_and_the_sign_of_the_gain_do_not_matter() -> Outcome {
    let log = oven().log(Experiment::Steps, Flaw::None, 0);
    let scaled = log.map_with_location(|i, _, value| if i == 0 { -1e-6 * value + 1e-3 } else { 1e5 * value - 3e7 });
    let (plain, other) = (tuned(&as_outputs(&log, 1, None), |_| {})?, tuned(&as_outputs(&scaled, 1, None), |_| {})?);
    assert_relative_eq!(other.channels[0].gain, -1e-11 * plain.channels[0].gain, max_relative = 1e-4);
    assert_relative_eq!(other.pi.unwrap().error_ratio, plain.pi.unwrap().error_ratio, max_relative = 0.03);
    Ok(())
}

#[test]
fn a_history_can_be_tuned_too() -> Outcome {
    let rig = ProcessRig::new(&Shape::of_lags(&[3.0, 1.0], 1.0), 15);
    let data = (0..8).fold(Dataset::of_outputs(names('y', 1), names('u', 1), None)?, |data, seed| {
        record(data, &rig.log(Experiment::Binary, Flaw::None, seed))
    });
    for kind in [ModelKind::History, ModelKind::Process] {
        let proposal = tuned(&data, |goal| goal.model = Some(kind))?;
        let truth = rig.judge(&proposal.controller.state_space()).unwrap();
        assert!(proposal.kind == Some(kind) && truth.sensitivity < BOUND && proposal.pi.unwrap().error_ratio < 0.9);
    }
    Ok(())
}

#[test]
fn a_square_wave_does_not_add_half_its_period_to_the_dead_time() -> Outcome {
    let (rig, noise) = (oven(), 0.01 * normal(&mut seeded(0), 1, 3000));
    let wave = |k: usize| if (k / 150).is_multiple_of(2) { 1.0 } else { -1.0 };
    let y = rig.run(4000, |k, _| wave(k));
    let log = Matrix::from_fn(2, 3000, |i, k| if i == 0 { y[k + 1000] + noise[k] } else { wave(k + 1000) });
    let channel = tuned(&as_outputs(&log, 1, None), |_| {})?.channels.remove(0);
    assert!((channel.gain - 1.0).abs() < 0.02 && (channel.dead_time - 20.0).abs() < 2.0 && !channel.starts_at_rest);
    Ok(())
}

#[test]
fn a_multisine_gives_a_controller() -> Outcome {
    let (rig, noise) = (oven(), 0.01 * normal(&mut seeded(0), 1, 3000));
    let sines = |k: usize| [0.005, 0.013, 0.03, 0.07].iter().map(|frequency| (frequency * k as f64).sin()).sum::<f64>();
    let y = rig.run(3000, |k, _| sines(k));
    let data = as_outputs(&Matrix::from_fn(2, 3000, |i, k| if i == 0 { y[k] + noise[k] } else { sines(k) }), 1, None);
    for weights in [Weights::Chosen, Weights::Default] {
        assert!(rig.judge(&learn(&data, weights)?.controller.state_space()).unwrap().sensitivity < 2.0);
    }
    Ok(())
}

#[test]
fn one_step_in_a_long_log_is_found_whether_the_plant_is_quick_or_slow() -> Outcome {
    for (lag, dead_time) in [(40.0, 15.0), (30_000.0, 600.0)] {
        let (mut data, noise) =
            (Dataset::of_outputs(names('y', 1), names('u', 1), None)?, 0.01 * normal(&mut seeded(0), 1, 300_001));
        let y = |k: usize| -2.0 * (-(k as f64 - 100_000.0 - dead_time).max(0.0) / lag).exp_m1() + noise[k];
        (0..300_000).try_for_each(|k| data.push(&[y(k)], &[f64::from(k >= 100_000)], &[y(k + 1)]))?;
        let channel = tuned(&data, |_| {})?.channels.remove(0);
        for (found, truth) in [(channel.gain, 2.0), (channel.lags[0], lag), (channel.dead_time, dead_time)] {
            assert_relative_eq!(found, truth, max_relative = 0.05);
        }
    }
    Ok(())
}

#[test]
fn a_log_that_shows_no_plant_or_a_runaway_is_declined() {
    let (log, other) =
        (oven().log(Experiment::Binary, Flaw::None, 0), oven().log(Experiment::Binary, Flaw::DriftAndColour, 1));
    let reversed = log.map_with_location(|i, k, value| if i == 0 && k > 1000 { 40.0 - value } else { value });
    let bump = oven().log(Experiment::Bump, Flaw::None, 0);
    let noise = stack![normal(&mut seeded(0), 1, 505); bump.rows(1, 1)];
    let unstable = noise
        .map_with_location(|i, k, own| if i == 0 { 0.01 * own + 1.008_f64.powi((k as i32 - 5).max(0)) } else { own });
    for log in [stack![log.rows(0, 1); other.rows(1, 1)], reversed, noise, unstable] {
        let outcome = tuned(&as_outputs(&log, 1, None), |_| {});
        assert!(
            matches!(outcome, Err(Error::Unreliable(_) | Error::InsufficientData(_))),
            "{:?}",
            outcome.map(|own| own.channels)
        );
    }
}

#[test]
fn a_second_log_confirms_or_refutes() -> Outcome {
    let first = as_outputs(&oven().log(Experiment::Bump, Flaw::None, 0), 1, None);
    let against = |rig: &ProcessRig, gain: f64| {
        let log = rig
            .log(Experiment::Steps, Flaw::None, 1)
            .map_with_location(|i, _, own| if i == 0 { gain * own } else { own });
        tuned(&first, |goal| goal.second_log = Some(as_outputs(&log, 1, None)))
    };
    let same = against(&oven(), 1.0)?;
    let second = same.validation.unwrap().second_log.unwrap();
    assert!(second.fit[0] > 0.95 && second.sensitivity < 1.65 && same.warnings.is_empty());
    let stronger = against(&oven(), 1.4)?;
    assert!(
        stronger.warnings.iter().any(|own| own.kind() == WarningKind::LowMargin)
            && stronger.margins.unwrap().sensitivity > 1.8
    );
    for (rig, gain) in [(oven(), 4.0), (ProcessRig::new(&Shape::of_lags(&[3.0, 1.0], 6.0), 200), 1.0)] {
        assert!(matches!(against(&rig, gain), Err(Error::Unreliable(reason)) if reason.contains("second log")));
    }
    Ok(())
}

/// The distillation column of Wood and Berry (1973): gain, lag and dead time, in steps of 0.1 minutes.
const COLUMN: [[(f64, f64, usize); 2]; 2] =
    [[(12.8, 167.0, 10), (-18.9, 210.0, 30)], [(6.6, 109.0, 70), (-19.4, 144.0, 30)]];

/// Its states are the four lags, and then the inputs of the last 70 steps.
fn column() -> StateSpace {
    let (mut a, mut c) = (Matrix::from_fn(144, 144, |i, j| f64::from(j >= 4 && i == j + 2)), Matrix::zeros(2, 144));
    for (state, (gain, lag, delay)) in COLUMN.as_flattened().iter().enumerate() {
        let pole = (-1.0 / lag).exp();
        (a[(state, state)], a[(state, 2 + 2 * delay + state % 2)], c[(state / 2, state)]) =
            (pole, gain * (1.0 - pole), 1.0);
    }
    StateSpace { a, b: eye(2).insert_rows(0, 4, 0.0).resize_vertically(144, 0.0), c, d: Matrix::zeros(2, 2) }
}

#[test]
fn the_dead_times_of_a_distillation_column_are_found_and_it_is_not_destabilised() -> Outcome {
    let (plant, mut random) = (column(), seeded(0));
    let binary = Matrix::from_fn(2, 80, |_, _| if random.random() { 1.0 } else { -1.0 });
    let steps = |j: usize, k: usize| f64::from((50..1650).contains(&k.wrapping_sub(800 * j)));
    for inputs in [Matrix::from_fn(2, 4000, |j, k| binary[(j, k / 50)]), Matrix::from_fn(2, 3250, steps)] {
        let (mut outputs, mut x) = (0.05 * normal(&mut random, 2, inputs.ncols()), 0.0 * plant.b.column(0));
        for (mut y, u) in outputs.column_iter_mut().zip(inputs.column_iter()) {
            y += &plant.c * &x;
            x = &plant.a * &x + &plant.b * u;
        }
        let data = as_outputs(&stack![outputs; inputs], 2, None);
        for weights in [Weights::Chosen, Weights::Default, Weights::Bold] {
            let Proposal { controller, channels, kind, margins, .. } = learn(&data, weights)?;
            let StateSpace { a, b, c, d } = controller.state_space();
            let radius = radius(&stack![&plant.a + &plant.b * d * &plant.c, &plant.b * c; b * &plant.c, a]);
            println!("column, {weights:?}: {kind:?}, radius {radius:.4}, Ms {:.2}", margins.unwrap().sensitivity);
            assert!(radius < 1.0 && (channels.len() == 4 || matches!(weights, Weights::Default)));
            assert!(channels.iter().all(|own| (own.dead_time - COLUMN[own.output][own.input].2 as f64).abs() < 1.0));
        }
    }
    Ok(())
}

fn real_log(file: &str, output: &str, input: &str) -> Result<Dataset, Error> {
    let mut reader = LogReader::new(Columns::of_outputs([output], [input], None))?;
    reader.read(file, std::fs::File::open(data_path(file)).unwrap())?;
    Ok(reader.finish())
}

/// One lag with a dead time of whole steps, by a grid over both and least squares for the rest: the gain, and the plant with
/// gain 1 and its lag.
fn textbook_model(data: &Dataset) -> (f64, ProcessRig, f64) {
    let (y, u): (Vec<f64>, Vec<f64>) = data.sample().map(|step| (step.x[0], step.u[0])).unzip();
    let fitted = |lag: f64, delay: usize| {
        let (pole, mut x) = ((-1.0 / lag).exp(), vec![0.0; y.len() + 1]);
        (delay..y.len()).for_each(|k| x[k + 1] = pole * x[k] + (1.0 - pole) * (u[k - delay] - u[0]));
        // Over ten steps, so that the drift of the room hardly counts.
        let changes = || (10..y.len()).map(|k| (x[k] - x[k - 10], y[k] - y[k - 10]));
        let gain = changes().map(|(x, y)| x * y).sum::<f64>() / changes().map(|(x, _)| x * x).sum::<f64>();
        (changes().map(|(x, y)| (y - gain * x).powi(2)).sum::<f64>(), gain, lag, delay as f64)
    };
    let grid = (0..60).flat_map(|k| (1..25).map(move |delay| (10.0 * 1.06_f64.powi(k), delay)));
    let (_, gain, lag, delay) = grid.map(|(lag, delay)| fitted(lag, delay)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    (gain, ProcessRig::new(&Shape::of_lags(&[lag], delay), (lag + delay).round() as usize), lag)
}

#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn real_heaters_get_a_controller_that_beats_a_textbook_pi() -> Outcome {
    for (file, output, input) in [
        ("logs/tclab_kantor_step.csv", "T1", "Q1"),
        ("rigs/unthermal_prbs.csv", "y", "u"),
        ("rigs/sbhs_prbs.txt", "4", "2"),
    ] {
        let data = real_log(file, output, input)?;
        let (proposal, (gain, rig, lag)) = (tuned(&data, |_| {})?, textbook_model(&data));
        // Skogestad's SIMC rule, with half a step for the hold.
        let delay = rig.delay as f64 + 0.5;
        let kp = lag / (2.0 * delay);
        let of_pi = rig.judge(&ProcessRig::pi_controller((kp, kp / lag.min(8.0 * delay)))).unwrap();
        let StateSpace { a, b, c, d } = proposal.controller.state_space();
        let own = rig.judge(&StateSpace { a, b: gain * b, c, d: gain * d }).unwrap();
        let (fit, ratio) = (proposal.validation.unwrap().fit[0], proposal.pi.unwrap().error_ratio);
        println!(
            "{file}: fit {fit:.3}, of the best PI {ratio:.2}, of SIMC {:.2}, Ms {:.2}",
            own.error / of_pi.error,
            own.sensitivity
        );
        assert!(own.error < of_pi.error && ratio < 1.0 && proposal.warnings.is_empty());
        assert!(fit > 0.97 || !file.contains("kantor"));
    }
    Ok(())
}

#[test]
fn the_tutorials_oven_has_the_figures_that_it_prints() -> Outcome {
    let mut reader = LogReader::new(Columns::of_outputs(["T"], ["heater"], None))?;
    reader.read("oven", &include_bytes!("../../examples/oven.csv")[..])?;
    let Proposal { channels, pi, margins, .. } = tuned(&reader.finish(), |_| {})?;
    let (own, pi) = (&channels[0], pi.unwrap());
    let found =
        [own.gain, own.lags[0], own.lags[1], own.dead_time, margins.unwrap().sensitivity, pi.gain, pi.error_ratio];
    for (found, printed) in found.into_iter().zip([0.8, 120.0, 14.9, 20.1, 1.59, 1.79, 0.477]) {
        assert_relative_eq!(found, printed, max_relative = 0.02);
    }
    Ok(())
}

#[test]
fn a_wrong_reading_is_left_out_and_named() -> Outcome {
    let mut log = oven().log(Experiment::Bump, Flaw::None, 0);
    log[(0, 200)] = 850.0;
    let Proposal { channels, warnings, .. } = tuned(&as_outputs(&log, 1, None), |_| {})?;
    assert!((channels[0].gain - 1.0).abs() < 0.01 && warnings[0].to_string().contains("near transition 201"));
    Ok(())
}

#[test]
fn a_long_log_of_a_quick_plant_keeps_its_history() -> Outcome {
    let plant = slq::Plant::new(nalgebra::dmatrix![0.9, 0.1; 0.0, 0.9], nalgebra::dmatrix![0.0, 0.1; 0.5, 0.0])?
        .with_noise(0.01 * eye(2))?;
    let sensor = slq::Sensor::new(eye(2))?.with_noise(0.0025 * eye(2))?.with_delay(1)?;
    let mut data = Dataset::of_outputs(names('y', 2), names('u', 2), None)?;
    slq::Simulator::new(&plant, slq::Probing::Gaussian(1.0), 0)?.with_sensor(&sensor)?.record(1, 300_000, &mut data)?;
    assert_eq!(learn(&data, Weights::Bold)?.kind, Some(ModelKind::History));
    Ok(())
}
