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
/// [`BESIDE_PI`] times what it does under the best PI, up to the largest share.
const NOISE_SHARE: f64 = 0.03;
const BESIDE_PI: f64 = 2.0;
const LARGEST_NOISE_SHARE: f64 = 0.15;

/// Below that limit too, twice the noise must buy 2 to this power in the rejection of a load.
const PRICE_OF_NOISE: f64 = 0.03;

/// What an excess costs, as a power of its ratio. It is above what an excess can gain, so the optimum has none.
const PENALTY: f64 = 3.0;

/// The search aims so far below the bound, as a share of its excess over 1, since the true peak lies between frequencies.
const HEADROOM: f64 = 0.012;

/// The scan for a start has so many bandwidths, from π down by this factor, and a load that moves at this share of each.
const BANDWIDTHS: i32 = 12;
const BANDWIDTH_RATIO: f64 = 2.5;
const LOAD_BANDWIDTH: f64 = 0.3;

/// At each, the regulator and the filter are faster by these factors. A plant that integrates needs one well ahead.
const SPEEDS: [(f64, f64); 3] = [(1.0, 1.0), (6.0, 1.0), (1.0, 6.0)];

/// No loop acts beyond the frequency at which its dead time turns the phase by this.
const USELESS_TURN: f64 = 4.0;

/// The search then starts from the best of these changes to the logarithms of R and the noise at the inputs. A weight that is
/// far too large or small has no effect at all, so a local search would not find its way back.
const SHAPES: [[f64; 2]; 7] = [[0.0, 0.0], [0.0, 3.0], [-3.0, 0.0], [-3.0, 3.0], [-6.0, 6.0], [3.0, 6.0], [3.0, 0.0]];

/// It stays within this of the start, beyond which a program is hard to solve and no better.
const REACH: f64 = 12.0;
const SIMPLEX_SIZE: f64 = 1.5;
const TOLERANCE: f64 = 3e-3;
const EVALUATIONS: usize = 24;

/// The last weight is taken to the nearest bound by the secant method: to this accuracy in the logarithm of the excess, in so
/// many steps of this size at most. The first step assumes this slope.
const ON_THE_BOUND: f64 = 4e-3;
const MOST_SECANTS: usize = 6;
const LARGEST_STEP: f64 = 4.0;
const USUAL_SLOPE: f64 = 0.25;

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

fn near_sharp(poles: &[Phasor]) -> Vec<f64> {
    let sharp: Vec<Phasor> = poles.iter().copied().filter(|pole| pole.norm_sqr() > SHARP_POLE.powi(2)).collect();
    resonances(&sharp).collect()
}

impl<'a> Scorer<'a> {
    /// With some further frequencies.
    pub fn new(evidence: &'a Evidence, range: &'a OperatingRange, has_integral: bool, further: &[f64]) -> Self {
        Self { has_integral, ..Self::of(evidence, evidence.systems(), range, further) }
    }

    /// On the model that is designed on, for a loop with these poles.
    pub fn nominal(evidence: &'a Evidence, range: &'a OperatingRange, poles: &[Phasor]) -> Self {
        Self::of(evidence, [evidence.nominal()], range, &near_sharp(poles))
    }

    fn of(
        evidence: &'a Evidence,
        plants: impl IntoIterator<Item = &'a System>,
        range: &'a OperatingRange,
        further: &[f64],
    ) -> Self {
        let delay = evidence.longest_delay() as f64;
        let next = |&frequency: &f64| {
            let resolved = if frequency * delay < RESOLVED_TURN { frequency + LARGEST_TURN / delay } else { PI };
            (frequency < PI).then(|| (frequency * FREQUENCY_RATIO).min(resolved).min(PI))
        };
        let near_poles = near_sharp(&evidence.plant_poles).into_iter().chain(further.iter().copied());
        let near_poles = near_poles.filter(|frequency| (LOWEST_FREQUENCY..PI).contains(frequency));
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
        let limits = ranges.map(|(low, high)| {
            (BESIDE_PI * noise_of_pi.unwrap_or(0.0))
                .max(NOISE_SHARE * (high - low))
                .min(LARGEST_NOISE_SHARE * (high - low))
        });
        let mut search = Self { lqg, scorer, noise_limits: limits.collect::<Vec<_>>().into(), tried: vec![] };
        // A regulator with R = Q·|G(ω)|² acts up to ω, and so does a filter with the reciprocal of that as its noise.
        let gain = |bandwidth: f64| {
            let at = scorer.frequencies.partition_point(|&frequency| frequency < bandwidth.min(PI));
            scorer.plants[0].matrices().nth(at).map_or(1.0, |own| scorer.size(own)).powi(2)
        };
        let bandwidths = (0..BANDWIDTHS).map(|times| PI / BANDWIDTH_RATIO.powi(times));
        for bandwidth in bandwidths.filter(|bandwidth| bandwidth * (lqg.shortest_delay() as f64) < USELESS_TURN) {
            for (regulator, filter) in SPEEDS {
                let input_noise = gain(filter * bandwidth).recip();
                let start = [
                    weight_ratio * gain(regulator * bandwidth),
                    input_noise,
                    (LOAD_BANDWIDTH * bandwidth).powi(2) * input_noise,
                ];
                search.try_at(Vector::from_column_slice(&start[..2 + usize::from(lqg.has_integral())]).map(f64::ln));
            }
        }
        search
    }

    fn try_at(&mut self, logarithms: Vector) -> Option<usize> {
        let score = self.scorer.score(&self.lqg.trial(tuning(&logarithms))?);
        self.tried.push((logarithms, score));
        Some(self.tried.len() - 1)
    }

    /// The logarithm of the noise over its limit.
    fn noise(&self, score: &Score) -> f64 {
        score.input_noise.component_div(&self.noise_limits).max().max(f64::MIN_POSITIVE).ln()
    }

    /// The logarithm of the larger excess over a bound; negative if there is room.
    fn excess(&self, score: &Score, bound: f64) -> f64 {
        ((score.sensitivity - 1.0) / (bound - 1.0)).ln().max(self.noise(score))
    }

    fn merit(&self, score: &Score, bound: f64) -> f64 {
        let excess = (self.excess(score, bound) - ON_THE_BOUND).max(0.0);
        let merit = score.load_error.ln() + PRICE_OF_NOISE * self.noise(score) + PENALTY * excess;
        if merit.is_finite() { merit } else { f64::INFINITY }
    }

    /// Of those tried whose peak is at most `highest`.
    fn best_tried(&self, bound: f64, highest: f64) -> Option<&Vector> {
        let allowed = self.tried.iter().filter(|(_, score)| score.sensitivity <= highest);
        allowed
            .min_by(|a, b| self.merit(&a.1, bound).total_cmp(&self.merit(&b.1, bound)))
            .map(|(logarithms, _)| logarithms)
    }

    /// The best merit on the way from `point` to the bound, along the last weight: that of the load, or without one that of
    /// the noise at the inputs. `point` is left there.
    fn move_to_bound(&mut self, point: &mut Vector, bound: f64) -> f64 {
        let (last, mut best, mut before) = (point.len() - 1, f64::INFINITY, None::<(f64, f64)>);
        let mut tried = point.clone();
        for _ in 0..MOST_SECANTS {
            let Some(at) = self.try_at(tried.clone()) else { break };
            let (excess, merit) = (self.excess(&self.tried[at].1, bound), self.merit(&self.tried[at].1, bound));
            if merit < best {
                (best, point[last]) = (merit, tried[last]);
            }
            if excess.abs() < ON_THE_BOUND || !excess.is_finite() {
                break;
            }
            let slope = before.map_or(USUAL_SLOPE, |(from, own)| (excess - own) / (tried[last] - from));
            before = Some((tried[last], excess));
            tried[last] -= (excess / slope.max(f64::EPSILON)).clamp(-LARGEST_STEP, LARGEST_STEP);
        }
        best
    }

    /// # Errors
    /// The least peak that was found, if that is above the bound.
    pub fn best_under(mut self, bound: f64) -> Result<Tuning, f64> {
        let aim = 1.0 + (bound - 1.0) * (1.0 - HEADROOM);
        let start = self.best_tried(aim, f64::INFINITY).ok_or(f64::INFINITY)?.clone();
        let (free, mut point) = (start.len() - 1, start.clone());
        let mut merit = |change: &Vector| {
            if change.amax() > REACH {
                return f64::INFINITY;
            }
            (0..free).for_each(|i| point[i] = start[i] + change[i]);
            self.move_to_bound(&mut point, aim)
        };
        let shapes =
            SHAPES.iter().map(|shape| Vector::from_column_slice(&shape[..free])).map(|shape| (merit(&shape), shape));
        if let Some((_, shape)) = shapes.min_by(|a, b| a.0.total_cmp(&b.0)) {
            minimise(merit, &shape, SIMPLEX_SIZE, TOLERANCE, EVALUATIONS);
        }
        let least = self.tried.iter().map(|(_, score)| score.sensitivity).fold(f64::INFINITY, f64::min);
        self.best_tried(aim, f64::midpoint(aim, bound)).map(tuning).ok_or(least)
    }
}
