//! From a model to a verdict. [`plan`] decides what to try, [`run`] runs the backend, [`judge`] says what its answer shows,
//! and [`budget`] pays for it all.

mod budget;
mod conflict;
mod explain;
mod judge;
mod lead;
mod optimum;
mod plan;
mod run;
mod strict;
mod verdict;

pub use budget::Limit;
pub(crate) use verdict::{Point, Verdict};

use crate::lower::{Program, Scaling};
use crate::{Error, Model, Settings, Solution, Solver, Status, notes};
use budget::Budget;
use lead::Lead;
use plan::{Plan, Step, Units};
use run::Finding;

/// Dense copies of the blocks that the checks and an interior-point backend hold at once.
const COPIES_OF_BLOCKS: f64 = 60.0;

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
    /// The revision of the model last attempted, and how far it has got.
    last: Option<(crate::model::Revision, Question)>,
}

/// The state of the work on one program.
struct Question {
    plan: Plan,
    best: Verdict,
    lead: Option<Lead>,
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
            lead: None,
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
        Ok(Self { solver: backend, settings, budget: Budget::new(settings), last: None })
    }

    /// Takes the next step on this model, and returns the best that is known of it. A model other than the last one starts
    /// afresh, with what is left of the budget.
    ///
    /// # Errors
    /// As [`Model::solve`].
    pub fn attempt(&mut self, model: &Model) -> Result<Solution, Error> {
        let stated = model.program()?;
        let program = stated.clone().padded();
        let mut question = match self.last.take() {
            Some((revision, question)) if revision == model.revision() => question,
            _ => self.open(&program)?,
        };
        self.advance(&program, &mut question)?;
        let solution = self.solution(model, &stated, &question.best);
        self.last = Some((model.revision(), question));
        Ok(solution)
    }

    /// All attempts on one model.
    pub(crate) fn finish(mut self, model: &Model) -> Result<Solution, Error> {
        let stated = model.program()?;
        let program = stated.clone().padded();
        let mut question = self.open(&program)?;
        while !question.is_closed {
            self.advance(&program, &mut question)?;
        }
        Ok(self.solution(model, &stated, &question.best))
    }

    /// Whether another attempt on the last model is pointless: it has a verdict, all steps are taken, or the budget is spent.
    pub fn is_over(&self) -> bool {
        self.last.as_ref().is_some_and(|(_, question)| question.is_closed)
    }

    /// Whether the budget leaves no room for another attempt, on any model.
    pub fn is_spent(&self) -> bool {
        !self.budget.allows_retry()
    }

    fn open(&self, program: &Program) -> Result<Question, Error> {
        self.require_memory(program).map(|()| Question::new(self.settings, self.budget.runs > 0))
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

    fn solution(&self, model: &Model, stated: &Program, verdict: &Verdict) -> Solution {
        let mut report = self.report(stated, verdict);
        if let Some((logarithm, point)) = model.logarithm().zip(verdict.point()) {
            explain::restate_as_logarithm(
                &mut report,
                logarithm,
                -point.objective.value,
                self.settings.accepted_error(),
            );
        }
        let optimum = verdict.point().filter(|_| report.status == Status::Optimal).map(Point::x);
        report.notes = notes::of(model, stated, optimum, &report);
        Solution::new(model, verdict, report)
    }

    fn require_memory(&self, program: &Program) -> Result<(), Error> {
        let limit = self.settings.memory_limit;
        let mut needed = 8.0 * COPIES_OF_BLOCKS * (program.cells() + program.unknowns as f64);
        // The backend's own estimate takes memory in proportion to this.
        if needed <= limit as f64 {
            needed += self.solver.memory(&self.pose(program, &Scaling::identity(program), Step::Run(Units::AsWritten)));
        }
        if needed > limit as f64 {
            return Err(Error::TooLarge { backend: self.solver.name().into(), needed: needed as u64, limit });
        }
        Ok(())
    }

    /// Takes the plan's next step that applies.
    fn step(&mut self, program: &Program, question: &mut Question) -> Result<(), Error> {
        while let Some(step) = question.plan.next().filter(|_| self.budget.exhausted().is_none()) {
            let finding = match step {
                Step::Feasibility if !program.cost.is_constant() => match self.first_run(&program.without_cost())? {
                    verdict @ Verdict::Infeasible(..) => Some(Finding { verdict, lead: None }),
                    _ => None,
                },
                Step::Extended(Units::OfBest) => {
                    self.run(program, step, question.best.point().map(Lead::at).as_ref(), question.is_retry)?
                }
                _ => self.run(program, step, question.lead.as_ref(), question.is_retry)?,
            };
            let Some(Finding { verdict, lead }) = finding else { continue };
            let crossed = question.best.crossed_with(&verdict, program, self.settings.accepted_error());
            question.best.keep_better(crossed.unwrap_or(verdict));
            if lead.is_some() {
                question.plan.missed(step, question.best.distance());
            }
            (question.lead, question.is_retry) = (lead, true);
            question.steps += 1;
            break;
        }
        // A whole second run would have found an optimum that is merely small, and a linear program attains its own.
        if let (Verdict::Inaccurate(point), 2.., None) = (&question.best, question.steps, self.budget.reached())
            && !point.is_linear(program)
            && let Some(zero) = point.near_zero(program, self.settings.accepted_error())
        {
            question.best = Verdict::Optimal(zero);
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
            let is_blunt = |point: &&Point| !point.is_sharp(program, self.settings.accepted_error());
            if let Some(lead) = found.point().filter(is_blunt).map(Lead::at)
                && self.budget.allows_luxury(program)
                && let Some(sharper) = self.run(program, step, Some(&lead), true)?
            {
                found.keep_better(sharper.verdict);
            }
        }
        let verdict = match found {
            Verdict::Optimal(point) if !point.objective.point.is_inside(program) => self.move_inside(program, point)?,
            Verdict::Unbounded(error) => match self.settle(&program.without_cost())? {
                Verdict::Optimal(_) => Verdict::Unbounded(error),
                infeasible @ Verdict::Infeasible(..) => infeasible,
                _ => Verdict::Failed("the problem is unbounded or infeasible, and which could not be shown".into()),
            },
            verdict => verdict,
        };
        match verdict {
            Verdict::Infeasible(duals, error) => self.narrow(program, duals, error),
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
