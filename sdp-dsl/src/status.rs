//! How a solve ended.

use std::fmt;

/// A verdict, checked on the model as it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The point is feasible and, if there is an objective, optimal. It may miss an equality by round-off, or any plain
    /// constraint if the model has no interior.
    Optimal,
    /// A certificate shows that no point is feasible.
    Infeasible,
    /// There is a feasible point, and a ray along which the objective improves without limit.
    Unbounded,
    /// There is a point, but it is not shown to be both feasible and optimal. If the error of the objective is finite, the
    /// point is feasible and the optimum is within that error.
    Inaccurate,
    /// There is neither a point nor a certificate that checks. Nothing is known of the problem.
    Failed,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::Inaccurate => "inaccurate",
            Self::Failed => "failed",
        })
    }
}

/// A limit that cut a solve short. It prints as the start of a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// [`Settings::max_iterations`](crate::Settings::max_iterations), or the backend's own.
    Iterations,
    /// [`Settings::time_limit`](crate::Settings::time_limit).
    Time,
    /// [`Settings::max_runs`](crate::Settings::max_runs).
    Runs,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Iterations => "the iteration limit was reached",
            Self::Runs => "the limit on runs was reached",
            Self::Time => "the time limit was reached",
        })
    }
}
