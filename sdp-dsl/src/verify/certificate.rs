//! Certificates of infeasibility and of unboundedness. One is valid if its error is at most [`BACKWARD_ERROR`].

use super::adjoint::{Adjoint, sign_error};
use super::holds_strictly;
use crate::program::Program;
use crate::tolerances::{BACKWARD_ERROR, CLEARANCE, NOISE, relative, worse};
use nalgebra::DMatrix;

/// The error, raised above the tolerance unless the gain stands clear of it.
fn with_gain(error: f64, gain: f64, gain_size: f64) -> f64 {
    match gain / gain_size {
        share if share > NOISE => worse(error, BACKWARD_ERROR * CLEARANCE * (error / share).min(1.0)),
        _ => f64::INFINITY,
    }
}

/// For Farkas's multipliers, which should be in their cones, with Aᵀz = 0 and ⟨constant, z⟩ < 0.
pub fn farkas_error(program: &Program, duals: &[DMatrix<f64>]) -> f64 {
    let adjoint = Adjoint::of(program, duals);
    let error = adjoint.sums.iter().zip(&adjoint.sizes).map(|(sum, size)| relative(sum.abs(), *size)).fold(0.0, worse);
    match with_gain(error, -adjoint.constant, adjoint.constant_size) {
        error if error <= BACKWARD_ERROR => worse(error, sign_error(program, duals)),
        error => error,
    }
}

/// The ray without the unknowns that others drown in an LMI that it does not hold strictly. Where x can grow at no cost, a
/// large multiple of that would hide any violation, and pass a bounded problem off as unbounded.
fn without_drowned(program: &Program, ray: &[f64]) -> Vec<f64> {
    let mut kept = ray.to_vec();
    for block in program.blocks.iter().filter(|block| block.cone.is_matrix()) {
        let (value, terms) = block.value_and_terms(0.0, ray);
        let sizes = block.cone.row_sizes(&terms);
        let weights: Vec<f64> = sizes.iter().map(|&size| if size > 0.0 { size.sqrt().recip() } else { 0.0 }).collect();
        // For each unknown, Σ|Aᵢⱼ|/√(TᵢᵢTⱼⱼ).
        let mut shares = vec![0.0; ray.len()];
        block.function.add_rank_one_adjoint(&weights, &weights, f64::abs, &mut shares);
        let hidden = CLEARANCE * BACKWARD_ERROR * sizes.len() as f64;
        let is_drowned = |&k: &usize| shares[k] > 0.0 && ray[k] != 0.0 && shares[k] * ray[k].abs() <= hidden;
        let drowned: Vec<usize> = (0..ray.len()).filter(is_drowned).collect();
        if !drowned.is_empty() && !holds_strictly(block.cone, &value, &terms) {
            drowned.into_iter().for_each(|k| kept[k] = 0.0);
        }
    }
    kept
}

/// For a ray that should stay in the cones and lower the cost.
pub fn ray_error(program: &Program, ray: &[f64]) -> f64 {
    let ray = &without_drowned(program, ray);
    let errors = program.blocks.iter().map(|block| {
        let (value, terms) = block.value_and_terms(0.0, ray);
        let value = block.cone.without_cancelled(&value, &terms, BACKWARD_ERROR);
        block.cone.violation(&value, &block.cone.row_sizes(&terms))
    });
    let slopes: Vec<f64> = program.cost_vector().iter().zip(ray).map(|(cost, value)| cost * value).collect();
    with_gain(errors.fold(0.0, worse), -slopes.iter().sum::<f64>(), slopes.iter().map(|slope| slope.abs()).sum())
}
