//! Design from a model: scale, solve, check.

mod attempt;
mod bellman;
mod check;
mod modes;
pub mod problems;
mod result;
mod search;
mod units;

pub(crate) use bellman::{Bellman, Solved};
pub(crate) use check::{Errors, Stein};
pub use result::{Design, QFunction};

pub(crate) use attempt::Attempt;
pub(crate) use search::{Start, by_program};

use crate::{Cost, Error, Plant};
use problems::{LONGEST_WITH_F, MOST_STATES_WITH_F, state_in_m, state_problem3, state_problem4};
use sdp_dsl::{Backend, Limit, Report, Settings};
use std::time::Instant;

/// How to design from a model. Beyond 40 states, both programs are solved with F put equal to its bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DesignMethod {
    /// Problem 4.
    #[default]
    Sdp,
    /// Problem 3.
    Dual,
    /// The Riccati equation, by doubling: the independent reference, and the fastest.
    Riccati,
}

/// The backend and its settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The solver of the programs.
    pub backend: Backend,
    /// Its settings. The default tolerance is 1e-10 here, and the time limit covers all programs of a call.
    pub settings: Settings,
    started: Option<Instant>,
}

impl Default for Options {
    fn default() -> Self {
        Backend::default().into()
    }
}

impl From<Backend> for Options {
    fn from(backend: Backend) -> Self {
        let mut settings = Settings::default();
        settings.tolerance = 1e-10;
        Self { backend, settings, started: None }
    }
}

impl Options {
    /// Starts the clock of the time limit, unless it runs.
    pub(crate) fn timed(&self) -> Self {
        Self { started: self.started.or_else(|| Some(Instant::now())), ..self.clone() }
    }

    /// The limit that ended a solve, if the user set it. A backend's own says only that the program is hard.
    pub(crate) fn limit_reached(&self, report: &Report) -> Option<Limit> {
        report.limit.filter(|&limit| limit != Limit::Iterations || self.settings.max_iterations.is_some())
    }

    /// The settings with what is left of the time limit.
    pub(crate) fn remaining(&self) -> Settings {
        let (mut settings, spent) = (self.settings.clone(), self.started.map(|started| started.elapsed()));
        settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(spent.unwrap_or_default()));
        settings
    }
}

/// The optimal controller of a known plant. If the cost does not see an unstable mode, it is the stabilising one.
///
/// ```
/// use slq::{Cost, DesignMethod, Options, Plant, nalgebra::{self, dmatrix}};
///
/// let plant = Plant::new(dmatrix![1.0], dmatrix![1.0])?;
/// let design = slq::design(&plant, &Cost::new(dmatrix![1.0], dmatrix![1.0])?, DesignMethod::Sdp, &Options::default())?;
/// let golden_ratio = (1.0 + 5.0_f64.sqrt()) / 2.0;
/// assert!((design.p[(0, 0)] - golden_ratio).abs() < 1e-8);
/// # Ok::<(), slq::Error>(())
/// ```
///
/// # Errors
/// [`Error::NotStabilizable`]; [`Error::Inaccurate`] if the estimated error of the gain is above 2e-5; [`Error::Input`] if
/// sizes differ; [`Error::Solver`].
pub fn design(plant: &Plant, cost: &Cost, method: DesignMethod, options: &Options) -> Result<Design, Error> {
    design_from(plant, cost, method, (MOST_STATES_WITH_F, Start::Scaled), options)
}

/// For either half of an LQG controller, whose P is often nearly singular, like that of a history.
pub(crate) fn design_for_observer(
    plant: &Plant,
    cost: &Cost,
    method: DesignMethod,
    options: &Options,
) -> Result<Design, Error> {
    design_from(plant, cost, method, (LONGEST_WITH_F, Start::Whitened), options)
}

fn design_from(
    plant: &Plant,
    cost: &Cost,
    method: DesignMethod,
    (most_with_f, start): (usize, Start),
    options: &Options,
) -> Result<Design, Error> {
    cost.require_sizes(plant.states(), plant.inputs())?;
    let (bellman, options) = (Bellman::new(plant, cost), &options.timed());
    let state = |scaled: &Bellman| match method {
        _ if plant.states() > most_with_f => state_in_m(scaled.known(), None),
        DesignMethod::Dual => Ok(state_problem3(scaled.known())?.named("Problem 3")),
        _ => Ok(state_problem4(scaled.known())?.named("Problem 4")),
    };
    let attempt = match method {
        DesignMethod::Sdp | DesignMethod::Dual => by_program(&bellman, state, start, options)?,
        DesignMethod::Riccati => Attempt::by_riccati(&bellman),
    };
    attempt.conclude(plant, &bellman)
}
