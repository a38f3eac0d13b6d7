//! SCS, linked or in a Python process. Both get the same data and give the same result.

#[cfg_attr(feature = "scs-sys", path = "linked.rs")]
#[cfg_attr(not(feature = "scs-sys"), path = "python.rs")]
mod route;

use super::supervise::supervised;
use super::{Answer, Claim, Problem, Triangle};
use crate::{Error, Settings};
use std::time::Instant;

const MOST_ITERATIONS: usize = 100_000;
/// A rougher certificate cannot be polished into an exact one.
const LOOSEST_CERTIFICATE: f64 = 1e-8;
/// SCS's clock leaves out its set-up, and is read every 25 iterations. With all of the time, its point would come too late.
const SHARE_OF_TIME: f64 = 0.9;

/// In SCS's terms.
struct Limits {
    eps: f64,
    eps_infeasible: f64,
    iterations: usize,
    deadline: Option<Instant>,
}

impl Limits {
    /// From now on, or 0 for no limit.
    fn seconds(&self) -> f64 {
        let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        left.map_or(0.0, |left| (SHARE_OF_TIME * left.as_secs_f64()).max(f64::EPSILON))
    }
}

struct Output {
    status: i32,
    iterations: usize,
    /// Primal, dual, gap.
    residuals: [f64; 3],
    x: Vec<f64>,
    y: Vec<f64>,
}

pub fn solve(problem: &Problem, settings: &Settings) -> Result<Answer, Error> {
    let (started, form) = (Instant::now(), problem.scalar_form(Triangle::Lower));
    supervised(form, settings, started, |form, settings| {
        let limits = Limits {
            eps: settings.tolerance,
            eps_infeasible: settings.tolerance.min(LOOSEST_CERTIFICATE),
            iterations: settings.max_iterations.unwrap_or(MOST_ITERATIONS).min(i32::MAX as usize),
            deadline: settings.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
        };
        let Output { status, iterations, residuals: [primal, dual, gap], x, y } = route::run(form, &limits)?;
        settings.notify(iterations, primal, dual, gap);
        let claim = match status {
            1 => Claim::Optimal,
            -1 => Claim::Unbounded,
            -2 => Claim::Infeasible,
            -5 => return Err(Error::Backend("SCS was interrupted".into())),
            _ if iterations >= limits.iterations => Claim::IterationLimit,
            // These are SCS's guesses when a limit stops it.
            2 | -6 | -7 if settings.time_limit.is_some() => Claim::TimeLimit,
            _ => Claim::Stalled,
        };
        form.answer(claim, x, &y, iterations)
    })
}
