//! Dense linear algebra that is safe for empty and for non-finite matrices.

use crate::spectrum::symmetric_eigen;
use crate::{Matrix, Vector};
use faer::{MatMut, MatRef, Par};

pub fn view(m: &Matrix) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(m.as_slice(), m.nrows(), m.ncols())
}

fn view_mut(m: &mut Matrix) -> MatMut<'_, f64> {
    let (rows, cols) = m.shape();
    MatMut::from_column_major_slice_mut(m.as_mut_slice(), rows, cols)
}

pub fn identity(side: usize) -> Matrix {
    Matrix::identity(side, side)
}

pub fn is_finite(m: &Matrix) -> bool {
    m.iter().all(|entry| entry.is_finite())
}

pub fn symmetric_part(m: &Matrix) -> Matrix {
    0.5 * m + 0.5 * m.transpose()
}

/// TᵀMT.
pub fn congruence(m: &Matrix, t: &Matrix) -> Matrix {
    symmetric_part(&(t.transpose() * m * t))
}

/// A⁻¹B, unless A is singular.
pub fn solve(a: &Matrix, b: &Matrix) -> Option<Matrix> {
    let mut x = b.clone();
    if !x.is_empty() {
        sdp_kernels::lu_solve(view(a), view_mut(&mut x), Par::Seq);
    }
    Some(x).filter(is_finite)
}

pub fn inverse(a: &Matrix) -> Option<Matrix> {
    solve(a, &identity(a.nrows()))
}

/// 1/√diagonal, and 1 where that is not positive.
pub fn inverse_roots(m: &Matrix) -> Vector {
    m.diagonal().map(|entry| if entry > 0.0 { entry.sqrt().recip() } else { 1.0 })
}

/// diag(d)·M·diag(d).
pub fn scaled(m: &Matrix, d: &Vector) -> Matrix {
    m.map_with_location(|i, j, entry| entry * d[i] * d[j])
}

/// F with FFᵀ = M, for a semidefinite M in any units.
pub fn root(m: &Matrix) -> Matrix {
    let d = inverse_roots(m);
    let (values, vectors) = symmetric_eigen(&scaled(m, &d));
    vectors.map_with_location(|i, j, entry| entry * values[j].max(0.0).sqrt() / d[i])
}

/// Whether a symmetric matrix in any units is positive definite beyond round-off.
pub fn is_positive_definite(m: &Matrix) -> bool {
    let round_off = 4.0 * f64::EPSILON * m.nrows() as f64;
    symmetric_eigen(&scaled(m, &inverse_roots(m))).0.iter().all(|&value| value > round_off)
}

/// M = U·diag(values)·Vᵀ, with U and V square and the values descending. All NaN if it cannot be had.
pub struct Svd {
    pub u: Matrix,
    pub values: Vec<f64>,
    pub v: Matrix,
}

impl Svd {
    pub fn new(m: &Matrix) -> Self {
        let (mut u, mut v) = (identity(m.nrows()), identity(m.ncols()));
        let mut values = vec![0.0; m.nrows().min(m.ncols())];
        let size = m.iter().fold(0.0, |size: f64, entry| size.max(entry.abs()));
        let is_found = is_finite(m)
            && (size == 0.0 || sdp_kernels::svd(view(&(m / size)), &mut values, view_mut(&mut u), view_mut(&mut v)));
        let factor = if is_found { 1.0 } else { f64::NAN };
        Self { u: u * factor, values: values.iter().map(|value| value * size * factor).collect(), v: v * factor }
    }

    pub fn largest(&self) -> f64 {
        self.values.first().copied().unwrap_or(0.0)
    }

    /// The number of values above `floor`.
    pub fn rank(&self, floor: f64) -> usize {
        self.values.iter().filter(|&&value| value > floor).count()
    }

    /// An orthonormal basis of the directions that M shrinks to `floor` or less.
    pub fn kernel(&self, floor: f64) -> Matrix {
        self.v.columns_range(self.rank(floor)..).into_owned()
    }

    /// The pseudo-inverse, with values up to `floor` taken as zero.
    pub fn inverse(&self, floor: f64) -> Matrix {
        let rank = self.rank(floor);
        self.v.columns(0, rank).map_with_location(|_, j, entry| entry / self.values[j])
            * self.u.columns(0, rank).transpose()
    }
}

/// The largest singular value.
pub fn spectral_norm(m: &Matrix) -> f64 {
    let size = m.iter().fold(0.0, |size: f64, entry| size.max(entry.abs()));
    if !is_finite(m) {
        return f64::INFINITY;
    } else if size == 0.0 {
        return 0.0;
    }
    let unit = m / size;
    let gram = if m.nrows() < m.ncols() { &unit * unit.transpose() } else { unit.transpose() * &unit };
    let mut values = vec![0.0; gram.nrows()];
    let is_found = sdp_kernels::symmetric_eigen(view(&gram), &mut values, None);
    if is_found { size * values[values.len() - 1].sqrt() } else { f64::INFINITY }
}
