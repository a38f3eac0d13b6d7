//! What the figures show.

mod draw;

pub use draw::Figure;

use crate::report::Controller;
use crate::{Matrix, Vector};
use draw::{Panel, Series, Style};
use slq::{Dataset, Error, Plant};
use std::path::Path;

/// More rows of panels could not be read.
const MOST_STATES: usize = 8;
const MOST_INPUTS: usize = 4;

const MOST_POINTS: usize = 3000;

pub fn check_name(path: &Path) -> Result<(), Error> {
    match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("svg") => Ok(()),
        _ => Err(Error::Input(format!("--plot {}: the name must end in .svg", path.display()))),
    }
}

/// For each state, the logged value that is furthest from the operating point; 1 without a log.
fn disturbance(centre: &Vector, data: Option<&Dataset>) -> Vector {
    centre.map_with_location(|i, _, centre| {
        let deviations = data.into_iter().flat_map(Dataset::sample).map(|step| step.x[i] - centre);
        deviations.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(1.0)
    })
}

/// The pieces of one logged signal between breaks.
fn logged(data: &Dataset, signal: usize, step_length: f64) -> Vec<Vec<(f64, f64)>> {
    let stride = data.sample().len().div_ceil(MOST_POINTS);
    let mut pieces: Vec<Vec<(f64, f64)>> = Vec::new();
    for step in data.sample().step_by(stride) {
        let value = step.x.get(signal).copied().unwrap_or_else(|| step.u[signal - step.x.len()]);
        let point = (step.index as f64 * step_length, value);
        match pieces.last_mut().filter(|_| step.continues || stride > 1) {
            Some(piece) => piece.push(point),
            None => pieces.push(vec![point]),
        }
    }
    pieces
}

/// Enough steps for the slowest mode to fall to 1%.
pub fn settling_steps(plant: &Plant, gain: &Matrix) -> Result<usize, Error> {
    let radius = plant.poles(gain)?.iter().map(|pole| pole.norm_sqr().sqrt()).fold(0.0, f64::max);
    Ok((4.6 / radius.ln().abs()).clamp(12.0, MOST_POINTS as f64) as usize)
}

fn poles(plant: &Plant, gain: &Matrix) -> Result<Panel, Error> {
    let points =
        |gain: &Matrix| plant.poles(gain).map(|poles| vec![poles.iter().map(|pole| (pole.re, pole.im)).collect()]);
    let circle = (0..=180).map(|k| (f64::from(k) * std::f64::consts::TAU / 180.0).sin_cos()).collect();
    let series = vec![
        Series { label: "unit circle".into(), style: Style::Guide, pieces: vec![circle] },
        Series { label: "open loop".into(), style: Style::Circles, pieces: points(&(gain * 0.0))? },
        Series { label: "closed loop".into(), style: Style::Crosses, pieces: points(gain)? },
    ];
    Ok(Panel {
        title: "Poles".into(),
        x_label: "real part".into(),
        y_label: "imaginary part".into(),
        series,
        equal_axes: true,
    })
}

/// A row for each signal, with the log beside the model's closed-loop response, and then the poles.
pub fn result(controller: &Controller, plant: &Plant, data: Option<&Dataset>) -> Result<Figure, Error> {
    let Controller { gain, states, inputs, equilibrium, sample_time } = controller;
    let (m, n) = gain.shape();
    let (x0, u0) = equilibrium.clone().unwrap_or((Vector::zeros(n), Vector::zeros(m)));
    let steps = settling_steps(plant, gain)?;
    let closed_loop = plant.a() + plant.b() * gain;
    let response: Vec<Vector> =
        std::iter::successors(Some(disturbance(&x0, data)), |x| Some(&closed_loop * x)).take(steps).collect();
    let (step_length, x_label) = match sample_time {
        Some(time) => (*time, format!("time (one step is {})", crate::report::figure(*time))),
        None => (1.0, "step".to_string()),
    };
    let mut figure = Figure::new(2);
    for signal in (0..n.min(MOST_STATES)).chain(n..n + m.min(MOST_INPUTS)) {
        let (name, rest) =
            if signal < n { (&states[signal], x0[signal]) } else { (&inputs[signal - n], u0[signal - n]) };
        let unit = data.map_or("", |data| &data.units()[signal]);
        let y_label = if unit.is_empty() { name.clone() } else { format!("{name} [{unit}]") };
        let panel = |title: String, label: &str, pieces: Vec<Vec<(f64, f64)>>| {
            let end = pieces.last().and_then(|piece| piece.last()).map_or(1.0, |point| point.0);
            let guide = Series {
                label: "operating point".into(),
                style: Style::Guide,
                pieces: vec![vec![(0.0, rest), (end, rest)]],
            };
            let series = vec![guide, Series { label: label.into(), style: Style::Line, pieces }];
            Panel { title, x_label: x_label.clone(), y_label: y_label.clone(), series, equal_axes: false }
        };
        figure
            .panels
            .extend(data.map(|data| panel(format!("Logged: {name}"), "log", logged(data, signal, step_length))));
        let value = |x: &Vector| rest + if signal < n { x[signal] } else { gain.row(signal - n).tr_dot(x) };
        let points = response.iter().enumerate().map(|(k, x)| (k as f64 * step_length, value(x))).collect();
        figure.panels.push(panel(format!("Closed-loop response: {name}"), "model", vec![points]));
    }
    figure.panels.push(poles(plant, gain)?);
    Ok(figure)
}

impl Figure {
    /// Mean states, one column a step, before and after the gain takes over at step `switch`.
    pub fn add_experiment(&mut self, name: &str, states: &Matrix, switch: usize) {
        for (phase, steps) in
            [("probing, before learning", 0..switch + 1), ("under the learned gain", switch..states.ncols())]
        {
            let series = states.row_iter().enumerate().map(|(i, row)| Series {
                label: format!("x{}", i + 1),
                style: Style::Line,
                pieces: vec![steps.clone().map(|k| (k as f64, row[k])).collect()],
            });
            let (x_label, y_label) = ("step".into(), "state, averaged over trials".into());
            self.panels.push(Panel {
                title: format!("{name}: {phase}"),
                x_label,
                y_label,
                series: series.collect(),
                equal_axes: false,
            });
        }
    }
}
