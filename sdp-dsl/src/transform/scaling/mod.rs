//! A change of units that keeps the cones: a diagonal congruence on each LMI, a factor on each row, unknown and the cost.

mod dynamics;
mod equilibrate;

pub use dynamics::{Dynamics, LEAST_ELIMINATED_SIDE, balancing, selected_rows};

use super::Transform;
use crate::algebra::{Affine, Sparse};
use crate::program::{Answer, Block, Program};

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
fn column_factors<'a>(block: &Block, rows: &'a [f64]) -> &'a [f64] {
    if block.cone.is_matrix() { rows } else { &[1.0] }
}

impl Scaling {
    pub fn identity(program: &Program) -> Self {
        Self { rows: vec![], unknowns: vec![], cost: 1.0 }.extended_to(program)
    }

    /// With factors of 1 for the unknowns and the blocks that this program has in addition.
    pub fn extended_to(mut self, program: &Program) -> Self {
        self.rows.extend(program.blocks[self.rows.len()..].iter().map(|block| vec![1.0; block.rows()]));
        self.unknowns.resize(program.unknowns, 1.0);
        self
    }

    /// The factor of entry (i, j) of a block.
    pub fn cell(&self, index: usize, block: &Block, i: usize, j: usize) -> f64 {
        self.rows[index][i] * column_factors(block, &self.rows[index])[j]
    }

    /// For each row of a block, the size that is scaled to 1.
    pub fn units(&self, index: usize, block: &Block) -> Vec<f64> {
        let power = if block.cone.is_matrix() { -2 } else { -1 };
        self.rows[index].iter().map(|factor| factor.powi(power)).collect()
    }

    /// The scaled cost of each scaled unknown.
    pub fn costs(&self, program: &Program) -> Vec<f64> {
        program.cost_vector().into_iter().zip(&self.unknowns).map(|(cost, unit)| cost * unit * self.cost).collect()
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

    /// A function of the scaled unknowns, with each cell times its factor.
    fn scaled(&self, function: &Affine, factor: &dyn Fn(usize, usize) -> f64) -> Affine {
        let (rows, cols) = function.shape();
        let constant = function.constant.iter().map(|(i, j, value)| ((i, j), factor(i, j) * value));
        let mut entries = Vec::new();
        function.for_each_coefficient(|((i, j, k), a)| entries.push(((i, j, k), factor(i, j) * a * self.unknowns[k])));
        Affine::new(Sparse::new(rows, cols, constant), entries)
    }
}

impl Transform for Scaling {
    /// This multiplies out the matrix terms. A backend keeps them by applying the factors as it reads the original.
    fn apply(&self, original: &Program) -> Program {
        let scaled = original.map_blocks(|index, block| {
            Block::new(String::new(), block.cone, self.scaled(&block.function, &|i, j| self.cell(index, block, i, j)))
        });
        Program { cost: self.scaled(&original.cost, &|_, _| self.cost), written: None, ..scaled }
    }

    fn restore(&self, original: &Program, mut answer: Answer) -> Answer {
        answer.x.iter_mut().zip(&self.unknowns).for_each(|(x, factor)| *x *= factor);
        for (index, (block, dual)) in original.blocks.iter().zip(&mut answer.duals).enumerate() {
            *dual = dual.map_with_location(|i, j, value| value * self.cell(index, block, i, j) / self.cost);
        }
        answer
    }
}
