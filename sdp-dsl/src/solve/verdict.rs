//! What a run of the backend has shown.

use crate::lower::{Cone, Program, Scaling};
use crate::verify::tolerances::{ACCEPTANCE, CLEARANCE, SHARE_OF_TERMS};
use crate::verify::{Feasibility, Objective, Optimality, Stationarity};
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

    pub fn at(program: &Program, x: Vec<f64>, multipliers: Stationarity, acceptance: f64) -> Self {
        Self::new(program, Objective::at(program, Feasibility::of(program, x, acceptance)), multipliers)
    }

    pub fn x(&self) -> &[f64] {
        &self.objective.point.x
    }

    fn residual(&self) -> f64 {
        self.objective.point.error.max(self.multipliers.error)
    }

    /// What is compared with the acceptance.
    pub fn error(&self) -> f64 {
        self.residual().max(self.optimality.gap)
    }

    /// Whether every block is a set of rows, as an LMI with nothing off its diagonal is.
    pub fn is_linear(&self, program: &Program) -> bool {
        program.blocks.iter().zip(&self.objective.point.slacks).all(|(block, slack)| match block.cone {
            Cone::Semidefinite => slack.terms.iter().filter(|&&terms| terms != 0.0).count() <= block.rows(),
            cone => cone != Cone::SecondOrder,
        })
    }

    /// Whether an optimum is as good as it is worth making it. One that is small beside its terms passes with few digits.
    /// A linear program ends at a vertex, so residuals beyond [`VERTEX`] may hide a slight ray or contradiction.
    pub fn is_sharp(&self, program: &Program, acceptance: f64) -> bool {
        let Self { objective, multipliers, optimality } = self;
        let residual = multipliers.error.max(SHARE_OF_TERMS * objective.point.error);
        (optimality.is_absolute || optimality.objective_error <= acceptance * objective.value.abs())
            && (residual <= VERTEX * acceptance || !self.is_linear(program))
    }

    /// The point as an optimum of zero that is not attained, if it passes as one. An objective that is small only because
    /// of its units is not claimed to be zero.
    pub fn near_zero(&self, program: &Program, acceptance: f64) -> Option<Self> {
        let optimality = self.optimality.absolute(&self.objective)?;
        let passes = self.residual().max(optimality.gap) <= acceptance
            && optimality.objective_error * Scaling::balanced(program).cost <= acceptance;
        passes.then(|| Self { optimality, ..self.clone() })
    }

    /// For ranking points that miss.
    pub fn distance(&self) -> f64 {
        let residuals = self.objective.point.error.min(1.0) + self.multipliers.error.min(1.0);
        self.optimality.gap.min(f64::MAX) + WEIGHT_OF_RESIDUALS * residuals
    }

    /// An error that is proven, because the residuals pass, beats one that is not, unless it is clearly larger.
    pub fn is_no_worse_than(&self, other: &Self) -> bool {
        let outproves = |one: &Self, other: &Self| {
            let allowed = if other.residual() <= ACCEPTANCE { 1.0 } else { CLEARANCE };
            one.residual() <= ACCEPTANCE
                && other.error() > ACCEPTANCE
                && one.optimality.objective_error <= allowed * other.optimality.objective_error
        };
        outproves(self, other) || !outproves(other, self) && self.distance() <= other.distance()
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

impl Default for Verdict {
    fn default() -> Self {
        Self::Failed("the backend was not run".into())
    }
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
        let rank = |verdict: &Self| match verdict {
            Self::Infeasible(..) | Self::Unbounded(_) => 0,
            Self::Optimal(_) => 1,
            Self::Inaccurate(_) => 2,
            Self::Failed(_) => 3,
        };
        let wins_tie = || later.point().zip(self.point()).is_none_or(|(later, own)| later.is_no_worse_than(own));
        if rank(&later) < rank(self) || rank(&later) == rank(self) && wins_tie() {
            *self = later;
        }
    }
}
