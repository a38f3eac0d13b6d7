//! Round trips: the answer to a transformed program, worked out by hand or by its own equations, restores to the known one.

use super::*;
use crate::program::samples::{answer, block, program, row, strict};
use crate::program::{Claim, Cone};
use nalgebra::{DMatrix, dmatrix};

/// Minimise x + 4y subject to [x 1; 1 y] ⪰ 0 and x ≤ 5.
fn hyperbola() -> Program {
    let lmi = [dmatrix![0.0, 1.0; 1.0, 0.0], dmatrix![1.0, 0.0; 0.0, 0.0], dmatrix![0.0, 0.0; 0.0, 1.0]];
    program(&[1.0, 4.0], [block(Cone::Semidefinite, &lmi), row(Cone::Nonnegative, &[5.0, -1.0, 0.0])])
}

const OPTIMUM: [f64; 2] = [2.0, 0.5];

fn multipliers() -> Vec<DMatrix<f64>> {
    vec![dmatrix![1.0, -2.0; -2.0, 4.0], dmatrix![0.0]]
}

/// The conditions of Karush, Kuhn and Tucker: S and Z in the cones, ⟨Z, S⟩ = 0 and Aᵀz = c.
#[track_caller]
fn assert_optimal(program: &Program, Answer { x, duals, .. }: &Answer) {
    assert_eq!((x.len(), duals.len()), (program.unknowns, program.blocks.len()));
    let mut adjoint = vec![0.0; program.unknowns];
    for (block, z) in program.blocks.iter().zip(duals) {
        let slack = block.function.value(x);
        assert!(block.cone.margin(&slack) > -1e-14 && z.dot(&slack) == 0.0, "{slack} {z}");
        assert!(block.cone.is_equality() || block.cone.margin(z) > -1e-14, "{z}");
        block.function.add_adjoint(z, std::convert::identity, &mut adjoint);
    }
    assert_eq!(adjoint, program.cost_vector());
}

#[track_caller]
fn assert_round_trip(transform: &impl Transform, x: &[f64], duals: Vec<DMatrix<f64>>) {
    let (original, transformed) = (hyperbola(), answer(Claim::Optimal, x, duals));
    assert_optimal(&transform.apply(&original), &transformed);
    let restored = transform.restore(&original, transformed);
    assert_optimal(&original, &restored);
    assert_eq!((restored.x, restored.duals), (OPTIMUM.to_vec(), multipliers()));
}

#[test]
fn scaling() {
    let scaling = Scaling { rows: vec![vec![2.0, 0.5], vec![8.0]], unknowns: vec![4.0, 0.25], cost: 2.0 };
    assert_round_trip(&scaling, &[0.5, 2.0], vec![dmatrix![0.5, -4.0; -4.0, 32.0], dmatrix![0.0]]);
}

#[test]
fn shifting() {
    let shift = Shift { origin: &[3.0, -1.0] };
    assert_round_trip(&shift, &[-1.0, 1.5], multipliers());
    assert_eq!(shift.restore(&hyperbola(), answer(Claim::Unbounded, &[0.0, 1.0], vec![])).x, [0.0, 1.0]);
}

#[test]
fn padding() {
    assert_round_trip(&Padding, &[2.0, 0.5, 7.0], [multipliers(), vec![dmatrix![0.0]]].concat());
    assert!(Padding::of(&hyperbola()).is_none() && Padding::of(&program(&[1.0], [])).is_some());
}

#[test]
fn leaving_out_a_bound() {
    assert_round_trip(&Relaxation { is_kept: vec![true, false] }, &OPTIMUM, multipliers()[..1].to_vec());
}

#[test]
fn dualising() {
    // x and y are cells of the LMI. That leaves its corner and the bound's multiplier as unknowns, and no equation.
    let original = hyperbola();
    let slacks = original.blocks.iter().map(|block| block.function.value(&OPTIMUM));
    let duals = std::iter::once(DMatrix::zeros(0, 1)).chain(slacks).collect();
    assert_round_trip(&Dual::new(&original), &[-2.0, 0.0], duals);
}

#[test]
fn homogenising() {
    // 1 < x < 1.25 becomes x − τ ≥ 1 and 1.25τ − x ≥ 1, which first holds at τ = 8.
    let original = program(&[0.0], [[-1.0, 1.0], [1.25, -1.0]].map(|numbers| strict(row(Cone::Nonnegative, &numbers))));
    let homogenisation = Homogenisation { units: Scaling::identity(&original) };
    let transformed = answer(Claim::Optimal, &[9.0, 8.0], vec![dmatrix![0.0]; 3]);
    assert_optimal(&homogenisation.apply(&original), &transformed);
    let restored = homogenisation.restore(&original, transformed);
    assert_optimal(&original, &restored);
    assert_eq!(restored.x, [1.125]);
}

#[test]
fn dropping_equalities_that_follow() {
    // Minimise x + 3y with x + y = 2, twice that, x − y = 0, the sum of the first and the third, and 0 = 0.
    let rows = [[-2.0, 1.0, 1.0], [-4.0, 2.0, 2.0], [0.0, 1.0, -1.0], [-2.0, 2.0, 0.0], [0.0; 3]];
    let original = program(&[1.0, 3.0], rows.map(|numbers| row(Cone::Zero, &numbers)));
    let independence = Independence::of(&original, &Scaling::identity(&original)).unwrap();
    let reduced = independence.apply(&original);
    assert_eq!(reduced.blocks.iter().map(|block| block.rows()).collect::<Vec<_>>(), [0, 0, 1, 1, 0]);
    let none = || DMatrix::zeros(0, 1);
    let found = answer(Claim::Optimal, &[1.0, 1.0], vec![none(), none(), dmatrix![-3.0], dmatrix![2.0], none()]);
    assert_optimal(&original, &independence.restore(&original, found));

    // Copies share their multiplier, and a contradiction stays.
    let original = program(&[1.0], [[-1.0, 1.0], [-2.0, 2.0], [-3.0, 1.0]].map(|numbers| row(Cone::Zero, &numbers)));
    let independence = Independence::of(&original, &Scaling::identity(&original)).unwrap();
    assert_eq!(independence.apply(&original).equalities(), 2);
    let found = answer(Claim::Infeasible, &[0.0], vec![dmatrix![-1.0], none(), dmatrix![1.0]]);
    assert_eq!(independence.restore(&original, found).duals, [dmatrix![-0.5], dmatrix![-0.25], dmatrix![1.0]]);
}

/// Any point of the cliques adds up to the LMI, and the parts of a multiplier are completed to a semidefinite one.
#[test]
fn splitting_a_sparse_lmi() {
    let (side, is_edge) = (90, |i: usize, j: usize| i.abs_diff(j) <= 1 || i.abs_diff(j) == 89 || i.min(j) == 40);
    let filled =
        |seed: usize| DMatrix::from_fn(side, side, |i, j| f64::from(is_edge(i, j)) * ((seed + i * j) % 7 + 1) as f64);
    let original = program(&[1.0], [block(Cone::Semidefinite, &[filled(0), filled(3)])]);
    let decomposition = Decomposition::of(original.clone(), Some(ConeCost::DenseBlock));
    assert!(decomposition.program.blocks.iter().all(|clique| clique.rows() <= 8));

    let vectors = DMatrix::from_fn(side, 2, |i, l| ((i * i + 5 * l * i + l) as f64).sin());
    let (z, x): (_, Vec<f64>) =
        (&vectors * vectors.transpose(), (0..decomposition.program.unknowns).map(|k| k as f64 + 2.0).collect());
    let parts = decomposition.rows(0).into_iter().map(|rows| z.select_rows(&rows).select_columns(&rows));
    let (parts, mut sum): (Vec<_>, _) = (parts.collect(), DMatrix::zeros(side, side));
    for (clique, rows) in decomposition.program.blocks.iter().zip(decomposition.rows(0)) {
        let value = clique.function.value(&x);
        value.iter().enumerate().for_each(|(k, entry)| sum[(rows[k % rows.len()], rows[k / rows.len()])] += entry);
    }
    assert_eq!(sum, original.blocks[0].function.value(&x));
    let completed = decomposition.multiplier(0, &parts).unwrap().completed();
    assert!((&completed - &z).component_mul(&filled(0)).amax() < 1e-12);
    assert!(Cone::Semidefinite.margin(&completed) > -1e-12);
}
