//! Where a plant can rest, and where it was seen.

use super::Fit;
use crate::history::History;
use crate::linalg::{scaled_pseudo_inverse, symmetric_eigen};
use crate::system::DelayedPlant;
use crate::{Matrix, Vector};

/// The pairs s = (y, u) at which the plant rests. Distance is measured in the spread of each signal.
#[derive(Clone, Debug)]
pub struct Equilibria {
    /// The one nearest the log's mean; the origin if no offset was fitted.
    pub central: Vector,
    /// Orthonormal directions to the others, one for each input, in units of the spreads.
    pub directions: Matrix,
}

impl Equilibria {
    /// Those with slopes·(s − means)/spreads + `at_means` = 0. Without that constant they pass through the origin.
    pub fn new(slopes: &Matrix, at_means: Option<&Vector>, means: &Vector, spreads: &Vector) -> Self {
        let least_step = slopes.transpose() * scaled_pseudo_inverse(&(slopes * slopes.transpose()));
        let nearest = |at_means: &Vector| means - (&least_step * at_means).component_mul(spreads);
        let (outputs, signals) = slopes.shape();
        Self {
            central: at_means.map_or(Vector::zeros(signals), nearest),
            // This projects on the directions in which the plant does not rest.
            directions: symmetric_eigen(&(&least_step * slopes)).1.columns(0, signals - outputs).into_owned(),
        }
    }
}

/// The signals of a plant. Vectors have the outputs, and then the inputs.
#[derive(Clone, Debug)]
pub struct OperatingRange {
    /// With one lag.
    pub sizes: History,
    pub names: Vec<String>,
    pub spreads: Vector,
    /// The least and the greatest value in the log; infinite if there is none.
    pub ranges: Vec<(f64, f64)>,
    pub equilibria: Equilibria,
}

impl OperatingRange {
    /// For a known plant, in its own units. `letter` names its outputs.
    pub fn of_plant(plant: &DelayedPlant, letter: char) -> Self {
        let sizes = History { outputs: plant.c.nrows(), inputs: plant.b.ncols(), lags: 1 };
        let numbered = |letter: char, count: usize| (1..=count).map(move |index| format!("{letter}{index}"));
        Self {
            sizes,
            names: numbered(letter, sizes.outputs).chain(numbered('u', sizes.inputs)).collect(),
            spreads: Vector::repeat(sizes.signals(), 1.0),
            ranges: vec![(f64::NEG_INFINITY, f64::INFINITY); sizes.signals()],
            equilibria: Equilibria { central: Vector::zeros(sizes.signals()), directions: plant.equilibria().qr().q() },
        }
    }

    /// Into the outputs and the inputs.
    pub fn split(&self, signals: &Vector) -> (Vector, Vector) {
        self.sizes.split(signals)
    }
}

impl Fit {
    /// They solve y = (Θ₁ + … + Θₚ)s + offset.
    pub(crate) fn operating_range(&self) -> OperatingRange {
        let (history, signals) = (self.model.history, self.spreads.len());
        let at_lag = |lag: usize| self.model.predictor.columns(lag * signals, signals);
        let change = (0..history.lags).fold(-Matrix::identity(history.outputs, signals), |sum, lag| sum + at_lag(lag));
        let slopes = &change * Matrix::from_diagonal(&self.spreads);
        let at_means = self.offset().map(|offset| &change * &self.means + offset);
        OperatingRange {
            sizes: history.with_lags(1),
            names: [self.data.state_names(), self.data.input_names()].concat(),
            spreads: self.spreads.clone(),
            ranges: self.data.ranges.clone(),
            equilibria: Equilibria::new(&slopes, at_means.as_ref(), &self.means, &self.spreads),
        }
    }
}
