//! Designs from a model, against the Riccati solution and closed forms.

use crate::support::{assert_near, distance, eye, installed_backends, normal, seeded, units};
use approx::assert_relative_eq;
use lmi_gallery::{Matrix, Outcome, inverse};
use nalgebra::{dmatrix, dvector, stack};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use sdp_dsl::{Backend, Model, lmi};
use slq::DesignMethod::{Dual, Riccati, Sdp};
use slq::{
    Cost, Design, DesignMethod, Error, Options, Plant, Probing, Simulator, WarningKind, design, paper, problems,
};

const METHODS: [DesignMethod; 3] = [Sdp, Dual, Riccati];

fn by(method: DesignMethod, plant: &Plant, cost: &Cost) -> Result<Design, Error> {
    design(plant, cost, method, &Options::default())
}

fn kinds(design: &Design) -> Vec<WarningKind> {
    design.warnings.iter().map(|warning| warning.kind()).collect()
}

/// A, B, and a factor of the weight.
fn random_problem(random: &mut ChaCha8Rng) -> (Matrix, Matrix, Matrix) {
    let (n, m) = (random.random_range(1..8), random.random_range(1..4));
    (normal(random, n, n) * 1.2 / (n as f64).sqrt(), normal(random, n, m), normal(random, n + m + 1, n + m))
}

fn cost_of(factor: &Matrix, n: usize, discount: f64) -> Result<Cost, Error> {
    let (x, u) = (factor.columns(0, n), factor.columns(n, factor.ncols() - n));
    Cost::new(x.tr_mul(&x), u.tr_mul(&u))?.with_cross_weight(x.tr_mul(&u))?.with_discount(discount)
}

/// Prints the table of docs/backends.md.
#[test]
fn every_backend_matches_riccati_on_the_papers_plants() -> Outcome {
    println!("| Plant | Backend | L | P | H | Iterations |");
    for example in [paper::engine(), paper::unstable()] {
        let reference = by(Riccati, &example.plant, &example.cost)?;
        for (backend, method) in installed_backends().into_iter().flat_map(|backend| [(backend, Sdp), (backend, Dual)])
        {
            let found = design(&example.plant, &example.cost, method, &backend.into())?;
            let (l, p) = (distance(&found.gain, &reference.gain), distance(&found.p, &reference.p));
            let h = distance(found.q_function.h(), reference.q_function.h());
            assert!(l.max(p).max(h) < if backend == Backend::Scs { 1e-5 } else { 1e-6 });
            assert!((found.gain - &example.printed_gain).amax() <= 0.5e-4, "the printed digits");
            if method == Sdp {
                println!("| {} | {backend} | {l:.0e} | {p:.0e} | {h:.0e} | {} |", example.name, found.iterations);
            }
        }
    }
    Ok(())
}

/// P by slq's Problems 3 and 4, and by the plain LMI in the DSL alone.
fn lq_values(a: Matrix, b: Matrix, q: Matrix, r: Matrix, backend: Backend) -> Outcome<[Matrix; 3]> {
    let mut model = Model::new();
    let p = model.symmetric("P", 2);
    model.constrain(
        "Riccati",
        lmi![[p.congruence(&a) - p + &q, a.transpose() * p * &b], [_, p.congruence(&b) + &r]].psd(),
    )?;
    model.maximize(p.trace());
    let (plant, cost) = (Plant::new(a, b)?, Cost::new(q, r)?);
    let by = |method| slq::design(&plant, &cost, method, &backend.into()).map(|design| design.p);
    Ok([by(DesignMethod::Sdp)?, by(DesignMethod::Dual)?, model.solve(backend)?.value(p)?])
}

on_every_backend! {
    fn lq_design_with_a_singular_a(backend) {
        for size in [1.0, 1e6] {
            let (a, b, expected) = (dmatrix![0.0, size; 0.0, 0.0], dmatrix![0.0; 1.0], dmatrix![1.0, 0.0; 0.0, 1.0 + size * size]);
            let unscaled = problems::problem4(&Plant::new(a.clone(), b.clone())?, &Cost::new(eye(2), eye(1))?)?;
            assert_near(&unscaled.model.solve(backend)?.value(unscaled.m)?, &expected, 1e-6);
            for p in lq_values(a, b, eye(2), eye(1), backend)? {
                assert_near(&p, &expected, 1e-6);
                assert_relative_eq!(p[0], 1.0, max_relative = 1e-6);
            }
        }
    }

    fn lq_design_with_a_singular_r(backend) {
        let (a, b, q) = (dmatrix![0.0, -1.0; 0.0, 2.0], dmatrix![1.0, 0.0; 1.0, 1.0], dmatrix![1.0, 0.0; 0.0, 0.0]);
        let (plant, cost) = (Plant::new(a, b)?, Cost::new(q.clone(), dmatrix![4.0, 2.0; 2.0, 1.0])?);
        for method in [DesignMethod::Sdp, DesignMethod::Dual, DesignMethod::Riccati] {
            assert_near(&slq::design(&plant, &cost, method, &backend.into())?.p, &q, 1e-5);
        }
    }

    /// Under any gain the second moment grows by a factor of 1.05² or more.
    fn a_backends_own_limit_does_not_hide_the_cause(backend) {
        let plant = Plant::new(dmatrix![0.5], eye(1))?.with_multiplicative_noise(dmatrix![1.05], dmatrix![0.0])?;
        let error = design(&plant, &Cost::new(eye(1), eye(1))?, Sdp, &backend.into()).unwrap_err();
        assert!(error.to_string().contains("not mean-square stabilisable"), "{error}");
    }

    fn on_random_plants_the_sdp_equals_riccati_in_any_units(backend) {
        for seed in 0..if backend == Backend::Scs { 12 } else { 60 } {
            let mut random = seeded(seed);
            let (a, b, factor) = random_problem(&mut random);
            let ((n, m), discount) = (b.shape(), [1.0, 0.9][seed as usize % 2]);
            let (plant, cost) = (Plant::new(a.clone(), b.clone())?, cost_of(&factor, n, discount)?);
            let (reference, found) = (by(Riccati, &plant, &cost)?, design(&plant, &cost, Sdp, &backend.into())?);
            assert_near(&found.gain, &reference.gain, 1e-6);
            assert_near(found.q_function.h(), reference.q_function.h(), 1e-6);

            let (tx, tu) = (units(&mut random, n, 4.0), units(&mut random, m, 3.0));
            let rescaled = Plant::new(inverse(&tx)? * a * &tx, inverse(&tx)? * b * &tu)?;
            let cost = cost_of(&(factor * stack![tx, 0; 0, tu]), n, discount)?;
            for method in METHODS {
                let gain = design(&rescaled, &cost, method, &backend.into())?.gain;
                assert_near(&(&tu * gain * inverse(&tx)?), &reference.gain, 1e-6);
            }
        }
    }

    fn multiplicative_noise_matches_the_fixed_point_iteration(backend) {
        for seed in 0..5 {
            let mut random = seeded(seed);
            let (g, noise) = (0.6 * normal(&mut random, 3, 5), 0.15 * normal(&mut random, 3, 5));
            let (mut p, mut h) = (Matrix::zeros(3, 3), eye(5));
            for _ in 0..3000 {
                h = eye(5) + 0.9 * (g.transpose() * &p * &g + noise.transpose() * &p * &noise);
                p = inverse(&inverse(&(0.5 * (&h + h.transpose())))?.view((0, 0), (3, 3)).into_owned())?;
            }
            let plant = Plant::new(g.columns(0, 3).into(), g.columns(3, 2).into())?
                .with_multiplicative_noise(noise.columns(0, 3).into(), noise.columns(3, 2).into())?;
            for method in METHODS {
                let found = design(&plant, &Cost::new(eye(3), eye(2))?.with_discount(0.9)?, method, &backend.into())?;
                assert_near(&found.p, &p, 1e-6);
                assert_near(found.q_function.h(), &h, 1e-6);
                let [mean, spread] = [&g, &noise].map(|g| g * stack![eye(3); found.gain]);
                let modes = lmi_gallery::poles(&(mean.kronecker(&mean) + spread.kronecker(&spread)));
                let radius = modes.iter().map(|mode| mode.norm_sqr().sqrt()).fold(0.0, f64::max);
                assert_relative_eq!(found.mean_square_radius.unwrap(), radius, max_relative = 1e-8);
            }
        }
    }
}

#[test]
fn a_simulated_cost_agrees_under_both_kinds_of_noise() -> Outcome {
    let plant = Plant::new(dmatrix![1.0, 0.3; 0.0, 0.9], dmatrix![0.0; 1.0])?
        .with_multiplicative_noise(dmatrix![0.2, 0.0; 0.0, 0.0], dmatrix![0.0; 0.3])?
        .with_noise(0.1 * eye(2))?
        .with_initial_state(dvector![1.0, -1.0], 0.5 * eye(2))?;
    let found = by(Sdp, &plant, &Cost::new(eye(2), eye(1))?.with_discount(0.85)?)?;
    let mut simulator = Simulator::new(&plant, Probing::Gaussian(0.0), 0)?;
    simulator.set_gain(Some(&found.gain))?;
    let (trials, mut total) = (40_000, 0.0);
    for _ in 0..trials {
        simulator.start_trial();
        for k in 0..70 {
            let [x, u, _] = simulator.step()?;
            total += 0.85_f64.powi(k) * x.iter().chain(u).map(|value| value * value).sum::<f64>();
        }
    }
    // The standard error is about 0.5%.
    assert_relative_eq!(total / f64::from(trials), found.cost.unwrap(), max_relative = 0.02);
    Ok(())
}

#[test]
fn the_q_function_satisfies_the_bellman_equation() -> Outcome {
    let paper::Example { plant, cost, .. } = paper::unstable();
    let found = by(Sdp, &plant, &cost)?;
    let (x, u) = (dvector![1.0, -2.0, 0.5, 3.0], dvector![0.3, 0.0, -1.0, 2.0]);
    let (z, next) = (stack![x; u], plant.a() * &x + plant.b() * &u);
    let ahead = found.q_function.value(next.as_slice(), (&found.gain * &next).as_slice())? + 0.01 * found.p.trace();
    let expected = z.dot(&(cost.weight() * &z)) + 0.8 * ahead;
    assert_relative_eq!(found.q_function.value(x.as_slice(), u.as_slice())?, expected, max_relative = 1e-8);
    let (_, h12, h22) = found.q_function.blocks();
    assert_near(&(h22 * found.gain), &-h12.transpose(), 1e-9);
    assert!(found.q_function.value(&[1.0], &[]).is_err());
    Ok(())
}

#[test]
fn an_unseen_unstable_mode_is_stabilised_with_a_warning() -> Outcome {
    for method in METHODS {
        // With no state cost, the cheapest stabilising gain mirrors the pole.
        let mirrored = by(method, &Plant::new(dmatrix![2.0], dmatrix![1.0])?, &Cost::new(dmatrix![0.0], eye(1))?)?;
        assert_relative_eq!(mirrored.gain[0], -1.5, max_relative = 1e-6);
        let plant = Plant::new(dmatrix![0.5, 0.0; 1.0, 1.2], dmatrix![1.0; 0.3])?;
        let partly = by(method, &plant, &Cost::new(dmatrix![1.0, 0.0; 0.0, 0.0], eye(1))?)?;
        assert_relative_eq!(partly.spectral_radius, 1.0 / 1.2, max_relative = 1e-6);
        assert_eq!([kinds(&mirrored), kinds(&partly)], [[WarningKind::UnseenMode]; 2]);
    }
    Ok(())
}

#[test]
fn singular_weights_are_fine_where_the_optimum_exists() -> Outcome {
    for method in METHODS {
        let deadbeat = by(method, &Plant::new(dmatrix![3.0], dmatrix![2.0])?, &Cost::new(eye(1), dmatrix![0.0])?)?;
        assert_relative_eq!(deadbeat.gain[0], -1.5, max_relative = 1e-6);
        let idle = by(method, &Plant::new(dmatrix![0.5], dmatrix![1.0])?, &Cost::new(dmatrix![0.0], eye(1))?)?;
        assert!(idle.gain[0].abs() < 1e-8 && idle.warnings.is_empty());
        let twins =
            by(method, &Plant::new(dmatrix![3.0], dmatrix![1.0, 1.0])?, &Cost::new(eye(1), Matrix::zeros(2, 2))?)?;
        assert!(twins.spectral_radius < 1e-6 && kinds(&twins) == [WarningKind::NotUnique]);
    }
    Ok(())
}

#[test]
fn a_discounted_optimum_that_does_not_stabilise_says_so() -> Outcome {
    let (plant, cost) = (Plant::new(dmatrix![1.1], eye(1))?, Cost::new(dmatrix![0.001], eye(1))?.with_discount(0.5)?);
    let found = by(Sdp, &plant, &cost)?;
    assert!(found.spectral_radius > 1.0 && kinds(&found) == [WarningKind::UnstableLoop]);
    Ok(())
}

#[test]
fn what_has_no_answer_names_its_cause() -> Outcome {
    let rotation = dmatrix![0.6, -0.8; 0.8, 0.6];
    for method in METHODS {
        for (mode, basis) in [(1.5, eye(2)), (1.0, eye(2)), (1.01, rotation.clone())] {
            let plant =
                Plant::new(&basis * dmatrix![mode, 0.0; 1.0, 0.5] * basis.transpose(), &basis * dmatrix![0.0; 1.0])?;
            let result = by(method, &plant, &Cost::new(eye(2), eye(1))?);
            assert!(matches!(result, Err(Error::NotStabilizable(_))), "{method:?} {mode}: {result:?}");
        }
        let noisy = Plant::new(dmatrix![0.5], eye(1))?.with_multiplicative_noise(dmatrix![1.2], dmatrix![0.0])?;
        assert!(by(method, &noisy, &Cost::new(eye(1), eye(1))?).unwrap_err().to_string().contains("mean-square"));
    }
    let message = |result: Result<Cost, Error>| result.unwrap_err().to_string();
    assert!(message(Cost::new(dmatrix![1.0, 2.0; 2.0, 1.0], eye(1))).contains("Q is indefinite"));
    assert!(message(Cost::new(eye(1), eye(1))?.with_cross_weight(dmatrix![2.0])).contains("indefinite"));
    assert!(message(Cost::new(dmatrix![1.0, 0.5; 0.0, 1.0], eye(1))).contains("not symmetric"));
    for discount in [0.0, -0.5, 1.01, f64::NAN] {
        assert!(message(Cost::new(eye(1), eye(1))?.with_discount(discount)).contains("(0, 1]"));
    }
    Ok(())
}

#[test]
fn the_zero_order_hold_of_a_double_integrator_is_exact() -> Outcome {
    let plant = Plant::zero_order_hold(dmatrix![0.0, 1e6; 0.0, 0.0], dmatrix![0.0; 1e-4], 0.5)?;
    assert_relative_eq!(plant.a(), &dmatrix![1.0, 5e5; 0.0, 1.0], epsilon = 1e-300, max_relative = 1e-10);
    assert_relative_eq!(plant.b(), &dmatrix![12.5; 5e-5], max_relative = 1e-10);
    assert!(Plant::zero_order_hold(dmatrix![1e5], eye(1), 1.0).is_err());
    Ok(())
}

/// Among so many states, the mode is lost in the round-off of a controllability staircase.
#[test]
fn an_unreachable_mode_of_a_large_plant_is_named() -> Outcome {
    let (n, turn) = (60, dmatrix![0.6, -0.8; 0.8, 0.6]);
    for (seed, hidden) in [(0, dmatrix![1.0001]), (1, dmatrix![-1.0001]), (2, 1.0001 * turn)] {
        let (mut random, k) = (seeded(seed), hidden.nrows());
        let (rest, inputs) =
            (0.8 * normal(&mut random, n - k, n - k) / (n as f64).sqrt(), normal(&mut random, n - k, 2));
        let rotation = normal(&mut random, n, n).qr().q();
        let (a, b) = (
            &rotation * stack![hidden, 0; 0, rest] * rotation.transpose(),
            &rotation * stack![Matrix::zeros(k, 2); inputs],
        );
        let error = by(Riccati, &Plant::new(a, b)?, &Cost::new(eye(n), eye(2))?).unwrap_err();
        assert!(matches!(error, Error::NotStabilizable(_)) && error.to_string().contains("1.000100"), "{error}");
    }
    Ok(())
}
