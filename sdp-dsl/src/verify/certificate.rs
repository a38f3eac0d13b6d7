//! Certificates of infeasibility and of unboundedness. One is valid if its error is at most [`BACKWARD_ERROR`].

use super::adjoint::{Adjoint, sign_error};
use super::feasibility::{holds_clearly, miss};
use crate::program::Program;
use crate::tolerances::{BACKWARD_ERROR, CLEARANCE, NOISE, STRICT_BACKWARD_ERROR, relative, worse};
use nalgebra::DMatrix;

/// A multiplier counts if its share of Aᵀz is this many times the residual. A plant in skewed coordinates moves its poles
/// that much more than its entries.
const ABOVE_RESIDUAL: f64 = 1e4;

/// The error, raised above the tolerance unless the gain stands clear of it.
fn with_gain(error: f64, gain: f64, gain_size: f64) -> f64 {
    match gain / gain_size {
        share if share > NOISE => worse(error, BACKWARD_ERROR * CLEARANCE * (error / share).min(1.0)),
        _ => f64::INFINITY,
    }
}

/// The multipliers without the rows that are lost in the round-off of Aᵀz. At a marginally stable plant, such a row would
/// turn a proof that the model has no interior into one that it has no point.
fn without_drowned_rows(program: &Program, duals: &[DMatrix<f64>], adjoint: &Adjoint, noise: f64) -> Vec<DMatrix<f64>> {
    let weights: Vec<f64> = adjoint.sizes.iter().map(|&size| if size > 0.0 { size.recip() } else { 0.0 }).collect();
    let kept = program.blocks.iter().zip(duals).map(|(block, z)| {
        let (sizes, is_matrix) = (block.cone.row_sizes(z), block.cone.is_matrix());
        let own: Vec<f64> = sizes.iter().map(|size| if is_matrix { size.sqrt() } else { *size }).collect();
        // For each row, the sum over the unknowns of its share in their terms.
        let shares = block.function.times_vector(0.0, &weights, if is_matrix { &own } else { &[1.0] }, f64::abs);
        let shares = DMatrix::from_fn(own.len(), 1, |i, _| own[i] * shares[i]);
        let shares = if is_matrix { shares.data.into() } else { block.cone.row_sizes(&shares) };
        let is_drowned = |i: usize| shares[i] > 0.0 && shares[i] <= noise;
        z.map_with_location(|i, j, entry| if is_drowned(i) || is_matrix && is_drowned(j) { 0.0 } else { entry })
    });
    kept.collect()
}

/// For Farkas's multipliers, which should be in their cones, with Aᵀz = 0 and ⟨constant, z⟩ < 0. By Motzkin's theorem,
/// ⟨constant, z⟩ = 0 will do if a strict block has a multiplier.
pub fn farkas_error(program: &Program, duals: &[DMatrix<f64>]) -> f64 {
    let adjoint = Adjoint::of(program, duals);
    let residuals = adjoint.sums.iter().zip(&adjoint.sizes).map(|(sum, size)| relative(sum.abs(), *size));
    let residual = residuals.fold(0.0, worse);
    let noise = ABOVE_RESIDUAL * residual.clamp(0.5 * f64::EPSILON, BACKWARD_ERROR);
    let kept = without_drowned_rows(program, duals, &adjoint, noise);
    let constants = program.blocks.iter().map(|block| &block.function.constant).zip(&kept);
    let products = constants.flat_map(|(constant, z)| constant.iter().map(|(i, j, value)| value * z[(i, j)]));
    // −⟨constant, z⟩, with or without those rows.
    let gain = -products.sum::<f64>().max(adjoint.constant);
    let mut error = with_gain(residual, gain, adjoint.constant_size);
    if program.blocks.iter().zip(&kept).any(|(block, z)| block.strict && z.iter().any(|&entry| entry != 0.0)) {
        let loss = relative(adjoint.constant.max(0.0), adjoint.constant_size);
        error = error.min(worse(residual, loss) * BACKWARD_ERROR / STRICT_BACKWARD_ERROR);
    }
    if error <= BACKWARD_ERROR { worse(error, sign_error(program, duals)) } else { error }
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
        if !drowned.is_empty() && !holds_clearly(block.cone, &value, &terms) {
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
        miss(block.cone, &value, &terms)
    });
    let slopes: Vec<f64> = program.cost_vector().iter().zip(ray).map(|(cost, value)| cost * value).collect();
    with_gain(errors.fold(0.0, worse), -slopes.iter().sum::<f64>(), slopes.iter().map(|slope| slope.abs()).sum())
}
