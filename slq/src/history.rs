//! The state of a rig that logs outputs: ξ = (yₖ, …, yₖ₋ₚ₊₁, uₖ₋₁, …, uₖ₋ₚ₊₁). With p = 1 it is a measured state.

use crate::{Matrix, Vector};

/// The sizes of a history. A signal is an output or, counting on, an input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct History {
    pub outputs: usize,
    pub inputs: usize,
    pub lags: usize,
}

impl History {
    pub fn signals(self) -> usize {
        self.outputs + self.inputs
    }

    /// The length of z = (ξ, uₖ).
    pub fn regressors(self) -> usize {
        self.lags.saturating_mul(self.signals())
    }

    /// The length of ξ.
    pub fn states(self) -> usize {
        self.regressors() - self.inputs
    }

    pub fn with_lags(self, lags: usize) -> Self {
        Self { lags, ..self }
    }

    /// Into the outputs and the inputs.
    pub fn split(self, signals: &Vector) -> (Vector, Vector) {
        (signals.rows(0, self.outputs).into_owned(), signals.rows(self.outputs, self.inputs).into_owned())
    }

    /// Each (lag, signal), in the order of a regression's columns: all of step k, then all of step k − 1, ….
    pub fn by_lag(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.regressors()).map(move |column| (column / self.signals(), column % self.signals()))
    }

    /// The place in z of a signal, `lag` steps back.
    pub fn place(self, lag: usize, signal: usize) -> usize {
        match (signal.checked_sub(self.outputs), lag) {
            (None, _) => lag * self.outputs + signal,
            (Some(input), 0) => self.states() + input,
            (Some(input), _) => self.lags * self.outputs + (lag - 1) * self.inputs + input,
        }
    }

    /// Moves columns from the order by lag to that of z. Lags that the matrix lacks are zero.
    pub fn arranged(self, by_lag: &Matrix) -> Matrix {
        let mut arranged = Matrix::zeros(by_lag.nrows(), self.regressors());
        for ((lag, signal), column) in self.by_lag().zip(by_lag.column_iter()) {
            arranged.set_column(self.place(lag, signal), &column);
        }
        arranged
    }

    /// The G of ξ⁺ = Gz. Its first rows predict the outputs, and the others shift the history.
    pub fn dynamics(self, predictor: &Matrix) -> Matrix {
        let mut g = self.arranged(predictor).resize_vertically(self.states(), 0.0);
        for (lag, signal) in self.with_lags(self.lags - 1).by_lag() {
            g[(self.place(lag + 1, signal), self.place(lag, signal))] = 1.0;
        }
        g
    }

    /// Adds the states v⁺ = v + Eyₖ to such a G, after ξ.
    pub fn with_integrals(self, g: Matrix, errors: Option<&Matrix>) -> Matrix {
        let Some(errors) = errors else { return g };
        let (n, added) = (self.states(), errors.nrows());
        let mut g = g.insert_rows(n, added, 0.0).insert_columns(n, added, 0.0);
        g.view_mut((n, 0), errors.shape()).copy_from(errors);
        g.view_mut((n, n), (added, added)).fill_diagonal(1.0);
        g
    }

    /// The weight on z of a weight on (yₖ, uₖ).
    pub fn weight(self, present: &Matrix) -> Matrix {
        self.arranged(&self.arranged(present).transpose())
    }
}

/// Moves values that are kept newest first back by one step of `width`, and starts the new step with `newest`.
pub fn shift_in(past: &mut [f64], width: usize, newest: &[f64]) {
    if !past.is_empty() {
        past.rotate_right(width);
        past[..newest.len()].copy_from_slice(newest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{dmatrix, dvector};

    #[test]
    fn the_dynamics_predict_and_shift() {
        let history = History { outputs: 1, inputs: 1, lags: 3 };
        // y⁺ = y + 2u + 3y₋₁ + 4u₋₁, on z = (y, y₋₁, y₋₂, u₋₁, u₋₂, u).
        let next = history.dynamics(&dmatrix![1.0, 2.0, 3.0, 4.0]) * dvector![1.0, 10.0, 7.0, 100.0, 8.0, 1000.0];
        assert_eq!(next, dvector![2431.0, 1.0, 10.0, 1000.0, 100.0]);
    }
}
