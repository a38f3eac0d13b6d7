//! Cargo links Clarabel as a dynamic library too, from Clarabel's own dependencies alone. Windows allows no undefined symbol
//! in it, so the routines of `lapack-faer` have to be among those. `blas-src` is the dependency that is meant to supply them,
//! and the workspace's `[patch]` puts this crate in its place.

#[cfg(windows)]
use lapack_faer as _;
