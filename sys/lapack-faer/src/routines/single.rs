//! The single-precision routines, which Clarabel refers to and a linker may insist on. Each widens its arrays, calls the
//! double-precision routine, and narrows what that changed.

use super::{Flag, Int, blas, cholesky, eigen, letter, linear, svd};
use std::ffi::c_int;

/// A copy of an array of `f32`. Entries that are changed go back when it is dropped.
struct Wide {
    source: *mut f32,
    values: Vec<f64>,
}

impl Wide {
    /// # Safety
    /// `source` holds `length` entries for as long as the copy lives, and is writable where the copy is changed.
    unsafe fn new(source: *const f32, length: usize) -> Self {
        // SAFETY: the caller's contract.
        let values = (0..length).map(|k| f64::from(unsafe { source.add(k).read_volatile() })).collect();
        Self { source: source.cast_mut(), values }
    }
}

impl Drop for Wide {
    fn drop(&mut self) {
        for (k, &value) in self.values.iter().enumerate() {
            // SAFETY: the contract of `new`.
            unsafe {
                if f64::from(self.source.add(k).read_volatile()).to_bits() != value.to_bits() {
                    self.source.add(k).write(value as f32);
                }
            }
        }
    }
}

/// The entries that a matrix spans; none if its sizes are illegal, when the routine reads none.
fn matrix(rows: c_int, cols: c_int, stride: c_int) -> usize {
    if rows <= 0 || cols <= 0 || stride < rows { 0 } else { (cols as usize - 1) * stride as usize + rows as usize }
}

/// The same for a matrix that is stored transposed unless `trans` is N.
fn operand(trans: u8, rows: c_int, cols: c_int, stride: c_int) -> usize {
    if trans == b'N' { matrix(rows, cols, stride) } else { matrix(cols, rows, stride) }
}

fn vector(length: c_int, step: c_int) -> usize {
    matrix(1, length, step.saturating_abs())
}

/// How many singular vectors of length `full` a job stores apart from the input.
fn stored(job: u8, full: c_int, other: c_int) -> c_int {
    match job {
        b'A' => full,
        b'S' => full.min(other),
        _ => 0,
    }
}

/// The job of `gesdd` for one side. O overwrites the input with the longer vectors, and stores all of the others.
fn side_job(job: u8, is_longer: bool) -> u8 {
    if job == b'O' && !is_longer { b'A' } else { job }
}

/// An argument with a length in brackets is an array of that many `f32`.
macro_rules! single {
    ($($name:ident => $double:path, ($($argument:ident: $type:ty $([$length:expr])?),*);)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) {
            // SAFETY: the module's contract, by which each array has the stated length.
            unsafe { $double($(single!(@pass $argument $(, $length)?)),*) }
        }
    )*};
    (@pass $argument:ident) => { $argument };
    (@pass $argument:ident, $length:expr) => { Wide::new($argument, $length).values.as_mut_ptr() };
}

type In = *const f32;
type Out = *mut f32;
type Count = *mut c_int;

single! {
    sgemm_ => blas::dgemm_, (transa: Flag, transb: Flag, m: Int, n: Int, k: Int, alpha: In [1],
        a: In [operand(letter(transa), *m, *k, *lda)], lda: Int, b: In [operand(letter(transb), *k, *n, *ldb)], ldb: Int,
        beta: In [1], c: Out [matrix(*m, *n, *ldc)], ldc: Int);
    sgemv_ => blas::dgemv_, (trans: Flag, m: Int, n: Int, alpha: In [1], a: In [matrix(*m, *n, *lda)], lda: Int,
        x: In [vector(if letter(trans) == b'N' { *n } else { *m }, *incx)], incx: Int, beta: In [1],
        y: Out [vector(if letter(trans) == b'N' { *m } else { *n }, *incy)], incy: Int);
    ssymv_ => blas::dsymv_, (uplo: Flag, n: Int, alpha: In [1], a: In [matrix(*n, *n, *lda)], lda: Int,
        x: In [vector(*n, *incx)], incx: Int, beta: In [1], y: Out [vector(*n, *incy)], incy: Int);
    ssyrk_ => blas::dsyrk_, (uplo: Flag, trans: Flag, n: Int, k: Int, alpha: In [1],
        a: In [operand(letter(trans), *n, *k, *lda)], lda: Int, beta: In [1], c: Out [matrix(*n, *n, *ldc)], ldc: Int);
    ssyr2k_ => blas::dsyr2k_, (uplo: Flag, trans: Flag, n: Int, k: Int, alpha: In [1],
        a: In [operand(letter(trans), *n, *k, *lda)], lda: Int, b: In [operand(letter(trans), *n, *k, *ldb)], ldb: Int,
        beta: In [1], c: Out [matrix(*n, *n, *ldc)], ldc: Int);
    spotrf_ => cholesky::dpotrf_, (uplo: Flag, n: Int, a: Out [matrix(*n, *n, *lda)], lda: Int, info: Count);
    spotrs_ => cholesky::dpotrs_, (uplo: Flag, n: Int, nrhs: Int, a: In [matrix(*n, *n, *lda)], lda: Int,
        b: Out [matrix(*n, *nrhs, *ldb)], ldb: Int, info: Count);
    sgesv_ => linear::dgesv_, (n: Int, nrhs: Int, a: Out [matrix(*n, *n, *lda)], lda: Int, ipiv: Count,
        b: Out [matrix(*n, *nrhs, *ldb)], ldb: Int, info: Count);
    ssyevr_ => eigen::dsyevr_, (jobz: Flag, range: Flag, uplo: Flag, n: Int,
        a: Out [if *lwork == -1 || *liwork == -1 { 0 } else { matrix(*n, *n, *lda) }], lda: Int,
        vl: In [usize::from(letter(range) == b'V')], vu: In [usize::from(letter(range) == b'V')], il: Int, iu: Int,
        abstol: In [0], m: Count, w: Out [if *lwork == -1 || *liwork == -1 { 0 } else { vector(*n, 1) }],
        z: Out [match (letter(jobz), letter(range)) {
            _ if *lwork == -1 || *liwork == -1 => 0,
            (b'V', b'I') => matrix(*n, (*iu).saturating_sub(*il).saturating_add(1).min(*n), *ldz),
            (b'V', _) => matrix(*n, *n, *ldz),
            _ => 0,
        }], ldz: Int, isuppz: Count, work: Out [1], lwork: Int, iwork: Count, liwork: Int, info: Count);
    sgesvd_ => svd::dgesvd_, (jobu: Flag, jobvt: Flag, m: Int, n: Int,
        a: Out [usize::from(*lwork != -1) * matrix(*m, *n, *lda)], lda: Int,
        s: Out [usize::from(*lwork != -1) * vector((*m).min(*n), 1)],
        u: Out [usize::from(*lwork != -1) * matrix(*m, stored(letter(jobu), *m, *n), *ldu)], ldu: Int,
        vt: Out [usize::from(*lwork != -1) * matrix(stored(letter(jobvt), *n, *m), *n, *ldvt)], ldvt: Int,
        work: Out [1], lwork: Int, info: Count);
    sgesdd_ => svd::dgesdd_, (jobz: Flag, m: Int, n: Int,
        a: Out [usize::from(*lwork != -1) * matrix(*m, *n, *lda)], lda: Int,
        s: Out [usize::from(*lwork != -1) * vector((*m).min(*n), 1)],
        u: Out [usize::from(*lwork != -1) * matrix(*m, stored(side_job(letter(jobz), *m >= *n), *m, *n), *ldu)], ldu: Int,
        vt: Out [usize::from(*lwork != -1) * matrix(stored(side_job(letter(jobz), *m < *n), *n, *m), *n, *ldvt)],
        ldvt: Int, work: Out [1], lwork: Int, iwork: Count, info: Count);
}
