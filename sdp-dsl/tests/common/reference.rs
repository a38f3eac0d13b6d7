//! Classical answers by the plainest means: eigenvalues, a Lyapunov equation, a frequency sweep.

#[path = "../../../src/reference.rs"]
mod eigen;

pub use eigen::*;

use crate::{Matrix, Outcome};
use nalgebra::Complex;

/// Of a symmetric matrix.
pub fn least_eigenvalue(m: &Matrix) -> f64 {
    m.symmetric_eigenvalues().min()
}

/// The X with AX + XAᵀ + Q = 0.
pub fn lyapunov(a: &Matrix, q: &Matrix) -> Outcome<Matrix> {
    let (n, identity) = (a.nrows(), Matrix::identity(a.nrows(), a.nrows()));
    let operator = identity.kronecker(a) + a.kronecker(&identity);
    let x = operator
        .lu()
        .solve(&Matrix::from_column_slice(n * n, 1, q.as_slice()))
        .ok_or("the Lyapunov equation is singular")?;
    Ok(-Matrix::from_column_slice(n, n, x.as_slice()))
}

/// ẋ = Ax + Bw, z = Cx + Dw.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct System {
    pub a: Matrix,
    pub b: Matrix,
    pub c: Matrix,
    pub d: Matrix,
}

impl System {
    /// The largest singular value of the response at one frequency.
    pub fn gain_at(&self, frequency: f64) -> f64 {
        let complex = |m: &Matrix| m.map(Complex::from);
        let shifted =
            self.a.map_with_location(|i, j, entry| Complex::new(-entry, if i == j { frequency } else { 0.0 }));
        let response = shifted.lu().solve(&complex(&self.b)).map(|state| complex(&self.c) * state + complex(&self.d));
        response.map_or(f64::INFINITY, |response| response.singular_values().max())
    }

    /// The H∞ norm of a stable system, by a frequency sweep that is refined around its peak.
    pub fn peak_gain(&self) -> f64 {
        let mut grid: Vec<f64> = (-320..=480).map(|k| 10f64.powf(f64::from(k) / 40.0)).chain([0.0]).collect();
        grid.extend(poles(&self.a).iter().map(|pole| pole.im.abs()));
        let mut peak: f64 = 0.0;
        for _ in 0..12 {
            grid.sort_by(f64::total_cmp);
            grid.dedup();
            let gains: Vec<f64> = grid.iter().map(|&frequency| self.gain_at(frequency)).collect();
            let best = (0..grid.len()).max_by(|&i, &j| gains[i].total_cmp(&gains[j])).unwrap_or(0);
            peak = peak.max(gains[best]);
            let (low, high) = (grid[best.saturating_sub(1)], grid[(best + 1).min(grid.len() - 1)]);
            grid = (0..=8).map(|k| low + (high - low) * f64::from(k) / 8.0).collect();
        }
        peak
    }
}
