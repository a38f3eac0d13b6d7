//! Least squares from the triangular factor.

use super::Dataset;
use crate::error::listed;
use crate::linalg::{require_semidefinite, scaled_pseudo_inverse, triangular_factor};
use crate::{Error, Matrix, Plant, Vector, Warning};

/// What is assumed of the data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitOptions {
    /// Whether to fit a constant, as logs taken at an operating point need. Default: on.
    pub offset: bool,
    /// The covariance Σ of the noise. Default: estimated.
    pub noise: Option<Matrix>,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self { offset: true, noise: None }
    }
}

/// The least-squares model x⁺ = Ax + Bu + offset + w, and what the data leaves uncertain about it.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(super) data: Dataset,
    /// With the noise given, or else estimated.
    pub(super) plant: Plant,
    pub(super) noise_is_given: bool,
    /// The residuals' sums of squares and products.
    pub(super) scatter: Matrix,
    pub(super) degrees_of_freedom: u64,
    pub(super) offset: Option<Vector>,
    /// The triangular factor of the states and inputs, centred if there is an offset: C⁻¹ = RᵀR.
    pub(super) factor: Matrix,
    /// R⁻¹.
    pub(super) c_root: Matrix,
    /// Of x, u and x⁺.
    pub(super) means: Vector,
    /// Of x and u, about the mean or about zero.
    pub(super) spreads: Vector,
    pub(super) warnings: Vec<Warning>,
}

impl Dataset {
    /// Fits the model, and looks at how well the data supports it.
    ///
    /// # Errors
    /// [`Error::InsufficientData`] if there are too few transitions, or a column never varies or is an exact combination
    /// of others. [`Error::Input`] if the given noise is no covariance.
    pub fn fit(&self, options: &FitOptions) -> Result<Fit, Error> {
        let (n, d) = (self.state_names.len(), self.changes.len());
        let given = options.noise.as_ref().map(|noise| require_semidefinite("the noise", noise, n)).transpose()?;
        let parameters = d as u64 + u64::from(options.offset);
        let (count, needed) = (self.transitions, parameters + u64::from(given.is_none()));
        if count < needed {
            let (m, dropped) = (
                d - n,
                if self.dropped > 0 { format!(" ({} more were dropped)", self.dropped) } else { String::new() },
            );
            return Err(Error::InsufficientData(format!(
                "too few rows: there are {count} transitions{dropped}, and {n} states with {m} inputs need at least {needed}. \
                 Record a longer log; about ten times that many is a good start"
            )));
        }
        let mut data = self.clone();
        let whole = data.fold();
        let means = whole.row(0).columns(1, d + n).transpose() / whole[(0, 0)];
        let used = match options.offset {
            true => whole.view((1, 1), (d + n, d + n)).into_owned(),
            false => triangular_factor(whole.columns(1, d + n).into_owned()),
        };
        let factor = used.view((0, 0), (d, d)).into_owned();
        let c_root = self.inverse_of_full_rank(&factor, &whole)?;
        let g = (&c_root * used.view((0, d), (d, n))).transpose();
        let residual_factor = used.view((d, d), (n, n));
        let (scatter, degrees_of_freedom) = (residual_factor.tr_mul(&residual_factor), count - parameters);
        let noise = given.clone().unwrap_or_else(|| &scatter / degrees_of_freedom as f64);
        let mut plant = Plant::new(g.columns(0, n).into_owned(), g.columns(n, d - n).into_owned())?;
        plant.noise = Some(noise);
        let mut fit = Fit {
            data,
            plant,
            noise_is_given: given.is_some(),
            scatter,
            degrees_of_freedom,
            offset: options.offset.then(|| means.rows(d, n) - &g * means.rows(0, d)),
            spreads: Vector::from_fn(d, |j, _| factor.column(j).norm() / (count as f64).sqrt()),
            factor,
            c_root,
            means,
            warnings: vec![],
        };
        fit.warnings = [fit.excitation_warnings(), fit.residual_warnings()].concat();
        Ok(fit)
    }

    fn inverse_of_full_rank(&self, factor: &Matrix, whole: &Matrix) -> Result<Matrix, Error> {
        let (n, d) = (self.state_names.len(), factor.nrows());
        let kind = |j: usize| if j < n { "state" } else { "input" };
        // An idle input is the usual reason for an idle state, so it is named first.
        if let Some(j) = (n..d).chain(0..n).find(|&j| self.changes[j] == 0) {
            let advice = if j < n { "Leave it out" } else { "Record a log in which it is varied, or leave it out" };
            let cause =
                format!("the {} {:?} never varies, so its effect cannot be learned. {advice}", kind(j), self.name(j));
            return Err(Error::InsufficientData(cause));
        }
        let is_dependent = |&j: &usize| factor[(j, j)].abs() <= 1e-12 * whole.column(j + 1).norm();
        let Some(j) = (0..d).find(is_dependent) else {
            let inverse = factor.solve_upper_triangular(&Matrix::identity(d, d));
            return inverse.ok_or_else(|| Error::InsufficientData("the columns are linearly dependent".into()));
        };
        let weights =
            factor.view((0, 0), (j, j)).solve_upper_triangular(&factor.view((0, j), (j, 1))).unwrap_or_default();
        let matters = |&k: &usize| weights[k].abs() * factor.column(k).norm() > 1e-6 * factor.column(j).norm();
        let others: Vec<usize> = (0..weights.len()).filter(matters).collect();
        let advice = match j >= n && others.iter().any(|&k| k < n) {
            true => "That is a closed loop without probing: add an independent signal to the input",
            false => {
                "Leave one out, vary them independently, or, if an unstable plant has run away, record shorter runs"
            }
        };
        let others = if others.is_empty() { "a constant".into() } else { listed(others.iter().map(|&k| self.name(k))) };
        Err(Error::InsufficientData(format!(
            "the {} {:?} is an exact linear function of {others}, so their effects cannot be told apart. {advice}",
            kind(j),
            self.name(j)
        )))
    }
}

impl Fit {
    /// Â and B̂, with the noise Σ as given or estimated.
    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    /// The fitted constant, if one was asked for.
    pub fn offset(&self) -> Option<&Vector> {
        self.offset.as_ref()
    }

    /// What the data does not support, whatever the cost.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// With an offset, the equilibrium (x₀, u₀) nearest the log's mean, for the law u = u₀ + L(x − x₀). Distance is
    /// measured in each column's standard deviations.
    pub fn equilibrium(&self) -> Option<(Vector, Vector)> {
        let (n, d) = (self.plant.states(), self.spreads.len());
        self.offset.as_ref()?;
        let drift = self.means.rows(d, n) - self.means.rows(0, n);
        let slopes = (self.plant.g() - Matrix::identity(n, d)) * Matrix::from_diagonal(&self.spreads);
        let step = slopes.transpose() * scaled_pseudo_inverse(&(&slopes * slopes.transpose())) * drift;
        let z = self.means.rows(0, d) - step.component_mul(&self.spreads);
        Some((z.rows(0, n).into_owned(), z.rows(n, d - n).into_owned()))
    }

    pub(super) fn sigma(&self) -> Matrix {
        self.plant.noise().cloned().unwrap_or_default()
    }

    /// C = (ZZᵀ)⁻¹.
    pub(super) fn c(&self) -> Matrix {
        &self.c_root * self.c_root.transpose()
    }

    /// x⁺ minus its prediction.
    pub(super) fn residuals(&self, z: &Matrix, next: &Matrix) -> Matrix {
        let mut residuals = next - self.plant.g() * z;
        if let Some(offset) = &self.offset {
            residuals.column_iter_mut().for_each(|mut column| column -= offset);
        }
        residuals
    }

    /// The sampled (x, u) and x⁺, one column a transition.
    pub(super) fn sampled(&self) -> (Matrix, Matrix) {
        let count = self.data.sample().len();
        let z = self.data.sample().flat_map(|step| step.x.iter().chain(step.u).copied());
        let next = self.data.sample().flat_map(|step| step.next.iter().copied());
        (Matrix::from_iterator(self.spreads.len(), count, z), Matrix::from_iterator(self.plant.states(), count, next))
    }

    /// Whether the residual of a state is more than the round-off of the fit.
    pub(super) fn is_noisy(&self, state: usize) -> bool {
        let sizes = self.spreads.zip_map(&self.means.rows(0, self.spreads.len()), f64::hypot);
        let terms = self.plant.g().row(state).abs().transpose().dot(&sizes) + sizes[state];
        (self.scatter[(state, state)] / self.data.transitions as f64).sqrt() > 1e-12 * terms
    }
}
