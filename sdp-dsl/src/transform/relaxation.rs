//! Leaving out constraints. A certificate of infeasibility still holds, and so does an optimum that happens to satisfy them.

use super::{Scaling, Transform};
use crate::program::{Answer, Program};

pub struct Relaxation {
    /// For each block of the original.
    pub is_kept: Vec<bool>,
}

impl Relaxation {
    fn kept<T: Clone>(&self, for_each_block: &[T]) -> Vec<T> {
        for_each_block
            .iter()
            .zip(&self.is_kept)
            .filter(|(_, is_kept)| **is_kept)
            .map(|(item, _)| item.clone())
            .collect()
    }

    /// The same units, for the blocks that are left.
    pub fn scaling(&self, original: &Scaling) -> Scaling {
        Scaling { rows: self.kept(&original.rows), ..original.clone() }
    }
}

impl Transform for Relaxation {
    fn apply(&self, original: &Program) -> Program {
        Program { blocks: self.kept(&original.blocks), ..original.clone() }
    }

    /// What was left out has the multiplier zero.
    fn restore(&self, original: &Program, answer: Answer) -> Answer {
        let mut found = answer.duals.into_iter();
        let duals = original.blocks.iter().zip(&self.is_kept);
        let duals =
            duals.map(|(block, is_kept)| is_kept.then(|| found.next()).flatten().unwrap_or_else(|| block.zeros()));
        Answer { duals: duals.collect(), ..answer }
    }
}
