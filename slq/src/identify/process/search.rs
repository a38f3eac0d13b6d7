//! Which poles, zeros and disturbances a model needs: a walk between neighbouring structures, by the BIC.

use super::candidate::{Candidate, Problem, Projected, Start};
use super::noise::MOST_SECTIONS;
use super::transfer::{MOST_POLES, Transfer};

/// The data supports a structure whose BIC is within this of the best. Beyond it, the odds are below 1 in 150.
pub const SUPPORT: f64 = 10.0;

/// The same for one with fewer poles and zeros than the best. Under drift, further ones gain far more by chance than the
/// criterion allows for.
const SUPPORT_OF_SIMPLER: f64 = 25.0;

/// Fits of one structure whose deviances differ by less are the same.
const SAME_FIT: f64 = 1.0;

/// Rows that a model needs for each of its parameters.
const ROWS_PER_PARAMETER: usize = 3;

/// In rows. A new lag starts no shorter, so that the fit can feel it.
const SHORTEST_START: f64 = 0.3;

/// The fits after the best that are given a further pole.
const WIDENED: usize = 3;

/// Each walk has far fewer; this bounds the time on a log that no structure fits.
const MOST_FITS: usize = 150;

/// Changes to one transfer. Each gives the starts from which its structure is tried.
const OF_TRANSFER: [fn(&Transfer) -> Vec<Transfer>; 8] = [
    with_pole,
    with_zero,
    with_pole_and_zero,
    without_pole,
    without_zero,
    without_pole_and_zero,
    as_integrator,
    as_lag,
];

fn with_pole(own: &Transfer) -> Vec<Transfer> {
    if own.poles() == MOST_POLES {
        return vec![];
    }
    let from_dead_time =
        |share: f64| own.with_lag((share * own.dead_time).max(SHORTEST_START), (1.0 - share) * own.dead_time);
    let mut starts = vec![from_dead_time(0.2), from_dead_time(0.5), from_dead_time(0.9)];
    if let [lag] = own.denominator[..] {
        let taken = (own.dead_time / 2.0).min(lag / 3.0);
        let (sum, dead_time) = (lag + taken, own.dead_time - taken);
        starts.push(Transfer { denominator: vec![sum, sum * sum / 4.0], dead_time, ..own.clone() });
    }
    starts
}

/// A zero in the right half-plane looks like dead time until it is modelled.
fn with_zero(own: &Transfer) -> Vec<Transfer> {
    let start = |share: f64| Transfer { numerator: vec![1.0; 2], dead_time: share * own.dead_time, ..own.clone() };
    if own.poles() > 1 && own.numerator.len() == 1 { [1.0, 0.5, 0.1].map(start).into() } else { vec![] }
}

/// Such a pair is a slow tail or an overshoot, of which neither half alone explains anything.
fn with_pole_and_zero(own: &Transfer) -> Vec<Transfer> {
    let lag = |factor: f64| own.with_lag((factor * own.residence_time()).max(SHORTEST_START), own.dead_time);
    let more = with_pole(own);
    let pairs = [0.1, 0.3, 3.0]
        .into_iter()
        .filter(|_| !more.is_empty())
        .flat_map(|factor| with_zero(&lag(factor)).into_iter().take(1));
    pairs.chain(more.iter().flat_map(with_zero).skip(1).step_by(2)).collect()
}

fn without_pole(own: &Transfer) -> Vec<Transfer> {
    let mut fewer = own.clone();
    let Some(last) = fewer.denominator.pop().filter(|_| own.poles() > 1) else { return vec![] };
    fewer.dead_time += last / fewer.denominator.last().unwrap_or(&1.0);
    fewer.numerator.truncate(fewer.poles());
    vec![Transfer { dead_time: own.dead_time, ..fewer.clone() }, fewer]
}

fn without_zero(own: &Transfer) -> Vec<Transfer> {
    let [b0, b1] = own.numerator[..] else { return vec![] };
    let start = |dead_time: f64| Transfer { numerator: vec![b0], dead_time, ..own.clone() };
    vec![start(own.dead_time), start((own.dead_time - b1 / b0).max(0.0).min(own.residence_time()))]
}

/// Divides the denominator by the zero's factor, from its highest power, as if a pole cancelled it.
fn without_pole_and_zero(own: &Transfer) -> Vec<Transfer> {
    if let (true, [_, b1]) = (own.integrates, &own.numerator[..]) {
        return vec![Transfer { numerator: vec![*b1], integrates: false, ..own.clone() }];
    }
    let ([b0, b1], [lower @ .., last]) = (&own.numerator[..], &own.denominator[..]) else { return vec![] };
    let lead = b1 / b0;
    let quotient = lower.iter().rev().scan(*last, |left, entry| {
        let own = *left / lead;
        *left = entry - own;
        Some(own)
    });
    let from_above: Vec<f64> = quotient.collect::<Vec<_>>().into_iter().rev().collect();
    // That is accurate for the slowest pole, and this for the fastest.
    let from_below = lower.iter().scan(1.0, |before, entry| {
        *before = entry - lead * *before;
        Some(*before)
    });
    let cancelled = [from_above, from_below.collect()].map(|denominator| Transfer {
        numerator: vec![*b0],
        denominator,
        ..own.clone()
    });
    // By Padé, (1 − τs)/(1 + τs) is a dead time of 2τ.
    let delayed = |fewer: Transfer| Transfer { numerator: vec![*b0], dead_time: fewer.dead_time - lead, ..fewer };
    cancelled.into_iter().chain(without_pole(own).into_iter().filter(|_| lead < 0.0).map(delayed)).collect()
}

fn as_integrator(own: &Transfer) -> Vec<Transfer> {
    let Some((first, rest)) = own.denominator.split_first().filter(|_| !own.integrates) else { return vec![] };
    vec![Transfer { denominator: rest.iter().map(|entry| entry / first).collect(), integrates: true, ..own.clone() }]
}

fn as_lag(own: &Transfer) -> Vec<Transfer> {
    let lag = |factor: f64| Transfer {
        integrates: false,
        ..own.with_lag(factor * (1.0 + own.residence_time()), own.dead_time)
    };
    if own.integrates { [3.0, 30.0, 300.0].map(lag).into() } else { vec![] }
}

impl Candidate {
    fn has_structure_of(&self, other: &Self) -> bool {
        let shape = |own: &Transfer| (own.input, own.numerator.len(), own.denominator.len(), own.integrates);
        let extras = |own: &Self| (own.noise.len(), own.start, own.has_trend);
        extras(self) == extras(other) && self.transfers.iter().map(shape).eq(other.transfers.iter().map(shape))
    }
}

/// From one structure to a better neighbour, until there is none.
struct Walk<'a> {
    problem: Problem<'a>,
    /// Those that the data still supports, with their BIC, the best first.
    fits: Vec<(f64, Projected)>,
    /// Each with the deviance that it reached.
    tried: Vec<(Candidate, f64)>,
}

impl<'a> Walk<'a> {
    /// `None` without a start.
    fn new(problem: Problem<'a>, starts: Vec<Projected>) -> Option<Self> {
        let mut walk = Self { problem, fits: vec![], tried: vec![] };
        starts.into_iter().for_each(|start| walk.refine(start));
        (!walk.fits.is_empty()).then_some(walk)
    }

    fn best(&self) -> Candidate {
        self.fits[0].1.candidate.clone()
    }

    fn refine(&mut self, start: Projected) {
        let best = self.fits.first().map_or(f64::INFINITY, |own| own.0);
        let of_interest = best + SUPPORT - (self.problem.bic(&start) - start.deviance);
        let fitted = self.problem.descend(start, of_interest);
        self.tried.push((fitted.candidate.clone(), fitted.deviance));
        self.keep(fitted);
    }

    fn keep(&mut self, fitted: Projected) {
        let bic = self.problem.bic(&fitted);
        let is_known = |(other, own): &(f64, Projected)| {
            own.candidate.has_structure_of(&fitted.candidate) && (other - bic).abs() < SAME_FIT
        };
        if !self.fits.iter().any(is_known) {
            self.fits.push((bic, fitted));
            self.fits.sort_by(|a, b| a.0.total_cmp(&b.0));
            let size = |own: &Projected| {
                own.candidate.transfers.iter().map(|own| own.numerator.len() + own.denominator.len()).sum::<usize>()
            };
            let (least, best) = (self.fits[0].0, size(&self.fits[0].1));
            self.fits.retain(|(bic, own)| *bic <= least + if size(own) < best { SUPPORT_OF_SIMPLER } else { SUPPORT });
        }
    }

    fn is_allowed(&self, candidate: &Candidate) -> bool {
        let signals = self.problem.signals;
        // Two integrators on one input or one output could not both be controlled and observed.
        let is_single_loop = signals.inputs.len() * signals.outputs.len() == 1;
        (is_single_loop || !candidate.transfers.iter().any(|own| own.integrates))
            && (candidate.start == Start::Resting || !signals.is_known_to_rest)
            && ROWS_PER_PARAMETER * candidate.parameter_count(signals.runs.len()) <= signals.rows()
    }

    /// Fits a structure from the best of its starts, if it is new or that start already beats its earlier fits.
    fn try_structure(&mut self, starts: Vec<Candidate>) {
        let allowed = starts.into_iter().filter(|start| self.is_allowed(start) && self.tried.len() < MOST_FITS);
        let best = allowed
            .filter_map(|start| self.problem.project(start))
            .min_by(|a, b| self.problem.bic(a).total_cmp(&self.problem.bic(b)));
        let is_new = |start: &Projected| {
            self.tried
                .iter()
                .all(|(own, reached)| !own.has_structure_of(&start.candidate) || start.deviance < reached - SAME_FIT)
        };
        if let Some(start) = best.filter(is_new) {
            self.refine(start);
        }
    }

    fn change_transfers(&mut self) {
        for input in 0..self.problem.signals.inputs.len() {
            for change in OF_TRANSFER {
                let best = self.best();
                let Some(at) = best.transfers.iter().position(|own| own.input == input) else { break };
                let replaced = |transfer: Transfer| {
                    let mut changed = best.clone();
                    changed.transfers[at] = transfer;
                    changed
                };
                let mut starts: Vec<Candidate> = change(&best.transfers[at]).into_iter().map(replaced).collect();
                // An unknown step at the start arrives with the dead time, and would hold that in its place.
                if best.start == Start::Stepped
                    && starts.iter().any(|own| own.transfers[at].dead_time > best.transfers[at].dead_time)
                {
                    starts.extend(starts.clone().into_iter().map(|own| Candidate { start: Start::Moving, ..own }));
                }
                self.try_structure(starts);
            }
            let mut fewer = self.best();
            fewer.transfers.retain(|own| own.input != input);
            self.try_structure(Vec::from_iter(Some(fewer).filter(|own| !own.transfers.is_empty())));
        }
    }

    fn change_start(&mut self) {
        for start in [Start::Resting, Start::Stepped, Start::Moving] {
            self.try_structure(vec![Candidate { start, ..self.best() }]);
        }
    }

    fn change_noise(&mut self) {
        self.try_structure(vec![Candidate { has_trend: !self.best().has_trend, ..self.best() }]);
        let without = |at: usize| {
            let mut fewer = self.best();
            fewer.noise.remove(at);
            fewer
        };
        self.try_structure((0..self.best().noise.len()).map(without).collect());
        if self.best().noise.len() < MOST_SECTIONS {
            self.try_structure(vec![self.problem.with_more_noise(&self.fits[0].1)]);
        }
    }

    /// The walk has tried the neighbours of the best alone. A pole that another fit lacks may matter as much to a loop.
    fn widen(&mut self) {
        let others = self.fits.iter().skip(1).take(WIDENED).map(|(_, own)| own.candidate.clone());
        for other in others.filter(|own| own.transfers.len() == 1).collect::<Vec<_>>() {
            let with = |transfer: Transfer| Candidate { transfers: vec![transfer], ..other.clone() };
            self.try_structure(with_pole(&other.transfers[0]).into_iter().map(with).collect());
        }
    }

    fn finish(&mut self, changes: &[fn(&mut Self)]) {
        loop {
            let before = self.fits[0].0;
            changes.iter().for_each(|change| change(self));
            if self.fits[0].0 > before - SAME_FIT {
                return;
            }
        }
    }
}

/// Two walks. A noise filter can pass the whole of a step response off as drift while the structure is still wrong, and
/// without one the poles and zeros chase any drift. So one walk is by output error, and the other goes on from the better
/// of its own starts and the first one's end.
pub struct Search<'a> {
    by_output_error: Walk<'a>,
    with_noise: Walk<'a>,
}

impl<'a> Search<'a> {
    fn filtered(problem: Problem, starts: &[Projected]) -> Vec<Projected> {
        starts.iter().filter_map(|start| problem.project(problem.with_more_noise(start))).collect()
    }

    /// With one lag from each input. `None` if not even that can be fitted.
    pub fn new(problem: Problem<'a>) -> Option<Self> {
        let starts = problem.starts(false);
        let mut with_noise = Walk::new(problem, Self::filtered(problem, &starts))?;
        with_noise.change_start();
        // The transient of a start that is not at rest may have passed for a response, and picked the wrong dead time.
        let Candidate { start, noise, .. } = with_noise.best();
        for own in starts.iter().filter(|_| start != Start::Resting) {
            let moving = Candidate { start: Start::Moving, noise: noise.clone(), ..own.candidate.clone() };
            let allowed = Some(moving).filter(|own| with_noise.is_allowed(own));
            allowed.and_then(|own| problem.project(own)).into_iter().for_each(|start| with_noise.refine(start));
        }
        Some(Self { by_output_error: Walk::new(problem, starts)?, with_noise })
    }

    pub fn best(&self) -> &Projected {
        &self.with_noise.fits[0].1
    }

    /// The fits that the data supports, the best first.
    pub fn finish(self) -> Vec<Projected> {
        let Self { mut by_output_error, mut with_noise } = self;
        let problem = with_noise.problem;
        let pairs = problem.starts(true);
        Self::filtered(problem, &pairs).into_iter().for_each(|start| with_noise.refine(start));
        with_noise.change_start();
        pairs.into_iter().for_each(|start| by_output_error.refine(start));
        by_output_error.finish(&[Walk::change_transfers]);
        let at_rest = by_output_error.fits[0].1.clone();
        by_output_error.finish(&[Walk::change_start, Walk::change_transfers]);

        let end = problem.with_more_noise(&by_output_error.fits[0].1);
        with_noise.tried.extend(by_output_error.tried);
        by_output_error.fits.into_iter().for_each(|(_, fitted)| with_noise.keep(fitted));
        with_noise.try_structure(vec![end]);
        // In a closed loop the input holds the past of the noise, and poles and zeros would make up for too simple a filter.
        with_noise.finish(&[Walk::change_noise, Walk::change_transfers, Walk::change_start]);
        with_noise.widen();
        // A start that is not at rest can take the place of a single step, and leave the gain any sign. Then the sign is open.
        let is_rising = |own: &Projected| own.candidate.transfers[0].numerator[0] > 0.0;
        let contradicts = problem.signals.is_single_step() && is_rising(&at_rest) != is_rising(&with_noise.fits[0].1);
        with_noise.fits.into_iter().map(|(_, fitted)| fitted).chain(contradicts.then_some(at_rest)).collect()
    }
}
