//! Systems against closed forms, and against the algebra of their transfer matrices.

use approx::assert_relative_eq;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sdp_lti::nalgebra::{self, Complex, DMatrix, dmatrix};
use sdp_lti::{Error, StateSpace, System, Time, care, dare, dlyap, lyap};

type Matrix = DMatrix<f64>;

fn tf(numerator: &[f64], denominator: &[f64]) -> System {
    System::transfer_function(numerator, denominator, Time::Continuous).unwrap()
}

fn draw(random: &mut ChaCha8Rng, rows: usize, cols: usize) -> Matrix {
    Matrix::from_fn(rows, cols, |_, _| random.random_range(-1.0..1.0))
}

/// Lightly damped, and stable since A + Aᵀ ≺ 0.
fn stable(random: &mut ChaCha8Rng, n: usize, outputs: usize, inputs: usize) -> System {
    let m = draw(random, n, n);
    let a = &m - m.transpose() - 0.02 * Matrix::identity(n, n);
    System::continuous(a, draw(random, n, inputs), draw(random, outputs, n), 0.3 * draw(random, outputs, inputs))
        .unwrap()
}

#[test]
fn connections_follow_the_algebra_of_transfer_matrices() -> Result<(), Error> {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for n in 0..6 {
        let (g, h, k) = (stable(random, n, 3, 2), stable(random, 2, 3, 2), stable(random, 3, 2, 3));
        let at = |system: &System| system.response(0.7);
        let near = |one: DMatrix<Complex<f64>>, other: DMatrix<Complex<f64>>| assert!((one - other).camax() < 1e-9);
        let inverse = |m: DMatrix<Complex<f64>>| m.try_inverse().unwrap();
        near(at(&g.series(&k)?), at(&k) * at(&g));
        near(at(&g.parallel(&h)?), at(&g) + at(&h));
        near(at(&g.feedback(&k)?), inverse(DMatrix::identity(3, 3) + at(&g) * at(&k)) * at(&g));
        near(at(&g.append(&k)?.select(3.., 2..)?), at(&k));
        near(at(&g.transpose()), at(&g).transpose());
        let (p, small) = (at(&g), k.select(..1, ..2)?);
        let closing = at(&small) * inverse(DMatrix::identity(2, 2) - p.view((1, 1), (2, 1)) * at(&small));
        near(at(&g.lft(&small)?), p.view((0, 0), (1, 1)) + p.view((0, 1), (1, 1)) * closing * p.view((1, 0), (2, 1)));
    }
    Ok(())
}

#[test]
fn a_resonance_has_its_norms_at_any_damping_and_speed() -> Result<(), Error> {
    for (zeta, omega) in [(0.3, 1.0), (1e-3, 1e5), (1e-6, 1e-4), (0.01, 3e7)] {
        let resonance = tf(&[omega * omega], &[1.0, 2.0 * zeta * omega, omega * omega]);
        let (peak, frequency) = resonance.peak_gain()?;
        assert_relative_eq!(peak, 0.5 / zeta / (1.0_f64 - zeta * zeta).sqrt(), max_relative = 1e-8);
        assert_relative_eq!(frequency, omega * (1.0_f64 - 2.0 * zeta * zeta).sqrt(), max_relative = 1e-4);
        assert_relative_eq!(resonance.h2_norm()?, (omega / zeta).sqrt() / 2.0, max_relative = 1e-8);
    }
    Ok(())
}

#[test]
fn no_frequency_has_a_gain_above_the_norm() -> Result<(), Error> {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for n in [1, 2, 5, 8, 13, 52] {
        let continuous = stable(random, n, 2, 3);
        for system in [continuous.sample(0.4)?, continuous] {
            let (norm, frequency) = system.peak_gain()?;
            let swept =
                (0..800).map(|k| system.response(f64::from(k) / 100.0).singular_values().max()).fold(0.0, f64::max);
            assert!(swept <= norm * (1.0 + 1e-9));
            assert_relative_eq!(system.response(frequency).singular_values().max(), norm, max_relative = 1e-9);
        }
    }
    Ok(())
}

#[test]
fn a_sampled_lag_has_its_pole_and_norms() -> Result<(), Error> {
    let (sampled, pole) = (tf(&[2.0], &[1.0, 1.0]).sample(0.1)?, (-0.1_f64).exp());
    assert_relative_eq!(sampled.poles()[0].re, pole, max_relative = 1e-14);
    assert_relative_eq!(sampled.hinf_norm()?, 2.0, max_relative = 1e-12);
    assert_relative_eq!(sampled.h2_norm()?, 2.0 * ((1.0 - pole) / (1.0 + pole)).sqrt(), max_relative = 1e-12);
    let difference = System::transfer_function(&[1.0, -1.0], &[1.0, 0.0], Time::Discrete(0.5))?;
    assert_relative_eq!(difference.hinf_norm()?, 2.0, max_relative = 1e-12);
    assert_relative_eq!(difference.h2_norm()?, 2.0_f64.sqrt(), max_relative = 1e-12);
    Ok(())
}

#[test]
fn norms_that_do_not_exist_are_infinite_and_a_small_one_keeps_its_digits() -> Result<(), Error> {
    assert!(
        [tf(&[1.0], &[1.0, 0.0]).hinf_norm()?, tf(&[1.0], &[1.0, -1.0]).h2_norm()?].iter().all(|own| own.is_infinite())
    );
    assert!(tf(&[1.0, 0.0], &[1.0, 1.0]).h2_norm()?.is_infinite());
    let nearly_cancelled = tf(&[1.0], &[1.0, 2.0, 2.0]).parallel(&tf(&[1e-10 - 1.0], &[1.0, 2.0, 2.0]))?;
    assert_relative_eq!(nearly_cancelled.h2_norm()?, 1e-10 / 8.0_f64.sqrt(), max_relative = 1e-4);
    Ok(())
}

#[test]
fn margins_are_those_of_the_textbook() -> Result<(), Error> {
    // 1/(s(s + 1)) crosses over at ω² = (√5 − 1)/2.
    let (own, crossover) = (&tf(&[1.0], &[1.0, 1.0, 0.0]).margins()?[0], ((5.0_f64.sqrt() - 1.0) / 2.0).sqrt());
    assert_relative_eq!(own.phase, 90.0 - crossover.atan().to_degrees(), max_relative = 1e-5);
    assert_relative_eq!(own.delay, own.phase.to_radians() / crossover, max_relative = 1e-5);
    assert_eq!(own.gain, (0.0, f64::INFINITY));
    // 2k/(s − 1) needs k > ½, and ½k/(z − 1) needs k < 4.
    let both = tf(&[2.0], &[1.0, -1.0]).append(&tf(&[1.0], &[1.0, 3.0, 3.0, 1.0]))?.margins()?;
    assert_relative_eq!(both[0].gain.0, 0.5, max_relative = 1e-5);
    assert_relative_eq!(both[1].gain.1, 8.0, max_relative = 1e-5);
    let discrete = System::transfer_function(&[0.5], &[1.0, -1.0], Time::Discrete(0.1))?;
    assert_relative_eq!(discrete.margins()?[0].gain.1, 4.0, max_relative = 1e-5);
    Ok(())
}

#[test]
fn balanced_truncation_keeps_its_bound() -> Result<(), Error> {
    let continuous = stable(&mut ChaCha8Rng::seed_from_u64(2), 8, 2, 2);
    for system in [continuous.sample(0.3)?, continuous] {
        let (balanced, values) = system.balanced()?;
        let solve = if system.time() == Time::Continuous { lyap } else { dlyap };
        for StateSpace { a, b, .. } in [balanced.transpose().into(), balanced.into()] {
            assert!((solve(&a, &(&b * b.transpose()))? - Matrix::from_diagonal(&values.clone().into())).amax() < 1e-9);
        }
        for states in 0..8 {
            let negative = system.truncated(states)?.series(&System::gain(-Matrix::identity(2, 2))?)?;
            let error = system.parallel(&negative)?.hinf_norm()?;
            assert!(values[states] <= error && error <= 2.000001 * values[states..].iter().sum::<f64>());
        }
    }
    Ok(())
}

#[test]
fn the_matrix_equations_hold() -> Result<(), Error> {
    let (double_integrator, force, one) = (dmatrix![0.0, 1.0; 0.0, 0.0], dmatrix![0.0; 1.0], dmatrix![1.0]);
    let root = 3.0_f64.sqrt();
    assert!(
        (care(&double_integrator, &force, &Matrix::identity(2, 2), &one, None)? - dmatrix![root, 1.0; 1.0, root])
            .amax()
            < 1e-13
    );
    assert_relative_eq!(dare(&one, &one, &one, &one, None)?[0], (1.0 + 5.0_f64.sqrt()) / 2.0, max_relative = 1e-13);
    assert_relative_eq!(dare(&one, &one, &one, &dmatrix![0.0], None)?[0], 1.0, max_relative = 1e-13);

    let random = &mut ChaCha8Rng::seed_from_u64(3);
    for n in 1..9 {
        let (a, b, s) = (draw(random, n, n), draw(random, n, 2), 0.1 * draw(random, n, 2));
        let (q, r) = (Matrix::identity(n, n), Matrix::identity(2, 2));
        let x = care(&a, &b, &q, &r, Some(&s))?;
        let gain = b.transpose() * &x + s.transpose();
        assert!((a.transpose() * &x + &x * &a - gain.transpose() * &gain + &q).amax() < 1e-11 * x.norm_squared());
        let closed = &a - &b * gain;
        let x = lyap(&closed, &q)?;
        assert!((&closed * &x + &x * closed.transpose() + q).amax() < 1e-11 * x.norm());
    }
    Ok(())
}

#[test]
fn mistakes_are_named() {
    let (lag, one, zero) = (tf(&[1.0], &[1.0, 1.0]), dmatrix![1.0], dmatrix![0.0]);
    let messages = [
        (System::continuous(one.clone(), dmatrix![1.0; 2.0], one.clone(), one.clone()).err(), "B must be 1×1"),
        (System::gain(dmatrix![f64::NAN]).err(), "D has NaN"),
        (System::transfer_function(&[1.0, 0.0], &[1.0], Time::Continuous).err(), "degree 1"),
        (lag.sample(0.0).err(), "sample time"),
        (lag.series(&lag.sample(0.1).unwrap()).err(), "sample them alike"),
        (lag.series(&lag.append(&lag).unwrap()).err(), "they are 2 and 1"),
        (lag.select(0..2, ..).err(), "out of range"),
        (tf(&[1.0], &[1.0]).feedback(&tf(&[-1.0], &[1.0])).err(), "not well posed"),
        (tf(&[1.0], &[1.0, -2.0]).margins().err(), "not stable"),
        (lyap(&one, &one).err(), "not stable"),
        (care(&one, &zero, &one, &one, None).err(), "stabilisable"),
        (dare(&one, &one, &zero, &one, None).err(), "boundary"),
    ];
    for (error, words) in messages {
        assert!(error.as_ref().is_some_and(|error| error.to_string().contains(words)), "{words}: {error:?}");
    }
}
