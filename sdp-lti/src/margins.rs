//! How much a loop may change before it is unstable.

use crate::fraction::Phasor;
use crate::response::Evaluator;
use crate::{Error, Matrix, System, Time};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// Frequencies that are looked at in each decade, besides those of the poles, near which a response changes fastest.
const PER_DECADE: f64 = 60.0;

/// The frequency that stands for zero, at which an integrator has no finite response, as a share of the sweep's lowest.
const STANDS_FOR_ZERO: f64 = 1e-8;

/// Halvings that refine a crossing between two frequencies of the sweep, to about six digits.
const REFINEMENTS: usize = 16;

/// The margins of one input, with the other loops closed. A margin is infinite where no change makes the loop unstable.
/// Times are in the system's unit, which for slq is the step, and frequencies in radians per that unit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoopMargins {
    /// The loop stays stable while the plant's gain is multiplied by a factor between these.
    pub gain: (f64, f64),
    /// In degrees.
    pub phase: f64,
    /// The frequency of the phase margin.
    pub crossover: Option<f64>,
    /// The least added delay that makes the loop unstable.
    pub delay: f64,
    /// Frequencies, and the open loop's response at each, for negative feedback.
    pub response: Vec<(f64, Complex<f64>)>,
}

/// The modulus.
pub fn size(value: Phasor) -> f64 {
    value.norm_sqr().sqrt()
}

/// The argument.
pub fn angle(value: Phasor) -> f64 {
    value.im.atan2(value.re)
}

/// A frequency, and the response there.
pub type Point = (f64, Phasor);

/// Where `side` changes between two points of a response.
fn crossing(pair: &[Point], at: impl Fn(f64) -> Phasor, side: fn(Phasor) -> bool) -> Point {
    let (mut low, mut high) = (pair[0].0, pair[1].0);
    for _ in 0..REFINEMENTS {
        let middle = (low * high).sqrt();
        *(if side(at(middle)) == side(pair[0].1) { &mut low } else { &mut high }) = middle;
    }
    (high, at(high))
}

/// The values at which a response crosses the real axis near enough to −1 to set a gain margin. A dead time makes hundreds
/// of crossings, so they are ranked by straight lines, and only the nearest on each side are refined.
fn phase_crossovers(response: &[Point], at: impl Fn(f64) -> Phasor) -> Vec<Phasor> {
    /// Straight lines may rank a close rival wrongly.
    const REFINED: usize = 2;
    let side: fn(Phasor) -> bool = |value| value.im > 0.0;
    let roughly = |pair: &[Point]| {
        let (from, to) = (pair[0].1, pair[1].1);
        from.re + (to.re - from.re) * from.im / (from.im - to.im)
    };
    let pairs = response.windows(2).filter(|pair| side(pair[0].1) != side(pair[1].1));
    let mut found: Vec<(f64, &[Point])> = pairs.map(|pair| (roughly(pair), pair)).filter(|own| own.0 < 0.0).collect();
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    let inside = found.partition_point(|own| own.0 < -1.0);
    found
        .iter()
        .take(inside + REFINED)
        .skip(inside.saturating_sub(REFINED))
        .map(|own| crossing(own.1, &at, side).1)
        .collect()
}

impl LoopMargins {
    /// From a sweep whose first point stands for the frequency zero, and whose last is the highest. `step` is the sample
    /// time, or zero.
    #[doc(hidden)]
    pub fn of_sweep(mut response: Vec<Point>, at: impl Fn(f64) -> Phasor, step: f64) -> Self {
        // The response is real at both ends, unless an integrator makes it infinite.
        let (lowest, nyquist) = (response.remove(0).1, response[response.len() - 1].1);
        let ends = [lowest, nyquist].into_iter().filter(|value| value.im.abs() < value.re.abs());
        let real = phase_crossovers(&response, &at).into_iter().chain(ends);
        let factors: Vec<f64> = real.filter(|value| value.re < 0.0).map(|value| size(value).recip()).collect();
        let lower = factors.iter().copied().filter(|&factor| factor < 1.0).fold(0.0, f64::max);
        let upper = factors.iter().copied().filter(|&factor| factor >= 1.0).fold(f64::INFINITY, f64::min);

        // At each gain crossover, the lag that takes the response to −1.
        let side: fn(Phasor) -> bool = |value| value.norm_sqr() > 1.0;
        let pairs = response.windows(2).filter(|pair| side(pair[0].1) != side(pair[1].1));
        let unit: Vec<Point> = pairs.map(|pair| crossing(pair, &at, side)).collect();
        let lags = unit.iter().map(|&(frequency, value)| (frequency, angle(-value).rem_euclid(TAU)));
        let phases = lags.clone().map(|(frequency, lag)| (frequency, lag.min(TAU - lag).to_degrees()));
        let least_phase = phases.min_by(|a, b| a.1.total_cmp(&b.1));
        // One step turns the response at the Nyquist frequency half round.
        let most_delay = if size(nyquist) > 1.0 { step } else { f64::INFINITY };
        Self {
            gain: (lower, upper),
            phase: least_phase.map_or(f64::INFINITY, |(_, phase)| phase),
            crossover: least_phase.map(|(frequency, _)| frequency),
            delay: lags.map(|(frequency, lag)| lag / frequency).fold(most_delay, f64::min),
            response,
        }
    }
}

impl System {
    /// The margins of this open loop under negative feedback: one for each input, with the other loops closed.
    ///
    /// ```
    /// use sdp_lti::{System, Time};
    ///
    /// let open_loop = System::transfer_function(&[2.0], &[1.0, 3.0, 2.0, 0.0], Time::Continuous)?;
    /// assert!((open_loop.margins()?[0].gain.1 - 3.0).abs() < 1e-4);
    /// # Ok::<(), sdp_lti::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless it has as many inputs as outputs, and the closed loop is stable.
    pub fn margins(&self) -> Result<Vec<LoopMargins>, Error> {
        let inputs = self.inputs();
        let closed = self.feedback(&Self::gain(Matrix::identity(inputs, inputs))?)?;
        if !closed.is_stable() {
            return Err(Error::NoSolution("the closed loop is not stable, so it has no margins".into()));
        }
        let one_loop = |j: usize| {
            let others = Self::gain(Matrix::from_fn(inputs, inputs, |row, col| f64::from(row == col && row != j)))?;
            let open = self.feedback(&others)?.select(j..j + 1, j..j + 1)?;
            let evaluator = Evaluator::new(&open);
            let at = |frequency: f64| evaluator.at(frequency)[0];
            let mut sweep = self.time().sweep(&[open.poles(), closed.poles()].concat(), PER_DECADE);
            sweep[0] = STANDS_FOR_ZERO * sweep[1];
            if let (Time::Continuous, [.., before, last]) = (self.time(), &mut sweep[..]) {
                *last = *before / STANDS_FOR_ZERO;
            }
            let mut response: Vec<Point> = sweep.into_iter().map(|frequency| (frequency, at(frequency))).collect();
            if let (Time::Continuous, Some(last)) = (self.time(), response.last_mut()) {
                last.1 = Phasor::new(open.d[0], last.1.im.signum() * f64::MIN_POSITIVE);
            }
            Ok(LoopMargins::of_sweep(response, at, self.time().sample_time().unwrap_or(0.0)))
        };
        (0..inputs).map(one_loop).collect()
    }
}
