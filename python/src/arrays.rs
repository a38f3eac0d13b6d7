//! NumPy's arrays, through the buffer protocol.

use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use sdp_dsl::nalgebra::DMatrix;
use slq::StateSpace;

/// The entries of an array, by rows.
pub fn entries<T: Element>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    PyBuffer::get(array)?.to_vec(array.py())
}

pub fn matrix(array: &Bound<'_, PyAny>) -> PyResult<DMatrix<f64>> {
    match *PyBuffer::<f64>::get(array)?.shape() {
        [rows, cols] => Ok(DMatrix::from_row_slice(rows, cols, &entries(array)?)),
        _ => Err(PyValueError::new_err("a matrix has two dimensions")),
    }
}

pub fn array<'py>(py: Python<'py>, matrix: &DMatrix<f64>) -> PyResult<Bound<'py, PyAny>> {
    let array = py.import("numpy")?.call_method1("empty", (matrix.shape(),))?;
    PyBuffer::get(&array)?.copy_from_fortran_slice(py, matrix.as_slice())?;
    Ok(array)
}

/// A, B, C and D.
pub fn arrays<'py>(py: Python<'py>, StateSpace { a, b, c, d }: &StateSpace) -> PyResult<Bound<'py, PyTuple>> {
    PyTuple::new(py, [array(py, a)?, array(py, b)?, array(py, c)?, array(py, d)?])
}
