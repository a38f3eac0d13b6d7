//! The symmetric eigenproblem.

use super::{CleanRegisters, Flag, Int, first_illegal, letter, view, view_mut};
use faer::{Mat, MatRef};
use sdp_kernels::symmetric_eigen;
use std::ffi::c_int;

/// Ascending eigenvalues and, if wanted, their vectors.
fn decompose(lower: MatRef<f64>, want_vectors: bool) -> Option<(Vec<f64>, Mat<f64>)> {
    let side = lower.nrows();
    let entries = || (0..side).flat_map(|j| (j..side).map(move |i| lower[(i, j)]));
    // NaN comes out as it goes in. Clarabel copes with that, but panics on an error code.
    if !entries().all(f64::is_finite) {
        return Some((vec![f64::NAN; side], Mat::full(side, side, f64::NAN)));
    }
    // faer does not guard against overflow and underflow as LAPACK does.
    let scale = entries().fold(f64::MIN_POSITIVE, |largest, entry| largest.max(entry.abs()));
    let scaled = Mat::from_fn(side, side, |i, j| if i >= j { lower[(i, j)] / scale } else { 0.0 });
    let (mut values, mut vectors) = (vec![0.0; side], Mat::zeros(side, if want_vectors { side } else { 0 }));
    symmetric_eigen(scaled.as_ref(), &mut values, want_vectors.then_some(vectors.as_mut())).then_some(())?;
    Some((values.into_iter().map(|value: f64| value * scale).collect(), vectors))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dsyevr_(
    jobz: Flag,
    range: Flag,
    uplo: Flag,
    n: Int,
    a: *mut f64,
    lda: Int,
    vl: *const f64,
    vu: *const f64,
    il: Int,
    iu: Int,
    _abstol: *const f64,
    m: *mut c_int,
    w: *mut f64,
    z: *mut f64,
    ldz: Int,
    isuppz: *mut c_int,
    work: *mut f64,
    lwork: Int,
    iwork: *mut c_int,
    liwork: Int,
    info: *mut c_int,
) {
    let _clean = CleanRegisters;
    // SAFETY: the module's contract. Bounds are read only for the range that uses them, and at most `n` results are
    // written, after the dimensions are checked.
    unsafe {
        let (jobz, range, uplo, n) = (letter(jobz), letter(range), letter(uplo), *n);
        *info = first_illegal(&[
            (1, b"NV".contains(&jobz)),
            (2, b"AVI".contains(&range)),
            (3, b"UL".contains(&uplo)),
            (4, n >= 0),
            (6, *lda >= n.max(1)),
            (8, range != b'V' || n == 0 || *vl < *vu),
            (9, range != b'I' || (1..=n.max(1)).contains(&*il)),
            (10, range != b'I' || (n.min(*il)..=n).contains(&*iu)),
            (15, *ldz >= if jobz == b'V' { n.max(1) } else { 1 }),
        ]);
        if *info != 0 {
            return;
        }
        (*work, *iwork) = (1.0, 1);
        if *lwork == -1 || *liwork == -1 {
            return;
        }
        *m = 0;
        if n == 0 {
            return;
        }
        let stored = view(a, n, n, *lda);
        let Some((values, vectors)) = decompose(if uplo == b'L' { stored } else { stored.transpose() }, jobz == b'V')
        else {
            *info = 1;
            return;
        };
        let chosen = match range {
            b'V' => values.partition_point(|&v| v <= *vl)..values.partition_point(|&v| v <= *vu),
            b'I' => *il as usize - 1..*iu as usize,
            _ => 0..values.len(),
        };
        *m = chosen.len() as c_int;
        std::slice::from_raw_parts_mut(w, chosen.len()).copy_from_slice(&values[chosen.clone()]);
        if jobz == b'V' {
            view_mut(z, n, *m, *ldz).copy_from(vectors.subcols(chosen.start, chosen.len()));
            if *m == n {
                std::slice::from_raw_parts_mut(isuppz, 2 * chosen.len()).chunks_mut(2).for_each(|support| {
                    support.copy_from_slice(&[1, n]);
                });
            }
        }
    }
}
