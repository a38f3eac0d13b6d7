//! What the checks found, as data and as a table.

use crate::{Limit, Status};
use std::fmt;
use std::time::Duration;

/// How one constraint fares at the returned point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConstraintCheck {
    /// The user's name. The extra constraints of a convex function add their role in brackets.
    pub name: String,
    /// The least eigenvalue or entry of the slack, in the user's units. For an equality, minus the largest residual.
    pub margin: f64,
    /// How far it is from holding, relative to the terms in each row.
    pub violation: f64,
    /// Whether it holds as an optimal point must: exactly, or where that cannot be had, to round-off.
    pub holds: bool,
    pub(crate) description: String,
}

/// The evidence for a verdict. It prints as a table.
///
/// The residuals and the gap are relative, and NaN where there is no point to measure them at.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The verdict.
    pub status: Status,
    /// Why, in a sentence.
    pub reason: String,
    /// The backend's name.
    pub backend: String,
    /// How it solved the model: `dense`, `sparse`, `sparse cones` or `elimination` for the native backend, and `as written`
    /// for another; or else `dualised`, `dualised and dense` and so on. Runs that differ are joined by `, then `. One in
    /// modal coordinates ends with ` in modal form`, and `chordal decomposition, ` comes first if an LMI was split.
    pub method: String,
    /// Over all runs of the backend.
    pub iterations: usize,
    /// How often the backend was run.
    pub runs: usize,
    /// For scaling, all runs of the backend, and the checks.
    pub time: Duration,
    /// One row a constraint, if there is a point.
    pub constraints: Vec<ConstraintCheck>,
    /// The largest violation of a constraint.
    pub primal_residual: f64,
    /// The largest violation of stationarity or of a multiplier's sign.
    pub dual_residual: f64,
    /// `objective_error`, relative to the size of the objective.
    pub gap: f64,
    /// How far the objective may be from the optimum, in its own units. Infinite if the point is not feasible, or the
    /// multipliers bound nothing.
    pub objective_error: f64,
    /// For an infeasible model, constraints that cannot hold together. In a small one they are an irreducible infeasible set.
    pub conflicts: Vec<String>,
    /// The limit that left the solve without a verdict, if one did.
    pub limit: Option<Limit>,
    /// Hints where the model may not say what was meant, such as an entrywise order on a symmetric matrix, or where the build
    /// makes the solve slow. They change no verdict.
    pub notes: Vec<String>,
}

impl Report {
    pub(crate) fn write_notes(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.notes.iter().try_for_each(|note| write!(f, "\nnote: {note}"))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { status, reason, backend, method, iterations, time, .. } = self;
        write!(
            f,
            "{status}: {reason}\n{backend}, {iterations} iterations, {:.3} s, method: {method}",
            time.as_secs_f64()
        )?;
        self.write_notes(f)?;
        if self.constraints.is_empty() {
            return Ok(());
        }
        let width = |text: fn(&ConstraintCheck) -> &String| {
            self.constraints.iter().map(|check| text(check).chars().count()).fold(10, usize::max)
        };
        let (names, kinds) = (width(|check| &check.name), width(|check| &check.description));
        write!(f, "\n{:names$}  {:kinds$}  {:>10}  {:>9}", "constraint", "kind", "margin", "violation")?;
        for ConstraintCheck { name, margin, violation, holds, description } in &self.constraints {
            let flag = if *holds { "" } else { "  does not hold" };
            write!(f, "\n{name:names$}  {description:kinds$}  {margin:10.2e}  {violation:9.1e}{flag}")?;
        }
        Ok(())
    }
}
