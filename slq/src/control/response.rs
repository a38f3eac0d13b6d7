//! The step response of the fitted model under the controller, limits included.

use super::setpoint::Target;
use crate::error::rounded;
use crate::identify::OperatingRange;
use crate::linalg::symmetric_eigen;
use crate::system::System;
use crate::{Controller, Error, Matrix, Vector, Warning, WarningKind};

/// The outputs have settled once they stay within this share of their largest distance from the final value.
const BAND: f64 = 0.02;

/// A setpoint nearer the log's own equilibrium than this many spreads gives no step worth showing.
const LEAST_STEP: f64 = 0.01;

/// The loop runs for this many time constants of its slowest pole at least, so that its last value is the final one.
const TIME_CONSTANTS: f64 = 10.0;
const LEAST_STEPS: usize = 32;
const MOST_STEPS: usize = 1 << 16;

/// A response that is this many spreads away has run away.
const RUNAWAY: f64 = 1e9;

/// An excess below this share of a range is not worth a word.
const SLIGHT: f64 = 0.01;

/// How the fitted model goes from rest at one equilibrium to the operating point, without noise.
///
/// It starts at the equilibrium nearest the log's mean. If that is the operating point itself, it starts one standard
/// deviation of the log away. Matrices have a column for each step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StepResponse {
    /// The outputs.
    pub outputs: Matrix,
    /// The inputs, within the limits.
    pub inputs: Matrix,
    /// The steps after which all outputs stay within 2% of the largest excursion, each in units of its spread. `None` if
    /// they do not come to rest.
    pub settling_steps: Option<usize>,
    /// The least and the greatest value that each input is asked for, before the limits.
    pub asked: Vec<(f64, f64)>,
    /// The least and the greatest value of each input in the log; infinite if there is no log.
    pub logged: Vec<(f64, f64)>,
}

fn start_of(target: &Target) -> Vector {
    let OperatingRange { sizes, spreads, equilibria, .. } = &target.range;
    if (&target.resting - &equilibria.central).component_div(spreads).amax() > LEAST_STEP {
        return equilibria.central.clone();
    }
    // The direction in which the equilibria move the outputs most, with the largest of them rising.
    let moved = equilibria.directions.rows(0, sizes.outputs);
    let direction = &equilibria.directions * symmetric_eigen(&moved.tr_mul(&moved)).1.column(moved.ncols() - 1);
    let sign = direction[sizes.split(&direction).0.iamax()].signum();
    &target.resting - (sign / direction.amax() * &direction).component_mul(spreads)
}

/// The first step from which on the outputs, one step after another, stay in the band.
fn settled_from(outputs: &[f64], spreads: &Vector) -> usize {
    let last = &outputs[outputs.len() - spreads.len()..];
    let distance = |y: &[f64]| (0..y.len()).map(|i| (y[i] - last[i]).abs() / spreads[i]).fold(0.0, f64::max);
    let band = BAND * outputs.chunks(spreads.len()).map(distance).fold(0.0, f64::max);
    outputs.chunks(spreads.len()).rposition(|y| distance(y) > band).map_or(0, |step| step + 1)
}

impl StepResponse {
    pub(super) fn new(plant: &System, controller: &Controller, target: &Target, radius: f64) -> Result<Self, Error> {
        let (range, history, mut controller) = (&target.range, controller.history, controller.clone());
        let ((y, u), spreads) = (range.split(&start_of(target)), range.split(&range.spreads).0);
        controller.start(y.as_slice(), u.as_slice())?;
        let (mut plant, mut measured) = (plant.simulator(), y.clone());
        let (mut outputs, mut inputs) = (Vec::new(), Vec::new());
        let mut asked = vec![(f64::INFINITY, f64::NEG_INFINITY); history.inputs];
        let mut length =
            ((TIME_CONSTANTS / radius.ln().abs()) as usize).clamp(LEAST_STEPS + 4 * history.lags, MOST_STEPS);
        let settling_steps = loop {
            let (wanted, applied) = controller.advance(measured.as_slice());
            asked.iter_mut().zip(&wanted).for_each(|(range, &value)| *range = (range.0.min(value), range.1.max(value)));
            outputs.extend_from_slice(measured.as_slice());
            inputs.extend_from_slice(applied.as_slice());
            measured = &y + plant((applied - &u).as_slice());
            if !(&measured - &y).component_div(&spreads).iter().all(|distance| distance.abs() < RUNAWAY) {
                break None;
            } else if inputs.len() == length * history.inputs {
                // Limits slow the loop down, so it runs on until it has rested for half of the time.
                match settled_from(&outputs, &spreads) {
                    settled if 2 * settled <= length && radius < 1.0 => break Some(settled),
                    _ if length >= MOST_STEPS => break None,
                    _ => length *= 2,
                }
            }
        };
        let shown = settling_steps.map_or(usize::MAX, |settled| (2 * settled).max(LEAST_STEPS / 2));
        let shown = shown.min(inputs.len() / history.inputs);
        Ok(Self {
            outputs: Matrix::from_column_slice(history.outputs, shown, &outputs[..shown * history.outputs]),
            inputs: Matrix::from_column_slice(history.inputs, shown, &inputs[..shown * history.inputs]),
            settling_steps,
            asked,
            logged: range.ranges[history.outputs..].to_vec(),
        })
    }

    /// The size of a step without a setpoint is arbitrary, so it is held against the limits only.
    pub(super) fn warnings(&self, target: &Target, controller: &Controller) -> Vec<Warning> {
        let (outputs, OperatingRange { names, ranges: in_log, .. }) = (controller.history.outputs, &target.range);
        let exceeds = |j: usize, (low, high): (f64, f64), (least, greatest): (f64, f64)| {
            let slack = Some(SLIGHT * (in_log[j].1 - in_log[j].0)).filter(|slack| slack.is_finite()).unwrap_or(0.0);
            low < least - slack || high > greatest + slack
        };
        let span = |(low, high): (f64, f64)| format!("{} to {}", rounded(low), rounded(high));
        let beyond = |what: &str, ranges: &[(f64, f64)], wanted: &dyn Fn(usize) -> (f64, f64)| -> Vec<String> {
            let inputs = ranges.iter().enumerate().filter(|&(j, &range)| exceeds(outputs + j, wanted(j), range));
            let describe = |(j, &range): (usize, &(f64, f64))| {
                format!("{:?} from {}, where {what} {}", names[outputs + j], span(wanted(j)), span(range))
            };
            inputs.map(describe).collect()
        };
        let mut messages = Vec::new();
        let clipped = beyond("the limits are", &controller.limits, &|j| self.asked[j]);
        let is_stuck = (controller.u0.iter().zip(&controller.limits)).any(|(u0, (low, high))| u0 < low || u0 > high);
        if !clipped.is_empty() {
            let outcome = match self.settling_steps {
                None => "With them the model does not settle: the rig may be lost",
                Some(_) if is_stuck => "The operating point itself needs more, so it is not reached",
                Some(_) => "The input is clipped, and the margins do not hold meanwhile; a larger R asks for less",
            };
            messages
                .push(format!("the step response asks for more than the limits: {}. {outcome}", clipped.join("; ")));
        }
        let applied = |j: usize| (self.inputs.row(j).min(), self.inputs.row(j).max());
        let mut unseen = beyond("the log has", &self.logged, &applied);
        for (i, &y0) in controller.y0.iter().enumerate().filter(|&(i, &y0)| exceeds(i, (y0, y0), in_log[i])) {
            let (name, logged) = (&names[i], span(in_log[i]));
            unseen.push(format!("{name:?} at {}, where the log has {logged}", rounded(y0)));
        }
        if target.has_setpoint && !unseen.is_empty() {
            messages.push(format!(
                "the step to the setpoint goes beyond the log: {}. The model is untested there",
                unseen.join("; ")
            ));
        }
        messages.into_iter().map(|message| Warning::new(WarningKind::OutOfRange, message)).collect()
    }
}
