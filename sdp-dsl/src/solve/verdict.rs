//! What a run of the backend has shown.

use crate::lower::{Cone, Program};
use crate::verify::tolerances::SHARE_OF_TERMS;
use crate::verify::{Objective, Optimality, Stationarity};
use nalgebra::DMatrix;

/// Noise in one row or unknown makes a residual 1, however good the rest is. So in ranking points it weighs only this much.
const WEIGHT_OF_RESIDUALS: f64 = 1e-3;

/// The share of the acceptance that the residuals of a vertex reach.
const VERTEX: f64 = 1e-6;

/// A point and its multipliers, with their checks.
#[derive(Clone, Debug)]
pub struct Point {
    pub objective: Objective,
    pub multipliers: Stationarity,
    pub optimality: Optimality,
}

impl Point {
    pub fn new(program: &Program, objective: Objective, multipliers: Stationarity) -> Self {
        Self { optimality: Optimality::of(program, &objective, &multipliers), objective, multipliers }
    }

    pub fn x(&self) -> &[f64] {
        &self.objective.point.x
    }

    /// What is compared with the acceptance.
    pub fn error(&self) -> f64 {
        self.objective.point.error.max(self.multipliers.error).max(self.optimality.gap)
    }

    /// Whether an optimum is as good as it is worth making it. One that is small beside its terms passes with few digits.
    /// A linear program ends at a vertex, so residuals beyond [`VERTEX`] may hide a slight ray or contradiction.
    pub fn is_sharp(&self, program: &Program, acceptance: f64) -> bool {
        let Self { objective, multipliers, optimality } = self;
        let is_linear = || {
            program.blocks.iter().zip(&objective.point.slacks).all(|(block, slack)| match block.cone {
                Cone::Semidefinite => slack.terms.iter().filter(|&&terms| terms != 0.0).count() <= block.rows(),
                cone => cone != Cone::SecondOrder,
            })
        };
        let residual = multipliers.error.max(SHARE_OF_TERMS * objective.point.error);
        optimality.objective_error <= acceptance * objective.value.abs()
            && (residual <= VERTEX * acceptance || !is_linear())
    }

    /// For ranking points that miss.
    pub fn distance(&self) -> f64 {
        let residuals = self.objective.point.error.min(1.0) + self.multipliers.error.min(1.0);
        self.optimality.gap.min(f64::MAX) + WEIGHT_OF_RESIDUALS * residuals
    }
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Optimal(Point),
    /// The multipliers, and their error.
    Infeasible(Vec<DMatrix<f64>>, f64),
    /// The error of the ray. Until a feasible point is found too, the problem may instead be infeasible.
    Unbounded(f64),
    Inaccurate(Point),
    Failed(String),
}

impl Verdict {
    pub fn is_settled(&self) -> bool {
        !matches!(self, Self::Inaccurate(_) | Self::Failed(_))
    }

    pub fn point(&self) -> Option<&Point> {
        match self {
            Self::Optimal(point) | Self::Inaccurate(point) => Some(point),
            _ => None,
        }
    }

    /// That of the point, and infinite without one.
    pub fn distance(&self) -> f64 {
        self.point().map_or(f64::INFINITY, Point::distance)
    }

    /// An optimum made of the point of one miss and the multipliers of another, if there is one.
    pub fn crossed_with(&self, other: &Self, program: &Program, acceptance: f64) -> Option<Self> {
        let (Self::Inaccurate(one), Self::Inaccurate(other), false) = (self, other, program.cost.is_constant()) else {
            return None;
        };
        let pairs =
            [(one, other), (other, one)].map(|(a, b)| Point::new(program, a.objective.clone(), b.multipliers.clone()));
        pairs.into_iter().find(|pair| pair.error() <= acceptance).map(Self::Optimal)
    }

    /// A certificate before an optimum, since it is checked more strictly; that before a miss; and a nearer point before a
    /// further one.
    pub fn keep_better(&mut self, later: Self) {
        let rank = |verdict: &Self| {
            (!verdict.is_settled(), verdict.is_settled() && verdict.point().is_some(), verdict.distance())
        };
        if rank(&later) <= rank(self) {
            *self = later;
        }
    }
}
