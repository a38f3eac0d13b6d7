//! The linear systems of polishing, which are singular and can be inconsistent.

use crate::program::{Block, Program};
use nalgebra::DVector;
use sdp_kernels::dot;
use std::cell::Cell;
use std::time::Instant;

/// Each iteration is orthogonalised against all before it.
pub const MOST_ITERATIONS: usize = 300;
/// The numbers that the bases may hold: 16 MB.
const MOST_STORED: usize = 2_000_000;
/// The share of the residual at which a step is as good as an exact one.
const SOLVED: f64 = 1e-3;
/// An image that shrinks to this share, as the earlier ones are taken out of it, is round-off.
const EXHAUSTED: f64 = 1e-13;
/// The fixed cost of visiting a block, in multiplications.
const OVERHEAD: f64 = 2000.0;

/// The multiplications of polishing that take as long as one factorisation, over the cube of the unknowns.
const FACTORISATION: f64 = 1.0 / 15.0;
/// A sparse backend factorises far faster than that, so no more products than this are granted on its account.
const MOST_FOR_FACTORISATIONS: f64 = 4000.0;

/// What polishing may take: the largest of three measures.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub multiplications: f64,
    pub factorisations: f64,
    pub products: usize,
}

/// How many more products with the program's operator polishing may take.
pub struct Effort {
    products: Cell<f64>,
    deadline: Option<Instant>,
}

/// The multiplications of a product with one block.
pub(super) fn work_of(block: &Block) -> f64 {
    let (rows, cols) = block.function.shape();
    OVERHEAD + 4.0 * (block.function.size() as f64 + (rows * cols) as f64) * cols as f64
}

impl Effort {
    pub fn new(program: &Program, allowance: Allowance, deadline: Option<Instant>) -> Self {
        let product: f64 = program.blocks.iter().map(|block| work_of(block)).sum();
        let factorisation = FACTORISATION * (program.unknowns as f64).powi(3);
        let for_factorisations = (allowance.factorisations * factorisation / product).min(MOST_FOR_FACTORISATIONS);
        let products = for_factorisations.max(allowance.multiplications / product).floor();
        Self { products: Cell::new(products.max(allowance.products as f64)), deadline }
    }

    /// A separate allowance of no more than so many products.
    pub fn at_most(&self, products: usize) -> Self {
        Self { products: Cell::new(self.products.get().min(products as f64)), deadline: self.deadline }
    }

    pub fn is_spent(&self) -> bool {
        self.products.get() <= 0.0 || self.is_late()
    }

    pub(super) fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Takes this share of a product, and says whether it could be had.
    pub(super) fn spend(&self, share: f64) -> bool {
        self.products.set(self.products.get() - share);
        !self.is_spent()
    }
}

/// Takes the earlier vectors out of v, scales it to length 1 and adds it to them. Returns the length that it had.
fn extend(basis: &mut Vec<DVector<f64>>, mut v: DVector<f64>) -> f64 {
    let before = v.norm();
    for other in basis.iter() {
        let along = dot(v.as_slice(), other.as_slice());
        v.as_mut_slice().iter_mut().zip(other.as_slice()).for_each(|(v, other)| *v -= along * other);
    }
    let length = Some(v.norm()).filter(|length| length.is_normal() && *length > EXHAUSTED * before).unwrap_or(0.0);
    basis.push(v * super::inverse(length));
    length
}

/// The x that minimises ‖J·x − right‖² + damping·‖right‖·‖x‖², by Paige and Saunders' LSQR. It squares nothing, and keeps
/// its bases orthogonal, because J is nearly singular at a certificate of low rank.
pub fn solve(
    forward: impl Fn(&[f64]) -> Vec<f64>,
    adjoint: impl Fn(&[f64]) -> Vec<f64>,
    right: Vec<f64>,
    damping: f64,
    may_go_on: impl Fn() -> bool,
) -> Vec<f64> {
    let (mut left_basis, mut right_basis) = (Vec::new(), Vec::new());
    let mut residual = extend(&mut left_basis, right.into());
    let (goal, weight) = (SOLVED * residual, (damping * residual).sqrt());
    let mut diagonal = extend(&mut right_basis, adjoint(left_basis[0].as_slice()).into());
    let (mut x, mut direction, mut alpha) = (0.0 * &right_basis[0], right_basis[0].clone(), diagonal);
    for k in 0..MOST_ITERATIONS.min(MOST_STORED / (x.len() + left_basis[0].len()).max(1)) {
        if alpha == 0.0 || residual.abs() <= goal || !may_go_on() {
            break;
        }
        // β·uₖ₊₁ = J·vₖ − α·uₖ, then α·vₖ₊₁ = Jᵀ·uₖ₊₁ − β·vₖ.
        let image = DVector::from(forward(right_basis[k].as_slice())) - alpha * &left_basis[k];
        let beta = extend(&mut left_basis, image);
        let image = DVector::from(adjoint(left_basis[k + 1].as_slice())) - beta * &right_basis[k];
        alpha = extend(&mut right_basis, image);
        // One rotation takes out the damping, and one takes out β.
        let damped = diagonal.hypot(weight);
        let pivot = damped.hypot(beta);
        let (cosine, sine) = (damped / pivot, beta / pivot);
        if !pivot.is_normal() {
            break;
        }
        residual *= diagonal / damped;
        x.axpy(cosine * residual / pivot, &direction, 1.0);
        direction = &right_basis[k + 1] - (sine * alpha / pivot) * direction;
        (diagonal, residual) = (-cosine * alpha, sine * residual);
    }
    x.data.into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::dmatrix;

    #[test]
    fn an_inconsistent_singular_system_gets_its_least_norm_solution() {
        let j = dmatrix![1.0, 1.0, 0.0; 1.0, 1.0, 0.0; 0.0, 0.0, 1e-9];
        let times = |m: nalgebra::DMatrix<f64>| move |v: &[f64]| (&m * DVector::from_column_slice(v)).data.into();
        let x = solve(times(j.clone()), times(j.transpose()), vec![1.0, 3.0, 1.0], 0.0, || true);
        assert!((x[0] - 1.0).abs() < 1e-6 && (x[1] - 1.0).abs() < 1e-6 && (x[2] / 1e9 - 1.0).abs() < 1e-6, "{x:?}");
    }
}
