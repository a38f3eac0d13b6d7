//! Fortran calling conventions, shared by the routines.
//!
//! Every routine has the reference routine's contract: scalars are valid pointers, and arrays are as large as the
//! dimensions and leading dimensions say, with no output overlapping an input. None starts a thread.

#![allow(clippy::too_many_arguments)]

mod blas;
mod cholesky;
mod eigen;
mod linear;
mod single;
mod svd;

use faer::{MatMut, MatRef};
use std::ffi::{c_char, c_int};

type Flag = *const c_char;
type Int = *const c_int;

/// # Safety
/// `flag` points to a character.
unsafe fn letter(flag: Flag) -> u8 {
    // SAFETY: the caller's contract.
    unsafe { *flag.cast::<u8>() }.to_ascii_uppercase()
}

/// # Safety
/// `data` holds a column-major `rows` × `cols` matrix with leading dimension `stride`, unless that is empty.
unsafe fn view<'a>(data: *const f64, rows: c_int, cols: c_int, stride: c_int) -> MatRef<'a, f64> {
    let data = if rows == 0 || cols == 0 { std::ptr::dangling() } else { data };
    // SAFETY: the caller's contract; an empty matrix may come with a null pointer, which is replaced above.
    unsafe { MatRef::from_raw_parts(data, rows as usize, cols as usize, 1, stride as isize) }
}

/// # Safety
/// As [`view`], and nothing else refers to the matrix.
unsafe fn view_mut<'a>(data: *mut f64, rows: c_int, cols: c_int, stride: c_int) -> MatMut<'a, f64> {
    let data = if rows == 0 || cols == 0 { std::ptr::dangling_mut() } else { data };
    // SAFETY: as in `view`.
    unsafe { MatMut::from_raw_parts_mut(data, rows as usize, cols as usize, 1, stride as isize) }
}

/// LAPACK's `info` for a list of (argument position, is it legal).
fn first_illegal(arguments: &[(c_int, bool)]) -> c_int {
    arguments.iter().find(|(_, legal)| !legal).map_or(0, |(position, _)| -position)
}

/// Clears the upper halves of the vector registers when dropped. faer's kernels leave them dirty, which slows the
/// caller's SSE code.
struct CleanRegisters;

impl Drop for CleanRegisters {
    fn drop(&mut self) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx") {
            // SAFETY: the processor has AVX.
            unsafe { std::arch::x86_64::_mm256_zeroupper() }
        }
    }
}
