//! An irreducible infeasible set: constraints that cannot hold together, though they can without any one of them.
//!
//! An interior-point method involves every constraint that could play a part, so each is left out in turn, as in
//! Chinneck's deletion filter.

use super::Search;
use crate::Error;
use crate::program::Program;
use crate::verify::Verdict;
use nalgebra::DMatrix;

/// Beyond these sizes the extra runs would be felt.
const MOST_BLOCKS: usize = 32;
const MOST_UNKNOWNS: usize = 150;
const MOST_CELLS: f64 = 1500.0;

/// The blocks whose multiplier is not zero.
pub fn involved(duals: &[DMatrix<f64>]) -> Vec<usize> {
    (0..duals.len()).filter(|&k| duals[k].iter().any(|&z| z != 0.0)).collect()
}

impl Search<'_> {
    pub(super) fn irreducible_infeasible_set(
        &mut self,
        program: &Program,
        mut duals: Vec<DMatrix<f64>>,
        mut error: f64,
    ) -> Result<Verdict, Error> {
        duals.truncate(program.blocks.len());
        let candidates = involved(&duals);
        let is_small =
            candidates.len() <= MOST_BLOCKS && program.unknowns <= MOST_UNKNOWNS && program.cells() <= MOST_CELLS;
        for left_out in candidates.into_iter().rev().filter(|_| is_small) {
            let mut kept = involved(&duals);
            let Ok(position) = kept.binary_search(&left_out) else { continue };
            kept.remove(position);
            if kept.is_empty() || self.budget.reached().is_some() {
                continue;
            }
            let blocks = kept.iter().map(|&k| program.blocks[k].clone()).collect();
            if let Verdict::Infeasible(found, found_error) =
                self.answer(&Program::feasibility(program.unknowns, blocks), 1)?
            {
                duals[left_out].fill(0.0);
                kept.into_iter().zip(found).for_each(|(k, dual)| duals[k] = dual);
                error = found_error;
            }
        }
        Ok(Verdict::Infeasible(duals, error))
    }
}
