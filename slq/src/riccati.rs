//! The reference: the Riccati equation with a discount and multiplicative noise. It uses no semidefinite program.

use crate::Matrix;
use sdp_lti::internal::{Equation, relative_size};

pub use sdp_lti::internal::{solve_game, solve_quickly};

const MOST_SWEEPS: usize = 20_000;

/// The greatest P = 𝒫(H) with H = W + r·GᵀPG + r·Σᵢ GᵢᵀPGᵢ, and that H. `None` if the iteration has no limit.
pub fn solve(g: &Matrix, noises: &[Matrix], w: &Matrix, discount: f64) -> Option<(Matrix, Matrix)> {
    let g = discount.sqrt() * g;
    let with_noise =
        |p: &Matrix| noises.iter().fold(w.clone(), |sum, noise| sum + discount * noise.transpose() * p * noise);
    let mut p = Equation { g: &g, w }.solve()?;
    // Each sweep takes the cost of the multiplicative noise from the one before.
    for _ in 0..if noises.is_empty() { 0 } else { MOST_SWEEPS } {
        let next = Equation { g: &g, w: &with_noise(&p) }.iterate_from(&p)?;
        let settled = relative_size(&(&next - &p), &next) <= 1e-14;
        p = next;
        if settled {
            break;
        }
    }
    let h = with_noise(&p) + g.transpose() * &p * &g;
    Some((p, 0.5 * (&h + h.transpose())))
}
