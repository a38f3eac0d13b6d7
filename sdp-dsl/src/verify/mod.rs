//! The verdict, recomputed on the user's unscaled model by code that no backend shares.
//!
//! A residual is judged against the size of the terms that were added up to give it, row by row, so that neither units
//! nor a large neighbour can hide it.

mod certificate;
mod point;
mod report;

pub(crate) use certificate::{check_infeasibility, check_ray, where_ray_ends};
pub(crate) use point::{Assessment, assess};
pub use report::{ConstraintCheck, Report};

use crate::algebra::least_eigenvalue;
use crate::lower::{Cone, Program};
use nalgebra::DMatrix;

/// Like `f64::max`, but NaN counts as the worst.
fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::INFINITY } else { a.max(b) }
}

/// a/b, where 0/0 is 0.
fn relative(a: f64, b: f64) -> f64 {
    if a == 0.0 { 0.0 } else { a / b }
}

/// One magnitude a row: the diagonal of an LMI, and the same for all rows of a second-order cone.
fn row_sizes(cone: Cone, m: &DMatrix<f64>) -> Vec<f64> {
    match cone {
        Cone::Semidefinite => m.diagonal().iter().map(|entry| entry.abs()).collect(),
        Cone::SecondOrder => vec![m.amax(); m.len()],
        _ => m.iter().map(|entry| entry.abs()).collect(),
    }
}

/// The matrix in units in which each row has size 1.
fn normalised(cone: Cone, m: &DMatrix<f64>, sizes: &[f64]) -> DMatrix<f64> {
    if cone != Cone::Semidefinite {
        return m.map_with_location(|i, _, value| relative(value, sizes[i]));
    }
    let roots: Vec<f64> = sizes.iter().map(|size| size.sqrt()).collect();
    m.map_with_location(|i, j, value| relative(value, roots[i] * roots[j]))
}

/// How far inside its cone a value is: the least eigenvalue or entry. For equalities, minus the largest residual.
fn margin(cone: Cone, m: &DMatrix<f64>) -> f64 {
    match cone {
        _ if !m.iter().all(|value| value.is_finite()) => f64::NEG_INFINITY,
        Cone::Zero => -m.iter().fold(0.0, |largest: f64, value| largest.max(value.abs())),
        Cone::Nonnegative => m.iter().copied().fold(f64::INFINITY, f64::min),
        Cone::SecondOrder => m[0] - m.rows(1, m.len() - 1).norm(),
        Cone::Semidefinite => least_eigenvalue(m),
    }
}

/// How far outside its cone a value is, relative to the sizes of its rows.
fn violation(cone: Cone, m: &DMatrix<f64>, sizes: &[f64]) -> f64 {
    let scaled = normalised(cone, m, sizes);
    if cone == Cone::Semidefinite && crate::algebra::is_positive_definite(&scaled) {
        return 0.0;
    }
    worse(0.0, -margin(cone, &scaled))
}

/// What multipliers do to the program: for each unknown and for the constants, the sum and the size of its terms.
struct Pull {
    sums: Vec<f64>,
    sizes: Vec<f64>,
    constant: f64,
    constant_size: f64,
}

impl Pull {
    fn of(program: &Program, duals: &[DMatrix<f64>]) -> Self {
        let zeros = vec![0.0; program.unknowns];
        let mut pull = Self { sums: zeros.clone(), sizes: zeros, constant: 0.0, constant_size: 0.0 };
        for (block, dual) in program.blocks.iter().zip(duals) {
            pull.constant += block.function.add_adjoint(dual, |v| v, &mut pull.sums);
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
