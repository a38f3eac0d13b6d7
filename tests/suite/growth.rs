//! Models whose cost must follow their size, and the limits on further runs. The benchmark has their times.

use crate::support::assert_status;
use lmi_gallery::{Matrix, Outcome, growth};
use sdp_dsl::{Backend, Error, Limit, Model, Settings, Status};

fn assert_optimum(model: &Model, expected: f64) -> Outcome {
    let solution = model.solve(Backend::Native)?;
    assert!((solution.objective()? / expected - 1.0).abs() <= 1e-6, "{}", solution.report());
    Ok(())
}

#[test]
fn a_delay_takes_one_run_whether_it_is_stable_or_not() -> Outcome {
    for (delay, expected) in [(1.42, Status::Optimal), (1.43, Status::Infeasible), (2.0, Status::Infeasible)] {
        let solution = growth::delay_test(delay)?.solve(Backend::Native)?;
        assert_status(&solution, expected);
        assert_eq!(solution.report().runs, 1);
    }
    Ok(())
}

/// The linear part decays at 0.5, so no rate beyond that can be shown. The program then has no certificate with room to spare.
#[test]
fn no_further_run_costs_many_times_those_before_it() -> Outcome {
    let model = growth::polynomial_decay(0.6)?;
    let solution = model.solve_with(Backend::Native, &Settings::default().with_max_runs(4))?;
    let report = solution.report();
    assert_ne!(report.status, Status::Optimal);
    assert_eq!(report.method, "dualised and dense");
    assert!(
        report.status == Status::Infeasible || report.notes.iter().any(|note| note.contains("`thorough`")),
        "{report}"
    );
    Ok(())
}

/// The infimum of x, with xy ≥ 1, is a zero that one run cannot tell from a small number.
#[test]
fn the_runs_can_be_capped() -> Outcome {
    let mut model = Model::new();
    let x = model.symmetric("X", 2);
    model.constrain_all("hyperbola", [x.psd(), x.entry(0, 1).equals(1)])?;
    model.minimize(x.entry(0, 0));
    assert!(model.solve(Backend::Native)?.report().runs > 1);
    let capped = model.solve_with(Backend::Native, &Settings::default().with_max_runs(1))?;
    assert_eq!(
        (capped.status(), capped.report().runs, capped.report().limit),
        (Status::Inaccurate, 1, Some(Limit::Runs))
    );
    assert!(model.solve_with(Backend::Native, &Settings::default().with_max_runs(0)).is_err());
    Ok(())
}

/// With all its 20,000 equalities, the dense method would need 3 GB.
#[test]
fn equalities_that_follow_from_others_take_no_memory() -> Outcome {
    let settings = Settings::default().with_memory_limit(100_000_000);
    let solution = growth::symmetric_state(5, true)?.solve_with(Backend::Native, &settings)?;
    let rho = solution.complex_value(solution.complex_variable("rho")?)?;
    let swapped = |q: usize| q & 0b00111 | (q & 0b01000) << 1 | (q & 0b10000) >> 1;
    assert!((0..32).all(|i| (0..32).all(|j| (rho[(i, j)] - rho[(swapped(i), swapped(j))]).norm_sqr() < 1e-24)));
    assert!((rho.view((0, 0), (16, 16)).trace().re - 0.7).abs() < 1e-12);
    Ok(())
}

/// 400 combinations of 20 equations in 40 unknowns. One that is changed contradicts the others.
#[test]
fn dense_equalities_keep_their_multipliers_and_their_contradictions() -> Outcome {
    let irregular =
        |rows, cols, seed: usize| Matrix::from_fn(rows, cols, |i, j| ((seed + i * cols + j) as f64).powi(2).sin());
    let (basis, point) = (irregular(20, 40, 1), irregular(40, 1, 2));
    let e = irregular(400, 20, 3) * &basis;
    let least = basis.transpose() * lmi_gallery::inverse(&(&basis * basis.transpose()))? * &basis * &point;
    for change in [0.0, 0.01] {
        let (mut model, mut right) = (Model::new(), &e * &point);
        right[399] += change;
        let x = model.vector("x", 40);
        let id = model.constrain("equations", (&e * x).equals(&right))?;
        model.minimize(x.norm());
        let solution = model.solve(Backend::Native)?;
        if change == 0.0 {
            assert!((solution.objective()? / least.norm() - 1.0).abs() <= 1e-6);
            assert!((e.transpose() * solution.dual(id)? - least.normalize()).amax() <= 1e-5);
        } else {
            assert_status(&solution, Status::Infeasible);
        }
    }
    Ok(())
}

#[test]
fn a_thousand_logarithms_add_up_to_a_factorial() -> Outcome {
    let expected: f64 = (1..=1000).map(|k| -f64::from(k).ln()).sum();
    [false, true]
        .into_iter()
        .try_for_each(|as_matrix| assert_optimum(&growth::sum_of_logarithms(1000, as_matrix)?, expected))
}

#[test]
fn models_that_are_written_in_long_loops_have_their_optima() -> Outcome {
    assert_optimum(&growth::many_squares(3000)?, 3000.0)?;
    assert_optimum(&growth::line_of_clones(30_000)?, 30_000.0)?;
    assert_optimum(&growth::folded_maximum(20_000)?, 1.0)?;
    assert_optimum(&growth::nested_maximum(60)?, 60.0)
}

#[test]
fn what_is_too_large_is_refused_before_it_is_built() -> Outcome {
    let refusal = growth::high_degree(200).unwrap_err();
    assert!(refusal.to_string().contains("too large"), "{refusal}");
    for side in [5000, 23_000] {
        let model = growth::huge(side)?;
        assert!(matches!(model.solve(Backend::Native), Err(Error::TooLarge { .. })));
    }
    Ok(())
}
