//! Narrows a certificate of infeasibility to the constraints that are needed for it.
//!
//! An interior-point method involves every constraint that could play a part, so each is left out in turn.

use super::{Runner, Verdict};
use crate::Error;
use crate::lower::Program;
use nalgebra::DMatrix;

/// Beyond these sizes the extra solves would be felt.
const MOST_BLOCKS: usize = 32;
const MOST_UNKNOWNS: usize = 150;
const MOST_CELLS: f64 = 1500.0;

impl Runner<'_> {
    pub(super) fn narrow(
        &mut self,
        program: &Program,
        mut duals: Vec<DMatrix<f64>>,
        mut error: f64,
    ) -> Result<Verdict, Error> {
        let count = program.blocks.len();
        let involved = |duals: &[DMatrix<f64>]| -> Vec<usize> {
            (0..count).filter(|&k| duals[k].iter().any(|&z| z != 0.0)).collect()
        };
        let (candidates, budget) = (involved(&duals), 2 * self.iterations + 20);
        let is_small =
            candidates.len() <= MOST_BLOCKS && program.unknowns <= MOST_UNKNOWNS && program.cells() <= MOST_CELLS;
        for left_out in candidates.into_iter().rev().filter(|_| is_small) {
            let kept: Vec<usize> = involved(&duals).into_iter().filter(|&k| k != left_out).collect();
            if kept.is_empty() || kept.len() == involved(&duals).len() || !self.can_retry(program) {
                continue;
            }
            let mut settings = self.remaining(self.settings.tolerance);
            settings.max_iterations = Some(settings.max_iterations.map_or(budget, |left| left.min(budget)));
            let mut runner = Runner::new(self.solver, &settings);
            let blocks = kept.iter().map(|&k| program.blocks[k].clone()).collect();
            if let Verdict::Infeasible(found, found_error) =
                runner.find_feasible(&super::padded(&Program { blocks, ..program.clone() }))?
            {
                duals[left_out].fill(0.0);
                kept.into_iter().zip(found).for_each(|(k, dual)| duals[k] = dual);
                error = found_error;
            }
            self.iterations += runner.iterations;
        }
        Ok(Verdict::Infeasible(duals, error))
    }
}
