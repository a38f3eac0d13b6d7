//! The solver of `sdp-ipm`.

use super::{Answer, Claim, Problem};
use crate::lower::Cone;
use crate::{Error, Settings};
use nalgebra::DMatrix;
use sdp_ipm::Status;

pub fn solve(problem: &Problem, settings: &Settings) -> Result<Answer, Error> {
    let mut own = sdp_ipm::Settings::default();
    own.tolerance = settings.tolerance;
    own.max_iterations = settings.max_iterations.unwrap_or(own.max_iterations);
    own.time_limit = settings.time_limit;
    own.threads = settings.threads;
    let observer = |p: &sdp_ipm::Progress| settings.notify(p.iteration, p.primal_residual, p.dual_residual, p.gap);
    let solution =
        sdp_ipm::solve(&problem.structured(), &own, &observer).map_err(|error| Error::Backend(error.to_string()))?;
    let claim = match solution.status {
        Status::Optimal => Claim::Optimal,
        Status::Infeasible => Claim::Infeasible,
        Status::Unbounded => Claim::Unbounded,
        Status::IterationLimit => Claim::IterationLimit,
        Status::TimeLimit => Claim::TimeLimit,
        _ => Claim::Stalled,
    };
    let (mut duals, mut z) = (vec![DMatrix::zeros(0, 0); problem.program.blocks.len()], solution.z.into_iter());
    for (index, block) in problem.program.ordered_blocks() {
        let (rows, cols) = block.function.shape();
        duals[index] = DMatrix::from_iterator(rows, cols, z.by_ref().take(rows * cols));
    }
    Ok(Answer { claim, x: solution.x, duals, iterations: solution.iterations })
}

/// The dense normal matrix and its equalities dominate.
pub fn memory(problem: &Problem) -> f64 {
    let blocks = &problem.program.blocks;
    let equalities =
        blocks.iter().filter(|block| block.cone == Cone::Zero).map(|block| block.rows() as f64).sum::<f64>();
    let unknowns = problem.program.unknowns as f64;
    let stored = problem.program.size() as f64;
    8.0 * (unknowns * unknowns + unknowns * equalities + equalities * equalities) + 100.0 * stored
}
