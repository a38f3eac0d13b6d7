//! A controller that can be run.

use crate::data::Integral;
use crate::history::{History, shift_in};
use crate::linalg::{graph, require_shape, scaled_pseudo_inverse, side_by_side};
use crate::plant::require_sizes;
use crate::{Error, Matrix, Vector};

/// Integral action: v⁺ = v + E(y − y₀) + rate·U(u − asked), where `asked` is the input before the limits.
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

/// s⁺ = As + B(y − y₀), u = u₀ + Cs + D(y − y₀).
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct StateSpace {
    pub a: Matrix,
    pub b: Matrix,
    pub c: Matrix,
    pub d: Matrix,
}

/// The law u = u₀ + Lξ, with any integral action and limits, and its state.
///
/// ξ is (yₖ, …, yₖ₋ₚ₊₁, uₖ₋₁, …, uₖ₋ₚ₊₁), as differences from the operating point (y₀, u₀). It holds the inputs as they
/// were applied, within the limits, so it cannot wind up. For measured states, p = 1 and ξ = x − x₀.
#[derive(Clone, Debug, PartialEq)]
pub struct Controller {
    pub(crate) history: History,
    gain: Matrix,
    integrator: Option<Integrator>,
    pub(super) y0: Vector,
    pub(super) u0: Vector,
    pub(super) limits: Vec<(f64, f64)>,
    past: Vector,
    integral: Vector,
}

/// The integral unwinds this many times as fast as it winds, as in the usual tuning of a PID's tracking time.
const UNWIND_SPEED: f64 = 2.0;

impl Controller {
    /// The law u = Lx.
    ///
    /// # Errors
    /// Unless the gain is finite, with from 1 to 300 rows and columns.
    pub fn new(gain: &Matrix) -> Result<Self, Error> {
        require_sizes(gain.ncols(), gain.nrows())?;
        require_shape("the gain", gain, gain.shape())?;
        Ok(Self::of_history(History { outputs: gain.ncols(), inputs: gain.nrows(), lags: 1 }, gain, None))
    }

    /// About the origin, from the gain of a task.
    pub(crate) fn of_history(history: History, gain: &Matrix, integral: Option<&Integral>) -> Self {
        let (n, added) = (history.states(), gain.ncols() - history.states());
        let integrator = integral.map(|integral| {
            let gain = gain.columns(n, added).into_owned();
            // Each input is measured by its own gain, so that units do not matter.
            let units = Matrix::from_diagonal(&gain.map(|entry| entry * entry).column_sum());
            let weighted = gain.transpose() * scaled_pseudo_inverse(&units);
            Integrator {
                errors: integral.errors.clone(),
                unwind: scaled_pseudo_inverse(&(&weighted * &gain)) * weighted,
                unwind_rate: (UNWIND_SPEED / integral.time).min(1.0),
                time: integral.time,
                gain,
            }
        });
        Self {
            history,
            gain: gain.columns(0, n).into_owned(),
            integrator,
            y0: Vector::zeros(history.outputs),
            u0: Vector::zeros(history.inputs),
            limits: vec![(f64::NEG_INFINITY, f64::INFINITY); history.inputs],
            past: Vector::zeros(n),
            integral: Vector::zeros(added),
        }
    }

    /// p.
    pub fn lags(&self) -> usize {
        self.history.lags
    }

    /// L.
    pub fn gain(&self) -> &Matrix {
        &self.gain
    }

    /// (y₀, u₀). y₀ is the setpoint, if one was given.
    pub fn operating_point(&self) -> (&Vector, &Vector) {
        (&self.y0, &self.u0)
    }

    /// The integral action, if there is any.
    pub fn integrator(&self) -> Option<&Integrator> {
        self.integrator.as_ref()
    }

    /// The least and the greatest value of each input; infinite where there is no limit.
    pub fn limits(&self) -> &[(f64, f64)] {
        &self.limits
    }

    /// The whole controller, without its limits. Its state is ξ without yₖ, and then the integrals.
    pub fn state_space(&self) -> StateSpace {
        let outputs = self.history.outputs;
        // With no plant, the first columns of the loop take y, and the other rows are the controller.
        let (whole, gain) = (self.closed_loop(&Matrix::zeros(outputs, 0)), self.gain_for(self.history));
        StateSpace {
            a: whole.view_range(outputs.., outputs..).into_owned(),
            b: whole.view_range(outputs.., ..outputs).into_owned(),
            c: gain.columns_range(outputs..).into_owned(),
            d: gain.columns(0, outputs).into_owned(),
        }
    }

    /// The gain on a history that is at least as long, and then on the integrals.
    fn gain_for(&self, longer: History) -> Matrix {
        let mut gain = Matrix::zeros(longer.inputs, longer.states());
        for (lag, signal) in self.history.by_lag().filter(|&(lag, signal)| lag > 0 || signal < longer.outputs) {
            gain.set_column(longer.place(lag, signal), &self.gain.column(self.history.place(lag, signal)));
        }
        self.integrator.iter().fold(gain, |gain, integrator| side_by_side(&gain, &integrator.gain))
    }

    /// The dynamics of (ξ, v) with the plant y⁺ = Θ·(sₖ, sₖ₋₁, …), which may have any number of lags.
    pub(crate) fn closed_loop(&self, predictor: &Matrix) -> Matrix {
        let history = self.history.with_lags(self.lags().max(predictor.ncols() / self.history.signals()));
        let errors = self.integrator.as_ref().map(|integrator| &integrator.errors);
        history.with_integrals(history.dynamics(predictor), errors) * graph(&self.gain_for(history))
    }

    /// Forgets the past: the rig is taken to have rested at the operating point.
    pub fn reset(&mut self) {
        self.past.fill(0.0);
        self.integral.fill(0.0);
    }

    /// Takes over a rig that rests at the outputs y under the inputs u. With an integral for each input, u does not jump.
    ///
    /// # Errors
    /// If a length is wrong, or a number is not finite.
    pub fn start(&mut self, y: &[f64], u: &[f64]) -> Result<(), Error> {
        let History { outputs, inputs, lags } = self.history;
        require_shape("y", &Matrix::from_column_slice(y.len(), 1, y), (outputs, 1))?;
        require_shape("u", &Matrix::from_column_slice(u.len(), 1, u), (inputs, 1))?;
        let (y, u) = (Vector::from_column_slice(y) - &self.y0, Vector::from_column_slice(u) - &self.u0);
        let resting = y.iter().cycle().take(lags * outputs).chain(u.iter().cycle());
        self.past.iter_mut().zip(resting).for_each(|(entry, value)| *entry = *value);
        if let Some(integrator) = &self.integrator {
            self.integral = &integrator.unwind * (u - &self.gain * &self.past);
        }
        Ok(())
    }

    /// The inputs to apply until the next sample. An output that is not finite is taken to be as it was before.
    ///
    /// # Errors
    /// If the length is wrong.
    pub fn step(&mut self, y: &[f64]) -> Result<Vector, Error> {
        if y.len() != self.history.outputs {
            return Err(Error::Input(format!("y must have {} entries, not {}", self.history.outputs, y.len())));
        }
        Ok(self.advance(y).1)
    }

    /// The inputs that the law asks for, and those within the limits.
    pub(super) fn advance(&mut self, y: &[f64]) -> (Vector, Vector) {
        let History { outputs, inputs, lags } = self.history;
        let newest = |i: usize| if y[i].is_finite() { y[i] - self.y0[i] } else { self.past[i] };
        let error = Vector::from_iterator(outputs, (0..outputs).map(newest));
        shift_in(&mut self.past.as_mut_slice()[..lags * outputs], outputs, error.as_slice());
        let mut asked = &self.u0 + &self.gain * &self.past;
        if let Some(integrator) = &self.integrator {
            asked += &integrator.gain * &self.integral;
        }
        let applied = Vector::from_fn(inputs, |j, _| asked[j].clamp(self.limits[j].0, self.limits[j].1));
        if let Some(Integrator { errors, unwind, unwind_rate, .. }) = &self.integrator {
            self.integral += errors * error + unwind * (&applied - &asked) * *unwind_rate;
        }
        shift_in(&mut self.past.as_mut_slice()[lags * outputs..], inputs, (&applied - &self.u0).as_slice());
        (asked, applied)
    }
}
