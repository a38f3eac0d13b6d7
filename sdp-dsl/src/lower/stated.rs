//! A constraint of a model: its blocks, and the way back from their multipliers to its own.

use crate::constraint::{Comparison, Order, Relation};
use crate::program::{Block, Cone};
use nalgebra::{Complex, DMatrix};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Stated {
    /// The auxiliary blocks, then its own.
    pub blocks: Vec<Arc<Block>>,
    /// The unknowns that are set aside for its functions.
    pub auxiliary: Range<usize>,
    pub reading: Reading,
    /// `None` if it was given as a block, as by a file.
    pub comparison: Option<Comparison>,
}

impl Stated {
    pub fn of_block(block: Block) -> Self {
        let reading = Reading { shape: block.function.shape(), kept: None, is_complex: false, factor: 1.0 };
        Self { blocks: vec![Arc::new(block)], auxiliary: 0..0, reading, comparison: None }
    }

    pub fn own_block(&self) -> &Block {
        &self.blocks[self.blocks.len() - 1]
    }
}

#[derive(Clone, Debug)]
pub struct Reading {
    /// As it was written.
    pub shape: (usize, usize),
    /// The entries, by columns, that have a row in the block. `None` unless some bound is infinite.
    pub kept: Option<Vec<usize>>,
    pub is_complex: bool,
    /// Not 1 where a root stands in for a logarithm.
    pub factor: f64,
}

#[derive(Clone, Debug)]
pub enum Multiplier {
    Real(DMatrix<f64>),
    Complex(DMatrix<Complex<f64>>),
}

impl Reading {
    /// From the multiplier Z of the block, times `factor`.
    pub fn multiplier(&self, cone: Cone, z: DMatrix<f64>) -> Multiplier {
        let ((rows, cols), factor) = (self.shape, self.factor);
        if self.is_complex {
            return Multiplier::Complex(DMatrix::from_fn(rows, cols, |i, j| {
                factor
                    * match cone.is_matrix() {
                        // ⟨Z, [A −B; B A]⟩ = ⟨Z₁₁ + Z₂₂, A⟩ + ⟨Z₂₁ − Z₁₂, B⟩.
                        true => Complex::new(z[(i, j)] + z[(rows + i, cols + j)], z[(rows + i, j)] - z[(i, cols + j)]),
                        // The columns of [A B].
                        false => Complex::new(z[i + j * rows], z[i + (cols + j) * rows]),
                    }
            }));
        }
        let own = match (cone.is_matrix(), &self.kept) {
            // The block of a Schur complement is larger than the constraint.
            (true, _) => z.resize(rows, cols, 0.0),
            (false, Some(kept)) => {
                let mut own = DMatrix::zeros(rows, cols);
                kept.iter().zip(&z).for_each(|(&entry, z)| own[entry] = *z);
                own
            }
            (false, None) => DMatrix::from_fn(rows, cols, |i, j| z[i + j * rows]),
        };
        Multiplier::Real(own * factor)
    }
}

/// The size and the relation of a block, for a table.
pub fn describe(block: &Block) -> String {
    let (rows, field) = if block.is_complex { (block.rows() / 2, " complex") } else { (block.rows(), "") };
    let entries = format!("{rows}{field} {}", if rows == 1 { "entry" } else { "entries" });
    let (subject, order) = match block.cone {
        Cone::SecondOrder => return format!("norm of {} entries", rows - 1),
        Cone::Zero => (entries, Order::Equal),
        Cone::Nonnegative => (entries, Order::Entrywise),
        Cone::Semidefinite => (format!("{rows}×{rows}{field}"), Order::Semidefinite),
    };
    format!("{subject} {} 0", Relation { order, strict: block.strict, is_upper_bound: block.is_upper_bound }.symbol())
}
