//! `slq design` and `slq learn`, and what they give.

use crate::arrays::arrays;
use crate::failure::of_slq;
use crate::table::Table;
use crate::worker;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use slq::cli::{Documents, Response};
use std::collections::HashMap;
use std::ffi::OsString;
use std::io::Cursor;
use std::path::PathBuf;
use std::sync::Arc;

type Columns<'py> = Vec<(String, Bound<'py, PyAny>)>;

/// The range of the gain, the phase and the delay.
type LoopMargins = ((f64, f64), f64, f64);

/// Runs the command, with `texts` and `tables` in place of the files of their names. Gives its JSON, its report and its product.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    arguments: Vec<OsString>,
    texts: HashMap<String, String>,
    tables: HashMap<String, Columns<'_>>,
) -> PyResult<(String, String, Option<Product>)> {
    let mut documents = Documents::new();
    for (name, text) in texts {
        documents.insert(name.into(), Box::new(Cursor::new(text)));
    }
    for (name, columns) in tables {
        documents.insert(name.into(), Box::new(Table::new(&columns)?));
    }
    worker::run(py, move |stop| {
        let Response { json, text, product } = slq::cli::respond(arguments, documents, stop);
        Ok((json.to_string(), text, product.map(|product| Product(Arc::new(product)))))
    })
}

#[pyclass(frozen)]
pub struct Product(Arc<slq::cli::Product>);

#[pymethods]
impl Product {
    fn controller(&self) -> Controller {
        Controller(self.0.export().controller.clone())
    }

    fn model<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        self.0.export().model.map(|model| arrays(py, &model)).transpose()
    }

    fn q_value(&self, x: Vec<f64>, u: Vec<f64>) -> PyResult<Option<f64>> {
        self.0.design().map(|design| design.q_function.value(&x, &u).map_err(of_slq)).transpose()
    }

    fn margins(&self, py: Python<'_>) -> PyResult<Option<(f64, f64, Vec<LoopMargins>)>> {
        let product = self.0.clone();
        Ok(worker::run(py, move |_| Ok(product.margins()))?.map(|margins| {
            let loops = margins.loops.iter().map(|own| (own.gain, own.phase, own.delay));
            (margins.disk, margins.sensitivity, loops.collect())
        }))
    }

    fn svg(&self, py: Python<'_>) -> PyResult<String> {
        let product = self.0.clone();
        worker::run(py, move |_| product.svg().map_err(of_slq))
    }

    /// Ctrl-C waits for this, so that no file is left half written.
    fn save(&self, py: Python<'_>, flags: Vec<OsString>, inputs: Vec<PathBuf>) -> PyResult<()> {
        py.detach(|| self.0.save(flags, &inputs).map_err(of_slq))
    }
}

#[pyclass]
pub struct Controller(slq::Controller);

#[pymethods]
impl Controller {
    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn start(&mut self, y: Vec<f64>, u: Vec<f64>) -> PyResult<()> {
        self.0.start(&y, &u).map_err(of_slq)
    }

    fn set_setpoint(&mut self, r: Vec<f64>) -> PyResult<()> {
        self.0.set_setpoint(&r).map_err(of_slq)
    }

    fn step(&mut self, y: Vec<f64>) -> PyResult<Vec<f64>> {
        Ok(self.0.step(&y).map_err(of_slq)?.as_slice().into())
    }

    fn operating_point(&self) -> (Vec<f64>, Vec<f64>) {
        let (y, u) = self.0.operating_point();
        (y.as_slice().into(), u.as_slice().into())
    }

    fn state_space<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        arrays(py, &self.0.state_space())
    }
}
