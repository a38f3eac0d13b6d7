//! Single problems whose answer is below any tolerance on their terms, or that have no attained certificate.

use crate::common::{Matrix, Outcome, assert_status, eye, laplacian, mistake, normal, seeded};
use crate::control::{NoisyData, least_gain, negative, norm_within};
use crate::exact::proves_gain;
use crate::reference::System;
use nalgebra::{Complex, dmatrix};
use sdp_dsl::{
    Backend, Expr, I, MistakeKind, Model, Settings, Solution, Status, bisect, block, direct_sum, lmi, vstack,
};

fn matrices<const N: usize>(file: &str, keys: [&str; N]) -> Outcome<[Matrix; N]> {
    let path = format!("{}/tests/verdicts/inputs/{file}.json", env!("CARGO_MANIFEST_DIR"));
    let file: serde_json::Value = serde_json::from_slice(&std::fs::read(path)?)?;
    Ok(keys.map(|key| {
        let rows: Vec<Vec<f64>> = serde_json::from_value(file[key].clone()).unwrap();
        Matrix::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j])
    }))
}

/// The native backend must find the verdict. The others may find none.
#[track_caller]
fn assert_right(solution: &Solution, status: Status, backend: Backend) {
    if backend == Backend::Native || !matches!(solution.status(), Status::Inaccurate | Status::Failed) {
        assert_status(solution, status);
    }
}

/// Heat in a row of five cells, which is put in and measured at the first.
fn leaking_cells(leak: f64) -> System {
    let (a, b) = (-laplacian(5, (0..4).map(|i| (i, i + 1))) - leak * eye(5), eye(5).columns(0, 1).into_owned());
    System { a, c: b.transpose(), b, d: Matrix::zeros(1, 1) }
}

on_every_backend! {
    fn a_level_below_the_norm_of_a_slow_leak_is_infeasible(backend) {
        for (leak, share) in [(1e-5, 0.9), (1e-6, 0.1)] {
            let system = leaking_cells(leak);
            assert_right(&norm_within(&system, share * system.peak_gain())?.solve(backend)?, Status::Infeasible, backend);
        }
    }

    fn data_that_grows_does_not_drown_the_margin(backend) {
        let [a, b, form] = matrices("informativity", ["A", "B", "N"])?;
        assert_right(&NoisyData { a, b, form }.model(false)?.solve(backend)?, Status::Infeasible, backend);
    }

    /// The least sum is 2e-8.
    fn a_sum_of_squares_is_not_lost_beside_its_offset(backend) {
        for (bound, status) in [(2e-10, Status::Infeasible), (3e-8, Status::Optimal)] {
            let mut model = Model::new();
            let t = model.scalar("t");
            let sum = vstack![t - 999.9999, t - 1000.0001].sum_squares();
            model.constrain("fit", sum.leq(bound))?;
            let solution = model.solve(backend)?;
            assert_right(&solution, status, backend);
            assert!(solution.scalar(&sum).unwrap_or(0.0) <= bound);
        }
    }

    /// The rate of the triple momentum method is 1 − 1/√κ, so each of these has a strictly feasible point.
    fn a_certificate_at_round_off_refutes_no_strict_inequality(backend) {
        for (kappa, rho) in [(1e2_f64, 0.900001), (1e4, 0.990015)] {
            let r = 1.0 - 1.0 / kappa.sqrt();
            let (alpha, beta, gamma) = ((1.0 + r) / kappa, r * r / (2.0 - r), r * r / ((1.0 + r) * (2.0 - r)));
            let step = dmatrix![
                1.0 + beta, -beta, 0.0, -alpha;
                1.0, 0.0, 0.0, 0.0;
                -kappa * (1.0 + gamma), kappa * gamma, 0.0, 1.0
            ];
            let upper = dmatrix![kappa * (1.0 + gamma), -kappa * gamma, rho * rho, -1.0];
            let lower = dmatrix![-(1.0 + gamma), gamma, 0.0, 1.0];
            let mut model = Model::new();
            let (p, price) = (model.symmetric("P", 3), model.scalar("λ"));
            let change = p.congruence(step) - direct_sum![rho * rho * p, Expr::zeros(1, 1)];
            let sector = (price * (upper.transpose() * lower)).he();
            model.constrain_all("rate", [p.pd(), price.geq(0), (change + sector).nd()])?;
            assert_right(&model.solve(backend)?, Status::Optimal, backend);
        }
    }

    fn a_small_imaginary_coefficient_counts_where_it_is_needed(backend) {
        for small in [1e-11, 1e-15] {
            let mut model = Model::new();
            let x = model.vector("x", 2);
            model.constrain("sum", (x.at(0) + Complex::new(0.0, small) * x.at(1)).equals(Complex::new(1.0, 1.0)))?;
            assert!((model.solve(backend)?.scalar(small * x.at(1))? - 1.0).abs() < 1e-12);
        }
    }

    fn a_riccati_inequality_with_an_unreachable_mode_is_unbounded(backend) {
        for seed in 0..6 {
            let (mut random, n) = (seeded(seed), 3 + seed as usize / 2);
            let (mut a, mut b) = (0.5 * normal(&mut random, n, n), normal(&mut random, n, 1));
            a.row_mut(0).fill(0.0);
            (a[0], b[0]) = (1.2, 0.0);
            let rotation = normal(&mut random, n, n).qr().q();
            let (a, b, mut model) = (&(&rotation * a * rotation.transpose()), &(&rotation * b), Model::new());
            let p = model.symmetric("P", n);
            let sampled = lmi![[p.congruence(a) - p + I, a.transpose() * p * b], [_, p.congruence(b) + 1]];
            let continuous = lmi![[(p * a).he() + I, p * b], [_, 1]];
            model.constrain("Riccati", if seed % 2 == 0 { sampled } else { continuous }.psd())?;
            model.maximize(p.trace());
            assert_right(&model.solve(backend)?, Status::Unbounded, backend);
        }
    }

    fn a_determinant_that_grows_more_slowly_than_any_ray_is_unbounded(backend) {
        let mut model = Model::new();
        let p = model.symmetric("P", 3);
        let corner = model.constrain("corner", p.entry(0, 0).leq(1))?;
        for objective in [p.root_det(), p.log_det()] {
            model.maximize(objective);
            assert_right(&model.solve(backend)?, Status::Unbounded, backend);
        }
        // The trace still grows, but the determinant is zero.
        model.replace(corner, p.entry(0, 0).leq(0))?;
        let solution = model.solve(backend)?;
        assert!(solution.status() != Status::Unbounded && !solution.report().reason.contains("iteration limit"));
    }
}

#[test]
fn an_acceptance_that_is_set_is_granted_with_a_note() -> Outcome {
    let system = leaking_cells(1e-5);
    let model = norm_within(&system, 0.9 * system.peak_gain())?;
    assert_status(&model.solve(Backend::Native)?, Status::Infeasible);
    let solution = model.solve_with(Backend::Native, &Settings::default().with_acceptance(1e-6))?;
    assert_status(&solution, Status::Optimal);
    assert!(solution.to_string().contains("\"gain\": the point misses this by up to"), "{solution}");
    Ok(())
}

#[test]
fn a_bracket_holds_the_norm_of_a_slow_leak() -> Outcome {
    let system = leaking_cells(1e-5);
    let bracket = bisect(1e5, 0.0, 1.0, |gamma| norm_within(&system, gamma).unwrap().solve(Backend::Native))?;
    let (norm, below) = (system.peak_gain(), bracket.infeasible.ok_or("no lower end")?);
    assert!(below < norm && norm <= bracket.feasible && bracket.feasible - below <= 2.0, "{bracket}");
    Ok(())
}

#[test]
fn the_norm_of_a_tiny_truncation_error_is_found() -> Outcome {
    let [a, b, c] = matrices("truncation_error", ["A", "B1", "C1"])?;
    let system = System { a, b, c, d: Matrix::zeros(1, 1) };
    for is_strict in [false, true] {
        let solution = least_gain(&system, is_strict)?.solve(Backend::Native)?;
        let (found, error) = (solution.objective()?, solution.report().objective_error);
        assert!((found - 3.1589e-7).abs() <= error && error < 0.1 * found, "{found}: {}", solution.report());
        assert!(proves_gain(&system, &solution.value(solution.variable("P")?)?, found));
    }
    Ok(())
}

/// H∞ output feedback for 1/(s + 1), with the weight (s/√1.5 + 1)²/(s + 1e-4)² on the error and 1 on the input. The least γ
/// is from the two Riccati equations, in 50 digits.
#[test]
fn mixed_sensitivity_is_solved_with_strict_inequalities_too() -> Outcome {
    let (e, d) = (1e-4, 1.0 / 1.5_f64);
    let (k0, k1) = (1.0 - d * e * e, 2.0 * (d.sqrt() - d * e));
    let a = &dmatrix![-1.0, 0.0, 0.0; -1.0, -2.0 * e, -e * e; 0.0, 1.0, 0.0];
    let (b1, b2) = (&dmatrix![0.0; 1.0; 0.0], &dmatrix![1.0; 0.0; 0.0]);
    let (c1, c2) = (&dmatrix![-d, k1, k0; 0.0, 0.0, 0.0], &dmatrix![-1.0, 0.0, 0.0]);
    let (d11, d12) = (&dmatrix![d; 0.0], &dmatrix![0.0; 1.0]);
    for is_strict in [false, true] {
        let mut model = Model::new();
        let (x, y, gamma) = (model.symmetric("X", 3), model.symmetric("Y", 3), model.scalar("γ"));
        let (ak, bk) = (model.matrix("Â", 3, 3), model.matrix("B̂", 3, 1));
        let (ck, dk) = (model.matrix("Ĉ", 1, 3), model.matrix("D̂", 1, 1));
        let closed = block![[a * x + b2 * ck, a + b2 * dk * c2], [ak, y * a + bk * c2]];
        let (input, output) = (block![[b1 + b2 * dk], [y * b1 + bk]], block![[c1 * x + d12 * ck, c1 + d12 * dk * c2]]);
        let gain = lmi![[closed.he(), input, _], [_, -gamma * I, _], [output, d11 + d12 * dk, -gamma * I]];
        model.constrain_all("design", [gain, -lmi![[x, I], [_, y]]].map(|lmi| negative(lmi, is_strict)))?;
        model.minimize(gamma);
        let found = model.solve(Backend::Native)?.objective()?;
        assert!((found / 1.791_088_5 - 1.0).abs() <= 1e-6, "{found}");
    }
    Ok(())
}

/// The multipliers halve from stage to stage, down to 1e-90 and into underflow.
#[test]
fn a_long_stable_chain_takes_one_run() -> Outcome {
    for stages in [100, 300, 1500] {
        let mut model = Model::new();
        let (x, u) = (model.vector("x", stages + 1), model.vector("u", stages));
        model.constrain("start", x.at(0).equals(1))?;
        model.constrain("dynamics", x.slice(1.., ..).equals(x.slice(..stages, ..) / 2 + u))?;
        model.constrain("limit", u.abs().leq(1))?;
        model.maximize(x.at(stages));
        let solution = model.solve(Backend::Native)?;
        assert!((solution.objective()? - 2.0).abs() < 2e-6 && solution.report().runs == 1, "{}", solution.report());
    }
    Ok(())
}

#[test]
fn a_slight_asymmetry_is_measured_and_its_cure_is_shown() -> Outcome {
    let (mut model, pasted) = (Model::new(), dmatrix![1.0, 0.5 + 2e-9; 0.5, 1.0]);
    let (p, t) = (model.symmetric("P", 2), model.scalar("t"));
    assert!(mistake(model.constrain("floor", p.succeq(&pasted)), MistakeKind::NotSymmetric).contains("by 2e-9"));
    for constraint in [p.succeq(&pasted), p.succeq(t * &pasted), p.column(0).quad_form(&pasted).leq(1)] {
        let message = mistake(model.constrain("floor", constraint), MistakeKind::NotSymmetric);
        assert!(message.contains("of their size") && message.contains("he()/2"), "{message}");
    }
    model.constrain("floor", ((p - pasted).he() / 2).psd())?;
    Ok(())
}
