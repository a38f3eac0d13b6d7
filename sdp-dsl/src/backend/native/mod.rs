//! The solver of `sdp-ipm`.

mod bounds;
mod memory;
mod structured;

pub use memory::{MOST_EXTENDED_WORK, extended_work, memory};

use super::{Answer, Claim, Problem};
use crate::program::Method;
use crate::{Error, Settings};
use bounds::WithoutBounds;
use nalgebra::DMatrix;
use sdp_ipm::Status;
use std::time::Instant;

pub fn solve(problem: &Problem, settings: &Settings) -> Result<Answer, Error> {
    WithoutBounds::of(problem).map_or_else(|| run(problem, settings), |relaxed| relaxed.solve(settings))
}

pub fn eliminates(problem: &Problem) -> bool {
    estimate(problem).is_some_and(|own| own.method == sdp_ipm::Method::Elimination)
        || WithoutBounds::of(problem).is_some()
}

/// Of one iteration.
pub fn work(problem: &Problem) -> f64 {
    /// How much longer a multiplication takes with 31 digits than one of those that an estimate counts.
    const SLOWDOWN_OF_EXTENDED: f64 = 15.0;
    if problem.extended {
        return SLOWDOWN_OF_EXTENDED * extended_work(problem);
    }
    let relaxed = WithoutBounds::of(problem).and_then(|relaxed| estimate(&relaxed.problem()));
    relaxed.or_else(|| estimate(problem)).map_or(f64::INFINITY, |chosen| chosen.work)
}

/// The settings that bear on the choice of a method.
fn choosing(problem: &Problem) -> sdp_ipm::Settings {
    let mut own = sdp_ipm::Settings::default();
    own.method = (!problem.use_structure).then_some(sdp_ipm::Method::Dense);
    own.memory_limit = Some((problem.memory_limit - memory::of_terms(problem)) as u64);
    own
}

/// `None` if the terms alone, which the estimate copies, do not fit in memory.
fn estimate(problem: &Problem) -> Option<sdp_ipm::Estimate> {
    let own = Some(choosing(problem)).filter(|own| own.memory_limit > Some(0))?;
    sdp_ipm::estimate(&problem.structured(), &own).ok()
}

fn run(problem: &Problem, settings: &Settings) -> Result<Answer, Error> {
    let (started, structured, mut own) = (Instant::now(), problem.structured(), choosing(problem));
    own.tolerance = settings.tolerance;
    own.max_iterations = settings.max_iterations.unwrap_or(own.max_iterations);
    own.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
    (own.threads, own.stop) = (settings.threads, settings.stop.clone());
    own.extended_precision = problem.extended;
    let observer = |p: &sdp_ipm::Progress| settings.notify(p.iteration, p.primal_residual, p.dual_residual, p.gap);
    let accept = |solution: &sdp_ipm::Solution| (problem.accept)(answer(problem, solution));
    let solution = sdp_ipm::solve_until(&structured, &own, &observer, &accept);
    Ok(answer(problem, &solution.map_err(|error| Error::Backend(error.to_string()))?))
}

fn answer(problem: &Problem, solution: &sdp_ipm::Solution) -> Answer {
    let claim = match solution.status {
        Status::Optimal => Claim::Optimal,
        Status::Infeasible => Claim::Infeasible,
        Status::Unbounded => Claim::Unbounded,
        Status::IterationLimit => Claim::IterationLimit,
        Status::TimeLimit => Claim::TimeLimit,
        _ => Claim::Stalled,
    };
    let (mut duals, mut z) = (vec![DMatrix::zeros(0, 0); problem.program.blocks.len()], solution.z.iter().copied());
    for (index, block) in problem.program.ordered_blocks() {
        let (rows, cols) = block.function.shape();
        duals[index] = DMatrix::from_iterator(rows, cols, z.by_ref().take(rows * cols));
    }
    Answer {
        claim,
        x: solution.x.clone(),
        duals,
        iterations: solution.iterations,
        method: Method::native(solution.method),
    }
}
