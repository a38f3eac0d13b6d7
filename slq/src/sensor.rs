//! What a simulated rig measures.

use crate::linalg::{require_semidefinite, require_shape};
use crate::{Error, MOST_SIGNALS, Matrix};

/// The longest delay, in steps. It bounds the memory of a simulation.
const LONGEST_DELAY: usize = 10_000;

/// yₖ = C·xₖ₋d + vₖ, with white v ~ N(0, noise). Before a trial, the plant is taken to have been at x₀.
#[derive(Clone, Debug, PartialEq)]
pub struct Sensor {
    pub(crate) c: Matrix,
    pub(crate) noise: Matrix,
    pub(crate) delay: usize,
}

impl Sensor {
    /// Without noise or delay.
    ///
    /// # Errors
    /// Unless C is finite, with from 1 to 300 rows.
    pub fn new(c: Matrix) -> Result<Self, Error> {
        let outputs = c.nrows();
        if !(1..=MOST_SIGNALS).contains(&outputs) {
            return Err(Error::Input(format!("C has {outputs} rows; there must be from 1 to {MOST_SIGNALS} outputs")));
        }
        require_shape("C", &c, c.shape())?;
        Ok(Self { c, noise: Matrix::zeros(outputs, outputs), delay: 0 })
    }

    /// Sets the covariance of v.
    ///
    /// # Errors
    /// Unless it has a row and a column for each output, and is positive semidefinite.
    pub fn with_noise(self, covariance: Matrix) -> Result<Self, Error> {
        Ok(Self { noise: require_semidefinite("noise", &covariance, self.outputs())?, ..self })
    }

    /// Sets d, in steps.
    ///
    /// # Errors
    /// If it is above 10,000.
    pub fn with_delay(self, delay: usize) -> Result<Self, Error> {
        if delay > LONGEST_DELAY {
            return Err(Error::Input(format!("the delay may be up to {LONGEST_DELAY} steps, not {delay}")));
        }
        Ok(Self { delay, ..self })
    }

    /// The length of y.
    pub fn outputs(&self) -> usize {
        self.c.nrows()
    }
}
