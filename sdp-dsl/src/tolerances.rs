//! The tolerances of a verdict, and the arithmetic of relative errors.

/// The default for the largest relative violation, residual and gap of an optimum. Control data seldom has more digits.
pub const ACCEPTANCE: f64 = 1e-6;

/// The share of its terms that counts towards the size of a sum. An infeasible problem can have large points whose
/// violation is small beside their terms, so they must count for little.
pub const SHARE_OF_TERMS: f64 = 1e-3;

/// A certificate must be exact for data within this relative distance of the user's. A looser test would also accept
/// problems whose solutions are merely large, such as the Lyapunov matrix of a lightly damped structure. A point may
/// miss an equality by as much, or any plain constraint of a model with no interior.
pub const BACKWARD_ERROR: f64 = 1e-13;

/// The same for one that refutes only the strictness of an inequality. It has no gain to set against its error, and a
/// model can be strictly feasible by little more than round-off.
pub const STRICT_BACKWARD_ERROR: f64 = 2e-15;

/// The gain of a certificate, and the margin of a strict inequality, must be this many times the error beside them.
pub const CLEARANCE: f64 = 10.0;

/// A sum that is below this share of its terms, or a constant as far below the others, may be round-off.
pub const NOISE: f64 = 1e-13;

/// The round-off of one sum, as a share of its terms.
pub const ROUND_OFF: f64 = 4.0 * f64::EPSILON;

/// How far a matrix may be from symmetric, relative to the entries and their diagonals. It leaves room for the round-off of
/// an inverse.
pub const ASYMMETRY: f64 = 1e-10;

/// Like `f64::max`, but NaN counts as the worst.
pub fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::INFINITY } else { a.max(b) }
}

/// a/b, where 0/0 is 0.
pub fn relative(a: f64, b: f64) -> f64 {
    if a == 0.0 { 0.0 } else { a / b }
}

/// What terms of this size add to the size of a function's value. It stops at 1, so that a large offset that cancels
/// does not pass for the size of the value.
pub fn allowance(terms: f64) -> f64 {
    (SHARE_OF_TERMS * terms).min(1.0)
}
