//! The controller with an observer for a model of a log: how fast its filter is, and with a goal its gain too.

use super::goal::INTEGRAL_OVER_RESPONSE;
use super::pi::BestPi;
use super::proposal::Draft;
use super::setpoint::Target;
use super::tuning::{Scorer, Search};
use crate::margins::Sweep;
use crate::synthesis::{Lqg, Tuning};
use crate::system::DelayedPlant;
use crate::validate::Evidence;
use crate::{Cost, DesignMethod, Error, Goal, Options};

/// With weights that are given, the filter is slowed until the sensitivity peaks at no more than this on every model.
const USUAL_SENSITIVITY: f64 = 2.0;

/// Each time by this factor in time, and its square in variance; so often at most.
const SLOWER: f64 = 1.5;
const MOST_SLOWINGS: i32 = 12;

/// The variance of the noise at the inputs stays within this factor of the sensor's, even if Q or R is zero.
const LARGEST_RATIO: f64 = 1e6;

/// The search looks at fewer frequencies than the margins do. If they find a higher peak it is made again with
/// the frequencies of those peaks, so often at most.
const MOST_SEARCHES: usize = 4;

pub struct Learned<'a> {
    lqg: Lqg,
    cost: &'a Cost,
    goal: &'a Goal,
    target: &'a Target,
    evidence: &'a Evidence,
}

impl<'a> Learned<'a> {
    /// The cost is on the outputs.
    pub fn new(
        plant: DelayedPlant,
        cost: &'a Cost,
        goal: &'a Goal,
        target: &'a Target,
        evidence: &'a Evidence,
    ) -> Result<Self, Error> {
        if goal.integral {
            target.integrated()?;
        }
        let on_states = cost.of_outputs(&plant.c);
        let lqg = Lqg::new(plant, on_states, &target.range, &target.following, goal.integral);
        Ok(Self { lqg, cost, goal, target, evidence })
    }

    pub fn design(&self, options: &Options) -> Result<Draft, Error> {
        match self.goal.max_sensitivity {
            Some(bound) => self.for_bound(bound, options),
            None => self.solve(self.for_weights(&self.scorer(&[])), options),
        }
    }

    fn scorer(&self, further: &[f64]) -> Scorer<'a> {
        Scorer::new(self.evidence, &self.target.range, self.goal.integral, further)
    }

    fn solve(&self, tuning: Tuning, options: &Options) -> Result<Draft, Error> {
        let (controller, design, poles) = self.lqg.solve(tuning, DesignMethod::Sdp, options)?;
        let cost = self.cost.with_effort(tuning.effort);
        Ok(Draft { controller, design: Some(design), certificate: None, poles, cost, pi: None })
    }

    /// tr Q over tr R, with each signal in units of its spread.
    fn weight_ratio(&self) -> f64 {
        let range = &self.target.range;
        let (q, r) = range
            .split(&self.cost.weight().diagonal().zip_map(&range.spreads, |weight, spread| weight * spread * spread));
        (q.sum() / r.sum()).max(LARGEST_RATIO.recip()).min(LARGEST_RATIO)
    }

    /// The filter is the dual of the regulator, so that it is about as fast, unless that leaves too little margin.
    fn for_weights(&self, scorer: &Scorer) -> Tuning {
        let response_time = self.lqg.trial_gain(1.0).map_or(1.0, |gain| self.lqg.response_time(&gain));
        let slowed = |times: i32| {
            let slower = SLOWER.powi(times);
            let tuning = Tuning { effort: 1.0, input_noise: self.weight_ratio() / (slower * slower), load_noise: 0.0 };
            let time = self.goal.integral_time.unwrap_or(INTEGRAL_OVER_RESPONSE * response_time * slower);
            let tuning = self.lqg.with_integral_time(tuning, time);
            let peak = self.lqg.trial(tuning).map_or(f64::INFINITY, |controller| scorer.score(&controller).sensitivity);
            (peak, tuning)
        };
        let mut best = slowed(0);
        for times in 1..=MOST_SLOWINGS {
            if best.0 > USUAL_SENSITIVITY {
                best = Some(slowed(times)).filter(|slower| slower.0 < best.0).unwrap_or(best);
            }
        }
        best.1
    }

    fn for_bound(&self, bound: f64, options: &Options) -> Result<Draft, Error> {
        let (range, evidence) = (&self.target.range, self.evidence);
        if self.cost.state_weights().max() == 0.0 || self.cost.input_weight().diagonal().min() == 0.0 {
            return Err(Error::Input(
                "`Goal::max_sensitivity` scales the weights, so Q and each entry of R must be above zero".into(),
            ));
        }
        let (mut missed, mut least) = (Vec::new(), f64::INFINITY);
        for _ in 0..MOST_SEARCHES {
            let scorer = self.scorer(&missed);
            let pi = BestPi::find(&scorer, evidence, bound);
            let search = Search::new(&self.lqg, &scorer, self.weight_ratio(), pi.as_ref().map(|pi| pi.input_noise));
            let draft = self.solve(search.best_under(bound).map_err(|peak| out_of_reach(bound, peak))?, options)?;
            let mut peaks: Vec<(f64, f64)> = {
                let poles = [evidence.plant_poles.as_slice(), &draft.poles].concat();
                let sweep =
                    Sweep::new(&draft.controller, &poles, evidence.longest_delay(), range.split(&range.spreads).1);
                evidence.systems().map(|plant| sweep.around(plant).peak(0.0)).collect()
            };
            peaks.retain(|&(peak, _)| peak > bound);
            if peaks.is_empty() {
                let pi = pi.map(|pi| pi.compared_with(&draft.controller, evidence.nominal(), self.goal.integral));
                return Ok(Draft { pi, ..draft });
            }
            least = least.min(peaks.iter().map(|own| own.0).fold(0.0, f64::max));
            missed.extend(peaks.iter().map(|own| own.1));
        }
        Err(out_of_reach(bound, least))
    }
}

fn out_of_reach(bound: f64, least: f64) -> Error {
    let found =
        if least.is_finite() { format!("; the least peak that was found is {least:.2}") } else { String::new() };
    Error::Unreliable(format!(
        "no controller was found whose sensitivity stays below {bound} on every model that the data supports{found}. An unstable \
         plant needs a higher bound, and an uncertain one a longer log with larger steps"
    ))
}
