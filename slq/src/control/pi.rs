//! The best PI for a single loop, to compare with.

use super::tuning::Scorer;
use crate::history::History;
use crate::law::Integral;
use crate::margins::Sweep;
use crate::system::{Phasor, System, turn};
use crate::validate::Evidence;
use crate::{Controller, Matrix, Vector};

/// The proportional gains that are tried first differ by this factor. They reach from [`LEAST_LOOP_GAIN`] over the plant's
/// largest gain to 1 over its smallest.
const GAIN_RATIO: f64 = 1.5;
const LEAST_LOOP_GAIN: f64 = 0.01;
const MOST_GAINS: usize = 80;

/// The best is then refined so often, each time by the root of the factor before.
const REFINEMENTS: usize = 7;

/// An error is summed until it has stayed below this share of its peak for half of the time, or for so many steps.
const SETTLED: f64 = 1e-3;
const MOST_STEPS: usize = 1 << 18;

/// The PI with the most integral gain whose sensitivity keeps the same bound, on the same models:
/// uₖ = u₀ + gain·(eₖ + (e₀ + … + eₖ)/integral_time), with e = r − y.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BestPi {
    /// In the units of the log.
    pub gain: f64,
    /// In steps.
    pub integral_time: f64,
    /// As [`Proposal::input_noise`](crate::Proposal::input_noise).
    pub input_noise: f64,
    /// The sum of |e| after a step of load at the input, on the fitted model: the proposed controller's over this PI's.
    /// It is infinite without integral action.
    pub error_ratio: f64,
}

fn controller(proportional: f64, integral: f64) -> Controller {
    let sum = Integral { errors: Matrix::identity(1, 1), time: 1.0 };
    let gain = Matrix::from_row_slice(1, 2, &[-proportional - integral, -integral]);
    Controller::of_history(History { outputs: 1, inputs: 1, lags: 1 }, &gain, Some(&sum))
}

/// The most that the integral gain can grow from zero, with the sign of kₚ, until |1 + G·(kₚ + kᵢ/(1 − 1/z))| < 1/bound at
/// some frequency. `loops` has each G with G/(1 − 1/z).
fn most_integral_gain(loops: &[(Phasor, Phasor)], proportional: f64, bound: f64) -> f64 {
    let mut most = f64::INFINITY;
    for (plant, summed) in loops {
        // |at + kᵢ·along|² = 1/bound² is a quadratic in kᵢ.
        let (at, along) = (1.0 + plant * proportional, summed * proportional.signum());
        let (room, approach) = (at.norm_sqr() - (bound * bound).recip(), -(at * along.conj()).re);
        let discriminant = approach * approach - room * along.norm_sqr();
        if room < 0.0 {
            return 0.0;
        } else if approach > 0.0 && discriminant > 0.0 {
            most = most.min(room / (approach + discriminant.sqrt()));
        }
    }
    if most.is_finite() { most } else { 0.0 }
}

/// Σ|y| after a unit step of load.
fn load_error(mut controller: Controller, plant: &System) -> f64 {
    let (mut simulator, mut y) = (plant.simulator(), 0.0_f64);
    let (mut sum, mut peak, mut last_large) = (0.0, 0.0_f64, plant.longest_delay() + 1);
    for step in 0..MOST_STEPS {
        y = simulator(&[controller.advance(&[y]).1[0] + 1.0])[0];
        (sum, peak) = (sum + y.abs(), peak.max(y.abs()));
        if y.abs() > SETTLED * peak {
            last_large = last_large.max(step);
        } else if step > 2 * last_large {
            break;
        }
    }
    sum
}

impl BestPi {
    /// `None` unless the loop is single, and some PI keeps the bound.
    pub(super) fn find(scorer: &Scorer, evidence: &Evidence, bound: f64) -> Option<Self> {
        let nominal = Some(&scorer.plants[0]).filter(|plant| plant.rows * plant.cols == 1)?;
        let sums: Vec<Phasor> = scorer.frequencies.iter().map(|&frequency| (1.0 - turn(-frequency)).inv()).collect();
        let all = scorer.plants.iter().flat_map(|plant| plant.values.iter().zip(&sums));
        let loops: Vec<(Phasor, Phasor)> = all.map(|(&plant, sum)| (plant, plant * sum)).collect();
        let sizes = Vector::from_iterator(sums.len(), nominal.values.iter().map(|value| value.norm_sqr().sqrt()));
        let gains = std::iter::successors(Some(LEAST_LOOP_GAIN / sizes.max()), |gain| Some(gain * GAIN_RATIO));
        let gains = gains.take_while(|gain| gain * sizes.min() < 1.0).take(MOST_GAINS).flat_map(|gain| [gain, -gain]);

        let with_integral = |proportional: f64| (proportional, most_integral_gain(&loops, proportional, bound));
        let as_controller =
            |(proportional, integral): (f64, f64)| controller(proportional, integral.copysign(proportional));
        let is_stable = |pair: &(f64, f64)| {
            let controller = as_controller(*pair);
            let sweep =
                Sweep::new(&controller, &evidence.plant_poles, evidence.longest_delay(), Vector::repeat(1, 1.0));
            sweep.around(evidence.nominal()).is_stable()
        };
        let mut pairs: Vec<(f64, f64)> = gains.map(with_integral).filter(|pair| pair.1 > 0.0).collect();
        pairs.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (mut best, mut ratio) = (pairs.into_iter().find(is_stable)?, GAIN_RATIO);
        for _ in 0..REFINEMENTS {
            ratio = ratio.sqrt();
            best = [best.0 * ratio, best.0 / ratio]
                .map(with_integral)
                .into_iter()
                .fold(best, |a, b| if b.1 > a.1 { b } else { a });
        }
        let input_noise = scorer.score(&as_controller(best)).input_noise[0];
        Some(Self { gain: best.0, integral_time: best.0.abs() / best.1, input_noise, error_ratio: f64::INFINITY })
    }

    pub(super) fn compared_with(self, proposed: &Controller, plant: &System, has_integral: bool) -> Self {
        let own = || load_error(controller(self.gain, self.gain / self.integral_time), plant);
        Self {
            error_ratio: if has_integral { load_error(proposed.clone(), plant) / own() } else { f64::INFINITY },
            ..self
        }
    }
}
