//! Panels of the loop's frequency response, and of its poles.

use super::draw::{Axes, Panel, Series, Style};
use crate::LoopMargins;
use crate::cli::evidence::gains;
use crate::cli::labelled::Labelled;
use crate::cli::report::short;
use nalgebra::Complex;
use std::f64::consts::TAU;

type Point = (f64, f64);

/// A pole nearer the origin than this dies within a step, and would only stretch the axis.
const INSTANT: f64 = 0.01;

/// A pole at 1 is drawn at this frequency, in radians a step.
const SLOWEST: f64 = 1e-6;

/// Degrees that are drawn on either side of the half turn.
const PHASE_SHOWN: f64 = 270.0;

impl Labelled<'_> {
    /// The place on a logarithmic axis of a frequency in radians a step.
    fn decades(&self, frequency: f64) -> f64 {
        (frequency / self.sample_time.unwrap_or(1.0)).log10()
    }

    fn frequency_panel(&self, title: String, x_name: &str, y_label: &str, series: Vec<Series>) -> Panel {
        let unit = self.sample_time.map_or("step", |_| self.time_unit.as_deref().unwrap_or("time unit"));
        Panel { axes: Axes::Decades, ..Panel::new(title, &format!("{x_name} [rad/{unit}]"), y_label, series) }
    }
}

/// The magnitude and the phase of one loop. A bar marks each margin.
pub fn bode(labelled: &Labelled, name: &str, own: &LoopMargins) -> [Panel; 2] {
    let xs: Vec<f64> = own.response.iter().map(|&(frequency, _)| labelled.decades(frequency)).collect();
    let decibels: Vec<f64> = own.response.iter().map(|(_, value)| 10.0 * value.norm_sqr().log10()).collect();
    // Each phase is the turn nearest the one before, starting from near −90°.
    let unwrapped = own.response.iter().scan(-90.0, |before: &mut f64, (_, value)| {
        let phase = value.im.atan2(value.re).to_degrees();
        *before = phase + 360.0 * ((*before - phase) / 360.0).round();
        Some(*before)
    });
    let phases: Vec<f64> = unwrapped.collect();
    let curve = |ys: &[f64]| Series::new("open loop", Style::Line, xs.iter().copied().zip(ys.iter().copied()));
    let level = |y: f64| Series::new(format!("{y}"), Style::Guide, [(xs[0], y), (xs[xs.len() - 1], y)]);
    let nearest = |distance: &dyn Fn(usize) -> f64| (0..xs.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)));

    let bars = <[f64; 2]>::from(own.gain).into_iter().filter(|factor| factor.is_normal()).filter_map(|factor| {
        let miss = |k: usize| (own.response[k].1 * factor + 1.0).norm_sqr();
        nearest(&miss).filter(|&k| miss(k) < 0.25).map(|k| vec![(xs[k], 0.0), (xs[k], decibels[k])])
    });
    let bars = Series { label: "gain margin".into(), style: Style::Line, pieces: bars.collect() };
    let magnitude = vec![Series { label: "0 dB".into(), ..level(0.0) }, curve(&decibels), bars];

    let crossover = own.crossover.and_then(|frequency| nearest(&|k| (own.response[k].0 - frequency).abs()));
    let half_turn = 360.0 * (phases[crossover.unwrap_or(0)] / 360.0).floor() + 180.0;
    // A delay winds the phase down by many turns, beside which the margin could not be seen.
    let near = xs.iter().copied().zip(phases.iter().copied()).collect::<Vec<_>>();
    let pieces = near.split(|&(_, phase)| (phase - half_turn).abs() > PHASE_SHOWN).map(<[Point]>::to_vec).collect();
    let mut phase =
        vec![Series { label: format!("{half_turn}°"), ..level(half_turn) }, Series { pieces, ..curve(&[]) }];
    phase.extend(crossover.map(|k| Series::new("phase margin", Style::Line, [(xs[k], half_turn), (xs[k], phases[k])])));
    let margins = match own.phase.is_finite() {
        true => format!("Phase margin {:.0}°, delay {} steps", own.phase, short(own.delay)),
        false => "No gain crossover".into(),
    };
    [
        labelled.frequency_panel(format!("Loop {}: {name}", gains(own.gain)), "frequency", "magnitude [dB]", magnitude),
        labelled.frequency_panel(format!("{margins}: {name}"), "frequency", "phase [°]", phase),
    ]
}

/// The z-plane, and the same poles as s = ln z, which spreads out those near 1.
pub fn poles(labelled: &Labelled, open: &[Complex<f64>], closed: &[Complex<f64>]) -> [Panel; 2] {
    let both = |place: &dyn Fn(&Complex<f64>) -> Option<Point>| {
        [("open loop", Style::Circles, open), ("closed loop", Style::Crosses, closed)]
            .map(|(label, style, poles)| Series::new(label, style, poles.iter().filter_map(place)))
    };
    let circle = (0..=180).map(|k| (f64::from(k) * TAU / 180.0).sin_cos());
    let plane = [Series::new("unit circle", Style::Guide, circle)].into_iter().chain(both(&|z| Some((z.re, z.im))));

    let damped = both(&|z| {
        let (decay, angle) = (-z.re.hypot(z.im).ln(), z.im.atan2(z.re));
        let natural = decay.hypot(angle).max(SLOWEST);
        (z.im >= 0.0 && z.re.hypot(z.im) > INSTANT).then(|| (labelled.decades(natural), decay / natural))
    });
    let slowest =
        damped.iter().flat_map(|series| &series.pieces[0]).map(|point| point.0).fold(labelled.decades(0.1), f64::min);
    let edge = Series::new("unstable below", Style::Guide, [(slowest, 0.0), (labelled.decades(TAU), 0.0)]);
    let damping = [edge].into_iter().chain(damped).collect();
    [
        Panel { axes: Axes::Equal, ..Panel::new("Poles", "real part", "imaginary part", plane.collect()) },
        labelled.frequency_panel(
            "Poles by frequency and damping".into(),
            "natural frequency",
            "damping ratio",
            damping,
        ),
    ]
}
