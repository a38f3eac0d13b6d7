//! Which kind of model a controller is designed on.

use super::from_history::gentler;
use super::from_observer::Learned;
use super::proposal::{Draft, resting_at};
use super::setpoint::Target;
use super::verdict::{OnFailure, objections};
use crate::identify::ProcessFit;
use crate::system::LONGEST_DEAD_TIME;
use crate::validate::{Evidence, Judgement};
use crate::{
    Cost, Error, Fit, Goal, LearnMethod, Matrix, ModelKind, Models, Options, Proposal, StateSpace, Warning, WarningKind,
};

/// A process model whose simulation fits an output less well than this gets a warning.
const POOR_SIMULATION: f64 = 0.5;

/// A history that the log leaves undetermined can still predict it better, by following the process model's slight misfit.
/// The process model is then taken if its simulation fits this well.
const GOOD_SIMULATION: f64 = 0.9;

/// Whether the other kind of model could do better.
fn is_of_model(error: &Error) -> bool {
    matches!(
        error,
        Error::Unreliable(_) | Error::InsufficientData(_) | Error::Inaccurate(_) | Error::NotStabilizable(_)
    )
}

impl Models {
    /// A controller, validated against both kinds of model, with its margins and its step response. The cost weights the
    /// outputs or states.
    ///
    /// Unless [`Goal::model`] says which to take, it is the history wherever its controller passes the validation, and
    /// otherwise the process model if the held-out data supports it. With [`Goal::max_sensitivity`] the process model comes
    /// first, and so it does if the log leaves the history undetermined, as a chirp does. Lags that are given, a certificate and a log of states all mean the history.
    ///
    /// ```
    /// use slq::{Dataset, FitOptions, Goal, Options};
    ///
    /// // One step of a heater with a gain of 2, a lag of 30 steps and a dead time of 10.
    /// let y = |k: i32| 20.0 - 2.0 * (-f64::from((k - 15).max(0)) / 30.0).exp_m1() + 0.005 * f64::from(k * k).sin();
    /// let mut data = Dataset::of_outputs(vec!["T".into()], vec!["heat".into()], None)?;
    /// (0..200).try_for_each(|k| data.push(&[y(k)], &[f64::from(k >= 5)], &[y(k + 1)]))?;
    ///
    /// let (models, mut goal) = (data.identify(&FitOptions::default())?, Goal::default());
    /// (goal.integral, goal.max_sensitivity) = (true, Some(1.6));
    /// let mut proposal = models.controller(&models.default_cost(), &goal, &Options::default())?;
    /// assert!((proposal.channels[0].gain - 2.0).abs() < 0.01 && (proposal.channels[0].dead_time - 10.0).abs() < 0.2);
    /// assert!(proposal.margins.is_some_and(|margins| margins.sensitivity <= 1.6));
    ///
    /// proposal.controller.start(&[20.0], &[0.0])?;
    /// proposal.controller.set_setpoint(&[21.0])?;
    /// assert!(proposal.controller.step(&[20.0])?[0].abs() < 1e-6);
    /// # Ok::<(), slq::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`] if the goal does not fit the signals. [`Error::InsufficientData`] if the log gives no model of the
    /// kind. [`Error::Unreliable`] if the controller fails its [`Validation`](crate::Validation), or none meets the bound on
    /// the sensitivity. Otherwise as [`Fit::learn`](crate::Fit::learn) or [`Fit::certify`](crate::Fit::certify).
    pub fn controller(&self, cost: &Cost, goal: &Goal, options: &Options) -> Result<Proposal, Error> {
        let (data, options) = (self.data(), &options.timed());
        cost.require_sizes(data.sizes().outputs, data.sizes().inputs)?;
        goal.check(data.sizes().outputs, data.sizes().inputs)?;
        let means_history = data.fixed_lags.is_some() || goal.certify.is_some() || goal.method == LearnMethod::Paper;
        let has_history = || self.history().is_some_and(Fit::is_determined);
        let process = match goal.model.or(means_history.then_some(ModelKind::History)) {
            Some(ModelKind::Process) => return self.on_process(&self.require_process()?, cost, goal, options),
            Some(ModelKind::History) => None,
            None => self
                .process()
                .ok()
                .filter(|own| own.is_supported() || !has_history() && own.least_fit() > GOOD_SIMULATION),
        };
        let on_history = |suggests: bool| self.on_history(cost, goal, options, suggests);
        let Some(process) = process else { return on_history(true) };

        let prefers_process = goal.max_sensitivity.is_some() || !has_history();
        match (!prefers_process).then(|| on_history(false)) {
            Some(Err(error)) if is_of_model(&error) => {}
            Some(outcome) => return outcome,
            None => {}
        }
        match self.on_process(process, cost, goal, options) {
            // The history now has its turn, or says what is wrong with it and which weights would pass.
            Err(error) if is_of_model(&error) && self.history().is_some() && process.supports_history() => {
                on_history(true)
            }
            // A process model in which the inputs do nothing adds nothing to why there is no history.
            Err(error) if process.undriven_output().is_some() => self.require_history().and(Err(error)),
            outcome => outcome,
        }
    }

    /// The judgement on a draft, with the warnings of a second log and of any nonlinearity.
    fn judge(
        &self,
        evidence: &Evidence,
        draft: &Draft,
        goal: &Goal,
        process: Option<&ProcessFit>,
    ) -> Result<(Judgement, Vec<Warning>), Error> {
        let mut judgement = evidence.judge(&draft.controller, &draft.poles);
        let mut warnings = process.or(self.process().ok()).map(ProcessFit::warnings).unwrap_or_default();
        warnings.extend(judgement.thin_margins());
        if let Some(log) = goal
            .second_log
            .as_ref()
            .filter(|_| objections(evidence, &judgement).is_none() || OnFailure::from(goal) == OnFailure::Warn)
        {
            warnings.extend(judgement.add_second_log(
                (self, process),
                log,
                (&draft.controller, &draft.poles),
                goal.max_sensitivity,
            )?);
        }
        Ok((judgement, warnings))
    }

    fn on_history(&self, cost: &Cost, goal: &Goal, options: &Options, suggests: bool) -> Result<Proposal, Error> {
        let fit = self.require_history()?;
        let target = Target::new(fit.operating_range(), cost.state_weights(), &goal.setpoint);
        let design = |cost: &Cost| fit.unvalidated(cost, goal, &target, options);
        let given = goal.max_sensitivity.is_none().then(|| design(cost)).transpose()?;
        let evidence = Evidence::for_history(fit, self);
        let suggests = suggests && given.is_some();
        let draft = given.map_or_else(
            || {
                let plant = fit.arx().realised().with_state_units(|i| fit.spreads[i % target.range.sizes.outputs]);
                Learned::new(plant, cost, goal, &target, &evidence)?.design(options)
            },
            Ok,
        )?;
        let (judgement, mut warnings) = self.judge(&evidence, &draft, goal, None)?;
        let search = || gentler(&evidence, cost, design);
        warnings.extend(fit.verdict(&evidence, &judgement, cost, goal.into(), suggests.then_some(&search))?);

        let (plant, outputs) = (fit.plant(), target.range.sizes.outputs);
        let (c, d) = (Matrix::identity(outputs, plant.states()), Matrix::zeros(outputs, plant.inputs()));
        let model = StateSpace { a: plant.a().clone(), b: plant.b().clone(), c, d };
        let offset = fit.offset().map(|offset| offset.clone().resize_vertically(plant.states(), 0.0));
        draft.propose(goal, &target, (&evidence, judgement), (model, offset), warnings)
    }

    fn on_process(&self, process: &ProcessFit, cost: &Cost, goal: &Goal, options: &Options) -> Result<Proposal, Error> {
        let (evidence, channels) = (Evidence::for_process(process, self.history()), process.channels());
        let advice = "Record a log with larger steps, up and down, each of which the output has time to follow";
        if let Some(misfit) = &evidence.misfit {
            return Err(Error::Unreliable(format!("the process model cannot be trusted: {misfit}. {advice}")));
        } else if let Some(late) = channels.iter().find(|own| own.dead_time > LONGEST_DEAD_TIME as f64) {
            return Err(Error::InsufficientData(format!(
                "{}, and a controller can wait for {LONGEST_DEAD_TIME}. Run it at a lower rate, and put the log on that grid with \
                 `Columns::resample`",
                process.describe(late)
            )));
        }
        let (plant, target) =
            (process.plant(), Target::new(process.operating_range(), cost.state_weights(), &goal.setpoint));
        let draft = Learned::new(plant.clone(), cost, goal, &target, &evidence)?.design(options)?;
        let (judgement, mut warnings) = self.judge(&evidence, &draft, goal, Some(process))?;
        if let Some(objections) = objections(&evidence, &judgement) {
            warnings.extend(OnFailure::from(goal).apply(&format!("{objections}. {advice}"))?);
        }
        warnings.extend(process.spike_warning());
        let fits = judgement.validation.iter().flat_map(|own| own.fit.iter().zip(&target.range.names));
        warnings.extend(fits.filter(|(fit, _)| **fit < POOR_SIMULATION).map(|(fit, name)| {
            let message = format!(
                "the inputs account for little of what {name:?} does: the simulation fits it to {:.0}%. The rest is taken for \
                 noise and drift. If it is not, the model is wrong: look at the plot",
                100.0 * fit
            );
            Warning::new(WarningKind::ModelMismatch, message)
        }));
        let (model, offset) = resting_at(&plant, target.range.split(&target.range.equilibria.central));
        let proposal = draft.propose(
            goal,
            &target,
            (&evidence, judgement),
            (model, offset.filter(|_| self.has_offset())),
            warnings,
        )?;
        Ok(Proposal { channels, ..proposal })
    }
}
