//! From a fit to a controller that can be switched on, with the evidence for it.

mod controller;
mod margins;
mod response;
mod setpoint;

pub use controller::{Controller, Integrator, StateSpace};
pub use margins::{LoopMargins, Margins};
pub use response::StepResponse;

use crate::linalg::{eigenvalues, largest_modulus};
use crate::validate::OnFailure;
use crate::{Certificate, Cost, Design, Error, Fit, LearnMethod, Options, Validation, Warning};
use nalgebra::Complex;
use setpoint::Target;

/// The longest integral time, in steps. A slower integrator could not be told from none.
const LONGEST_INTEGRAL_TIME: f64 = 1e6;

/// It leaves room for the input that holds it, below the 1e100 that a plant's numbers may reach.
const LARGEST_SETPOINT: f64 = 1e50;

/// What a controller is to do. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Goal {
    /// How to design, unless a certificate is asked for.
    pub method: LearnMethod,
    /// The confidence of a certificate, as for [`Fit::certify`].
    pub certify: Option<f64>,
    /// An entry for each output or state, where `None` leaves it free. If this is empty, the controller holds the
    /// equilibrium nearest the log's mean.
    pub setpoint: Vec<Option<f64>>,
    /// Whether to sum the error, so that a constant disturbance leaves none.
    pub integral: bool,
    /// [`Integrator::time`]. Default: three times the response time of the loop without integral action.
    pub integral_time: Option<f64>,
    /// The least and the greatest value of each input, which may be infinite; or empty for none.
    pub limits: Vec<(f64, f64)>,
}

/// A controller, and what to know before switching it on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proposal {
    /// It has just been reset.
    pub controller: Controller,
    /// The solution of Problem 5, unless a certificate was asked for. Its state is the history, and then the integrals.
    pub design: Option<Design>,
    /// The certificate, for that same state.
    pub certificate: Option<Certificate>,
    /// `None` for a log of states that is too short to hold a part back.
    pub validation: Option<Validation>,
    /// `None` if the loop is not stable on the fitted model.
    pub margins: Option<Margins>,
    /// On the fitted model.
    pub response: StepResponse,
    /// Of the closed loop on the fitted model.
    pub poles: Vec<Complex<f64>>,
    /// All that come on top of [`Fit::warnings`], those of the design or certificate included.
    pub warnings: Vec<Warning>,
}

impl Goal {
    fn check(&self, outputs: usize, inputs: usize) -> Result<(), Error> {
        let fault = if ![0, outputs].contains(&self.setpoint.len()) {
            format!("the setpoint has {} entries, but there are {outputs} outputs or states", self.setpoint.len())
        } else if let Some(value) =
            self.setpoint.iter().flatten().find(|value| value.is_nan() || value.abs() > LARGEST_SETPOINT)
        {
            format!("the setpoint must be finite and below {LARGEST_SETPOINT:e}, not {value:e}")
        } else if ![0, inputs].contains(&self.limits.len()) {
            format!("there are {} pairs of limits, but {inputs} inputs", self.limits.len())
        } else if let Some((low, high)) =
            self.limits.iter().find(|(low, high)| low.partial_cmp(high).is_none_or(|order| order.is_ge()))
        {
            format!("a lower limit must be below the upper one, not {low} and {high}")
        } else if let Some(time) = self.integral_time.filter(|time| !(1.0..=LONGEST_INTEGRAL_TIME).contains(time)) {
            format!("the integral time must be from 1 to {LONGEST_INTEGRAL_TIME:e} steps, not {time}")
        } else if self.integral_time.is_some() && !self.integral {
            "an integral time needs integral action".into()
        } else {
            return Ok(());
        };
        Err(Error::Input(fault))
    }
}

impl Fit {
    /// A controller, validated, with its margins and its step response. The cost weights the outputs or states.
    ///
    /// ```
    /// use slq::{Cost, Dataset, FitOptions, Goal, Options, Plant, Probing, Sensor, Simulator};
    /// use slq::nalgebra::{self, dmatrix};
    ///
    /// let plant = Plant::new(dmatrix![0.9, 0.2; 0.0, 0.7], dmatrix![0.0; 0.5])?;
    /// let sensor = Sensor::new(dmatrix![1.0, 0.0])?.with_noise(dmatrix![0.01])?.with_delay(2)?;
    /// let mut data = Dataset::of_outputs(vec!["level".into()], vec!["valve".into()], None)?;
    /// Simulator::new(&plant, Probing::Gaussian(1.0), 0)?.with_sensor(&sensor)?.record(1, 2000, &mut data)?;
    ///
    /// let mut goal = Goal::default();
    /// (goal.setpoint, goal.integral, goal.limits) = (vec![Some(1.0)], true, vec![(-2.0, 2.0)]);
    /// let cost = Cost::new(dmatrix![1.0], dmatrix![1.0])?;
    /// let mut proposal = data.fit(&FitOptions::default())?.controller(&cost, &goal, &Options::default())?;
    /// assert!(proposal.validation.is_some_and(|validation| validation.fit[0] > 0.8));
    /// let valve = proposal.controller.step(&[0.0])?;
    /// assert!(valve[0] > 0.0 && valve[0] <= 2.0);
    /// # Ok::<(), slq::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`] if the goal does not fit the signals; otherwise as [`Fit::learn`] or [`Fit::certify`].
    pub fn controller(&self, cost: &Cost, goal: &Goal, options: &Options) -> Result<Proposal, Error> {
        let history = self.model.history;
        cost.require_sizes(history.outputs, history.inputs)?;
        goal.check(history.outputs, history.inputs)?;
        let (target, options) = (Target::new(self, cost, &goal.setpoint), &options.timed());
        let solve = |cost: &Cost| self.unvalidated(cost, goal, &target, options);
        let (mut controller, design, certificate) = solve(cost)?;
        let on_failure = if goal.certify.is_some() { OnFailure::NoCertificate } else { goal.method.into() };
        let (validation, doubt) = self.guard(&controller, cost, on_failure, |gentler| Ok(solve(gentler)?.0))?;

        (controller.y0, controller.u0) = self.split(&target.operating_point);
        controller.limits[..goal.limits.len()].copy_from_slice(&goal.limits);
        let poles = eigenvalues(&controller.closed_loop(&self.model.predictor));
        let radius = largest_modulus(&poles);
        let all_poles = [eigenvalues(self.plant().a()), poles.clone()].concat();
        let margins = (radius < 1.0).then(|| Margins::new(self, &controller, &all_poles));
        let response = StepResponse::new(self, &controller, &target, radius)?;

        let own = design.iter().flat_map(|own| &own.warnings).chain(certificate.iter().flat_map(|own| &own.warnings));
        let mut warnings: Vec<Warning> = own.cloned().chain(doubt).chain(target.warning(self)).collect();
        warnings.extend(response.warnings(self, &controller, goal.setpoint.iter().any(Option::is_some)));
        Ok(Proposal { controller, design, certificate, validation, margins, response, poles, warnings })
    }

    fn unvalidated(
        &self,
        cost: &Cost,
        goal: &Goal,
        target: &Target,
        options: &Options,
    ) -> Result<(Controller, Option<Design>, Option<Certificate>), Error> {
        let integral = goal.integral.then(|| target.integral(self, cost, goal.integral_time)).transpose()?;
        let task = self.task(cost, integral.as_ref())?;
        let law = |gain| Controller::of_history(self.model.history, gain, integral.as_ref());
        if let Some(confidence) = goal.certify {
            let certificate = self.solve_certified(&task, confidence, options)?;
            return Ok((law(&certificate.gain), None, Some(certificate)));
        }
        let design = self.solve(&task, goal.method, options).map_err(|error| match error {
            Error::NotStabilizable(reason) if goal.integral => Error::NotStabilizable(format!(
                "{reason}. Integral action needs inputs that can hold each output with a setpoint at any constant value"
            )),
            other => other,
        })?;
        Ok((law(&design.gain), Some(design), None))
    }
}
