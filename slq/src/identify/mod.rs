//! From a log to its models: a history (ARX), and a process model.

mod disturbances;
mod equilibria;
mod excitation;
mod fit;
pub(crate) mod order;
mod process;
pub(crate) mod regression;
pub(crate) mod residuals;
mod trace;

pub(crate) use disturbances::Disturbances;
pub(crate) use equilibria::{Equilibria, OperatingRange};
pub use fit::{Fit, FitOptions};
pub use process::Channel;
pub(crate) use process::{ProcessFit, WEIGHT_OF_OTHER_HALF};
pub(crate) use trace::Trace;

use crate::{Cost, Dataset, Error, Warning, WarningKind};
use std::sync::OnceLock;

/// A kind of model of a log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelKind {
    /// The next outputs as a linear function of the last outputs and inputs (ARX); or of the state, if that is logged.
    History,
    /// A few poles, perhaps a zero or an integrator, and a dead time, from each input to each output.
    Process,
}

/// Both kinds of model of a log, as far as it gives them. [`Models::controller`] chooses between them.
#[derive(Clone, Debug)]
pub struct Models {
    /// Or the log, and why it gives no history.
    history: Result<Fit, (Dataset, String)>,
    has_offset: bool,
    /// It is fitted when it is first needed.
    process: OnceLock<Result<ProcessFit, String>>,
}

impl Dataset {
    /// Like [`Dataset::fit`], but it also serves a log that gives no history, such as a single step or a chirp.
    ///
    /// # Errors
    /// [`Error::Input`], as for [`Dataset::fit`]. If the log gives neither kind of model, [`Models::controller`] says why.
    pub fn identify(&self, options: &FitOptions) -> Result<Models, Error> {
        let history = match self.fit(options) {
            Err(Error::InsufficientData(reason)) => Err((self.resting_under(&options.rest_input)?, reason)),
            fit => Ok(fit?),
        };
        Ok(Models { history, has_offset: options.offset, process: OnceLock::new() })
    }
}

impl From<Fit> for Models {
    fn from(fit: Fit) -> Self {
        Self { has_offset: fit.offset().is_some(), history: Ok(fit), process: OnceLock::new() }
    }
}

impl Models {
    /// The history, if the log gives one.
    pub fn history(&self) -> Option<&Fit> {
        self.history.as_ref().ok()
    }

    /// Weights that need no knowledge of the plant. Each output and input has 1 over its variance, so that units do not
    /// matter; for an input that was stepped before the first row, that of the two levels. States and their inputs have 1.
    pub fn default_cost(&self) -> Cost {
        self.data().default_cost()
    }

    pub(crate) fn require_history(&self) -> Result<&Fit, Error> {
        self.history.as_ref().map_err(|(_, reason)| Error::InsufficientData(reason.clone()))
    }

    pub(crate) fn data(&self) -> &Dataset {
        self.history.as_ref().map_or_else(|(data, _)| data, |fit| &fit.data)
    }

    pub(crate) fn has_offset(&self) -> bool {
        self.has_offset
    }

    /// The process model, unless the history clearly serves better.
    pub(crate) fn process(&self) -> Result<&ProcessFit, &String> {
        self.process.get_or_init(|| ProcessFit::new(self.data(), self.has_offset, self.history(), true)).as_ref()
    }

    /// The process model, however the history compares.
    pub(crate) fn require_process(&self) -> Result<ProcessFit, Error> {
        let insisted = |_| ProcessFit::new(self.data(), self.has_offset, self.history(), false);
        self.process().cloned().or_else(insisted).map_err(Error::InsufficientData)
    }

    /// Those of [`Fit::warnings`] that still hold if this kind of model is used.
    pub fn warnings(&self, kind: ModelKind) -> Vec<Warning> {
        let is_kept = |own: &&Warning| kind == ModelKind::History || own.kind() == WarningKind::ModelMismatch;
        self.history().iter().flat_map(|fit| fit.warnings()).filter(is_kept).cloned().collect()
    }
}
