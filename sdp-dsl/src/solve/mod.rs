//! From a model to a verdict. [`plan`] decides what to try, [`run`] runs the backend and has its answer polished and judged,
//! and [`budget`] pays for it all.

mod budget;
mod entry;
mod explain;
mod irreducible;
mod plan;
mod rescale;
mod run;
mod strict;

use crate::program::Program;
use crate::transform::Scaling;
use crate::verify::{Candidate, Standard, Strictness, Verdict, judge};
use crate::{Error, Model, Settings, Solution, Solver, Status, notes};
use budget::Budget;
use plan::{Plan, Step, Units};
use rescale::Iterate;
use run::Finding;

/// A solve, one attempt at a time, for callers who judge an answer by a measure of their own, or who can restate their
/// problem in better coordinates. All attempts share one budget. [`Model::solve_with`] acts as the loop below.
///
/// ```
/// use sdp_dsl::{Backend, Model, Search, Settings, Status};
///
/// let mut model = Model::new();
/// let x = model.scalar("x");
/// model.constrain("bound", x.geq(1))?;
///
/// let settings = Settings::default();
/// let mut search = Search::new(&Backend::Native, &settings)?;
/// let mut solution = search.attempt(&model)?;
/// while !search.is_over() {
///     solution = search.attempt(&model)?;
/// }
/// assert_eq!(solution.status(), Status::Optimal);
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
pub struct Search<'a> {
    solver: &'a dyn Solver,
    settings: &'a Settings,
    budget: Budget,
    runs_on_earlier_models: usize,
    /// The revision of the model last attempted, and how far it has got.
    last: Option<(crate::model::Revision, Question)>,
}

/// The state of the work on one program.
struct Question {
    plan: Plan,
    best: Verdict,
    iterate: Option<Iterate>,
    /// The steps taken so far.
    steps: usize,
    /// Whether the next run is a further attempt, and so asks for more accuracy.
    is_retry: bool,
    /// Set once further runs cannot change the verdict.
    is_closed: bool,
}

impl Question {
    fn new(settings: &Settings, is_retry: bool) -> Self {
        Self {
            plan: Plan::new(settings.equilibrate),
            best: Verdict::default(),
            iterate: None,
            steps: 0,
            is_retry,
            is_closed: false,
        }
    }
}

impl<'a> Search<'a> {
    /// Starts the clock.
    ///
    /// # Errors
    /// For settings that make no sense.
    pub fn new(backend: &'a dyn Solver, settings: &'a Settings) -> Result<Self, Error> {
        settings.validate()?;
        Ok(Self { solver: backend, settings, budget: Budget::new(settings), runs_on_earlier_models: 0, last: None })
    }

    /// Takes the next step on this model, and returns the best that is known of it. A model other than the last one starts
    /// afresh, with what is left of the budget.
    ///
    /// # Errors
    /// As [`Model::solve`].
    pub fn attempt(&mut self, model: &Model) -> Result<Solution, Error> {
        let program = model.program()?;
        let mut question = match self.last.take() {
            Some((revision, question)) if revision == model.revision() => question,
            _ => self.open(&program)?,
        };
        self.advance(&program, &mut question)?;
        let solution = self.solution(model, &program, &question.best);
        self.last = Some((model.revision(), question));
        Ok(solution)
    }

    /// All attempts on one model.
    pub(crate) fn finish(mut self, model: &Model) -> Result<Solution, Error> {
        let program = model.program()?;
        let mut question = self.open(&program)?;
        while !question.is_closed {
            self.advance(&program, &mut question)?;
        }
        Ok(self.solution(model, &program, &question.best))
    }

    /// Whether another attempt on the last model is pointless: it has a verdict, all steps are taken, or the budget is spent.
    pub fn is_over(&self) -> bool {
        self.last.as_ref().is_some_and(|(_, question)| question.is_closed)
    }

    /// Whether the budget leaves no room for another attempt, on any model.
    pub fn is_spent(&self) -> bool {
        !self.budget.allows_retry()
    }

    fn open(&mut self, program: &Program) -> Result<Question, Error> {
        self.runs_on_earlier_models = self.budget.runs;
        self.require_memory(run::memory_of_checks(program))?;
        Ok(Question::new(self.settings, self.budget.runs > 0))
    }

    /// One step of the main question, and the side questions if that settles it.
    fn advance(&mut self, program: &Program, question: &mut Question) -> Result<(), Error> {
        if !question.is_closed {
            self.step(program, question)?;
            if question.best.is_settled() {
                question.best = self.conclude(program, std::mem::take(&mut question.best))?;
            }
        }
        Ok(())
    }

    fn solution(&self, model: &Model, program: &Program, verdict: &Verdict) -> Solution {
        let mut report = self.report(program, verdict);
        if let Some((logarithm, candidate)) = model.logarithm().zip(verdict.candidate()) {
            report.objective_error = logarithm.error(-candidate.objective.value, report.objective_error);
        }
        let optimum = verdict.candidate().filter(|_| report.status == Status::Optimal).map(Candidate::x);
        report.notes = notes::of(model, program, optimum, &report);
        Solution::new(model, verdict, report)
    }

    fn standard(&self) -> Standard {
        Standard { acceptance: self.settings.accepted_error(), strictness: Strictness::Deferred, unit_of_zero: None }
    }

    /// Takes the plan's next step that applies.
    fn step(&mut self, program: &Program, question: &mut Question) -> Result<(), Error> {
        while let Some(step) = question.plan.next().filter(|_| self.budget.exhausted().is_none()) {
            let finding = match step {
                Step::Feasibility if program.has_objective() => match self.first_run(&program.without_cost())? {
                    verdict @ Verdict::Infeasible(..) => Some(Finding { verdict, iterate: None }),
                    _ => None,
                },
                Step::Extended(Units::OfBest) => {
                    self.run(program, step, question.best.candidate().map(Iterate::at).as_ref(), question.is_retry)?
                }
                _ => self.run(program, step, question.iterate.as_ref(), question.is_retry)?,
            };
            let Some(Finding { verdict, iterate }) = finding else { continue };
            let crossed = question.best.crossed_with(&verdict, program, &self.standard());
            question.best.keep_better(crossed.unwrap_or(verdict));
            if iterate.is_some() {
                question.plan.missed(step, question.best.distance());
            }
            (question.iterate, question.is_retry) = (iterate, true);
            question.steps += 1;
            break;
        }
        // A whole second run would have found an optimum that is merely small, and a linear program attains its own.
        if let Verdict::Inaccurate(candidate) = &question.best
            && question.steps > 1
            && self.budget.reached().is_none()
            && !candidate.is_linear(program)
        {
            let unit_of_zero = Some(Scaling::balanced(program).cost.recip());
            question.best = judge(program, candidate.clone(), &Standard { unit_of_zero, ..self.standard() });
        }
        if !self.budget.allows_retry() {
            question.plan.cut_short();
        }
        question.is_closed =
            question.best.is_settled() || question.plan.is_finished() || self.budget.exhausted().is_some();
        Ok(())
    }

    /// Answers a side question in one run.
    fn first_run(&mut self, program: &Program) -> Result<Verdict, Error> {
        let mut question = Question::new(self.settings, false);
        self.step(program, &mut question)?;
        Ok(question.best)
    }

    /// Answers a side question, with as many steps as the budget allows.
    fn settle(&mut self, program: &Program) -> Result<Verdict, Error> {
        let mut question = Question::new(self.settings, false);
        while !question.is_closed {
            self.step(program, &mut question)?;
        }
        Ok(question.best)
    }

    /// Asks the side questions that a finding leaves open.
    fn conclude(&mut self, program: &Program, mut found: Verdict) -> Result<Verdict, Error> {
        for step in [Step::Run(Units::OfBest), Step::Extended(Units::OfBest)] {
            let is_rough = |point: &&Candidate| !point.is_refined(program, self.settings.accepted_error());
            if let Some(iterate) = found.candidate().filter(is_rough).map(Iterate::at)
                && self.budget.allows_refinement(program)
                && let Some(refined) = self.run(program, step, Some(&iterate), true)?
            {
                found.keep_better(refined.verdict);
            }
        }
        let verdict = match found {
            Verdict::Optimal(point) if !point.objective.point.is_inside(program) => {
                self.move_inside(program, Candidate::clone(&point))?
            }
            Verdict::Unbounded(error) => match self.settle(&program.without_cost())? {
                Verdict::Optimal(_) => Verdict::Unbounded(error),
                infeasible @ Verdict::Infeasible(..) => infeasible,
                _ => Verdict::Failed("the problem is unbounded or infeasible, and which could not be shown".into()),
            },
            verdict => verdict,
        };
        match verdict {
            Verdict::Infeasible(duals, error) => self.irreducible_infeasible_set(program, duals, error),
            verdict => Ok(verdict),
        }
    }
}

impl std::fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Search")
            .field("backend", &self.solver.name())
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}
