//! Small programs, written out in numbers, for unit tests.

use super::{Answer, Block, Claim, Cone, Program};
use crate::algebra::{Affine, Sparse};
use nalgebra::DMatrix;
use std::sync::Arc;

/// F₀ + Σ xₖFₖ₊₁.
fn function(matrices: &[DMatrix<f64>]) -> Affine {
    let sparse = |m: &DMatrix<f64>| Sparse::from_fn(m.nrows(), m.ncols(), |i, j| m[(i, j)]);
    let mut entries = Vec::new();
    for (k, coefficient) in matrices[1..].iter().enumerate() {
        entries.extend(sparse(coefficient).iter().map(|(i, j, value)| ((i, j, k), value)));
    }
    Affine::new(sparse(&matrices[0]), entries)
}

fn scalars(numbers: &[f64]) -> Vec<DMatrix<f64>> {
    numbers.iter().map(|&number| DMatrix::repeat(1, 1, number)).collect()
}

pub fn block(cone: Cone, matrices: &[DMatrix<f64>]) -> Block {
    Block::new(String::new(), cone, function(matrices))
}

/// One row: its constant, then its coefficients.
pub fn row(cone: Cone, numbers: &[f64]) -> Block {
    block(cone, &scalars(numbers))
}

pub fn strict(block: Block) -> Block {
    Block { strict: true, ..block }
}

pub fn program(costs: &[f64], blocks: impl IntoIterator<Item = Block>) -> Program {
    let cost = function(&scalars(&[&[0.0], costs].concat()));
    Program { cost, ..Program::feasibility(costs.len(), blocks.into_iter().map(Arc::new).collect()) }
}

pub fn answer(claim: Claim, x: &[f64], duals: Vec<DMatrix<f64>>) -> Answer {
    Answer { claim, x: x.to_vec(), duals, iterations: 0, method: Default::default() }
}
