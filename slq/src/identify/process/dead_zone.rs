//! Friction and dead zones: small inputs that do far less than their share.

use super::candidate::{Problem, Projected};
use super::signals::Signals;
use super::transfer::Transfer;

/// The half-widths that are tried, as shares of the largest input.
const WIDTHS: [f64; 5] = [0.02, 0.04, 0.08, 0.16, 0.32];

/// The deviance must fall by this much. Chance gives about 1 for each width, and a slight misfit far more than that.
const SIGNIFICANT: f64 = 100.0;

/// Inputs inside the zone have at most this share of the effect of those outside.
const WEAK: f64 = 0.5;

impl Problem<'_> {
    /// The half-width, in the log's unit, of a zone around zero in which an input has little effect. It fits
    /// y = G·(u + κ·clamp(u, ±width)), where κ = −1 is a dead zone.
    pub fn dead_zone(&self, best: &Projected, transfer: &Transfer) -> Option<f64> {
        let (signals, signal) = (self.signals, self.signals.outputs.len() + transfer.input);
        let ((least, greatest), mean, spread) =
            (signals.ranges[signal], signals.means[signal], signals.spreads[signal]);
        let logged = signals.centred_input(transfer.input);
        let at = best.candidate.transfers.iter().position(|own| own.input == transfer.input)?;
        let with_zone = |width: f64| {
            let inside = |centred: f64| (mean + spread * centred).clamp(-width, width) / spread;
            let of_run = |(run, before): (&std::ops::Range<usize>, &Vec<f64>)| {
                let first = inside(before[transfer.input]);
                logged[run.clone()].iter().map(move |&value| inside(value) - first)
            };
            let mut extended: Signals = signals.clone();
            extended.inputs.push(signals.runs.iter().zip(&signals.before).flat_map(of_run).collect());
            let mut candidate = best.candidate.clone();
            candidate.transfers.push(Transfer { input: signals.inputs.len(), ..transfer.clone() });
            let fitted = Problem { signals: &extended, ..*self }.project(candidate)?;
            let gain = |at: usize| fitted.candidate.transfers[at].numerator[0];
            Some((width, fitted.deviance, 1.0 + gain(best.candidate.transfers.len()) / gain(at)))
        };
        let widths = WIDTHS.into_iter().map(|share| share * greatest.max(-least));
        let tried = widths.filter(|&width| least < width && greatest > -width).filter_map(with_zone);
        let (width, deviance, share) = tried.min_by(|a, b| a.1.total_cmp(&b.1))?;
        (deviance < best.deviance - SIGNIFICANT && share.abs() < WEAK).then_some(width)
    }
}
