//! Sums of squares, against known polynomials and against values at random points.

#[macro_use]
#[path = "../../../sdp-dsl/tests/common/mod.rs"]
mod common;
mod moments;

use approx::assert_relative_eq;
use common::{Matrix, Outcome, assert_near, assert_status, normal, seeded};
use nalgebra::dmatrix;
use rand::RngExt;
use sdp_dsl::{Backend, I, Model, Status};
use sdp_sos::{
    Condition, Decomposition, Indeterminate, Polynomial, SosModel, SosSolution, monomials, polynomial_matrix,
};

const X: Indeterminate = Indeterminate::new("x");
const Y: Indeterminate = Indeterminate::new("y");
const Z: Indeterminate = Indeterminate::new("z");

fn motzkin() -> Polynomial {
    X.pow(4) * Y.pow(2) + X.pow(2) * Y.pow(4) - 3 * (X * Y).pow(2) + 1
}

fn points() -> impl Iterator<Item = [(Indeterminate, f64); 3]> {
    let mut random = seeded(1);
    (0..5).map(move |_| [X, Y, Z].map(|x| (x, random.random_range(-1.5..1.5))))
}

/// p = Σ ffᵀ + Σ multiplier·condition, at some points.
fn assert_decomposes(found: &Decomposition, conditions: &[Polynomial]) -> Outcome {
    for point in points() {
        let mut rest = found.polynomial.at(&point)?;
        let size = rest.norm().max(1.0);
        for square in &found.squares {
            rest -= square.at(&point)? * square.at(&point)?.transpose();
        }
        for (multiplier, condition) in found.multipliers.iter().zip(conditions) {
            rest -= multiplier.at(&point)? * condition.at(&point)?[0];
        }
        assert!(rest.norm() < 1e-5 * size && found.residual < 1e-5 * size, "{rest} is left");
    }
    Ok(())
}

fn status(p: Polynomial, backend: Backend) -> Outcome<Status> {
    let mut model = Model::new();
    let constraint = model.constrain_sos("p", p)?;
    let solution = model.solve(backend)?;
    if solution.status() == Status::Optimal {
        assert_decomposes(&solution.decomposition(&constraint)?, &[])?;
    }
    Ok(solution.status())
}

fn lower_bound(p: Polynomial, set: &[Condition], degree: u32, backend: Backend) -> Outcome<(f64, Decomposition)> {
    let mut model = Model::new();
    let bound = model.scalar("bound");
    let constraint = model.constrain_sos_on("above", p - bound * I, set, degree)?;
    model.maximize(bound);
    let solution = model.solve(backend)?;
    Ok((solution.objective()?, solution.decomposition(&constraint)?))
}

on_every_backend! {
    fn motzkin_is_no_sum_of_squares_but_a_multiple_is(backend) {
        assert_eq!(status(motzkin(), backend)?, Status::Infeasible);
        assert_eq!(status((X * X + Y * Y) * motzkin(), backend)?, Status::Optimal);
    }

    fn the_bound_of_the_six_hump_camel_is_its_minimum(backend) {
        let camel = (4 - 2.1 * X.pow(2) + X.pow(4) / 3) * X.pow(2) + X * Y + (4 * Y.pow(2) - 4) * Y.pow(2);
        let (bound, found) = lower_bound(camel, &[], 0, backend)?;
        assert_relative_eq!(bound, -1.031_628_453, max_relative = 1e-6);
        assert_decomposes(&found, &[])?;
    }

    fn small_cases_get_their_verdicts(backend) {
        let cases = [
            (X.pow(3) + 1, false),
            (X * Y, false),
            (X + 0 - X - 1, false),
            (X.pow(2) - 1e-4, false),
            (X + 0 - X, true),
            (X * X + 0.1 * X.pow(3) * 3 - 0.3 * X.pow(3), true),
            (X + 2 - X, true),
            ((X - Y).pow(2), true),
            ((X * Y - 1).pow(2) + X.pow(2), true),
            (polynomial_matrix![[1 + X * X, 2 * X], [_, 1 + X * X]], true),
            (polynomial_matrix![[1 + X * X, 2.1 * X], [_, 1 + X * X]], false),
            (polynomial_matrix![[0, X], [_, 1]], false),
        ];
        for (p, is_sum) in cases {
            assert_eq!(status(p.clone(), backend)?, if is_sum { Status::Optimal } else { Status::Infeasible }, "{p}");
        }
    }

    /// Choi's matrix is semidefinite everywhere, and no sum of squares.
    fn the_matrix_of_choi_is_refuted(backend) {
        let choi = polynomial_matrix![
            [X * X + 2 * Y * Y, -X * Y,            -X * Z],
            [_,                 Y * Y + 2 * Z * Z, -Y * Z],
            [_,                 _,                 Z * Z + 2 * X * X],
        ];
        assert_eq!(status(choi, backend)?, Status::Infeasible);
    }

    fn bounds_on_sets_are_the_minima(backend) {
        let (circle, interval) = (X * X + Y * Y - 1, 4 - X * X);
        let cases = [
            (X * Y, vec![circle.equals(0)], vec![circle.clone()], 0, -0.5),
            (X.pow(3) - 3 * X, vec![X.geq(0), X.leq(2)], vec![X + 0, 2 - X], 2, -2.0),
            (X.pow(2) - X.pow(4), vec![(X * X).leq(4)], vec![interval.clone()], 2, -12.0),
            // The eigenvalues are 1 ± x.
            (polynomial_matrix![[1, X], [_, 1]], vec![interval.geq(0)], vec![interval], 0, -1.0),
            (polynomial_matrix![[X, Y], [_, -X]], vec![circle.equals(0)], vec![circle], 1, -1.0),
        ];
        for (p, set, conditions, degree, least) in cases {
            let (bound, found) = lower_bound(p, &set, degree, backend)?;
            assert_relative_eq!(bound, least, max_relative = 1e-6);
            assert_decomposes(&found, &conditions)?;
        }
    }
}

/// Pruning must lose no monomial that a decomposition needs, whatever the support and its symmetry.
#[test]
fn sparse_random_sums_of_squares_are_never_refuted() -> Outcome {
    let all = monomials(&[X, Y, Z], 0..=3);
    for seed in 0..60 {
        let mut random = seeded(seed);
        let mut term = || random.random_range(-2.0..2.0) * &all[random.random_range(0..all.len())];
        let p: Polynomial = (0..4).map(|_| (term() + term()).pow(2)).sum();
        assert_eq!(status(p.clone(), Backend::Native)?, Status::Optimal, "seed {seed}: {p}");
    }
    Ok(())
}

#[test]
fn bases_are_pruned_by_the_newton_polytope_and_split_by_sign_symmetry() -> Outcome {
    let sides = |p: Polynomial| -> Outcome<Vec<usize>> {
        let mut sides = Model::new().constrain_sos("p", p)?.gram_sides();
        sides.sort_unstable();
        Ok(sides)
    };
    // 1, xy, x²y and xy², of the ten monomials up to degree 3, and each has a sign of its own.
    assert_eq!(sides(motzkin())?, [1, 1, 1, 1]);
    assert_eq!(sides(1 + X + X.pow(4) + Y.pow(4) + Y)?, [6]);
    assert_eq!(sides(1 + X * Y + X.pow(4) + Y.pow(4))?, [2, 4]);
    assert_eq!(sides(X.pow(4) + X.pow(3) * Y + Y.pow(4))?, [3]);
    assert_eq!(sides(1 + (X * Y * Z).pow(100))?, [25, 26]);
    assert_eq!(sides(polynomial_matrix![[1 + X + X * X, 0], [0, 1]])?, [1, 2]);
    Ok(())
}

#[test]
fn calculus_agrees_with_values_at_points() -> Outcome {
    let mut random = seeded(2);
    let p: Polynomial = monomials(&[X, Y], 0..=3).iter().map(|monomial| monomial * normal(&mut random, 2, 2)).sum();
    let (f, g) = (X * Z - 1, Y.pow(2) + X);
    for point @ [(_, x), (_, y), _] in points() {
        let (f_here, g_here, here) = (f.at(&point)?[0], g.at(&point)?[0], p.at(&point)?);
        assert_near(&p.substitute(&[(X, &f), (Y, &g)]).at(&point)?, &p.at(&[(X, f_here), (Y, g_here)])?, 1e-12);
        let moved = |step: f64| p.at(&[(X, x + step * f_here), (Y, y + step * g_here)]);
        let slope = (moved(1e-5)? - moved(-1e-5)?) / 2e-5;
        assert_near(&p.derivative_along(&[(X, &f), (Y, &g)]).at(&point)?, &slope, 1e-7);
        assert_near(
            &(p.pow(2).he() - X * I).at(&point)?,
            &(&here * &here + (&here * &here).transpose() - x * Matrix::identity(2, 2)),
            1e-12,
        );
        assert_relative_eq!(
            (p.trace() * p.entry(0, 1)).at(&point)?[0],
            here.trace() * here[(0, 1)],
            max_relative = 1e-10
        );
    }
    Ok(())
}

/// ẋ = −x + y³, ẏ = −y is globally stable, but no quadratic shows it.
#[test]
fn a_polynomial_lyapunov_function_is_found_only_at_a_high_enough_degree() -> Outcome {
    for (degree, expected) in [(2, Status::Infeasible), (6, Status::Optimal)] {
        let mut model = Model::new();
        let (v, square) = (model.polynomial("V", &monomials(&[X, Y], 2..=degree)), &(X * X + Y * Y));
        let rate = v.derivative_along(&[(X, Y.pow(3) - X), (Y, -Y)]);
        model.constrain_sos("positive", &v - square)?;
        model.constrain_sos("decrease", -&rate - square)?;
        let solution = model.solve(Backend::Native)?;
        assert_status(&solution, expected);
        for point in points().filter(|_| expected == Status::Optimal) {
            assert!(solution.polynomial(&v)?.at(&point)?[0] > 0.0 && solution.polynomial(&rate)?.at(&point)?[0] < 0.0);
        }
    }
    Ok(())
}

/// Euler's equations keep the energy, so its cubic terms cancel, and with unit damping it falls at twice its value.
#[test]
fn a_multiple_of_a_rigid_bodys_energy_is_a_lyapunov_function() -> Outcome {
    let mut random = seeded(5);
    for _ in 0..20 {
        let [a, b, c]: [f64; 3] = std::array::from_fn(|_| random.random_range(0.1..5.0));
        let field = [(X, (b - c) / a * Y * Z - X), (Y, (c - a) / b * X * Z - Y), (Z, (a - b) / c * X * Y - Z)];
        let mut model = Model::new();
        let t = model.scalar("t");
        let v = t * (a * X * X + b * Y * Y + c * Z * Z);
        model.constrain_sos("decrease", -v.derivative_along(&field) - (X * X + Y * Y + Z * Z))?;
        model.minimize(t);
        assert_relative_eq!(model.solve(Backend::Native)?.objective()?, 0.5 / a.min(b).min(c), max_relative = 1e-6);
    }
    Ok(())
}

#[test]
fn a_refutation_by_a_term_as_small_as_round_off_gets_a_note() -> Outcome {
    for (size, has_note) in [(1e-15, true), (1e-6, false)] {
        let mut model = Model::new();
        model.constrain_sos("p", X * X + size * X.pow(3))?;
        let solution = model.solve(Backend::Native)?;
        assert_status(&solution, Status::Infeasible);
        assert_eq!(solution.to_string().contains("\"p\": all numbers of one equation are below 1e-13"), has_note);
    }
    Ok(())
}

#[test]
fn a_wrong_polynomial_is_refused_and_adds_nothing() {
    let mut model = Model::new();
    let (t, p, other) = (model.scalar("t"), model.symmetric("P", 2), Model::new().scalar("other"));
    let many: Polynomial = Indeterminate::vector("x", 40).iter().map(|x| x.pow(10) + 1).sum();
    let cases = [
        ((t * X) * (t * X), vec![], "\"p\": the product of two variable expressions"),
        (X * dmatrix![1.0, 2.0; 0.0, 1.0] + p, vec![], "coefficient of x\": the matrix is not symmetric"),
        (X * dmatrix![1.0, 2.0], vec![], "square"),
        ((p + X) * dmatrix![1.0, 0.0; 0.0, 1.0], vec![], "`t * I`"),
        (X * p + Matrix::zeros(3, 3), vec![], "cannot add"),
        (X * f64::NAN, vec![], "NaN"),
        (X / 0, vec![], "inf"),
        (X * other, vec![], "another model"),
        (X.pow(u32::MAX), vec![], "above 1000"),
        (X.pow(600) * X.pow(600), vec![], "above 1000"),
        (X.substitute(&[(X, p)]), vec![], "a matrix cannot"),
        (many, vec![], "too large"),
        (X + 1, vec![X.leq(t)], "needs numbers"),
        (polynomial_matrix![[_, X], [X, 1]], vec![], "no block to mirror"),
    ];
    let before = model.to_string();
    for (p, set, cause) in cases {
        let message = model.constrain_sos_on("p", p, &set, 2).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert!(model.constrain_sos_on("p", X, &[X.geq(0)], u32::MAX).is_err());
    assert_eq!(model.to_string(), before);
    assert!((X * Y).at(&[(X, 1.0)]).is_err() && (t * X).at(&[(X, 1.0)]).is_err());
}

fn solve_sos(p: Polynomial, backend: Backend) -> Outcome<(sdp_sos::SosConstraint, sdp_dsl::Solution)> {
    let mut model = Model::new();
    Ok((model.constrain_sos("p", p)?, model.solve(backend)?))
}

on_every_backend! {
    /// Each takes the value −1, far from the origin.
    fn a_dip_below_zero_is_not_lost_beside_large_coefficients(backend) {
        for p in [(X - 100).pow(4) - 1, (X - 10).pow(8) - 1, (X + Y).pow(4) + 0.01 * (X - Y) + 1] {
            let solution = solve_sos(p, backend)?.1;
            assert_ne!(solution.status(), Status::Optimal, "{}", solution.report());
            assert!(backend != Backend::Native || solution.status() == Status::Infeasible, "{}", solution.report());
        }
    }

    /// No Gram matrix of these is definite.
    fn a_polynomial_with_real_zeros_is_a_sum_of_squares(backend) {
        let motzkin = (X * Y).pow(2) * (X * X + Y * Y - 3) + 1;
        let sphere = (X * X + Y * Y - 1).pow(2) + (X + 2 * Y - Z).pow(2);
        for p in [(X - 1).pow(2), (X * X - 2).pow(2), (X * Y - 1).pow(2) + (X - Y).pow(2), sphere, (X * X + Y * Y + 1) * motzkin] {
            let (constraint, solution) = solve_sos(p, backend)?;
            assert!(solution.decomposition(&constraint)?.residual < 1e-10, "{}", solution.report());
        }
    }
}

/// u² + v² + w² − z² is x² + y², whose terms in z cancel only to round-off.
#[test]
fn what_cancels_to_round_off_refutes_nothing() -> Outcome {
    for seed in 0..200 {
        let rotation = normal(&mut seeded(seed), 3, 3).qr().q();
        let squares = rotation.row_iter().map(|row| (row[0] * X + row[1] * Y + row[2] * Z).pow(2));
        let p = squares.sum::<Polynomial>() - Z * Z;
        assert_eq!(format!("{p:.3}"), "1.000·x^2 + 1.000·y^2");
        assert_status(&solve_sos(p, Backend::Native)?.1, Status::Optimal);
    }
    Ok(())
}

/// The greatest region of attraction of a Van der Pol oscillator that V proves. At the optimum the polynomial has real zeros.
#[test]
fn an_optimum_with_a_singular_gram_matrix_is_found_whatever_the_round_off() -> Outcome {
    for a in (0..30).map(|k| 1.5 + f64::from(k) / 1000.0) {
        let v = a * X * X - X * Y + Y * Y;
        let rate = v.derivative_along(&[(X, -Y), (Y, X + (X * X - 1) * Y)]);
        let mut model = Model::new();
        let (rho, lambda) = (model.scalar("ρ"), model.polynomial("λ", &monomials(&[X, Y], 0..=2)));
        model.constrain_sos("decrease", (X * X + Y * Y) * (v - rho) + lambda * rate)?;
        model.maximize(rho);

        // On the ray r·(c, s), V̇ = −r²(1 + (2a − 3)cs) + r⁴c²s(2s − c).
        let rays = (0..18_000).map(|k| (f64::from(k) / 100.0).to_radians().sin_cos());
        let levels = rays
            .map(|(s, c)| (a * c * c - c * s + s * s) * (1.0 + (2.0 * a - 3.0) * c * s) / (c * c * s * (2.0 * s - c)));
        let expected = levels.filter(|&level| level > 0.0).fold(f64::INFINITY, f64::min);
        for backend in [Backend::Native, Backend::Clarabel] {
            assert_relative_eq!(model.solve(backend)?.objective()?, expected, max_relative = 1e-5);
        }
    }
    Ok(())
}
