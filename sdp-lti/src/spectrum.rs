//! Eigenvalues, or NaN where they cannot be had.

use crate::dense::{is_finite, view};
use crate::{Matrix, Vector};
use faer::MatMut;
use nalgebra::Complex;

/// Ascending eigenvalues and their vectors.
pub fn symmetric_eigen(m: &Matrix) -> (Vec<f64>, Matrix) {
    let (side, size) = (m.nrows(), m.amax().max(f64::MIN_POSITIVE));
    let (mut values, mut vectors) = (vec![0.0; side], m.clone());
    let is_found = is_finite(m) && !m.is_empty() && {
        let columns = Some(MatMut::from_column_major_slice_mut(vectors.as_mut_slice(), side, side));
        sdp_kernels::symmetric_eigen(view(&(m / size)), &mut values, columns)
    };
    if is_found {
        (values.iter().map(|value| value * size).collect(), vectors)
    } else {
        (vec![f64::NAN; side], m * f64::NAN)
    }
}

/// D⁻¹AD with rows and columns of like size, and the diagonal of D.
pub fn balanced(a: &Matrix) -> (Matrix, Vector) {
    let (mut a, mut d) = (a.clone(), Vector::repeat(a.nrows(), 1.0));
    for _ in 0..50 {
        let before = d.clone();
        for i in 0..d.len() {
            let others = |sum: f64| sum - a[(i, i)].abs();
            let ratio = others(a.row(i).lp_norm(1)) / others(a.column(i).lp_norm(1));
            if ratio.is_normal() && ratio > 0.0 && !(0.25..=4.0).contains(&ratio) {
                let factor = (ratio.log2() / 2.0).round().exp2();
                a.column_mut(i).scale_mut(factor);
                a.row_mut(i).unscale_mut(factor);
                d[i] *= factor;
            }
        }
        if d == before {
            break;
        }
    }
    (a, d)
}

/// The eigenvalues of a matrix with entries up to 1, if the QR iteration converges. They must add up to the
/// traces of A and A².
fn checked_eigenvalues(a: &Matrix) -> Option<Vec<Complex<f64>>> {
    /// Relative to the side squared. Sums of eigenvalues are as accurate as the entries, however sensitive each one is.
    const TRACE_ERROR: f64 = 1e-10;
    let (side, (real, imaginary)) = (a.nrows(), sdp_kernels::general_eigen(view(a), None)?);
    let values: Vec<Complex<f64>> = real.into_iter().zip(imaginary).map(|(re, im)| Complex::new(re, im)).collect();
    let adds_up = |power: u32, trace: f64| {
        (values.iter().map(|value| value.powu(power).re).sum::<f64>() - trace).abs()
            <= TRACE_ERROR * (side * side) as f64
    };
    (adds_up(1, a.trace()) && adds_up(2, a.dot(&a.transpose()))).then_some(values)
}

/// The QR iteration stalls on a few matrices whose symmetries defeat its shifts. A shift of the origin breaks those in the
/// spectrum, and a reflection those in the entries.
pub fn eigenvalues(a: &Matrix) -> Vec<Complex<f64>> {
    let side = a.nrows();
    let found = (side > 0 && is_finite(a)).then(|| {
        let a = balanced(a).0;
        let size = a.amax().max(f64::MIN_POSITIVE);
        let (a, identity, shift) = (a / size, Matrix::identity(side, side), std::f64::consts::FRAC_1_PI);
        let values = checked_eigenvalues(&a).or_else(|| {
            let normal = Vector::from_fn(side, |i, _| ((i + 2) as f64).sqrt()).normalize();
            let reflection = &identity - 2.0 * &normal * normal.transpose();
            let values = checked_eigenvalues(&(&reflection * &a * &reflection + shift * identity))?;
            Some(values.into_iter().map(|value| value - shift).collect())
        })?;
        Some(values.into_iter().map(|value| value * size).collect())
    });
    found.flatten().unwrap_or_else(|| vec![Complex::new(f64::NAN, 0.0); side])
}

pub fn largest_modulus(values: &[Complex<f64>]) -> f64 {
    values.iter().map(|value| value.norm_sqr().sqrt()).max_by(f64::total_cmp).unwrap_or(0.0)
}

pub fn spectral_radius(a: &Matrix) -> f64 {
    largest_modulus(&eigenvalues(a))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two like oscillators with a slight coupling c have the modulus √(1 + c²/4) + c/2.
    #[test]
    fn weakly_coupled_oscillators_have_their_radius() {
        for c in (2..17).map(|digits| 0.1_f64.powi(digits)) {
            let a = nalgebra::dmatrix![0.0, 1.0, 0.0, 0.0; -1.0, 0.0, c, 0.0; 0.0, -c, 0.0, 1.0; 0.0, 0.0, -1.0, 0.0];
            assert!((spectral_radius(&a) - (c / 2.0).hypot(1.0) - c / 2.0).abs() < 1e-13, "{c}");
        }
    }

    #[test]
    fn cyclic_shifts_have_radius_1() {
        for side in [1, 2, 3, 4, 8, 17, 80] {
            let a = Matrix::from_fn(side, side, |i, j| f64::from(i == (j + 1) % side));
            assert!(eigenvalues(&a).iter().all(|value| (value.norm_sqr() - 1.0).abs() < 1e-12), "{side}");
        }
    }
}
