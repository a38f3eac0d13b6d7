//! A point and its multipliers, before their verdict.

use super::optimality::Optimality;
use super::{Feasibility, Objective, Stationarity};
use crate::program::{Form, Program};
use crate::tolerances::{ACCEPTANCE, BACKWARD_ERROR, CLEARANCE, SHARE_OF_TERMS, relative};

/// Noise in one row or unknown makes a residual 1, however good the rest is. So in ranking points it weighs only this much.
const WEIGHT_OF_RESIDUALS: f64 = 1e-3;

/// The share of the acceptance that the residuals of a vertex reach.
const VERTEX: f64 = 1e-6;

/// A point and its multipliers, with their checks.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub objective: Objective,
    pub multipliers: Stationarity,
    pub optimality: Optimality,
}

impl Candidate {
    pub fn new(program: &Program, objective: Objective, multipliers: Stationarity) -> Self {
        Self { optimality: Optimality::of(program, &objective, &multipliers), objective, multipliers }
    }

    pub fn at(program: &Program, x: Vec<f64>, multipliers: Stationarity, acceptance: f64) -> Self {
        Self::new(program, Objective::at(program, Feasibility::of(program, x, acceptance)), multipliers)
    }

    pub fn point(&self) -> &Feasibility {
        &self.objective.point
    }

    /// Whether the multipliers bound the optimum. Their residual is priced at this point, so unless it is round-off, it
    /// must be negligible here: an unbounded problem has points at which it is small beside their terms.
    pub fn has_bound(&self, acceptance: f64) -> bool {
        let Optimality { objective_error, gap, drift, .. } = self.optimality;
        let is_negligible = relative(drift, objective_error) * gap <= acceptance;
        self.multipliers.error <= if is_negligible { acceptance } else { BACKWARD_ERROR }
    }

    pub fn may_be_zero(&self) -> bool {
        2.0 * self.optimality.objective_error >= self.objective.value.abs()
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
        program.blocks.iter().zip(&self.objective.point.slacks).all(|(block, slack)| match block.cone.form() {
            Form::Matrix => slack.terms.iter().filter(|&&terms| terms != 0.0).count() <= block.rows(),
            Form::Vector => false,
            Form::Rows => true,
        })
    }

    /// Whether an optimum is as good as it is worth making it. One that is small beside its terms passes with few digits.
    /// A linear program ends at a vertex, so residuals beyond [`VERTEX`] may hide a slight ray or contradiction.
    pub fn is_refined(&self, program: &Program, acceptance: f64) -> bool {
        let Self { objective, multipliers, optimality } = self;
        let residual = multipliers.error.max(SHARE_OF_TERMS * objective.point.error);
        (optimality.is_absolute || optimality.objective_error <= acceptance * objective.value.abs())
            && (residual <= VERTEX * acceptance || !self.is_linear(program))
    }

    /// For ranking points that miss.
    pub fn distance(&self) -> f64 {
        let residuals = self.objective.point.error.min(1.0) + self.multipliers.error.min(1.0);
        self.optimality.gap.min(f64::MAX) + WEIGHT_OF_RESIDUALS * residuals
    }

    /// Of two that lack only feasibility, the one that misses by less. Otherwise an error that is proven, because
    /// the residuals pass, beats one that is not, unless it is clearly larger.
    pub fn is_no_worse_than(&self, other: &Self) -> bool {
        let outproves = |one: &Self, other: &Self| {
            let allowed = if other.residual() <= ACCEPTANCE { 1.0 } else { CLEARANCE };
            one.residual() <= ACCEPTANCE
                && other.error() > ACCEPTANCE
                && one.optimality.objective_error <= allowed * other.optimality.objective_error
        };
        match (self.error() <= ACCEPTANCE, other.error() <= ACCEPTANCE) {
            (true, true) if self.point().miss != other.point().miss => return self.point().miss < other.point().miss,
            (true, false) => return true,
            (false, true) => return false,
            _ => {}
        }
        outproves(self, other) || !outproves(other, self) && self.distance() <= other.distance()
    }
}
