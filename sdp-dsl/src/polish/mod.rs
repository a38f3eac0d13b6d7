//! Turns a backend's near miss into an answer that meets the definition of a verdict.
//!
//! A backend is accurate in norm, and leaves noise where zeros belong. So the small parts of its answer are dropped, at
//! one level after another, and Gauss–Newton steps then correct what remains, on that face of the cone. Nothing here is
//! trusted: the result is checked like any other.

mod answer;
mod boundary;
mod chain;
mod equations;
mod feasible;
mod least_squares;
mod multipliers;
mod optimum;
mod unknowns;

pub use answer::Polisher;
pub use least_squares::{Allowance, Effort};

/// The levels below which parts are dropped, relative to the largest part: 1e-2, 1e-4 and so on, to the noise of extended
/// precision.
const LEVELS: std::ops::RangeInclusive<i32> = 1..=16;
const BETWEEN_LEVELS: f64 = 1e-2;

/// At a degenerate face each step only quarters the error.
const MOST_STEPS: usize = 60;
/// A step helps if it brings the least error down to this share.
const HELPS: f64 = 0.7;
/// Steps in a row that need not help. The error stays at 1 while dropped rows return, each of which can call for the next.
const PATIENCE: usize = 8;
/// Levenberg and Marquardt's damping, and its factors after a step that lowers the residual and after one that does not.
const FIRST_DAMPING: f64 = 1e-6;
const LESS_DAMPING: f64 = 0.3;
const MORE_DAMPING: f64 = 100.0;

/// An answer that can be cut down to a face and corrected there.
trait Face: Clone {
    /// The answer without its parts below `level`, and a count of what is left.
    fn above(&self, level: f64) -> (Self, usize);

    /// After one Gauss–Newton step, damped by `damping` times the size of the residual; and the share of it that is left.
    fn corrected(&self, damping: f64, effort: &Effort) -> (Self, f64);

    /// The distinct faces, from the smallest to the whole answer.
    fn faces(&self) -> impl Iterator<Item = Self> {
        distinct(levels().map(|level| self.above(level)))
    }

    /// The best of the corrections, with its error. They end at `goal`, or when they no longer help.
    fn polished(mut self, goal: f64, effort: &Effort, error: impl Fn(&Self) -> f64) -> (Self, f64) {
        let (mut best, mut damping, mut idle) = ((self.clone(), error(&self)), FIRST_DAMPING, 0);
        for _ in 0..MOST_STEPS {
            if best.1 <= goal || idle == PATIENCE || effort.is_spent() {
                break;
            }
            let (next, left) = self.corrected(damping, effort);
            damping *= if left < 1.0 { LESS_DAMPING } else { MORE_DAMPING };
            idle += 1;
            if left < 1.0 {
                let now = error(&next);
                idle = if now < HELPS * best.1 { 0 } else { idle };
                best = if now < best.1 { (next.clone(), now) } else { best };
                self = next;
            }
        }
        best
    }
}

fn levels() -> impl Iterator<Item = f64> {
    LEVELS.map(|power| BETWEEN_LEVELS.powi(power)).chain([0.0])
}

/// The first of each stretch of items that have the same count.
fn distinct<T>(counted: impl Iterator<Item = (T, usize)>) -> impl Iterator<Item = T> {
    let mut previous = None;
    counted.filter(move |(_, count)| previous.replace(*count) != Some(*count)).map(|(item, _)| item)
}

/// 1/size, and 0 for what has no size.
fn inverse(size: f64) -> f64 {
    if size.is_normal() { size.recip() } else { 0.0 }
}

fn length(v: &[f64]) -> f64 {
    v.iter().map(|entry| entry * entry).sum::<f64>().sqrt()
}
