//! What a design returns.

use super::bellman::{Bellman, Solved};
use super::check::Errors;
use crate::linalg::{graph, spectral_radius};
use crate::{Error, Matrix, Plant, Warning, WarningKind};

/// A radius is below 1 only by more than this multiple of its estimated error: near the circle Newton's step goes half way.
const CLEAR_OF_ERROR: f64 = 10.0;
/// The poles of a deadbeat loop move by far more than this when the gain changes at all, and are none the less stable.
const LARGEST_MARGIN: f64 = 3e-4;
/// The round-off of a simple pole, and of one that the cost does not see, which the Riccati equation meets twice.
const POLE_ROUND_OFF: (f64, f64) = (1e-11, 1e-8);

/// Q(x, u) = zᵀHz + constant, with z = (x, u): the cost of applying u in x and acting optimally from then on.
#[derive(Clone, Debug, PartialEq)]
pub struct QFunction {
    h: Matrix,
    states: usize,
    constant: Option<f64>,
}

impl QFunction {
    /// H.
    pub fn h(&self) -> &Matrix {
        &self.h
    }

    /// The blocks (H₁₁, H₁₂, H₂₂).
    pub fn blocks(&self) -> (Matrix, Matrix, Matrix) {
        let (n, m) = (self.states, self.h.nrows() - self.states);
        (self.h.view((0, 0), (n, n)).into(), self.h.view((0, n), (n, m)).into(), self.h.view((n, n), (m, m)).into())
    }

    /// r/(1 − r)·tr(PΣ). `None` for noise without a discount, when the total cost is infinite.
    pub fn constant(&self) -> Option<f64> {
        self.constant
    }

    /// Q(x, u). Where there is no constant this is zᵀHz, the cost beyond the long-run average.
    ///
    /// # Errors
    /// If x or u has the wrong length.
    pub fn value(&self, x: &[f64], u: &[f64]) -> Result<f64, Error> {
        let (n, m) = (self.states, self.h.nrows() - self.states);
        if (x.len(), u.len()) != (n, m) {
            return Err(Error::Input(format!(
                "x and u must have {n} and {m} entries, not {} and {}",
                x.len(),
                u.len()
            )));
        }
        let z = crate::Vector::from_iterator(n + m, x.iter().chain(u).copied());
        Ok(z.dot(&(&self.h * &z)) + self.constant.unwrap_or(0.0))
    }
}

/// An optimal controller that has passed its check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// L, for the law u = Lx.
    pub gain: Matrix,
    /// The matrix of the value function.
    pub p: Matrix,
    /// The Q-function.
    pub q_function: QFunction,
    /// The optimal cost, if the distribution of x₀ is known and the cost is finite.
    pub cost: Option<f64>,
    /// tr(PΣ), the cost per step in the long run, if there is noise and no discount.
    pub average_cost: Option<f64>,
    /// ρ(A + BL). With a discount it can be 1 or more, and there is then a warning.
    pub spectral_radius: f64,
    /// With multiplicative noise, the factor by which second moments grow in a step.
    pub mean_square_radius: Option<f64>,
    /// The estimated relative numerical error of the gain. For the paper's method, its distance from the pooled fit's.
    pub gain_error: f64,
    /// From data, the standard error of each entry of the gain, to first order.
    pub gain_standard_error: Option<Matrix>,
    /// The backend's iterations.
    pub iterations: usize,
    /// Which program was solved, and in brackets the backend's [method](sdp_dsl::Report::method); or the Riccati equation.
    pub solved_by: String,
    /// What to know before using the gain.
    pub warnings: Vec<Warning>,
}

impl Design {
    pub(crate) fn new(
        plant: &Plant,
        bellman: &Bellman,
        solved: Solved,
        errors: Errors,
        iterations: usize,
        solved_by: String,
    ) -> Self {
        let Solved { p, h, gain, unique } = solved;
        let per_step = plant.noise().map_or(0.0, |sigma| p.dot(sigma));
        let is_noisy = plant.noise().is_some_and(|sigma| sigma.amax() > 0.0);
        let constant = match bellman.r {
            1.0 => (!is_noisy).then_some(0.0),
            r => Some(r / (1.0 - r) * per_step),
        };
        let initial = plant.initial_state().map(|(mean, covariance)| p.dot(covariance) + mean.dot(&(&p * mean)));
        let mut design = Self {
            cost: initial.zip(constant).map(|(initial, constant)| initial + constant),
            average_cost: constant.is_none().then_some(per_step),
            spectral_radius: spectral_radius(&(&bellman.g * graph(&gain))),
            mean_square_radius: (!bellman.noises.is_empty()).then(|| bellman.mean_square_radius(&gain)),
            q_function: QFunction { h, states: p.nrows(), constant },
            gain,
            p,
            gain_error: errors.gain,
            gain_standard_error: None,
            iterations,
            solved_by,
            warnings: vec![],
        };
        design.add_warnings(bellman, unique, errors.radius);
        design
    }

    /// Leaves out the costs that depend on the noise.
    pub(crate) fn forget_noise(&mut self) {
        (self.cost, self.average_cost, self.q_function.constant) = (None, None, None);
    }

    fn add_warnings(&mut self, bellman: &Bellman, unique: bool, radius_error: f64) {
        let mut warn = |kind, message: String| self.warnings.push(Warning::new(kind, message));
        let advice = match bellman.r {
            1.0 => "Give weight to the states that do not decay",
            _ => "A discounted optimum need not stabilise: raise the discount towards 1",
        };
        // A pole on the unit circle comes out on either side of it.
        let unseen = bellman.unseen_mode();
        let margin = (CLEAR_OF_ERROR * radius_error).min(LARGEST_MARGIN).max(if unseen.is_some() {
            POLE_ROUND_OFF.1
        } else {
            POLE_ROUND_OFF.0
        });
        let is_stable = |radius: f64| radius < 1.0 - margin;
        if !is_stable(self.spectral_radius) {
            let radius = self.spectral_radius;
            warn(
                WarningKind::UnstableLoop,
                format!("the closed loop is not stable: its spectral radius is {radius:.6}. {advice}"),
            );
        } else if let Some(radius) = self.mean_square_radius.filter(|&radius| !is_stable(radius)) {
            warn(
                WarningKind::UnstableLoop,
                format!("the closed loop is not mean-square stable: its radius is {radius:.6}. {advice}"),
            );
        }
        if let Some(modulus) = unseen {
            let message = format!(
                "the cost does not see an unstable mode (modulus {modulus:.6}). This is the stabilising solution; leaving the \
                 mode to grow would cost less. Give it weight in Q to choose how fast it decays"
            );
            warn(WarningKind::UnseenMode, message);
        }
        if !unique {
            let message =
                "some combination of inputs has no effect on the cost, and is left at zero. Give it weight in R";
            warn(WarningKind::NotUnique, message.into());
        }
    }
}
