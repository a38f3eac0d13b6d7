//! The solver for CVXPY.

use crate::arrays::{array, entries};
use crate::conic_form::{Cones, ConicForm, multipliers};
use crate::failure::of_slq;
use crate::worker;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sdp_dsl::nalgebra::DVector;
use sdp_dsl::sprs::CsMat;
use sdp_dsl::{Error, Limit, Settings};
use std::ffi::OsString;

/// `g` is a CSR matrix of SciPy's, as its `indptr`, `indices` and `data`.
#[pyfunction]
pub fn solve_conic<'py>(
    py: Python<'py>,
    c: &Bound<'py, PyAny>,
    g: [Bound<'py, PyAny>; 3],
    h: &Bound<'py, PyAny>,
    cones: Cones,
    flags: Vec<OsString>,
) -> PyResult<Bound<'py, PyDict>> {
    let (c, h, [starts, columns, values]) = (DVector::from(entries(c)?), entries(h)?, &g);
    let g = CsMat::try_new((h.len(), c.len()), entries(starts)?, entries(columns)?, entries(values)?)
        .map_err(|(.., error)| PyValueError::new_err(error.to_string()))?;
    let (program, mut settings) = (ConicForm { c, g, h, cones }, Settings::default());
    let backend = slq::cli::configure(flags, &mut settings).map_err(of_slq)?;
    // A backend's own limit on iterations says only that the program is hard.
    let limits_iterations = settings.max_iterations.is_some();
    let solve = move |settings: &Settings| -> Result<_, Error> {
        let (model, x, constraints) = program.model()?;
        let solution = model.solve_with(backend, settings)?;
        Ok((solution.unchecked_value(x).ok(), multipliers(&solution, &constraints)?, solution))
    };
    let (x, z, solution) = worker::run(py, move |stop| {
        settings.stop = Some(stop);
        solve(&settings).map_err(of_slq)
    })?;

    let (report, fields) = (solution.report(), PyDict::new(py));
    fields.set_item("status", report.status.to_string())?;
    fields.set_item("x", x.map(|x| array(py, &x)).transpose()?)?;
    fields.set_item("z", z.map(|z| array(py, &z)).transpose()?)?;
    fields.set_item("objective", solution.unchecked_objective())?;
    fields.set_item("objective_error", report.objective_error)?;
    fields.set_item("is_feasible", report.constraints.iter().all(|check| check.holds))?;
    fields.set_item("is_limited", report.limit.is_some_and(|limit| limit != Limit::Iterations || limits_iterations))?;
    fields.set_item("reason", &report.reason)?;
    fields.set_item("iterations", report.iterations)?;
    fields.set_item("seconds", report.time.as_secs_f64())?;
    fields.set_item("report", report.to_string())?;
    Ok(fields)
}
