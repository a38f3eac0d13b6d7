//! A model of one output, and the part of it that least squares gives at once.
//!
//! ```text
//! y = Σⱼ Gⱼ(q)·uⱼ + level + trend·k + free response + H(q)·e
//! ```
//!
//! This is the Box–Jenkins form; with H = 1 it is output error. The numerators enter linearly, and so do the level, the
//! trend and the initial state, which each run has of its own.

use super::noise::Section;
use super::signals::{Signals, Weights};
use super::transfer::{Sampled, Transfer};
use crate::{Matrix, Vector};
use sdp_kernels::dot;
use std::ops::Range;

/// Errors below this share of an output's spread do not count, so that a log without noise gets the simplest model too.
pub const LEAST_ERROR: f64 = 1e-4;

/// Raises the diagonal of a Gram matrix by this share, for columns that are dependent.
const RIDGE: f64 = 1e-12;

/// The same in absolute terms, for columns that are zero.
const LEAST_DIAGONAL: f64 = 1e-60;

/// A trend or a start that is not at rest could take the place of a step in the first rows. A zero could pass a drift off as
/// a gain if it is slow, or beside an integrator. A sharp resonance fits in
/// wherever the input has no power. So each must gain this much deviance beyond the BIC.
const PRESUMPTION: f64 = 15.0;

/// In lengths of the record.
const SLOW_LEAD: f64 = 0.1;

/// Likewise. A slower zero, with its pole, would stand for drift and give the plant any gain at all.
const LONGEST_LEAD: f64 = 0.5;

/// Likewise. A resonance that the log does not see die out would stand for any slow wave in it.
const LONGEST_RINGING: f64 = 0.33;

/// Below these dampings a pair of poles rings, and is a sharp resonance.
const RINGING: f64 = 0.5;
const SHARP: f64 = 0.15;

/// Inputs from before a run are still on their way through the dead time. Steps that arrive after these shares of it stand
/// for them.
const EARLIER_STEPS: [f64; 4] = [0.2, 0.4, 0.6, 0.8];

/// How the plant comes into each run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Start {
    /// At rest, under the inputs before the run.
    #[default]
    Resting,
    /// At rest under other inputs, which are not known.
    Stepped,
    /// The same, but in any state.
    Moving,
}

#[derive(Clone, Debug, Default)]
pub struct Candidate {
    pub transfers: Vec<Transfer>,
    pub noise: Vec<Section>,
    pub start: Start,
    pub has_trend: bool,
}

/// What is fitted.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub signals: &'a Signals,
    pub output: usize,
    pub weights: &'a Weights,
}

/// A candidate with the best of its linear parameters.
#[derive(Clone, Debug)]
pub struct Projected {
    pub candidate: Candidate,
    /// For each run: the level, any trend, and what the start needs.
    pub of_runs: Vec<Vector>,
    /// e.
    pub errors: Vec<f64>,
    pub variance: f64,
    /// −2 ln(likelihood), up to a constant.
    pub deviance: f64,
    /// The regressors through H⁻¹: those of `of_runs`, and then those of the numerators.
    pub columns: Vec<Vec<f64>>,
}

pub fn ridged(mut gram: Matrix) -> Matrix {
    (0..gram.nrows()).for_each(|i| gram[(i, i)] += RIDGE * gram[(i, i)] + LEAST_DIAGONAL);
    gram
}

/// Regresses the other columns of a Gram matrix on its first ones. Returns the coefficients, and the Schur complement.
pub fn eliminate(gram: &Matrix, count: usize) -> Option<(Matrix, Matrix)> {
    let coupling = gram.view_range(..count, count..).into_owned();
    let coefficients = gram.view_range(..count, ..count).into_owned().cholesky()?.solve(&coupling);
    let rest = gram.view_range(count.., count..) - coupling.tr_mul(&coefficients);
    Some((coefficients, rest))
}

pub fn add_multiple(sum: &mut [f64], factor: f64, column: &[f64]) {
    sum.iter_mut().zip(column).for_each(|(sum, entry)| *sum += factor * entry);
}

impl Candidate {
    pub fn numerators(&self) -> impl Iterator<Item = f64> + '_ {
        self.transfers.iter().flat_map(|transfer| transfer.numerator.iter().copied())
    }

    /// The responses to a step at the start, and the states that are free. That of an integrator is the level.
    fn unknown_at_start(&self, transfer: &Transfer) -> (usize, Range<usize>) {
        match self.start {
            Start::Resting => (0, 0..0),
            Start::Stepped => (transfer.numerator.len(), 0..0),
            Start::Moving => (transfer.poles().min(2), usize::from(transfer.integrates)..transfer.poles()),
        }
    }

    /// The regressors of those. All die out, but for the first of an integrator, which is a ramp.
    pub fn start_regressors(&self, transfer: &Transfer, sampled: &Sampled, signals: &Signals) -> Vec<Vec<f64>> {
        let (steps, states) = self.unknown_at_start(transfer);
        let mut columns = Vec::new();
        if steps > 0 {
            columns.extend(sampled.responses(&vec![1.0; signals.rows()], &signals.runs).into_iter().take(steps));
            columns[0].iter_mut().for_each(|entry| *entry -= f64::from(!transfer.integrates));
        }
        if self.start == Start::Moving {
            for share in EARLIER_STEPS {
                let earlier = Transfer { dead_time: share * transfer.dead_time, ..transfer.clone() };
                let [response, _] = earlier.sampled().responses(&vec![1.0; signals.rows()], &signals.runs);
                let mut difference: Vec<f64> =
                    response.iter().zip(&columns[0]).map(|(earlier, own)| earlier - own).collect();
                difference.iter_mut().for_each(|entry| *entry -= f64::from(!transfer.integrates));
                columns.push(difference);
            }
            columns.extend(sampled.free_responses(states, &signals.runs, signals.rows()));
        }
        columns
    }

    pub fn parameter_count(&self, runs: usize) -> usize {
        let own = |transfer: &Transfer| {
            let (steps, states) = self.unknown_at_start(transfer);
            transfer.numerator.len()
                + transfer.denominator.len()
                + 1
                + runs * (steps + states.len() + if self.start == Start::Moving { EARLIER_STEPS.len() } else { 0 })
        };
        self.transfers.iter().map(own).sum::<usize>() + 2 * self.noise.len() + runs * (1 + usize::from(self.has_trend))
    }

    /// The regressors of each run's own parameters, and those of the numerators.
    fn regressors(&self, signals: &Signals) -> [Vec<Vec<f64>>; 2] {
        let (mut of_runs, mut shared) = (vec![vec![1.0; signals.rows()]], Vec::new());
        if self.has_trend {
            of_runs.push(signals.runs.iter().flat_map(|run| (0..run.len()).map(|k| k as f64)).collect());
        }
        for transfer in &self.transfers {
            let sampled = transfer.sampled();
            of_runs.extend(self.start_regressors(transfer, &sampled, signals));
            let responses = sampled.responses(&signals.inputs[transfer.input], &signals.runs);
            shared.extend(responses.into_iter().take(transfer.numerator.len()));
        }
        [of_runs, shared]
    }
}

impl Problem<'_> {
    /// The weighted Gram matrix of the later columns, once each run has regressed them on the first `count`; and the
    /// coefficients of each run.
    pub fn gram(&self, columns: &[&[f64]], count: usize) -> Option<(Matrix, Vec<Matrix>)> {
        let (mut sum, mut of_runs) = (Matrix::zeros(columns.len() - count, columns.len() - count), Vec::new());
        for stretches in &self.weights.0 {
            let mut gram = Matrix::zeros(columns.len(), columns.len());
            for (rows, weight) in stretches {
                for (j, right) in columns.iter().enumerate() {
                    (0..=j).for_each(|i| gram[(i, j)] += weight * dot(&columns[i][rows.clone()], &right[rows.clone()]));
                }
            }
            gram.fill_lower_triangle_with_upper_triangle();
            let (coefficients, rest) = eliminate(&ridged(gram), count)?;
            sum += rest;
            of_runs.push(coefficients);
        }
        Some((sum, of_runs))
    }

    /// `None` if the candidate is unstable, has too slow a zero or resonance, or its numbers overflow.
    pub fn project(&self, mut candidate: Candidate) -> Option<Projected> {
        let rows = self.signals.rows() as f64;
        let rings_on = |own: &Transfer| {
            own.pair().is_some_and(|(damping, time)| damping < RINGING && time > LONGEST_RINGING * rows)
        };
        if candidate.transfers.iter().any(|own| !own.is_stable() || rings_on(own)) {
            return None;
        }
        let [mut columns, shared] = candidate.regressors(self.signals);
        let (count, numerators) = (columns.len(), shared.len());
        columns.extend(shared);
        columns.push(self.signals.outputs[self.output].clone());
        candidate.noise.iter().for_each(|section| section.whiten(&mut columns, &self.signals.runs));

        let (gram, coefficients) = self.gram(&columns.iter().map(Vec::as_slice).collect::<Vec<_>>(), count)?;
        let solved = eliminate(&gram, numerators)?.0;
        let of_run = |own: &Matrix| own.column(numerators) - own.columns(0, numerators) * solved.column(0);
        let of_runs: Vec<Vector> = coefficients.iter().map(of_run).collect();
        let entries = candidate.transfers.iter_mut().flat_map(|transfer| &mut transfer.numerator);
        entries.zip(&solved).for_each(|(entry, value)| *entry = *value);

        let longest = LONGEST_LEAD * rows;
        if candidate
            .transfers
            .iter()
            .any(|own| own.numerator.get(1).is_some_and(|b1| b1.abs() > longest * own.numerator[0].abs()))
        {
            return None;
        }

        let mut errors = columns.pop()?;
        self.add_terms(&mut errors, -1.0, &columns, &candidate, &of_runs);
        let squares = |(rows, weight): &(Range<usize>, f64)| weight * dot(&errors[rows.clone()], &errors[rows.clone()]);
        let total = self.weights.total();
        let variance = self.weights.0.iter().flatten().map(squares).sum::<f64>() / total + LEAST_ERROR.powi(2);
        let deviance = total * variance.ln();
        deviance.is_finite().then_some(Projected { candidate, of_runs, errors, variance, deviance, columns })
    }

    fn add_terms(&self, sum: &mut [f64], sign: f64, columns: &[Vec<f64>], candidate: &Candidate, of_runs: &[Vector]) {
        for (run, own) in self.signals.runs.iter().zip(of_runs) {
            for (factor, column) in own.iter().copied().chain(candidate.numerators()).zip(columns) {
                add_multiple(&mut sum[run.clone()], sign * factor, &column[run.clone()]);
            }
        }
    }

    /// The output without its noise.
    pub fn simulate(&self, candidate: &Candidate, of_runs: &[Vector]) -> Vec<f64> {
        let mut simulated = vec![0.0; self.signals.rows()];
        self.add_terms(&mut simulated, 1.0, &candidate.regressors(self.signals).concat(), candidate, of_runs);
        simulated
    }

    /// The same for numerators that are given, with the best parameters of each run; and the prediction errors.
    pub fn simulate_given(&self, candidate: Candidate) -> Option<(Vec<f64>, Vec<f64>)> {
        let [mut columns, shared] = candidate.regressors(self.signals);
        let (count, mut left) = (columns.len(), self.signals.outputs[self.output].clone());
        candidate.numerators().zip(&shared).for_each(|(entry, column)| add_multiple(&mut left, -entry, column));
        columns.push(left);
        candidate.noise.iter().for_each(|section| section.whiten(&mut columns, &self.signals.runs));
        let (_, coefficients) = self.gram(&columns.iter().map(Vec::as_slice).collect::<Vec<_>>(), count)?;
        let of_runs: Vec<Vector> = coefficients.iter().map(|own| own.column(0).into_owned()).collect();
        let mut errors = columns.pop()?;
        self.add_terms(&mut errors, -1.0, &columns, &candidate, &of_runs);
        Some((self.simulate(&candidate, &of_runs), errors))
    }

    /// Schwarz's Bayesian information criterion, with the [`PRESUMPTION`].
    pub fn bic(&self, Projected { candidate, deviance, .. }: &Projected) -> f64 {
        let slow = SLOW_LEAD * self.signals.rows() as f64;
        let is_odd = |own: &&Transfer| {
            own.pair().is_some_and(|(damping, _)| damping < SHARP)
                || own.numerator.get(1).is_some_and(|b1| own.integrates || b1.abs() > slow * own.numerator[0].abs())
        };
        let unusual = usize::from(candidate.start != Start::Resting)
            + usize::from(candidate.has_trend)
            + candidate.transfers.iter().filter(is_odd).count();
        let parameters = candidate.parameter_count(self.signals.runs.len()) as f64;
        deviance + parameters * self.weights.total().ln() + PRESUMPTION * unusual as f64
    }
}
