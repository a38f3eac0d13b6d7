//! Eigenvalues and inverses for the tests, straight from faer and nalgebra.

use crate::{Matrix, Outcome};
use nalgebra::Complex;

/// The eigenvalues; NaN if they cannot be computed.
pub fn poles(a: &Matrix) -> Vec<Complex<f64>> {
    let values = faer::MatRef::from_column_major_slice(a.as_slice(), a.nrows(), a.ncols()).eigenvalues();
    values.map_or(vec![Complex::new(f64::NAN, 0.0)], |values| values.iter().map(|v| Complex::new(v.re, v.im)).collect())
}

/// The largest real part of an eigenvalue.
pub fn abscissa(a: &Matrix) -> f64 {
    poles(a).iter().map(|pole| pole.re).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

/// The inverse, as a `Result`.
pub fn inverse(m: &Matrix) -> Outcome<Matrix> {
    Ok(m.clone().lu().try_inverse().ok_or("a matrix is singular")?)
}
