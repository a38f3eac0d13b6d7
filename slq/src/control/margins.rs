//! How much the plant may differ from its model before the loop is unstable. The loop is broken at the plant's inputs.

use crate::{Controller, Fit};
use nalgebra::{Complex, DMatrix};
use std::f64::consts::{PI, TAU};

type Phasor = Complex<f64>;

/// Frequencies that are looked at in each decade, besides those of the poles, near which a response changes fastest.
const PER_DECADE: f64 = 60.0;

/// Evenly spaced frequencies for each lag: a delay of p steps turns the phase p/2 times up to the Nyquist frequency.
const PER_LAG: usize = 12;

/// The sweep starts at this share of the slowest pole's distance from 1, where the response has become flat.
const BELOW_SLOWEST_POLE: f64 = 0.03;

/// In radians a step. It stands for zero, at which an integrator has no finite response.
const LOWEST_FREQUENCY: f64 = 1e-8;

/// Halvings that refine a crossing or a peak between two frequencies of the sweep, to about six digits.
const REFINEMENTS: usize = 16;

/// The margins of one input, with the other loops closed. Frequencies are in radians a step, and a margin is infinite
/// where no change makes the loop unstable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoopMargins {
    /// The loop stays stable while the plant's gain is multiplied by a factor between these.
    pub gain: (f64, f64),
    /// In degrees.
    pub phase: f64,
    /// The frequency of that phase margin.
    pub crossover: Option<f64>,
    /// In steps.
    pub delay: f64,
    /// Frequencies, and the open loop's response at each, for negative feedback.
    pub response: Vec<(f64, Complex<f64>)>,
}

/// The margins of a loop that is stable on the fitted model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Margins {
    /// The balanced disk margin α = 1/‖S − I/2‖∞, for the sensitivity S with each input in units of its spread. All inputs
    /// at once may change by the factors (2 + δ)/(2 − δ), for any complex |δ| < α.
    pub disk: f64,
    /// One for each input.
    pub loops: Vec<LoopMargins>,
}

/// S at z = e^(iω): the plant's input, in answer to a signal d that is added to the controller's.
///
/// ```text
/// z·y = Θ_y(z)·y + Θ_u(z)·(u + d),    u = L_y(z)·y + L_u(z)·u + L_v·E·y/(z − 1)
/// ```
fn sensitivity(fit: &Fit, controller: &Controller, frequency: f64) -> DMatrix<Phasor> {
    let (history, z) = (controller.history, Phasor::new(frequency.cos(), frequency.sin()));
    let (outputs, inputs, signals) = (history.outputs, history.inputs, history.signals());
    let mut equations = DMatrix::from_fn(signals, signals, |i, j| match i == j {
        true if i < outputs => -z,
        true => -Phasor::ONE,
        false => Phasor::ZERO,
    });
    let delays: Vec<Phasor> =
        std::iter::successors(Some(Phasor::ONE), |delay| Some(delay / z)).take(history.lags).collect();
    for (column, (lag, signal)) in history.by_lag().enumerate() {
        (0..outputs).for_each(|i| equations[(i, signal)] += delays[lag] * fit.model.predictor[(i, column)]);
        if let Some(place) = Some(history.place(lag, signal)).filter(|&place| place < history.states()) {
            (0..inputs).for_each(|j| equations[(outputs + j, signal)] += delays[lag] * controller.gain()[(j, place)]);
        }
    }
    if let Some(integrator) = controller.integrator() {
        let summed = (&integrator.gain * &integrator.errors).map(|gain| gain / (z - 1.0));
        equations.view_mut((outputs, 0), (inputs, outputs)).zip_apply(&summed, |entry, added| *entry += added);
    }
    let equations = equations.map_with_location(|i, j, entry| entry * fit.spreads[j] / fit.spreads[i]);
    let added = -equations.view((0, outputs), (outputs, inputs)).into_owned().resize_vertically(signals, Phasor::ZERO);
    let solved = equations.lu().solve(&added).unwrap_or_else(|| added.map(|_| f64::INFINITY.into()));
    solved.rows(outputs, inputs) + DMatrix::identity(inputs, inputs)
}

fn size(value: Phasor) -> f64 {
    value.re.hypot(value.im)
}

/// Ascending, from [`LOWEST_FREQUENCY`] to π.
fn sweep(poles: &[Phasor], lags: usize) -> Vec<f64> {
    let slowest = poles.iter().map(|pole| size(pole - 1.0)).fold(1.0, f64::min);
    let start = (BELOW_SLOWEST_POLE * slowest).max(10.0 * LOWEST_FREQUENCY);
    let logarithmic =
        (0..).map(|k| start * 10f64.powf(f64::from(k) / PER_DECADE)).take_while(|&frequency| frequency < PI);
    let even = (1..PER_LAG * lags).map(|k| PI * k as f64 / (PER_LAG * lags) as f64);
    let resonant =
        poles.iter().flat_map(|pole| [-1.0, 0.0, 1.0].map(|side| pole.im.atan2(pole.re) + side * (1.0 - size(*pole))));
    let inner = even.chain(resonant).filter(|&frequency| frequency > start && frequency < PI);
    let mut frequencies: Vec<f64> = logarithmic.chain(inner).chain([LOWEST_FREQUENCY, PI]).collect();
    frequencies.sort_by(f64::total_cmp);
    frequencies.dedup();
    frequencies
}

/// Where `side` changes along a response, with the response there.
fn crossings(response: &[(f64, Phasor)], at: impl Fn(f64) -> Phasor, side: fn(Phasor) -> bool) -> Vec<(f64, Phasor)> {
    let refined = |pair: &[(f64, Phasor)]| {
        let (mut low, mut high) = (pair[0].0, pair[1].0);
        for _ in 0..REFINEMENTS {
            let middle = (low * high).sqrt();
            *(if side(at(middle)) == side(pair[0].1) { &mut low } else { &mut high }) = middle;
        }
        (high, at(high))
    };
    response.windows(2).filter(|pair| side(pair[0].1) != side(pair[1].1)).map(refined).collect()
}

impl LoopMargins {
    fn new(mut response: Vec<(f64, Phasor)>, at: impl Fn(f64) -> Phasor) -> Self {
        // The response is real at both ends, unless an integrator makes it infinite.
        let (lowest, nyquist) = (response.remove(0).1, response[response.len() - 1].1);
        let ends = [lowest, nyquist].into_iter().filter(|value| value.im.abs() < value.re.abs());
        let real = crossings(&response, &at, |value| value.im > 0.0).into_iter().map(|(_, value)| value).chain(ends);
        let factors: Vec<f64> = real.filter(|value| value.re < 0.0).map(|value| size(value).recip()).collect();
        let lower = factors.iter().copied().filter(|&factor| factor < 1.0).fold(0.0, f64::max);
        let upper = factors.iter().copied().filter(|&factor| factor >= 1.0).fold(f64::INFINITY, f64::min);

        // At each gain crossover, the lag that takes the response to −1.
        let unit = crossings(&response, &at, |value| size(value) > 1.0);
        let lags = unit.iter().map(|&(frequency, value)| (frequency, (-value.im).atan2(-value.re).rem_euclid(TAU)));
        let phases = lags.clone().map(|(frequency, lag)| (frequency, lag.min(TAU - lag).to_degrees()));
        let least_phase = phases.min_by(|a, b| a.1.total_cmp(&b.1));
        // One step turns the response at the Nyquist frequency half round.
        let most_delay = if size(nyquist) > 1.0 { 1.0 } else { f64::INFINITY };
        Self {
            gain: (lower, upper),
            phase: least_phase.map_or(f64::INFINITY, |(_, phase)| phase),
            crossover: least_phase.map(|(frequency, _)| frequency),
            delay: lags.map(|(frequency, lag)| lag / frequency).fold(most_delay, f64::min),
            response,
        }
    }
}

impl Margins {
    /// `poles` are those of the open and the closed loop.
    pub(super) fn new(fit: &Fit, controller: &Controller, poles: &[Phasor]) -> Self {
        let at = |frequency: f64| sensitivity(fit, controller, frequency);
        let frequencies = sweep(poles, controller.lags());
        let sensitivities: Vec<_> = frequencies.iter().map(|&frequency| at(frequency)).collect();
        let one_loop = |j: usize| {
            let open = |s: &DMatrix<Phasor>| s[(j, j)].inv() - 1.0;
            let response = frequencies.iter().copied().zip(sensitivities.iter().map(open));
            LoopMargins::new(response.collect(), |frequency| open(&at(frequency)))
        };
        let distance = |s: &DMatrix<Phasor>| {
            let centred = s - DMatrix::from_diagonal_element(s.nrows(), s.nrows(), 0.5.into());
            let svd = centred.try_svd(false, false, f64::EPSILON, 1000);
            svd.map_or(f64::INFINITY, |svd| svd.singular_values.max())
        };
        let distances: Vec<f64> = sensitivities.iter().map(distance).collect();
        let top = (0..distances.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or(0);
        let (low, high) = (frequencies[top.saturating_sub(1)], frequencies[(top + 1).min(distances.len() - 1)]);
        let near_top = (1..REFINEMENTS).map(|k| distance(&at(low + (high - low) * k as f64 / REFINEMENTS as f64)));
        Self {
            disk: near_top.fold(distances[top], f64::max).recip(),
            loops: (0..controller.history.inputs).map(one_loop).collect(),
        }
    }
}
