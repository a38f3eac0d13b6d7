//! The one budget of a solve: runs of the backend, iterations and time.

use crate::backend::Problem;
use crate::program::{Answer, Claim, Method, Program};
use crate::{Limit, Settings};
use std::time::{Duration, Instant};

/// The runs that a solve may spend on further attempts. Each question that it asks gets its first run in any case.
const RUNS: usize = 16;
/// What a run counts as if it is felt: beyond [`LARGE`], or in extended precision beyond [`MANY_UNKNOWNS`]. One that uses up
/// the backend's own iteration limit counts twice that, or twice a plain run if the program is [`TINY`]. One that
/// uses the structure of the program counts half.
const COSTLY_RUN: usize = 4;
const MANY_UNKNOWNS: usize = 300;
/// From here on a run takes seconds.
const LARGE: Size = Size { unknowns: 1000, cells: 40_000.0 };
/// Up to here it takes milliseconds.
const TINY: Size = Size { unknowns: 50, cells: 500.0 };

/// Up to here a dense run takes no more than about half a minute.
const MOST_PLAIN_UNKNOWNS: usize = 4000;

/// The work of an iteration up to which a whole run takes about a second, and is made whatever came before it.
const UNFELT_WORK: f64 = 5e8;
/// Beyond that, a further run may take this many times the work of all runs before it.
const MOST_GROWTH: f64 = 4.0;
/// What a further run of an interior-point method is expected to take.
const ITERATIONS_OF_A_RUN: f64 = 30.0;
/// After a first-order method has used up its own limit on [`MANY_UNKNOWNS`], each further run gets that limit over this. Up
/// to six follow, so together they add less than a third to the wait.
const SHORTER: usize = 20;

struct Size {
    unknowns: usize,
    cells: f64,
}

fn is_within(program: &Program, Size { unknowns, cells }: Size) -> bool {
    program.unknowns <= unknowns && program.cells() <= cells
}

#[derive(Debug)]
pub struct Budget {
    started: Instant,
    pub deadline: Option<Instant>,
    settings: Settings,
    is_first_order: bool,
    /// Whether a run was left out that a thorough solve would have made.
    pub has_declined: bool,
    pub iterations: usize,
    pub runs: usize,
    /// Those of the runs, each once.
    pub methods: Vec<Method>,
    spent: usize,
    /// The iterations of each further run, once they have been cut by [`SHORTER`].
    shortened: Option<usize>,
    /// What ended the last run, if it was a limit.
    interruption: Option<Limit>,
}

impl Budget {
    pub fn new(settings: &Settings, is_first_order: bool) -> Self {
        let started = Instant::now();
        let deadline = settings.time_limit.and_then(|limit| started.checked_add(limit));
        Self {
            started,
            deadline,
            settings: settings.clone(),
            is_first_order,
            has_declined: false,
            iterations: 0,
            runs: 0,
            methods: vec![],
            spent: 0,
            shortened: None,
            interruption: None,
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The user's limit that has been used up, if any.
    pub fn exhausted(&self) -> Option<Limit> {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if is_late || self.settings.is_stopped() || self.interruption == Some(Limit::Time) {
            return Some(Limit::Time);
        }
        let iterations =
            self.settings.max_iterations.is_some_and(|most| self.iterations >= most).then_some(Limit::Iterations);
        iterations.or(self.settings.max_runs.is_some_and(|most| self.runs >= most).then_some(Limit::Runs))
    }

    /// The same, or else the backend's own limit if that ended the last run.
    pub fn reached(&self) -> Option<Limit> {
        self.exhausted().or(self.interruption)
    }

    pub fn allows_retry(&self) -> bool {
        self.spent < RUNS && self.exhausted().is_none()
    }

    /// Whether to run again for an answer that has passed already.
    pub fn allows_refinement(&self, program: &Program) -> bool {
        self.allows_retry() && self.interruption.is_none() && is_within(program, TINY)
    }

    /// Whether a run without the structure would be another one, and would end in reasonable time.
    pub fn allows_plain_run(&self, program: &Program) -> bool {
        self.methods.iter().any(|method| method.differs_from_plain()) && program.unknowns <= MOST_PLAIN_UNKNOWNS
    }

    /// Whether to end at an answer that round-off keeps from a verdict. A small program has extended precision to try.
    pub fn ends_at_round_off(&self, program: &Program) -> bool {
        !self.settings.thorough && !is_within(program, LARGE)
    }

    /// Whether to make a further run whose iterations take this `work`, where those so far took the `usual` one.
    pub fn affords(&mut self, work: f64, usual: impl FnOnce() -> f64) -> bool {
        let mean = self.iterations / self.runs.max(1);
        let whole = work * if self.is_first_order { mean as f64 } else { ITERATIONS_OF_A_RUN };
        let is_affordable = self.settings.thorough
            || whole <= ITERATIONS_OF_A_RUN * UNFELT_WORK
            || whole <= MOST_GROWTH * self.iterations as f64 * usual();
        self.has_declined |= !is_affordable;
        is_affordable
    }

    /// The settings with what is left of the limits.
    pub fn remaining(&self, settings: &Settings) -> Settings {
        let mut settings = settings.clone();
        let left = self.settings.max_iterations.map(|most| most.saturating_sub(self.iterations).max(1));
        settings.max_iterations = left.or(self.shortened);
        settings.time_limit = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        settings
    }

    pub fn charge(&mut self, problem: &Problem, answer: &Answer) {
        self.interruption = match answer.claim {
            Claim::IterationLimit => Some(Limit::Iterations),
            Claim::TimeLimit => Some(Limit::Time),
            _ => None,
        };
        let Problem { program, extended, .. } = problem;
        let is_large = !is_within(program, LARGE) || *extended && program.unknowns > MANY_UNKNOWNS;
        self.spent += match self.interruption {
            Some(_) if is_within(program, TINY) => 2,
            Some(_) => 2 * COSTLY_RUN,
            None if is_large && answer.method.uses_structure() => COSTLY_RUN / 2,
            None if is_large => COSTLY_RUN,
            None => 1,
        };
        let is_long = self.is_first_order && program.unknowns > MANY_UNKNOWNS;
        if is_long && self.interruption.is_some() && !self.settings.thorough {
            self.shortened.get_or_insert(answer.iterations.div_ceil(SHORTER));
        }
        self.iterations = self.iterations.saturating_add(answer.iterations);
        self.runs += 1;
        if !self.methods.contains(&answer.method) {
            self.methods.push(answer.method);
        }
    }
}
