//! The plant.

use crate::linalg::{require_semidefinite, require_shape, side_by_side};
use crate::{Error, MOST_SIGNALS, Matrix, StateSpace, Vector};

/// x⁺ = Ax + Bu + Σᵢ vᵢ(Aᵢx + Bᵢu) + w, with w ~ N(0, Σ) and independent vᵢ of mean 0 and variance 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Plant {
    a: Matrix,
    b: Matrix,
    pub(crate) noise: Option<Matrix>,
    /// The mean and covariance of x₀.
    pub(crate) initial_state: Option<(Vector, Matrix)>,
    /// Each [Aᵢ Bᵢ].
    pub(crate) multiplicative: Vec<Matrix>,
}

pub(crate) fn require_sizes(states: usize, inputs: usize) -> Result<(), Error> {
    if [states, inputs].iter().all(|count| (1..=MOST_SIGNALS).contains(count)) {
        return Ok(());
    }
    Err(Error::Input(format!(
        "there are {states} states and {inputs} inputs; there must be from 1 to {MOST_SIGNALS} of each"
    )))
}

impl Plant {
    /// A discrete-time plant without noise.
    ///
    /// # Errors
    /// If the sizes do not fit, or an entry is not finite.
    pub fn new(a: Matrix, b: Matrix) -> Result<Self, Error> {
        require_sizes(a.nrows(), b.ncols())?;
        require_shape("A", &a, (a.nrows(), a.nrows()))?;
        require_shape("B", &b, (a.nrows(), b.ncols()))?;
        Ok(Self { a, b, noise: None, initial_state: None, multiplicative: vec![] })
    }

    /// ẋ = Ax + Bu, sampled with a zero-order hold.
    ///
    /// # Errors
    /// As [`Plant::new`], and if the sample time is not positive or the state overflows within it.
    pub fn zero_order_hold(a: Matrix, b: Matrix, sample_time: f64) -> Result<Self, Error> {
        let Self { a, b, .. } = Self::new(a, b)?;
        let (c, d) = (Matrix::zeros(0, a.ncols()), Matrix::zeros(0, b.ncols()));
        let sampled = sdp_lti::System::continuous(a, b, c, d).and_then(|continuous| continuous.sample(sample_time));
        let StateSpace { a, b, .. } = sampled.map_err(|error| Error::Input(error.to_string()))?.into();
        Self::new(a, b)
    }

    /// Sets the covariance Σ of the additive noise.
    ///
    /// # Errors
    /// Unless it is n × n and positive semidefinite.
    pub fn with_noise(self, covariance: Matrix) -> Result<Self, Error> {
        Ok(Self { noise: Some(require_semidefinite("noise", &covariance, self.states())?), ..self })
    }

    /// Sets the distribution of x₀, which the optimal cost and simulations use.
    ///
    /// # Errors
    /// Unless the sizes fit and the covariance is positive semidefinite.
    pub fn with_initial_state(self, mean: Vector, covariance: Matrix) -> Result<Self, Error> {
        require_shape("x0_mean", &Matrix::from_column_slice(mean.len(), 1, mean.as_slice()), (self.states(), 1))?;
        Ok(Self { initial_state: Some((mean, require_semidefinite("x0_cov", &covariance, self.states())?)), ..self })
    }

    /// Adds one multiplicative noise, in the direction (Aᵢ, Bᵢ).
    ///
    /// # Errors
    /// Unless the sizes are those of A and B.
    pub fn with_multiplicative_noise(mut self, a: Matrix, b: Matrix) -> Result<Self, Error> {
        require_shape("A of a multiplicative noise", &a, self.a.shape())?;
        require_shape("B of a multiplicative noise", &b, self.b.shape())?;
        self.multiplicative.push(side_by_side(&a, &b));
        Ok(self)
    }

    /// The discrete-time A.
    pub fn a(&self) -> &Matrix {
        &self.a
    }

    /// The discrete-time B.
    pub fn b(&self) -> &Matrix {
        &self.b
    }

    /// Σ, if it is known.
    pub fn noise(&self) -> Option<&Matrix> {
        self.noise.as_ref()
    }

    /// The mean and covariance of x₀, if they are known.
    pub fn initial_state(&self) -> Option<(&Vector, &Matrix)> {
        self.initial_state.as_ref().map(|(mean, covariance)| (mean, covariance))
    }

    /// n.
    pub fn states(&self) -> usize {
        self.a.nrows()
    }

    /// m.
    pub fn inputs(&self) -> usize {
        self.b.ncols()
    }

    /// The eigenvalues of A + BL.
    ///
    /// # Errors
    /// Unless the gain is m × n and finite.
    pub fn poles(&self, gain: &Matrix) -> Result<Vec<nalgebra::Complex<f64>>, Error> {
        require_shape("the gain", gain, (self.inputs(), self.states()))?;
        Ok(crate::linalg::eigenvalues(&(&self.a + &self.b * gain)))
    }

    /// From G = [A B], with noise on its first states.
    pub(crate) fn of_dynamics(g: &Matrix, noise: Matrix) -> Result<Self, Error> {
        let (n, d) = g.shape();
        let plant = Self::new(g.columns(0, n).into_owned(), g.columns(n, d - n).into_owned())?;
        Ok(Self { noise: Some(noise.resize(n, n, 0.0)), ..plant })
    }

    /// G = [A B].
    pub(crate) fn g(&self) -> Matrix {
        side_by_side(&self.a, &self.b)
    }
}
