//! From one input to one output: a few poles, perhaps a zero or an integrator, and a dead time.

use crate::Matrix;
use crate::system::DelayedPlant;
use nalgebra::{Matrix3, Matrix4, Vector3};
use std::ops::Range;

pub const MOST_POLES: usize = 3;

/// Added to whatever decays, so that it never reaches the subnormal numbers, which are a hundred times as slow.
pub const ABOVE_SUBNORMAL: f64 = 1e-100;

/// A free response below this has died out.
const DIED_OUT: f64 = 1e-14;

/// (b₀ + b₁s)·e^(−θs)/(1 + a₁s + a₂s² + …), and divided by s if it integrates. Time is counted in rows.
#[derive(Clone, Debug)]
pub struct Transfer {
    pub input: usize,
    /// b₀, and b₁ if there is a zero.
    pub numerator: Vec<f64>,
    /// a₁, a₂, ….
    pub denominator: Vec<f64>,
    pub integrates: bool,
    /// θ.
    pub dead_time: f64,
}

/// x⁺ = Φx + Γ₀uₖ₋d + Γ₁uₖ₋d₋₁, under a zero-order hold. x₀ is the input through the denominator alone, and xᵢ its
/// i-th derivative times `time` to the power i.
pub struct Sampled {
    phi: Matrix3<f64>,
    gamma: [Vector3<f64>; 2],
    delay: usize,
    time: f64,
}

impl Transfer {
    pub fn poles(&self) -> usize {
        self.denominator.len() + usize::from(self.integrates)
    }

    /// The dead time plus the lags.
    pub fn residence_time(&self) -> f64 {
        self.dead_time + self.denominator.first().unwrap_or(&0.0)
    }

    /// By Routh and Hurwitz; an integrator does not count.
    pub fn is_stable(&self) -> bool {
        let a = &self.denominator;
        a.iter().all(|&entry| entry > 0.0 && entry.is_finite()) && (a.len() < 3 || a[0] * a[1] > a[2])
    }

    /// The damping ζ of its least damped pair of poles, and the time constant T/ζ with which that dies out.
    pub fn pair(&self) -> Option<(f64, f64)> {
        let (sum, product) = match self.denominator[..] {
            [a1, a2] => (a1, a2),
            [a1, a2, a3] => {
                // A real time constant is a root of τ³ − a₁τ² + a₂τ − a₃, which changes its sign between 0 and a₁.
                let (mut low, mut high) = (0.0, a1);
                for _ in 0..f64::MANTISSA_DIGITS {
                    let time = f64::midpoint(low, high);
                    *(if ((time - a1) * time + a2) * time < a3 { &mut low } else { &mut high }) = time;
                }
                (a1 - high, a3 / high)
            }
            _ => return None,
        };
        Some((sum / (2.0 * product.sqrt()), 2.0 * product / sum))
    }

    /// With the further lag 1/(1 + τs), and this dead time.
    pub fn with_lag(&self, time: f64, dead_time: f64) -> Self {
        let a = |power: usize| power.checked_sub(1).map_or(1.0, |at| self.denominator.get(at).copied().unwrap_or(0.0));
        let denominator = (1..=self.denominator.len() + 1).map(|power| a(power) + time * a(power - 1)).collect();
        Self { denominator, dead_time, ..self.clone() }
    }

    fn stretched(&self, factor: f64, dead_time: f64) -> Self {
        let scaled = |own: &[f64], first: i32| {
            own.iter().zip(first..).map(|(entry, power)| entry * factor.powi(power)).collect()
        };
        let numerator = scaled(&self.numerator, -i32::from(self.integrates));
        Self { numerator, denominator: scaled(&self.denominator, 1), dead_time, ..self.clone() }
    }

    /// With time counted in steps, of which a row has `stride`. The mean of the outputs of a row stands for its middle.
    pub fn in_steps(&self, stride: f64) -> Self {
        self.stretched(stride, self.dead_time * stride + (stride - 1.0) / 2.0)
    }

    /// The way back.
    pub fn in_rows(&self, stride: f64) -> Self {
        self.stretched(stride.recip(), (self.dead_time - (stride - 1.0) / 2.0).max(0.0) / stride)
    }

    pub fn sampled(&self) -> Sampled {
        let (n, lags) = (self.poles(), self.denominator.len());
        let time = self.denominator.last().map_or(1.0, |last| last.powf((lags as f64).recip()));
        // The whole denominator, from its lowest power.
        let whole = [0.0].iter().take(n - lags).chain(&[1.0]).chain(&self.denominator);
        let rate = time.powi(n as i32 - 1) / self.denominator.last().unwrap_or(&1.0);
        let mut generator = Matrix4::zeros();
        for (i, entry) in whole.take(n).enumerate() {
            generator[(n - 1, i)] = -rate * entry / time.powi(i as i32);
        }
        (1..n).for_each(|i| generator[(i - 1, i)] = time.recip());
        generator[(n - 1, MOST_POLES)] = rate;
        // The newer of the two inputs acts for the last 1 − frac(θ) of a row.
        let (flow, late) = (generator.exp(), (generator * (1.0 - self.dead_time.fract())).exp());
        let held = |flow: &Matrix4<f64>| flow.fixed_view::<3, 1>(0, MOST_POLES).into_owned();
        Sampled {
            phi: flow.fixed_view::<3, 3>(0, 0).into_owned(),
            gamma: [held(&late), held(&flow) - held(&late)],
            delay: self.dead_time as usize,
            time,
        }
    }

    /// For a plant of these sizes. The last state is the input that a fraction of a step holds back.
    pub fn realised(&self, output: usize, (outputs, inputs): (usize, usize)) -> DelayedPlant {
        let (Sampled { phi, gamma, delay, time }, n) = (self.sampled(), self.poles());
        let (mut a, mut b, mut c) =
            (Matrix::zeros(n + 1, n + 1), Matrix::zeros(n + 1, inputs), Matrix::zeros(outputs, n + 1));
        // States in the unit of the output are of like size, whatever the gain.
        let size = self
            .numerator
            .iter()
            .zip([1.0, time])
            .map(|(entry, time)| (entry / time).abs())
            .fold(f64::EPSILON, f64::max);
        for i in 0..n {
            (0..n).for_each(|j| a[(i, j)] = phi[(i, j)]);
            (b[(i, self.input)], a[(i, n)]) = (size * gamma[0][i], size * gamma[1][i]);
        }
        b[(n, self.input)] = 1.0;
        self.numerator
            .iter()
            .zip([1.0, time])
            .enumerate()
            .for_each(|(i, (entry, time))| c[(output, i)] = entry / time / size);
        DelayedPlant { a, b, c, delays: vec![delay; n + 1] }
    }
}

impl Sampled {
    /// The responses to an input of 1/denominator and of s/denominator, from rest at the start of each run.
    pub fn responses(&self, input: &[f64], runs: &[Range<usize>]) -> [Vec<f64>; 2] {
        let [mut plain, mut derived] = [vec![0.0; input.len()], vec![0.0; input.len()]];
        let (phi, [newer, older], rate) = (self.phi.data.0, self.gamma.map(|own| own.data.0[0]), self.time.recip());
        for run in runs {
            let (mut x, mut before, first) = ([0.0; 3], 0.0, run.end.min(run.start + self.delay));
            let outputs = plain[first..run.end].iter_mut().zip(&mut derived[first..run.end]);
            for ((plain, derived), u) in outputs.zip(&input[run.start..]) {
                (*plain, *derived) = (x[0], rate * x[1]);
                let u = u + ABOVE_SUBNORMAL;
                let next = |i: usize| {
                    (newer[i] * u + older[i] * before + phi[0][i] * x[0]) + (phi[1][i] * x[1] + phi[2][i] * x[2])
                };
                (x, before) = ([next(0), next(1), next(2)], u);
            }
        }
        [plain, derived]
    }

    /// x₀ without input, after each of these states was 1 at the start of each run.
    pub fn free_responses(&self, states: Range<usize>, runs: &[Range<usize>], rows: usize) -> Vec<Vec<f64>> {
        let mut columns = vec![vec![0.0; rows]; states.len()];
        for run in runs {
            let mut effect = Vector3::x();
            for row in run.clone() {
                columns.iter_mut().zip(states.clone()).for_each(|(column, state)| column[row] = effect[state]);
                effect = self.phi.tr_mul(&effect).add_scalar(ABOVE_SUBNORMAL);
                if effect.amax() < DIED_OUT {
                    break;
                }
            }
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn step_responses_have_their_closed_forms() {
        let lag =
            Transfer { input: 0, numerator: vec![1.0], denominator: vec![7.0], integrates: false, dead_time: 2.3 };
        type ClosedForm = fn(f64) -> f64;
        let cases: [(Transfer, ClosedForm); 3] = [
            (lag.clone(), |t| 1.0 - (-t / 7.0).exp()),
            (lag.with_lag(7.0, 2.3).with_lag(7.0, 2.3), |t| 1.0 - (-t / 7.0).exp() * (1.0 + t / 7.0 + t * t / 98.0)),
            (Transfer { integrates: true, ..lag }, |t| t - 7.0 * (1.0 - (-t / 7.0).exp())),
        ];
        for (transfer, exact) in cases {
            let [found, _] = transfer.sampled().responses(&[1.0; 50], std::slice::from_ref(&(0..50)));
            assert!((0..50).all(|k| (found[k] - exact((k as f64 - 2.3).max(0.0))).abs() < 1e-11));
        }
    }
}
