//! No controller is handed over that the data speaks against.

mod parts;
mod prediction;
mod rivals;

pub use prediction::Prediction;

use crate::error::rounded;
use crate::{Controller, Cost, Error, Fit, LearnMethod, Matrix, Vector, Warning, WarningKind};
use parts::Parts;
use prediction::HeldOut;
use rivals::{DRAWS, Rivals};

/// A log of states is in doubt if a longer history fits better than chance allows, at this probability. Doubt alone
/// withholds nothing: the controller must also fail.
const CHANCE_OF_DOUBT: f64 = 0.01;

/// The factors on R that are tried for a controller that fails.
const GENTLER: [f64; 4] = [3.0, 10.0, 100.0, 1000.0];

/// How a controller fared on data that its fit did not see, and on other models that the data supports.
///
/// One that fails is withheld if the log has outputs, or states that are in doubt: those whose residuals are not white
/// noise, or follow the past. A clean log of states has only its uncertainty against it, and gets a warning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Validation {
    /// Whether nothing speaks against the controller.
    pub passed: bool,
    /// Each quarter of the log is predicted by a fit to the other three, up to this many steps ahead.
    pub horizon: usize,
    /// For each output, 1 − ‖y − prediction‖/‖y − mean‖: 1 is perfect, and 0 is no better than the mean.
    pub fit: Vector,
    /// Consecutive predictions from late in the log, to be drawn.
    pub predictions: Vec<Prediction>,
    /// Models with longer histories are fitted to the whole log and to each half. These are the lags of the longest.
    pub longest_lags: usize,
    /// The largest spectral radius of the loop on those, and on the fit itself.
    pub spectral_radius: f64,
    /// The number of models drawn from the uncertainty of the fit.
    pub draws: usize,
    /// The number of those on which the loop is stable.
    pub stable_draws: usize,
}

/// What becomes of a controller that fails.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OnFailure {
    Warn,
    Withhold,
    NoCertificate,
}

impl From<LearnMethod> for OnFailure {
    fn from(method: LearnMethod) -> Self {
        if method == LearnMethod::Nominal { Self::Warn } else { Self::Withhold }
    }
}

/// What a controller is judged by.
struct Evidence {
    held_out: HeldOut,
    rivals: Rivals,
}

impl Fit {
    fn is_in_doubt(&self) -> bool {
        let improvement = self.orders.as_ref().and_then(|orders| orders.improvement_on(1));
        self.data.has_outputs()
            || improvement.is_some_and(|improvement| improvement.chance < CHANCE_OF_DOUBT)
            || self.warnings().iter().any(|warning| warning.kind() == WarningKind::ModelMismatch)
    }

    fn evidence(&self) -> Option<Evidence> {
        let parts = Parts::new(self)?;
        Some(Evidence { held_out: HeldOut::new(self, &parts)?, rivals: Rivals::new(self, &parts)? })
    }

    /// [`Fit::guard`] for a bare gain. It spares a clean log of states the work.
    pub(crate) fn guard_gain(
        &self,
        gain: &Matrix,
        cost: &Cost,
        on_failure: OnFailure,
        redesign: impl Fn(&Cost) -> Result<Matrix, Error>,
    ) -> Result<Option<Warning>, Error> {
        if !self.is_in_doubt() {
            return Ok(None);
        }
        let law = |gain: &Matrix| Controller::of_history(self.model.history, gain, None);
        Ok(self.guard(&law(gain), cost, on_failure, |gentler| Ok(law(&redesign(gentler)?)))?.1)
    }

    /// Validates a controller, unless the log is too short for that. `redesign` gives the one for another cost.
    pub(crate) fn guard(
        &self,
        controller: &Controller,
        cost: &Cost,
        on_failure: OnFailure,
        redesign: impl Fn(&Cost) -> Result<Controller, Error>,
    ) -> Result<(Option<Validation>, Option<Warning>), Error> {
        let warning = |reason: &str| {
            Some(Warning::new(
                WarningKind::MayDestabilize,
                format!("this controller may destabilise the plant: {reason}"),
            ))
        };
        let refusal = |reason: &str| match on_failure {
            OnFailure::NoCertificate => Error::not_certified(reason.into()),
            _ => Error::Unreliable(format!("the controller cannot be trusted: {reason}")),
        };
        let withholds = on_failure != OnFailure::Warn && self.is_in_doubt();
        let Some(Evidence { held_out, rivals }) = self.evidence() else {
            let reason = format!(
                "the log has too little in it to hold a part back for validation. {}",
                self.weakest_direction()
            );
            return match self.data.has_outputs() {
                true if withholds => Err(refusal(&reason)),
                _ => Ok((None, warning(&reason).filter(|_| self.is_in_doubt()))),
            };
        };
        let (stability, misfit) = (rivals.judge(controller), held_out.objection(self));
        let objections: Vec<&str> = stability.objection.iter().chain(&misfit).map(String::as_str).collect();
        let validation = Validation {
            passed: objections.is_empty(),
            horizon: held_out.horizon,
            fit: held_out.fit,
            predictions: held_out.predictions,
            longest_lags: rivals.longest_lags,
            spectral_radius: stability.spectral_radius,
            draws: DRAWS,
            stable_draws: stability.stable_draws,
        };
        if validation.passed {
            return Ok((Some(validation), None));
        }
        let reason = format!("{}. {}", objections.join(", and "), self.advice(cost));
        if !withholds {
            return Ok((Some(validation), warning(&reason)));
        } else if misfit.is_some() {
            return Err(refusal(&reason));
        }
        let passes = |gentler: &Cost| redesign(gentler).is_ok_and(|tried| rivals.judge(&tried).objection.is_none());
        Err(refusal(&match GENTLER.into_iter().find(|&factor| passes(&cost.gentler(factor))) {
            Some(factor) => format!("{reason}. A gentler controller was tried and passes: {}", scaled_r(cost, factor)),
            None => format!("{reason}. Gentler controllers fail too, up to R times {}", GENTLER[GENTLER.len() - 1]),
        }))
    }

    fn advice(&self, cost: &Cost) -> String {
        let best_lags = self.best_lags();
        let remedy = if !self.data.has_outputs() && self.is_in_doubt() {
            "The columns do not seem to be the whole state: name them with --outputs, so that their history is used"
                .into()
        } else if self.data.has_outputs() && best_lags > self.lags() {
            format!("The data asks for {best_lags} lags: leave out --lags")
        } else {
            self.weakest_direction()
        };
        if cost.discount() < 1.0 { format!("{remedy}. A discount nearer 1 may also help") } else { remedy }
    }
}

/// R times a factor, as it is typed.
fn scaled_r(cost: &Cost, factor: f64) -> String {
    let r = cost.gentler(factor).input_weight();
    if r != Matrix::from_diagonal(&r.diagonal()) {
        return format!("multiply R by {factor}");
    }
    format!("--r {} (R times {factor})", r.diagonal().iter().copied().map(rounded).collect::<Vec<_>>().join(","))
}
