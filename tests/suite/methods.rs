//! Each way of using structure, against the dense method on the same model and against a value found without an SDP.

use crate::support::{assert_near, assert_status, data_json, eye, laplacian, normal, random_graph, seeded, symmetric};
use lmi_gallery::{Matrix, Outcome, abscissa, large, plant_problem, poles};
use nalgebra::stack;
use rand_chacha::ChaCha8Rng;
use sdp_dsl::{Backend, Expr, I, Model, Settings, Solution, Status, lmi};
use sdp_lti::{System, care};
use slq::{Cost, DesignMethod, LearnMethod, Options, Plant};

/// The least side at which elimination is clearly the cheaper method.
const STATES: usize = 40;

/// Requires the method and the status, and the same status and objective without the structure.
fn against_plain(model: &Model, backend: Backend, method: &str, status: Status) -> Outcome<[Solution; 2]> {
    let mut settings = Settings::default();
    settings.use_structure = false;
    let (own, plain) = (model.solve(backend)?, model.solve_with(backend, &settings)?);
    assert_eq!(own.report().method, method, "{}", own.report());
    assert_eq!(plain.report().method, if backend == Backend::Native { "dense" } else { "as written" });
    assert_status(&own, status);
    assert_status(&plain, status);
    if status == Status::Optimal {
        assert_objective(&own, plain.objective()?);
    }
    Ok([own, plain])
}

#[track_caller]
fn assert_objective(solution: &Solution, expected: f64) {
    let is_near = |found: f64| (found - expected).abs() <= 2e-6 * expected.abs();
    assert!(solution.objective().is_ok_and(is_near), "expected {expected}: {}", solution.report());
}

fn with_abscissa(random: &mut ChaCha8Rng, n: usize, wanted: f64) -> Matrix {
    let a = normal(random, n, n) / (n as f64).sqrt();
    &a + (wanted - abscissa(&a)) * eye(n)
}

fn with_radius(random: &mut ChaCha8Rng, n: usize, wanted: f64) -> Matrix {
    let a = normal(random, n, n);
    wanted / poles(&a).iter().map(|pole| pole.re.hypot(pole.im)).fold(0.0, f64::max) * a
}

#[test]
fn elimination_gives_the_riccati_solution_and_its_multiplier() -> Outcome {
    for seed in 0..3 {
        let (mut random, mut model) = (seeded(seed), Model::new());
        let (a, b) = (with_abscissa(&mut random, STATES, 0.1), normal(&mut random, STATES, 1 + seed as usize));
        let p = model.symmetric("P", STATES);
        let riccati = model.constrain("Riccati", lmi![[(p * &a).he() + I, p * &b], [_, I]].psd())?;
        model.maximize(p.trace());
        let [own, plain] = against_plain(&model, Backend::Native, "elimination", Status::Optimal)?;
        assert_near(&own.value(p)?, &care(&a, &b, &eye(STATES), &eye(b.ncols()), None)?, 1e-6);
        assert_near(&own.dual(riccati)?, &plain.dual(riccati)?, 1e-3);
    }
    Ok(())
}

#[test]
fn elimination_passes_over_an_inactive_bound_and_keeps_a_scalar() -> Outcome {
    for (seed, edge, cap, status) in
        [(0, -0.3, 2.0, Status::Optimal), (1, -0.05, 100.0, Status::Optimal), (2, -0.3, 0.5, Status::Infeasible)]
    {
        let (mut random, mut model, n) = (seeded(seed), Model::new(), STATES + 20);
        let [b, c, d] = [(n, 2), (2, n), (2, 2)].map(|(rows, cols)| normal(&mut random, rows, cols));
        let a = with_abscissa(&mut random, n, edge);
        let (p, gamma) = (model.symmetric("P", n), model.scalar("gamma"));
        let bound = model.constrain("positive", p.psd())?;
        model.constrain("gain", lmi![[(p * &a).he(), p * &b, _], [_, -gamma * I, _], [&c, &d, -gamma * I]].nsd())?;
        let peak = System::continuous(a, b, c, d)?.hinf_norm()?;
        model.constrain("cap", gamma.leq(cap * peak))?;
        model.minimize(gamma);
        if status == Status::Infeasible {
            // The sweep is the witness here: the dense method finds no certificate that checks.
            let own = model.solve(Backend::Native)?;
            assert_status(&own, status);
            assert_eq!(own.report().method, "elimination");
            continue;
        }
        let [own, _] = against_plain(&model, Backend::Native, "elimination", status)?;
        assert_objective(&own, peak);
        assert_eq!(own.dual(bound)?.amax(), 0.0);
    }
    Ok(())
}

#[test]
fn a_bound_that_fails_is_put_back() -> Outcome {
    let (a, mut model) = (with_abscissa(&mut seeded(0), STATES + 20, 0.2), Model::new());
    let p = model.symmetric("P", STATES + 20);
    model.constrain("positive", p.pd())?;
    model.constrain("decrease", (p * &a).he().nd())?;
    let _ = against_plain(&model, Backend::Native, "dense", Status::Infeasible)?;
    Ok(())
}

#[test]
fn elimination_finds_certificates_and_rays_in_discrete_time() -> Outcome {
    for seed in 0..2 {
        let mut random = seeded(seed);
        let (a, mut gramian) = (with_radius(&mut random, STATES, 0.9), eye(STATES));
        (0..400).for_each(|_| gramian = a.transpose() * &gramian * &a + eye(STATES));
        for (cap, sign, status) in
            [(Some(1.1), 1.0, Status::Optimal), (Some(0.9), 1.0, Status::Infeasible), (None, -1.0, Status::Unbounded)]
        {
            let mut model = Model::new();
            let p = model.symmetric("P", STATES);
            model.constrain("Stein", (p.congruence(&a) - p + I).nsd())?;
            if let Some(cap) = cap {
                model.constrain("cap", p.trace().leq(cap * gramian.trace()))?;
            }
            model.minimize(sign * p.trace());
            let [own, _] = against_plain(&model, Backend::Native, "elimination", status)?;
            if status == Status::Optimal {
                assert_near(&own.value(p)?, &gramian, 1e-6);
            }
        }
    }
    Ok(())
}

/// Each of 20 modes, over nearly two decades and with a damping of 0.5%, comes three times, as in a symmetric structure.
#[test]
fn elimination_takes_repeated_and_lightly_damped_modes_in_one_run() -> Outcome {
    let omega = Matrix::from_fn(60, 60, |i, j| f64::from(i == j) * 1.25_f64.powi(i as i32 / 3));
    let a = stack![0, eye(60); -&omega * &omega, -0.01 * &omega];
    let b = stack![Matrix::zeros(60, 1); normal(&mut seeded(0), 60, 1)];
    let mut model = Model::new();
    let p = model.symmetric("P", 120);
    model.constrain("decrease", (p * &a).he().nd())?;
    let stable = model.solve(Backend::Native)?;
    assert_status(&stable, Status::Optimal);

    let mut model = Model::new();
    let p = model.symmetric("P", 120);
    model.constrain("Riccati", lmi![[(p * &a).he() + I, p * &b], [_, I]].psd())?;
    model.maximize(p.trace());
    let regulator = model.solve(Backend::Native)?;
    assert_objective(&regulator, care(&a, &b, &eye(120), &eye(b.ncols()), None)?.trace());
    assert_eq!([stable.report().runs, regulator.report().runs], [1, 1]);
    Ok(())
}

on_every_backend! {
    fn a_variable_in_its_cone_is_dualised(backend) {
        let method = if backend == Backend::Native { "dualised and dense" } else { "dualised" };
        for seed in 0..3 {
            let cost = symmetric(&mut seeded(seed), 22);
            for (trace, status) in [(Some(1.0), Status::Optimal), (Some(-1.0), Status::Infeasible), (None, Status::Unbounded)] {
                let mut model = Model::new();
                let (x, copy) = (model.symmetric("X", 22), model.scalar("copy"));
                let cone = model.constrain("cone", x.succeq(-0.01 * I))?;
                model.constrain("copy", x.inner(&cost).equals(copy))?;
                if let Some(trace) = trace {
                    model.constrain("trace", x.trace().equals(trace))?;
                }
                model.minimize(copy);
                let [own, _] = against_plain(&model, backend, method, status)?;
                if status == Status::Optimal {
                    let eigen = cost.clone().symmetric_eigen();
                    let (index, least) = eigen.eigenvalues.argmin();
                    let vector = eigen.eigenvectors.column(index);
                    assert_near(&own.value(x)?, &(1.22 * vector * vector.transpose() - 0.01 * eye(22)), 1e-5);
                    assert_near(&own.dual(cone)?, &(&cost - least * eye(22)), 1e-5);
                }
            }
        }
    }
}

/// An odd cycle of n nodes has the bound n(1 + cos(π/n))/2.
#[test]
fn max_cut_in_primal_form_is_dualised_and_has_a_sparse_cone() -> Outcome {
    let solution = large::max_cut(&laplacian(125, (0..125).map(|i| (i, (i + 1) % 125))))?.solve(Backend::Native)?;
    assert_eq!(solution.report().method, "dualised and sparse cones");
    assert_objective(&solution, 62.5 * (1.0 + (std::f64::consts::PI / 125.0).cos()));
    Ok(())
}

/// The slack has a sparse factor with 200 edges, and a dense one with 1500.
#[test]
fn a_large_sparse_cone_gives_the_dense_verdicts() -> Outcome {
    for (seed, edges, cap, sign, status) in [
        (0, 200, None, 1.0, Status::Optimal),
        (1, 200, Some(1e4), 1.0, Status::Optimal),
        (2, 200, Some(100.0), 1.0, Status::Infeasible),
        (3, 200, None, -1.0, Status::Unbounded),
        (4, 1500, None, 1.0, Status::Optimal),
        (5, 1500, Some(100.0), 1.0, Status::Infeasible),
    ] {
        let (mut random, mut model) = (seeded(seed), Model::new());
        let graph = random_graph(&mut random, 110, edges);
        let y = model.diagonal("y", 110);
        model.constrain("cut", y.succeq(&graph))?;
        if let Some(cap) = cap {
            model.constrain("cap", y.trace().leq(cap))?;
        }
        model.minimize(sign * y.trace());
        let _ = against_plain(&model, Backend::Native, "sparse cones", status)?;
    }
    Ok(())
}

#[test]
fn a_chain_of_random_stages_is_sparse() -> Outcome {
    for (seed, limit, status) in [(0, 0.5, Status::Optimal), (1, 2.0, Status::Optimal), (2, 1e-3, Status::Infeasible)] {
        let (mut random, mut model) = (seeded(seed), Model::new());
        let (a, b) = (with_radius(&mut random, 4, 1.02), normal(&mut random, 4, 2));
        let (mut x, mut cost) = (Expr::zeros(4, 1), Expr::zeros(1, 1));
        for _ in 0..100 {
            let (u, next, t) = (model.vector("u", 2), model.vector("x", 4), model.scalar("t"));
            model.constrain("dynamics", next.equals(&a * x + &b * u + 0.05 * normal(&mut random, 4, 1)))?;
            model.constrain("force", u.norm().leq(limit))?;
            model.constrain("square", lmi![[t, _], [next, I]].psd())?;
            (x, cost) = (next.into(), cost + t);
        }
        model.constrain("rest", x.equals(0.0))?;
        model.constrain("budget", cost.leq(1e3))?;
        model.minimize(cost);
        let _ = against_plain(&model, Backend::Native, "sparse", status)?;
    }
    Ok(())
}

/// With a loose target it is an LQ problem, which the Riccati recursion solves.
#[test]
fn covariance_steering_matches_the_riccati_recursion() -> Outcome {
    let ((a, b), mut p, mut of_noise) = (large::masses(), Matrix::zeros(6, 6), 0.0);
    for _ in 0..60 {
        of_noise += large::NOISE * p.trace();
        let gain = lmi_gallery::inverse(&(eye(2) + b.transpose() * &p * &b))? * b.transpose() * &p * &a;
        p = eye(6) + a.transpose() * &p * (&a - &b * gain);
    }
    let solution = large::covariance_steering(60, 100.0)?.solve(Backend::Native)?;
    assert_objective(&solution, p.trace() + of_noise);
    assert_eq!(solution.report().method, "dualised and sparse");
    // Clarabel stops just outside the LMI of each stage.
    let solution = large::covariance_steering(60, 100.0)?.solve(Backend::Clarabel)?;
    assert_objective(&solution, p.trace() + of_noise);
    assert_eq!(solution.report().runs, 1);
    let [tight, impossible] =
        [(30, 0.15), (20, 0.5 * large::NOISE)].map(|(stages, last)| large::covariance_steering(stages, last));
    let _ = against_plain(&tight?, Backend::Native, "dualised and sparse", Status::Optimal)?;
    // The noise of the last stage alone is more than its target.
    let _ = against_plain(&impossible?, Backend::Native, "dualised and dense", Status::Infeasible)?;
    Ok(())
}

/// Each entry of P is in each entry of AᵀPA, so Clarabel gets them as one supernode. The least P is Σ (Aᵀ)ᵏAᵏ.
#[test]
fn clarabel_solves_a_dense_stein_inequality() -> Outcome {
    let (a, mut model) = (with_radius(&mut seeded(0), 25, 0.9), Model::new());
    let p = model.symmetric("P", 25);
    model.constrain("decrease", (p.congruence(&a) - p).preceq(-eye(25)))?;
    model.minimize(p.trace());
    let series = (0..300).fold(eye(25), |sum, _| eye(25) + a.transpose() * sum * &a);
    assert_objective(&model.solve(Backend::Clarabel)?, series.trace());
    Ok(())
}

#[test]
fn the_memory_estimate_follows_the_method() -> Outcome {
    let (model, mut settings) = (large::predictive_control(300, 0.3)?, Settings::default());
    settings.memory_limit = 50_000_000;
    assert_status(&model.solve_with(Backend::Native, &settings)?, Status::Optimal);
    settings.use_structure = false;
    assert!(matches!(model.solve_with(Backend::Native, &settings), Err(sdp_dsl::Error::TooLarge { .. })));
    Ok(())
}

#[test]
fn slq_eliminates_for_a_large_plant_and_says_so() -> Outcome {
    let (mut random, n) = (seeded(0), 60);
    let plant = Plant::new(with_radius(&mut random, n, 0.98), normal(&mut random, n, 3))?.with_noise(0.01 * eye(n))?;
    let (cost, options) = (Cost::new(eye(n), eye(3))?.with_discount(0.95)?, Options::default());
    let fit = crate::learning::one_run(&plant, 3000, 0)?;
    let riccati = |plant: &Plant| slq::design(plant, &cost, DesignMethod::Riccati, &options);
    for (design, exact) in [
        (slq::design(&plant, &cost, DesignMethod::Sdp, &options)?, riccati(&plant)?),
        (fit.learn(&cost, LearnMethod::Nominal, &options)?, riccati(fit.plant())?),
    ] {
        assert_eq!(design.solved_by, "the program in M alone (elimination)");
        assert_near(&design.gain, &exact.gain, 1e-6);
    }
    assert_eq!(fit.learn(&cost, LearnMethod::Cautious, &options)?.solved_by, "the program in M alone (elimination)");
    Ok(())
}

#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn large_real_plants_are_right() -> Outcome {
    let expected = data_json("plants/expected.json");
    for (plant, problem) in [("HF1", "lqr"), ("HF1", "hinf"), ("HF1", "h2"), ("CM3", "lqr"), ("LAH", "h2")] {
        let folder = if plant == "LAH" { "compleib" } else { "plants" };
        let solution = plant_problem(problem, &data_json(&format!("{folder}/{plant}.json")))?.solve(Backend::Native)?;
        assert_eq!(solution.report().method, if plant == "CM3" { "elimination in modal form" } else { "elimination" });
        assert!((solution.objective()? / expected[plant][problem].as_f64().unwrap() - 1.0).abs() <= 1e-5);
    }
    Ok(())
}
