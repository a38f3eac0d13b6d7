//! Drift and hum: lasting modes of a fit that belong to a disturbance, and not to the plant.
//!
//! A history models them as a pole on the unit circle, with a zero that cancels it. Least squares puts the two on either
//! side of the circle at random, and then no controller is stable on all models. So where the data cannot tell a pole from
//! such a pair, the pair is imposed, just inside the circle. With Φ(z) = (I, z⁻¹I, …), that is the linear constraint
//!
//! ```text
//! vᴴR(z) = 0,    R(z) = ΘΦ(z) − z·[I 0],    for some v.
//! ```
//!
//! A complex matrix X is handled as [Re X, −Im X; Im X, Re X].

use super::regression::Regression;
use crate::linalg::{eigenvalues, scaled_pseudo_inverse, symmetric_eigen};
use crate::{Matrix, Vector, Warning, WarningKind};
use nalgebra::dmatrix;
use statrs::distribution::{ChiSquared, ContinuousCDF};
use std::f64::consts::{PI, TAU};

/// Poles this near the unit circle are looked at. The others die or grow within fifty steps, and are no drift.
const NEAR_CIRCLE: f64 = 0.02;

/// A pole is the plant's own if chance would set it so far from a disturbance with less than this probability.
const CHANCE: f64 = 1e-3;

/// An imposed mode has decayed by e to this power at the end of the log, which the log can hardly tell from not at all.
const DECAY_OVER_LOG: f64 = 2.0;

/// It decays at least this much in a step, so that the Bellman equation stays well conditioned.
const LEAST_DECAY: f64 = 1e-4;

/// The constraints ⟨Mᵢ, Θ⟩ = bᵢ of a model's disturbances.
#[derive(Clone, Debug, Default)]
pub struct Disturbances {
    /// In radians a step.
    frequencies: Vec<f64>,
    normals: Vec<Matrix>,
    targets: Vec<f64>,
    /// For each constraint, the likeliest change of Θ that raises it alone by 1.
    corrections: Vec<Matrix>,
}

/// Φ(z) and z·[I 0], for z = radius·e^(iω).
fn at_point(model: &Regression, radius: f64, frequency: f64, is_real: bool) -> (Matrix, Matrix) {
    let history = model.history;
    let power = |exponent: f64| {
        let (sin, cos) = (exponent * frequency).sin_cos();
        radius.powf(exponent) * if is_real { dmatrix![cos] } else { dmatrix![cos, -sin; sin, cos] }
    };
    let (signals, parts) = (history.signals(), if is_real { 1 } else { 2 });
    let at_lag = |lag: usize| Matrix::from_fn(history.regressors(), signals, |i, j| f64::from(i == lag * signals + j));
    let zero = Matrix::zeros(parts * history.regressors(), parts * signals);
    let phi = (0..history.lags).fold(zero, |sum, lag| sum + power(-(lag as f64)).kronecker(&at_lag(lag)));
    (phi, power(1.0).kronecker(&Matrix::identity(history.outputs, signals)))
}

/// Those v for which chance explains Wald's statistic vᴴR(ΦᴴCΦ)⁻¹Rᴴv / vᴴΣv on the unit circle. Each output may drift alone.
fn unreached_directions(model: &Regression, whitening: &Matrix, frequency: f64, is_real: bool) -> Vec<Vector> {
    let (phi, next) = at_point(model, 1.0, frequency, is_real);
    let parts = if is_real { 1 } else { 2 };
    let embedded = |real: &Matrix| Matrix::identity(parts, parts).kronecker(real);
    let misfit = embedded(whitening) * (embedded(&model.predictor) * &phi - next);
    let spread = embedded(&model.c_root).tr_mul(&phi);
    let (statistics, directions) =
        symmetric_eigen(&(&misfit * scaled_pseudo_inverse(&spread.tr_mul(&spread)) * misfit.transpose()));
    // The k-th direction makes R lose k ranks, which takes k(m + k) equations.
    let is_chance = |&k: &usize| {
        let law = ChiSquared::new((parts * k * (model.history.inputs + k)) as f64);
        law.is_ok_and(|law| law.sf(parts as f64 * statistics[parts * (k - 1)].max(0.0)) > CHANCE)
    };
    let count = (1..=model.history.outputs).take_while(is_chance).count();
    (0..count).map(|k| embedded(whitening).tr_mul(&directions.column(parts * k))).collect()
}

/// The radius and the angle of each pole near the unit circle, the nearest first: that one is the disturbance, if a slow
/// pole of the plant shares its frequency.
fn lasting_poles(model: &Regression) -> Vec<(f64, f64)> {
    // The history of the inputs adds only poles at zero.
    let side = model.history.lags * model.history.outputs;
    let poles = eigenvalues(&model.history.dynamics(&model.predictor).view((0, 0), (side, side)).into_owned());
    let polar = poles.iter().map(|pole| (pole.re.hypot(pole.im), pole.im.abs().atan2(pole.re)));
    let mut near: Vec<_> = polar.filter(|(radius, _)| (radius - 1.0).abs() < NEAR_CIRCLE).collect();
    near.sort_by(|a, b| (a.0 - 1.0).abs().total_cmp(&(b.0 - 1.0).abs()));
    near
}

impl Disturbances {
    /// `resolution` is that of the signals.
    pub fn find(model: &Regression, resolution: &Vector) -> Self {
        let (outputs, d) = model.predictor.shape();
        let noise = model.noise() + Matrix::from_diagonal(&resolution.rows(0, outputs).map(|size| size * size));
        let mut found = Self::default();
        let Some(whitening) = noise.clone().cholesky().and_then(|root| root.unpack().try_inverse()) else {
            return found;
        };
        let lasting = 1.0 - (DECAY_OVER_LOG / model.rows as f64).clamp(LEAST_DECAY, NEAR_CIRCLE);
        // The log cannot tell frequencies apart that differ by less than half a turn over its length.
        let is_same = |a: f64, b: f64| (a - b).abs() * (model.rows as f64) < PI;
        for (radius, angle) in lasting_poles(model) {
            let real = [0.0, PI].into_iter().find(|&real| is_same(real, angle));
            let frequency = real.unwrap_or(angle);
            if !found.frequencies.iter().any(|&known| is_same(known, frequency)) {
                let directions = unreached_directions(model, &whitening, frequency, real.is_some());
                let point = at_point(model, radius.min(lasting), frequency, real.is_some());
                directions.iter().for_each(|v| found.constrain(v, &point, (outputs, d)));
                found.frequencies.extend(directions.first().map(|_| frequency));
            }
        }
        found.with_corrections(&noise, &model.c_root)
    }

    /// vᵀ(ΘΦ − z·[I 0]) = 0, column by column.
    fn constrain(&mut self, v: &Vector, (phi, next): &(Matrix, Matrix), (outputs, d): (usize, usize)) {
        let by_part = |stacked: &[f64], rows: usize| Matrix::from_column_slice(rows, stacked.len() / rows, stacked);
        for (column, target) in phi.column_iter().zip(next.column_iter()) {
            self.normals.push(by_part(v.as_slice(), outputs) * by_part(column.as_slice(), d).transpose());
            self.targets.push(v.dot(&target));
        }
    }

    /// Θ̂ has the covariance M ↦ ΣMC, so the likeliest changes are combinations of the ΣMᵢC.
    fn with_corrections(self, noise: &Matrix, c_root: &Matrix) -> Self {
        let moves: Vec<Matrix> =
            self.normals.iter().map(|normal| noise * normal * c_root * c_root.transpose()).collect();
        let Some(first) = moves.first() else { return self };
        let effects = Matrix::from_fn(moves.len(), moves.len(), |i, j| self.normals[i].dot(&moves[j]));
        let mixed = |shares: &[f64]| moves.iter().zip(shares).fold(first * 0.0, |sum, (own, &share)| sum + own * share);
        Self {
            corrections: scaled_pseudo_inverse(&effects).as_slice().chunks(moves.len()).map(mixed).collect(),
            ..self
        }
    }

    /// The likeliest predictor near this one that has the disturbances.
    pub fn imposed_on(&self, predictor: &Matrix) -> Matrix {
        let misses = self.normals.iter().zip(&self.targets).map(|(normal, target)| target - normal.dot(predictor));
        misses.zip(&self.corrections).fold(predictor.clone(), |sum, (miss, correction)| sum + miss * correction)
    }

    /// What the log holds, if anything.
    pub fn description(&self) -> Option<String> {
        let describe = |&frequency: &f64| match frequency {
            0.0 => "a drift".into(),
            _ => format!("an oscillation with a period of {:.1} steps", TAU / frequency),
        };
        let all: Vec<String> = self.frequencies.iter().map(describe).collect();
        (!all.is_empty()).then(|| format!("the log holds {} that no input seems to reach", all.join(" and ")))
    }

    pub fn warning(&self) -> Option<Warning> {
        let message = format!(
            "{}. It is taken for a disturbance. If it is a mode of the plant, the controller may not stabilise it: probe more \
             strongly at that frequency",
            self.description()?
        );
        Some(Warning::new(WarningKind::Disturbance, message))
    }
}
