//! The solver of `sdp-ipm`.

use super::{Answer, Claim, Problem};
use crate::lower::{Block, Cone, with_worthwhile_products};
use crate::{Error, Settings};
use nalgebra::DMatrix;
use sdp_ipm::Status;
use std::time::Instant;

/// The multiplications of one iteration in extended precision up to which a run takes no more than about half a minute.
pub const MOST_EXTENDED_WORK: f64 = 4e8;

pub fn solve(problem: &Problem, settings: &Settings) -> Result<Answer, Error> {
    let (started, structured) = (Instant::now(), problem.structured());
    let mut own = sdp_ipm::Settings::default();
    own.tolerance = settings.tolerance;
    own.max_iterations = settings.max_iterations.unwrap_or(own.max_iterations);
    own.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
    own.threads = settings.threads;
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
    Answer { claim, x: solution.x.clone(), duals, iterations: solution.iterations }
}

fn equalities(problem: &Problem) -> f64 {
    let blocks = problem.program.blocks.iter().filter(|block| block.cone == Cone::Zero);
    blocks.map(|block| block.rows() as f64).sum()
}

/// The side of the LMIs that stand for a block in extended precision.
fn extended_side(block: &Block) -> f64 {
    if block.cone >= Cone::SecondOrder { block.rows() as f64 } else { 1.0 }
}

/// The factorisation; the products of whole blocks; and for each unknown, its image and the inner products with that.
pub fn extended_work(problem: &Problem) -> f64 {
    const PRODUCTS_OF_BLOCKS: f64 = 30.0;
    let unknowns = problem.program.unknowns as f64;
    let blocks = problem.program.blocks.iter().map(|block| {
        let (side, coefficients) = (extended_side(block), block.function.expanded_size());
        let (met, cells) = (unknowns.min(coefficients), coefficients.min(unknowns * block.rows() as f64 * side));
        let images = 2.0 * side * (cells + side * (met * side).min(cells / side + met));
        PRODUCTS_OF_BLOCKS * side.powi(3) + images + 0.25 * met * cells + coefficients
    });
    (unknowns + equalities(problem)).powi(3) / 6.0 + blocks.sum::<f64>()
}

/// The dense normal matrix with its equalities, and the dense copies of the terms of each LMI.
pub fn memory(problem: &Problem) -> f64 {
    /// For each number of the program, in its copies and their indices.
    const BYTES_PER_NUMBER: f64 = 100.0;
    let (program, equalities) = (problem.program, equalities(problem));
    let unknowns = program.unknowns as f64;
    if problem.extended {
        let cells: f64 = program.blocks.iter().map(|block| block.rows() as f64 * extended_side(block)).sum();
        return 16.0 * (unknowns + equalities).powi(2) + BYTES_PER_NUMBER * (program.expanded_size() + 4.0 * cells);
    }
    let terms = program.blocks.iter().map(|block| {
        let (function, side) = (with_worthwhile_products(&block.function), block.rows() as f64);
        let width: f64 = function.products.iter().map(|term| (term.variable.rows + term.variable.cols) as f64).sum();
        let dense = function.scaled.len() as f64 * side * side + width * (2.0 * side + width);
        8.0 * dense + BYTES_PER_NUMBER * function.size() as f64
    });
    8.0 * (unknowns * unknowns + unknowns * equalities + equalities * equalities) + terms.sum::<f64>()
}
