//! Where a fit starts: a grid over the dead time and one time constant.

use super::candidate::{Candidate, Problem, Projected, add_multiple};
use super::noise::Section;
use super::signals::Signals;
use super::transfer::Transfer;
use sdp_kernels::dot;

/// Between neighbouring time constants of the grid.
const LAG_RATIO: f64 = 2.5;

/// Between neighbouring natural periods. A resonance is narrower than a lag.
const PERIOD_RATIO: f64 = 1.6;

/// Of the pairs of poles on the grid.
const DAMPING: f64 = 0.4;

/// Neighbouring dead times differ by this share of the time constant, or by [`SHARE_OF_DEAD_TIME`] if that is more.
const SHARE_OF_LAG: f64 = 0.4;
const SHARE_OF_DEAD_TIME: f64 = 0.01;

/// The grid is also searched through this filter, which takes out drift and most of an initial transient.
const DRIFT: Section = Section { pole: 0.002, zero: 0.3 };

/// In rows. No periodic experiment is so fast, and any history finds such a dead time by itself.
pub const SHORT_DEAD_TIME: usize = 8;

/// The denominators of the grid, with the time constant of each.
fn denominators(is_pair: bool, rows: usize) -> impl Iterator<Item = (f64, Vec<f64>)> {
    let (ratio, longest) = if is_pair { (PERIOD_RATIO, rows / 8) } else { (LAG_RATIO, 2 * rows) };
    let times = std::iter::successors(Some(1.0), move |time| Some(time * ratio))
        .take_while(move |&time| time <= longest as f64);
    times.map(move |time| (time, if is_pair { vec![2.0 * DAMPING * time, time * time] } else { vec![time] }))
}

/// The transfer from one input that explains most of `target`, which has been through `filter`, and its response.
fn best_on_grid(
    signals: &Signals,
    input: usize,
    target: &[f64],
    filter: Option<Section>,
    (is_pair, latest): (bool, usize),
) -> Option<(Transfer, Vec<f64>)> {
    let (runs, mut best) = (&signals.runs, None::<(f64, Transfer)>);
    let longest_run = runs.iter().map(|run| run.len()).max()?;
    let respond = |transfer: &Transfer| {
        let [mut response, _] = transfer.sampled().responses(&signals.inputs[input], runs);
        filter.iter().for_each(|filter| filter.whiten(std::slice::from_mut(&mut response), runs));
        response
    };
    for (time, denominator) in denominators(is_pair, longest_run) {
        let transfer = Transfer { input, numerator: vec![1.0], denominator, integrates: false, dead_time: 0.0 };
        let response = respond(&transfer);
        let running = response.iter().scan((0.0, 0.0), |sums, value| {
            *sums = (sums.0 + value, sums.1 + value * value);
            Some(*sums)
        });
        let sums: Vec<(f64, f64)> = [(0.0, 0.0)].into_iter().chain(running).collect();
        let next =
            |&delay: &usize| Some(delay + (SHARE_OF_LAG * time).max(SHARE_OF_DEAD_TIME * delay as f64).ceil() as usize);
        for delay in std::iter::successors(Some(0), next).take_while(|&delay| delay <= latest.min(longest_run / 2)) {
            let (mut covariance, mut variance) = (0.0, f64::MIN_POSITIVE.sqrt());
            for run in runs.iter().filter(|run| run.len() > delay) {
                let (start, end) = (run.start, run.end - delay);
                covariance += dot(&target[start + delay..run.end], &response[start..end]);
                variance += sums[end].1 - sums[start].1 - (sums[end].0 - sums[start].0).powi(2) / run.len() as f64;
            }
            let explained = covariance * covariance / variance;
            if best.as_ref().is_none_or(|(most, _)| explained > *most) {
                let numerator = vec![covariance / variance];
                best = Some((explained, Transfer { numerator, dead_time: delay as f64, ..transfer.clone() }));
            }
        }
    }
    best.map(|(_, transfer)| (transfer.clone(), respond(&transfer)))
}

impl Problem<'_> {
    /// Each input in turn explains what the others leave.
    fn start(&self, filter: Option<Section>, grid: (bool, usize)) -> Option<Projected> {
        let (signals, mut left) = (self.signals, self.signals.outputs[self.output].clone());
        for run in &signals.runs {
            let first = left[run.start];
            left[run.clone()].iter_mut().for_each(|value| *value -= first);
        }
        filter.iter().for_each(|filter| filter.whiten(std::slice::from_mut(&mut left), &signals.runs));
        let inputs = signals.inputs.len();
        let mut found: Vec<Option<(Transfer, Vec<f64>)>> = vec![None; inputs];
        for input in (0..inputs).chain(0..inputs - 1) {
            found[input].iter().for_each(|(own, response)| add_multiple(&mut left, own.numerator[0], response));
            for run in &signals.runs {
                let mean = left[run.clone()].iter().sum::<f64>() / run.len() as f64;
                left[run.clone()].iter_mut().for_each(|value| *value -= mean);
            }
            found[input] = best_on_grid(signals, input, &left, filter, grid);
            found[input].iter().for_each(|(own, response)| add_multiple(&mut left, -own.numerator[0], response));
        }
        let transfers = found.into_iter().flatten().map(|(transfer, _)| transfer).collect();
        self.project(Candidate { transfers, ..Candidate::default() })
    }

    /// With one lag from each input, or with one pair of poles; and white noise.
    pub fn starts(&self, is_pair: bool) -> Vec<Projected> {
        let mut starts: Vec<Projected> =
            [None, Some(DRIFT)].into_iter().filter_map(|filter| self.start(filter, (is_pair, usize::MAX))).collect();
        // Under a periodic input, half a period more of dead time with the other sign fits nearly as well.
        let latest = starts.iter().flat_map(|own| &own.candidate.transfers).map(|own| own.dead_time as usize).max();
        starts.extend(
            latest
                .filter(|&latest| latest > SHORT_DEAD_TIME)
                .and_then(|latest| self.start(Some(DRIFT), (is_pair, latest / 2))),
        );
        starts
    }

    /// With the further section that whitens the errors best.
    pub fn with_more_noise(&self, fitted: &Projected) -> Candidate {
        let left = |section: Section| {
            let mut errors = [fitted.errors.clone()];
            section.whiten(&mut errors, &self.signals.runs);
            (section, dot(&errors[0], &errors[0]))
        };
        let mut candidate = fitted.candidate.clone();
        candidate
            .noise
            .extend(Section::starts().map(left).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(section, _)| section));
        candidate
    }
}
