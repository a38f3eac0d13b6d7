//! Transitions with the steps before them, folded into triangular factors as they arrive.

use crate::Matrix;
use crate::history::History;
use crate::linalg::blocked_triangular_factor;

/// Rows folded in at a time: enough that refactoring the triangle costs little, few enough to stay in the cache.
const BLOCK: usize = 768;

/// The longest history that is tried. The program for it takes some seconds, and its time grows with the sixth power.
const MOST_REGRESSORS: usize = 100;

/// With few signals, more lags than this cost time and gain next to nothing.
const MOST_LAGS: usize = 40;

/// The most lags that are tried for signals of these sizes.
pub fn most_lags(sizes: History) -> usize {
    (MOST_REGRESSORS / sizes.signals()).clamp(2, MOST_LAGS)
}

/// Rows of one length, one after another. Any orthogonal combination of them serves least squares as well.
#[derive(Clone, Debug, Default)]
struct Pile {
    count: u64,
    numbers: Vec<f64>,
}

impl Pile {
    fn fold(&mut self, width: usize) {
        if self.numbers.len() > width * width {
            let rows = Matrix::from_row_slice(self.numbers.len() / width, width, &self.numbers);
            self.numbers.clear();
            self.numbers.extend_from_slice(blocked_triangular_factor(rows).transpose().as_slice());
        }
    }
}

/// The rows (1, sₖ, sₖ₋₁, …, yₖ₊₁), with s = (y, u), for every order up to a limit.
///
/// A transition early in a run has few steps before it. There is one pile for each depth, so that it still serves the
/// orders that it can.
#[derive(Clone, Debug)]
pub struct Lagged {
    pub longest: History,
    piles: Vec<Pile>,
    /// Of the present run, newest first.
    recent: Vec<f64>,
    /// The outputs from which that run goes on.
    reached: Vec<f64>,
}

impl Lagged {
    pub fn new(longest: History) -> Self {
        Self { longest, piles: vec![Pile::default(); longest.lags], recent: vec![], reached: vec![] }
    }

    fn width(&self, lags: usize) -> usize {
        1 + lags * self.longest.signals() + self.longest.outputs
    }

    /// Adds a transition after the one that was pushed before.
    pub fn push(&mut self, y: &[f64], u: &[f64], next: &[f64], continues: bool) {
        let mut recent = std::mem::take(&mut self.recent);
        let is_joined = continues && self.reached == y;
        recent.truncate(if is_joined { self.longest.regressors() - self.longest.signals() } else { 0 });
        recent.splice(..0, y.iter().chain(u).copied());
        self.add(&recent, next);
        self.recent = recent;
        next.clone_into(&mut self.reached);
    }

    /// Adds a transition with all its steps, newest first.
    pub fn add(&mut self, steps: &[f64], next: &[f64]) {
        let lags = (steps.len() / self.longest.signals()).min(self.longest.lags);
        let width = self.width(lags);
        let pile = &mut self.piles[lags - 1];
        pile.count += 1;
        pile.numbers.push(1.0);
        pile.numbers.extend_from_slice(&steps[..lags * self.longest.signals()]);
        pile.numbers.extend_from_slice(next);
        if pile.numbers.len() >= (width + BLOCK.max(2 * width)) * width {
            pile.fold(width);
        }
    }

    /// Takes in the waiting rows, so that each later use need not.
    pub fn folded(mut self) -> Self {
        for lags in 1..=self.longest.lags {
            let width = self.width(lags);
            self.piles[lags - 1].fold(width);
        }
        self
    }

    /// The transitions that serve this order.
    pub fn count(&self, lags: usize) -> u64 {
        self.piles.iter().skip(lags - 1).map(|pile| pile.count).sum()
    }

    /// The triangular factor for one order, of several sets with a weight on the squared errors of each.
    pub fn factor(parts: &[(&Self, f64)], lags: usize) -> Matrix {
        let (width, outputs) = (parts[0].0.width(lags), parts[0].0.longest.outputs);
        let mut numbers = Vec::new();
        for &(part, weight) in parts {
            for depth in lags..=part.longest.lags {
                for row in part.piles[depth - 1].numbers.chunks_exact(part.width(depth)) {
                    let used = row[..width - outputs].iter().chain(&row[row.len() - outputs..]);
                    numbers.extend(used.map(|value| value * weight.sqrt()));
                }
            }
        }
        numbers.resize(numbers.len().max(width * width), 0.0);
        blocked_triangular_factor(Matrix::from_row_slice(numbers.len() / width, width, &numbers))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_order_gets_all_its_rows_and_none_across_a_break() {
        let signal = |k: usize| [(k as f64).sin(), (k as f64).powi(2).cos()];
        let (mut lagged, mut rows) = (Lagged::new(History { outputs: 1, inputs: 1, lags: 5 }), Vec::new());
        for run in [0..3, 3..2000, 2000..2001, 2001..2100] {
            for k in run.clone() {
                lagged.push(&signal(k)[..1], &signal(k)[1..], &signal(k + 1)[..1], k > run.start);
                if k > run.start {
                    rows.extend([&[1.0][..], &signal(k), &signal(k - 1), &signal(k + 1)[..1]].concat());
                }
            }
        }
        let (rows, factor) = (Matrix::from_row_slice(2096, 6, &rows), Lagged::factor(&[(&lagged, 1.0)], 2));
        assert_eq!(lagged.count(2), 2096);
        // sin k is a linear function of its past, so this also covers a factor without full rank.
        assert!((factor.tr_mul(&factor) - rows.tr_mul(&rows)).amax() < 1e-9);
    }
}
