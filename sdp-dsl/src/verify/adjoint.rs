//! The sums that multipliers make of the constraints.

use crate::program::Program;
use crate::tolerances::worse;
use nalgebra::DMatrix;
use std::convert::identity;

/// Aᵀz and ⟨constant, z⟩, each with the size of its terms.
#[derive(Clone, Debug)]
pub struct Adjoint {
    pub sums: Vec<f64>,
    pub sizes: Vec<f64>,
    pub constant: f64,
    pub constant_size: f64,
}

impl Adjoint {
    /// The size of entry (i, j) of an LMI's multiplier is √(ZᵢᵢZⱼⱼ).
    pub fn of(program: &Program, duals: &[DMatrix<f64>]) -> Self {
        let zeros = vec![0.0; program.unknowns];
        let mut adjoint = Self { sums: zeros.clone(), sizes: zeros, constant: 0.0, constant_size: 0.0 };
        for (block, dual) in program.blocks.iter().zip(duals) {
            adjoint.constant += block.function.add_adjoint(dual, identity, &mut adjoint.sums);
            let sizes = block.cone.row_sizes(dual);
            adjoint.constant_size += if block.cone.is_matrix() {
                let roots: Vec<f64> = sizes.iter().map(|size| size.sqrt()).collect();
                block.function.add_rank_one_adjoint(&roots, &roots, f64::abs, &mut adjoint.sizes)
            } else {
                block.function.add_rank_one_adjoint(&sizes, &[1.0], f64::abs, &mut adjoint.sizes)
            };
        }
        adjoint
    }
}

/// How far multipliers are outside their cones, relative to their own rows.
pub fn sign_error(program: &Program, duals: &[DMatrix<f64>]) -> f64 {
    let signed = program.blocks.iter().zip(duals).filter(|(block, _)| !block.cone.is_equality());
    signed.map(|(block, z)| block.cone.violation(z, &block.cone.row_sizes(z))).fold(0.0, worse)
}
