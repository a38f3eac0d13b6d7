//! Dense factorisations.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::householder;
use faer::linalg::lu::partial_pivoting as lu;
use faer::linalg::qr::no_pivoting::factor::{qr_in_place, qr_in_place_scratch, recommended_block_size};
use faer::{Conj, Mat, MatMut, MatRef, Par};

/// Cholesky factorisations up to one size, with their workspace.
pub struct Cholesky {
    scratch: MemBuffer,
    par: Par,
}

impl Cholesky {
    /// For matrices up to this side.
    #[inline(never)]
    pub fn new(side: usize, par: Par) -> Self {
        Self { scratch: MemBuffer::new(cholesky_in_place_scratch::<f64>(side, par, Default::default())), par }
    }

    /// Replaces the lower triangle by its factor.
    ///
    /// # Errors
    /// The index of the first pivot that is not positive.
    #[inline(never)]
    pub fn factor(&mut self, matrix: MatMut<f64>) -> Result<(), usize> {
        let stack = MemStack::new(&mut self.scratch);
        match cholesky_in_place(matrix, Default::default(), self.par, stack, Default::default()) {
            Ok(_) => Ok(()),
            Err(LltError::NonPositivePivot { index }) => Err(index),
        }
    }
}

/// Replaces B by A⁻¹B, which is not finite if A is singular.
#[inline(never)]
pub fn lu_solve(a: MatRef<f64>, b: MatMut<f64>, par: Par) {
    let (n, mut factors) = (a.nrows(), a.to_owned());
    let (mut forward, mut backward) = (vec![0_usize; n], vec![0; n]);
    let scratch = lu::factor::lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default());
    let mut memory = MemBuffer::new(scratch.or(lu::solve::solve_in_place_scratch::<usize, f64>(n, b.ncols(), par)));
    let stack = MemStack::new(&mut memory);
    let (_, rows) =
        lu::factor::lu_in_place(factors.as_mut(), &mut forward, &mut backward, Par::Seq, stack, Default::default());
    lu::solve::solve_in_place(factors.as_ref(), factors.as_ref(), rows, b, par, stack);
}

/// Replaces the upper triangle of a tall A by the R of A = QR, and the rest by reflectors, whose coefficients it returns.
#[inline(never)]
pub fn qr(a: MatMut<f64>) -> Mat<f64> {
    let (rows, cols) = a.shape();
    let block = recommended_block_size::<f64>(rows, cols);
    let mut memory = MemBuffer::new(qr_in_place_scratch::<f64>(rows, cols, block, Par::Seq, Default::default()));
    let mut coefficients = Mat::zeros(block, cols);
    qr_in_place(a, coefficients.as_mut(), Par::Seq, MemStack::new(&mut memory), Default::default());
    coefficients
}

/// As [`qr`], but returns the square Q.
#[inline(never)]
pub fn qr_with_q(mut a: MatMut<f64>) -> Mat<f64> {
    let (rows, coefficients) = (a.nrows(), qr(a.as_mut()));
    let (block, mut q) = (coefficients.nrows(), Mat::identity(rows, rows));
    let scratch = householder::apply_block_householder_sequence_on_the_left_in_place_scratch::<f64>(rows, block, rows);
    householder::apply_block_householder_sequence_on_the_left_in_place_with_conj(
        a.as_ref(),
        coefficients.as_ref(),
        Conj::No,
        q.as_mut(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
    );
    q
}
