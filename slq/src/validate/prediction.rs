//! Predictions of many steps, on rows that the fit did not see.

use super::parts::{PARTS, Parts};
use crate::data::regression::Regression;
use crate::history::shift_in;
use crate::linalg::root;
use crate::{Fit, Matrix, Vector};

/// Steps that are predicted at most. It is several times the time constant of a rig that is sampled at a usual rate.
const LONGEST_HORIZON: usize = 50;

/// No model can predict an unstable or noisy plant for long. The horizon ends where the noise alone would make the error
/// more than this share of an output's spread, and more than [`NOISE_GROWTH`] times that of one step.
const SHARE_OF_NOISE: f64 = 0.5;
const NOISE_GROWTH: f64 = 2.0;

/// A prediction fails if its fit is below this, while its error is over [`EXCESS_ERROR`] times what the noise explains.
const POOR_FIT: f64 = 0.25;
const EXCESS_ERROR: f64 = 2.0;

/// A model of outputs must predict one of them better than this, or nothing has been shown.
const USELESS_FIT: f64 = 0.05;

/// Steps that are kept to be drawn.
const EXCERPT: usize = 500;

/// One prediction from a logged history and the logged inputs. Matrices have a column for each step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prediction {
    /// The place of its first transition among all, counted from 0.
    pub index: u64,
    /// The inputs that were applied.
    pub inputs: Matrix,
    /// The outputs that were logged after each.
    pub logged: Matrix,
    /// Those of the model.
    pub predicted: Matrix,
}

pub struct HeldOut {
    pub horizon: usize,
    pub fit: Vector,
    /// The error of each output, over that which the noise explains.
    excess: Vector,
    pub predictions: Vec<Prediction>,
}

/// The variance that the noise adds to each output in 1, 2, … steps, up to the horizon.
fn noise_ahead(fit: &Fit) -> Vec<Vector> {
    let (plant, (spreads, _)) = (fit.plant(), fit.split(&fit.spreads));
    let mut response = root(&fit.sigma()).resize_vertically(plant.states(), 0.0);
    let mut variance = fit.sigma().diagonal();
    let allowed =
        variance.zip_map(&spreads, |first, spread| (NOISE_GROWTH * first.sqrt()).max(SHARE_OF_NOISE * spread));
    let mut variances = Vec::new();
    while variances.len() < LONGEST_HORIZON && variance.iter().zip(&allowed).all(|(own, most)| own.sqrt() <= *most) {
        variances.push(variance.clone());
        response = plant.a() * response;
        variance += response.rows(0, spreads.len()).map(|entry| entry * entry).column_sum();
    }
    variances
}

fn predict(fit: &Fit, model: &Regression, first: usize, length: usize) -> Prediction {
    let (trace, history) = (&fit.trace, model.history);
    let inputs = Matrix::from_fn(history.inputs, length, |j, k| trace.steps(first + k)[history.outputs + j]);
    let logged = Matrix::from_fn(history.outputs, length, |i, k| trace.next(first + k)[i]);
    let (mut steps, mut predicted) = (trace.steps(first)[..history.regressors()].to_vec(), logged.clone());
    for k in 0..length {
        steps[history.outputs..history.signals()].copy_from_slice(inputs.column(k).as_slice());
        predicted.set_column(k, &model.predict(&steps));
        shift_in(&mut steps, history.signals(), predicted.column(k).as_slice());
    }
    Prediction { index: trace.indices[first], inputs, logged, predicted }
}

impl HeldOut {
    /// `None` if no part can be predicted from the others.
    pub fn new(fit: &Fit, parts: &Parts) -> Option<Self> {
        let (noise, lags, depths) = (noise_ahead(fit), fit.lags(), &fit.trace.depths);
        let mut all: Vec<(usize, Prediction)> = Vec::new();
        for (part, range) in parts.ranges.iter().enumerate() {
            let others = parts.model(lags, |other| f64::from(other != part));
            let Some((model, _)) = others.filter(|&(_, excited)| excited == lags) else { continue };
            let mut start = range.start;
            while let Some(first) = (start..range.end).find(|&t| depths[t] >= lags) {
                let length = 1 + (first + 1..range.end.min(first + noise.len())).take_while(|&t| depths[t] > 1).count();
                all.push((first, predict(fit, &model, first, length)));
                start = first + length;
            }
        }
        let (last, _) = all.last().filter(|_| !noise.is_empty())?;
        let shown_from = parts.ranges[PARTS - 1].start.min(last.saturating_sub(EXCERPT));

        let zero = || Vector::zeros(fit.model.history.outputs);
        let sum = |term: &dyn Fn(&Prediction, usize) -> Vector| -> Vector {
            let terms = all.iter().flat_map(|(_, own)| (0..own.logged.ncols()).map(move |k| term(own, k)));
            terms.fold(zero(), |sum, term| sum + term)
        };
        let squared = |values: Vector| values.map(|value| value * value);
        let count: usize = all.iter().map(|(_, own)| own.logged.ncols()).sum();
        let mean = sum(&|own, k| own.logged.column(k).into()) / count as f64;
        let errors = sum(&|own, k| squared(own.logged.column(k) - own.predicted.column(k)));
        let relative_to =
            |reference: Vector| errors.zip_map(&reference, |error, of| (error / of.max(f64::MIN_POSITIVE)).sqrt());
        Some(Self {
            horizon: all.iter().map(|(_, own)| own.logged.ncols()).max()?,
            fit: relative_to(sum(&|own, k| squared(own.logged.column(k) - &mean))).map(|share| 1.0 - share),
            excess: relative_to(sum(&|_, k| noise[k].clone())),
            predictions: (all
                .iter()
                .filter(|(first, _)| (shown_from..shown_from + EXCERPT + noise.len()).contains(first)))
            .map(|(_, own)| own.clone())
            .collect(),
        })
    }

    /// What speaks against any controller from this model.
    pub fn objection(&self, fit: &Fit) -> Option<String> {
        let history = fit.model.history;
        let is_predicted = |&i: &usize| self.fit[i] >= POOR_FIT || self.excess[i] <= EXCESS_ERROR;
        if let Some(i) = (0..history.outputs).find(|i| !is_predicted(i)) {
            return Some(format!(
                "on held-out data the model does not predict {:?} (fit {:.0}% over {} steps, with {:.1} times the error that \
                 noise explains)",
                fit.data.name(i),
                100.0 * self.fit[i],
                self.horizon,
                self.excess[i]
            ));
        }
        if !fit.data.has_outputs() {
            None
        } else if (history.outputs..history.signals()).all(|j| fit.is_lost_in_noise(j)) {
            let is_fixed_too_short = fit.best_lags() > history.lags;
            let hint = if is_fixed_too_short { "" } else { " (a very long delay needs --lags)" };
            Some(format!("no input has an effect that can be told from the noise{hint}"))
        } else {
            (self.fit.max() < USELESS_FIT)
                .then(|| "on held-out data the model predicts hardly better than the mean".into())
        }
    }
}
