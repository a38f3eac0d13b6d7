//! The linear systems of polishing that are sparse enough to be factorised.
//!
//! An iterative solver carries a correction only one stage of a chain, or one node of a network, further with each product.

use super::boundary::Boundary;
use crate::program::Block;
use faer::Par;
use faer::sparse::Triplet;
use sdp_kernels::sparse::{Ldlt, analyse, from_triplets};

/// A matrix or its factor with more entries than this for each unknown is not that of a chain or a network.
pub const ENTRIES_PER_UNKNOWN: f64 = 200.0;
/// What the checks of a step by a sparse factorisation count as.
pub const PRODUCTS_OF_DIRECT_STEP: f64 = 3.0;
/// Beside the square of an equation, it makes redundant ones regular. The factorisation loses about ε over this, which the refinements regain.
const LEAST_DAMPING: f64 = 1e-11;
const REFINEMENTS: usize = 4;

/// J·d = right.
pub struct Equations {
    /// W, of the norm dᵀWd.
    pub weights: Vec<f64>,
    /// (equation, unknown, coefficient).
    pub entries: Vec<(usize, usize, f64)>,
    pub right: Vec<f64>,
}

impl Equations {
    pub fn new(weights: Vec<f64>) -> Self {
        Self { weights, entries: vec![], right: vec![] }
    }

    /// Adds the equations of a block's boundary in the relative changes of x. Only the cells that `may_move` take part.
    pub fn add_boundary(
        &mut self,
        (block, boundary): (&Block, &Boundary),
        x: &[f64],
        right: impl IntoIterator<Item = f64>,
        may_move: impl Fn(usize, usize) -> bool,
    ) {
        let first = self.right.len();
        self.right.extend(right);
        block.function.for_each_coefficient(|((i, j, k), a)| {
            if may_move(i, j) {
                boundary.for_each_weight(i, j, |row, weight| {
                    self.entries.extend(Some((first + row, k, weight * (a * x[k]))).filter(|entry| entry.2 != 0.0));
                });
            }
        });
    }

    /// The d that minimises ‖J·d − right‖² + δ·dᵀWd for the `damping` δ, from [W Jᵀ; J −δI]·(d, y) = (0, right). `None` if the
    /// factor is not sparse.
    pub fn solve(&self, damping: f64) -> Option<Vec<f64>> {
        let (unknowns, side) = (self.weights.len(), self.weights.len() + self.right.len());
        let mut squares = vec![0.0; self.right.len()];
        self.entries.iter().for_each(|&(row, _, value)| squares[row] += value * value);
        let below = squares
            .iter()
            .map(|&square| -damping.max(LEAST_DAMPING * if square > 0.0 { square.min(1.0) } else { 1.0 }));
        let diagonal =
            self.weights.iter().copied().chain(below).enumerate().map(|(k, entry)| Triplet::new(k, k, entry));
        let border = self.entries.iter().map(|&(row, k, value)| Triplet::new(unknowns + row, k, value));
        let matrix = from_triplets(side, &diagonal.chain(border).collect::<Vec<_>>())?;
        let symbolic = analyse(matrix.symbolic(), None, true)
            .filter(|own| own.len_val() as f64 <= ENTRIES_PER_UNKNOWN * unknowns.max(self.right.len()) as f64)?;
        let (mut kernel, mut factor) = (Ldlt::new(&symbolic, Par::Seq)?, vec![0.0; symbolic.len_val()]);
        kernel.factor(&symbolic, matrix.as_ref(), &mut factor).then_some(())?;
        let mut solution = vec![0.0; side];
        for _ in 0..REFINEMENTS {
            // right − J·d + δ·y.
            let mut vector = [&vec![0.0; unknowns][..], &self.right].concat();
            self.entries.iter().for_each(|&(row, k, value)| vector[unknowns + row] -= value * solution[k]);
            (unknowns..side).for_each(|row| vector[row] += damping * solution[row]);
            kernel.solve(&symbolic, &factor, &mut vector);
            solution.iter_mut().zip(vector).for_each(|(solution, more)| *solution += more);
        }
        solution.truncate(unknowns);
        Some(solution)
    }
}
