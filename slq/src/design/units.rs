//! Coordinates for the Bellman equation that do not depend on the user's units.

use super::bellman::{Bellman, Coordinates};
use crate::linalg::{
    congruence, graph, inverse_roots, is_finite, minimising_gain, scaled, scaled_pseudo_inverse, symmetric_eigen,
};
use crate::{Matrix, Vector};

/// Below this eigenvalue of H₂₂, in its own units, the weights that share the effort among inputs are lost beside their effect.
const REDUNDANT: f64 = 1e-6;

/// Below this eigenvalue, in its own units, R may be singular and the sharing free.
const DEFINITE: f64 = 1e-10;

impl Bellman {
    /// The diagonals of P and H₂₂ after some value iteration, which does not depend on units.
    fn rough_weights(&self) -> Vector {
        let (n, d) = self.g.shape();
        let (mut h, mut weights) = (self.w.clone(), Vector::zeros(d));
        for step in 0..(20_000_000 / (d * d * d)).clamp(2 * n, 3000.max(2 * n)) {
            let p = congruence(&h, &graph(&minimising_gain(&h, n)));
            // Where the input cancels a state's whole cost, what is left is round-off.
            let next =
                Vector::from_fn(d, |i, _| if i < n && p[(i, i)] > 1e-10 * h[(i, i)] { p[(i, i)] } else { h[(i, i)] });
            if !is_finite(&p) || next.max() > 1e200 {
                break;
            }
            let settled = next.iter().zip(&weights).all(|(new, old)| (new - old).abs() <= 2e-3 * new);
            weights = next;
            if settled && (step >= n || weights.min() > 0.0) {
                break;
            }
            h = &self.w + self.expected(&p);
        }
        weights
    }

    /// Units in which the diagonals of P and H₂₂ are about 1. A state that costs nothing is measured by what drives it.
    fn diagonal_units(&self) -> Coordinates {
        let (n, d) = self.g.shape();
        let mut units = self.rough_weights().map(|weight| if weight > 1e-200 { weight.sqrt().recip() } else { 0.0 });
        for _ in 0..n {
            let known = units.clone();
            for i in (0..n).filter(|&i| known[i] == 0.0) {
                units[i] = self.g.row(i).transpose().component_mul(&known).norm();
            }
        }
        for j in (n..d).filter(|&j| self.w[(j, j)] == 0.0) {
            let effect = (0..n).filter(|&i| units[i] > 0.0).map(|i| (self.g[(i, j)] / units[i]).powi(2)).sum::<f64>();
            units[j] = if units[j] > 0.0 { units[j] } else { effect.sqrt().recip() };
        }
        units.apply(|unit| *unit = if unit.is_normal() { *unit } else { 1.0 });
        Coordinates::of_units(&units, n)
    }

    /// Where cheap inputs do the same job, a basis that sets the combinations without effect apart, at right angles in R.
    fn without_redundancy(&self) -> Option<Coordinates> {
        let (n, m) = (self.g.nrows(), self.g.ncols() - self.g.nrows());
        let inputs = |matrix: &Matrix| matrix.view((n, n), (m, m)).into_owned();
        let (r, effect) = (inputs(&self.w), inputs(&self.expected(&Matrix::identity(n, n))));
        let least = |matrix: &Matrix| symmetric_eigen(&scaled(matrix, &inverse_roots(matrix))).0[0];
        if m == 1 || !(least(&(&r + &effect)) < REDUNDANT && least(&r) > DEFINITE) {
            return None;
        }
        let (values, mut basis) = symmetric_eigen(&effect);
        let count = values.partition_point(|&value| value < REDUNDANT);
        let idle = basis.columns(0, count).into_owned();
        let shared = &idle * scaled_pseudo_inverse(&congruence(&r, &idle)) * idle.transpose() * &r;
        let working = basis.columns(count, m - count) - shared * basis.columns(count, m - count);
        basis.columns_mut(count, m - count).copy_from(&working);
        Coordinates::of_inputs(&basis, n)
    }

    pub fn natural_units(&self) -> Coordinates {
        let units = self.diagonal_units();
        match self.in_coordinates(&units).without_redundancy().map(|basis| units.then(&basis)) {
            Some(separated) => separated.then(&self.in_coordinates(&separated).diagonal_units()),
            None => units,
        }
    }
}
