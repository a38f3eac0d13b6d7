//! The one budget of a solve: runs of the backend, iterations and time.

use crate::Settings;
use crate::backend::{Answer, Claim, Problem};
use std::time::{Duration, Instant};

/// The runs that a solve may spend on further attempts. Each question that it asks gets its first run in any case.
const RUNS: usize = 16;
/// What a run counts as if it is felt: on a program with more than [`LARGE_PROGRAM`] entries, in extended precision
/// with more than [`MANY_UNKNOWNS`], or to the backend's own iteration limit.
const COSTLY_RUN: usize = 4;
const LARGE_PROGRAM: f64 = 10_000.0;
const MANY_UNKNOWNS: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Iterations,
    Time,
}

#[derive(Debug)]
pub struct Budget {
    started: Instant,
    pub deadline: Option<Instant>,
    most_iterations: Option<usize>,
    pub iterations: usize,
    pub runs: usize,
    spent: usize,
    /// What ended the last run, if it was a limit.
    interruption: Option<Limit>,
}

impl Budget {
    pub fn new(settings: &Settings) -> Self {
        let started = Instant::now();
        let deadline = settings.time_limit.and_then(|limit| started.checked_add(limit));
        let most_iterations = settings.max_iterations;
        Self { started, deadline, most_iterations, iterations: 0, runs: 0, spent: 0, interruption: None }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The user's limit that has been used up, if any.
    pub fn exhausted(&self) -> Option<Limit> {
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) || self.interruption == Some(Limit::Time) {
            return Some(Limit::Time);
        }
        self.most_iterations.is_some_and(|most| self.iterations >= most).then_some(Limit::Iterations)
    }

    /// The same, or else the backend's own limit if that ended the last run.
    pub fn reached(&self) -> Option<Limit> {
        self.exhausted().or(self.interruption)
    }

    pub fn allows_retry(&self) -> bool {
        self.spent < RUNS && self.exhausted().is_none()
    }

    /// The settings with what is left of the limits.
    pub fn remaining(&self, settings: &Settings) -> Settings {
        let mut settings = settings.clone();
        settings.max_iterations = self.most_iterations.map(|most| most.saturating_sub(self.iterations).max(1));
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
        let is_large = program.cells() > LARGE_PROGRAM || *extended && program.unknowns > MANY_UNKNOWNS;
        self.spent += if is_large || self.interruption.is_some() { COSTLY_RUN } else { 1 };
        self.iterations = self.iterations.saturating_add(answer.iterations);
        self.runs += 1;
    }
}
