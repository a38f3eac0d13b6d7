//! Gains from simulated data. The learner sees only a `Dataset`.

use crate::support::{assert_near, eye, median, normal, seeded};
use lmi_gallery::{Matrix, Outcome, inverse, poles};
use nalgebra::{dmatrix, stack};
use slq::LearnMethod::{Cautious, Nominal, Paper};
use slq::{
    Cost, Dataset, DesignMethod, Error, Fit, FitOptions, Options, Plant, Probing, Simulator, WarningKind, paper,
};

/// A chain of three slightly unstable states.
pub fn chain(noise: f64) -> Plant {
    let a = dmatrix![1.01, 0.01, 0.0; 0.01, 1.01, 0.01; 0.0, 0.01, 1.01];
    Plant::new(a, eye(3)).unwrap().with_noise(noise * noise * eye(3)).unwrap()
}

pub fn fit_of(
    mut simulator: Simulator,
    plant: &Plant,
    trials: usize,
    steps: usize,
    offset: bool,
) -> Result<Fit, Error> {
    let (mut data, mut options) = (Dataset::new(plant.states(), plant.inputs())?, FitOptions::default());
    simulator.record(trials, steps, &mut data)?;
    options.offset = offset;
    data.fit(&options)
}

pub fn one_run(plant: &Plant, steps: usize, seed: u64) -> Result<Fit, Error> {
    fit_of(Simulator::new(plant, Probing::Gaussian(1.0), seed)?, plant, 1, steps, false)
}

/// The undiscounted cost from x₀ ~ N(0, I), unless the loop is unstable.
pub fn true_cost(g: &Matrix, cost: &Cost, gain: &Matrix) -> Option<f64> {
    let (n, k) = (g.nrows(), stack![eye(g.nrows()); gain]);
    let (closed, stage) = (g * &k, k.transpose() * cost.weight() * &k);
    poles(&closed).iter().all(|pole| pole.norm_sqr() < 1.0).then(|| {
        let gramian = inverse(&(eye(n * n) - closed.kronecker(&closed))).unwrap()
            * Matrix::from_column_slice(n * n, 1, eye(n).as_slice());
        gramian.iter().zip(&stage).map(|(a, b)| a * b).sum()
    })
}

fn optimal_gain(plant: &Plant, cost: &Cost) -> Matrix {
    slq::design(plant, cost, DesignMethod::Riccati, &Options::default()).unwrap().gain
}

#[test]
fn at_the_papers_sizes_the_median_error_beats_the_papers() -> Outcome {
    for paper::Example { name, plant, cost, trials, steps, printed_error, .. } in [paper::engine(), paper::unstable()] {
        let mut errors = Vec::new();
        for seed in 0..9 {
            let fit = fit_of(Simulator::new(&plant, Probing::Gaussian(100.0), seed)?, &plant, trials, steps, true)?;
            let learned = fit.learn(&cost, Default::default(), &Options::default())?;
            assert_eq!([fit.warnings(), &learned.warnings].concat(), []);
            errors.push((learned.gain - optimal_gain(&plant, &cost)).norm());
        }
        let median = median(errors);
        println!("{name}: median {median:.2e}");
        assert!(median < printed_error);
    }
    Ok(())
}

#[test]
fn the_papers_method_needs_shared_probing() -> Outcome {
    let paper::Example { plant, cost, trials, steps, .. } = paper::unstable();
    let (reference, mut errors) = (slq::design(&plant, &cost, DesignMethod::Riccati, &Options::default())?, Vec::new());
    for seed in 0..5 {
        let simulator = Simulator::new(&plant, Probing::Gaussian(300.0), seed)?.with_shared_probing();
        let learned = fit_of(simulator, &plant, trials, steps, false)?.learn(&cost, Paper, &Options::default())?;
        assert_near(learned.q_function.h(), reference.q_function.h(), 1e-2);
        errors.push((learned.gain - &reference.gain).norm());
    }
    // The method is a relaxation, and an unlucky signal is never averaged out.
    println!("{errors:?}");
    assert!(median(errors) < 1e-3);
    let independent = fit_of(Simulator::new(&plant, Probing::Gaussian(300.0), 0)?, &plant, trials, steps, false)?;
    assert!(matches!(independent.learn(&cost, Paper, &Options::default()), Err(Error::Unreliable(_))));
    let many = fit_of(Simulator::new(&plant, Probing::Gaussian(1.0), 0)?, &plant, 5000, steps, false)?;
    assert!(many.learn(&cost, Paper, &Options::default()).unwrap_err().to_string().contains("N + l·m = 20009"));
    Ok(())
}

/// The reference figures are from an independent implementation with CVXPY, also over 1,000 draws.
#[test]
fn on_short_logs_caution_pays() -> Outcome {
    let (cost, draws) = (Cost::new(eye(3), 0.001 * eye(3))?, 1000);
    let table = [
        (0.1, [(1.0, 0.0025), (1.0, 0.0025)]),
        (0.7, [(0.96, 0.140), (1.0, 0.109)]),
        (1.0, [(0.86, 0.326), (0.995, 0.222)]),
    ];
    for (noise, cells) in table {
        let plant = chain(noise);
        let g = stack![plant.a(), plant.b()];
        let best = true_cost(&g, &cost, &optimal_gain(&plant, &cost)).unwrap();
        for (method, (share, excess)) in [Nominal, Cautious].into_iter().zip(cells) {
            let excess_of = |seed| {
                let learned = one_run(&plant, 20, seed).ok()?.learn(&cost, method, &Options::default()).ok()?;
                Some(true_cost(&g, &cost, &learned.gain)? / best - 1.0)
            };
            let excesses: Vec<f64> = (0..draws).map(|seed| excess_of(seed).unwrap_or(f64::INFINITY)).collect();
            let stable = excesses.iter().filter(|excess| excess.is_finite()).count() as f64 / draws as f64;
            let found = median(excesses);
            println!("std {noise}, {method:?}: {:.1}%, {found:.4}", 100.0 * stable);
            // Three standard errors of the difference of two samples, and half of the reference's last digit.
            assert!((stable - share).abs() <= 3.0 * (2.0 * share * (1.0 - share) / draws as f64).sqrt() + 0.005);
            assert!((found / excess - 1.0).abs() < 0.15);
        }
    }
    Ok(())
}

on_every_backend! {
    fn nominal_is_least_squares_then_riccati_and_cautious_solves_its_own_equation(backend) {
        let (cost, fit) = (Cost::new(eye(3), eye(3))?.with_discount(0.9)?, one_run(&chain(0.5), 30, 1)?);
        assert_near(&fit.learn(&cost, Nominal, &backend.into())?.gain, &optimal_gain(fit.plant(), &cost), 1e-6);

        let mut simulator = Simulator::new(&chain(0.5), Probing::Gaussian(1.0), 1)?;
        simulator.start_trial();
        let rows: Vec<f64> = (0..30).flat_map(|_| simulator.step().unwrap().concat()).collect();
        let data = Matrix::from_column_slice(9, 30, &rows);
        let (z, y) = (data.rows(0, 6), data.rows(6, 3));
        let c = inverse(&(z * z.transpose()))?;
        let g = y * z.transpose() * &c;
        let sigma = (y - &g * z) * (y - &g * z).transpose() / 24.0;
        let found = fit.learn(&cost, Cautious, &backend.into())?;
        assert_near(found.q_function.h(), &(eye(6) + 0.9 * (g.transpose() * &found.p * &g + found.p.dot(&sigma) * c)), 1e-6);
    }
}

#[test]
fn standard_errors_cover_the_true_gain() -> Outcome {
    let plant =
        Plant::new(dmatrix![0.9, 0.4; -0.2, 0.7], dmatrix![0.2; 1.0])?.with_noise(dmatrix![0.09, 0.03; 0.03, 0.04])?;
    let cost = Cost::new(eye(2), 0.5 * eye(1))?.with_discount(0.95)?;
    let (truth, draws, mut covered) = (optimal_gain(&plant, &cost), 800, [0; 2]);
    for seed in 0..draws {
        let fit = fit_of(Simulator::new(&plant, Probing::Gaussian(1.0), seed)?, &plant, 1, 300, true)?;
        let found = fit.learn(&cost, Cautious, &Options::default())?;
        let errors = found.gain_standard_error.unwrap();
        (0..2).for_each(|j| covered[j] += i32::from((found.gain[j] - truth[j]).abs() <= 1.96 * errors[j]));
    }
    println!("coverage {covered:?} of {draws}");
    assert!(covered.iter().all(|&count| (f64::from(count) / draws as f64 - 0.95).abs() < 0.025));
    Ok(())
}

#[test]
fn clean_logs_raise_no_warning() -> Outcome {
    let examples = [paper::engine(), paper::unstable()];
    for seed in 0..40 {
        let paper::Example { plant, cost, .. } = &examples[seed as usize % 2];
        let probing = if seed % 4 < 2 { Probing::Gaussian(10.0) } else { Probing::Sines(10.0) };
        let (trials, steps) = if seed % 8 == 0 { (1, 5000) } else { (100, 12) };
        let fit = fit_of(Simulator::new(plant, probing, seed)?, plant, trials, steps, true)?;
        assert_eq!(
            [fit.warnings(), &fit.learn(cost, Cautious, &Options::default())?.warnings].concat(),
            [],
            "seed {seed}"
        );
    }
    Ok(())
}

/// 400 steps of a two-state plant. `input` gets the step, the state and a normal draw; `extra` disturbs the first state.
fn rig(input: impl Fn(usize, [f64; 2], f64) -> f64, extra: impl Fn(usize, f64, f64) -> f64) -> Result<Fit, Error> {
    let mut data = Dataset::with_names(vec!["level".into(), "flow".into()], vec!["valve".into()])?;
    let (draws, mut x) = (normal(&mut seeded(7), 3, 400), [0.0; 2]);
    for (k, draw) in draws.column_iter().enumerate() {
        let u = input(k, x, draw[0]);
        let next =
            [2.0 + 0.8 * x[0] + 0.2 * x[1] + 0.1 * draw[1] + extra(k, u, draw[1]), 0.5 * x[1] + u + 0.1 * draw[2]];
        data.push(&x, &[u], &next)?;
        x = next;
    }
    data.fit(&FitOptions::default())
}

#[track_caller]
fn assert_warns(fit: Result<Fit, Error>, kind: WarningKind, words: &str) {
    let fit = fit.unwrap();
    assert!(
        fit.warnings().iter().any(|warning| warning.kind() == kind && warning.to_string().contains(words)),
        "{:?}",
        fit.warnings()
    );
}

#[test]
fn each_weakness_of_a_log_is_named() {
    let (probe, none) = (|_, _, draw| draw, |_, _, _| 0.0);
    assert_eq!(rig(probe, none).unwrap().warnings(), []);
    assert_warns(rig(|k, _, _| f64::from(k > 200), none), WarningKind::PoorExcitation, "\"valve\" is barely excited");
    assert_warns(rig(|_, _, draw| 1e-4 * draw, none), WarningKind::PoorExcitation, "cannot be told from the noise");
    assert_warns(rig(|_, x, draw| -0.3 * x[1] + 1e-3 * draw, none), WarningKind::ClosedLoop, "\"valve\"");
    assert_warns(
        rig(|k, _, draw| if k == 99 { 1e3 } else { 0.1 * draw }, none),
        WarningKind::FewRows,
        "transition 100",
    );
    assert_warns(
        rig(probe, |k, _, _| 0.2 * (k as f64 / 5.0).sin()),
        WarningKind::ModelMismatch,
        "\"level\" are not white",
    );
    assert_warns(rig(probe, |_, u, _| 0.1 * u * u), WarningKind::ModelMismatch, "power of \"valve\"");
    assert_warns(rig(probe, |_, u, draw| 0.5 * u.abs() * draw), WarningKind::ModelMismatch, "changes in size");
    assert_warns(rig(probe, |k, _, _| f64::from(k == 50)), WarningKind::ModelMismatch, "transition 51");

    let message = |fit: Result<Fit, Error>| fit.unwrap_err().to_string();
    assert!(message(rig(|_, _, _| 3.0, none)).contains("input \"valve\" never varies"));
    assert!(message(rig(|_, x, _| 1.0 - 0.3 * x[1], none)).contains("exact linear function of \"flow\""));
    assert!(message(one_run(&chain(0.1), 6, 0)).contains("too few rows"));
}

#[test]
fn a_state_that_hardly_moves_is_named() -> Outcome {
    let plant = Plant::new(dmatrix![0.8, 0.3; 0.0, 0.5], dmatrix![1.0; 0.0])?
        .with_noise(dmatrix![0.01, 0.0; 0.0, 1e-12])?
        .with_initial_state(nalgebra::dvector![0.0, 0.0], Matrix::zeros(2, 2))?;
    for (seed, method) in (0..6).zip([Cautious, Nominal].into_iter().cycle()) {
        let learned = one_run(&plant, 300, seed)?.learn(&Cost::new(eye(2), eye(1))?, method, &Options::default())?;
        assert!(learned.warnings[0].to_string().contains("hardly excited \"x2\","), "{:?}", learned.warnings);
    }
    Ok(())
}

#[test]
fn the_equilibrium_is_one_and_lies_near_the_mean() -> Outcome {
    let fit = rig(|_, _, draw| 1.0 + draw, |_, _, _| 0.0)?;
    let (x, u) = fit.equilibrium().unwrap();
    assert!((fit.plant().a() * &x + fit.plant().b() * &u + fit.offset().unwrap() - &x).amax() < 1e-10);
    assert!((x[0] - 12.0).abs() < 0.5 && (x[1] - 2.0).abs() < 0.4 && (u[0] - 1.0).abs() < 0.2);
    Ok(())
}
