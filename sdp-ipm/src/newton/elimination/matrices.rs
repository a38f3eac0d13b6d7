//! Products and factorisations of owned matrices. faer's own methods would start its global pool of threads.

use crate::dense::{multiply, multiply_symmetric, square};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::householder;
use faer::linalg::lu::partial_pivoting as lu;
use faer::linalg::qr::no_pivoting::factor as qr;
use faer::{Conj, Mat, MatRef, Par};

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
    let (n, mut factors) = (a.nrows(), a.to_owned());
    let (mut forward, mut backward) = (vec![0_usize; n], vec![0; n]);
    let scratch = lu::factor::lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default());
    let mut memory = MemBuffer::new(scratch.or(lu::solve::solve_in_place_scratch::<usize, f64>(n, b.ncols(), par)));
    let stack = MemStack::new(&mut memory);
    let (_, rows) =
        lu::factor::lu_in_place(factors.as_mut(), &mut forward, &mut backward, Par::Seq, stack, Default::default());
    lu::solve::solve_in_place(factors.as_ref(), factors.as_ref(), rows, b.as_mut(), par, stack);
    b
}

/// The square orthogonal Q and the square triangle U with A = Q·[U; 0].
pub fn orthogonalised(mut a: Mat<f64>) -> (Mat<f64>, Mat<f64>) {
    let (rows, cols) = a.shape();
    let block = qr::recommended_block_size::<f64>(rows, cols);
    let (mut coefficients, mut q) = (Mat::zeros(block, cols), Mat::identity(rows, rows));
    let scratch = qr::qr_in_place_scratch::<f64>(rows, cols, block, Par::Seq, Default::default());
    let to_apply = householder::apply_block_householder_sequence_on_the_left_in_place_scratch::<f64>(rows, block, rows);
    let mut memory = MemBuffer::new(scratch.or(to_apply));
    let stack = MemStack::new(&mut memory);
    qr::qr_in_place(a.as_mut(), coefficients.as_mut(), Par::Seq, stack, Default::default());
    householder::apply_block_householder_sequence_on_the_left_in_place_with_conj(
        a.as_ref(),
        coefficients.as_ref(),
        Conj::No,
        q.as_mut(),
        Par::Seq,
        stack,
    );
    (q, Mat::from_fn(cols, cols, |i, j| if i <= j { a[(i, j)] } else { 0.0 }))
}
