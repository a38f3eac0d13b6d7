//! How much the plant may differ from its model before the loop is unstable. The loop is broken at the plant's inputs.

use crate::system::{Phasor, Responder, Response, System};
use crate::{Controller, LoopMargins, Vector};
use nalgebra::DMatrix;
use sdp_lti::internal::{Point, angle, size};
use std::f64::consts::{FRAC_PI_2, PI};

/// Frequencies that are looked at in each decade, besides those of the poles, near which a response changes fastest.
const PER_DECADE: f64 = 60.0;

/// Evenly spaced frequencies for each lag: a delay of p steps turns the phase p/2 times up to the Nyquist frequency.
const PER_LAG: usize = 8;

/// The sweep starts at this share of the slowest pole's distance from 1, where the response has become flat.
const BELOW_SLOWEST_POLE: f64 = 0.03;

/// In radians a step. It stands for zero, at which an integrator has no finite response.
const LOWEST_FREQUENCY: f64 = 1e-8;

/// Steps that refine a peak between two frequencies of the sweep.
const REFINEMENTS: usize = 16;

/// Halvings of an interval over which the characteristic polynomial turns too far to tell which way.
const MOST_HALVINGS: usize = 30;

/// The margins of a loop that is stable on the fitted model. Each is the worst over all the models that the data supports,
/// and nothing is left of them if the loop is unstable on one of those.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Margins {
    /// The balanced disk margin α = 1/‖S − I/2‖∞, for the sensitivity S with each input in units of its spread. All inputs
    /// at once may change by the factors (2 + δ)/(2 − δ), for any complex |δ| < α.
    pub disk: f64,
    /// The peak Ms = ‖S‖∞ of that sensitivity.
    pub sensitivity: f64,
    /// One for each input. Frequencies are in radians a step, and crossovers and responses those of the fitted model.
    pub loops: Vec<LoopMargins>,
}

/// The frequencies at which lightly damped poles act, and on either side of them.
pub fn resonances(poles: &[Phasor]) -> impl Iterator<Item = f64> + '_ {
    poles.iter().flat_map(|&pole| [-1.0, 0.0, 1.0].map(|side| angle(pole) + side * (1.0 - size(pole))))
}

/// The largest singular value of S − shift·I, with each input in units of its spread; or `floor`, if that is more.
pub fn norm_above(s: &[Phasor], shift: f64, spreads: &Vector, floor: f64) -> f64 {
    let side = spreads.len();
    let entry = |i: usize, j: usize| s[j * side + i] * (spreads[j] / spreads[i]) - if i == j { shift } else { 0.0 };
    let largest_sum = |of: &dyn Fn(usize, usize) -> Phasor| {
        (0..side).map(|i| (0..side).map(|j| size(of(i, j))).sum::<f64>()).fold(0.0, f64::max)
    };
    let norm = match s {
        [single] if (single - shift).norm_sqr() <= floor * floor => floor,
        [single] => size(single - shift),
        // σ² is at most the largest row sum times the largest column sum.
        _ if s.iter().all(|own| own.is_finite())
            && largest_sum(&entry) * largest_sum(&|i, j| entry(j, i)) <= floor * floor =>
        {
            floor
        }
        _ => DMatrix::from_fn(side, side, entry)
            .try_svd(false, false, f64::EPSILON, 1000)
            .map_or(f64::NAN, |svd| svd.singular_values.max()),
    };
    if norm.is_nan() { f64::INFINITY } else { norm.max(floor) }
}

/// Ascending, from [`LOWEST_FREQUENCY`] to π.
fn sweep(poles: &[Phasor], lags: usize) -> Vec<f64> {
    let slowest = poles.iter().map(|pole| size(pole - 1.0)).fold(1.0, f64::min);
    let start = (BELOW_SLOWEST_POLE * slowest).max(10.0 * LOWEST_FREQUENCY);
    let logarithmic =
        (0..).map(|k| start * 10f64.powf(f64::from(k) / PER_DECADE)).take_while(|&frequency| frequency < PI);
    let even = (1..PER_LAG * lags).map(|k| PI * k as f64 / (PER_LAG * lags) as f64);
    let inner = even.chain(resonances(poles)).filter(|&frequency| frequency > start && frequency < PI);
    let mut frequencies: Vec<f64> = logarithmic.chain(inner).chain([LOWEST_FREQUENCY, PI]).collect();
    frequencies.sort_by(f64::total_cmp);
    frequencies.dedup();
    frequencies
}

impl Margins {
    /// Keeps the worse of each margin.
    pub(crate) fn include(&mut self, other: &Self) {
        (self.disk, self.sensitivity) = (self.disk.min(other.disk), self.sensitivity.max(other.sensitivity));
        for (own, other) in self.loops.iter_mut().zip(&other.loops) {
            own.gain = (own.gain.0.max(other.gain.0), own.gain.1.min(other.gain.1));
            (own.phase, own.delay) = (own.phase.min(other.phase), own.delay.min(other.delay));
        }
    }

    /// For a loop that is unstable on some model.
    pub(crate) fn lose(&mut self) {
        (self.disk, self.sensitivity) = (0.0, f64::INFINITY);
        self.loops.iter_mut().for_each(|own| (own.gain, own.phase, own.delay) = ((1.0, 1.0), 0.0, 0.0));
    }
}

/// One controller over frequency, to be closed around any plant.
pub struct Sweep<'a> {
    frequencies: Vec<f64>,
    responder: Responder<'a>,
    controller: Response,
    /// Of the inputs.
    spreads: Vector,
}

impl<'a> Sweep<'a> {
    /// `poles` are those of the open and the closed loop on the fitted model, and `delay` is the longest of any plant.
    pub fn new(controller: &'a Controller, poles: &[Phasor], delay: usize, spreads: Vector) -> Self {
        let (frequencies, responder) = (sweep(poles, controller.lags().max(delay)), controller.responder());
        Self { controller: responder(&frequencies), frequencies, responder, spreads }
    }

    pub fn around(&'a self, plant: &'a System) -> Loop<'a> {
        Loop { sweep: self, plant, sensitivity: self.controller.times(&plant.response(&self.frequencies)).closed() }
    }
}

pub struct Loop<'a> {
    sweep: &'a Sweep<'a>,
    plant: &'a System,
    /// S = (I − KG)⁻¹: the plant's input, in answer to a signal that is added to the controller's.
    sensitivity: Response,
}

impl Loop<'_> {
    fn at(&self, frequencies: &[f64]) -> Response {
        (self.sweep.responder)(frequencies).times(&self.plant.response(frequencies)).closed()
    }

    /// The angle through which the characteristic polynomial turns between two points.
    fn turned(&self, from: Point, to: Point, halvings: usize) -> f64 {
        let step = angle(to.1 * from.1.conj());
        if step.abs() > FRAC_PI_2 && halvings > 0 {
            let frequency = (from.0 * to.0).sqrt();
            let middle = (frequency, self.at(&[frequency]).characteristic[0]);
            return self.turned(from, middle, halvings - 1) + self.turned(middle, to, halvings - 1);
        }
        step
    }

    /// Nyquist's criterion: from ω = 0 to π, Π(1 − pole/z) turns by −π for each pole outside the unit circle. It takes the
    /// place of eigenvalues, of which each step of dead time would add two.
    pub fn is_stable(&self) -> bool {
        let points: Vec<Point> =
            self.sweep.frequencies.iter().copied().zip(self.sensitivity.characteristic.iter().copied()).collect();
        points.windows(2).map(|pair| self.turned(pair[0], pair[1], MOST_HALVINGS)).sum::<f64>().abs() < 1.0
    }

    /// ‖S − shift·I‖∞, and the frequency at which S reaches it.
    pub fn peak(&self, shift: f64) -> (f64, f64) {
        let Sweep { frequencies, spreads, .. } = self.sweep;
        let (mut top, mut peak) = (0, 0.0);
        for (k, s) in self.sensitivity.matrices().enumerate().rev() {
            let norm = norm_above(s, shift, spreads, peak);
            (top, peak) = if norm > peak { (k, norm) } else { (top, peak) };
        }
        let (low, high) = (frequencies[top.saturating_sub(1)], frequencies[(top + 1).min(frequencies.len() - 1)]);
        let near_top: Vec<f64> = (1..REFINEMENTS).map(|k| low + (high - low) * k as f64 / REFINEMENTS as f64).collect();
        let higher = |best: (f64, f64), (s, &frequency): (&[Phasor], &f64)| {
            Some((norm_above(s, shift, spreads, best.0), frequency)).filter(|own| own.0 > best.0).unwrap_or(best)
        };
        self.at(&near_top).matrices().zip(&near_top).fold((peak, frequencies[top]), higher)
    }

    /// They mean something only if the loop is stable.
    pub fn margins(&self) -> Margins {
        let inputs = self.sweep.spreads.len();
        let one_loop = |j: usize| {
            let open = |s: &[Phasor]| s[j * inputs + j].inv() - 1.0;
            let response = self.sweep.frequencies.iter().copied().zip(self.sensitivity.matrices().map(open));
            LoopMargins::of_sweep(response.collect(), |frequency| open(&self.at(&[frequency]).values), 1.0)
        };
        Margins {
            disk: self.peak(0.5).0.recip(),
            sensitivity: self.peak(0.0).0,
            loops: (0..inputs).map(one_loop).collect(),
        }
    }
}
