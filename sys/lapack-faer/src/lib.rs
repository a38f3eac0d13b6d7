//! The 22 BLAS and LAPACK routines that Clarabel refers to, built on faer, so that no system library is needed.
//!
//! The symbols are global, and other code in the process may bind to them. Each therefore takes every argument case
//! of the reference routine, with 32-bit integers. An illegal argument gives `info = -position` in the LAPACK routines,
//! and leaves the output untouched in the BLAS routines.
//!
//! The `openblas` feature leaves the routines out and links the system's OpenBLAS.

#![deny(missing_docs, clippy::undocumented_unsafe_blocks)]

#[cfg(not(feature = "openblas"))]
mod routines;

#[cfg(feature = "openblas")]
#[link(name = "openblas")]
unsafe extern "C" {}
