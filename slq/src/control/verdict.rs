//! No controller is handed over that the data speaks against.

use crate::validate::{Evidence, Judgement};
use crate::{Cost, Error, Fit, Goal, LearnMethod, Warning, WarningKind};

/// A log of states is in doubt if a longer history fits better than chance allows, at this probability. Doubt alone
/// withholds nothing: the controller must also fail.
const CHANCE_OF_DOUBT: f64 = 0.01;

/// What becomes of a controller that fails.
#[derive(Clone, Copy, PartialEq)]
pub enum OnFailure {
    Warn,
    Withhold,
    NoCertificate,
}

impl From<LearnMethod> for OnFailure {
    fn from(method: LearnMethod) -> Self {
        if method == LearnMethod::Nominal { Self::Warn } else { Self::Withhold }
    }
}

impl From<&Goal> for OnFailure {
    fn from(goal: &Goal) -> Self {
        if goal.certify.is_some() { Self::NoCertificate } else { goal.method.into() }
    }
}

impl OnFailure {
    /// The warning or the refusal.
    pub fn apply(self, reason: &str) -> Result<Option<Warning>, Error> {
        match self {
            Self::Warn => Ok(Some(Warning::new(
                WarningKind::MayDestabilize,
                format!("this controller may destabilise the plant: {reason}"),
            ))),
            Self::Withhold => Err(Error::Unreliable(format!("the controller cannot be trusted: {reason}"))),
            Self::NoCertificate => Err(Error::not_certified(reason.into())),
        }
    }
}

/// All that speaks against a controller, if anything does.
pub fn objections(evidence: &Evidence, judgement: &Judgement) -> Option<String> {
    let all: Vec<&str> = judgement.objection.iter().chain(&evidence.misfit).map(String::as_str).collect();
    (!all.is_empty()).then(|| all.join(", and "))
}

impl Fit {
    pub(super) fn is_in_doubt(&self) -> bool {
        let improvement = self.orders.as_ref().and_then(|orders| orders.improvement_on(1));
        self.data.has_outputs()
            || improvement.is_some_and(|improvement| improvement.chance < CHANCE_OF_DOUBT)
            || self.warnings().iter().any(|warning| warning.kind() == WarningKind::ModelMismatch)
    }

    /// On a controller from this fit. `gentler` looks for other weights, to be named in a refusal.
    pub(super) fn verdict(
        &self,
        evidence: &Evidence,
        judgement: &Judgement,
        cost: &Cost,
        on_failure: OnFailure,
        gentler: Option<&dyn Fn() -> String>,
    ) -> Result<Option<Warning>, Error> {
        let Some(validation) = &judgement.validation else {
            let reason = format!(
                "the log has too little in it to hold a part back for validation. {}",
                self.weakest_direction()
            );
            let on_failure = if self.data.has_outputs() { on_failure } else { OnFailure::Warn };
            return if self.is_in_doubt() { on_failure.apply(&reason) } else { Ok(None) };
        };
        let Some(objections) = objections(evidence, judgement) else { return Ok(None) };
        let on_failure =
            if self.is_in_doubt() || validation.second_log.is_some() { on_failure } else { OnFailure::Warn };
        let may_help = on_failure != OnFailure::Warn && evidence.misfit.is_none() && validation.second_log.is_none();
        let suggestion = gentler.filter(|_| may_help).map_or(String::new(), |gentler| format!(". {}", gentler()));
        on_failure.apply(&format!("{objections}. {}{suggestion}", self.advice(evidence, cost)))
    }

    fn advice(&self, evidence: &Evidence, cost: &Cost) -> String {
        let best_lags = self.best_lags();
        let remedy = if !self.data.has_outputs() && self.is_in_doubt() {
            "The columns do not seem to be the whole state: name them as `Columns::of_outputs`, so that their history is used".into()
        } else if self.data.has_outputs() && best_lags > self.lags() {
            format!("The data asks for {best_lags} lags: leave out `lags`")
        } else if let Some(finding) = &evidence.better {
            format!("In the process model, {finding}: try `Goal::model` = process")
        } else {
            self.weakest_direction()
        };
        if cost.discount() < 1.0 { format!("{remedy}. A discount nearer 1 may also help") } else { remedy }
    }
}
