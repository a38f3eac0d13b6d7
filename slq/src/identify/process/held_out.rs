//! How well each kind of model predicts rows that its fit did not see.
//!
//! The two are compared one step ahead. Further ahead, the inputs of a closed loop would give the noise away.

use super::candidate::{Candidate, LEAST_ERROR, Problem, Projected};
use super::signals::Signals;
use crate::Vector;
use crate::data::lagged::Lagged;
use crate::history::History;
use crate::identify::regression::{Factor, Regression};

const FOLDS: usize = 4;

/// The log is cut into so many blocks, or into blocks of this length if that is shorter, which go to the folds in turn. Then
/// each fold has its share of the response to a single step.
const BLOCKS: usize = 64;
const LONGEST_BLOCK: usize = 16;

/// The ridge of a regression, in units of the spreads. It only settles what the rows leave open.
const RESOLUTION: f64 = 1e-7;

fn fold_of(row: usize, rows: usize) -> usize {
    row / (rows / BLOCKS).clamp(1, LONGEST_BLOCK) % FOLDS
}

/// For each output, the mean squared error of an ARX model whose signals are these columns.
fn arx_variances(signals: &Signals, columns: &[&[f64]], history: History) -> Option<Vector> {
    let (rows, width) = (signals.rows(), history.signals());
    let reversed: Vec<f64> = (0..rows).rev().flat_map(|row| columns.iter().map(move |column| column[row])).collect();
    let from = |row: usize| &reversed[(rows - 1 - row) * width..];
    let mut folds = vec![Lagged::new(history); FOLDS];
    for row in predicted_rows(signals, history.lags) {
        folds[fold_of(row, rows)].add(&from(row - 1)[..history.regressors()], &from(row)[..history.outputs]);
    }
    let folds: Vec<Lagged> = folds.into_iter().map(Lagged::folded).collect();
    let model = |held: usize| {
        let others: Vec<_> = (0..FOLDS).filter(|&fold| fold != held).map(|fold| (&folds[fold], 1.0)).collect();
        Regression::ridged(&Factor::of(&others, history.lags, true), &Vector::repeat(width, RESOLUTION))
    };
    let models: Vec<Regression> = (0..FOLDS).map(model).collect::<Option<_>>()?;
    let (mut sum, mut count) = (Vector::zeros(history.outputs), 0.0);
    for row in predicted_rows(signals, history.lags) {
        let predicted = models[fold_of(row, rows)].predict(from(row - 1));
        (0..history.outputs).for_each(|i| sum[i] += (predicted[i] - from(row)[i]).powi(2));
        count += 1.0;
    }
    Some(sum / count).filter(|variances| variances.iter().all(|variance| variance.is_finite()))
}

fn predicted_rows(signals: &Signals, lags: usize) -> impl Iterator<Item = usize> + '_ {
    signals.runs.iter().flat_map(move |run| run.start + lags..run.end)
}

/// The root mean squared error of each output for a history of this length. `None` if the runs are too short for it.
pub fn history_errors(signals: &Signals, lags: usize) -> Option<Vector> {
    let inputs: Vec<Vec<f64>> = (0..signals.inputs.len()).map(|input| signals.centred_input(input)).collect();
    let columns: Vec<&[f64]> = signals.outputs.iter().chain(&inputs).map(Vec::as_slice).collect();
    let history = History { outputs: signals.outputs.len(), inputs: inputs.len(), lags };
    Some(arx_variances(signals, &columns, history)?.map(|variance| variance.sqrt().hypot(LEAST_ERROR)))
}

/// One output, each row from a process model that was fitted without that row's fold.
#[derive(Clone, Debug)]
pub struct HeldOut {
    pub simulated: Vec<f64>,
    /// As [`history_errors`], on the same rows.
    pub error: f64,
}

impl Problem<'_> {
    pub fn held_out(&self, best: &Projected, lags: usize) -> HeldOut {
        let (signals, rows) = (self.signals, self.signals.rows());
        let (mut simulated, mut errors) = (vec![0.0; rows], vec![0.0; rows]);
        for fold in 0..FOLDS {
            let fitted = self.refit(best, |row| f64::from(fold_of(row, rows) != fold));
            // Only the first rows of a run tell how it started, so its own parameters are fitted on all of them.
            let given = |candidate: Candidate| {
                self.simulate_given(candidate).unwrap_or_else(|| (vec![0.0; rows], vec![1.0; rows]))
            };
            let (own, _) = given(Candidate { noise: vec![], ..fitted.candidate.clone() });
            let (_, own_errors) = given(fitted.candidate);
            for row in (0..rows).filter(|&row| fold_of(row, rows) == fold) {
                (simulated[row], errors[row]) = (own[row], own_errors[row]);
            }
        }
        let squares = || predicted_rows(signals, lags).map(|row| errors[row].powi(2));
        let plain = squares().sum::<f64>() / squares().count() as f64;
        // A history also predicts hum, and other noise that the filter cannot. With as many lags of its own errors the
        // process model does too, and what is compared is the plant.
        let filtered = arx_variances(signals, &[&errors], History { outputs: 1, inputs: 0, lags });
        let left_free = 1.0 - (signals.runs.len() * best.of_runs[0].len()) as f64 / rows as f64;
        let variance = filtered.map_or(plain, |own| own[0].min(plain)) / left_free;
        HeldOut { simulated, error: variance.sqrt().hypot(LEAST_ERROR) }
    }
}
