//! The ready designs of `sdp-control`.

use crate::arrays::{arrays, matrix};
use crate::failure::{of_control, of_slq};
use crate::worker;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sdp_control::{Design, Error, Options, Plant, Region, Spec, System, Time};
use slq::StateSpace;
use std::ffi::OsString;

/// The name of an argument, its A, B, C and D, and its sample time, which is 0 in continuous time.
type Argument<'py> = (String, [Bound<'py, PyAny>; 4], f64);

/// The start and the end of the errors, and those of the disturbances.
type Channel = (usize, usize, usize, usize);

#[derive(FromPyObject)]
pub enum Demand {
    Norm(String, Channel, Option<f64>, Option<f64>),
    Poles(String, f64, f64),
}

impl Demand {
    fn spec(self) -> PyResult<Spec> {
        Ok(match self {
            Self::Norm(kind, (first_z, end_z, first_w, end_w), bound, weight) => {
                let spec = if kind == "H2" { Spec::h2() } else { Spec::hinf() }.channel(first_z..end_z, first_w..end_w);
                weight.into_iter().fold(bound.into_iter().fold(spec, Spec::at_most), Spec::weight)
            }
            Self::Poles(kind, first, second) => Spec::poles(match kind.as_str() {
                "left_of" => Region::LeftOf(first),
                "right_of" => Region::RightOf(first),
                "disc" => Region::Disc { center: first, radius: second },
                "cone" => Region::Cone { apex: first, half_angle: second },
                "damping" => Region::Damping(first),
                _ => return Err(PyValueError::new_err(format!("there is no region {kind}"))),
            }),
        })
    }
}

fn system((name, [a, b, c, d], step): &Argument) -> PyResult<System> {
    let matrices = StateSpace { a: matrix(a)?, b: matrix(b)?, c: matrix(c)?, d: matrix(d)? };
    System::new(matrices, if *step == 0.0 { Time::Continuous } else { Time::Discrete(*step) })
        .map_err(|error| of_control(Error::Input(format!("{name}: {error}"))))
}

fn described<'py>(py: Python<'py>, design: &Design) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("controller", arrays(py, &design.controller)?)?;
    fields.set_item("closed_loop", arrays(py, &design.closed_loop)?)?;
    fields.set_item("gamma", design.gamma)?;
    fields.set_item("norms", &design.norms)?;
    fields.set_item("lower_bound", design.lower_bound)?;
    fields.set_item("fastest_pole", design.fastest_pole)?;
    fields.set_item("peak_gain", design.gain)?;
    fields.set_item("reduced", design.reduced.as_ref().map(|short| described(py, short)).transpose()?)?;
    fields.set_item("warnings", &design.warnings)?;
    fields.set_item("text", design.to_string())?;
    Ok(fields)
}

/// `systems` are the plants of `method`, or for `mixsyn` G and its weights. `sizes` are the lengths of y and u.
#[pyfunction]
pub fn synthesise<'py>(
    py: Python<'py>,
    method: String,
    systems: Vec<Option<Argument<'py>>>,
    sizes: (usize, usize),
    demands: Vec<Demand>,
    gamma: Option<f64>,
    flags: Vec<OsString>,
) -> PyResult<Bound<'py, PyDict>> {
    let systems = systems.iter().map(|own| own.as_ref().map(system).transpose()).collect::<PyResult<Vec<_>>>()?;
    let specs = demands.into_iter().map(Demand::spec).collect::<PyResult<Vec<_>>>()?;
    let mut options = Options::default();
    (options.backend, options.gamma) = (slq::cli::configure(flags, &mut options.settings).map_err(of_slq)?, gamma);
    let design = move |options: &Options| {
        if let ("mixsyn", [Some(g), w1, w2, w3]) = (method.as_str(), &systems[..]) {
            return sdp_control::mixsyn(g, w1.as_ref(), w2.as_ref(), w3.as_ref(), options);
        }
        let plants = systems.into_iter().flatten().map(|own| Plant::new(own, sizes.0, sizes.1));
        match (method.as_str(), &plants.collect::<Result<Vec<_>, _>>()?[..]) {
            ("hinfsyn", [plant]) => sdp_control::hinfsyn(plant, options),
            ("h2syn", [plant]) => sdp_control::h2syn(plant, options),
            ("output_feedback", [plant]) => sdp_control::output_feedback(plant, &specs, options),
            (_, vertices) => sdp_control::state_feedback(vertices, &specs, options),
        }
    };
    let design = worker::run(py, move |stop| {
        options.settings.stop = Some(stop);
        design(&options).map_err(of_control)
    })?;
    described(py, &design)
}
