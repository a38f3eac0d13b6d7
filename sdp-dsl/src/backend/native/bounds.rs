//! A bound such as P ⪰ 0 keeps P from being eliminated, yet is seldom active. So the problem is solved without it first.
//! If the bound then holds, its multiplier is zero. A certificate of infeasibility needs no bound either.

use super::{estimate, memory, run};
use crate::algebra::{Structure, least_eigenvalue};
use crate::backend::{Answer, Claim, Problem};
use crate::program::{Block, Program};
use crate::tolerances::worse;
use crate::transform::{LEAST_ELIMINATED_SIDE, Relaxation, Scaling, Transform};
use crate::{Error, Settings};
use std::convert::identity;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// The attempt may be wasted, so it must promise to be this many times cheaper than the whole problem. At half of that, the
/// small products of an elimination are so slow that a wasted one adds a quarter to the time.
const CHEAPER: f64 = 20.0;
/// The violation of a bound, beside its largest entry, that is more than round-off; and one that no iteration will mend.
const SLIGHT: f64 = 1e-10;
const CLEAR: f64 = 1e-4;

pub struct WithoutBounds<'a> {
    whole: &'a Problem<'a>,
    relaxation: Relaxation,
    program: Program,
    scaling: Scaling,
}

/// The side and the first unknown of the symmetric variable that a block bounds.
fn bounded(block: &Block) -> Option<(usize, usize)> {
    let [term] = &block.function.products[..] else { return None };
    let sizes = [term.variable.rows, term.left.len(), term.right.len()];
    let is_bound = block.cone.is_matrix() && term.variable.structure == Structure::Symmetric;
    (is_bound && sizes == [block.rows(); 3]).then_some((block.rows(), term.variable.first))
}

impl<'a> WithoutBounds<'a> {
    /// Without the bounds on the largest variable that has any, if that lets it be eliminated.
    pub fn of(whole: &'a Problem<'a>) -> Option<Self> {
        let blocks = &whole.program.blocks;
        let variable = blocks.iter().filter_map(|block| bounded(block)).max();
        variable.filter(|&(side, _)| side >= LEAST_ELIMINATED_SIDE && whole.use_structure && !whole.extended)?;
        let relaxation = Relaxation { is_kept: blocks.iter().map(|block| bounded(block) != variable).collect() };
        let (program, scaling) = (relaxation.apply(whole.program), relaxation.scaling(whole.scaling));
        let relaxed = Self { whole, relaxation, program, scaling };
        let own = estimate(&relaxed.problem()).filter(|own| own.method == sdp_ipm::Method::Elimination)?;
        let is_cheaper =
            |other: sdp_ipm::Estimate| CHEAPER * own.work <= other.work || other.memory > whole.memory_limit;
        estimate(whole).is_none_or(is_cheaper).then_some(relaxed)
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem { program: &self.program, scaling: &self.scaling, ..*self.whole }
    }

    /// How far a point or a ray leaves the bounds, in the backend's units.
    fn violation(&self, answer: &Answer) -> f64 {
        let (Problem { program, scaling, .. }, constant) = (self.whole, f64::from(answer.claim != Claim::Unbounded));
        let bounds = program.blocks.iter().enumerate().filter(|&(index, _)| !self.relaxation.is_kept[index]);
        let violations = bounds.filter(|_| answer.claim != Claim::Infeasible).map(|(index, block)| {
            let value = block.function.evaluate(constant, |k| answer.x[k] * scaling.unknowns[k], identity);
            let value = value.map_with_location(|i, j, entry| entry * scaling.cell(index, block, i, j));
            -least_eigenvalue(&value) / value.amax().max(f64::MIN_POSITIVE)
        });
        violations.fold(0.0, worse)
    }

    /// The whole problem is solved only if the bounds turn out to matter.
    pub fn solve(&self, settings: &Settings) -> Result<Answer, Error> {
        let (started, is_accepted) = (Instant::now(), AtomicBool::new(false));
        let (whole, has_converged) = (self.whole, AtomicBool::new(false));
        let accept = |answer: Answer| {
            is_accepted
                .store((whole.accept)(self.relaxation.restore(whole.program, answer.clone())), Ordering::Relaxed);
            has_converged.store(true, Ordering::Relaxed);
            is_accepted.load(Ordering::Relaxed) || self.violation(&answer) > CLEAR
        };
        let first =
            self.relaxation.restore(whole.program, run(&Problem { accept: &accept, ..self.problem() }, settings)?);
        let is_cut_short = matches!(first.claim, Claim::IterationLimit | Claim::TimeLimit);
        // A run that could not even start says nothing of the bounds.
        let has_started = first.iterations > 0 || first.claim != Claim::Stalled;
        if is_accepted.into_inner() || is_cut_short || has_started && self.violation(&first) <= SLIGHT {
            return Ok(first);
        }
        let (needed, limit) = (memory::without_relaxation(whole), whole.memory_limit);
        if needed > limit {
            let refusal = Error::TooLarge { backend: "native".into(), needed: needed as u64, limit: limit as u64 };
            return if has_converged.into_inner() { Err(refusal) } else { Ok(first) };
        }
        let mut rest = settings.clone();
        rest.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
        rest.max_iterations = settings.max_iterations.map(|most| most.saturating_sub(first.iterations));
        run(whole, &rest).map(|second| Answer { iterations: first.iterations + second.iterations, ..second })
    }
}
