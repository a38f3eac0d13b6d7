//! Products and triangular systems.

use faer::linalg::matmul::dot::inner_prod;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{triangular_inverse, triangular_solve};
use faer::{Accum, ColRef, Conj, MatMut, MatRef, Par, RowRef};

/// aᵀb, for long vectors of one length.
#[inline(never)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    inner_prod(RowRef::from_slice(a), Conj::No, ColRef::from_slice(b), Conj::No)
}

/// Adds α·A·B to `out`, or replaces `out` by it.
#[inline(never)]
pub fn matmul(out: MatMut<f64>, accumulate: Accum, a: MatRef<f64>, b: MatRef<f64>, alpha: f64, par: Par) {
    faer::linalg::matmul::matmul(out, accumulate, a, b, alpha, par);
}

/// [`matmul`] on the given part of each matrix.
#[inline(never)]
pub fn triangular_matmul(
    (out, out_part): (MatMut<f64>, BlockStructure),
    accumulate: Accum,
    (a, a_part): (MatRef<f64>, BlockStructure),
    (b, b_part): (MatRef<f64>, BlockStructure),
    alpha: f64,
    par: Par,
) {
    triangular::matmul(out, out_part, accumulate, a, a_part, b, b_part, alpha, par);
}

/// Replaces B by L⁻¹B.
#[inline(never)]
pub fn solve_lower(lower: MatRef<f64>, b: MatMut<f64>, par: Par) {
    triangular_solve::solve_lower_triangular_in_place(lower, b, par);
}

/// Replaces B by U⁻¹B.
#[inline(never)]
pub fn solve_upper(upper: MatRef<f64>, b: MatMut<f64>, par: Par) {
    triangular_solve::solve_upper_triangular_in_place(upper, b, par);
}

/// Writes L⁻¹ into the lower triangle of `out`.
#[inline(never)]
pub fn invert_lower(out: MatMut<f64>, lower: MatRef<f64>, par: Par) {
    triangular_inverse::invert_lower_triangular(out, lower, par);
}
