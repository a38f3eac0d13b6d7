//! What the data has against a controller: its predictions, and its loop on every model that the data supports.

mod evidence;
mod histories;
mod parts;
mod prediction;
mod second_log;

pub(crate) use evidence::{Evidence, Judgement, REAL_MARGIN};
pub use prediction::Prediction;
pub use second_log::SecondLog;

use crate::Vector;

/// How a controller fared on data that its fit did not see, and on other models that the data supports.
///
/// One that fails is withheld if the log has outputs, or states that are in doubt: those whose residuals are not white
/// noise, or follow the past. A clean log of states has only its uncertainty against it, and gets a warning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Validation {
    /// Whether nothing speaks against the controller.
    pub passed: bool,
    /// Each quarter of the log is predicted by a fit to the other three, up to this many steps ahead. A process model
    /// simulates a whole run.
    pub horizon: usize,
    /// For each output, 1 − ‖y − prediction‖/‖y − mean‖: 1 is perfect, and 0 is no better than the mean.
    pub fit: Vector,
    /// To be drawn: for a history, consecutive predictions from where the outputs move most; else the whole simulation.
    pub predictions: Vec<Prediction>,
    /// The lags of the longest history on which the loop was tried; 0 if the data supports none.
    pub longest_lags: usize,
    /// The largest spectral radius of the loop on those histories, and on the fit itself. It is at least 1 if the loop is
    /// unstable on any model that was fitted.
    pub spectral_radius: f64,
    /// The number of models drawn from the uncertainty of the fits.
    pub draws: usize,
    /// The number of those on which the loop is stable.
    pub stable_draws: usize,
    /// The number of process models on which the loop was tried, without the draws.
    pub process_models: usize,
    /// If both kinds of model were fitted: for each output, the history's error in predicting one step of held-out data,
    /// over that of the process model.
    pub history_over_process: Option<Vector>,
    /// If one was given.
    pub second_log: Option<SecondLog>,
}
