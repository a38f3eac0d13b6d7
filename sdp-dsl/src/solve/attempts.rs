//! Runs the backend until its answer passes the checks, with other scalings and a tighter tolerance if it does not.

use super::{Point, Verdict};
use crate::backend::{Answer, Claim, Problem};
use crate::lower::{Program, Scaling};
use crate::verify::{assess, check_infeasibility, check_ray, where_ray_ends};
use crate::{Error, Settings, Solver};
use std::time::Instant;

/// After a backend has used up its own iteration limit, only a program with at most this many entries is tried again.
const TINY_PROGRAM: f64 = 500.0;

const LARGE_PROGRAM: f64 = 10_000.0;

/// The scaling of each attempt.
#[derive(Clone, Copy)]
enum Strategy {
    Equilibrated,
    /// So that the slacks at the best point so far have size 1.
    AtBestPoint,
    /// So that the slacks and the multipliers at that point have the same size.
    BetweenPrimalAndDual,
    AsWritten,
    /// Equilibrated without the cost, whose weights may say nothing about the units.
    ByConstraints,
}

const STRATEGIES: [Strategy; 7] = {
    use Strategy::*;
    [Equilibrated, AtBestPoint, AsWritten, BetweenPrimalAndDual, ByConstraints, AtBestPoint, BetweenPrimalAndDual]
};

/// A larger program gets only this many attempts.
const ATTEMPTS_IF_LARGE: usize = 4;

pub struct Runner<'a> {
    pub solver: &'a dyn Solver,
    pub settings: &'a Settings,
    pub started: Instant,
    pub iterations: usize,
    pub last_claim: Claim,
}

impl<'a> Runner<'a> {
    pub fn new(solver: &'a dyn Solver, settings: &'a Settings) -> Self {
        Self { solver, settings, started: Instant::now(), iterations: 0, last_claim: Claim::Stalled }
    }

    /// The first scaling to try, which also gives the checks their units.
    pub fn units(&self, program: &Program) -> Scaling {
        if self.settings.equilibrate { Scaling::equilibrate(program) } else { Scaling::identity(program) }
    }

    /// The settings with what is left of the limits.
    pub fn remaining(&self, tolerance: f64) -> Settings {
        let mut settings = self.settings.clone();
        settings.tolerance = tolerance;
        settings.max_iterations = settings.max_iterations.map(|limit| limit.saturating_sub(self.iterations).max(1));
        settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(self.started.elapsed()));
        settings
    }

    pub fn can_retry(&self, program: &Program) -> bool {
        self.settings.max_iterations.is_none_or(|limit| self.iterations < limit)
            && self.settings.time_limit.is_none_or(|limit| self.started.elapsed() < limit)
            && (self.last_claim != Claim::IterationLimit || program.cells() <= TINY_PROGRAM)
    }

    /// Takes strict inequalities as if they were not. `units` is the program's equilibration.
    pub fn run(&mut self, program: &Program, units: &Scaling) -> Result<Verdict, Error> {
        let mut best = Verdict::Failed(String::new());
        let mut tried: Vec<Scaling> = Vec::new();
        for (attempt, strategy) in STRATEGIES.into_iter().enumerate() {
            let scaling = match (strategy, &best) {
                (Strategy::AtBestPoint, Verdict::Inaccurate(Point { assessment, .. }, _)) => {
                    Scaling::to_sizes(program, &assessment.sizes, assessment.cost_size)
                }
                (Strategy::BetweenPrimalAndDual, Verdict::Inaccurate(point, _)) => Scaling::to_sizes(
                    program,
                    &point.assessment.balanced_sizes(program, &point.duals),
                    point.assessment.cost_size,
                ),
                (Strategy::ByConstraints, _) => Scaling::equilibrate_constraints(program),
                (Strategy::AsWritten, _) if units.is_moderate() => Scaling::identity(program),
                _ => units.clone(),
            };
            if attempt > 0 && !self.can_retry(program)
                || tried.len() >= ATTEMPTS_IF_LARGE && program.cells() > LARGE_PROGRAM
            {
                break;
            } else if tried.iter().skip(1).any(|earlier| *earlier == scaling) {
                continue;
            }
            let tighter = (self.settings.tolerance / 100.0).max(1e-13).min(self.settings.tolerance);
            let settings = self.remaining(if attempt == 0 { self.settings.tolerance } else { tighter });
            let mut answer = self.solver.solve(&Problem { program, scaling: &scaling }, &settings)?;
            require_fitting(program, &answer)?;
            self.iterations += answer.iterations;
            self.last_claim = answer.claim;
            scaling.undo(program, &mut answer.x, &mut answer.duals);
            tried.push(scaling);
            best = match (best, self.judge(program, units, answer)) {
                (Verdict::Inaccurate(old, remark), Verdict::Inaccurate(new, _))
                    if old.assessment.error() < new.assessment.error() =>
                {
                    Verdict::Inaccurate(old, remark)
                }
                (point @ Verdict::Inaccurate(..), Verdict::Failed(_)) => point,
                (_, unsettled @ (Verdict::Inaccurate(..) | Verdict::Failed(_))) => unsettled,
                (_, settled) => return Ok(settled),
            };
        }
        Ok(best)
    }

    fn judge(&self, program: &Program, units: &Scaling, Answer { claim, x, duals, .. }: Answer) -> Verdict {
        let rejected = |what: &str, error: f64| {
            Verdict::Failed(format!(
                "{} said {what}, but its certificate does not check (error {error:.1e})",
                self.solver.name()
            ))
        };
        match claim {
            Claim::Infeasible => check_infeasibility(program, units, &duals)
                .map_or_else(|error| rejected("infeasible", error), |(duals, error)| Verdict::Infeasible(duals, error)),
            Claim::Unbounded => {
                let error = match check_ray(program, units, &x) {
                    Ok((_, error)) => return Verdict::Unbounded(error),
                    Err(error) => error,
                };
                let Some(x) = where_ray_ends(program, &x) else { return rejected("unbounded", error) };
                let duals: Vec<_> = duals.iter().map(|z| z.map(|_| 0.0)).collect();
                let remark = format!("; {} said unbounded, but its ray does not check", self.solver.name());
                Verdict::Inaccurate(Point { assessment: assess(program, units, &x, &duals), x, duals }, remark)
            }
            _ if !x.iter().all(|value| value.is_finite()) => {
                Verdict::Failed(format!("{} stopped without a point", self.solver.name()))
            }
            _ => {
                // With no objective, zero multipliers are exact.
                let used: Vec<_> =
                    duals.iter().map(|z| if program.cost.is_constant() { z.map(|_| 0.0) } else { z.clone() }).collect();
                let point = Point { assessment: assess(program, units, &x, &used), x, duals: used };
                if point.assessment.error() <= self.settings.accepted_error() {
                    return Verdict::Optimal(point);
                }
                // A solver that is misled by a huge point often holds a certificate without knowing it.
                match (point.assessment.primal > self.settings.accepted_error())
                    .then(|| check_infeasibility(program, units, &duals))
                {
                    Some(Ok((duals, error))) => Verdict::Infeasible(duals, error),
                    _ => Verdict::Inaccurate(point, String::new()),
                }
            }
        }
    }
}

/// A user's backend could return the answer to another problem.
fn require_fitting(program: &Program, answer: &Answer) -> Result<(), Error> {
    let shapes = program.blocks.iter().map(|block| block.function.shape());
    let fits = answer.x.len() == program.unknowns && shapes.eq(answer.duals.iter().map(|dual| dual.shape()));
    fits.then_some(()).ok_or_else(|| Error::Backend("it answered a different problem".into()))
}
