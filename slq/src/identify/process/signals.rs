//! A record, column by column and free of units.

use super::spikes::remove_spikes;
use crate::Vector;
use crate::data::record::Record;
use std::ops::Range;

/// A shorter run would tell little more than its own initial state.
const SHORTEST_RUN: usize = 16;

#[derive(Clone, Debug)]
pub struct Signals {
    /// About their means, in units of their spreads.
    pub outputs: Vec<Vec<f64>>,
    /// About their values before each run, likewise.
    pub inputs: Vec<Vec<f64>>,
    /// Those values about the means, for each run and input.
    pub before: Vec<Vec<f64>>,
    pub runs: Vec<Range<usize>>,
    /// Of the outputs, and then the inputs.
    pub means: Vector,
    pub spreads: Vector,
    pub ranges: Vec<(f64, f64)>,
    pub stride: usize,
    pub first: u64,
    /// Whether the user says that the plant rested before the only run.
    pub is_known_to_rest: bool,
    /// The output and the step of each reading that was left out.
    pub spikes: Vec<(usize, u64)>,
}

/// The weight of each stretch of each run.
pub struct Weights(pub Vec<Vec<(Range<usize>, f64)>>);

impl Signals {
    /// `None` if no run is long enough, or a signal never varies.
    pub fn new(record: &Record, outputs: usize, rest_input: Option<&[f64]>) -> Option<Self> {
        let mut record = record.clone();
        let spikes = remove_spikes(&mut record, outputs);
        let record = &record;
        let kept: Vec<Range<usize>> = record.runs().filter(|run| run.len() >= SHORTEST_RUN).collect();
        let rest_input = rest_input.filter(|_| record.first == 0 && kept.first().is_some_and(|run| run.start == 0));
        let rows = || kept.iter().cloned().flatten().map(|row| record.row(row));
        let column = |signal: usize| {
            let earlier = signal.checked_sub(outputs).and_then(|input| Some(rest_input?[input]));
            earlier.into_iter().chain(rows().map(move |row| row[signal]))
        };
        let range = |j| column(j).fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let ranges: Vec<(f64, f64)> = (0..record.width).map(range).collect();
        let mean = |j: usize, term: &dyn Fn(f64) -> f64| column(j).map(term).sum::<f64>() / column(j).count() as f64;
        let means = Vector::from_fn(record.width, |j, _| mean(j, &|value| value));
        let spreads = Vector::from_fn(record.width, |j, _| mean(j, &|value| (value - means[j]).powi(2)).sqrt());
        if !ranges.iter().zip(&spreads).all(|((low, high), spread)| low < high && spread.is_normal()) {
            return None;
        }
        let scaled = |j: usize, value: f64| (value - means[j]) / spreads[j];
        let before_run = |run: &Range<usize>| {
            let inputs = rest_input.filter(|_| run.start == 0).unwrap_or(&record.row(run.start)[outputs..]);
            (outputs..).zip(inputs).map(|(j, &value)| scaled(j, value)).collect()
        };
        let before: Vec<Vec<f64>> = kept.iter().map(before_run).collect();
        let input = |j: usize| {
            let rows = kept.iter().zip(&before).flat_map(|(run, before)| run.clone().map(move |row| (row, before)));
            rows.map(|(row, before)| scaled(j, record.row(row)[j]) - before[j - outputs]).collect()
        };
        Some(Self {
            outputs: (0..outputs).map(|i| rows().map(|row| scaled(i, row[i])).collect()).collect(),
            inputs: (outputs..record.width).map(input).collect(),
            runs: kept.iter().scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end)).collect(),
            is_known_to_rest: rest_input.is_some() && kept.len() == 1,
            first: record.first + (kept[0].start * record.stride) as u64,
            stride: record.stride,
            spikes: spikes
                .into_iter()
                .map(|(output, row)| (output, record.first + (row * record.stride) as u64))
                .collect(),
            before,
            means,
            spreads,
            ranges,
        })
    }

    pub fn rows(&self) -> usize {
        self.outputs[0].len()
    }

    pub fn is_single_step(&self) -> bool {
        matches!(&self.inputs[..], [input] if input.chunk_by(|a, b| a == b).count() <= 2)
    }

    /// An input about its mean.
    pub fn centred_input(&self, input: usize) -> Vec<f64> {
        let of_run = |(run, before): (&Range<usize>, &Vec<f64>)| {
            let before = before[input];
            self.inputs[input][run.clone()].iter().map(move |value| value + before)
        };
        self.runs.iter().zip(&self.before).flat_map(of_run).collect()
    }

    pub fn weights(&self, of_row: impl Fn(usize) -> f64) -> Weights {
        let stretches = |run: &Range<usize>| {
            let rows: Vec<usize> = run.clone().collect();
            let alike = rows.chunk_by(|&a, &b| of_row(a) == of_row(b));
            alike.map(|rows| (rows[0]..rows[0] + rows.len(), of_row(rows[0]))).filter(|own| own.1 > 0.0).collect()
        };
        Weights(self.runs.iter().map(stretches).collect())
    }
}

impl Weights {
    pub fn total(&self) -> f64 {
        self.0.iter().flatten().map(|(rows, weight)| weight * rows.len() as f64).sum()
    }
}
