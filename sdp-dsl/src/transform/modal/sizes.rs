//! The sizes that P and the rows of its LMI will have, estimated mode by mode.
//!
//! Taken alone, a mode with the rate σ, the input gain b and the weight q has the Riccati inequality b²p² − σp + q ≤ 0. It can
//! hold if 4b²q ≤ σ², and its solutions lie around p = √q/b. There the two Gramians of the mode agree. Each row beside the
//! states adds to b² or q, divided by its diagonal entry. Where that is a variable such as γ, it is taken to be the least level
//! at which each mode alone is feasible.

use nalgebra::DMatrix;
use std::ops::Range;

/// The level is searched between 2 to plus and minus this power, to within a factor of 2.
const WIDEST_POWER: f64 = 256.0;
const BISECTIONS: usize = 9;
/// A mode whose b² or q is below this share of the largest is sized as if it were that much. Its P would otherwise be so
/// unlike the others that round-off loses one of them on the way back.
const FAINTEST: f64 = 1e-8;

/// fixed + by_level/level.
#[derive(Clone, Copy, Default)]
struct Weight {
    fixed: f64,
    by_level: f64,
}

impl Weight {
    fn at(self, level: f64) -> f64 {
        self.fixed + self.by_level / level
    }
}

struct Mode {
    rate: f64,
    /// b².
    input: Weight,
    /// q, and the part of it that stands on the diagonal.
    output: Weight,
    diagonal: f64,
}

impl Mode {
    fn is_feasible(&self, level: f64) -> bool {
        4.0 * self.input.at(level) * self.output.at(level) <= self.rate * self.rate
    }
}

pub struct Sizes {
    /// Of each diagonal entry of P.
    pub variable: Vec<f64>,
    /// Of each row of the LMI, once P is scaled to 1.
    pub rows: Vec<f64>,
}

/// `linear` is what P = I adds to the `constant` of the LMI, both in modal form. `states` are the rows of the states.
pub fn estimate(linear: &DMatrix<f64>, constant: &DMatrix<f64>, states: &[usize], modes: &[Range<usize>]) -> Sizes {
    let mut is_state = vec![false; linear.nrows()];
    states.iter().for_each(|&row| is_state[row] = true);
    let others: Vec<usize> = (0..is_state.len()).filter(|&row| !is_state[row]).collect();
    let mode = |columns: &Range<usize>| {
        let own = &states[columns.clone()];
        let mean = |entry: &dyn Fn(usize) -> f64| own.iter().map(|&row| entry(row)).sum::<f64>() / own.len() as f64;
        let coupling = |m: &DMatrix<f64>| {
            let mut weight = Weight::default();
            for &other in &others {
                let square = mean(&|row| m[(other, row)].powi(2));
                match constant[(other, other)].abs() {
                    0.0 => weight.by_level += square,
                    diagonal => weight.fixed += square / diagonal,
                }
            }
            weight
        };
        let (diagonal, output) = (mean(&|row| constant[(row, row)].abs()), coupling(constant));
        let output = Weight { fixed: output.fixed + diagonal, ..output };
        Mode { rate: mean(&|row| linear[(row, row)]).abs(), input: coupling(linear), output, diagonal }
    };
    let all: Vec<Mode> = modes.iter().map(mode).collect();

    let (mut low, mut high) = (-WIDEST_POWER, WIDEST_POWER);
    let bounding: Vec<&Mode> =
        all.iter().filter(|mode| mode.is_feasible(high.exp2()) && !mode.is_feasible(low.exp2())).collect();
    for _ in 0..BISECTIONS {
        let power = f64::midpoint(low, high);
        *(if bounding.iter().all(|mode| mode.is_feasible(power.exp2())) { &mut high } else { &mut low }) = power;
    }
    let level = if bounding.is_empty() { 1.0 } else { high.exp2() };

    let floor =
        |weight: fn(&Mode) -> Weight| FAINTEST * all.iter().map(|mode| weight(mode).at(level)).fold(0.0, f64::max);
    let (least_input, least_output) = (floor(|mode| mode.input), floor(|mode| mode.output));
    let rows =
        (0..is_state.len()).map(|row| Some(constant[(row, row)].abs()).filter(|&own| own > 0.0).unwrap_or(level));
    let mut sizes = Sizes { variable: vec![1.0; states.len()], rows: rows.collect() };
    for (mode, columns) in all.iter().zip(modes) {
        let (input, output) = (mode.input.at(level).max(least_input), mode.output.at(level).max(least_output));
        // Without an input there is no upper end, and p is at the lower one.
        let p = [(output / input).sqrt(), output / mode.rate].into_iter().find(|p| p.is_normal()).unwrap_or(1.0);
        for column in columns.clone() {
            (sizes.variable[column], sizes.rows[states[column]]) = (p, mode.rate + mode.diagonal / p);
        }
    }
    sizes
}
