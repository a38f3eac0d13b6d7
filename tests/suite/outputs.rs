//! Controllers from logs of outputs, and what keeps a bad one from being returned.

use crate::rig::{Rig, as_outputs, as_states, names, radius, record};
use crate::support::{assert_near, eye, normal, seeded};
use lmi_gallery::{Matrix, Outcome, inverse};
use nalgebra::{dmatrix, stack};
use rand::RngExt;
use slq::LearnMethod::{Cautious, Nominal};
use slq::{Cost, Dataset, DesignMethod, Error, FitOptions, Goal, Options, Proposal, WarningKind};

/// Two lags in series.
pub fn tanks(delay: usize) -> Rig {
    Rig::new(dmatrix![0.9, 0.2; 0.0, 0.7], dmatrix![0.0; 1.0], dmatrix![1.0, 0.0], delay).unwrap()
}

/// Unstable, so that it is logged in a closed loop.
fn pendulum() -> Rig {
    Rig::new(dmatrix![1.02, 0.2; 0.2, 1.02], dmatrix![0.1; 1.0], dmatrix![1.0, 0.0], 1).unwrap()
}

pub fn propose(data: &Dataset, cost: &Cost, goal: &Goal) -> Result<Proposal, Error> {
    data.fit(&FitOptions::default())?.controller(cost, goal, &Options::default())
}

fn cost_ratio(rig: &Rig, data: &Dataset) -> Result<f64, Error> {
    Ok(rig.cost_ratio(&propose(data, &rig.weights(), &Goal::default())?.controller.state_space()))
}

#[test]
fn the_controller_is_near_the_lqg_optimum() -> Outcome {
    for (seed, rig) in (0..).zip([tanks(0), tanks(3), tanks(12), pendulum()]) {
        let ratio = cost_ratio(&rig, &as_outputs(&rig.log(5000, seed), 1, None))?;
        assert!((1.0..1.03).contains(&ratio), "{seed}: {ratio}");
    }
    Ok(())
}

on_every_backend! {
    fn a_history_solves_the_bellman_equation_of_its_least_squares_model(backend) {
        // With F as a variable, and in M alone.
        for lags in [3, 7] {
            let (log, rows) = (tanks(1).log(300, 0), 300 - lags);
            let place = |i: usize| if i < lags { (0, i) } else { (1, (i + 1) % lags) };
            let mut z = Matrix::from_fn(2 * lags, rows, |i, t| log[(place(i).0, t + lags - 1 - place(i).1)]);
            let mut y = log.view((0, lags), (1, rows)).into_owned();
            [&mut z, &mut y].into_iter().for_each(|all| all.row_iter_mut().for_each(|mut row| row.add_scalar_mut(-row.mean())));
            let c = inverse(&(&z * z.transpose()))?;
            let predictor = &y * z.transpose() * &c;
            let variance = (y - &predictor * z).norm_squared() / (rows - 2 * lags - 1) as f64;

            let fit = as_outputs(&log, 1, Some(lags)).fit(&FitOptions::default())?;
            let g = stack![fit.plant().a(), fit.plant().b()];
            assert_near(&g.rows(0, 1).into_owned(), &predictor, 1e-9);
            let found = fit.learn(&tanks(1).weights(), Cautious, &backend.into())?;
            let mut w = Matrix::zeros(2 * lags, 2 * lags);
            (w[(0, 0)], w[(2 * lags - 1, 2 * lags - 1)]) = (1.0, 0.1);
            assert_near(found.q_function.h(), &(&w + g.transpose() * &found.p * &g + found.p[(0, 0)] * variance * c), 1e-6);

            let cost = Cost::new(w.view((0, 0), (2 * lags - 1, 2 * lags - 1)).into_owned(), dmatrix![0.1])?;
            let riccati = slq::design(fit.plant(), &cost, DesignMethod::Riccati, &Options::default())?;
            assert_near(&fit.learn(&tanks(1).weights(), Nominal, &backend.into())?.gain, &riccati.gain, 1e-5);
        }
    }
}

#[test]
fn short_runs_are_pooled_and_never_joined() -> Outcome {
    let (rig, log) = (tanks(1), tanks(1).log(9000, 1));
    let empty = Dataset::of_outputs(names('y', 1), names('u', 1), None)?;
    let data = (0..300).rev().fold(empty, |data, run| record(data, &log.columns(30 * run, 10 + run % 15).into_owned()));
    assert!(cost_ratio(&rig, &data)? < 1.03);
    Ok(())
}

#[test]
fn units_and_offsets_do_not_matter() -> Outcome {
    let (rig, log) = (tanks(1), tanks(1).log(1000, 2));
    let scaled = log.map_with_location(|i, _, value| if i == 0 { 1e-6 * value + 1e-3 } else { 1e5 * value - 3e7 });
    let plain = propose(&as_outputs(&log, 1, None), &rig.weights(), &Goal::default())?;
    let other = propose(&as_outputs(&scaled, 1, None), &Cost::new(dmatrix![1e12], dmatrix![1e-11])?, &Goal::default())?;
    assert_near(&(other.controller.state_space().d * 1e-11), &plain.controller.state_space().d, 1e-6);
    approx::assert_relative_eq!(other.margins.unwrap().disk, plain.margins.unwrap().disk, max_relative = 1e-6);
    Ok(())
}

#[test]
fn without_noise_the_order_is_the_plants_and_the_poles_are_those_of_state_feedback() -> Outcome {
    let (a, b) = (dmatrix![0.9, 0.2, 0.0; 0.0, 0.7, 0.3; 0.1, 0.0, -0.5], dmatrix![0.0; 0.5; 1.0]);
    let (plant, c) = (slq::Plant::new(a, b)?, dmatrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0]);
    let mut data = Dataset::of_outputs(names('y', 2), names('u', 1), None)?;
    let simulator = slq::Simulator::new(&plant, slq::Probing::Gaussian(1.0), 0)?;
    simulator.with_sensor(&slq::Sensor::new(c.clone())?)?.record(1, 500, &mut data)?;
    let proposal = propose(&data, &Cost::new(eye(2), eye(1))?, &Goal::default())?;
    let reference = slq::design(&plant, &Cost::new(c.tr_mul(&c), eye(1))?, DesignMethod::Riccati, &Options::default())?;
    assert_eq!(proposal.controller.lags(), 2);
    for pole in plant.poles(&reference.gain)? {
        assert!(proposal.poles.iter().any(|own| (own - pole).norm_sqr() < 1e-10), "{pole}");
    }
    Ok(())
}

#[test]
fn drift_and_hum_are_taken_for_disturbances() -> Outcome {
    let (rig, mut goal) = (tanks(0), Goal::default());
    goal.integral = true;
    for seed in 0..6 {
        let (mut log, mut level) = (rig.log(3000, seed), 0.0);
        for (k, step) in normal(&mut seeded(100 + seed), 1, 3000).iter().enumerate() {
            level = if seed < 4 { level + 0.05 * step } else { 0.5 * (0.7 * k as f64).sin() };
            log[(0, k)] += level;
        }
        let fit = as_outputs(&log, 1, Some(16)).fit(&FitOptions::default())?;
        let proposal = fit.controller(&Cost::new(eye(1), eye(1))?, &goal, &Options::default())?;
        assert!(radius(&rig.closed_loop(&proposal.controller.state_space())) < 0.99);
        assert!(fit.warnings().iter().all(|warning| warning.kind() == WarningKind::Disturbance));
        assert!(seed < 4 || fit.warnings()[0].to_string().contains("period of 9.0 steps"));
    }
    Ok(())
}

#[track_caller]
fn assert_declined(data: &Dataset, cost: &Cost, words: &str) -> String {
    match propose(data, cost, &Goal::default()) {
        Err(Error::Unreliable(reason) | Error::InsufficientData(reason)) if reason.contains(words) => reason,
        other => panic!("{:?}", other.map(|proposal| proposal.validation)),
    }
}

#[test]
fn a_log_that_cannot_support_a_controller_is_declined_with_the_reason() {
    let (rig, cost) = (tanks(0), tanks(0).weights());
    let (log, other) = (rig.log(2000, 0), rig.log(2000, 1));
    assert_declined(&as_outputs(&log.columns(0, 12).into_owned(), 1, None), &cost, "too few rows");
    assert_declined(&as_outputs(&stack![log.rows(0, 1); other.rows(1, 1)], 1, None), &cost, "told from the noise");
    assert_declined(&as_outputs(&tanks(4).log(2000, 0), 1, Some(2)), &cost, "leave out `lags`");
    let reversed = log.map_with_location(|i, k, value| if i == 0 && k > 1200 { -value } else { value });
    assert_declined(&as_outputs(&reversed, 1, None), &cost, "second half");
    let unprobed =
        log.map_with_location(|i, k, value| if i == 0 { value } else { log[(0, k.max(1) - 1)] - log[(0, k)] });
    assert_declined(&as_outputs(&unprobed, 1, None), &cost, "closed loop without probing");
}

#[test]
fn the_gentler_weight_that_is_suggested_passes() -> Outcome {
    // Probing with two sines says nothing of the high frequencies at which a controller of high gain acts.
    let (rig, weights) = (tanks(0), |r: f64| Cost::new(eye(1), dmatrix![r]));
    let (mut log, mut x) = (normal(&mut seeded(0), 2, 3000), Matrix::zeros(2, 1));
    for (k, mut row) in log.column_iter_mut().enumerate() {
        let u = (0.1 * k as f64).sin() + (0.5 * k as f64).sin() + 1e-3 * row[1];
        (row[0], row[1]) = ((&rig.c * &x)[0] + 0.05 * row[0], u);
        x = &rig.a * x + &rig.b * u;
    }
    let data = &as_outputs(&log, 1, None);
    let reason = assert_declined(data, &weights(0.01)?, "was tried and passes: `R` = ");
    let suggested: f64 = reason.split_once("passes: `R` = ").unwrap().1.split(' ').next().unwrap().parse()?;
    let gentler = propose(data, &weights(suggested)?, &Goal::default())?;
    assert!(radius(&rig.closed_loop(&gentler.controller.state_space())) < 1.0);
    Ok(())
}

/// x⁺ = 0.9x + (0.5 − late)·u + late·u₋₁: a delay of less than one step.
fn late_input(late: f64, seed: u64) -> (Matrix, impl Fn(&Proposal) -> bool) {
    let (mut random, mut log) = (seeded(seed), Matrix::zeros(2, 200));
    for k in 0..200 {
        log[(1, k)] = if random.random() { 1.0 } else { -1.0 };
        if k > 0 {
            let (noise, before) = (0.03 * normal(&mut random, 1, 1)[0], if k > 1 { log[(1, k - 2)] } else { 0.0 });
            log[(0, k)] = 0.9 * log[(0, k - 1)] + (0.5 - late) * log[(1, k - 1)] + late * before + noise;
        }
    }
    (log, move |proposal: &Proposal| {
        let (slq::StateSpace { a, b, c, d }, input) = (proposal.controller.state_space(), dmatrix![0.5 - late; 1.0]);
        let (plant, output) = (dmatrix![0.9, late; 0.0, 0.0], dmatrix![1.0, 0.0]);
        radius(&stack![plant + &input * d * &output, input * c; b * output, a]) < 1.0
    })
}

#[test]
fn a_delay_of_less_than_a_step_gets_no_certificate_for_an_unstable_loop() -> Outcome {
    let (cost, mut goal, mut certified) = (Cost::new(dmatrix![10.0], dmatrix![0.5])?, Goal::default(), [0; 2]);
    goal.certify = Some(0.95);
    for seed in 0..100 {
        let (log, is_stable) = late_input([0.1, 0.2, 0.3, 0.4, 0.5][seed as usize % 5], seed);
        for (data, count) in [as_states(&log, 1), as_outputs(&log, 1, None)].iter().zip(&mut certified) {
            match propose(data, &cost, &goal) {
                Ok(proposal) => {
                    assert!(is_stable(&proposal), "seed {seed}");
                    *count += 1;
                }
                Err(error) => assert!(matches!(error, Error::NotCertified(_)), "{error}"),
            }
        }
    }
    println!("certified of 100, as states and as outputs: {certified:?}");
    assert_eq!(certified, [0, 100]);
    Ok(())
}

#[test]
fn outputs_given_as_states_are_declined_and_nominal_warns() -> Outcome {
    let ((log, is_stable), cost) = (late_input(0.4, 0), Cost::new(dmatrix![10.0], dmatrix![0.5])?);
    let fit = as_states(&log, 1).fit(&FitOptions::default())?;
    assert!(fit.warnings()[0].to_string().contains("with \"u1\" at lag 1"), "{:?}", fit.warnings());
    let refusal = fit.learn(&cost, Cautious, &Options::default());
    assert!(matches!(refusal, Err(Error::Unreliable(reason)) if reason.contains("`Columns::of_outputs`")));
    let mut goal = Goal::default();
    goal.method = Nominal;
    let proposal = fit.controller(&cost, &goal, &Options::default())?;
    assert!(!is_stable(&proposal) && !proposal.validation.unwrap().passed);
    for warnings in [proposal.warnings, fit.learn(&cost, Nominal, &Options::default())?.warnings] {
        assert!(warnings.iter().any(|warning| warning.kind() == WarningKind::MayDestabilize));
    }
    Ok(())
}

#[test]
fn a_certificate_for_outputs_holds_on_the_edge_of_its_set() -> Outcome {
    let (rig, lags) = (pendulum(), 10);
    let (log, rows, d) = (rig.log(3000, 0), 3000 - lags, 2 * lags);
    let mut options = FitOptions::default();
    options.offset = false;
    let fit = as_outputs(&log, 1, Some(lags)).fit(&options)?;
    let certificate = fit.certify(&rig.weights(), 0.95, &Options::default())?;
    let place = |i: usize| if i < lags { (0, i) } else { (1, (i + 1) % lags) };
    let z = Matrix::from_fn(d, rows, |i, t| log[(place(i).0, t + lags - 1 - place(i).1)]);
    let (c_root, variance) =
        (inverse(&(&z * z.transpose()))?.cholesky().unwrap().unpack(), fit.plant().noise().unwrap()[0]);
    let (k, p, mut random) = (stack![eye(d - 1); certificate.gain], inverse(&certificate.lyapunov)?, seeded(0));
    let stage = k.row(0).tr_mul(&k.row(0)) + 0.1 * k.row(d - 1).tr_mul(&k.row(d - 1));
    for _ in 0..300 {
        let error = (certificate.radius * variance).sqrt() * &c_root * normal(&mut random, d, 1).normalize();
        let closed = (stack![fit.plant().a(), fit.plant().b()] + error.transpose().resize_vertically(d - 1, 0.0)) * &k;
        assert!(radius(&closed) < 1.0 && (&p - closed.transpose() * &p * &closed - &stage).cholesky().is_some());
    }
    approx::assert_relative_eq!(certificate.cost_bound, p[0] * variance, max_relative = 1e-6);
    Ok(())
}
