//! The model and the controller as named data, under the keys of the command's JSON.

use super::Export;
use crate::{Matrix, StateSpace};
use sdp_files::{Fields, Item};

fn system(StateSpace { a, b, c, d }: StateSpace) -> Fields {
    ["A", "B", "C", "D"].into_iter().zip([a, b, c, d].map(Item::Table)).collect()
}

pub fn contents(export: &Export) -> Fields {
    use Item::{Count, Fields, List, Number, Table, Text, Texts};
    let Export { controller, outputs, inputs, warnings, .. } = export;
    let model = export.model.clone().map(|model| {
        let offset = export.offset.as_ref().map_or(vec![0.0; model.a.nrows()], |offset| offset.as_slice().into());
        ("model", Fields(system(model).into_iter().chain([("offset", List(offset))]).collect()))
    });
    let (y0, u0) = controller.operating_point();
    let rest = [("x", export.resting_state()), ("u", u0.as_slice().into()), ("y", y0.as_slice().into())];
    let limit = |input: usize, side: usize| <[f64; 2]>::from(controller.limits()[input])[side];
    let (gain, states) = export.whole_gain();
    let mut all: Vec<_> = [("format", Count(1))].into_iter().chain(model).collect();
    all.extend([
        ("controller", Fields(system(controller.state_space()))),
        ("equilibrium", Fields(rest.map(|(key, values)| (key, List(values))).into())),
        ("limits", Table(Matrix::from_fn(inputs.len(), 2, limit))),
        ("gain", Table(gain)),
        ("lags", Count(controller.lags())),
        ("states", Texts(states)),
        ("inputs", Texts(inputs.clone())),
        ("outputs", Texts(outputs.clone())),
        ("warnings", Texts(warnings.clone())),
    ]);
    all.extend(export.sample_time.map(|time| ("sample_time", Number(time))));
    all.extend(export.time_unit.clone().map(|unit| ("time_unit", Text(unit))));
    all
}
