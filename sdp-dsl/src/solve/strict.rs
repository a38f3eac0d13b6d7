//! Strict inequalities, with no hand-picked epsilon.
//!
//! F₀ + A(x) ≻ 0 has a solution exactly when τF₀ + A(x) ⪰ D, τ ≥ 1 has one, for any D ≻ 0: scale a solution up. So the
//! margin D can be of the size of the data, and a certificate for the second problem is one for the first.

use super::judge::Judge;
use super::{Point, Search, Verdict};
use crate::Error;
use crate::algebra::{Affine, Sparse};
use crate::backend::Answer;
use crate::lower::{Block, Cone, Program, Scaling};
use crate::verify::{Feasibility, Stationarity, along, holds_strictly, row_sizes};
use std::sync::Arc;

/// The margins, as shares of the terms at the optimum, that make a nearly optimal point strictly feasible.
const MARGINS: [f64; 2] = [1e-5, 1e-8];
/// The shares of the way to a strictly feasible point that are tried: powers of this, from round-off up to 1.
const BETWEEN_SHARES: f64 = 0.4;
const SHARES: i32 = 40;

/// A strict block minus `share` times the given size of each row.
fn with_margin(block: &Block, sizes: &[f64], share: f64) -> Block {
    let (rows, cols) = block.function.shape();
    let margins =
        sizes.iter().enumerate().filter(|&(i, _)| block.strict && (block.cone != Cone::SecondOrder || i == 0));
    let margins = margins.map(|(i, size)| ((i, if cols == 1 { 0 } else { i }), -share * size));
    let function = Affine::sum((rows, cols), [&block.function, &Sparse::new(rows, cols, margins).into()]);
    Block { function, strict: false, written: None, ..block.clone() }
}

/// The program with τ as its last unknown, and with margins that are 1 in the given units; and those units.
pub fn homogenised(program: &Program, mut scaling: Scaling) -> (Program, Scaling) {
    let tau = program.unknowns;
    let blocks = program.blocks.iter().enumerate().map(|(index, block)| {
        let Affine { constant, .. } = &block.function;
        let zero = Sparse::zeros(constant.rows, constant.cols);
        let moved = Affine::new(zero.clone(), constant.iter().map(|(i, j, value)| ((i, j, tau), value)).collect());
        let function = Affine::sum(moved.shape(), [&Affine { constant: zero, ..block.function.clone() }, &moved]);
        Arc::new(with_margin(&Block { function, ..Block::clone(block) }, &scaling.units(index, block), 1.0))
    });
    let blocks = blocks.chain([Block::lower_bound(tau, 1.0)]).collect();
    scaling.rows.push(vec![1.0]);
    scaling.unknowns.push(1.0);
    (Program { unknowns: tau + 1, blocks, ..program.without_cost() }, scaling)
}

/// What an answer to the homogenised program, which `judge` holds, shows of the strict one.
pub fn verdict(program: &Program, judge: &Judge, answer: Answer, backend: &str) -> Verdict {
    let at = |with_tau: &[f64]| {
        let x: Vec<f64> = with_tau[..program.unknowns].iter().map(|value| value / with_tau[program.unknowns]).collect();
        if !x.iter().all(|value| value.is_finite()) {
            return Verdict::Failed(format!("{backend} stopped without a point"));
        }
        let point = Point::at(program, x, Stationarity::zero(program), judge.acceptance);
        let passes = point.error() <= judge.acceptance && point.objective.point.is_inside(program);
        if passes { Verdict::Optimal(point) } else { Verdict::Inaccurate(point) }
    };
    // The point need not keep the whole margin.
    match at(&answer.x) {
        optimal @ Verdict::Optimal(_) => optimal,
        _ => match judge.verdict(answer, backend) {
            Verdict::Optimal(point) | Verdict::Inaccurate(point) => at(point.x()),
            verdict => verdict,
        },
    }
}

/// The first point on the way from an optimum to `inner` at which the strict blocks hold strictly.
fn towards(program: &Program, optimum: &Point, inner: &[f64], acceptance: f64) -> Option<Point> {
    let blend = |share: f64| -> Vec<f64> {
        optimum.x().iter().zip(inner).map(|(from, to)| from + share * (to - from)).collect()
    };
    let is_inside = |x: &Vec<f64>| {
        program.blocks.iter().filter(|block| block.strict).all(|block| {
            let (value, terms) = along(block, 1.0, x);
            holds_strictly(block.cone, &value, &terms)
        })
    };
    let x = (0..=SHARES).rev().map(|power| blend(BETWEEN_SHARES.powi(power))).find(is_inside)?;
    let point = Point::at(program, x, optimum.multipliers.clone(), acceptance);
    if point.error() <= acceptance { Some(point) } else { point.near_zero(program, acceptance) }
}

impl Search<'_> {
    /// Moves an optimum on the boundary just far enough towards a strictly feasible point. Any such point is tried first,
    /// since looking for one also finds out if there is none. A nearly optimal one costs less on the way.
    pub(super) fn move_inside(&mut self, program: &Program, optimum: Point) -> Result<Verdict, Error> {
        let acceptance = self.settings.accepted_error();
        let narrowed = |share: f64| {
            let blocks = program.blocks.iter().zip(&optimum.objective.point.slacks);
            let blocks =
                blocks.map(|(block, slack)| with_margin(block, &row_sizes(block.cone, &slack.terms), share).into());
            Program { blocks: blocks.collect(), ..program.clone() }
        };
        let mut inner = self.settle(&program.without_cost())?;
        if matches!(inner, Verdict::Infeasible(..)) {
            return Ok(inner);
        }
        // Unless a strictly feasible point is known, a margin may be owed to the violation of another constraint.
        let is_feasible = inner.is_settled();
        let passes = |at: &Feasibility| at.strict_enough() && (is_feasible || at.is_inside(program));
        if passes(&optimum.objective.point) {
            return Ok(Verdict::Optimal(optimum));
        }
        let mut margins = MARGINS.into_iter();
        loop {
            let moved = inner.point().and_then(|inner| towards(program, &optimum, inner.x(), acceptance));
            if let Some(point) = moved.filter(|point| passes(&point.objective.point)) {
                return Ok(Verdict::Optimal(point));
            }
            match margins.next().filter(|_| self.budget.allows_retry()) {
                Some(share) => inner = self.first_run(&narrowed(share))?,
                None => return Ok(Verdict::Inaccurate(optimum)),
            }
        }
    }
}
