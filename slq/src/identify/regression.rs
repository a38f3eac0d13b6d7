//! Least squares for yₖ₊₁ = Θ·(sₖ, …, sₖ₋ₚ₊₁) + offset + noise, with s = (y, u), from a triangular factor.

use crate::data::lagged::Lagged;
use crate::history::History;
use crate::linalg::{blocked_triangular_factor, triangular_factor};
use crate::{Matrix, Vector};
use nalgebra::DVectorView;

/// The triangular factor of some regressors and the next outputs.
#[derive(Clone, Debug)]
pub struct Factor {
    pub history: History,
    /// Centred if there is an offset.
    pub triangle: Matrix,
    pub means: Vector,
    pub rows: u64,
    pub has_offset: bool,
}

impl Factor {
    /// From the factor that has a constant column first.
    pub fn new(history: History, whole: &Matrix, rows: u64, has_offset: bool) -> Self {
        let side = whole.ncols() - 1;
        let triangle = match has_offset {
            true => whole.view((1, 1), (side, side)).into_owned(),
            false => triangular_factor(whole.columns(1, side).into_owned()),
        };
        Self { history, triangle, means: whole.row(0).columns(1, side).transpose() / whole[(0, 0)], rows, has_offset }
    }

    /// See [`Lagged::factor`].
    pub fn of(parts: &[(&Lagged, f64)], lags: usize, has_offset: bool) -> Self {
        let rows = parts.iter().map(|(part, _)| part.count(lags)).sum();
        Self::new(parts[0].0.longest.with_lags(lags), &Lagged::factor(parts, lags), rows, has_offset)
    }

    fn offset(&self, predictor: &Matrix) -> Option<Vector> {
        let (outputs, d) = predictor.shape();
        self.has_offset.then(|| self.means.rows(d, outputs) - predictor * self.means.rows(0, d))
    }

    /// The triangle with white noise of the size `resolution` on each regressor. Without noise, a history that is longer
    /// than the plant needs is linearly dependent, and this picks the smallest of the models that fit it.
    pub fn ridged(&self, resolution: &Vector) -> Matrix {
        let side = self.triangle.nrows();
        let mut stacked = self.triangle.clone().resize_vertically(side + self.history.regressors(), 0.0);
        for (column, (_, signal)) in self.history.by_lag().enumerate() {
            stacked[(side + column, column)] = resolution[signal] * (self.rows as f64).sqrt();
        }
        blocked_triangular_factor(stacked)
    }
}

/// R⁻¹ for the leading block of a triangular factor.
pub fn inverse_of_leading(triangle: &Matrix, side: usize) -> Option<Matrix> {
    triangle.view((0, 0), (side, side)).solve_upper_triangular(&Matrix::identity(side, side))
}

/// A fitted model. Its regressors are in the order by lag.
#[derive(Clone, Debug)]
pub struct Regression {
    pub history: History,
    /// Θ.
    pub predictor: Matrix,
    pub offset: Option<Vector>,
    /// The residuals' sums of squares and products.
    pub scatter: Matrix,
    pub rows: u64,
    /// The triangular factor of the regressors, centred if there is an offset: C⁻¹ = RᵀR.
    pub factor: Matrix,
    /// R⁻¹.
    pub c_root: Matrix,
}

impl Regression {
    /// `None` if the regressors are linearly dependent.
    pub fn plain(data: &Factor) -> Option<Self> {
        Self::solve(data, &data.triangle)
    }

    /// See [`Factor::ridged`]. The noise that is added does not count as a residual.
    pub fn ridged(data: &Factor, resolution: &Vector) -> Option<Self> {
        let fitted = Self::solve(data, &data.ridged(resolution))?;
        Some(fitted.with_predictor(fitted.predictor.clone(), data))
    }

    /// With another Θ, and the offset and the residuals that go with it.
    pub fn with_predictor(&self, predictor: Matrix, data: &Factor) -> Self {
        let (outputs, d) = predictor.shape();
        let residuals = data.triangle.columns(d, outputs) - data.triangle.columns(0, d) * predictor.transpose();
        Self { offset: data.offset(&predictor), scatter: residuals.tr_mul(&residuals), predictor, ..self.clone() }
    }

    /// Θ = (R₁₁⁻¹R₁₂)ᵀ, and the scatter is R₂₂ᵀR₂₂.
    fn solve(data: &Factor, triangle: &Matrix) -> Option<Self> {
        let (d, outputs) = (data.history.regressors(), data.history.outputs);
        let c_root = inverse_of_leading(triangle, d)?;
        let predictor = (&c_root * triangle.view((0, d), (d, outputs))).transpose();
        let residuals = triangle.view((d, d), (outputs, outputs));
        Some(Self {
            history: data.history,
            offset: data.offset(&predictor),
            predictor,
            scatter: residuals.tr_mul(&residuals),
            rows: data.rows,
            factor: triangle.view((0, 0), (d, d)).into_owned(),
            c_root,
        })
    }

    pub fn degrees_of_freedom(&self) -> u64 {
        self.rows.saturating_sub(self.history.regressors() as u64 + u64::from(self.offset.is_some()))
    }

    /// Σ̂.
    pub fn noise(&self) -> Matrix {
        &self.scatter / self.degrees_of_freedom().max(1) as f64
    }

    /// The next outputs, from the signals of this step and the earlier ones, newest first.
    pub fn predict(&self, steps: &[f64]) -> Vector {
        let mut next = self.offset.clone().unwrap_or_else(|| Vector::zeros(self.history.outputs));
        next.gemv(1.0, &self.predictor, &DVectorView::from(&steps[..self.history.regressors()]), 1.0);
        next
    }
}
