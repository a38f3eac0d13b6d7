//! The recent samples of one column, as a function of time. Time is counted in steps of the grid.

use std::collections::VecDeque;

#[derive(Default)]
pub struct Track {
    /// Times and values, with rising times.
    pub samples: VecDeque<(f64, f64)>,
    /// A measurement is not interpolated across a longer pause.
    pub longest_pause: f64,
}

impl Track {
    /// A sample at the time of the last one replaces it.
    pub fn push(&mut self, time: f64, value: f64) {
        if self.samples.back().is_some_and(|last| last.0 >= time) {
            self.samples.pop_back();
        }
        self.samples.push_back((time, value));
    }

    /// Keeps what is needed from this time on.
    pub fn forget_before(&mut self, time: f64) {
        while self.samples.get(1).is_some_and(|second| second.0 <= time) {
            self.samples.pop_front();
        }
    }

    fn segments(&self) -> impl Iterator<Item = ((f64, f64), (f64, f64))> {
        self.samples.iter().copied().zip(self.samples.iter().copied().skip(1))
    }

    fn between(&self, (start, from): (f64, f64), (end, to): (f64, f64), time: f64) -> f64 {
        if end - start > self.longest_pause { f64::NAN } else { from + (to - from) * (time - start) / (end - start) }
    }

    /// Linearly interpolated; NaN where the samples do not tell.
    pub fn at(&self, time: f64) -> f64 {
        let next = self.samples.partition_point(|sample| sample.0 < time);
        match (self.samples.get(next.wrapping_sub(1)), self.samples.get(next)) {
            (_, Some(&(own, value))) if own == time => value,
            (Some(&before), Some(&after)) => self.between(before, after, time),
            _ => f64::NAN,
        }
    }

    /// The mean of that interpolation over one step around this time.
    pub fn mean_around(&self, time: f64) -> f64 {
        let (low, high) = (time - 0.5, time + 0.5);
        if self.at(low).is_nan() || self.at(high).is_nan() {
            return f64::NAN;
        }
        let overlapping = self.segments().take_while(|(before, _)| before.0 < high).filter(|(_, after)| after.0 > low);
        let area = |(before, after): ((f64, f64), (f64, f64))| {
            let (start, end) = (before.0.max(low), after.0.min(high));
            (end - start) * self.between(before, after, 0.5 * (start + end))
        };
        overlapping.map(area).sum()
    }

    /// Σ uⱼ·(W(tⱼ₊₁) − W(tⱼ)): the mean of a signal that holds each value until the next, where W(t) is the share of the
    /// weight that lies before t.
    pub fn held_mean(&self, share_before: impl Fn(f64) -> f64) -> f64 {
        if self.samples.front().is_none_or(|first| share_before(first.0) > 0.0) {
            return f64::NAN;
        }
        let ends = self.samples.iter().skip(1).map(|next| share_before(next.0)).chain([1.0]);
        let spans = self.samples.iter().map(|&(time, value)| (share_before(time), value)).zip(ends);
        spans.take_while(|((start, _), _)| *start < 1.0).map(|((start, value), end)| value * (end - start)).sum()
    }
}
