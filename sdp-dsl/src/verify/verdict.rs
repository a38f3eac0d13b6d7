//! The verdicts, and the one function that can call a point optimal.

use super::Candidate;
use crate::program::Program;
use nalgebra::DMatrix;

/// What a candidate is held to.
#[derive(Clone, Copy, Debug)]
pub struct Standard {
    pub acceptance: f64,
    pub strictness: Strictness,
    /// If an optimum of zero may be granted on its absolute error: the size of the objective in the units of the data.
    pub unit_of_zero: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub enum Strictness {
    /// Strict blocks count as plain ones, until the optimum is moved inside them.
    Deferred,
    /// They hold beyond round-off.
    Bare,
    /// And by more than the others are violated.
    Clear,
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

pub fn judge(program: &Program, mut candidate: Candidate, standard: &Standard) -> Verdict {
    let (acceptance, point) = (standard.acceptance, &candidate.objective.point);
    let is_strict_enough = match standard.strictness {
        Strictness::Deferred => true,
        Strictness::Bare => point.strict_enough(),
        Strictness::Clear => point.is_inside(program),
    };
    // An objective that is small only because of its units is not claimed to be zero.
    let absolute = candidate.optimality.absolute(&candidate.objective).filter(|absolute| {
        standard.unit_of_zero.is_some_and(|unit| absolute.objective_error <= acceptance * unit.min(1.0))
    });
    let optimality = absolute.filter(|_| candidate.error() > acceptance).unwrap_or(candidate.optimality);
    // A logarithm is known only as well as its root is beside its own size.
    let root = -candidate.objective.value;
    let is_known = !program.is_root || optimality.objective_error <= acceptance * root * root.ln().abs().max(1.0);
    if is_strict_enough && is_known && candidate.residual().max(optimality.gap) <= acceptance {
        candidate.optimality = optimality;
        return Verdict::Optimal(Optimum(candidate));
    }
    Verdict::Inaccurate(candidate)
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

    /// An optimum made of the point of one miss and the multipliers of another, if there is one.
    pub fn crossed_with(&self, other: &Self, program: &Program, standard: &Standard) -> Option<Self> {
        let (Self::Inaccurate(one), Self::Inaccurate(other), false) = (self, other, !program.has_objective()) else {
            return None;
        };
        let pairs = [(one, other), (other, one)]
            .map(|(a, b)| Candidate::new(program, a.objective.clone(), b.multipliers.clone()));
        pairs.into_iter().map(|pair| judge(program, pair, standard)).find(Self::is_settled)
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
        let wins_tie =
            || later.candidate().zip(self.candidate()).is_none_or(|(later, own)| later.is_no_worse_than(own));
        if rank(&later) < rank(self) || rank(&later) == rank(self) && wins_tie() {
            *self = later;
        }
    }
}
