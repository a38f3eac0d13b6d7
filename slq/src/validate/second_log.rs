//! A model and a controller, held against a log that had no part in either.

use super::prediction::HeldOut;
use super::{Evidence, Judgement};
use crate::identify::{Models, ProcessFit};
use crate::system::Phasor;
use crate::{Controller, Dataset, Error, FitOptions, Vector, Warning, WarningKind};

/// The two sample times may differ by this share, as jitter makes them.
const SAME_RATE: f64 = 0.05;

/// A model misses a log if its error is this many times that of the log's own model. It then fails if its fit is below
/// [`POOR_FIT`], and gets a warning below [`GOOD_FIT`].
const EXCESS_ERROR: f64 = 2.0;
const POOR_FIT: f64 = 0.5;
const GOOD_FIT: f64 = 0.8;

/// The peak of the sensitivity may exceed its bound by this factor on the models of another log, which have their own noise.
const SLIGHTLY_ABOVE: f64 = 1.1;

/// How the model and the controller fared on a second log.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SecondLog {
    /// As [`Validation::fit`](crate::Validation::fit), of the first log's model on the second log.
    pub fit: Vector,
    /// The least disk margin over the models that the second log supports; 0 if the loop is unstable on one.
    pub disk: f64,
    /// The greatest peak of the sensitivity, likewise.
    pub sensitivity: f64,
}

fn require_alike(first: &Dataset, second: &Dataset) -> Result<(), Error> {
    if (first.sizes(), first.has_outputs()) != (second.sizes(), second.has_outputs()) {
        return Err(Error::Input(
            "the second log must have the same outputs or states, and inputs, as the first".into(),
        ));
    }
    let is_same_unit = first.time_unit() == second.time_unit();
    match first.sample_time().zip(second.sample_time()).filter(|_| is_same_unit) {
        Some((own, other)) if (other / own - 1.0).abs() > SAME_RATE => Err(Error::Input(format!(
            "the second log is sampled every {other:.4e}, and the first every {own:.4e}. Put both on one grid with \
             `Columns::resample`"
        ))),
        _ => Ok(()),
    }
}

impl Judgement {
    /// Adds what a second log says. `process` is the model that was designed on, unless that is the history of `first`.
    pub fn add_second_log(
        &mut self,
        (first, process): (&Models, Option<&ProcessFit>),
        log: &Dataset,
        (controller, poles): (&Controller, &[Phasor]),
        max_sensitivity: Option<f64>,
    ) -> Result<Vec<Warning>, Error> {
        require_alike(first.data(), log)?;
        let starts_with_its_step =
            log.rest_input.is_none() && log.sample().all(|step| log.sample().take(1).all(|own| own.u == step.u));
        let rest_input = first.data().rest_input.clone().filter(|_| starts_with_its_step).unwrap_or_default();
        let second = log.identify(&FitOptions { offset: first.has_offset(), noise: None, rest_input })?;
        let no_model = |reason: String| {
            Error::InsufficientData(format!("the second log gives no model to check against: {reason}"))
        };
        let (predicted, own) = match process {
            Some(process) => {
                let other = second.require_process().map_err(|error| no_model(error.to_string()))?;
                (HeldOut::of_process(process, Some(&other)), HeldOut::of_process(&other, None))
            }
            None => (
                HeldOut::on_log(first.require_history()?, log),
                second.history().and_then(|fit| HeldOut::on_log(fit, log)),
            ),
        };
        let fit = predicted.ok_or_else(|| no_model("its runs are too short".into()))?.fit;
        let evidence = match second.process().ok().filter(|process| process.is_supported()) {
            Some(process) => Evidence::for_process(process, second.history()),
            None => {
                Evidence::for_history(second.require_history().map_err(|error| no_model(error.to_string()))?, &second)
            }
        };
        if let Some(misfit) = &evidence.misfit {
            return Err(no_model(misfit.clone()));
        }

        let (verdict, names) = (evidence.judge(controller, poles), first.data().state_names());
        let is_missed = |i: &usize| own.as_ref().is_none_or(|own| 1.0 - fit[*i] > EXCESS_ERROR * (1.0 - own.fit[*i]));
        let missed =
            (0..fit.len()).filter(is_missed).min_by(|&i, &j| fit[i].total_cmp(&fit[j])).filter(|&i| fit[i] < GOOD_FIT);
        let describe =
            |i: usize| format!("the model fits {:?} in the second log to only {:.0}%", names[i], 100.0 * fit[i]);
        let unstable = verdict.objection.map(|objection| format!("by the second log, {objection}"));
        self.objection = self.objection.take().or(unstable).or(missed.filter(|&i| fit[i] < POOR_FIT).map(describe));
        let mut warnings = Vec::from_iter(missed.map(|i| {
            let message = format!(
                "{}. The plant changes with time or with the operating point: learn from both logs",
                describe(i)
            );
            Warning::new(WarningKind::ModelMismatch, message)
        }));

        let (disk, sensitivity) =
            verdict.margins.as_ref().map_or((0.0, f64::INFINITY), |own| (own.disk, own.sensitivity));
        if let Some(bound) = max_sensitivity.filter(|bound| sensitivity > SLIGHTLY_ABOVE * bound) {
            let message = format!(
                "on the models of the second log the sensitivity peaks at {sensitivity:.2}, above the bound of {bound}. Learn from \
                 both logs, or lower the bound"
            );
            warnings.push(Warning::new(WarningKind::LowMargin, message));
        }
        self.margins.iter_mut().zip(&verdict.margins).for_each(|(own, other)| own.include(other));
        if let Some(validation) = &mut self.validation {
            validation.passed &= self.objection.is_none();
            validation.second_log = Some(SecondLog { fit, disk, sensitivity });
        }
        Ok(warnings)
    }
}
