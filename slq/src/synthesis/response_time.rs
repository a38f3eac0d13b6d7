//! How long a loop takes.

use crate::Matrix;

/// The response time is taken over this many steps at most.
const LONGEST_RESPONSE: usize = 10_000;

/// Σ k·cₖ / Σ cₖ, for the cost cₖ = xᵀQx of a loop k steps after each column of `pulse` was its state; and at least 1. Q
/// may cover only the first states.
pub fn response_time(closed_loop: &Matrix, pulse: Matrix, q: &Matrix) -> f64 {
    let (mut total, mut moment, first, mut state) = (0.0, 0.0, pulse.norm(), pulse);
    for step in 1..=LONGEST_RESPONSE {
        let weighted = state.rows(0, q.nrows());
        let stage = weighted.dot(&(q * weighted));
        (total, moment) = (total + stage, moment + step as f64 * stage);
        state = closed_loop * state;
        if state.norm() < f64::EPSILON * first {
            break;
        }
    }
    (moment / total).max(1.0)
}
