//! Errors.

use crate::Matrix;
use std::fmt;

/// The square of an entry, and the sum of many, must not overflow.
const LARGEST_ENTRY: f64 = 1e100;

/// Each message names the cause.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A matrix or an argument is wrong.
    #[error("{0}")]
    Input(String),
    /// What was asked for does not exist, or cannot be computed in double precision.
    #[error("{0}")]
    NoSolution(String),
}

/// `main` prints its error with `Debug`, and should print the message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The message, unless the matrix has this shape and entries that can be computed with.
pub fn check_matrix(name: &str, m: &Matrix, (rows, cols): (usize, usize)) -> Result<(), String> {
    if m.shape() != (rows, cols) {
        return Err(format!("{name} must be {rows}×{cols}, not {}×{}", m.nrows(), m.ncols()));
    }
    match m.iter().position(|entry| entry.is_nan() || entry.abs() > LARGEST_ENTRY) {
        Some(at) => Err(format!(
            "{name} has {:e} in row {}, column {}; entries must be finite and below {LARGEST_ENTRY:e}",
            m[at],
            at % rows + 1,
            at / rows + 1
        )),
        None => Ok(()),
    }
}

pub(crate) fn require(name: &str, m: &Matrix, shape: (usize, usize)) -> Result<(), Error> {
    check_matrix(name, m, shape).map_err(Error::Input)
}

pub(crate) fn require_symmetric(name: &str, m: &Matrix, side: usize) -> Result<(), Error> {
    /// Relative to the largest entry. Products such as CᵀWC are symmetric only to round-off.
    const ASYMMETRY: f64 = 1e-10;
    require(name, m, (side, side))?;
    if (m - m.transpose()).norm() > ASYMMETRY * m.norm() {
        return Err(Error::Input(format!("{name} is not symmetric")));
    }
    Ok(())
}
