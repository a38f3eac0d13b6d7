//! Rigs simulated from the COMPleib plants, and logs of real ones.

use crate::rig::{Rig, as_outputs, as_states, radius};
use crate::support::{data_json, data_names, data_path, eye, matrix, median};
use lmi_gallery::{Matrix, Outcome};
use nalgebra::stack;
use slq::{Columns, Cost, Dataset, Error, FitOptions, Goal, LearnMethod, LogReader, Options, Proposal, StateSpace};
use std::fs::File;

/// Plants whose histories are short enough for every run of the tests. Six are logged in a closed loop.
const QUICK: [&str; 8] = ["AC4", "AC17", "HF2D12", "HF2D18", "HF2D_IS7", "NN3", "NN15", "NN17"];

fn rigs(is_wanted: impl Fn(&str) -> bool) -> Vec<(String, Rig)> {
    let names = data_names("compleib", ".json").into_iter().filter(|name| is_wanted(name) && !name.starts_with("ROC"));
    let both_delays = |name: String| {
        let [a, b, c] = ["A", "B", "C"].map(|key| matrix(&data_json(&format!("compleib/{name}.json"))[key]));
        let delays = [0, 2].into_iter().filter(|_| a.nrows() <= 12 && b.ncols() <= 3 && c.nrows() <= 4);
        let rig =
            |delay| Some((format!("{name}, delay {delay}"), Rig::sampled(a.clone(), b.clone(), c.clone(), delay)?));
        delays.filter_map(rig).collect::<Vec<_>>()
    };
    names.flat_map(both_delays).collect()
}

#[derive(Debug)]
struct Tally {
    returned: usize,
    unstable: usize,
    within_a_quarter: usize,
    /// Of the cost over the optimum, with a rig that is declined as infinite.
    median: f64,
    warned: usize,
}

/// As outputs, as states, and as outputs with a certificate.
fn tallies(rigs: &[(String, Rig)]) -> [Tally; 3] {
    [(true, None), (false, None), (true, Some(0.95))].map(|(has_outputs, certify)| {
        let (mut goal, mut ratios, mut warned) = (Goal::default(), Vec::new(), 0);
        goal.certify = certify;
        for (seed, (name, rig)) in (0..).zip(rigs) {
            let (log, outputs) = (rig.log(5000, seed), rig.c.nrows());
            let data = if has_outputs { as_outputs(&log, outputs, None) } else { as_states(&log, outputs) };
            let fit = data.fit(&FitOptions::default()).unwrap();
            match fit.controller(&rig.weights(), &goal, &Options::default()) {
                Ok(proposal) => {
                    ratios.push(rig.cost_ratio(&proposal.controller.state_space()));
                    warned += usize::from(fit.warnings().len() + proposal.warnings.len() > 0);
                }
                Err(Error::Unreliable(_) | Error::NotCertified(_) | Error::InsufficientData(_)) => {}
                Err(error) => panic!("{name}: {error}"),
            }
        }
        let count = |holds: fn(f64) -> bool| ratios.iter().filter(|&&ratio| holds(ratio)).count();
        let (returned, unstable, within_a_quarter) =
            (ratios.len(), count(f64::is_infinite), count(|ratio| ratio < 1.25));
        ratios.resize(rigs.len(), f64::INFINITY);
        let tally = Tally { returned, unstable, within_a_quarter, median: median(ratios), warned };
        println!("{} rigs, outputs {has_outputs}, certificate {certify:?}: {tally:?}", rigs.len());
        tally
    })
}

#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn a_subset_of_the_simulated_rigs_is_controlled_or_declined() {
    let [outputs, states, certified] = tallies(&rigs(|name| QUICK.contains(&name)));
    assert!(outputs.within_a_quarter >= 14 && outputs.median < 1.03 && certified.returned >= 12);
    assert_eq!([outputs.unstable, states.unstable, certified.unstable], [0; 3]);
}

#[test]
#[ignore = "it takes some minutes, and needs SDP_TEST_DATA"]
fn all_simulated_rigs_are_controlled_or_declined() {
    let rigs = rigs(|_| true);
    let [outputs, states, certified] = tallies(&rigs);
    assert_eq!([rigs.len(), outputs.unstable, states.unstable, certified.unstable], [62, 0, 0, 0]);
    assert!(outputs.within_a_quarter >= 57 && outputs.median < 1.015 && outputs.warned <= 2);
    assert!(certified.returned >= 56 && certified.within_a_quarter >= 51 && states.within_a_quarter >= 14);
}

fn read(file: &str, columns: Columns) -> Result<Dataset, Error> {
    let mut reader = LogReader::new(columns)?;
    reader.read(file, File::open(data_path(file)).unwrap())?;
    Ok(reader.finish())
}

/// The spectral radius of the loop on a state-space model of this order, by a subspace method: a long predictor gives the
/// future outputs from the past, its leading singular directions are the state, and a second regression gives A, B and C.
fn radius_on_subspace_model(data: &Dataset, controller: &StateSpace, window: usize, order: usize) -> f64 {
    let rows: Vec<f64> = data.sample().flat_map(|step| [step.x, step.u].concat()).collect();
    let (l, m) = (data.state_names().len(), data.input_names().len());
    let mut log = Matrix::from_column_slice(l + m, rows.len() / (l + m), &rows);
    let spreads = log.column_variance().map(f64::sqrt);
    let means = log.column_mean();
    log = log.map_with_location(|i, _, value| (value - means[i]) / spreads[i]);
    let count = log.ncols() - window;
    let regress = |left: &Matrix, right: &Matrix| {
        let right = right.clone().insert_row(right.nrows(), 1.0);
        let solved = (&right * right.transpose()).lu().solve(&(&right * left.transpose())).unwrap();
        solved.rows(0, right.nrows() - 1).transpose()
    };
    // Oldest first, so that moving the predictor to the right looks one step further ahead.
    let past = Matrix::from_fn(window * (l + m), count, |i, t| log[(i % (l + m), t + i / (l + m))]);
    let (y, u) = (log.view((0, window), (l, count)).into_owned(), log.view((l, window), (m, count)).into_owned());
    let predictor = regress(&y, &past);
    let ahead = Matrix::from_fn(window * l, past.nrows(), |i, j| {
        j.checked_sub(i / l * (l + m)).map_or(0.0, |j| predictor[(i % l, j)])
    });
    let future = ahead * past;
    let directions = (&future * future.transpose()).svd(true, false).u.unwrap();
    let x = directions.columns(0, order).tr_mul(&future);
    let c = regress(&y, &x);
    let now = stack![x; u; y - &c * &x];
    let g = regress(&x.columns(1, count - 1).into_owned(), &now.columns(0, count - 1).into_owned());
    let b = g.columns(order, m) * Matrix::from_diagonal(&spreads.rows(l, m).map(f64::recip));
    let c = Matrix::from_diagonal(&spreads.rows(0, l)) * c;
    radius(&stack![g.columns(0, order) + &b * &controller.d * &c, &b * &controller.c; &controller.b * &c, controller.a])
}

/// With the weights that the command takes by default.
fn check_real_rig(
    file: &str,
    outputs: &[&str],
    inputs: &[&str],
    (window, order): (usize, usize),
    least_fit: f64,
) -> Outcome {
    let data = read(file, Columns::of_outputs(outputs.to_vec(), inputs.to_vec(), None))?;
    let fit = data.fit(&FitOptions::default())?;
    let [q, r] = <[_; 2]>::from(fit.variances()).map(|variances| Matrix::from_diagonal(&variances.map(f64::recip)));
    let Proposal { controller, validation, warnings, .. } =
        fit.controller(&Cost::new(q, r)?, &Goal::default(), &Options::default())?;
    let (fits, radius) =
        (validation.unwrap().fit, radius_on_subspace_model(&data, &controller.state_space(), window, order));
    println!("{file}: {} lags, fit {:.2?}, radius {radius:.4} with {order} states", fit.lags(), fits.as_slice());
    assert!(radius < 1.0 && fits.min() > least_fit);
    assert_eq!([fit.warnings(), &warnings].concat(), []);
    Ok(())
}

#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn real_rigs_get_a_controller_that_is_stable_on_another_kind_of_model() -> Outcome {
    check_real_rig("rigs/daisy_ballbeam.csv", &["y"], &["u"], (20, 4), 0.74)?;
    check_real_rig("rigs/rcrc.csv", &["ADC"], &["DAC"], (20, 4), 0.98)?;
    check_real_rig("rigs/daisy_exchanger.csv", &["th"], &["q"], (20, 4), 0.53)?;
    check_real_rig("logs/tclab_apmonitor_mimo.txt", &["4", "5"], &["2", "3"], (8, 4), 0.79)
}

#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn so_does_an_acrobot_that_was_logged_in_closed_loop() -> Outcome {
    let joints = ["pos_meas1", "pos_meas2", "vel_meas1", "vel_meas2"];
    check_real_rig("rigs/dfki_acrobot_lqr.csv", &joints, &["tau_con2"], (25, 12), 0.57)
}

#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn real_outputs_that_are_given_as_states_are_declined() -> Outcome {
    for (file, states, input) in [
        ("rigs/daisy_ballbeam.csv", &["y"][..], "u"),
        ("rigs/daisy_exchanger.csv", &["th"], "q"),
        ("rigs/dfki_acrobot_lqr.csv", &["pos_meas1", "pos_meas2", "vel_meas1", "vel_meas2"], "tau_con2"),
    ] {
        let fit = read(file, Columns::new(states.to_vec(), [input]))?.fit(&FitOptions::default())?;
        let refusal = fit.learn(&Cost::new(eye(states.len()), eye(1))?, Default::default(), &Options::default());
        assert!(
            matches!(&refusal, Err(Error::Unreliable(reason)) if reason.contains("`Columns::of_outputs`")),
            "{file}"
        );
    }
    Ok(())
}

#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn a_log_that_matlab_saved_gives_scipys_gain() -> Outcome {
    let data = read("rigs/hsm150.mat", Columns::new(["data(4)"], ["data(5)"]))?;
    let (fit, cost) = (data.fit(&FitOptions::default())?, Cost::new(eye(1), eye(1))?);
    let gain = fit.learn(&cost, LearnMethod::Nominal, &Options::default())?.gain;
    // From loadmat, NumPy's least squares and solve_discrete_are.
    assert!(data.transitions() == 19_999 && (gain[0] - -0.098_791_2).abs() < 1e-7, "{gain}");
    Ok(())
}
