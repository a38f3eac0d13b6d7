//! Do multipliers prove that a feasible point is optimal?
//!
//! With r = c − Aᵀz, every feasible x′ has f(x′) ≥ f(x) − ⟨Z, S(x)⟩ + rᵀ(x′ − x). So r must vanish, and ⟨Z, S⟩ then bounds
//! the error of the objective. The stated error is ⟨Z, |S|⟩ + Σ|rₖxₖ| + ε·Λ/2, where Λ is the terms of the Lagrangian, plus
//! the distance of the objective's functions from their auxiliary variables.

use super::Feasibility;
use super::adjoint::{Adjoint, sign_error};
use crate::program::{Overlap, Program};
use crate::tolerances::{ROUND_OFF, SHARE_OF_TERMS, allowance, relative, worse};
use nalgebra::DMatrix;

/// Multipliers, judged without a point.
#[derive(Clone, Debug)]
pub struct Stationarity {
    pub duals: Vec<DMatrix<f64>>,
    /// For each unknown, how far |r| exceeds its round-off.
    residuals: Vec<f64>,
    /// The largest residual relative to its terms, or the violation of the cones.
    pub error: f64,
}

impl Stationarity {
    /// Cliques are first made to agree, so that what is judged is one multiplier of their LMI, on its pattern.
    pub fn of(program: &Program, mut duals: Vec<DMatrix<f64>>) -> Self {
        for Overlap { child, parent, rows } in program.overlaps.iter() {
            for (&(i, k), &(j, l)) in rows.iter().flat_map(|row| rows.iter().map(move |col| (row, col))) {
                duals[*child][(i, j)] = duals[*parent][(k, l)];
            }
        }
        let (adjoint, mut error) = (Adjoint::of(program, &duals), sign_error(program, &duals));
        let residuals =
            program.cost_vector().into_iter().zip(adjoint.sums).zip(adjoint.sizes).map(|((cost, sum), size)| {
                let (residual, terms) = ((cost - sum).abs(), cost.abs() + size);
                // The multipliers of a long chain decay until they underflow.
                let residual = if residual.is_subnormal() { 0.0 } else { residual };
                error = worse(error, relative(residual, terms));
                (residual - ROUND_OFF * terms).max(0.0)
            });
        Self { residuals: residuals.collect(), duals, error }
    }

    /// With no objective, zero multipliers are exact.
    pub fn zero(program: &Program) -> Self {
        Self::of(program, program.blocks.iter().map(|block| block.zeros()).collect())
    }
}

/// A point, judged without multipliers.
#[derive(Clone, Debug)]
pub struct Objective {
    pub point: Feasibility,
    /// f(x), with its constant, and with its functions as they were written.
    pub value: f64,
    /// The distance from the value of the auxiliary variables that stand for those functions.
    unmodelled: f64,
    linear_terms: f64,
    argument_terms: f64,
    /// |S| of each block, so that a violation cannot cancel a gap.
    magnitudes: Vec<DMatrix<f64>>,
}

impl Objective {
    pub fn at(program: &Program, point: Feasibility) -> Self {
        let (x, linear) = (&point.x, program.cost.value(&point.x)[0]);
        let (written, argument_terms) = program.written.as_ref().map_or((linear, 0.0), |written| written.scalar(x));
        let priced = program.blocks.iter().zip(&point.slacks).filter(|_| program.has_objective());
        Self {
            value: if written.is_finite() { written } else { linear },
            unmodelled: (written - linear).abs(),
            linear_terms: program.cost.evaluate(1.0, |k| x[k].abs(), f64::abs)[0],
            argument_terms,
            magnitudes: priced.map(|(block, slack)| block.cone.absolute(&slack.value, &slack.sizes)).collect(),
            point,
        }
    }
}

/// A point and its multipliers together.
#[derive(Clone, Copy, Debug)]
pub struct Optimality {
    /// How far the objective may be from the optimum.
    pub objective_error: f64,
    /// The same, relative to the size of the objective.
    pub gap: f64,
    /// The part of it that is due to the residual of the multipliers, Σ|rₖxₖ|. It would be more at a larger point.
    pub drift: f64,
    /// The part that is the round-off of the Lagrangian.
    pub rounding: f64,
    /// The terms of the Lagrangian over that size: how much a relative change of the data moves the optimum.
    pub condition: f64,
    /// Whether the gap is the error itself.
    pub is_absolute: bool,
}

impl Optimality {
    pub fn of(program: &Program, objective: &Objective, multipliers: &Stationarity) -> Self {
        let (mut complementarity, mut terms) = (0.0, objective.linear_terms);
        for (index, magnitude) in objective.magnitudes.iter().enumerate() {
            let (z, sizes) = (&multipliers.duals[index], multipliers.duals[index].abs());
            complementarity += if program.blocks[index].cone.is_equality() { &sizes } else { z }.dot(magnitude).abs();
            terms += sizes.dot(&objective.point.slacks[index].terms);
        }
        let drift: f64 = multipliers.residuals.iter().zip(&objective.point.x).map(|(r, x)| r * x.abs()).sum();
        let rounding = 0.5 * f64::EPSILON * terms;
        let objective_error = worse(0.0, complementarity + drift + objective.unmodelled + rounding);
        // An optimum of zero has no relative error, so its terms give it a size.
        let floor = allowance(objective.linear_terms + objective.argument_terms).max(SHARE_OF_TERMS * terms.min(1.0));
        let size = objective.value.abs().max(floor);
        let (gap, condition) = (worse(0.0, relative(objective_error, size)), relative(terms, size));
        Self { objective_error, gap, drift, rounding, condition, is_absolute: false }
    }
}
