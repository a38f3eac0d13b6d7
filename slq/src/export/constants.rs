//! The numbers and names that exported code declares.

use super::Export;
use crate::Matrix;

pub enum Constant {
    Count(usize),
    Number(f64),
    Names(Vec<String>),
    Counts(Vec<usize>),
    List(Vec<f64>),
    Table(Matrix),
}

impl Constant {
    pub fn numbers(&self) -> &[f64] {
        match self {
            Self::Number(value) => std::slice::from_ref(value),
            Self::List(values) => values,
            Self::Table(matrix) => matrix.as_slice(),
            Self::Count(_) | Self::Names(_) | Self::Counts(_) => &[],
        }
    }
}

pub fn constants(export: &Export) -> Vec<(&'static str, Constant)> {
    use Constant::{Count, Counts, List, Names, Number, Table};
    let Export { controller, outputs, inputs, .. } = export;
    let ((y0, u0), (least, greatest)) = (controller.operating_point(), controller.limits().iter().copied().unzip());
    let mut all = vec![("STATES", Count(controller.gain().ncols())), ("INPUTS", Count(inputs.len()))];
    all.push(("LAGS", Count(controller.lags())));
    all.extend(export.sample_time.map(|time| ("SAMPLE_TIME", Number(time))));
    if export.has_outputs || controller.has_observer() {
        all.push(("OUTPUTS", Count(outputs.len())));
        all.extend([("OUTPUT_NAMES", Names(outputs.clone())), ("Y0", List(y0.as_slice().into()))]);
    }
    all.extend([
        ("STATE_NAMES", Names(export.state_names())),
        ("INPUT_NAMES", Names(inputs.clone())),
        ("X0", List(export.resting_state())),
        ("U0", List(u0.as_slice().into())),
        ("U_MIN", List(least)),
        ("U_MAX", List(greatest)),
        ("GAIN", Table(controller.gain().clone())),
        ("FEEDFORWARD", Table(controller.feedforward.clone())),
        ("SETPOINT_RATE", Number(controller.setpoint_rate)),
    ]);
    if let Some(integrator) = controller.integrator() {
        all.extend([
            ("INTEGRALS", Count(integrator.errors.nrows())),
            ("INTEGRATED", Table(integrator.errors.clone())),
            ("INTEGRAL_GAIN", Table(integrator.gain.clone())),
            ("UNWIND", Table(integrator.unwind.clone())),
            ("UNWIND_RATE", Number(integrator.unwind_rate)),
        ]);
    }
    if let Some(observer) = &controller.observer {
        let (model, n) = (&observer.model, observer.estimates());
        all.extend([
            ("ESTIMATES", Count(n)),
            // A slow pole is near 1, and single precision would lose most of its distance from there.
            ("MODEL_A_MINUS_I", Table(&model.a - Matrix::identity(n, n))),
            ("MODEL_B", Table(model.b.clone())),
            ("MODEL_C", Table(model.c.clone())),
            ("MODEL_DELAYS", Counts(model.delays.clone())),
            ("FILTER_GAIN", Table(observer.filter.clone())),
            ("AT_REST", Table(observer.at_rest.clone())),
        ]);
    }
    all
}
