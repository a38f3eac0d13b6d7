//! The calls into `bridge.c`.

use crate::{Error, Problem, Settings, Solution};
use std::ffi::{CStr, c_char, c_int};
use std::sync::{Mutex, PoisonError};

/// Mirrors `Call` in `bridge.c`.
#[repr(C)]
struct Call {
    rows: usize,
    unknowns: usize,
    zero: usize,
    nonnegative: usize,
    second_order_count: usize,
    semidefinite_count: usize,
    iteration_limit: usize,
    column_starts: *const usize,
    row_indices: *const usize,
    second_order: *const usize,
    semidefinite: *const usize,
    values: *const f64,
    b: *const f64,
    c: *const f64,
    eps: f64,
    eps_infeasible: f64,
    seconds: f64,
    x: *mut f64,
    y: *mut f64,
    status: f64,
    iterations: f64,
    residuals: [f64; 3],
}

unsafe extern "C" {
    fn scs_bridge_solve(call: *mut Call) -> c_int;
    fn scs_bridge_version() -> *const c_char;
}

pub fn version() -> String {
    // SAFETY: SCS returns a string literal.
    unsafe { CStr::from_ptr(scs_bridge_version()) }.to_string_lossy().into_owned()
}

/// The problem must be consistent.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    // SCS swaps the process's SIGINT handler through a global, so overlapping solves would leave it swapped.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let (mut x, mut y) = (vec![0.0; problem.c.len()], vec![0.0; problem.b.len()]);
    let mut call = Call {
        rows: y.len(),
        unknowns: x.len(),
        zero: problem.zero,
        nonnegative: problem.nonnegative,
        second_order_count: problem.second_order.len(),
        semidefinite_count: problem.semidefinite.len(),
        iteration_limit: settings.iterations,
        column_starts: problem.column_starts.as_ptr(),
        row_indices: problem.row_indices.as_ptr(),
        second_order: problem.second_order.as_ptr(),
        semidefinite: problem.semidefinite.as_ptr(),
        values: problem.values.as_ptr(),
        b: problem.b.as_ptr(),
        c: problem.c.as_ptr(),
        eps: settings.eps,
        eps_infeasible: settings.eps_infeasible,
        seconds: settings.seconds,
        x: x.as_mut_ptr(),
        y: y.as_mut_ptr(),
        status: 0.0,
        iterations: 0.0,
        residuals: [0.0; 3],
    };
    // SAFETY: every array has the length that the counts and a consistent problem give it, and outlives the call.
    match unsafe { scs_bridge_solve(&raw mut call) } {
        0 => {}
        1 => return Err(Error::TooLarge),
        _ => return Err(Error::Mismatched),
    }
    Ok(Solution { status: call.status as i32, iterations: call.iterations as usize, residuals: call.residuals, x, y })
}
