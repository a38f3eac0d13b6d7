//! A change of units that keeps the cones: a diagonal congruence on each LMI, a factor on each row, unknown and the cost.

use super::{Block, Cone, Program};
use nalgebra::DMatrix;

/// A backend squares its data, which must not overflow.
const TAME: f64 = 1e100;

/// The backend sees the unknowns x/`unknowns`, the cost times `cost`, and each block times [`Scaling::cell`].
#[derive(Clone, Debug, PartialEq)]
pub struct Scaling {
    pub rows: Vec<Vec<f64>>,
    pub unknowns: Vec<f64>,
    pub cost: f64,
}

/// What multiplies the columns of a block.
pub fn column_factors<'a>(block: &Block, rows: &'a [f64]) -> &'a [f64] {
    if block.cone == Cone::Semidefinite { rows } else { &[1.0] }
}

impl Scaling {
    pub fn identity(program: &Program) -> Self {
        let rows = program.blocks.iter().map(|block| vec![1.0; block.rows()]).collect();
        Self { rows, unknowns: vec![1.0; program.unknowns], cost: 1.0 }
    }

    /// The factor of entry (i, j) of a block.
    pub fn cell(&self, index: usize, block: &Block, i: usize, j: usize) -> f64 {
        self.rows[index][i] * column_factors(block, &self.rows[index])[j]
    }

    /// For each row of a block, the size that is scaled to 1.
    pub fn units(&self, index: usize, block: &Block) -> Vec<f64> {
        let power = if block.cone == Cone::Semidefinite { -2 } else { -1 };
        self.rows[index].iter().map(|factor| factor.powi(power)).collect()
    }

    /// Whether the scaled data is [`TAME`].
    pub fn tames(&self, program: &Program) -> bool {
        let blocks = program.blocks.iter().zip(&self.rows).flat_map(|(block, rows)| {
            let sums = block.function.times_vector(1.0, &self.unknowns, column_factors(block, rows), f64::abs);
            sums.into_iter().zip(rows).map(|(sum, factor)| sum * factor)
        });
        let cost = self.cost * program.cost.times_vector(0.0, &self.unknowns, &[1.0], f64::abs)[0];
        blocks.chain([cost]).all(|sum| sum < TAME)
    }

    /// Takes a backend's point back to the user's units.
    pub fn undo(&self, program: &Program, x: &mut [f64], duals: &mut [DMatrix<f64>]) {
        x.iter_mut().zip(&self.unknowns).for_each(|(x, factor)| *x *= factor);
        for (k, (block, dual)) in program.blocks.iter().zip(duals).enumerate() {
            *dual = dual.map_with_location(|i, j, value| value * self.cell(k, block, i, j) / self.cost);
        }
    }
}
