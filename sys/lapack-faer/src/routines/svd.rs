//! The singular value decomposition.

use super::{CleanRegisters, Flag, Int, first_illegal, letter, view, view_mut};
use faer::Mat;
use sdp_kernels::svd;
use std::ffi::c_int;

/// Where one set of singular vectors goes: `job` is A (all), S (thin), O (over the input) or N (nowhere).
#[derive(Clone, Copy)]
struct Target {
    job: u8,
    data: *mut f64,
    stride: c_int,
}

impl Target {
    /// How many vectors of length `full` are wanted.
    fn count(self, full: c_int, thin: c_int) -> c_int {
        if self.job == b'A' { full } else { thin }
    }

    fn holds(self, rows: c_int) -> bool {
        self.stride >= if b"AS".contains(&self.job) { rows.max(1) } else { 1 }
    }
}

/// Returns LAPACK's `info`.
///
/// # Safety
/// The module's contract, with legal dimensions.
unsafe fn decompose(m: c_int, n: c_int, a: *mut f64, lda: c_int, s: *mut f64, u: Target, vt: Target) -> c_int {
    let _clean = CleanRegisters;
    let thin = m.min(n);
    if thin == 0 {
        return 0;
    }
    // SAFETY: the caller's contract. The input is copied before anything is written over it.
    unsafe {
        let input = view(a, m, n, lda);
        if !input.is_all_finite() {
            return 1;
        }
        let scale = input.norm_max().max(f64::MIN_POSITIVE);
        let input = input * faer::Scale(scale.recip());
        let (rows, cols, is_full) = (m as usize, n as usize, u.job == b'A' || vt.job == b'A');
        let [mut left, mut right] =
            [rows, cols].map(|side| Mat::zeros(side, if is_full { side } else { thin as usize }));
        let mut values = vec![0.0; thin as usize];
        if !svd(input.as_ref(), &mut values, left.as_mut(), right.as_mut()) {
            return 1;
        }
        for (k, value) in values.iter().enumerate() {
            *s.add(k) = value * scale;
        }
        let destination = |target: Target, rows, cols| match target.job {
            b'O' => view_mut(a, rows, cols, lda),
            _ => view_mut(target.data, rows, cols, target.stride),
        };
        if u.job != b'N' {
            let count = u.count(m, thin);
            destination(u, m, count).copy_from(left.subcols(0, count as usize));
        }
        if vt.job != b'N' {
            let count = vt.count(n, thin);
            destination(vt, count, n).copy_from(right.subcols(0, count as usize).transpose());
        }
    }
    0
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dgesvd_(
    jobu: Flag,
    jobvt: Flag,
    m: Int,
    n: Int,
    a: *mut f64,
    lda: Int,
    s: *mut f64,
    u: *mut f64,
    ldu: Int,
    vt: *mut f64,
    ldvt: Int,
    work: *mut f64,
    lwork: Int,
    info: *mut c_int,
) {
    // SAFETY: the module's contract; `decompose` runs only on legal arguments.
    unsafe {
        let u = Target { job: letter(jobu), data: u, stride: *ldu };
        let vt = Target { job: letter(jobvt), data: vt, stride: *ldvt };
        *info = first_illegal(&[
            (1, b"ASON".contains(&u.job)),
            (2, b"ASON".contains(&vt.job) && (u.job, vt.job) != (b'O', b'O')),
            (3, *m >= 0),
            (4, *n >= 0),
            (6, *lda >= (*m).max(1)),
            (9, u.holds(*m)),
            (11, vt.holds(vt.count(*n, (*m).min(*n)))),
        ]);
        if *info == 0 {
            *work = 1.0;
            if *lwork != -1 {
                *info = decompose(*m, *n, a, *lda, s, u, vt);
            }
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dgesdd_(
    jobz: Flag,
    m: Int,
    n: Int,
    a: *mut f64,
    lda: Int,
    s: *mut f64,
    u: *mut f64,
    ldu: Int,
    vt: *mut f64,
    ldvt: Int,
    work: *mut f64,
    lwork: Int,
    _iwork: *mut c_int,
    info: *mut c_int,
) {
    // SAFETY: as in `dgesvd_`.
    unsafe {
        let job = letter(jobz);
        let (jobu, jobvt) = match job {
            b'O' if *m >= *n => (b'O', b'A'),
            b'O' => (b'A', b'O'),
            _ => (job, job),
        };
        let u = Target { job: jobu, data: u, stride: *ldu };
        let vt = Target { job: jobvt, data: vt, stride: *ldvt };
        *info = first_illegal(&[
            (1, b"ASON".contains(&job)),
            (2, *m >= 0),
            (3, *n >= 0),
            (5, *lda >= (*m).max(1)),
            (8, u.holds(*m)),
            (10, vt.holds(vt.count(*n, (*m).min(*n)))),
        ]);
        if *info == 0 {
            *work = 1.0;
            if *lwork != -1 {
                *info = decompose(*m, *n, a, *lda, s, u, vt);
            }
        }
    }
}
