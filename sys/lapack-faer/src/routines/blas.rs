//! Matrix products.

use super::{CleanRegisters, Flag, Int, letter, view, view_mut};
use faer::linalg::matmul::triangular::BlockStructure;
use faer::{Accum, MatMut, MatRef, Par};
use sdp_kernels::triangular_matmul;
use std::ffi::c_int;

/// Up to so many multiplications, faer takes longer to plan a product than a loop takes to do it. Each square in a cost is a
/// cone of side 2.
const TINY_PRODUCT: usize = 27;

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
    let factors = if alpha == 0.0 { &[] } else { factors };
    let is_tiny = factors.iter().all(|(a, b)| a.nrows() * a.ncols() * b.ncols() <= TINY_PRODUCT);
    let (by_entry, by_kernel) = factors.split_at(if is_tiny { factors.len() } else { 0 });
    for j in 0..c.ncols() {
        let rows = match part {
            BlockStructure::TriangularUpper => 0..j + 1,
            BlockStructure::TriangularLower => j..c.nrows(),
            _ => 0..c.nrows(),
        };
        for i in rows {
            let mut entry = if beta == 0.0 { 0.0 } else { beta * c[(i, j)] };
            for (a, b) in by_entry {
                entry += alpha * (0..a.ncols()).map(|k| a[(i, k)] * b[(k, j)]).sum::<f64>();
            }
            c[(i, j)] = entry;
        }
    }
    let full = BlockStructure::Rectangular;
    for &(a, b) in by_kernel {
        triangular_matmul((c.as_mut(), part), Accum::Add, (a, full), (b, full), alpha, Par::Seq);
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dgemm_(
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
pub unsafe extern "C" fn dsyrk_(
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
pub unsafe extern "C" fn dsyr2k_(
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

/// The first entry of a BLAS vector. With a negative `step` it is at the far end.
///
/// # Safety
/// The module's contract, with `length` above 0.
unsafe fn start_of<T>(data: *const T, length: c_int, step: c_int) -> *const T {
    // SAFETY: the caller's contract.
    unsafe { data.offset(if step < 0 { (1 - length as isize) * step as isize } else { 0 }) }
}

/// y ← βy + αAx.
///
/// # Safety
/// The module's contract.
unsafe fn times_vector(
    alpha: f64,
    a: MatRef<f64>,
    (x, incx): (*const f64, c_int),
    beta: f64,
    (y, incy): (*mut f64, c_int),
) {
    let (rows, cols) = a.shape();
    if rows > 0 && cols > 0 && incx != 0 && incy != 0 {
        // SAFETY: the caller's contract, with the lengths and steps checked.
        let (x, y) = unsafe {
            let x = MatRef::from_raw_parts(start_of(x, cols as c_int, incx), cols, 1, incx as isize, 0);
            (x, MatMut::from_raw_parts_mut(start_of(y, rows as c_int, incy).cast_mut(), rows, 1, incy as isize, 0))
        };
        update(y, BlockStructure::Rectangular, beta, alpha, &[(a, x)]);
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dgemv_(
    trans: Flag,
    m: Int,
    n: Int,
    alpha: *const f64,
    a: *const f64,
    lda: Int,
    x: *const f64,
    incx: Int,
    beta: *const f64,
    y: *mut f64,
    incy: Int,
) {
    // SAFETY: as in `dgemm_`.
    unsafe {
        let (rows, cols) = if letter(trans) == b'N' { (*m, *n) } else { (*n, *m) };
        if let Some(a) = operand(letter(trans), a, rows, cols, *lda) {
            times_vector(*alpha, a, (x, *incx), *beta, (y, *incy));
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dsymv_(
    uplo: Flag,
    n: Int,
    alpha: *const f64,
    a: *const f64,
    lda: Int,
    x: *const f64,
    incx: Int,
    beta: *const f64,
    y: *mut f64,
    incy: Int,
) {
    // SAFETY: as in `dgemm_`.
    unsafe {
        let trans = if letter(uplo) == b'L' { b'N' } else { b'T' };
        if let Some(lower) = triangle(letter(uplo)).and_then(|_| operand(trans, a, *n, *n, *lda)) {
            let whole = faer::Mat::from_fn(lower.nrows(), lower.ncols(), |i, j| lower[(i.max(j), i.min(j))]);
            times_vector(*alpha, whole.as_ref(), (x, *incx), *beta, (y, *incy));
        }
    }
}
