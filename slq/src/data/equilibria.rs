//! Where the fitted plant can rest.

use super::Fit;
use crate::linalg::{scaled_pseudo_inverse, symmetric_eigen};
use crate::{Matrix, Vector};

/// The pairs s = (y, u) with y = (Θ₁ + … + Θₚ)s + offset. Distance is measured in the spread of each signal.
pub struct Equilibria {
    /// The one nearest the log's mean; the origin if no offset was fitted.
    pub central: Vector,
    /// Orthonormal directions to the others, one for each input, in units of the spreads.
    pub directions: Matrix,
}

impl Fit {
    pub(crate) fn equilibria(&self) -> Equilibria {
        let (history, signals) = (self.model.history, self.spreads.len());
        let at_lag = |lag: usize| self.model.predictor.columns(lag * signals, signals);
        let change = (0..history.lags).fold(-Matrix::identity(history.outputs, signals), |sum, lag| sum + at_lag(lag));
        let slopes = &change * Matrix::from_diagonal(&self.spreads);
        let least_step = slopes.transpose() * scaled_pseudo_inverse(&(&slopes * slopes.transpose()));
        let nearest = |offset: &Vector| {
            &self.means - (&least_step * (&change * &self.means + offset)).component_mul(&self.spreads)
        };
        Equilibria {
            central: self.offset().map_or(Vector::zeros(signals), nearest),
            // This projects on the directions in which the plant does not rest.
            directions: symmetric_eigen(&(&least_step * slopes)).1.columns(0, history.inputs).into_owned(),
        }
    }
}
