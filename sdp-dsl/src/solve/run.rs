//! One run of the backend: the problem that a step poses, and the way back from its answer.

use super::judge::Judge;
use super::lead::Lead;
use super::plan::{Step, Units};
use super::{Search, Verdict, strict};
use crate::Error;
use crate::backend::{Answer, Claim, Problem};
use crate::lower::{Program, Scaling};
use crate::polish::Effort;
use std::sync::{Mutex, PoisonError};

/// After the first run the backend is asked for this share of the tolerance, but not for less than round-off allows.
const TIGHTER: f64 = 1e-2;
const LEAST_TOLERANCE: f64 = 1e-13;

/// The multiplications, and the least number of products, for polishing an answer that a further iteration may better.
const EFFORT_ON_OFFER: (f64, usize) = (3e7, 0);
/// The same for the last answer of a run, where the alternative is another run.
const EFFORT_AT_END: (f64, usize) = (6e8, 200);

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

impl Search<'_> {
    /// `None` if the step does not apply here. With an objective, strict blocks count as plain ones.
    pub(super) fn run(&mut self, program: &Program, step: Step, lead: Option<&Lead>) -> Result<Option<Finding>, Error> {
        let (Step::Run(units) | Step::Extended(units)) = step else { return Ok(None) };
        let (scaling, origin) = match (units, lead) {
            (Units::Balanced, _) => (Scaling::balanced(program), None),
            (Units::AsWritten, _) => (Scaling::identity(program), None),
            (Units::UnitFree, _) => (Scaling::unit_free(program), None),
            (Units::OfAnswer | Units::OfBest, Some(lead))
                if step == Step::Extended(units) && !program.cost.is_constant() =>
            {
                (lead.modest_scaling(program), None)
            }
            (Units::OfAnswer | Units::OfBest, Some(lead)) => {
                (lead.scaling(program), lead.origin(program).filter(|_| step == Step::Run(units)))
            }
            (Units::OfAnswer | Units::OfBest, None) => return Ok(None),
        };
        let is_strict = program.cost.is_constant() && program.blocks.iter().any(|block| block.strict);
        let (judged, scaling) =
            if is_strict { strict::homogenised(program, scaling) } else { (program.clone(), scaling) };
        let posed = origin.map_or_else(|| judged.clone(), |origin| judged.around(origin));

        let (acceptance, deadline, backend) =
            (self.settings.accepted_error(), self.budget.deadline, self.solver.name());
        let restored = |mut answer: Answer| {
            scaling.undo(&posed, &mut answer.x, &mut answer.duals);
            if let Some(origin) = origin.filter(|_| answer.claim != Claim::Unbounded) {
                answer.x.iter_mut().zip(origin).for_each(|(x, origin)| *x += origin);
            }
            answer
        };
        let judge = |answer: Answer, effort| {
            let judge = Judge {
                program: &judged,
                scaling: &scaling,
                acceptance,
                effort: Effort::new(&judged, effort, deadline),
            };
            if is_strict { strict::verdict(program, &judge, answer, backend) } else { judge.verdict(answer, backend) }
        };
        let found = Mutex::new(Verdict::Failed(String::new()));
        let keep = |verdict: Verdict| {
            let mut found = found.lock().unwrap_or_else(PoisonError::into_inner);
            found.keep_better(verdict);
            found.is_settled()
        };
        let accept = |answer: Answer| {
            let verdict = judge(restored(answer), EFFORT_ON_OFFER);
            let is_final =
                verdict.is_settled() && verdict.point().is_none_or(|point| point.is_sharp(program, acceptance));
            keep(verdict);
            is_final
        };
        let problem = Problem {
            program: &posed,
            scaling: &scaling,
            extended: matches!(step, Step::Extended(_)),
            memory_limit: self.settings.memory_limit as f64,
            accept: &accept,
        };

        let mut settings = self.budget.remaining(self.settings);
        let is_affordable =
            || self.solver.offers_extended_precision(&problem) && self.solver.memory(&problem) <= problem.memory_limit;
        if problem.extended && !is_affordable() {
            return Ok(None);
        } else if self.is_retry {
            settings.tolerance = (TIGHTER * settings.tolerance).max(LEAST_TOLERANCE).min(settings.tolerance);
        }
        if !scaling.tames(&posed) {
            return Ok(Some(Finding {
                verdict: Verdict::Failed("the data spans too many orders of magnitude".into()),
                lead: None,
            }));
        }
        let answer = self.solver.solve(&problem, &settings)?;
        require_fitting(&posed, &answer)?;
        self.budget.charge(&problem, &answer);
        let mut lead = None;
        if !keep(Verdict::Failed(String::new())) {
            let answer = restored(answer);
            lead = (!keep(judge(answer.clone(), EFFORT_AT_END))).then(|| Lead::of(program, answer)).flatten();
        }
        Ok(Some(Finding { verdict: found.into_inner().unwrap_or_else(PoisonError::into_inner), lead }))
    }
}
