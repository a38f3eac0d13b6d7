//! From constraints to a program of cones, and from there to what a backend reads.

mod dual;
mod dynamics;
mod equilibrate;
mod lowering;
pub(crate) mod round_off;
mod scalar_form;
mod scaling;
mod stated;
mod structured;
pub(crate) mod symmetry;

pub(crate) use dual::Dual;
pub(crate) use dynamics::LEAST_ELIMINATED_SIDE;
pub(crate) use lowering::Lowering;
pub use scalar_form::{ScalarForm, Triangle};
pub(crate) use scaling::Scaling;
pub(crate) use stated::{Multiplier, Reading, Stated};
pub(crate) use structured::with_worthwhile_products;

use crate::algebra::{Affine, Sparse};
use crate::constraint::{Order, Relation};
use crate::verify::Written;
use std::sync::Arc;

/// In the order in which backends want them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cone {
    Zero,
    Nonnegative,
    SecondOrder,
    Semidefinite,
}

/// An affine function that must lie in a cone. It is a column of single coefficients unless the cone is semidefinite.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub name: String,
    pub cone: Cone,
    pub strict: bool,
    /// Whether the user wrote it as its negative, bounded from above.
    pub is_upper_bound: bool,
    /// Whether it stands for a complex matrix.
    pub is_complex: bool,
    pub function: Affine,
    /// The sides of the diagonal blocks, where they are known.
    pub partition: Vec<usize>,
    /// The constraint as it was written, if it has convex functions.
    pub written: Option<Arc<Written>>,
}

impl Block {
    pub fn new(name: String, cone: Cone, function: Affine) -> Self {
        Self {
            name,
            cone,
            strict: false,
            is_upper_bound: false,
            is_complex: false,
            function,
            partition: vec![],
            written: None,
        }
    }

    /// t ≥ `bound`, for one unknown t.
    pub fn lower_bound(unknown: usize, bound: f64) -> Arc<Self> {
        let function = Affine::new(Sparse::from_fn(1, 1, |_, _| -bound), vec![((0, 0, unknown), 1.0)]);
        Arc::new(Self::new(String::new(), Cone::Nonnegative, function))
    }

    pub fn rows(&self) -> usize {
        self.function.shape().0
    }

    /// Its entries, with each pair of mirror images as one.
    pub fn scalar_rows(&self) -> usize {
        if self.cone == Cone::Semidefinite { self.rows() * (self.rows() + 1) / 2 } else { self.rows() }
    }

    pub fn describe(&self) -> String {
        let (rows, field) = if self.is_complex { (self.rows() / 2, " complex") } else { (self.rows(), "") };
        let entries = format!("{rows}{field} {}", if rows == 1 { "entry" } else { "entries" });
        let (subject, order) = match self.cone {
            Cone::SecondOrder => return format!("norm of {} entries", rows - 1),
            Cone::Zero => (entries, Order::Equal),
            Cone::Nonnegative => (entries, Order::Entrywise),
            Cone::Semidefinite => (format!("{rows}×{rows}{field}"), Order::Semidefinite),
        };
        format!("{subject} {} 0", Relation { order, strict: self.strict, is_upper_bound: self.is_upper_bound }.symbol())
    }
}

/// Minimise `cost` subject to the blocks.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub unknowns: usize,
    pub cost: Affine,
    /// The cost as it was written, if it has convex functions.
    pub written: Option<Arc<Written>>,
    pub blocks: Vec<Arc<Block>>,
}

impl Program {
    pub fn without_cost(&self) -> Self {
        Self { unknowns: self.unknowns, cost: Sparse::zeros(1, 1).into(), written: None, blocks: self.blocks.clone() }
    }

    /// Some backends refuse a problem with no coefficient at all, so it gets a harmless one.
    pub fn padded(mut self) -> Self {
        if self.blocks.iter().all(|block| block.function.is_constant()) {
            self.blocks.push(Block::lower_bound(self.unknowns, -1.0));
            self.unknowns += 1;
        }
        self
    }

    /// The same program in x − `origin`.
    pub fn around(&self, origin: &[f64]) -> Self {
        let blocks = self.blocks.iter().map(|block| {
            let mut value = block.function.value(origin);
            if block.cone == Cone::Semidefinite {
                value = crate::algebra::symmetric_part(&value);
            }
            let constant = Sparse::from_fn(value.nrows(), value.ncols(), |i, j| value[(i, j)]);
            Arc::new(Block { function: Affine { constant, ..block.function.clone() }, ..Block::clone(block) })
        });
        Self { blocks: blocks.collect(), ..self.clone() }
    }

    /// With `map` applied to each number that is stored.
    fn map_numbers(&self, map: impl Fn(f64) -> f64 + Copy) -> Self {
        let mapped = |block: &Block| Block::new(String::new(), block.cone, block.function.map_numbers(map));
        let blocks = self.blocks.iter().map(|block| Arc::new(mapped(block))).collect();
        Self { unknowns: self.unknowns, cost: self.cost.map_numbers(map), written: None, blocks }
    }

    pub fn cost_vector(&self) -> Vec<f64> {
        let mut costs = vec![0.0; self.unknowns];
        self.cost.for_each_coefficient(|((_, _, unknown), value)| costs[unknown] += value);
        costs
    }

    /// The blocks with their indices, grouped by cone.
    pub fn ordered_blocks(&self) -> Vec<(usize, &Block)> {
        let mut blocks: Vec<(usize, &Block)> = self.blocks.iter().map(Arc::as_ref).enumerate().collect();
        blocks.sort_by_key(|(_, block)| block.cone);
        blocks
    }

    /// The entries of all blocks together.
    pub fn cells(&self) -> f64 {
        self.blocks.iter().map(|block| block.rows() as f64 * block.function.shape().1 as f64).sum()
    }

    /// The numbers stored, and at least 1.
    pub fn size(&self) -> usize {
        1 + self.unknowns + self.blocks.iter().map(|block| block.function.size()).sum::<usize>()
    }

    /// About how many single coefficients the blocks expand to.
    pub fn expanded_size(&self) -> f64 {
        self.blocks.iter().map(|block| block.function.expanded_size()).sum()
    }
}
