//! The law on a history of outputs and inputs, with any integrals of the error.

use crate::history::History;
use crate::linalg::{graph, scaled_pseudo_inverse, side_by_side};
use crate::system::{Arx, Phasor, Response, turn};
use crate::{Matrix, StateSpace};

/// The integral unwinds this many times as fast as it winds, as in the usual tuning of a PID's tracking time.
const UNWIND_SPEED: f64 = 2.0;

/// Further states v⁺ = v + Ey, at the cost |v|²/time².
pub struct Integral {
    /// E.
    pub errors: Matrix,
    /// In steps.
    pub time: f64,
}

/// Integral action: v⁺ = v + E(y − r) + rate·U(u − asked), where r is the setpoint and `asked` the input before the limits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Integrator {
    /// E: which errors are summed.
    pub errors: Matrix,
    /// The gain on v.
    pub gain: Matrix,
    /// U: the change in v that changes the input by a given amount.
    pub unwind: Matrix,
    /// The share of a clipped input that is taken out of v in each step.
    pub unwind_rate: f64,
    /// The steps for which an error must last to cost as much again through v.
    pub time: f64,
}

impl Integrator {
    pub(super) fn new(gain: Matrix, integral: &Integral) -> Self {
        // Each input is measured by its own gain, so that units do not matter.
        let units = Matrix::from_diagonal(&gain.map(|entry| entry * entry).column_sum());
        let weighted = gain.transpose() * scaled_pseudo_inverse(&units);
        Self {
            errors: integral.errors.clone(),
            unwind: scaled_pseudo_inverse(&(&weighted * &gain)) * weighted,
            unwind_rate: (UNWIND_SPEED / integral.time).min(1.0),
            time: integral.time,
            gain,
        }
    }
}

/// The feedback, without its state.
#[derive(Clone, Copy)]
pub struct HistoryLaw<'a> {
    pub history: History,
    pub gain: &'a Matrix,
    pub integrator: Option<&'a Integrator>,
}

impl HistoryLaw<'_> {
    /// Its state is ξ without yₖ, and then the integrals.
    pub fn state_space(self) -> StateSpace {
        let outputs = self.history.outputs;
        // With no plant, the first columns of the loop take y, and the other rows are the controller.
        let no_plant = Arx { history: self.history, predictor: Matrix::zeros(outputs, 0) };
        let (whole, gain) = (self.closed_loop(&no_plant), self.gain_for(self.history));
        StateSpace {
            a: whole.view_range(outputs.., outputs..).into_owned(),
            b: whole.view_range(outputs.., ..outputs).into_owned(),
            c: gain.columns_range(outputs..).into_owned(),
            d: gain.columns(0, outputs).into_owned(),
        }
    }

    /// The gain on a history that is at least as long, and then on the integrals.
    fn gain_for(self, longer: History) -> Matrix {
        let mut gain = Matrix::zeros(longer.inputs, longer.states());
        for (lag, signal) in self.history.by_lag().filter(|&(lag, signal)| lag > 0 || signal < longer.outputs) {
            gain.set_column(longer.place(lag, signal), &self.gain.column(self.history.place(lag, signal)));
        }
        self.integrator.iter().fold(gain, |gain, integrator| side_by_side(&gain, &integrator.gain))
    }

    /// The dynamics of (ξ, v). The plant may have any number of lags.
    pub fn closed_loop(self, plant: &Arx) -> Matrix {
        let history = self.history.with_lags(self.history.lags.max(plant.history.lags));
        let errors = self.integrator.map(|integrator| &integrator.errors);
        history.with_integrals(history.dynamics(&plant.predictor), errors) * graph(&self.gain_for(history))
    }

    /// (I − L_u(z))·u = (L_y(z) + L_v·E/(z − 1))·y.
    pub fn response(self, frequencies: &[f64]) -> Response {
        let History { outputs, inputs, lags } = self.history;
        let (on_outputs, on_inputs) = self.gain.as_slice().split_at(inputs * outputs * lags);
        let summed = self.integrator.map(|own| &own.gain * &own.errors);
        let mut response = Response::of(inputs, outputs, frequencies, |z, fraction| {
            let delays = || std::iter::successors(Some(Phasor::ONE), |delay| Some(delay * z.conj()));
            on_outputs
                .chunks(inputs * outputs)
                .zip(delays())
                .for_each(|(gain, delay)| fraction.add_to_numerator(gain, delay));
            on_inputs
                .chunks(inputs * inputs)
                .zip(delays().skip(1))
                .for_each(|(gain, delay)| fraction.add_to_denominator(gain, -delay));
            summed.iter().for_each(|gain| fraction.add_to_numerator(gain.as_slice(), (z - 1.0).inv()));
        });
        // 1 − 1/z has the phase (π − ω)/2.
        let integrals = self.integrator.map_or(0, |own| own.errors.nrows()) as f64;
        for (characteristic, frequency) in response.characteristic.iter_mut().zip(frequencies) {
            *characteristic *= turn(integrals * (std::f64::consts::PI - frequency) / 2.0);
        }
        response
    }
}
