//! The weights that reject a load best, under a bound on the sensitivity and on the noise at the inputs.

use super::simplex::minimise;
use crate::identify::OperatingRange;
use crate::margins::{norm_above, resonances};
use crate::synthesis::{Lqg, Tuning};
use crate::system::{Phasor, Response, System};
use crate::validate::Evidence;
use crate::{Controller, Vector};
use std::f64::consts::PI;

/// In radians a step. No loop that a log of ordinary length can show is slower.
const LOWEST_FREQUENCY: f64 = 1e-5;

/// Between neighbouring frequencies. A peak of 2 is several times as wide.
const FREQUENCY_RATIO: f64 = 1.08;

/// Over its first [`RESOLVED_TURN`] radians, a dead time turns the phase by at most this between them.
const LARGEST_TURN: f64 = 0.3;
const RESOLVED_TURN: f64 = 30.0;

/// A pole further than this inside the unit circle needs no frequencies of its own.
const SHARP_POLE: f64 = 0.95;

/// The sensor's noise may move an input by this share of its range in the log, as a standard deviation; or by
/// [`BESIDE_PI`] times what it does under the best PI.
const NOISE_SHARE: f64 = 0.05;
const BESIDE_PI: f64 = 2.0;

/// Below that limit too, twice the noise must buy 2 to this power in the rejection of a load.
const PRICE_OF_NOISE: f64 = 0.03;

/// What an excess costs, as powers of its ratio. They are above what an excess can gain, so the optimum has none.
const PENALTY_OF_SENSITIVITY: f64 = 3.0;
const PENALTY_OF_NOISE: f64 = 1.5;

/// The search aims so far below the bound, as a share of its excess over 1, since the true peak lies between frequencies.
const HEADROOM: f64 = 0.01;

/// The starts have bandwidths of π, π/2, π/4, …, and a load that moves at this share of that.
const STARTS: i32 = 16;
const LOAD_BANDWIDTH: f64 = 0.3;

/// The first size of the simplex, in the logarithms of the weights, and of each further one.
const SIMPLEX_SIZES: [f64; 2] = [2.0, 0.7];
const TOLERANCE: f64 = 2e-3;
const EVALUATIONS: usize = 70;

/// The plants that a log supports, at the frequencies of a search.
pub struct Scorer<'a> {
    pub frequencies: Vec<f64>,
    /// The model that is designed on comes first.
    pub plants: Vec<Response>,
    range: &'a OperatingRange,
    noise_variances: &'a Vector,
    has_integral: bool,
}

pub struct Score {
    /// The greatest peak of the sensitivity.
    pub sensitivity: f64,
    /// The peak over frequency of the outputs' answer to a load, in units of the spreads. With integral action it is
    /// that to a step, ‖GS/(z − 1)‖∞, which for a loop that does not swing is the sum of the error.
    pub load_error: f64,
    pub input_noise: Vector,
}

impl<'a> Scorer<'a> {
    pub fn new(evidence: &'a Evidence, range: &'a OperatingRange, has_integral: bool) -> Self {
        Self { has_integral, ..Self::of(evidence, evidence.systems(), range, &[]) }
    }

    /// On the model that is designed on, for a loop with these poles.
    pub fn nominal(evidence: &'a Evidence, range: &'a OperatingRange, poles: &[Phasor]) -> Self {
        Self::of(evidence, [evidence.nominal()], range, poles)
    }

    fn of(
        evidence: &'a Evidence,
        plants: impl IntoIterator<Item = &'a System>,
        range: &'a OperatingRange,
        poles: &[Phasor],
    ) -> Self {
        let delay = evidence.longest_delay() as f64;
        let next = |&frequency: &f64| {
            let resolved = if frequency * delay < RESOLVED_TURN { frequency + LARGEST_TURN / delay } else { PI };
            (frequency < PI).then(|| (frequency * FREQUENCY_RATIO).min(resolved).min(PI))
        };
        let sharp: Vec<Phasor> = evidence
            .plant_poles
            .iter()
            .chain(poles)
            .copied()
            .filter(|pole| pole.norm_sqr() > SHARP_POLE.powi(2))
            .collect();
        let near_poles = resonances(&sharp).filter(|frequency| (LOWEST_FREQUENCY..PI).contains(frequency));
        let mut frequencies: Vec<f64> = std::iter::successors(Some(LOWEST_FREQUENCY), next).chain(near_poles).collect();
        frequencies.sort_by(f64::total_cmp);
        let plants = plants.into_iter().map(|plant| plant.response(&frequencies)).collect();
        Self { frequencies, plants, range, noise_variances: &evidence.noise_variances, has_integral: false }
    }

    /// The Frobenius norm of a matrix from the inputs to the outputs, in units of the spreads.
    fn size(&self, matrix: &[Phasor]) -> f64 {
        let (outputs, spreads) = (self.range.sizes.outputs, &self.range.spreads);
        let squared = |(at, entry): (usize, &Phasor)| {
            entry.norm_sqr() * (spreads[outputs + at / outputs] / spreads[at % outputs]).powi(2)
        };
        matrix.iter().enumerate().map(squared).sum::<f64>().sqrt()
    }

    pub fn score(&self, controller: &Controller) -> Score {
        let (feedback, spreads) = (controller.responder()(&self.frequencies), self.range.split(&self.range.spreads).1);
        let closed = |plant: &Response| feedback.times(plant).closed();
        let peak =
            |peak: f64, own: &Response| own.matrices().rev().fold(peak, |peak, s| norm_above(s, 0.0, &spreads, peak));
        let nominal = closed(&self.plants[0]);
        let sensitivity = self.plants[1..].iter().fold(peak(1.0, &nominal), |worst, plant| peak(worst, &closed(plant)));

        let to_step = |frequency: f64| if self.has_integral { 2.0 * (frequency / 2.0).sin() } else { 1.0 };
        let from_load = self.plants[0].times(&nominal);
        let load_errors =
            from_load.matrices().zip(&self.frequencies).map(|(own, &frequency)| self.size(own) / to_step(frequency));

        // The variance of uⱼ is ∫ Σᵢ |(SK)ⱼᵢ|²·Vᵢ dω/π, by the trapezoidal rule.
        let (mut variances, from_noise) = (Vector::zeros(spreads.len()), nominal.times(&feedback));
        for (k, own) in from_noise.matrices().enumerate() {
            let width =
                self.frequencies[(k + 1).min(self.frequencies.len() - 1)] - self.frequencies[k.saturating_sub(1)];
            for (column, variance) in own.chunks_exact(spreads.len()).zip(self.noise_variances) {
                variances
                    .iter_mut()
                    .zip(column)
                    .for_each(|(sum, entry)| *sum += entry.norm_sqr() * variance * width / (2.0 * PI));
            }
        }
        Score { sensitivity, load_error: load_errors.fold(0.0, f64::max), input_noise: variances.map(f64::sqrt) }
    }
}

pub struct Search<'a> {
    lqg: &'a Lqg,
    scorer: &'a Scorer<'a>,
    noise_limits: Vector,
    /// The logarithms of a [`Tuning`], with the score of each that was tried.
    tried: Vec<(Vector, Score)>,
}

fn tuning(logarithms: &Vector) -> Tuning {
    let load_noise = logarithms.get(2).map_or(0.0, |own| own.exp());
    Tuning { effort: logarithms[0].exp(), input_noise: logarithms[1].exp(), load_noise }
}

impl<'a> Search<'a> {
    /// `weight_ratio` is that of Q to R in units of the spreads.
    pub fn new(lqg: &'a Lqg, scorer: &'a Scorer<'a>, weight_ratio: f64, noise_of_pi: Option<f64>) -> Self {
        let ranges = scorer.range.ranges[scorer.range.sizes.outputs..].iter();
        let limits = ranges.map(|(low, high)| (NOISE_SHARE * (high - low)).max(BESIDE_PI * noise_of_pi.unwrap_or(0.0)));
        let mut search = Self { lqg, scorer, noise_limits: limits.collect::<Vec<_>>().into(), tried: vec![] };
        for bandwidth in (0..STARTS).map(|halvings| PI * 0.5_f64.powi(halvings)) {
            // A regulator with R = Q·|G(ω)|² acts up to ω, and so does a filter with the reciprocal of that as its noise.
            let at = scorer.frequencies.partition_point(|&frequency| frequency < bandwidth);
            let gain = scorer.plants[0].matrices().nth(at).map_or(1.0, |own| scorer.size(own)).powi(2);
            let start = [weight_ratio * gain, gain.recip(), (LOAD_BANDWIDTH * bandwidth).powi(2) / gain].map(f64::ln);
            search.try_at(&Vector::from_column_slice(&start[..2 + usize::from(lqg.has_integral())]));
        }
        search
    }

    fn try_at(&mut self, logarithms: &Vector) -> Option<usize> {
        let score = self.scorer.score(&self.lqg.trial(tuning(logarithms))?);
        self.tried.push((logarithms.clone(), score));
        Some(self.tried.len() - 1)
    }

    fn merit(&self, score: &Score, bound: f64) -> f64 {
        let excess = ((score.sensitivity - 1.0) / (bound - 1.0)).max(1.0);
        let noise = score.input_noise.component_div(&self.noise_limits).max().max(f64::MIN_POSITIVE).ln();
        let merit = score.load_error.ln()
            + PENALTY_OF_SENSITIVITY * excess.ln()
            + PRICE_OF_NOISE * noise
            + PENALTY_OF_NOISE * noise.max(0.0);
        if merit.is_finite() { merit } else { f64::INFINITY }
    }

    /// Of those tried whose peak is at most `highest`.
    fn best_tried(&self, bound: f64, highest: f64) -> Option<&Vector> {
        let allowed = self.tried.iter().filter(|(_, score)| score.sensitivity <= highest);
        allowed
            .min_by(|a, b| self.merit(&a.1, bound).total_cmp(&self.merit(&b.1, bound)))
            .map(|(logarithms, _)| logarithms)
    }

    /// # Errors
    /// The least peak that was found, if that is above the bound.
    pub fn best_under(&mut self, bound: f64) -> Result<Tuning, f64> {
        let aim = 1.0 + (bound - 1.0) * (1.0 - HEADROOM);
        for size in SIMPLEX_SIZES {
            let start = self.best_tried(aim, f64::INFINITY).ok_or(f64::INFINITY)?.clone();
            let merit =
                |point: &Vector| self.try_at(point).map_or(f64::INFINITY, |at| self.merit(&self.tried[at].1, aim));
            minimise(merit, &start, size, TOLERANCE, EVALUATIONS);
        }
        let least = self.tried.iter().map(|(_, score)| score.sensitivity).fold(f64::INFINITY, f64::min);
        self.best_tried(aim, f64::midpoint(aim, bound)).map(tuning).ok_or(least)
    }
}
