//! What a run takes: its memory, and its work in extended precision.

use super::bounds::WithoutBounds;
use super::estimate;
use crate::algebra::with_worthwhile_products;
use crate::backend::Problem;
use crate::program::{Block, Form};

/// The multiplications of one iteration in extended precision up to which a run takes no more than about half a minute.
pub const MOST_EXTENDED_WORK: f64 = 4e8;
/// For each number of the program, in its copies and their indices.
const BYTES_PER_NUMBER: f64 = 100.0;

/// The side of the LMIs that stand for a block in extended precision.
fn extended_side(block: &Block) -> f64 {
    match block.cone.form() {
        Form::Rows => 1.0,
        Form::Vector | Form::Matrix => block.rows() as f64,
    }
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
    (unknowns + problem.program.equalities() as f64).powi(3) / 6.0 + blocks.sum::<f64>()
}

/// The dense copies of the terms of each LMI.
pub(super) fn of_terms(problem: &Problem) -> f64 {
    let terms = problem.program.blocks.iter().map(|block| {
        let (function, side) = (with_worthwhile_products(&block.function), block.rows() as f64);
        let width: f64 = function.products.iter().map(|term| (term.variable.rows + term.variable.cols) as f64).sum();
        let dense = function.scaled.len() as f64 * side * side + width * (2.0 * side + width);
        8.0 * dense + BYTES_PER_NUMBER * function.size() as f64
    });
    terms.sum()
}

/// With the dense method.
fn at_most(problem: &Problem) -> f64 {
    let (program, equalities) = (problem.program, problem.program.equalities() as f64);
    let unknowns = program.unknowns as f64;
    if problem.extended {
        let cells: f64 = program.blocks.iter().map(|block| block.rows() as f64 * extended_side(block)).sum();
        return 16.0 * (unknowns + equalities).powi(2) + BYTES_PER_NUMBER * (program.expanded_size() + 4.0 * cells);
    }
    8.0 * (unknowns * unknowns + unknowns * equalities + equalities * equalities) + of_terms(problem)
}

pub(super) fn without_relaxation(problem: &Problem) -> f64 {
    let at_most = at_most(problem);
    let chosen = (at_most > problem.memory_limit && !problem.extended).then(|| estimate(problem)).flatten();
    chosen.map_or(at_most, |chosen| chosen.memory + of_terms(problem))
}

/// The terms and the Newton system. Which method will solve that matters only where the dense one does not fit.
pub fn memory(problem: &Problem) -> f64 {
    let relaxation = (at_most(problem) > problem.memory_limit).then(|| WithoutBounds::of(problem)).flatten();
    relaxation.map_or_else(|| without_relaxation(problem), |relaxation| without_relaxation(&relaxation.problem()))
}
