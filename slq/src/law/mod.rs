//! A controller that can be run.

mod history;
mod observer;

pub(crate) use history::Integral;
pub use history::Integrator;
pub(crate) use observer::Observer;

use crate::history::{History, shift_in};
use crate::linalg::require_shape;
use crate::plant::require_sizes;
use crate::system::{Arx, Responder, closed_by};
use crate::{Error, Matrix, StateSpace, Vector};
use history::HistoryLaw;

/// The law u = u₀ + Lx, with any integral action and limits, and its state.
///
/// For a history, x is (yₖ, …, yₖ₋ₚ₊₁, uₖ₋₁, …, uₖ₋ₚ₊₁), as differences from the operating point (y₀, u₀); for measured
/// states, p = 1. With an [observer](Controller::has_observer), x is the estimate of a Kalman filter, and then
/// (uₖ₋₁, …, uₖ₋ₚ₊₁). Either way it holds the inputs as they were applied, within the limits, so it cannot wind up.
#[derive(Clone, Debug, PartialEq)]
pub struct Controller {
    pub(crate) history: History,
    gain: Matrix,
    integrator: Option<Integrator>,
    pub(crate) observer: Option<Observer>,
    pub(crate) y0: Vector,
    pub(crate) u0: Vector,
    pub(crate) limits: Vec<(f64, f64)>,
    /// The gain on the reference. With an integrator it is zero, and the reference acts through the integrals alone.
    pub(crate) feedforward: Matrix,
    /// The share of its way to the setpoint that the reference goes in each step.
    pub(crate) setpoint_rate: f64,
    past: Vector,
    integral: Vector,
    /// Both about y₀.
    setpoint: Vector,
    reference: Vector,
}

impl Controller {
    /// The law u = Lx. With a setpoint r, it is u = L(x − r).
    ///
    /// # Errors
    /// Unless the gain is finite, with from 1 to 300 rows and columns.
    pub fn new(gain: &Matrix) -> Result<Self, Error> {
        require_sizes(gain.ncols(), gain.nrows())?;
        require_shape("the gain", gain, gain.shape())?;
        let sizes = History { outputs: gain.ncols(), inputs: gain.nrows(), lags: 1 };
        Ok(Self { feedforward: -gain, ..Self::at_origin(sizes, gain.clone()) })
    }

    fn at_origin(history: History, gain: Matrix) -> Self {
        let History { outputs, inputs, .. } = history;
        Self {
            history,
            past: Vector::zeros(gain.ncols()),
            gain,
            integrator: None,
            observer: None,
            y0: Vector::zeros(outputs),
            u0: Vector::zeros(inputs),
            limits: vec![(f64::NEG_INFINITY, f64::INFINITY); inputs],
            feedforward: Matrix::zeros(inputs, outputs),
            setpoint_rate: 1.0,
            integral: Vector::zeros(0),
            setpoint: Vector::zeros(outputs),
            reference: Vector::zeros(outputs),
        }
    }

    /// About the origin, from the gain on a history and then on any integrals.
    pub(crate) fn of_history(history: History, gain: &Matrix, integral: Option<&Integral>) -> Self {
        let (n, added) = (history.states(), gain.ncols() - history.states());
        Self {
            integrator: integral.map(|integral| Integrator::new(gain.columns(n, added).into_owned(), integral)),
            integral: Vector::zeros(added),
            ..Self::at_origin(history, gain.columns(0, n).into_owned())
        }
    }

    /// About the origin.
    pub(crate) fn of_observer(observer: Observer, gain: Matrix, feedforward: Matrix) -> Self {
        let model = &observer.model;
        let sizes = History { outputs: model.c.nrows(), inputs: model.b.ncols(), lags: model.longest_delay() + 1 };
        Self { observer: Some(observer), feedforward, ..Self::at_origin(sizes, gain) }
    }

    /// p.
    pub fn lags(&self) -> usize {
        self.history.lags
    }

    /// L.
    pub fn gain(&self) -> &Matrix {
        &self.gain
    }

    /// Whether it acts on the estimate of a Kalman filter. Any integral action is then the estimate of a constant load.
    pub fn has_observer(&self) -> bool {
        self.observer.is_some()
    }

    /// (y₀, u₀). y₀ is the setpoint, if the design was given one.
    pub fn operating_point(&self) -> (&Vector, &Vector) {
        (&self.y0, &self.u0)
    }

    /// The integral action of a law without an observer, if there is any.
    pub fn integrator(&self) -> Option<&Integrator> {
        self.integrator.as_ref()
    }

    /// With integral action: [`Integrator::time`], or the mean time in which an observer's estimate follows a step of the
    /// load. In steps.
    pub fn integral_time(&self) -> Option<f64> {
        self.observer.as_ref().map_or(self.integrator().map(|own| own.time), |own| own.integral_time)
    }

    /// The least and the greatest value of each input; infinite where there is no limit.
    pub fn limits(&self) -> &[(f64, f64)] {
        &self.limits
    }

    fn history_law(&self) -> HistoryLaw<'_> {
        HistoryLaw { history: self.history, gain: &self.gain, integrator: self.integrator() }
    }

    /// The whole feedback, without its limits. For a history, its state is x without yₖ, and then the integrals.
    pub fn state_space(&self) -> StateSpace {
        self.observer.as_ref().map_or_else(|| self.history_law().state_space(), |own| own.state_space(&self.gain))
    }

    /// Gives the frequency response of that feedback.
    pub(crate) fn responder(&self) -> Responder<'_> {
        match &self.observer {
            Some(observer) => Box::new(observer.responder(&self.gain)),
            None => Box::new(|frequencies| self.history_law().response(frequencies)),
        }
    }

    /// The dynamics of the loop around this plant.
    pub(crate) fn closed_loop(&self, plant: &Arx) -> Matrix {
        match self.observer {
            Some(_) => closed_by(&plant.realised().state_space(), &self.state_space()),
            None => self.history_law().closed_loop(plant),
        }
    }

    /// Forgets the past, and any change of the setpoint: the rig is taken to have rested at the operating point.
    pub fn reset(&mut self) {
        [&mut self.past, &mut self.integral, &mut self.setpoint, &mut self.reference]
            .into_iter()
            .for_each(|own| own.fill(0.0));
    }

    /// Takes over a rig that rests at the outputs y under the inputs u, and leads it to y₀. With integral action on each
    /// input, u does not jump.
    ///
    /// # Errors
    /// If a length is wrong, or a number is not finite.
    pub fn start(&mut self, y: &[f64], u: &[f64]) -> Result<(), Error> {
        let History { outputs, inputs, lags } = self.history;
        require_shape("y", &Matrix::from_column_slice(y.len(), 1, y), (outputs, 1))?;
        require_shape("u", &Matrix::from_column_slice(u.len(), 1, u), (inputs, 1))?;
        let (y, u) = (Vector::from_column_slice(y) - &self.y0, Vector::from_column_slice(u) - &self.u0);
        self.reset();
        let before_inputs = match &self.observer {
            Some(observer) => {
                self.reference.copy_from(&y);
                (&observer.at_rest * nalgebra::stack![y; u]).as_slice().to_vec()
            }
            None => y.as_slice().repeat(lags),
        };
        self.past
            .iter_mut()
            .zip(before_inputs.iter().chain(u.iter().cycle()))
            .for_each(|(entry, value)| *entry = *value);
        if let Some(integrator) = &self.integrator {
            self.integral = &integrator.unwind * (u - &self.gain * &self.past);
        }
        Ok(())
    }

    /// Leads the outputs to r from the next step on, without a jump of the inputs. It lasts until the next
    /// [`reset`](Self::reset) or [`start`](Self::start). An entry that is not finite is left as it was, and one for an
    /// output that the design left free has no effect.
    ///
    /// # Errors
    /// If the length is wrong.
    pub fn set_setpoint(&mut self, r: &[f64]) -> Result<(), Error> {
        self.require_outputs("the setpoint", r)?;
        (0..r.len()).filter(|&i| r[i].is_finite()).for_each(|i| self.setpoint[i] = r[i] - self.y0[i]);
        Ok(())
    }

    /// The inputs to apply until the next sample. An output that is not finite is taken to be as it was before, or as an
    /// observer expects it.
    ///
    /// # Errors
    /// If the length is wrong.
    pub fn step(&mut self, y: &[f64]) -> Result<Vector, Error> {
        self.require_outputs("y", y)?;
        Ok(self.advance(y).1)
    }

    fn require_outputs(&self, name: &str, values: &[f64]) -> Result<(), Error> {
        let outputs = self.history.outputs;
        if values.len() != outputs {
            return Err(Error::Input(format!("{name} must have {outputs} entries, not {}", values.len())));
        }
        Ok(())
    }

    /// The inputs that the law asks for, and those within the limits.
    pub(crate) fn advance(&mut self, y: &[f64]) -> (Vector, Vector) {
        let History { outputs, inputs, lags } = self.history;
        let mut measured = Vector::from_column_slice(y) - &self.y0;
        if let Some(observer) = &self.observer {
            observer.correct(&mut self.past, &measured);
        } else {
            (0..outputs).filter(|&i| !y[i].is_finite()).for_each(|i| measured[i] = self.past[i]);
            shift_in(&mut self.past.as_mut_slice()[..lags * outputs], outputs, measured.as_slice());
        }
        let mut asked = &self.u0 + &self.gain * &self.past + &self.feedforward * &self.reference;
        if let Some(integrator) = &self.integrator {
            asked += &integrator.gain * &self.integral;
        }
        let applied = Vector::from_fn(inputs, |j, _| asked[j].clamp(self.limits[j].0, self.limits[j].1));
        self.reference += (&self.setpoint - &self.reference) * self.setpoint_rate;
        if let Some(Integrator { errors, unwind, unwind_rate, .. }) = &self.integrator {
            self.integral += errors * (measured - &self.reference) + unwind * (&applied - &asked) * *unwind_rate;
        }
        match &self.observer {
            Some(observer) => observer.predict(&mut self.past, &(&applied - &self.u0)),
            None => shift_in(&mut self.past.as_mut_slice()[lags * outputs..], inputs, (&applied - &self.u0).as_slice()),
        }
        (asked, applied)
    }
}
