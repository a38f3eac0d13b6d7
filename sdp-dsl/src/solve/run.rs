//! One run of the backend: the problem that a step poses, and the way back from its answer.

use super::judge::Judge;
use super::lead::Lead;
use super::plan::{Step, Units};
use super::{Search, Verdict, strict};
use crate::Error;
use crate::backend::{Answer, Claim, Problem};
use crate::lower::{Program, Scaling};
use crate::polish::{Allowance, Effort};
use std::sync::{Mutex, PoisonError};

/// After the first run the backend is asked for this share of the tolerance, but not for less than round-off allows.
const TIGHTER: f64 = 1e-2;
const LEAST_TOLERANCE: f64 = 1e-13;

/// For polishing an answer that a further iteration may better.
const EFFORT_ON_OFFER: Allowance = Allowance { multiplications: 3e7, factorisations: 15.0, products: 0 };
/// For the last answer of a run, where the alternative is another run.
const EFFORT_AT_END: Allowance = Allowance { multiplications: 6e8, factorisations: 60.0, products: 200 };

/// Another run mends most optima, so polishing one gets about the work of a run at first, and this factor more after each.
const PRODUCTS_FOR_OPTIMUM: (usize, usize) = (100, 4);

/// A run that uses the structure is cheaper than the dense factorisations that polishing is measured in. Only its last
/// certificate gets as much, since another run seldom gives a better one.
fn allowance(answer: &Answer, is_last: bool) -> Allowance {
    let whole = if is_last { EFFORT_AT_END } else { EFFORT_ON_OFFER };
    let is_last_certificate = is_last && matches!(answer.claim, Claim::Infeasible | Claim::Unbounded);
    if answer.method.uses_structure() && !is_last_certificate {
        Allowance { factorisations: 0.0, ..whole }
    } else {
        whole
    }
}

/// Whether a point is cheaper solved for again than polished: a sparse iteration costs as much as a check, and a whole run
/// that eliminates as much as a few hundred products.
fn is_left_to_backend(answer: &Answer, is_last: bool, is_retry: bool) -> bool {
    (answer.method.is_sparse() && !is_last) || (answer.method.eliminates() && !is_retry)
}

/// A user's backend could return the answer to another problem.
fn require_fitting(program: &Program, answer: &Answer) -> Result<(), Error> {
    let shapes = program.blocks.iter().map(|block| block.function.shape());
    let fits = answer.x.len() == program.unknowns && shapes.eq(answer.duals.iter().map(|dual| dual.shape()));
    fits.then_some(()).ok_or_else(|| Error::Backend("it answered a different problem".into()))
}

/// A verdict or a miss, and the answer that a refit may start from.
pub struct Finding {
    pub verdict: Verdict,
    pub lead: Option<Lead>,
}

/// The units of a run, and the point that it is centred on. `None` without the answer that they come from.
fn frame<'a>(program: &Program, step: Step, lead: Option<&'a Lead>) -> Option<(Scaling, Option<&'a [f64]>)> {
    let (Step::Run(units) | Step::Plain(units) | Step::Extended(units)) = step else { return None };
    Some(match units {
        Units::OfDynamics => (Scaling::of_dynamics(program)?, None),
        Units::Balanced => (Scaling::balanced(program), None),
        Units::AsWritten => (Scaling::identity(program), None),
        Units::UnitFree => (Scaling::unit_free(program), None),
        _ if step == Step::Extended(units) && !program.cost.is_constant() => (lead?.modest_scaling(program), None),
        Units::OfAnswer | Units::OfBest => (lead?.scaling(program), lead?.origin(program)),
    })
}

impl Search<'_> {
    /// What a backend is given for a step, if any answer will do.
    pub(super) fn pose<'a>(&self, program: &'a Program, scaling: &'a Scaling, step: Step) -> Problem<'a> {
        Problem {
            program,
            scaling,
            extended: matches!(step, Step::Extended(_)),
            use_structure: self.settings.use_structure && !matches!(step, Step::Plain(_)),
            memory_limit: self.settings.memory_limit as f64,
            accept: &|_| true,
        }
    }

    /// A step by another method than the first needs its own time and memory.
    fn is_affordable(&self, program: &Program, step: Step) -> bool {
        let fits = |is_offered: &dyn Fn(&Problem) -> bool| {
            let scaling = Scaling::identity(program);
            let problem = self.pose(program, &scaling, step);
            is_offered(&problem) && self.solver.memory(&problem) <= problem.memory_limit
        };
        match step {
            Step::Extended(_) => fits(&|problem| self.solver.offers_extended_precision(problem)),
            Step::Plain(_) => self.budget.allows_plain_run(program) && fits(&|_| true),
            Step::Run(_) | Step::Feasibility => true,
        }
    }

    /// `None` if the step does not apply here. With an objective, strict blocks count as plain ones.
    pub(super) fn run(
        &mut self,
        program: &Program,
        step: Step,
        lead: Option<&Lead>,
        is_retry: bool,
    ) -> Result<Option<Finding>, Error> {
        if !self.is_affordable(program, step) {
            return Ok(None);
        }
        let Some((scaling, origin)) = frame(program, step, lead) else { return Ok(None) };
        if step == Step::Run(Units::OfDynamics) && !self.solver.eliminates(&self.pose(program, &scaling, step)) {
            return Ok(None);
        }
        let is_strict = program.cost.is_constant() && program.blocks.iter().any(|block| block.strict);
        let (judged, scaling) =
            if is_strict { strict::homogenised(program, scaling) } else { (program.clone(), scaling) };
        let posed = origin.map_or_else(|| judged.clone(), |origin| judged.around(origin));

        let (acceptance, deadline, backend) =
            (self.settings.accepted_error(), self.budget.deadline, self.solver.name());
        let (first, growth) = PRODUCTS_FOR_OPTIMUM;
        let products_for_optimum = (0..self.budget.runs).fold(first, |products, _| products.saturating_mul(growth));
        let restored = |mut answer: Answer| {
            scaling.undo(&posed, &mut answer.x, &mut answer.duals);
            if let Some(origin) = origin.filter(|_| answer.claim != Claim::Unbounded) {
                answer.x.iter_mut().zip(origin).for_each(|(x, origin)| *x += origin);
            }
            answer
        };
        let judge = |answer: Answer, is_last: bool| {
            let effort = allowance(&answer, is_last);
            let products_for_optimum =
                if is_left_to_backend(&answer, is_last, is_retry) { 0 } else { products_for_optimum };
            let judge = Judge {
                program: &judged,
                scaling: &scaling,
                acceptance,
                effort: Effort::new(&judged, effort, deadline),
                products_for_optimum,
            };
            if is_strict { strict::verdict(program, &judge, answer, backend) } else { judge.verdict(answer, backend) }
        };
        if !scaling.tames(&posed) {
            let verdict = Verdict::Failed("the data spans too many orders of magnitude".into());
            return Ok(Some(Finding { verdict, lead: None }));
        }
        let offered = Mutex::new(Verdict::default());
        let accept = |answer: Answer| {
            let verdict = judge(restored(answer), false);
            let is_final =
                verdict.is_settled() && verdict.point().is_none_or(|point| point.is_sharp(program, acceptance));
            offered.lock().unwrap_or_else(PoisonError::into_inner).keep_better(verdict);
            is_final
        };
        let problem = Problem { accept: &accept, ..self.pose(&posed, &scaling, step) };
        let mut settings = self.budget.remaining(self.settings);
        if is_retry {
            settings.tolerance = (TIGHTER * settings.tolerance).max(LEAST_TOLERANCE).min(settings.tolerance);
        }

        let answer = self.solver.solve(&problem, &settings)?;
        require_fitting(&posed, &answer)?;
        self.budget.charge(&problem, &answer);
        let (mut verdict, mut lead) = (offered.into_inner().unwrap_or_else(PoisonError::into_inner), None);
        if !verdict.is_settled() {
            let answer = restored(answer);
            verdict.keep_better(judge(answer.clone(), true));
            lead = Lead::of(program, answer).filter(|_| !verdict.is_settled());
        }
        Ok(Some(Finding { verdict, lead }))
    }
}
