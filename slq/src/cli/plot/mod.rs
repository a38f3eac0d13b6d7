//! What the figures show.

mod draw;
mod frequency;
mod time;

pub use draw::Figure;

use crate::cli::labelled::Labelled;
use crate::{Dataset, Error, Matrix, Plant, Proposal, Vector};
use draw::{Panel, Series, Style};
use std::path::Path;
use time::Signal;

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

/// Enough steps for the slowest mode to fall to 1%.
pub fn settling_steps(plant: &Plant, gain: &Matrix) -> Result<usize, Error> {
    let radius = plant.poles(gain)?.iter().map(|pole| pole.norm_sqr().sqrt()).fold(0.0, f64::max);
    Ok((4.6 / radius.ln().abs()).clamp(12.0, MOST_POINTS as f64) as usize)
}

fn signals<'a>(labelled: &'a Labelled, units: &'a [String]) -> impl Iterator<Item = Signal<'a>> {
    let (n, m) = (labelled.outputs.len(), labelled.inputs.len());
    (0..n.min(MOST_STATES)).chain(n..n + m.min(MOST_INPUTS)).map(move |index| Signal {
        labelled,
        index,
        unit: units.get(index).map_or("", String::as_str),
    })
}

/// The response of each signal from a state of ones, and the poles.
pub fn designed(labelled: &Labelled, plant: &Plant) -> Result<Figure, Error> {
    let gain = labelled.controller.gain();
    let closed_loop = plant.a() + plant.b() * gain;
    let states = std::iter::successors(Some(Vector::repeat(plant.states(), 1.0)), |x| Some(&closed_loop * x));
    let states = Matrix::from_columns(&states.take(settling_steps(plant, gain)?).collect::<Vec<_>>());
    let (mut figure, inputs) = (Figure::new(2), gain * &states);
    figure
        .panels
        .extend(signals(labelled, &[]).map(|signal| signal.response("Closed-loop response", &states, &inputs)));
    figure.panels.extend(frequency::poles(labelled, &plant.poles(&(gain * 0.0))?, &plant.poles(gain)?));
    Ok(figure)
}

/// A row for each signal, with any log beside the step response; a row for each loop; and the poles.
pub fn proposed(proposal: &Proposal, labelled: &Labelled, data: Option<&Dataset>) -> Figure {
    let Proposal { validation, margins, response, poles, model_poles, channels, .. } = proposal;
    let mut figure = Figure::new(2);
    for signal in signals(labelled, data.map_or(&[], Dataset::units)) {
        let held_out = validation.as_ref().map(|own| signal.held_out(own, !channels.is_empty()));
        figure.panels.extend(held_out.or_else(|| data.map(|data| signal.logged(data))));
        figure.panels.push(signal.response("Step response", &response.outputs, &response.inputs));
    }
    for (own, name) in margins.iter().flat_map(|margins| &margins.loops).zip(&labelled.inputs).take(MOST_INPUTS) {
        figure.panels.extend(frequency::bode(labelled, name, own));
    }
    figure.panels.extend(frequency::poles(labelled, model_poles, poles));
    figure
}

impl Figure {
    /// Mean states, one column a step, before and after the gain takes over at step `switch`.
    pub fn add_experiment(&mut self, name: &str, states: &Matrix, switch: usize) {
        for (phase, steps) in
            [("probing, before learning", 0..switch + 1), ("under the learned gain", switch..states.ncols())]
        {
            let series = (states.row_iter().enumerate()).map(|(i, row)| {
                Series::new(format!("x{}", i + 1), Style::Line, steps.clone().map(|k| (k as f64, row[k])))
            });
            self.panels.push(Panel::new(
                format!("{name}: {phase}"),
                "step",
                "state, averaged over trials",
                series.collect(),
            ));
        }
    }
}
