//! From a model to a verdict. [`plan`] decides what to try, [`run`] runs the backend and has its answer polished and judged,
//! [`incumbent`] keeps the best of all answers, and [`budget`] pays for it all.

mod budget;
mod comparison;
mod entry;
mod explain;
mod incumbent;
mod irreducible;
mod modal;
mod plan;
mod question;
mod rescale;
mod run;
mod side;

pub use comparison::Comparison;

use crate::model::Revision;
use crate::transform::Decomposition;
use crate::{Error, Model, Settings, Solution, Solver, Status, notes};
use budget::Budget;
use question::Question;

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
    last: Option<(Revision, Task)>,
}

/// A model's program, and how far the work on it has got.
struct Task {
    decomposition: Decomposition,
    question: Question,
}

impl<'a> Search<'a> {
    /// Starts the clock.
    ///
    /// # Errors
    /// For settings that make no sense.
    pub fn new(backend: &'a dyn Solver, settings: &'a Settings) -> Result<Self, Error> {
        settings.validate()?;
        let budget = Budget::new(settings, backend.is_first_order());
        Ok(Self { solver: backend, settings, budget, runs_on_earlier_models: 0, last: None })
    }

    /// Takes the next step on this model, and returns the best that is known of it. A model other than the last one starts
    /// afresh, with what is left of the budget.
    ///
    /// # Errors
    /// As [`Model::solve`].
    pub fn attempt(&mut self, model: &Model) -> Result<Solution, Error> {
        let mut task = match self.last.take() {
            Some((revision, task)) if revision == model.revision() => task,
            _ => self.open(model)?,
        };
        self.advance(&mut task)?;
        let solution = self.solution(model, &task);
        self.last = Some((model.revision(), task));
        Ok(solution)
    }

    /// All attempts on one model.
    pub(crate) fn finish(mut self, model: &Model) -> Result<Solution, Error> {
        let mut task = self.open(model)?;
        while !task.question.is_closed {
            self.advance(&mut task)?;
        }
        Ok(self.solution(model, &task))
    }

    /// Whether another attempt on the last model is pointless: it has a verdict, all steps are taken, or the budget is spent.
    pub fn is_over(&self) -> bool {
        self.last.as_ref().is_some_and(|(_, task)| task.question.is_closed)
    }

    /// Whether the budget leaves no room for another attempt, on any model.
    pub fn is_spent(&self) -> bool {
        !self.budget.allows_retry()
    }

    fn open(&mut self, model: &Model) -> Result<Task, Error> {
        let decomposition = Decomposition::of(model.program()?, self.solver.cone_cost(self.settings));
        self.runs_on_earlier_models = self.budget.runs;
        self.require_memory(run::memory_of_checks(&decomposition.program) + run::memory_of_functions(&decomposition))?;
        Ok(Task { decomposition, question: Question::new(self.settings, self.budget.runs > 0) })
    }

    /// One step of the main question, and the side questions if that settles it.
    fn advance(&mut self, task: &mut Task) -> Result<(), Error> {
        let Task { decomposition, question } = task;
        if question.is_closed {
            return Ok(());
        }
        self.step(&decomposition.program, question)?;
        if question.incumbent.best.is_settled() {
            question.incumbent = self.conclude(&decomposition.program, question)?.into();
        } else if question.is_closed && decomposition.is_split() {
            self.solve_whole(task)?;
        }
        Ok(())
    }

    /// Cliques are degenerate where they overlap, and can lose digits that their LMI keeps. A verdict on that replaces theirs.
    fn solve_whole(&mut self, task: &mut Task) -> Result<(), Error> {
        if self.budget.exhausted().is_none() && self.affords_original(&task.decomposition) {
            let decomposition = Decomposition::of(task.decomposition.original.clone(), None);
            let mut whole = Task { decomposition, question: Question::new(self.settings, false) };
            while !whole.question.is_closed {
                self.advance(&mut whole)?;
            }
            if whole.question.incumbent.best.is_settled() {
                *task = whole;
            }
        }
        Ok(())
    }

    fn solution(&self, model: &Model, Task { decomposition, question }: &Task) -> Solution {
        let (program, verdict) = (&decomposition.program, &question.incumbent.verdict());
        let mut report = self.report(decomposition, verdict, &question.standard);
        if let Some((logarithm, candidate)) = model.logarithm().zip(verdict.candidate()) {
            report.objective_error = logarithm.error(-candidate.objective.value, report.objective_error);
        }
        let optimum = verdict.candidate().filter(|_| report.status == Status::Optimal);
        report.notes = notes::of(model, program, optimum.map(|optimum| optimum.point()), &report);
        report.notes.extend((self.budget.has_declined && !verdict.is_settled()).then(|| notes::DECLINED.into()));
        Solution::new(model, decomposition, verdict, report)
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
