//! The bindings against closed forms. What needs SCS is skipped unless it is linked.

use scs_sys::{Error, Problem, Settings, solve, version};
use std::f64::consts::SQRT_2;

const SETTINGS: Settings = Settings { eps: 1e-9, eps_infeasible: 1e-9, iterations: 10_000, seconds: 0.0 };

/// Minimise t subject to tI − M ⪰ 0, where M = tridiag(1, 0, 1) has the largest eigenvalue √2.
const EIGENVALUE: Problem = Problem {
    c: &[1.0],
    b: &[0.0, -SQRT_2, 0.0, 0.0, -SQRT_2, 0.0],
    column_starts: &[0, 3],
    row_indices: &[0, 3, 5],
    values: &[-1.0; 3],
    zero: 0,
    nonnegative: 0,
    second_order: &[],
    semidefinite: &[3],
};

#[test]
#[cfg_attr(not(linked), ignore = "SCS_DIR is not set")]
fn finds_the_largest_eigenvalue_and_its_projector() {
    assert!(version().unwrap().starts_with("3."));
    let solution = solve(&EIGENVALUE, &SETTINGS).unwrap();
    assert_eq!(solution.status, 1);
    assert!((solution.x[0] - SQRT_2).abs() < 1e-7);
    assert!((solution.y[0] - 0.25).abs() < 1e-6 && (solution.y[3] - 0.5).abs() < 1e-6);
}

#[test]
#[cfg_attr(not(linked), ignore = "SCS_DIR is not set")]
fn reports_infeasibility_and_keeps_the_iteration_limit() {
    let rows =
        Problem { b: &[-1.0, 0.0], column_starts: &[0, 2], row_indices: &[0, 1], values: &[-1.0, 1.0], ..EIGENVALUE };
    assert_eq!(solve(&Problem { nonnegative: 2, semidefinite: &[], ..rows }, &SETTINGS).unwrap().status, -2);
    assert_eq!(solve(&EIGENVALUE, &Settings { iterations: 3, ..SETTINGS }).unwrap().iterations, 3);
}

#[test]
fn inconsistent_sizes_never_reach_the_library() {
    for problem in [
        Problem { semidefinite: &[4], ..EIGENVALUE },
        Problem { row_indices: &[0, 3, 6], ..EIGENVALUE },
        Problem { column_starts: &[0, 4], ..EIGENVALUE },
        Problem { c: &[1.0, 2.0], ..EIGENVALUE },
    ] {
        assert_eq!(solve(&problem, &SETTINGS).unwrap_err(), Error::Malformed);
    }
}
