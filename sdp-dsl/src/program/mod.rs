//! A program of cones, and an answer to it: what the stages of a solve pass to each other.

mod answer;
mod cone;
mod method;
#[cfg(test)]
pub(crate) mod samples;

pub use answer::{Answer, Claim};
pub(crate) use cone::{Cone, Form, Place};
pub(crate) use method::Method;

use crate::algebra::{Affine, Sparse};
use nalgebra::DMatrix;
use std::convert::identity;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// An objective or a constraint with convex functions, as the user wrote it. Its epigraph can hold to a tolerance while it
/// is itself far off.
pub(crate) trait Written: std::fmt::Debug + Send + Sync + RefUnwindSafe {
    /// The value of an objective, and the terms of its functions' arguments.
    fn scalar(&self, x: &[f64]) -> (f64, f64);

    /// How far a constraint is from holding, relative to its size.
    fn violation(&self, x: &[f64]) -> f64;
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
    pub written: Option<Arc<dyn Written>>,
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
        if self.cone.is_matrix() { self.rows() * (self.rows() + 1) / 2 } else { self.rows() }
    }

    pub fn zeros(&self) -> DMatrix<f64> {
        DMatrix::zeros(self.rows(), self.function.shape().1)
    }

    /// Its value with `constant` times its constant, and the sum of the magnitudes of the terms of each entry.
    pub fn value_and_terms(&self, constant: f64, x: &[f64]) -> (DMatrix<f64>, DMatrix<f64>) {
        let terms = self.function.evaluate(constant, |k| x[k].abs(), f64::abs);
        (self.function.evaluate(constant, |k| x[k], identity), terms)
    }

    /// The plain block that asks for this margin in each row.
    pub fn tightened(&self, margins: &[f64]) -> Self {
        let margin = self.cone.identity(margins).scale(-1.0).into();
        let function = Affine::sum(self.function.shape(), [&self.function, &margin]);
        Self { function, strict: false, written: None, ..self.clone() }
    }
}

/// Minimise `cost` subject to the blocks.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub unknowns: usize,
    pub cost: Affine,
    /// The cost as it was written, if it has convex functions.
    pub written: Option<Arc<dyn Written>>,
    /// Whether the cost is minus a root, which stands in for minus its logarithm.
    pub is_root: bool,
    /// X ≻ 0 for each diagonal block of X, if the cost is minus the root of det X and nothing else that varies.
    pub determinant: Vec<Arc<Block>>,
    pub blocks: Vec<Arc<Block>>,
    /// Where blocks are cliques of one LMI. A parent comes before its children.
    pub overlaps: Arc<[Overlap]>,
}

/// The rows that two cliques share.
#[derive(Debug)]
pub(crate) struct Overlap {
    pub child: usize,
    pub parent: usize,
    /// Each in the child and in the parent.
    pub rows: Vec<(usize, usize)>,
}

impl Program {
    pub fn feasibility(unknowns: usize, blocks: Vec<Arc<Block>>) -> Self {
        Self {
            unknowns,
            cost: Sparse::zeros(1, 1).into(),
            written: None,
            is_root: false,
            determinant: vec![],
            blocks,
            overlaps: Arc::default(),
        }
    }

    pub fn without_cost(&self) -> Self {
        Self::feasibility(self.unknowns, self.blocks.clone())
    }

    pub fn has_objective(&self) -> bool {
        !self.cost.is_constant()
    }

    /// With each block, given its index, replaced.
    pub fn map_blocks(&self, map: impl Fn(usize, &Block) -> Block) -> Self {
        let blocks = self.blocks.iter().enumerate().map(|(index, block)| Arc::new(map(index, block)));
        Self {
            blocks: blocks.collect(),
            cost: self.cost.clone(),
            written: self.written.clone(),
            determinant: self.determinant.clone(),
            overlaps: self.overlaps.clone(),
            ..*self
        }
    }

    /// With `map` applied to each number that is stored.
    pub fn map_numbers(&self, map: impl Fn(f64) -> f64 + Copy) -> Self {
        let mapped = self.map_blocks(|_, block| Block::new(String::new(), block.cone, block.function.map_numbers(map)));
        Self { cost: self.cost.map_numbers(map), written: None, ..mapped }
    }

    pub fn cost_vector(&self) -> Vec<f64> {
        let mut costs = vec![0.0; self.unknowns];
        self.cost.for_each_coefficient(|((_, _, unknown), value)| costs[unknown] += value);
        costs
    }

    /// The blocks with their indices, grouped by cone.
    pub fn ordered_blocks(&self) -> Vec<(usize, &Block)> {
        let mut blocks: Vec<(usize, &Block)> = self.blocks.iter().map(Arc::as_ref).enumerate().collect();
        blocks.sort_by_key(|(_, block)| block.cone as u8);
        blocks
    }

    pub fn equalities(&self) -> usize {
        self.blocks.iter().filter(|block| block.cone.is_equality()).map(|block| block.rows()).sum()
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
