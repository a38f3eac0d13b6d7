//! How a design is solved.

use crate::Error;
use sdp_dsl::{Backend, Model, Search, Settings, Solution};

/// A design aims this factor above the least level. At that level itself its poles or its gain are often infinite.
pub(crate) const BACK_OFF: f64 = 1.01;

/// A program is scaled to have an optimum near 1. One below this may be the round-off of the plant in its coordinates.
const LEAST_TRUSTED: f64 = 1e-3;

/// The solver judges its error at the point that it has reached, while the least level is often approached far beyond it. A
/// bound is lowered by this share for that.
const BEYOND_THE_POINT: f64 = 2e-6;

/// The solver, and the level to design for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The solver of the LMIs.
    pub backend: Backend,
    /// Its settings. Their limits hold for each program of a design. The time limit also ends the search of `hinfsyn` and
    /// `h2syn` for a lower level.
    pub settings: Settings,
    /// The norm that [`hinfsyn`](crate::hinfsyn), [`h2syn`](crate::h2syn) and [`mixsyn`](crate::mixsyn) are to stay below.
    /// Default: 1% above the least. A higher level buys a slower controller of less gain.
    pub gamma: Option<f64>,
}

impl From<Backend> for Options {
    fn from(backend: Backend) -> Self {
        Self { backend, ..Self::default() }
    }
}

impl Options {
    /// With [`Options::gamma`] set.
    #[must_use]
    pub fn with_gamma(self, gamma: f64) -> Self {
        Self { gamma: Some(gamma), ..self }
    }

    pub(crate) fn level(&self) -> Result<Option<f64>, Error> {
        Search::new(&self.backend, &self.settings)?;
        match self.gamma {
            Some(gamma) if !(gamma > 0.0 && gamma.is_normal()) => {
                Err(Error::Input(format!("gamma must be positive and finite, not {gamma}")))
            }
            gamma => Ok(gamma),
        }
    }

    pub(crate) fn require_no_level(&self) -> Result<(), Error> {
        let message = "`Options::gamma` is for hinfsyn, h2syn and mixsyn; here a level is given with `Spec::at_most`";
        self.level()?.map_or(Ok(()), |_| Err(Error::Input(message.into())))
    }

    /// One run of the backend. Where that is not enough, better coordinates gain more than further runs.
    pub(crate) fn attempt(&self, model: &Model) -> Result<Solution, Error> {
        Ok(Search::new(&self.backend, &self.settings)?.attempt(model)?)
    }
}

/// The least value that the multipliers of a minimisation leave possible, if they leave little doubt.
pub(crate) fn proved_minimum(solution: &Solution) -> Option<f64> {
    let (value, error) = (solution.unchecked_objective()?, solution.report().objective_error);
    (value > LEAST_TRUSTED && error < (BACK_OFF - 1.0) * value).then_some((1.0 - BEYOND_THE_POINT) * (value - error))
}
