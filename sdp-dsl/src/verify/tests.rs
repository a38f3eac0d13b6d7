//! Each rule of a verdict, on a program of one or two unknowns.

use super::*;
use crate::program::samples::{block, program, row, strict};
use crate::program::{Block, Cone, Place, Program};
use crate::tolerances::{ACCEPTANCE, BACKWARD_ERROR};
use nalgebra::{DMatrix, dmatrix};

fn at_least(bound: f64) -> Block {
    row(Cone::Nonnegative, &[-bound, 1.0])
}

fn at_most(bound: f64) -> Block {
    row(Cone::Nonnegative, &[bound, -1.0])
}

fn scalars(multipliers: &[f64]) -> Vec<DMatrix<f64>> {
    multipliers.iter().map(|&z| dmatrix![z]).collect()
}

fn standard(leeway: Leeway) -> Standard {
    Standard { acceptance: ACCEPTANCE, leeway, accuracy: Accuracy::Relative }
}

fn candidate(program: &Program, x: &[f64], multipliers: &[f64]) -> Candidate {
    Candidate::at(program, x.to_vec(), Stationarity::of(program, scalars(multipliers)), ACCEPTANCE)
}

/// The least leeway with which the point and its multipliers are optimal.
fn leeway_needed(program: &Program, x: &[f64], multipliers: &[f64]) -> Option<Leeway> {
    let passes = |leeway: &Leeway| judge(program, candidate(program, x, multipliers), &standard(*leeway)).is_settled();
    [Leeway::Equalities, Leeway::RoundOff, Leeway::Acceptance].into_iter().find(passes)
}

#[test]
fn an_inequality_must_hold_unless_leeway_is_given() {
    for (program, multiplier) in [(program(&[0.0], [at_least(1.0)]), 0.0), (program(&[1.0], [at_least(1.0)]), 1.0)] {
        let needed = |x: f64| leeway_needed(&program, &[x], &[multiplier]);
        assert_eq!([1.0 + 1e-9, 1.0].map(needed), [Some(Leeway::Equalities); 2]);
        assert_eq!(needed(1f64.next_down()), Some(Leeway::RoundOff));
        assert_eq!(needed(1.0 - 1e-9), Some(Leeway::Acceptance));
        assert_eq!([1.0 - 1e-4, f64::NAN, f64::INFINITY].map(needed), [None; 3]);
    }
}

#[test]
fn an_equality_may_miss_by_round_off_only() {
    let third = program(&[0.0], [row(Cone::Zero, &[-1.0, 3.0])]);
    assert_eq!(leeway_needed(&third, &[1.0 / 3.0], &[0.0]), Some(Leeway::Equalities));
    assert_eq!(leeway_needed(&third, &[0.333_333_333_3], &[0.0]), Some(Leeway::Acceptance));
}

#[test]
fn a_huge_point_does_not_turn_a_contradiction_into_round_off() {
    let contradiction = program(&[0.0, 0.0], [1.0, 2.0].map(|gap| row(Cone::Zero, &[gap, 1.0, -1.0])));
    assert_eq!(leeway_needed(&contradiction, &[1e15, 1e15 + 1.5], &[0.0, 0.0]), None);
}

#[test]
fn a_strict_inequality_has_no_leeway_and_borrows_none() {
    assert_eq!(leeway_needed(&program(&[0.0], [strict(at_least(1.0))]), &[1.0], &[0.0]), None);
    let squeezed = program(&[0.0], [strict(at_least(1.0)), at_most(1.0)]);
    assert_eq!(leeway_needed(&squeezed, &[1.0 + 1e-14], &[0.0, 0.0]), None);
}

#[test]
fn every_cone_is_located_to_the_last_bit() {
    let lmi = block(Cone::Semidefinite, &[dmatrix![9.0, 3.0; 3.0, 0.0], dmatrix![0.0, 0.0; 0.0, 1.0]]);
    let norm = block(Cone::SecondOrder, &[dmatrix![0.0; 3.0; 4.0], dmatrix![5.0; 0.0; 0.0]]);
    for block in [at_least(1.0), norm, lmi] {
        let program = program(&[0.0], [block]);
        let places = [1f64.next_down(), 1f64.next_up(), 1.001]
            .map(|x| Feasibility::of(&program, vec![x], ACCEPTANCE).slacks[0].place);
        assert_eq!(places, [Place::Outside, Place::Inside, Place::ClearlyInside]);
    }
}

#[test]
fn an_optimum_needs_stationary_multipliers_and_a_small_gap() {
    let least = program(&[1.0], [at_least(1.0), at_most(2.0)]);
    assert!(leeway_needed(&least, &[1.0], &[1.0, 0.0]).is_some());
    assert_eq!(leeway_needed(&least, &[1.0], &[0.9, 0.0]), None);
    assert_eq!(leeway_needed(&least, &[2.0], &[0.0, -1.0]), None);
    assert_eq!(leeway_needed(&least, &[1.25], &[1.0, 0.0]), None);
    assert!((candidate(&least, &[1.25], &[1.0, 0.0]).optimality.objective_error - 0.25).abs() < 1e-15);
}

#[test]
fn only_an_objective_that_is_small_in_the_units_of_its_data_passes_as_zero() {
    let least = program(&[1.0], [strict(at_least(0.0))]);
    let passes = |accuracy| {
        judge(&least, candidate(&least, &[1e-8], &[1.0]), &Standard { accuracy, ..standard(Leeway::Equalities) })
            .is_settled()
    };
    assert!(
        passes(Accuracy::AtZero { unit: 1.0 })
            && !passes(Accuracy::AtZero { unit: 1e-6 })
            && !passes(Accuracy::Relative)
    );
}

#[test]
fn a_logarithm_needs_the_digits_of_its_root() {
    let root = program(&[-1.0], [row(Cone::Nonnegative, &[1.0 + 1e-9, -1.0]), at_least(0.0)]);
    let root = Program { cost: row(Cone::Zero, &[1.0, -1.0]).function, ..root };
    assert!(leeway_needed(&root, &[1.0 + 5e-10], &[1.0, 0.0]).is_some());
    assert_eq!(leeway_needed(&Program { is_root: true, ..root }, &[1.0 + 5e-10], &[1.0, 0.0]), None);
}

fn refutes(blocks: impl IntoIterator<Item = Block>, multipliers: &[f64]) -> bool {
    farkas_error(&program(&[0.0], blocks), &scalars(multipliers)) <= BACKWARD_ERROR
}

#[test]
fn a_certificate_must_cancel_the_unknowns_and_leave_a_contradiction() {
    assert!(refutes([at_least(2.0), at_most(1.0)], &[1.0, 1.0]));
    assert!(!refutes([at_least(2.0), at_most(1.0)], &[1.0, 1.0 + 1e-9]));
    assert!(!refutes([at_least(1.0), at_most(2.0)], &[-1.0, -1.0]));
    assert!(!refutes([at_least(1.0), at_most(1.0)], &[1.0, 1.0]));
}

#[test]
fn a_strict_inequality_is_refuted_only_by_a_certificate_that_is_exact() {
    assert!(refutes([strict(at_least(1.0)), at_most(1.0)], &[1.0, 1.0]));
    assert!(!refutes([strict(at_least(1.0)), at_most(1.0 + 4e-14)], &[1.0, 1.0]));
}

/// The large multipliers show only that x ≥ 0 and x ≤ 0 leave no interior, and they would cancel the third in any case.
#[test]
fn a_multiplier_that_is_lost_in_round_off_refutes_nothing() {
    let rows = [[0.0, 1.0], [0.0, -1.0], [-1.0, 1.0]].map(|numbers| row(Cone::Nonnegative, &numbers));
    assert!(refutes(rows.clone(), &[0.0, 1.0, 1.0]) && !refutes(rows, &[1.0, 1.0, 1e-15]));
}

#[test]
fn a_ray_must_stay_in_the_cones_and_lower_the_cost() {
    let passes = |cost: f64, ray: f64| ray_error(&program(&[cost], [at_least(1.0)]), &[ray]) <= BACKWARD_ERROR;
    assert!(passes(-1.0, 1.0) && !passes(1.0, 1.0) && !passes(1.0, -1.0) && !passes(-1.0, 0.0));
}
