//! Process models: from each input to each output a few poles, perhaps a zero or an integrator, and a dead time.

mod candidate;
mod dead_zone;
mod descent;
mod held_out;
mod noise;
mod search;
mod signals;
mod spikes;
mod start;
mod summary;
mod support;
mod transfer;

pub use summary::Channel;
pub(crate) use support::WEIGHT_OF_OTHER_HALF;

use super::{Equilibria, Fit, OperatingRange};
use crate::data::record::MOST_ROWS;
use crate::error::rounded;
use crate::history::History;
use crate::system::DelayedPlant;
use crate::{Dataset, Matrix, Vector, Warning, WarningKind};
use candidate::{Candidate, Problem, Projected, Start};
use dead_zone::DeadZone;
use held_out::{HeldOut, history_errors};
use nalgebra::stack;
use search::{SUPPORT, Search};
use signals::Signals;
use start::SHORT_DEAD_TIME;
use support::DRAWS;
use transfer::Transfer;

/// The data supports a kind of model whose held-out error is at most this many times the other's.
const COMPARABLE: f64 = 1.03;

/// Nor does it support a history whose held-out deviance exceeds the process model's by this. What its many more parameters
/// add is then noise.
const DECISIVE: f64 = 40.0;

/// The history that a process model is compared with, where none could be fitted to the whole log.
const DEFAULT_LAGS: usize = 8;

/// A plant is fitted on the means of a long log if its residence time is above this share of the stretch that is kept.
const SLOW: f64 = 0.125;

/// With several channels the search is long, and it is made only if one lag for each already comes this near the error of the
/// history; or [`NEAR_WITH_DEAD_TIME`], with a dead time that takes up half of the history.
const NEAR: f64 = 1.05;
const NEAR_WITH_DEAD_TIME: f64 = 3.0;

/// The inputs must explain this share of an output's variance, or of that of its prediction error. Among a thousand dead
/// times, some always explain a little of an output that has nothing to do with them.
const LEAST_EXPLAINED: f64 = 0.1;

/// The dead time and all lags but the slowest must be over within this share of a run.
const SEEN: f64 = 0.5;

/// The models of one output. Their time is counted in steps.
#[derive(Clone, Debug)]
struct Output {
    /// The structures that the data supports, the best first.
    structures: Vec<Vec<Transfer>>,
    halves: [Vec<Transfer>; 2],
    draws: Vec<Vec<Transfer>>,

    /// The value at which it rests under the mean inputs, and its trend in each step.
    level: f64,
    trend: f64,
    /// Of the white noise.
    variance: f64,
    held_out: HeldOut,
    /// Whether no model without the inputs is supported.
    is_driven: bool,
    /// Of the best structure. Its time is counted in rows.
    best: Candidate,
}

impl Output {
    fn new(search: Search, problem: Problem, lags: usize) -> Self {
        let (fits, signals) = (search.finish(), problem.signals);
        let (best, stride) = (&fits[0], signals.stride as f64);
        let in_steps = |transfers: &Vec<Transfer>| transfers.iter().map(|own| own.in_steps(stride)).collect();
        let (level, trend) = Self::rest(best, problem);
        Self {
            structures: fits.iter().map(|fitted| in_steps(&fitted.candidate.transfers)).collect(),
            halves: problem.halves(best).each_ref().map(in_steps),
            draws: problem.draws(&fits).iter().map(in_steps).collect(),

            level,
            trend: trend / stride,
            variance: best.variance * stride,
            held_out: problem.held_out(best, lags),
            is_driven: Self::is_driven(best, problem),
            best: best.candidate.clone(),
        }
    }

    fn is_driven(best: &Projected, problem: Problem) -> bool {
        let undriven = problem.project(Candidate { transfers: vec![], ..best.candidate.clone() });
        let undriven = undriven.and_then(|plain| match plain.candidate.noise.len() {
            0 => problem.fit(problem.with_more_noise(&plain)),
            _ => Some(problem.descend(plain, f64::INFINITY)),
        });
        let of_inputs = Vector::from(
            problem.simulate(&best.candidate, &best.of_runs.iter().map(|own| 0.0 * own).collect::<Vec<_>>()),
        );
        undriven.is_none_or(|undriven| {
            let explained = of_inputs.variance().max(1.0 - best.variance / undriven.variance);
            problem.bic(&undriven) > problem.bic(best) + SUPPORT && explained > LEAST_EXPLAINED
        })
    }

    /// Under the mean inputs: the level of a plant that settles, with the mean of its drift; or the rate of one that integrates.
    fn rest(best: &Projected, problem: Problem) -> (f64, f64) {
        let (signals, candidate) = (problem.signals, &best.candidate);
        let simulated = problem.simulate(candidate, &best.of_runs);
        let drift = signals.outputs[problem.output].iter().zip(simulated).map(|(y, own)| y - own).sum::<f64>();
        let (mut level, mut rate) = (drift, 0.0);
        for ((run, own), before) in signals.runs.iter().zip(&best.of_runs).zip(&signals.before) {
            let (rows, trend) = (run.len() as f64, if candidate.has_trend { own[1] } else { 0.0 });
            let at_mean: f64 = candidate.transfers.iter().map(|own| -own.numerator[0] * before[own.input]).sum();
            level += rows * (own[0] + trend * rows / 2.0 + at_mean);
            let ramp = own.get(1 + usize::from(candidate.has_trend)).copied().unwrap_or(0.0);
            rate += rows * (trend + at_mean + ramp);
        }
        let rows = signals.rows() as f64;
        if candidate.transfers.iter().any(|own| own.integrates) { (0.0, rate / rows) } else { (level / rows, 0.0) }
    }
}

/// The process model of a log, with the others that the data supports.
#[derive(Clone, Debug)]
pub struct ProcessFit {
    signals: Signals,
    outputs: Vec<Output>,
    names: Vec<String>,
    has_offset: bool,
    dead_zones: Vec<DeadZone>,
    /// For each output, the held-out error of the history over that of the process model.
    pub advantage: Vector,
}

/// Whether a search that has one lag for each channel could end in a model to rival the history.
fn is_promising(search: &Search, history_error: f64, lags: usize) -> bool {
    let (best, ratio) = (search.best(), search.best().variance.sqrt() / history_error);
    let is_late = |own: &Transfer| own.dead_time >= (lags as f64 / 2.0).max(SHORT_DEAD_TIME as f64);
    ratio <= NEAR || ratio <= NEAR_WITH_DEAD_TIME && best.candidate.transfers.iter().any(is_late)
}

impl ProcessFit {
    /// `history` is the fit of the other kind, if there is one. With `is_optional`, a log that the history clearly serves
    /// better may get none.
    ///
    /// # Errors
    /// Why there is none.
    pub fn new(data: &Dataset, has_offset: bool, history: Option<&Fit>, is_optional: bool) -> Result<Self, String> {
        let recorder = data.recorder.as_ref().ok_or(match data.has_outputs() {
            true => "a process model may have up to 16 pairs of an output and an input",
            false => "a process model needs a log of outputs, and not of states",
        })?;
        let signals_of = |record| Signals::new(record, data.state_names().len(), data.rest_input.as_deref());
        let fit_on = |signals: Signals| Self::of_signals(data, signals, has_offset, history, is_optional);
        let too_short =
            || "no stretch without a break is long enough for a process model, with every column varying".into();
        let on_stretch = signals_of(recorder.busiest()).map(fit_on).transpose()?;
        let is_slow = |own: &Self| own.best().any(|(_, own)| own.residence_time() >= SLOW * MOST_ROWS as f64);
        let needs_whole_log = on_stretch.as_ref().is_none_or(|own| !own.is_driven() || is_slow(own));
        let averaged = recorder.averaged().filter(|_| needs_whole_log).and_then(signals_of);
        // Means of many rows say nothing of a plant that is quicker than they are.
        let on_whole_log =
            averaged.and_then(|signals| fit_on(signals).ok()).filter(|own| own.is_driven() && is_slow(own));
        on_whole_log.or(on_stretch).ok_or_else(too_short)
    }

    fn of_signals(
        data: &Dataset,
        signals: Signals,
        has_offset: bool,
        history: Option<&Fit>,
        is_optional: bool,
    ) -> Result<Self, String> {
        let lags = history.map_or(DEFAULT_LAGS, Fit::best_lags);
        let (weights, count) = (signals.weights(|_| 1.0), signals.outputs.len());
        let problem = |output: usize| Problem { signals: &signals, output, weights: &weights };
        let searches: Option<Vec<Search>> = (0..count).map(|output| Search::new(problem(output))).collect();
        let searches = searches.ok_or("no process model fits the log")?;
        let history_errors = history_errors(&signals, lags).unwrap_or(Vector::repeat(count, f64::INFINITY));
        let may_skip = is_optional && history.is_some() && count * signals.inputs.len() > 1;
        if may_skip && !searches.iter().zip(&history_errors).any(|(search, &error)| is_promising(search, error, lags)) {
            return Err("a process model predicts the log far worse than the history".into());
        }
        let outputs: Vec<Output> =
            (0..).zip(searches).map(|(i, search)| Output::new(search, problem(i), lags)).collect();
        let advantage = history_errors.map_with_location(|i, _, error| error / outputs[i].held_out.error);
        let names = [data.state_names(), data.input_names()].concat();
        let mut fit = Self { signals, outputs, names, has_offset, dead_zones: vec![], advantage };
        fit.dead_zones = fit.find_dead_zones(history_errors, lags);
        Ok(fit)
    }

    /// By the kind of model that predicts better.
    fn find_dead_zones(&self, of_history: Vector, lags: usize) -> Vec<DeadZone> {
        let (signals, weights) = (&self.signals, self.signals.weights(|_| 1.0));
        let of_process = |signals: &Signals| {
            let error = |(output, own): (usize, &Output)| {
                Some(Problem { signals, output, weights: &weights }.fit(own.best.clone())?.variance.sqrt())
            };
            self.outputs.iter().enumerate().map(error).collect::<Option<Vec<f64>>>().map(Vector::from)
        };
        let errors =
            |signals: &Signals| if self.is_supported() { of_process(signals) } else { history_errors(signals, lags) };
        let in_rows = |own: &Output| (own.variance / signals.stride as f64).sqrt();
        let linear =
            if self.is_supported() { self.outputs.iter().map(in_rows).collect::<Vec<_>>().into() } else { of_history };
        (0..signals.inputs.len()).filter_map(|input| signals.dead_zone(input, &linear, errors)).collect()
    }

    /// Whether the held-out data supports this kind of model.
    pub fn is_supported(&self) -> bool {
        self.advantage.min() * COMPARABLE >= 1.0
    }

    /// Whether it supports the history.
    pub fn supports_history(&self) -> bool {
        self.advantage.max() <= COMPARABLE.min((DECISIVE / (2.0 * self.signals.rows() as f64)).exp())
    }

    /// The least share of an output that the simulation gets right: 1 − ‖y − simulation‖/‖y − mean‖.
    pub fn least_fit(&self) -> f64 {
        let fit = |(own, logged): (&Output, &Vec<f64>)| {
            let squares: f64 = own.held_out.simulated.iter().zip(logged).map(|(own, y)| (own - y).powi(2)).sum();
            1.0 - (squares / logged.len() as f64).sqrt()
        };
        self.outputs.iter().zip(&self.signals.outputs).map(fit).fold(1.0, f64::min)
    }

    fn is_driven(&self) -> bool {
        self.undriven_output().is_none()
    }

    /// One that is explained as well without the inputs.
    pub fn undriven_output(&self) -> Option<&String> {
        self.outputs.iter().zip(&self.names).find(|(own, _)| !own.is_driven).map(|(_, name)| name)
    }

    pub fn sizes(&self) -> History {
        History { outputs: self.outputs.len(), inputs: self.signals.inputs.len(), lags: 1 }
    }

    /// The transfers of the best model, each with its output.
    fn best(&self) -> impl Iterator<Item = (usize, &Transfer)> {
        self.outputs.iter().enumerate().flat_map(|(i, own)| own.structures[0].iter().map(move |transfer| (i, transfer)))
    }

    /// In the units of the log, from one model of each output.
    fn assembled<'a>(&'a self, pick: impl Fn(&'a Output) -> &'a Vec<Transfer>) -> DelayedPlant {
        let History { outputs, inputs, .. } = self.sizes();
        let empty = DelayedPlant {
            a: Matrix::zeros(0, 0),
            b: Matrix::zeros(0, inputs),
            c: Matrix::zeros(outputs, 0),
            delays: vec![],
        };
        let parts = self
            .outputs
            .iter()
            .enumerate()
            .flat_map(|(i, own)| pick(own).iter().map(move |own| own.realised(i, (outputs, inputs))));
        let whole = parts.fold(empty, |whole, part| DelayedPlant {
            a: stack![whole.a, 0; 0, part.a],
            b: stack![whole.b; part.b],
            c: stack![whole.c, part.c],
            delays: [whole.delays, part.delays].concat(),
        });
        let units = self.signals.spreads.map(f64::recip);
        whole.in_units(&units.rows(0, outputs).into_owned(), &units.rows(outputs, inputs).into_owned())
    }

    pub fn plant(&self) -> DelayedPlant {
        self.assembled(|own| &own.structures[0])
    }

    /// The other structures, and the models of each half, with what to call each.
    pub fn other_fits(&self) -> Vec<(String, DelayedPlant)> {
        let count = self.outputs.iter().map(|own| own.structures.len()).max().unwrap_or(0);
        let structure = |k: usize| self.assembled(|own| &own.structures[k % own.structures.len()]);
        let structures =
            (1..count).map(|k| ("a process model of another structure that fits as well".into(), structure(k)));
        let half =
            |(k, name)| (format!("a process model of the log's {name} half"), self.assembled(|own| &own.halves[k]));
        ["first", "second"].into_iter().enumerate().map(half).chain(structures).collect()
    }

    pub fn draws(&self) -> Vec<DelayedPlant> {
        (0..DRAWS).map(|k| self.assembled(|own| own.draws.get(k).unwrap_or(&own.structures[0]))).collect()
    }

    /// For a single loop: whether the models that the data supports disagree on the sign of the gain.
    pub fn leaves_sign_open(&self) -> bool {
        let ([Output { structures, halves, draws, .. }], 1) = (&self.outputs[..], self.signals.inputs.len()) else {
            return false;
        };
        let mut gains = structures.iter().chain(halves).chain(draws).flatten().map(|own| own.numerator[0]);
        gains.next().is_some_and(|best| gains.any(|gain| gain * best <= 0.0))
    }

    pub fn channels(&self) -> Vec<Channel> {
        let spreads = &self.signals.spreads;
        let channel = |(i, best): (usize, &Transfer)| {
            let Output { structures, halves, draws, .. } = &self.outputs[i];
            let supported = structures.iter().chain(halves).chain(draws).flatten();
            Channel::new(
                i,
                best,
                supported,
                spreads[i] / spreads[self.outputs.len() + best.input],
                self.outputs[i].best.start == Start::Resting,
            )
        };
        self.best().map(channel).collect()
    }

    /// In words, for a message.
    pub fn describe(&self, channel: &Channel) -> String {
        let (output, input) = (&self.names[channel.output], &self.names[self.outputs.len() + channel.input]);
        format!("{output:?} answers {input:?} after a dead time of {:.0} steps", channel.dead_time)
    }

    /// Of the white noise on each output.
    pub fn noise_variances(&self) -> Vector {
        Vector::from_fn(self.outputs.len(), |i, _| self.outputs[i].variance * self.signals.spreads[i].powi(2))
    }

    pub fn operating_range(&self) -> OperatingRange {
        let (sizes, Signals { means, spreads, ranges, .. }) = (self.sizes(), &self.signals);
        // In units of the spreads and about the means, the plant rests where K·u − y + level = 0, or K·u + trend = 0.
        let mut slopes = -Matrix::identity(sizes.outputs, sizes.signals());
        for (i, transfer) in self.best() {
            slopes[(i, sizes.outputs + transfer.input)] = transfer.numerator[0];
            slopes[(i, i)] = if transfer.integrates { 0.0 } else { -1.0 };
        }
        let at_means = Vector::from_fn(sizes.outputs, |i, _| self.outputs[i].level + self.outputs[i].trend);
        OperatingRange {
            equilibria: Equilibria::new(&slopes, self.has_offset.then_some(&at_means), means, spreads),
            sizes,
            names: self.names.clone(),
            spreads: spreads.clone(),
            ranges: ranges.clone(),
        }
    }

    /// The simulation of each output, from fits that did not see the row.
    pub fn held_out(&self) -> Vec<Vec<f64>> {
        self.outputs.iter().map(|own| own.held_out.simulated.clone()).collect()
    }

    /// The same of this model on the log of another. Only the level is fitted, and what that one needs of a trend and an
    /// initial state.
    pub fn simulate_on(&self, other: &Self) -> Option<Vec<Vec<f64>>> {
        let (signals, count) = (&other.signals, self.outputs.len());
        let (ratios, weights) = (self.signals.spreads.component_div(&signals.spreads), signals.weights(|_| 1.0));
        let simulate = |(output, (own, other)): (usize, (&Output, &Output))| {
            let rescaled = |transfer: &Transfer| {
                let mut transfer = transfer.in_rows(signals.stride as f64);
                let factor = ratios[output] / ratios[count + transfer.input];
                transfer.numerator.iter_mut().for_each(|entry| *entry *= factor);
                transfer
            };
            let transfers = own.structures[0].iter().map(rescaled).collect();
            Problem { signals, output, weights: &weights }
                .simulate_given(Candidate { transfers, noise: vec![], ..other.best.clone() })
                .map(|(simulated, _)| simulated)
        };
        self.outputs.iter().zip(&other.outputs).enumerate().map(simulate).collect()
    }

    /// For each run: its first step, and its inputs, its outputs and such a simulation, with a column for each row.
    pub fn runs<'a>(&'a self, simulated: &'a [Vec<f64>]) -> impl Iterator<Item = (u64, [Matrix; 3])> + 'a {
        let (Signals { runs, means, spreads, first, stride, .. }, sizes) = (&self.signals, self.sizes());
        let inputs: Vec<Vec<f64>> = (0..sizes.inputs).map(|input| self.signals.centred_input(input)).collect();
        runs.iter().map(move |run| {
            let logged = |first: usize, count: usize, value: &dyn Fn(usize, usize) -> f64| {
                Matrix::from_fn(count, run.len(), |i, k| {
                    means[first + i] + spreads[first + i] * value(i, run.start + k)
                })
            };
            let matrices = [
                logged(sizes.outputs, sizes.inputs, &|j, row| inputs[j][row]),
                logged(0, sizes.outputs, &|i, row| self.signals.outputs[i][row]),
                logged(0, sizes.outputs, &|i, row| simulated[i][row]),
            ];
            (first + (run.start * stride) as u64, matrices)
        })
    }

    /// The steps of the log for which a row of those stands.
    pub fn stride(&self) -> usize {
        self.signals.stride
    }

    pub fn spike_warning(&self) -> Option<Warning> {
        let &(output, step) = self.signals.spikes.first()?;
        let message = format!(
            "the process model leaves out readings that stand far from their neighbours: {} in all, the first of {:?} near \
             transition {}. Check the sensor; the controller would act on such a reading",
            self.signals.spikes.len(),
            self.names[output],
            step + 1
        );
        Some(Warning::new(WarningKind::ModelMismatch, message))
    }

    /// Whether the log ends before an output has stopped gathering speed. An unstable plant would look the same.
    pub fn is_cut_short(&self) -> bool {
        let longest = self.signals.runs.iter().map(|run| run.len()).max().unwrap_or(0) as f64;
        let second_slowest = |own: &Transfer| match own.denominator[..] {
            [first, ..] if own.integrates => first,
            [first, second, ..] => second / first,
            _ => 0.0,
        };
        let transfers = self.outputs.iter().flat_map(|own| &own.best.transfers);
        transfers.map(|own| own.dead_time + second_slowest(own)).any(|time| time > SEEN * longest)
    }

    /// They hold whichever kind of model is used.
    pub fn warnings(&self) -> Vec<Warning> {
        let warning = |&DeadZone { input, output, width }: &DeadZone| {
            let message = format!(
                "the log shows a nonlinearity at small inputs, such as friction or a dead zone: within about ±{} of zero, {:?} has \
                 little effect on {:?}. The model knows nothing of it, so the loop may stop short of its setpoint or swing \
                 around it for good, whatever the step response says. Compensate for it at the input, and record again",
                rounded(format!("{width:.1e}").parse().unwrap_or(width)),
                self.names[self.outputs.len() + input],
                self.names[output]
            );
            Warning::new(WarningKind::Nonlinear, message)
        };
        self.dead_zones.iter().map(warning).collect()
    }
}
