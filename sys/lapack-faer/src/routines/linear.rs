//! General linear systems. Clarabel refers to this routine but never calls it, so it is plain and unblocked.

use super::{Int, first_illegal, view_mut};
use faer::Par;
use faer::perm::swap_rows_idx;
use sdp_kernels::{solve_lower, solve_upper};
use std::ffi::c_int;

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dgesv_(
    n: Int,
    nrhs: Int,
    a: *mut f64,
    lda: Int,
    ipiv: *mut c_int,
    b: *mut f64,
    ldb: Int,
    info: *mut c_int,
) {
    // SAFETY: the module's contract; the arrays are viewed after their dimensions are checked.
    unsafe {
        let least = (*n).max(1);
        *info = first_illegal(&[(1, *n >= 0), (2, *nrhs >= 0), (4, *lda >= least), (7, *ldb >= least)]);
        if *info != 0 {
            return;
        }
        let (side, mut a, mut b) = (*n as usize, view_mut(a, *n, *n, *lda), view_mut(b, *n, *nrhs, *ldb));
        for k in 0..side {
            let pivot = (k..side).fold(k, |best, i| if a[(i, k)].abs() > a[(best, k)].abs() { i } else { best });
            *ipiv.add(k) = pivot as c_int + 1;
            swap_rows_idx(a.as_mut(), k, pivot);
            let diagonal = a[(k, k)];
            if diagonal == 0.0 && *info == 0 {
                *info = k as c_int + 1;
            }
            for i in (k + 1..side).filter(|_| diagonal != 0.0) {
                a[(i, k)] /= diagonal;
                for j in k + 1..side {
                    a[(i, j)] -= a[(i, k)] * a[(k, j)];
                }
            }
        }
        if *info == 0 {
            (0..side).for_each(|k| swap_rows_idx(b.as_mut(), k, *ipiv.add(k) as usize - 1));
            let unit_lower = faer::Mat::from_fn(side, side, |i, j| if i == j { 1.0 } else { a[(i, j)] });
            solve_lower(unit_lower.as_ref(), b.as_mut(), Par::Seq);
            solve_upper(a.as_ref(), b, Par::Seq);
        }
    }
}
