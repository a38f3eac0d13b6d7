//! The log in four consecutive parts, and models of some of them.

use crate::Fit;
use crate::data::lagged::Lagged;
use crate::identify::order::excited_lags;
use crate::identify::regression::{Factor, Regression};
use std::ops::Range;

pub const PARTS: usize = 4;

/// Rows that a model of the whole log needs for each regressor, so that one of half the log is still overdetermined.
const ROWS_PER_REGRESSOR: usize = 3;

/// The longer models have twice the lags and at least this many, so that a short history meets a real rival.
const LEAST_LONGER_LAGS: usize = 4;

/// The longest has twice as many again, up to this size. A short log asks for too short a history, and only such a model
/// shows the slow dynamics that it misses.
const MOST_REGRESSORS: usize = 200;

pub struct Parts<'a> {
    fit: &'a Fit,
    /// Of the sampled transitions.
    pub ranges: [Range<usize>; PARTS],
    lagged: [Lagged; PARTS],
    /// The lags that the data asks for, or the fit's if those are more.
    pub needed_lags: usize,
    pub longer_lags: usize,
    pub longest_lags: usize,
}

/// Cuts that share out rows and the movement of the inputs alike, so that an idle stretch does not leave all of the
/// experiment in one part.
fn ranges(fit: &Fit) -> [Range<usize>; PARTS] {
    let (trace, history) = (&fit.trace, fit.model.history);
    let movement = |t: usize| -> f64 {
        let (now, before) = (trace.steps(t), trace.steps(t.saturating_sub(1)));
        (history.outputs..history.signals()).map(|j| (now[j] - before[j]).abs() / fit.spreads[j]).sum()
    };
    let all_movement = (0..trace.len()).map(movement).sum::<f64>().max(f64::MIN_POSITIVE);
    let shares = (0..trace.len()).scan(0.0, |sum, t| {
        *sum += f64::midpoint((trace.len() as f64).recip(), movement(t) / all_movement);
        Some(*sum)
    });
    let shares: Vec<f64> = shares.collect();
    let cut = |part: usize| shares.partition_point(|&share| part == PARTS || share < part as f64 / PARTS as f64);
    std::array::from_fn(|part| cut(part)..cut(part + 1))
}

impl<'a> Parts<'a> {
    /// `None` if there are too few rows.
    pub fn new(fit: &'a Fit) -> Option<Self> {
        let needed_lags = fit.best_lags().max(fit.lags());
        let has_rows = |&lags: &usize| {
            fit.trace.rows(lags).count() >= ROWS_PER_REGRESSOR * fit.model.history.with_lags(lags).regressors()
        };
        let longer_lags = (needed_lags..=LEAST_LONGER_LAGS.max(2 * needed_lags)).rev().find(has_rows)?;
        let wanted = (2 * longer_lags).min(MOST_REGRESSORS / fit.model.history.signals());
        let longest_lags = (longer_lags..=wanted).rev().find(has_rows).unwrap_or(longer_lags);
        let ranges = ranges(fit);
        let lagged = ranges.clone().map(|range| fit.trace.lagged(range, longest_lags));
        Some(Self { fit, ranges, lagged, needed_lags, longer_lags, longest_lags })
    }

    /// The model for a weight on each part, and how many of its lags those parts excite.
    pub fn model(&self, lags: usize, weight: impl Fn(usize) -> f64) -> Option<(Regression, usize)> {
        let weighted = self.lagged.iter().zip((0..PARTS).map(weight));
        let used: Vec<_> = weighted.filter(|&(_, weight)| weight > 0.0).collect();
        let factor = Some(Factor::of(&used, lags, self.fit.offset().is_some())).filter(|factor| factor.rows > 0)?;
        let model = Regression::ridged(&factor, &self.fit.resolution).filter(|model| model.degrees_of_freedom() > 0)?;
        let excited = excited_lags(model.history, &model.c_root, model.rows, &self.fit.resolution);
        Some((model, excited))
    }
}
