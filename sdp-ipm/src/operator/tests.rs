//! The assembled normal matrix against its definition. Refinement would hide a fault here from any test of results.

use super::Operator;
use super::arrows::Arrows;
use super::entries::Entries;
use crate::cone::Cones;
use crate::samples::{Numbers, every_kind_of_term, move_inside, normal_times};
use crate::{Lmi, Problem, Rows};

fn assert_columns(problem: &Problem, threads: usize, with_hkm: bool) {
    problem.validate().unwrap();
    let (mut cones, unknowns) = (Cones::new(problem, threads), problem.objective.len());
    let mut operator = Operator::new(problem, &cones, threads);
    if with_hkm {
        assert!(operator.blocks[0].is_large_and_sparse());
        cones.use_hkm(0, operator.blocks[0].cells(&operator.constant), operator.blocks[0].par);
    }
    move_inside(&mut operator, &mut cones, &mut Numbers(1));
    let mut normal = vec![f64::NAN; unknowns * unknowns];
    operator.assemble(&cones, &mut normal, Default::default());
    for k in 0..unknowns {
        let unit: Vec<f64> = (0..unknowns).map(|l| f64::from(l == k)).collect();
        let expected = normal_times(&mut operator, &mut cones, &unit);
        let tolerance = 1e-11 * crate::dense::largest(&expected);
        assert!((k..unknowns).all(|l| (normal[l + k * unknowns] - expected[l]).abs() <= tolerance), "column {k}");
    }
}

/// One LMI, in which each unknown has a full square of the given extent somewhere on the diagonal. The first is of rank one.
fn squares(side: usize, extents: &[usize]) -> Problem {
    let (mut numbers, mut lmi) = (Numbers(0), Lmi::new(side));
    for (unknown, &extent) in extents.iter().enumerate() {
        let first = (7 * unknown) % (side - extent + 1);
        let entries = numbers.matrix(extent, extent).into_iter();
        lmi.entries.extend(
            entries.map(|(i, j, value)| (first + i, first + j, unknown, if unknown == 0 { 1.0 } else { value })),
        );
    }
    Problem { objective: vec![0.0; extents.len()], semidefinite: vec![lmi], ..Default::default() }
}

#[test]
fn each_column_is_the_adjoint_of_the_weighted_image() {
    for (size, threads) in [(3, 1), (10, 1), (10, 2)] {
        assert_columns(&every_kind_of_term(size, &mut Numbers(0)), threads, false);
    }
}

#[test]
fn so_it_is_with_full_coefficients_and_with_sparse_ones_in_either_scaling() {
    for threads in [1, 2] {
        assert_columns(&squares(60, &[60; 41]), threads, false);
        for with_hkm in [false, true] {
            assert_columns(&squares(100, &[[9, 12].as_slice(), &[1, 2, 3].repeat(30)].concat()), threads, with_hkm);
        }
    }
}

/// AᵀP + PA multiplied out, with a few full coefficients among those of P.
#[test]
fn so_it_is_with_coefficients_that_are_arrows() {
    let (side, mut numbers) = (30, Numbers(0));
    let (mut lmi, a) = (Lmi::new(side), numbers.matrix(side, side));
    let cells: Vec<(usize, usize)> = (0..side).flat_map(|j| (j..side).map(move |i| (i, j))).collect();
    for (unknown, &(i, j)) in cells.iter().enumerate() {
        let arrows = a.iter().filter(|entry| entry.0 == i || entry.0 == j).map(|&(row, col, v)| (i + j - row, col, v));
        let entries = if unknown % 200 == 7 { numbers.matrix(side, side) } else { arrows.collect() };
        lmi.entries.extend(entries.into_iter().map(|(row, col, value)| (row, col, unknown, value)));
    }
    assert!(Arrows::of(&Entries::new(side, &lmi.entries), side, faer::Par::Seq).is_some());
    let problem = Problem { objective: vec![0.0; cells.len()], semidefinite: vec![lmi], ..Default::default() };
    [1, 2].into_iter().for_each(|threads| assert_columns(&problem, threads, false));
}

/// Graph partitioning: the sum of all entries, then each of the diagonal. Few entries follow any coefficient.
#[test]
fn one_full_coefficient_before_short_ones_is_no_case_for_arrows() {
    let side = 200;
    let full = (0..side).flat_map(|j| (j..side).map(move |i| (i, j, 0, 1.0)));
    let entries: Vec<_> = full.chain((0..side).map(|i| (i, i, 1 + i, 1.0))).collect();
    assert!(Arrows::of(&Entries::new(side, &entries), side, faer::Par::Seq).is_none());
}

#[test]
fn a_malformed_problem_is_an_error() {
    let sound = every_kind_of_term(3, &mut Numbers(0));
    let faults: [fn(&mut Problem); 5] = [
        |problem| problem.objective.truncate(4),
        |problem| problem.objective[0] = f64::NAN,
        |problem| problem.variables.swap(0, 1),
        |problem| problem.semidefinite[0].side = 2,
        |problem| problem.second_order.push(Rows::default()),
    ];
    for fault in faults {
        let mut problem = sound.clone();
        fault(&mut problem);
        assert!(crate::solve(&problem, &Default::default(), &|_| ()).is_err());
    }
}
