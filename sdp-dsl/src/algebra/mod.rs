//! Affine matrix functions of the unknowns, with no checks: callers make sure that shapes fit.

mod affine;
mod asymmetry;
mod evaluate;
mod expansion;
mod extended;
mod join;
mod layout;
mod sparse;
mod spectrum;

pub use affine::{Affine, Entry, Product, Scaled};
pub use asymmetry::Asymmetry;
pub use expansion::with_worthwhile_products;
pub use extended::{add_multiple, normalised};
pub use layout::{Layout, Pattern, Structure};
pub use sparse::{Sparse, merge};
pub use spectrum::{
    eigen, eigenvalues, is_positive_definite, least_eigenvalue, least_sparse_eigenvalue, shift_to_definite,
    singular_values, symmetric_part,
};
