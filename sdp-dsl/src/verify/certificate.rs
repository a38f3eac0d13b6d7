//! Certificates of infeasibility and of unboundedness. One is valid if its error is at most [`BACKWARD_ERROR`].

use super::tolerances::{BACKWARD_ERROR, CLEARANCE, NOISE};
use super::{Pull, relative, row_sizes, sign_error, violation, without_cancelled, worse};
use crate::lower::{Block, Program};
use nalgebra::DMatrix;

/// The error, raised above the tolerance unless the gain stands clear of it.
fn with_gain(error: f64, gain: f64, gain_size: f64) -> f64 {
    match gain / gain_size {
        share if share > NOISE => worse(error, BACKWARD_ERROR * CLEARANCE * (error / share).min(1.0)),
        _ => f64::INFINITY,
    }
}

/// For multipliers that should be in their cones, with Aᵀz = 0 and ⟨constant, z⟩ < 0.
pub fn infeasibility_error(program: &Program, duals: &[DMatrix<f64>]) -> f64 {
    let pull = Pull::of(program, duals);
    let error = pull.sums.iter().zip(&pull.sizes).map(|(sum, size)| relative(sum.abs(), *size)).fold(0.0, worse);
    match with_gain(error, -pull.constant, pull.constant_size) {
        error if error <= BACKWARD_ERROR => worse(error, sign_error(program, duals)),
        error => error,
    }
}

/// A block's value with `constant` times its constant, and the size of the terms of each entry.
pub fn along(block: &Block, constant: f64, x: &[f64]) -> (DMatrix<f64>, DMatrix<f64>) {
    (block.function.evaluate(constant, |k| x[k], |v| v), block.function.evaluate(constant, |k| x[k].abs(), f64::abs))
}

/// For a ray that should stay in the cones and lower the cost.
pub fn ray_error(program: &Program, ray: &[f64]) -> f64 {
    let errors = program.blocks.iter().map(|block| {
        let (value, terms) = along(block, 0.0, ray);
        let value = without_cancelled(block.cone, &value, &terms, BACKWARD_ERROR);
        violation(block.cone, &value, &row_sizes(block.cone, &terms))
    });
    let slopes: Vec<f64> = program.cost_vector().iter().zip(ray).map(|(cost, value)| cost * value).collect();
    with_gain(errors.fold(0.0, worse), -slopes.iter().sum::<f64>(), slopes.iter().map(|slope| slope.abs()).sum())
}
