//! Products and factorisations of owned matrices.

use crate::dense::{multiply, multiply_symmetric, square};
use faer::{Mat, MatRef, Par};
use sdp_kernels::{lu_solve, qr_with_q};

pub fn product(a: MatRef<f64>, b: MatRef<f64>, par: Par) -> Mat<f64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    multiply(out.as_mut(), a, b, par);
    out
}

/// B·X·Bᵀ by columns, for a symmetric X.
pub fn congruence(b: MatRef<f64>, x: MatRef<f64>, par: Par) -> Vec<f64> {
    let mut out = vec![0.0; b.nrows() * b.nrows()];
    multiply_symmetric(&mut out, product(b, x, par).as_ref(), b.transpose(), par);
    out
}

/// B·f(C·X·Cᵀ)·Bᵀ: a map of symmetric matrices that is applied in other coordinates.
pub fn between(b: MatRef<f64>, f: impl Fn(MatRef<f64>) -> Mat<f64>, c: MatRef<f64>, x: &[f64], par: Par) -> Vec<f64> {
    let inner = congruence(c, square(x, c.ncols()), par);
    congruence(b, f(square(&inner, c.nrows())).as_ref(), par)
}

/// A⁻¹B. It is not finite if A is singular.
pub fn solved(a: MatRef<f64>, mut b: Mat<f64>, par: Par) -> Mat<f64> {
    lu_solve(a, b.as_mut(), par);
    b
}

/// The square orthogonal Q and the square triangle U with A = Q·[U; 0].
pub fn orthogonalised(mut a: Mat<f64>) -> (Mat<f64>, Mat<f64>) {
    let (cols, q) = (a.ncols(), qr_with_q(a.as_mut()));
    (q, Mat::from_fn(cols, cols, |i, j| if i <= j { a[(i, j)] } else { 0.0 }))
}
