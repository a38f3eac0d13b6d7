//! Eigenvalues and singular values. A matrix that is not finite gives NaN.

use super::Sparse;
use faer::sparse::Triplet;
use faer::{Mat, MatMut, Par};
use nalgebra::DMatrix;
use sdp_kernels::sparse::{Ldlt, analyse, from_triplets, pivots};
use sdp_kernels::{Cholesky, symmetric_eigen};

pub fn symmetric_part(m: &DMatrix<f64>) -> DMatrix<f64> {
    m.map_with_location(|i, j, value| 0.5 * value + 0.5 * m[(j, i)])
}

/// The matrix divided by its largest entry, and that entry.
fn normalised(m: &DMatrix<f64>) -> Option<(Mat<f64>, f64)> {
    let size = m.iter().fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs()));
    m.iter().all(|value| value.is_finite()).then(|| (Mat::from_fn(m.nrows(), m.ncols(), |i, j| m[(i, j)] / size), size))
}

/// The eigenvalues of the symmetric part, and its eigenvectors if there is room for them.
fn decompose(m: &DMatrix<f64>, vectors: Option<MatMut<f64>>) -> Option<Vec<f64>> {
    let ((scaled, size), mut values) =
        (normalised(&symmetric_part(m)).filter(|_| !m.is_empty())?, vec![0.0; m.nrows()]);
    symmetric_eigen(scaled.as_ref(), &mut values, vectors).then(|| values.iter().map(|value| value * size).collect())
}

/// Of the symmetric part, ascending.
pub fn eigenvalues(m: &DMatrix<f64>) -> Vec<f64> {
    if m.len() <= 1 {
        return m.as_slice().to_vec();
    }
    decompose(m, None).unwrap_or_else(|| vec![f64::NAN; m.nrows()])
}

pub fn least_eigenvalue(m: &DMatrix<f64>) -> f64 {
    eigenvalues(m).first().copied().unwrap_or(f64::INFINITY)
}

/// The same for a sparse matrix: the largest t for which M − tI has positive pivots, by bisection.
pub fn least_sparse_eigenvalue(m: &Sparse) -> f64 {
    let lower =
        m.iter().map(|(i, j, value)| Triplet::new(i.max(j), i.min(j), if i == j { value } else { 0.5 * value }));
    let diagonal = (0..m.rows).map(|i| Triplet::new(i, i, 0.0));
    let bisected = || {
        let mut shifted = from_triplets(m.rows, &lower.chain(diagonal).collect::<Vec<_>>())?;
        let symbolic = analyse(shifted.symbolic(), None, false)?;
        let (mut kernel, mut factor) = (Ldlt::new(&symbolic, Par::Seq)?, vec![0.0; symbolic.len_val()]);
        // Gershgorin's bound, and the least diagonal entry.
        let radius = (0..m.rows).map(|i| m.row(i).map(|(_, value)| value.abs()).sum()).fold(0.0, f64::max);
        let (mut low, mut high) = (-radius, (0..m.rows).map(|i| m.get(i, i)).fold(radius, f64::min));
        for _ in 0..f64::MANTISSA_DIGITS {
            let shift = low.midpoint(high);
            (0..m.rows).for_each(|i| shifted[(i, i)] = m.get(i, i) - shift);
            let is_definite = kernel.factor(&symbolic, shifted.as_ref(), &mut factor)
                && pivots(&symbolic, &factor).iter().all(|&pivot| pivot > 0.0);
            *(if is_definite { &mut low } else { &mut high }) = shift;
        }
        Some(high)
    };
    m.iter().all(|(_, _, value)| value.is_finite()).then(bisected).flatten().unwrap_or(f64::NAN)
}

/// Eigenvalues and eigenvectors of the symmetric part.
pub fn eigen(m: &DMatrix<f64>) -> Option<(Vec<f64>, DMatrix<f64>)> {
    let (side, mut vectors) = (m.nrows(), m.clone());
    let values = decompose(m, Some(MatMut::from_column_major_slice_mut(vectors.as_mut_slice(), side, side)))?;
    Some((values, vectors))
}

/// Descending.
pub fn singular_values(m: &DMatrix<f64>) -> Vec<f64> {
    // They are the upper eigenvalues of [0 M; Mᵀ 0], with nothing squared.
    let (rows, cols) = m.shape();
    let mut bordered = DMatrix::zeros(rows + cols, rows + cols);
    bordered.view_mut((0, rows), (rows, cols)).copy_from(&(2.0 * m));
    eigenvalues(&bordered).into_iter().rev().take(rows.min(cols)).map(f64::abs).collect()
}

/// Whether the symmetric part has a Cholesky factor.
pub fn is_positive_definite(m: &DMatrix<f64>) -> bool {
    normalised(&symmetric_part(m))
        .is_some_and(|(mut m, _)| Cholesky::new(m.nrows(), Par::Seq).factor(m.as_mut()).is_ok())
}

/// The least t ≥ 0 for which M + tI is semidefinite, or a bound on it. Eigenvalues are accurate only beside the largest, so
/// the result is confirmed by Cholesky's method, to which rows of very different sizes make no difference.
pub fn shift_to_definite(m: &DMatrix<f64>) -> f64 {
    if is_positive_definite(m) {
        return 0.0;
    }
    let confirms =
        |shift: f64| is_positive_definite(&m.map_with_location(|i, j, v| if i == j { v + 2.0 * shift } else { v }));
    let estimate = -least_eigenvalue(m);
    if estimate.is_nan() {
        return f64::INFINITY;
    }
    let mut shift = estimate.max(f64::EPSILON);
    while shift.is_finite() && !confirms(shift) {
        shift *= 16.0;
    }
    if estimate <= 0.0 && shift == f64::EPSILON { 0.0 } else { shift }
}
