//! Which poles, zeros and disturbances a model needs: a walk between neighbouring structures, by the BIC.

use super::candidate::{Candidate, Problem, Projected};
use super::noise::MOST_SECTIONS;
use super::transfer::{MOST_POLES, Transfer};

/// The data supports a structure whose BIC is within this of the best. Beyond it, the odds are below 1 in 150.
pub const SUPPORT: f64 = 10.0;

/// Rows that a model needs for each of its parameters.
const ROWS_PER_PARAMETER: usize = 3;

/// In rows. A new lag starts no shorter, so that the fit can feel it.
const SHORTEST_START: f64 = 0.3;

/// Each walk has far fewer; this bounds the time on a log that no structure fits.
const MOST_FITS: usize = 150;

/// Changes to one transfer. Each gives the starts from which its structure is tried.
const OF_TRANSFER: [fn(&Transfer) -> Vec<Transfer>; 7] =
    [with_pole, with_zero, with_pole_and_zero, without_pole, without_zero, as_integrator, as_lag];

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
        let extras = |own: &Self| (own.noise.len(), own.starts_moving, own.has_trend);
        extras(self) == extras(other) && self.transfers.iter().map(shape).eq(other.transfers.iter().map(shape))
    }
}

pub struct Search<'a> {
    problem: Problem<'a>,
    /// Those that the data still supports, with their BIC, the best first.
    fits: Vec<(f64, Projected)>,
    tried: Vec<Candidate>,
}

impl<'a> Search<'a> {
    /// With one lag from each input. `None` if not even that can be fitted.
    pub fn new(problem: Problem<'a>) -> Option<Self> {
        let mut search = Self { problem, fits: vec![], tried: vec![] };
        problem.starts(false).for_each(|start| search.refine(start));
        search.fits.first()?;
        search.try_structure(vec![Candidate { starts_moving: true, ..search.best().candidate.clone() }]);
        Some(search)
    }

    pub fn best(&self) -> &Projected {
        &self.fits[0].1
    }

    fn refine(&mut self, start: Projected) {
        let (penalty, best) =
            (self.problem.bic(&start) - start.deviance, self.fits.first().map_or(f64::INFINITY, |own| own.0));
        let fitted = self.problem.descend(start, best + SUPPORT - penalty);
        let bic = self.problem.bic(&fitted);
        let is_known = |(other, own): &(f64, Projected)| {
            own.candidate.has_structure_of(&fitted.candidate) && (other - bic).abs() < 1.0
        };
        self.tried.push(fitted.candidate.clone());
        if !self.fits.iter().any(is_known) {
            self.fits.push((bic, fitted));
            self.fits.sort_by(|a, b| a.0.total_cmp(&b.0));
            self.fits.retain(|own| own.0 <= best.min(bic) + SUPPORT);
        }
    }

    fn is_allowed(&self, candidate: &Candidate) -> bool {
        let signals = self.problem.signals;
        // Two integrators on one input or one output could not both be controlled and observed.
        let is_single_loop = signals.inputs.len() * signals.outputs.len() == 1;
        (is_single_loop || !candidate.transfers.iter().any(|own| own.integrates))
            && !(candidate.starts_moving && signals.is_known_to_rest)
            && ROWS_PER_PARAMETER * candidate.parameter_count(signals.runs.len()) <= signals.rows()
    }

    /// Fits a structure that is new, from the best of its starts.
    fn try_structure(&mut self, starts: Vec<Candidate>) {
        let is_new =
            |start: &Candidate| self.is_allowed(start) && !self.tried.iter().any(|own| own.has_structure_of(start));
        let projected = starts.into_iter().filter(is_new).filter_map(|start| self.problem.project(start));
        if let Some(start) =
            projected.min_by(|a, b| a.deviance.total_cmp(&b.deviance)).filter(|_| self.tried.len() < MOST_FITS)
        {
            self.refine(start);
        }
    }

    fn change_transfers(&mut self) {
        for input in 0..self.problem.signals.inputs.len() {
            for change in OF_TRANSFER {
                let best = self.best().candidate.clone();
                let Some(at) = best.transfers.iter().position(|own| own.input == input) else { break };
                let replaced = |transfer: Transfer| {
                    let mut changed = best.clone();
                    // A trend is what an integrator makes of an input that was not at its balance.
                    changed.has_trend |= transfer.integrates && !best.transfers[at].integrates;
                    changed.transfers[at] = transfer;
                    changed
                };
                self.try_structure(change(&best.transfers[at]).into_iter().map(replaced).collect());
            }
            let mut fewer = self.best().candidate.clone();
            fewer.transfers.retain(|own| own.input != input);
            self.try_structure(vec![fewer]);
        }
    }

    fn change_disturbances(&mut self) {
        let best = |search: &Self| search.best().candidate.clone();
        self.try_structure(vec![Candidate { starts_moving: !best(self).starts_moving, ..best(self) }]);
        self.try_structure(vec![Candidate { has_trend: !best(self).has_trend, ..best(self) }]);
        let without = |at: usize| {
            let mut fewer = best(self);
            fewer.noise.remove(at);
            fewer
        };
        self.try_structure((0..best(self).noise.len()).map(without).collect());
        if best(self).noise.len() < MOST_SECTIONS {
            self.try_structure(vec![self.problem.with_more_noise(self.best())]);
        }
    }

    /// The fits that the data supports, the best first.
    pub fn finish(mut self) -> Vec<Projected> {
        let problem = self.problem;
        problem.starts(true).for_each(|start| self.refine(start));
        loop {
            let before = self.fits[0].0;
            self.change_transfers();
            self.change_disturbances();
            if self.fits[0].0 >= before {
                return self.fits.into_iter().map(|(_, fitted)| fitted).collect();
            }
        }
    }
}
