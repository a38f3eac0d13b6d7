//! Every tolerance of a verdict. `docs/verdicts.md` defines the verdicts in these names.

/// The default for the largest relative violation, residual and gap of an optimum. Control data seldom has more digits.
pub const ACCEPTANCE: f64 = 1e-6;

/// The share of its terms that counts towards the size of a sum. An infeasible problem can have large points whose
/// violation is small beside their terms, so they must count for little.
pub const SHARE_OF_TERMS: f64 = 1e-3;

/// A certificate must be exact for data within this relative distance of the user's. A looser test would also accept
/// problems whose solutions are merely large, such as the Lyapunov matrix of a lightly damped structure.
pub const BACKWARD_ERROR: f64 = 1e-13;

/// The gain of a certificate, and the margin of a strict inequality, must be this many times the error beside them.
pub const CLEARANCE: f64 = 10.0;

/// A sum that is below this share of its terms, or a constant as far below the others, may be round-off.
pub const NOISE: f64 = 1e-13;

/// The round-off of one sum, as a share of its terms.
pub const ROUND_OFF: f64 = 4.0 * f64::EPSILON;
