//! Predictions of many steps, on rows that the fit did not see.

use super::parts::Parts;
use crate::history::shift_in;
use crate::identify::regression::Regression;
use crate::identify::{ProcessFit, Trace};
use crate::linalg::root;
use crate::{Dataset, Fit, Matrix, Vector};
use std::ops::Range;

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

pub const NO_EFFECT: &str = "no input has an effect that can be told from the noise";

/// One prediction from a logged history and the logged inputs. Matrices have a column for each step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prediction {
    /// The place of its first transition among all, counted from 0.
    pub index: u64,
    /// The steps for which a column stands: 1, unless a very long log of a slow plant was fitted on the means of several.
    pub stride: usize,
    /// The inputs that were applied.
    pub inputs: Matrix,
    /// The outputs that were logged after each.
    pub logged: Matrix,
    /// Those of the model.
    pub predicted: Matrix,
}

#[derive(Clone)]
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

fn predict(trace: &Trace, model: &Regression, first: usize, length: usize) -> Prediction {
    let history = model.history;
    let inputs = Matrix::from_fn(history.inputs, length, |j, k| trace.steps(first + k)[history.outputs + j]);
    let logged = Matrix::from_fn(history.outputs, length, |i, k| trace.next(first + k)[i]);
    let (mut steps, mut predicted) = (trace.steps(first)[..history.regressors()].to_vec(), logged.clone());
    for k in 0..length {
        steps[history.outputs..history.signals()].copy_from_slice(inputs.column(k).as_slice());
        predicted.set_column(k, &model.predict(&steps));
        shift_in(&mut steps, history.signals(), predicted.column(k).as_slice());
    }
    Prediction { index: trace.indices[first], stride: 1, inputs, logged, predicted }
}

/// Predictions of up to `horizon` steps, one after another, over these transitions.
fn predictions(trace: &Trace, model: &Regression, part: Range<usize>, horizon: usize) -> Vec<Prediction> {
    let (mut all, mut start, depths) = (Vec::new(), part.start, &trace.depths);
    while let Some(first) = (start..part.end).find(|&t| depths[t] >= model.history.lags) {
        let length = 1 + (first + 1..part.end.min(first + horizon)).take_while(|&t| depths[t] > 1).count();
        all.push(predict(trace, model, first, length));
        start = first + length;
    }
    all
}

/// The consecutive predictions, of about [`EXCERPT`] steps in all, over which the outputs move most.
fn busiest(all: &[Prediction], spreads: &Vector) -> Vec<Prediction> {
    let count = (EXCERPT * all.len()).div_ceil(all.iter().map(|own| own.logged.ncols()).sum()).min(all.len());
    let moments = |own: &Prediction| {
        let scaled = own.logged.map_with_location(|i, _, value| (value - all[0].logged[i]) / spreads[i]);
        (own.logged.ncols() as f64, scaled.column_sum(), scaled.norm_squared())
    };
    let moments: Vec<(f64, Vector, f64)> = all.iter().map(moments).collect();
    let scatter = |first: &usize| {
        let window = || moments[*first..][..count].iter();
        let sum = window().fold(0.0 * &moments[0].1, |sum, own| sum + &own.1);
        window().map(|own| own.2).sum::<f64>() - sum.norm_squared() / window().map(|own| own.0).sum::<f64>()
    };
    let scatters = (0..=all.len() - count).step_by(count.div_ceil(4)).map(|first| (first, scatter(&first)));
    all[scatters.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(first, _)| first)..][..count].to_vec()
}

impl HeldOut {
    /// `noise` is the variance that noise alone gives the error of each step. `None` if there are no predictions.
    fn of(all: Vec<Prediction>, noise: &dyn Fn(usize) -> Vector) -> Option<Self> {
        let zero = Vector::zeros(all.first()?.logged.nrows());
        let sum = |term: &dyn Fn(&Prediction, usize) -> Vector| -> Vector {
            let terms = all.iter().flat_map(|own| (0..own.logged.ncols()).map(move |k| term(own, k)));
            terms.fold(zero.clone(), |sum, term| sum + term)
        };
        let squared = |values: Vector| values.map(|value| value * value);
        let count: usize = all.iter().map(|own| own.logged.ncols()).sum();
        let mean = sum(&|own, k| own.logged.column(k).into()) / count as f64;
        let errors = sum(&|own, k| squared(own.logged.column(k) - own.predicted.column(k)));
        let relative_to =
            |reference: Vector| errors.zip_map(&reference, |error, of| (error / of.max(f64::MIN_POSITIVE)).sqrt());
        Some(Self {
            horizon: all.iter().map(|own| own.logged.ncols() * own.stride).max()?,
            fit: relative_to(sum(&|own, k| squared(own.logged.column(k) - &mean))).map(|share| 1.0 - share),
            excess: relative_to(sum(&|_, k| noise(k))),
            predictions: all,
        })
    }

    /// `None` if no part can be predicted from the others.
    pub fn of_history(fit: &Fit, parts: &Parts) -> Option<Self> {
        let (noise, lags) = (Some(noise_ahead(fit)).filter(|noise| !noise.is_empty())?, fit.lags());
        let of_part = |(part, range): (usize, &Range<usize>)| {
            let (model, _) =
                parts.model(lags, |other| f64::from(other != part)).filter(|&(_, excited)| excited == lags)?;
            Some(predictions(&fit.trace, &model, range.clone(), noise.len()))
        };
        let whole =
            Self::of(parts.ranges.iter().enumerate().filter_map(of_part).flatten().collect(), &|k| noise[k].clone())?;
        Some(Self { predictions: busiest(&whole.predictions, &fit.spreads), ..whole })
    }

    /// The fit as it is, on another log.
    pub fn on_log(fit: &Fit, log: &Dataset) -> Option<Self> {
        let (noise, trace) = (Some(noise_ahead(fit)).filter(|noise| !noise.is_empty())?, Trace::new(log));
        Self::of(predictions(&trace, &fit.model, 0..trace.len(), noise.len()), &|k| noise[k].clone())
    }

    /// A simulation of each run of a log from its inputs alone: of its own, or of that which gave `other`.
    pub fn of_process(process: &ProcessFit, other: Option<&ProcessFit>) -> Option<Self> {
        let (log, noise) = (other.unwrap_or(process), process.noise_variances());
        let simulated = other.map_or_else(|| Some(process.held_out()), |other| process.simulate_on(other))?;
        let prediction = |(index, [inputs, logged, predicted]): (u64, [Matrix; 3])| {
            // A prediction has the outputs after each input.
            let steps = inputs.ncols() - 1;
            let (logged, predicted) = (logged.remove_column(0), predicted.remove_column(0));
            Prediction { index, stride: log.stride(), inputs: inputs.remove_column(steps), logged, predicted }
        };
        Self::of(log.runs(&simulated).map(prediction).collect(), &|_| noise.clone())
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
            Some(NO_EFFECT.into())
        } else {
            (self.fit.max() < USELESS_FIT)
                .then(|| "on held-out data the model predicts hardly better than the mean".into())
        }
    }
}
