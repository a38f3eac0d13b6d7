//! The verdicts, and the one function that can call a point optimal.

use super::optimality::Optimality;
use super::{Candidate, Feasibility};
use crate::program::{Block, Program};
use crate::tolerances::{BACKWARD_ERROR, CLEARANCE};
use nalgebra::DMatrix;

/// What a point may miss its constraints by, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Leeway {
    /// Only the equalities, by round-off.
    Equalities,
    /// Any plain constraint, by round-off. For a model in which no interior was found.
    RoundOff,
    /// By the acceptance, which the user has set.
    Acceptance,
}

/// Where the error of the objective may be taken as it is, and not relative to the objective. `unit` is the size that the
/// data gives the objective, so that one which is small only because of its units gains nothing.
#[derive(Clone, Copy, Debug)]
pub enum Accuracy {
    Relative,
    /// If the objective cannot be told from zero. On the way to a zero that it never reaches, it shrinks with its error.
    AtZero {
        unit: f64,
    },
    /// Also if the round-off of its terms leaves it fewer digits than are asked for.
    AtRoundOff {
        unit: f64,
    },
}

/// What a candidate is held to.
#[derive(Clone, Copy, Debug)]
pub struct Standard {
    pub acceptance: f64,
    pub leeway: Leeway,
    pub accuracy: Accuracy,
}

impl Standard {
    /// Whether a block may miss by this share of its terms.
    pub fn allows(&self, block: &Block, miss: f64) -> bool {
        match self.leeway {
            Leeway::Equalities if !block.cone.is_equality() => miss == 0.0,
            Leeway::Equalities | Leeway::RoundOff => miss <= BACKWARD_ERROR,
            Leeway::Acceptance => true,
        }
    }

    fn passes_absolutely(&self, candidate: &Candidate) -> bool {
        let Optimality { objective_error, rounding, .. } = candidate.optimality;
        let is_lost = CLEARANCE * rounding >= self.acceptance * candidate.objective.value.abs();
        let (applies, unit) = match self.accuracy {
            Accuracy::Relative => return false,
            Accuracy::AtZero { unit } => (candidate.may_be_zero(), unit),
            Accuracy::AtRoundOff { unit } => (candidate.may_be_zero() || is_lost, unit),
        };
        applies && objective_error <= self.acceptance * unit.min(1.0)
    }

    /// Whether a point counts as feasible.
    pub fn admits(&self, program: &Program, point: &Feasibility) -> bool {
        let mut blocks = program.blocks.iter().zip(&point.slacks);
        point.error <= self.acceptance
            && blocks.all(|(block, slack)| self.allows(block, slack.miss))
            && point.holds_strictly(program)
    }
}

/// A candidate that [`judge`] has passed.
#[derive(Clone, Debug)]
pub struct Optimum(Candidate);

impl std::ops::Deref for Optimum {
    type Target = Candidate;

    fn deref(&self) -> &Candidate {
        &self.0
    }
}

/// A candidate is optimal if the standard admits its point, its multipliers are stationary, and the gap is accepted.
pub fn judge(program: &Program, mut candidate: Candidate, standard: &Standard) -> Verdict {
    let (acceptance, error) = (standard.acceptance, candidate.optimality.objective_error);
    let is_absolute = candidate.optimality.gap > acceptance && standard.passes_absolutely(&candidate);
    // A logarithm is known only as well as its root is beside its own size.
    let root = -candidate.objective.value;
    let is_known = !program.is_root || error <= acceptance * root * root.ln().abs().max(1.0);
    let is_accurate = (candidate.optimality.gap <= acceptance || is_absolute) && is_known;
    if !(is_accurate && candidate.multipliers.error <= acceptance && standard.admits(program, candidate.point())) {
        return Verdict::Inaccurate(candidate);
    }
    if is_absolute {
        candidate.optimality = Optimality { gap: error, is_absolute, ..candidate.optimality };
    }
    Verdict::Optimal(Optimum(candidate))
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Optimal(Optimum),
    /// Farkas's multipliers, and their error.
    Infeasible(Vec<DMatrix<f64>>, f64),
    /// The error of the ray. Until a feasible point is found too, the problem may instead be infeasible.
    Unbounded(f64),
    Inaccurate(Candidate),
    Failed(String),
}

impl Default for Verdict {
    fn default() -> Self {
        Self::Failed("the backend was not run".into())
    }
}

impl Verdict {
    pub fn is_settled(&self) -> bool {
        !matches!(self, Self::Inaccurate(_) | Self::Failed(_))
    }

    pub fn candidate(&self) -> Option<&Candidate> {
        match self {
            Self::Optimal(Optimum(candidate)) | Self::Inaccurate(candidate) => Some(candidate),
            Self::Infeasible(..) | Self::Unbounded(_) | Self::Failed(_) => None,
        }
    }

    /// Those of the point or of the certificate, if there is either.
    pub fn multipliers(&self) -> &[DMatrix<f64>] {
        match self {
            Self::Infeasible(duals, _) => duals,
            _ => self.candidate().map_or(&[], |candidate| &candidate.multipliers.duals),
        }
    }

    /// That of the point, and infinite without one.
    pub fn distance(&self) -> f64 {
        self.candidate().map_or(f64::INFINITY, Candidate::distance)
    }

    /// A certificate before an optimum, since it is checked more strictly; that before a miss; and a nearer point before a
    /// further one.
    pub fn keep_better(&mut self, later: Self) {
        let rank = |verdict: &Self| match verdict {
            Self::Infeasible(..) | Self::Unbounded(_) => 0,
            Self::Optimal(_) => 1,
            Self::Inaccurate(_) => 2,
            Self::Failed(_) => 3,
        };
        let wins_tie = || match (&later, &*self) {
            (Self::Optimal(later), Self::Optimal(own)) => later.distance() <= own.distance(),
            (Self::Inaccurate(later), Self::Inaccurate(own)) => later.is_no_worse_than(own),
            _ => true,
        };
        if rank(&later) < rank(self) || rank(&later) == rank(self) && wins_tie() {
            *self = later;
        }
    }
}
