//! What a backend returns. Nothing in it is trusted.

use super::{Method, Program};
use nalgebra::DMatrix;

/// What a [`Solver`](crate::Solver) says it found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Claim {
    /// An optimum.
    Optimal,
    /// The multipliers are a certificate of infeasibility.
    Infeasible,
    /// The unknowns are a ray along which the cost falls.
    Unbounded,
    /// The best point when progress stopped.
    Stalled,
    /// The best point at the iteration limit.
    IterationLimit,
    /// The best point at the time limit.
    TimeLimit,
}

/// What a [`Solver`](crate::Solver) returns, made by [`ScalarForm::answer`](crate::backend::ScalarForm::answer).
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) claim: Claim,
    pub(crate) x: Vec<f64>,
    /// One a block of the program.
    pub(crate) duals: Vec<DMatrix<f64>>,
    pub(crate) iterations: usize,
    pub(crate) method: Method,
}

impl Answer {
    /// Without the unknowns and the blocks that were appended to this program.
    pub(crate) fn truncated(mut self, program: &Program) -> Self {
        self.x.truncate(program.unknowns);
        self.duals.truncate(program.blocks.len());
        self
    }

    pub(crate) fn is_certificate(&self) -> bool {
        matches!(self.claim, Claim::Infeasible | Claim::Unbounded)
    }
}
