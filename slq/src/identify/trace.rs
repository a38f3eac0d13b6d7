//! The sampled transitions, each with the steps before it.

use crate::Dataset;
use crate::data::lagged::Lagged;
use crate::history::History;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Trace {
    sizes: History,
    /// The (y, u) of each transition, the last first, so that the steps of one lie side by side.
    reversed: Vec<f64>,
    next: Vec<f64>,
    /// The steps that are known of each transition, its own included.
    pub depths: Vec<usize>,
    /// The place of each among all transitions.
    pub indices: Vec<u64>,
}

impl Trace {
    pub fn new(data: &Dataset) -> Self {
        let transitions: Vec<_> = data.sample().collect();
        let mut depths = vec![1; transitions.len()];
        for t in 1..transitions.len() {
            if transitions[t].continues && transitions[t].x == transitions[t - 1].next {
                depths[t] += depths[t - 1];
            }
        }
        Self {
            sizes: data.sizes(),
            reversed: transitions.iter().rev().flat_map(|step| step.x.iter().chain(step.u)).copied().collect(),
            next: transitions.iter().flat_map(|step| step.next).copied().collect(),
            indices: transitions.iter().map(|step| step.index).collect(),
            depths,
        }
    }

    pub fn len(&self) -> usize {
        self.depths.len()
    }

    /// The transitions that serve this order.
    pub fn rows(&self, lags: usize) -> impl Iterator<Item = usize> + '_ {
        (0..self.len()).filter(move |&t| self.depths[t] >= lags)
    }

    /// (sₜ, sₜ₋₁, …) back to the start of the run, with s = (y, u).
    pub fn steps(&self, t: usize) -> &[f64] {
        let signals = self.sizes.signals();
        &self.reversed[(self.len() - 1 - t) * signals..][..self.depths[t] * signals]
    }

    /// yₜ₊₁.
    pub fn next(&self, t: usize) -> &[f64] {
        &self.next[t * self.sizes.outputs..][..self.sizes.outputs]
    }

    pub fn lagged(&self, part: Range<usize>, lags: usize) -> Lagged {
        let mut lagged = Lagged::new(self.sizes.with_lags(lags));
        part.for_each(|t| lagged.add(self.steps(t), self.next(t)));
        lagged.folded()
    }
}
