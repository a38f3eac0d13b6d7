//! The noise on an output: white noise e through H = Π (1 − cᵢq⁻¹)/(1 − aᵢq⁻¹). A pole aᵢ near 1 is a drift.

use super::transfer::ABOVE_SUBNORMAL;
use std::ops::Range;

/// One factor of H. Both distances are from 1, so that they are positive like all other parameters.
#[derive(Clone, Copy, Debug)]
pub struct Section {
    /// 1 − a.
    pub pole: f64,
    /// 1 − c.
    pub zero: f64,
}

/// Two serve a drift beside coloured noise.
pub const MOST_SECTIONS: usize = 2;

/// The columns that one pass filters side by side, since each recursion waits for its own last result.
const LANES: usize = 4;

impl Section {
    /// Those from which a fit may start.
    pub fn starts() -> impl Iterator<Item = Self> {
        let with_zeros = |pole: f64| [0.02, 0.1, 0.4, 0.9].map(|zero| Self { pole, zero });
        [0.002, 0.03, 0.15, 0.6].into_iter().flat_map(with_zeros)
    }

    /// Applies the inverse of this factor to each column, from rest at the start of each run.
    pub fn whiten(self, columns: &mut [Vec<f64>], runs: &[Range<usize>]) {
        let (a, c) = (1.0 - self.pole, 1.0 - self.zero);
        for group in columns.chunks_mut(LANES) {
            for run in runs {
                let mut carried = [0.0; LANES];
                for row in run.clone() {
                    for (column, carried) in group.iter_mut().zip(&mut carried) {
                        let value = column[row];
                        column[row] = value + *carried;
                        *carried = c * *carried + ((c - a) * value + ABOVE_SUBNORMAL);
                    }
                }
            }
        }
    }

    /// The derivatives of the prediction errors e with respect to 1 − a and 1 − c: q⁻¹e/(1 − aq⁻¹) and −q⁻¹e/(1 − cq⁻¹).
    pub fn derivatives(self, errors: &[f64], runs: &[Range<usize>]) -> [Vec<f64>; 2] {
        let [mut by_pole, mut by_zero] = [vec![0.0; errors.len()], vec![0.0; errors.len()]];
        for row in runs.iter().flat_map(|run| run.start + 1..run.end) {
            let error = errors[row - 1] + ABOVE_SUBNORMAL;
            by_pole[row] = (1.0 - self.pole) * by_pole[row - 1] + error;
            by_zero[row] = (1.0 - self.zero) * by_zero[row - 1] - error;
        }
        [by_pole, by_zero]
    }
}
