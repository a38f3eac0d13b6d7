//! The work on one program, a step at a time.

use super::Search;
use super::incumbent::{Incumbent, unit_of_objective};
use super::modal::ModalForm;
use super::plan::{Plan, Step, Units};
use super::rescale::Iterate;
use super::run::Outcome;
use crate::program::Program;
use crate::verify::{Accuracy, Leeway, Standard, Verdict};
use crate::{Error, Settings};
use std::sync::Arc;

pub struct Question {
    pub plan: Plan,
    pub incumbent: Incumbent,
    pub standard: Standard,
    /// The last answer, if a refit may start from it.
    iterate: Option<Iterate>,
    /// The program in modal coordinates, once a step has been made in those.
    pub modal: Option<Arc<ModalForm>>,
    /// The steps that have run the backend on this program itself.
    runs: usize,
    /// Whether the next run is a further attempt, and so asks for more accuracy.
    pub is_retry: bool,
    /// Whether any point inside the cones will do, so that the first run need not go far.
    pub is_rough: bool,
    /// Set once further runs cannot change the verdict.
    pub is_closed: bool,
}

impl Question {
    pub fn new(settings: &Settings, is_retry: bool) -> Self {
        let leeway = if settings.acceptance.is_some() { Leeway::Acceptance } else { Leeway::Equalities };
        Self {
            plan: Plan::new(settings.equilibrate),
            incumbent: Incumbent::default(),
            standard: Standard { acceptance: settings.accepted_error(), leeway, accuracy: Accuracy::Relative },
            iterate: None,
            modal: None,
            runs: 0,
            is_retry,
            is_rough: false,
            is_closed: false,
        }
    }

    fn note_run(&mut self, step: Step, iterate: Option<Iterate>) {
        let best = &self.incumbent.best;
        if iterate.is_some() {
            self.plan.missed(step, best.distance());
        }
        if best.candidate().is_some_and(|candidate| candidate.error() <= self.standard.acceptance) {
            self.plan.seek_interior_next();
        }
        (self.iterate, self.is_retry) = (iterate, true);
        self.runs += 1;
    }

    /// Lets an objective that is small beside its data pass on its absolute error. A second run would have found the digits
    /// of one that is merely small, and a linear program attains its own.
    fn judge_absolutely(&mut self, program: &Program) {
        let Verdict::Inaccurate(candidate) = &self.incumbent.best else { return };
        if self.runs > 1 && program.has_objective() && !candidate.is_linear(program) {
            let unit = unit_of_objective(program);
            let accuracy =
                if self.plan.is_finished() { Accuracy::AtRoundOff { unit } } else { Accuracy::AtZero { unit } };
            self.incumbent.judge_feasible(program, &Standard { accuracy, ..self.standard });
        }
    }
}

impl Search<'_> {
    /// Takes the plan's next step that applies.
    pub(super) fn step(&mut self, program: &Program, question: &mut Question) -> Result<(), Error> {
        while let Some(step) = question.plan.next().filter(|_| self.budget.exhausted().is_none()) {
            let iterate = match step {
                Step::Interior => {
                    self.seek_interior(program, question)?;
                    break;
                }
                Step::Extended(Units::OfBest) => question.incumbent.best.candidate().map(Iterate::at),
                Step::Run(_) | Step::Plain(_) | Step::Extended(_) | Step::Modal(_) => question.iterate.clone(),
            };
            if step == Step::Modal(Units::OfDynamics) {
                // It has two places in the plan, and is taken at the first that applies.
                let found = question.modal.is_none().then(|| self.modal_form(program, question.runs == 0)).flatten();
                let Some(modal) = found else { continue };
                question.modal = Some(Arc::new(modal));
            }
            match self.run(program, step, iterate.as_ref(), question)? {
                Outcome::Skipped => continue,
                Outcome::Ran(iterate) => question.note_run(step, iterate),
                Outcome::AtRoundOff => {
                    question.plan.finish();
                    self.budget.has_declined = true;
                }
            }
            break;
        }
        if !self.budget.allows_retry() {
            question.plan.cut_short();
        }
        if self.budget.reached().is_none() {
            question.judge_absolutely(program);
        }
        question.is_closed =
            question.incumbent.best.is_settled() || question.plan.is_finished() || self.budget.exhausted().is_some();
        Ok(())
    }

    /// Answers a side question, in at most so many runs of its own.
    pub(super) fn answer(&mut self, program: &Program, most_runs: usize) -> Result<Verdict, Error> {
        self.answer_from(Question::new(self.settings, false), program, most_runs)
    }

    pub(super) fn answer_from(
        &mut self,
        mut question: Question,
        program: &Program,
        most_runs: usize,
    ) -> Result<Verdict, Error> {
        while !question.is_closed && question.runs < most_runs {
            self.step(program, &mut question)?;
        }
        Ok(question.incumbent.verdict())
    }
}
