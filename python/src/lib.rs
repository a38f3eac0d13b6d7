//! The native module of the Python package. It only converts: `package/slq/_native.pyi` lists what it offers.

#![cfg(feature = "extension")]

mod arrays;
mod conic_form;
mod cvxpy;
mod failure;
mod lq;
mod robust;
mod table;
mod worker;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::cvxpy::solve_conic;
    #[pymodule_export]
    use crate::failure::Failure;
    #[pymodule_export]
    use crate::lq::{Controller, Product, run};
    #[pymodule_export]
    use crate::robust::synthesise;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
