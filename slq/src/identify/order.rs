//! How long a history the data asks for.

use super::regression::{Factor, inverse_of_leading};
use crate::data::lagged::Lagged;
use crate::history::History;
use crate::linalg::triangular_factor;
use crate::{Matrix, Vector};
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// Rows that a search needs for each regressor. With fewer, the criterion's correction for short logs does not hold.
pub const ROWS_PER_REGRESSOR: u64 = 4;

/// Orders are compared on the rows that serve the longest. They must be this share of all, or short runs would not count.
const LEAST_SHARE_OF_ROWS: f64 = 0.25;

/// The length of a history is chosen as if the log had no more rows than this. A lag that only a longer log can show
/// improves the prediction by about a thousandth, and would make the program's size grow with the log.
pub const ROWS_THAT_COUNT: f64 = 1e4;

/// A signal is known exactly if it is known to this multiple of its resolution, which a predictor may magnify.
const EXACT: f64 = 1e3;

/// The most lags that leave some part of each present input unexplained. Beyond them its effect cannot be told from that
/// of the past. `c_root` is the triangular root of C.
pub fn excited_lags(history: History, c_root: &Matrix, rows: u64, resolution: &Vector) -> usize {
    // The other columns leave 1/√Cⱼⱼ of column j.
    let is_excited = |j: usize, lags: usize| {
        let unexplained = c_root.view((j, 0), (1, lags * history.signals())).norm().recip();
        unexplained > EXACT * resolution[j] * (rows as f64).sqrt()
    };
    (1..=history.lags).take_while(|&lags| (history.outputs..history.signals()).all(|j| is_excited(j, lags))).count()
}

/// The fits of all orders up to a limit, on the same rows.
#[derive(Clone, Debug)]
pub struct Orders {
    /// The longest that the rows allow.
    pub longest: History,
    rows: f64,
    /// Of those, the most that count in choosing the best.
    most_rows: f64,
    ridged: Matrix,
    /// ln det of the residuals' scatter, for 1, 2, … lags, as far as the inputs are excited.
    misfits: Vec<f64>,
}

/// How much better than a shorter history the best one fits.
pub struct Improvement {
    /// The probability of as much by chance.
    pub chance: f64,
    /// The share of the residuals' generalised variance that it removes.
    pub share: f64,
}

impl Orders {
    /// `None` if there are too few rows for two orders.
    pub fn compare(lagged: &Lagged, has_offset: bool, resolution: &Vector, most_rows: f64) -> Option<Self> {
        let sizes = lagged.longest;
        let has_rows = |&lags: &usize| {
            let rows = lagged.count(lags);
            rows >= ROWS_PER_REGRESSOR * sizes.with_lags(lags).regressors() as u64
                && rows as f64 >= LEAST_SHARE_OF_ROWS * lagged.count(1) as f64
        };
        let data = Factor::of(&[(lagged, 1.0)], (2..=sizes.lags).rev().find(has_rows)?, has_offset);
        let (ridged, rows, outputs) = (data.ridged(resolution), data.rows as f64, sizes.outputs);
        // Below this floor a longer history would only fit round-off.
        let floor = Matrix::from_diagonal(&(EXACT * rows.sqrt() * resolution.rows(0, outputs)));
        let misfit = |lags: usize| {
            let (side, used) = (ridged.nrows(), lags * sizes.signals());
            let mut residuals =
                ridged.view((used, side - outputs), (side - used, outputs)).insert_rows(0, outputs, 0.0);
            residuals.rows_mut(0, outputs).copy_from(&floor);
            2.0 * triangular_factor(residuals).diagonal().map(|entry| entry.abs().ln()).sum()
        };
        let c_root = inverse_of_leading(&ridged, data.history.regressors())?;
        let misfits = (1..=excited_lags(data.history, &c_root, data.rows, resolution)).map(misfit).collect();
        Some(Self { longest: data.history, rows, most_rows, ridged, misfits })
    }

    /// See [`excited_lags`].
    pub fn excited_lags(&self) -> usize {
        self.misfits.len()
    }

    /// The order with the least Hannan–Quinn criterion, ln det Σ̂ + 2·(parameters)·ln ln T / T, where the penalty grows as
    /// the degrees of freedom run out. Schwarz's picks shorter histories, which control worse.
    pub fn best(&self) -> usize {
        let criterion = |lags: usize| {
            let (d, outputs) = (self.longest.with_lags(lags).regressors() as f64, self.longest.outputs as f64);
            let rows = self.rows.min(self.most_rows);
            self.misfits[lags - 1] + 2.0 * d * outputs * rows.ln().ln().max(1.0) / (rows - d - outputs - 1.0)
        };
        (1..=self.excited_lags()).min_by(|&a, &b| criterion(a).total_cmp(&criterion(b))).unwrap_or(1)
    }

    /// Tests the residuals of an order against the earlier outputs and inputs, by Wilks' Λ in Bartlett's approximation.
    pub fn improvement_on(&self, lags: usize) -> Option<Improvement> {
        let best = Some(self.best()).filter(|&best| best > lags)?;
        let (outputs, added) = (self.longest.outputs as f64, ((best - lags) * self.longest.signals()) as f64);
        let freedom = self.rows - self.longest.with_lags(best).regressors() as f64 - 1.0;
        let gained = self.misfits[lags - 1] - self.misfits[best - 1];
        let statistic = (freedom - (outputs - added + 1.0) / 2.0) * gained;
        // The best is the pick of several.
        let tried = (self.excited_lags() - lags) as f64;
        let chance = tried * ChiSquared::new(outputs * added).ok()?.sf(statistic.max(0.0));
        Some(Improvement { chance, share: 1.0 - (-gained).exp() })
    }

    /// Of what the past inputs leave open about an input, the share that the last `lags` outputs explain. In an open loop
    /// it is small, however slow the input.
    pub fn feedback_share(&self, input: usize, lags: usize) -> f64 {
        let columns = |wanted: &dyn Fn(usize, bool) -> bool| -> Vec<usize> {
            let all = self.longest.by_lag().enumerate();
            all.filter(|&(_, (lag, signal))| wanted(lag, signal < self.longest.outputs)).map(|(at, _)| at).collect()
        };
        let (past, outputs) =
            (columns(&|lag, is_output| !is_output && lag > 0), columns(&|lag, is_output| is_output && lag < lags));
        let factor = triangular_factor(self.ridged.select_columns(&[&past[..], &outputs, &[input]].concat()));
        let open = factor.view((past.len(), factor.ncols() - 1), (outputs.len() + 1, 1));
        open.rows(0, outputs.len()).norm_squared() / open.norm_squared()
    }
}
