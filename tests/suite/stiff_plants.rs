//! Lightly damped and stiff plants, which are solved in modal form.

use crate::support::{data_json, eye};
use lmi_gallery::{Matrix, Outcome, inverse, plant_problem};
use nalgebra::stack;
use sdp_dsl::{Backend, I, Model, Status, lmi};
use sdp_lti::System;

/// 24 masses between springs, with dampers in proportion to them. The slowest mode has a damping ratio of 6e-6.
fn masses() -> [Matrix; 3] {
    let springs = Matrix::from_fn(24, 24, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    let a = stack![0, eye(24); -&springs, -1e-4 * &springs];
    [a, Matrix::from_fn(48, 1, |i, _| f64::from(i == 24)), Matrix::from_fn(1, 48, |_, j| f64::from(j == 23))]
}

#[test]
fn the_norm_of_a_structure_holds_in_its_own_coordinates_in_both_time_domains() -> Outcome {
    let [a, b, c] = masses();
    let norm = System::continuous(a.clone(), b.clone(), c.clone(), Matrix::zeros(1, 1))?.hinf_norm()?;
    // Tustin's transformation keeps the norm.
    let half = inverse(&(eye(48) - &a))?;
    let (f, g, h, d) = (&half * (eye(48) + &a), 2f64.sqrt() * &half * &b, 2f64.sqrt() * &c * &half, &c * &half * &b);
    let state = stack![eye(48), Matrix::zeros(48, 1)];
    let level = Matrix::from_fn(49, 49, |i, j| f64::from((i, j) == (48, 48)));
    for (is_discrete, next, output) in
        [(false, stack![a, b], stack![c, Matrix::zeros(1, 1)]), (true, stack![f, g], stack![h, d])]
    {
        let mut model = Model::new();
        let (p, gamma) = (model.symmetric("P", 48), model.scalar("gamma"));
        let change =
            if is_discrete { p.congruence(&next) - p.congruence(&state) } else { (state.transpose() * p * &next).he() };
        let whole = lmi![[change - gamma * &level, _], [&output, -gamma * I]];
        let gain = model.constrain("gain", whole.nsd())?;
        model.minimize(gamma);
        let solution = model.solve(Backend::Native)?;
        assert!((solution.objective()? / norm - 1.0).abs() <= 1e-6, "{}", solution.report());
        assert!(solution.report().method.ends_with("in modal form"), "{}", solution.report());
        let z = solution.dual(gain)?;
        let of = |left: &Matrix, right: &Matrix| left * z.view((0, 0), (49, 49)) * right.transpose();
        let residual =
            if is_discrete { of(&next, &next) - of(&state, &state) } else { of(&next, &state) + of(&state, &next) };
        assert!(residual.amax() <= 1e-6 * z.amax() && (z[(48, 48)] + z[(49, 49)] - 1.0).abs() <= 1e-5);
    }
    Ok(())
}

/// A clamped beam on so fine a grid that the terms of its LMI cancel to five digits.
#[test]
fn a_norm_that_round_off_leaves_open_takes_one_run_and_states_its_error() -> Outcome {
    let curvature = Matrix::from_fn(100, 100, |i, j| [1.0, -2.0, 1.0, 0.0][i.wrapping_sub(j).min(3)]);
    let stiffness = 1e4 * curvature.transpose() * &curvature;
    let a = stack![0, eye(100); -&stiffness, -1e-3 * eye(100) - 1e-4 * &stiffness];
    let (b, c) = (Matrix::from(eye(200).columns(199, 1)), Matrix::from(eye(200).rows(99, 1)));
    let mut model = Model::new();
    let (p, gamma) = (model.symmetric("P", 200), model.scalar("gamma"));
    model.constrain("gain", lmi![[(p * &a).he(), p * &b, _], [_, -gamma * I, 0], [&c, 0, -gamma * I]].nsd())?;
    model.minimize(gamma);
    let solution = model.solve(Backend::Native)?;
    let (report, norm) = (solution.report(), System::continuous(a, b, c, Matrix::zeros(1, 1))?.hinf_norm()?);
    assert_eq!((report.status, report.runs), (Status::Inaccurate, 1), "{report}");
    assert!((solution.unchecked_value(gamma)?[0] - norm).abs() <= report.objective_error, "{norm}: {report}");
    assert!(report.objective_error <= 1e-4 * norm, "{report}");
    Ok(())
}

/// Poles from −1e-3 to −1e4, hidden by a reflection. With B = I and C = I the squared H2 norm is Σ 1/(2|λ|).
#[test]
fn a_stiff_plant_has_its_gramian() -> Outcome {
    let rates = Matrix::from_fn(40, 1, |k, _| 10f64.powf(7.0 * k as f64 / 39.0 - 3.0));
    let normal = Matrix::from_fn(40, 1, |k, _| (k as f64).cos()).normalize();
    let reflection = eye(40) - 2.0 * &normal * normal.transpose();
    let a = -&reflection * Matrix::from_diagonal(&rates.column(0)) * &reflection;
    let mut model = Model::new();
    let x = model.symmetric("X", 40);
    model.constrain("Gramian", (&a * x).he().preceq(-I))?;
    model.minimize(x.trace());
    let solution = model.solve(Backend::Native)?;
    assert!(solution.report().method.ends_with("in modal form"));
    assert!((solution.objective()? / rates.map(|rate| 0.5 / rate).sum() - 1.0).abs() <= 1e-6);
    Ok(())
}

#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn the_flexible_structures_of_compleib_have_their_norms() -> Outcome {
    for plant in ["CM3", "CM4", "EB6"] {
        let solution = plant_problem("hinf", &data_json(&format!("plants/{plant}.json")))?.solve(Backend::Native)?;
        let expected = data_json("plants/expected.json")[plant]["hinf"].as_f64().unwrap();
        assert!((solution.objective()? / expected - 1.0).abs() <= 1e-6, "{plant}: {}", solution.report());
    }
    Ok(())
}
