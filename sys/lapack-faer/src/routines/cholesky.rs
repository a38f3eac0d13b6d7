//! Cholesky factorisation and solution.

use super::{CleanRegisters, Flag, Int, first_illegal, letter, view, view_mut};
use faer::Par;
use sdp_kernels::{Cholesky, solve_lower, solve_upper};
use std::ffi::c_int;

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpotrf_(uplo: Flag, n: Int, a: *mut f64, lda: Int, info: *mut c_int) {
    let _clean = CleanRegisters;
    // SAFETY: the module's contract; the matrix is viewed after its dimensions are checked.
    unsafe {
        let uplo = letter(uplo);
        *info = first_illegal(&[(1, b"UL".contains(&uplo)), (2, *n >= 0), (4, *lda >= (*n).max(1))]);
        if *info != 0 {
            return;
        }
        let stored = view_mut(a, *n, *n, *lda);
        let mut lower = if uplo == b'L' { stored } else { stored.transpose_mut() };
        let mut factor = faer::Mat::zeros(lower.nrows(), lower.ncols());
        factor.copy_from_triangular_lower(lower.as_ref());
        match Cholesky::new(lower.nrows(), Par::Seq).factor(factor.as_mut()) {
            Ok(()) => lower.copy_from_triangular_lower(&factor),
            Err(index) => *info = index as c_int + 1,
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpotrs_(
    uplo: Flag,
    n: Int,
    nrhs: Int,
    a: *const f64,
    lda: Int,
    b: *mut f64,
    ldb: Int,
    info: *mut c_int,
) {
    let _clean = CleanRegisters;
    // SAFETY: as in `dpotrf_`.
    unsafe {
        let (uplo, least) = (letter(uplo), (*n).max(1));
        *info = first_illegal(&[
            (1, b"UL".contains(&uplo)),
            (2, *n >= 0),
            (3, *nrhs >= 0),
            (5, *lda >= least),
            (7, *ldb >= least),
        ]);
        if *info != 0 {
            return;
        }
        let stored = view(a, *n, *n, *lda);
        let lower = if uplo == b'L' { stored } else { stored.transpose() };
        let mut b = view_mut(b, *n, *nrhs, *ldb);
        solve_lower(lower, b.as_mut(), Par::Seq);
        solve_upper(lower.transpose(), b, Par::Seq);
    }
}
