//! faer's real matrix kernels behind plain functions. This crate serves `sdp-dsl` and `slq`, and promises nothing to others.
//!
//! A generic function is compiled again in each crate that calls it, and one that is neither generic nor inlined only here.
//! Each takes its parallelism as an argument, since faer's own methods would start its global pool of threads.

mod eigen;
mod factor;
mod product;
pub mod sparse;

pub use eigen::{SymmetricEigen, general_eigen, symmetric_eigen};
pub use factor::{Cholesky, lu_solve, qr, qr_with_q};
pub use product::{dot, invert_lower, matmul, solve_lower, solve_upper, triangular_matmul};

#[cfg(feature = "svd")]
pub use eigen::svd;

/// Runs `work` with the widest vector instructions of this processor. They reach only what is inlined into it.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
