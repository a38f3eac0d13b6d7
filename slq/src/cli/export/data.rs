//! The model and the controller as named data, under the keys of `--json`.

use crate::labelled::Labelled;
use crate::report::rows;
use crate::{Matrix, Vector};
use serde_json::Value;
use slq::{Plant, StateSpace};

/// x⁺ = Ax + Bu + offset, whose first states are what is measured.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub plant: &'a Plant,
    pub offset: Option<&'a Vector>,
}

pub enum Item {
    Count(usize),
    Number(f64),
    List(Vec<f64>),
    Table(Matrix),
    Text(String),
    Texts(Vec<String>),
    Fields(Fields),
}

pub type Fields = Vec<(&'static str, Item)>;

fn system(matrices: [Matrix; 4]) -> Fields {
    ["A", "B", "C", "D"].into_iter().zip(matrices.map(Item::Table)).collect()
}

pub fn contents(labelled: &Labelled, Model { plant, offset }: Model, warnings: &[String]) -> Fields {
    use Item::{Count, Fields, List, Number, Table, Text, Texts};
    let Labelled { controller, measured, inputs, .. } = labelled;
    let (n, m, p) = (plant.states(), inputs.len(), measured.len());
    let mut model = system([plant.a().clone(), plant.b().clone(), Matrix::identity(p, n), Matrix::zeros(p, m)]);
    let offset = offset.map_or(Vector::zeros(n), |offset| offset.clone().resize_vertically(n, 0.0));
    model.push(("offset", List(offset.as_slice().into())));
    let (StateSpace { a, b, c, d, .. }, (y0, u0)) = (controller.state_space(), controller.operating_point());
    let rest = [("x", labelled.resting_history()), ("u", u0.as_slice().into()), ("y", y0.as_slice().into())];
    let limit = |input: usize, side: usize| <[f64; 2]>::from(controller.limits()[input])[side];
    let (gain, states) = labelled.whole_gain();
    let mut all = vec![
        ("format", Count(1)),
        ("model", Fields(model)),
        ("controller", Fields(system([a, b, c, d]))),
        ("equilibrium", Fields(rest.map(|(key, values)| (key, List(values))).into())),
        ("limits", Table(Matrix::from_fn(m, 2, limit))),
        ("gain", Table(gain)),
        ("lags", Count(controller.lags())),
        ("states", Texts(states)),
        ("inputs", Texts(inputs.clone())),
        ("outputs", Texts(measured.clone())),
        ("warnings", Texts(warnings.into())),
    ];
    all.extend(labelled.sample_time.map(|time| ("sample_time", Number(time))));
    all.extend(labelled.time_unit.map(|unit| ("time_unit", Text(unit.into()))));
    all
}

pub fn json(fields: &Fields) -> Value {
    let value = |item: &Item| match item {
        Item::Count(count) => Value::from(*count),
        Item::Number(number) => Value::from(*number),
        Item::List(values) => Value::from(values.clone()),
        Item::Table(matrix) => rows(matrix),
        Item::Text(text) => Value::from(text.clone()),
        Item::Texts(texts) => Value::from(texts.clone()),
        Item::Fields(fields) => json(fields),
    };
    fields.iter().map(|(key, item)| (*key, value(item))).collect()
}
