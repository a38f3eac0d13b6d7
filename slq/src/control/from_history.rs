//! The controller of a history, or of a measured state, for weights that are given.

use super::goal::INTEGRAL_OVER_RESPONSE;
use super::proposal::Draft;
use super::setpoint::Target;
use super::verdict::OnFailure;
use crate::error::rounded;
use crate::linalg::{eigenvalues, graph, minimising_gain};
use crate::synthesis::response_time;
use crate::validate::{Evidence, REAL_MARGIN};
use crate::{
    Certificate, Controller, Cost, Design, Error, Fit, Goal, LearnMethod, Matrix, ModelKind, Models, Options, Proposal,
    Warning, riccati,
};

/// The factors on R that are tried for a controller that fails.
const GENTLER: [f64; 4] = [3.0, 10.0, 100.0, 1000.0];

impl Fit {
    /// The gain, by Problem 5. Its warnings come on top of [`Fit::warnings`]. [`Fit::controller`] adds a setpoint, integral
    /// action, limits and the evidence.
    ///
    /// # Errors
    /// [`Error::InsufficientData`] if the data leaves too much open for any cautious gain. [`Error::Unreliable`] if the
    /// gain fails its [`Validation`](crate::Validation), which for `Nominal` is only a warning, or if the paper's method
    /// disagrees with the pooled fit. Otherwise as [`design`](crate::design()).
    pub fn learn(&self, cost: &Cost, method: LearnMethod, options: &Options) -> Result<Design, Error> {
        let options = &options.timed();
        let solve = |cost: &Cost| self.solve(&self.task(cost, None)?, method, options);
        let mut design = solve(cost)?;
        let warning = self.guard_gain(&design.gain, cost, method.into(), |gentler| Ok(solve(gentler)?.gain))?;
        design.warnings.extend(warning);
        Ok(design)
    }

    /// The gain with the least cost bound among those that one Lyapunov function certifies at this confidence.
    ///
    /// # Errors
    /// [`Error::NotCertified`] if the residuals contradict the assumptions, the gain fails its
    /// [`Validation`](crate::Validation), or the data does not suffice; the message then estimates how much would.
    /// [`Error::Input`] unless the confidence is in (0, 1).
    pub fn certify(&self, cost: &Cost, confidence: f64, options: &Options) -> Result<Certificate, Error> {
        let options = &options.timed();
        let solve = |cost: &Cost| self.solve_certified(&self.task(cost, None)?, confidence, options);
        let certificate = solve(cost)?;
        self.guard_gain(&certificate.gain, cost, OnFailure::NoCertificate, |gentler| Ok(solve(gentler)?.gain))?;
        Ok(certificate)
    }

    /// A controller from this history, validated, with its margins and its step response. The cost weights the outputs or
    /// states. [`Models::controller`] may take a process model in its place.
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
        let goal = Goal { model: goal.model.or(Some(ModelKind::History)), ..goal.clone() };
        Models::from(self.clone()).controller(cost, &goal, options)
    }

    /// Validates a bare gain. It spares a clean log of states the work.
    fn guard_gain(
        &self,
        gain: &Matrix,
        cost: &Cost,
        on_failure: OnFailure,
        redesign: impl Fn(&Cost) -> Result<Matrix, Error>,
    ) -> Result<Option<Warning>, Error> {
        if !self.is_in_doubt() {
            return Ok(None);
        }
        let evidence = Evidence::for_history(self, &self.clone().into());
        let draft = |gain: &Matrix| self.draft(Controller::of_history(self.model.history, gain, None), cost);
        let Draft { controller, poles, .. } = draft(gain);
        let gentler = || gentler(&evidence, cost, |gentler| Ok(draft(&redesign(gentler)?)));
        self.verdict(&evidence, &evidence.judge(&controller, &poles), cost, on_failure, Some(&gentler))
    }

    fn draft(&self, controller: Controller, cost: &Cost) -> Draft {
        let poles = eigenvalues(&controller.closed_loop(&self.arx()));
        Draft { controller, design: None, certificate: None, poles, cost: cost.clone(), pi: None }
    }

    /// The [`response_time`] of the loop with this gain, after a pulse on the inputs.
    fn response_time(&self, gain: &Matrix, cost: &Cost) -> f64 {
        let (plant, outputs) = (self.plant(), self.model.history.outputs);
        let pulse = plant.b() * Matrix::from_diagonal(&self.split(&self.spreads).1);
        response_time(&(plant.g() * graph(gain)), pulse, &cost.weight().view((0, 0), (outputs, outputs)).into_owned())
    }

    /// It is 1 if there is no loop without integral action; then there is none with it either, and the design says why.
    fn default_integral_time(&self, cost: &Cost) -> Result<f64, Error> {
        let task = self.task(cost, None)?;
        let solved = riccati::solve(&task.plant.g(), &[], task.cost.weight(), 1.0);
        let time = solved.map_or(1.0, |(p, h)| self.response_time(&minimising_gain(&h, p.nrows()), cost));
        Ok(INTEGRAL_OVER_RESPONSE * time)
    }

    pub(super) fn unvalidated(
        &self,
        cost: &Cost,
        goal: &Goal,
        target: &Target,
        options: &Options,
    ) -> Result<Draft, Error> {
        let time = || goal.integral_time.map_or_else(|| self.default_integral_time(cost), Ok);
        let integral = goal.integral.then(|| target.integral(time()?)).transpose()?;
        let task = self.task(cost, integral.as_ref())?;
        let draft = |gain: &Matrix| {
            let mut controller = Controller::of_history(self.model.history, gain, integral.as_ref());
            if integral.is_none() {
                controller.feedforward = target.feedforward(&controller);
                controller.setpoint_rate = self.response_time(gain, cost).recip();
            }
            self.draft(controller, cost)
        };
        if let Some(confidence) = goal.certify {
            let certificate = self.solve_certified(&task, confidence, options)?;
            let draft = draft(&certificate.gain);
            return Ok(Draft { certificate: Some(certificate), ..draft });
        }
        let design = self.solve(&task, goal.method, options).map_err(|error| match error {
            Error::NotStabilizable(reason) if goal.integral => Error::NotStabilizable(format!(
                "{reason}. Integral action needs inputs that can hold each output with a setpoint at any constant value"
            )),
            other => other,
        })?;
        let draft = draft(&design.gain);
        Ok(Draft { design: Some(design), ..draft })
    }
}

/// In words, the least of the larger weights on the inputs whose controller passes with real margins.
pub(super) fn gentler(evidence: &Evidence, cost: &Cost, redesign: impl Fn(&Cost) -> Result<Draft, Error>) -> String {
    let passes = |factor: &f64| {
        let judged = redesign(&cost.gentler(*factor)).map(|draft| evidence.judge(&draft.controller, &draft.poles));
        judged
            .is_ok_and(|own| own.objection.is_none() && own.margins.is_some_and(|margins| margins.disk >= REAL_MARGIN))
    };
    let Some(factor) = GENTLER.into_iter().find(passes) else {
        return format!(
            "Gentler controllers fail too, or have thin margins, up to R times {}",
            GENTLER[GENTLER.len() - 1]
        );
    };
    let r = cost.gentler(factor).input_weight();
    let diagonal = r.diagonal().iter().copied().map(rounded).collect::<Vec<_>>().join(",");
    let advice = match r == Matrix::from_diagonal(&r.diagonal()) {
        true => format!("`R` = {diagonal} (R times {factor})"),
        false => format!("multiply R by {factor}"),
    };
    format!("A gentler controller was tried and passes: {advice}")
}
