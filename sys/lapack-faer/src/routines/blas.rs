//! Matrix products.

use super::{CleanRegisters, Flag, Int, letter, view, view_mut};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};
use std::ffi::c_int;

/// op(A) of size `rows` × `cols`, or `None` for an illegal argument.
///
/// # Safety
/// The module's contract.
unsafe fn operand<'a>(trans: u8, data: *const f64, rows: c_int, cols: c_int, stride: c_int) -> Option<MatRef<'a, f64>> {
    if rows < 0 || cols < 0 {
        return None;
    }
    // SAFETY: the caller's contract, with the dimensions checked.
    unsafe {
        match trans {
            b'N' if stride >= rows.max(1) => Some(view(data, rows, cols, stride)),
            b'T' | b'C' if stride >= cols.max(1) => Some(view(data, cols, rows, stride).transpose()),
            _ => None,
        }
    }
}

fn triangle(uplo: u8) -> Option<BlockStructure> {
    match uplo {
        b'U' => Some(BlockStructure::TriangularUpper),
        b'L' => Some(BlockStructure::TriangularLower),
        _ => None,
    }
}

/// C ← βC + α Σ AB on one part of C. As in BLAS, β = 0 overwrites NaN and α = 0 reads no factor.
fn update(mut c: MatMut<f64>, part: BlockStructure, beta: f64, alpha: f64, factors: &[(MatRef<f64>, MatRef<f64>)]) {
    let _clean = CleanRegisters;
    if beta != 1.0 {
        for j in 0..c.ncols() {
            let rows = match part {
                BlockStructure::TriangularUpper => 0..j + 1,
                BlockStructure::TriangularLower => j..c.nrows(),
                _ => 0..c.nrows(),
            };
            for i in rows {
                c[(i, j)] = if beta == 0.0 { 0.0 } else { beta * c[(i, j)] };
            }
        }
    }
    if alpha != 0.0 {
        let full = BlockStructure::Rectangular;
        for &(a, b) in factors {
            matmul(c.as_mut(), part, Accum::Add, a, full, b, full, alpha, Par::Seq);
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dgemm_(
    transa: Flag,
    transb: Flag,
    m: Int,
    n: Int,
    k: Int,
    alpha: *const f64,
    a: *const f64,
    lda: Int,
    b: *const f64,
    ldb: Int,
    beta: *const f64,
    c: *mut f64,
    ldc: Int,
) {
    // SAFETY: the module's contract; `operand` has checked the dimensions before C is viewed.
    unsafe {
        let Some(a) = operand(letter(transa), a, *m, *k, *lda) else { return };
        let Some(b) = operand(letter(transb), b, *k, *n, *ldb) else { return };
        if *ldc >= (*m).max(1) {
            update(view_mut(c, *m, *n, *ldc), BlockStructure::Rectangular, *beta, *alpha, &[(a, b)]);
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dsyrk_(
    uplo: Flag,
    trans: Flag,
    n: Int,
    k: Int,
    alpha: *const f64,
    a: *const f64,
    lda: Int,
    beta: *const f64,
    c: *mut f64,
    ldc: Int,
) {
    // SAFETY: as in `dgemm_`.
    unsafe {
        let (Some(part), Some(a)) = (triangle(letter(uplo)), operand(letter(trans), a, *n, *k, *lda)) else { return };
        if *ldc >= (*n).max(1) {
            update(view_mut(c, *n, *n, *ldc), part, *beta, *alpha, &[(a, a.transpose())]);
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dsyr2k_(
    uplo: Flag,
    trans: Flag,
    n: Int,
    k: Int,
    alpha: *const f64,
    a: *const f64,
    lda: Int,
    b: *const f64,
    ldb: Int,
    beta: *const f64,
    c: *mut f64,
    ldc: Int,
) {
    // SAFETY: as in `dgemm_`.
    unsafe {
        let Some(a) = operand(letter(trans), a, *n, *k, *lda) else { return };
        let Some(b) = operand(letter(trans), b, *n, *k, *ldb) else { return };
        if let Some(part) = triangle(letter(uplo)).filter(|_| *ldc >= (*n).max(1)) {
            update(view_mut(c, *n, *n, *ldc), part, *beta, *alpha, &[(a, b.transpose()), (b, a.transpose())]);
        }
    }
}
