//! The definition of each verdict: functions of the user's model and an answer, and of nothing else.
//!
//! A residual is judged against the terms that were added up to give it, row by row and unknown by unknown. So neither
//! units, nor a large neighbour, nor the grouping of rows into constraints can hide it.

mod certificate;
mod feasibility;
mod optimality;
mod report;
pub(crate) mod tolerances;
mod written;

pub(crate) use certificate::{along, infeasibility_error, ray_error};
pub(crate) use feasibility::{Feasibility, holds_strictly};
pub(crate) use optimality::{Objective, Optimality, Stationarity};
pub use report::{ConstraintCheck, Report};
pub(crate) use written::Written;

use crate::algebra::{least_eigenvalue, shift_to_definite};
use crate::lower::{Cone, Program};
use nalgebra::DMatrix;
use std::convert::identity;

/// Like `f64::max`, but NaN counts as the worst.
pub(crate) fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::INFINITY } else { a.max(b) }
}

/// a/b, where 0/0 is 0.
pub(crate) fn relative(a: f64, b: f64) -> f64 {
    if a == 0.0 { 0.0 } else { a / b }
}

/// What terms of this size add to the size of a function's value. It stops at 1, so that a large offset that cancels
/// does not pass for the size of the value.
fn allowance(terms: f64) -> f64 {
    (tolerances::SHARE_OF_TERMS * terms).min(1.0)
}

/// One magnitude a row: the diagonal of an LMI, and the same for all rows of a second-order cone.
pub(crate) fn row_sizes(cone: Cone, m: &DMatrix<f64>) -> Vec<f64> {
    match cone {
        Cone::Semidefinite => (0..m.nrows()).map(|i| m[(i, i)].abs()).collect(),
        Cone::SecondOrder => vec![m.amax(); m.len()],
        _ => m.iter().map(|entry| entry.abs()).collect(),
    }
}

/// The matrix in units in which each row has size 1.
pub(crate) fn normalised(cone: Cone, m: &DMatrix<f64>, sizes: &[f64]) -> DMatrix<f64> {
    if cone != Cone::Semidefinite {
        return m.map_with_location(|i, _, value| relative(value, sizes[i]));
    }
    let roots: Vec<f64> = sizes.iter().map(|size| size.sqrt()).collect();
    m.map_with_location(|i, j, value| relative(value, roots[i] * roots[j]))
}

/// How far inside its cone a value is: the least eigenvalue or entry. For equalities, minus the largest residual.
pub(crate) fn margin(cone: Cone, m: &DMatrix<f64>) -> f64 {
    match cone {
        _ if !m.iter().all(|value| value.is_finite()) => f64::NEG_INFINITY,
        Cone::Zero => -m.iter().fold(0.0, |largest: f64, value| largest.max(value.abs())),
        Cone::Nonnegative => m.iter().copied().fold(f64::INFINITY, f64::min),
        Cone::SecondOrder => m[0] - m.rows(1, m.len() - 1).norm(),
        Cone::Semidefinite => least_eigenvalue(m),
    }
}

/// How far outside its cone a value is, relative to the sizes of its rows.
pub(crate) fn violation(cone: Cone, m: &DMatrix<f64>, sizes: &[f64]) -> f64 {
    let scaled = normalised(cone, m, sizes);
    if cone == Cone::Semidefinite { shift_to_definite(&scaled) } else { worse(0.0, -margin(cone, &scaled)) }
}

/// An LMI's value without the entries that cancel to `share` of their terms, yet outweigh their diagonal. A row with
/// nothing on its diagonal is a set of equalities, and this judges them as such.
fn without_cancelled(cone: Cone, value: &DMatrix<f64>, terms: &DMatrix<f64>, share: f64) -> DMatrix<f64> {
    if cone != Cone::Semidefinite {
        return value.clone();
    }
    let roots: Vec<f64> = row_sizes(cone, value).iter().map(|size| size.sqrt()).collect();
    value.map_with_location(|i, j, entry| {
        if i != j && entry.abs() <= share * terms[(i, j)] && entry.abs() > roots[i] * roots[j] { 0.0 } else { entry }
    })
}

/// What multipliers do to the program: for each unknown and for the constants, the sum and the size of its terms.
#[derive(Clone, Debug)]
pub(crate) struct Pull {
    pub sums: Vec<f64>,
    pub sizes: Vec<f64>,
    pub constant: f64,
    pub constant_size: f64,
}

impl Pull {
    /// The size of entry (i, j) of an LMI's multiplier is √(ZᵢᵢZⱼⱼ).
    pub fn of(program: &Program, duals: &[DMatrix<f64>]) -> Self {
        let zeros = vec![0.0; program.unknowns];
        let mut pull = Self { sums: zeros.clone(), sizes: zeros, constant: 0.0, constant_size: 0.0 };
        for (block, dual) in program.blocks.iter().zip(duals) {
            pull.constant += block.function.add_adjoint(dual, identity, &mut pull.sums);
            let sizes = row_sizes(block.cone, dual);
            pull.constant_size += if block.cone == Cone::Semidefinite {
                let roots: Vec<f64> = sizes.iter().map(|size| size.sqrt()).collect();
                block.function.add_rank_one_adjoint(&roots, &roots, f64::abs, &mut pull.sizes)
            } else {
                block.function.add_rank_one_adjoint(&sizes, &[1.0], f64::abs, &mut pull.sizes)
            };
        }
        pull
    }
}

/// How far multipliers are outside their cones, relative to their own rows.
fn sign_error(program: &Program, duals: &[DMatrix<f64>]) -> f64 {
    let signed = program.blocks.iter().zip(duals).filter(|(block, _)| block.cone != Cone::Zero);
    signed.map(|(block, z)| violation(block.cone, z, &row_sizes(block.cone, z))).fold(0.0, worse)
}
