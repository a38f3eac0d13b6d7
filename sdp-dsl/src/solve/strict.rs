//! Moves an optimum inside the strict inequalities on whose boundary it lies.

use super::Search;
use crate::Error;
use crate::program::Program;
use crate::transform::Scaling;
use crate::verify::{Candidate, Standard, Strictness, Verdict, holds_strictly, judge};

/// The margins, as shares of the terms at the optimum, that make a nearly optimal point strictly feasible.
const MARGINS: [f64; 2] = [1e-5, 1e-8];
/// The shares of the way to a strictly feasible point that are tried: powers of this, from round-off up to 1.
const BETWEEN_SHARES: f64 = 0.4;
const SHARES: i32 = 40;

/// The first point on the way from an optimum to `inner` at which the strict blocks hold strictly.
fn towards(program: &Program, optimum: &Candidate, inner: &[f64], standard: &Standard) -> Option<Verdict> {
    let blend = |share: f64| -> Vec<f64> {
        optimum.x().iter().zip(inner).map(|(from, to)| from + share * (to - from)).collect()
    };
    let is_inside = |x: &Vec<f64>| {
        program.blocks.iter().filter(|block| block.strict).all(|block| {
            let (value, terms) = block.value_and_terms(1.0, x);
            holds_strictly(block.cone, &value, &terms)
        })
    };
    let x = (0..=SHARES).rev().map(|power| blend(BETWEEN_SHARES.powi(power))).find(is_inside)?;
    Some(judge(program, Candidate::at(program, x, optimum.multipliers.clone(), standard.acceptance), standard))
}

impl Search<'_> {
    /// Moves an optimum on the boundary just far enough towards a strictly feasible point. Any such point is tried first,
    /// since looking for one also finds out if there is none. A nearly optimal one costs less on the way.
    pub(super) fn move_inside(&mut self, program: &Program, optimum: Candidate) -> Result<Verdict, Error> {
        let tightened = |share: f64| {
            program.map_blocks(|index, block| {
                let sizes = block.cone.row_sizes(&optimum.objective.point.slacks[index].terms);
                block.tightened(&sizes.iter().map(|size| f64::from(block.strict) * share * size).collect::<Vec<_>>())
            })
        };
        let mut inner = self.settle(&program.without_cost())?;
        if matches!(inner, Verdict::Infeasible(..)) {
            return Ok(inner);
        }
        // Unless a strictly feasible point is known, a margin may be owed to the violation of another constraint.
        let strictness = if inner.is_settled() { Strictness::Bare } else { Strictness::Clear };
        let unit_of_zero = Some(Scaling::balanced(program).cost.recip());
        let standard = Standard { strictness, unit_of_zero, ..self.standard() };
        let unmoved = judge(program, optimum.clone(), &standard);
        let mut margins = MARGINS.into_iter();
        while !unmoved.is_settled() {
            let moved = inner.candidate().and_then(|inner| towards(program, &optimum, inner.x(), &standard));
            if let Some(verdict) = moved.filter(Verdict::is_settled) {
                return Ok(verdict);
            }
            let Some(share) = margins.next().filter(|_| self.budget.allows_retry()) else { break };
            inner = self.first_run(&tightened(share))?;
        }
        Ok(unmoved)
    }
}
