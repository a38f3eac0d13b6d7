//! What H∞ and H2 synthesis share: a ladder of regularised plants leads down to the least level, and what is left between
//! that level and the one designed for is spent on a slow controller.

use crate::check::Check;
use crate::design::fastest_pole;
use crate::modes::Modes;
use crate::normal::Normal;
use crate::options::BACK_OFF;
use crate::plant::Blocks;
use crate::prices::{Prices, Rung};
use crate::report::{rounded_down, rounded_up};
use crate::spec::Demands;
use crate::{Design, Error, Method, Options, Plant, Spec};
use sdp_lti::internal::Svd;
use sdp_lti::{StateSpace, System};
use std::time::Instant;

/// A level that falls on and on is zero in the limit, with a controller of infinite gain. The design then stops at this share
/// of what the slowest controller with a norm below 1 reaches. Weights are chosen so that 1 is good enough.
pub(crate) const AS_GOOD_AS_ZERO: f64 = 1e-4;

/// It is taken to fall on and on if it gets this factor below there, and has no lower bound.
const FALLS_ON: f64 = 100.0;

/// The last rung's level is known to this factor. A lower bound further below is not what the design backs off from, and one
/// further above is wrong.
const NEAR_THE_BOUND: f64 = 1.005;

/// A lower bound below this share of the first rung's level is round-off, and may stand for zero.
const ROUND_OFF: f64 = 1e-12;

/// D₁₂ and D₂₁ have full rank if no singular value is below this, in units in which each signal has the effect 1.
const FULL_RANK: f64 = 1e-8;

pub(crate) fn has_full_ranks(Blocks { d12, d21, .. }: &Blocks) -> bool {
    Svd::new(d12).rank(FULL_RANK) == d12.ncols() && Svd::new(d21).rank(FULL_RANK) == d21.nrows()
}

/// Whether the last step gained little, and the design is near it.
fn has_levelled_off(rungs: &[Rung], gamma: f64) -> bool {
    /// A step that gains this factor leaves about a tenth as much to gain, where the level is linear in the prices.
    const LITTLE: f64 = 1.1;
    let last = &rungs[rungs.len().saturating_sub(2)..];
    gamma == 0.0 || last.iter().all(|rung| rung.level.max(gamma) <= LITTLE * last[last.len() - 1].level)
}

/// The least level, as far as it is known.
pub(crate) struct Least<'a> {
    /// Descending.
    pub rungs: &'a [Rung],
    pub lower_bound: Option<f64>,
    pub method: Method,
}

/// An output-feedback problem with one norm.
pub(crate) struct Synthesis<'a> {
    plant: &'a Plant,
    demands: Demands,
    pub normal: Normal,
    modes: Modes,
    options: &'a Options,
    deadline: Option<Instant>,
}

impl<'a> Synthesis<'a> {
    pub fn new(plant: &'a Plant, spec: Spec, options: &'a Options) -> Result<Self, Error> {
        let deadline = options.settings.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let blocks = plant.with_measurements()?;
        let (demands, normal) = (Demands::new(&[spec], blocks.d11.shape(), blocks.time)?, Normal::new(&blocks));
        let modes = Modes::of(&normal.plant);
        modes.require_stabilizable()?;
        Ok(Self { plant, demands, normal, modes, options, deadline })
    }

    /// The search then ends with what it has.
    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() > deadline) || self.options.settings.is_stopped()
    }

    pub fn check(&self) -> Check<'_> {
        Check { plant: self.plant, demands: &self.demands }
    }

    pub fn failure(&self) -> Error {
        self.modes.failure(
            "the plant is too badly conditioned for double precision. Leave out states that matter little, or move the \
             weights' poles closer together",
        )
    }

    /// The controller for the user's plant, and its checked norm, if that is within the level.
    pub fn checked(&self, k: StateSpace, level: f64) -> Option<(System, Vec<f64>)> {
        let k = self.normal.restore(k)?;
        let norms = self.check().norms(&k).filter(|norms| norms[0] <= level)?;
        Some((k, norms))
    }

    /// A slow controller that passes its check at this level. `design` gives one for any prices at which the level is
    /// reached. The search starts from the highest prices that are known to reach it.
    pub fn slowest(
        &self,
        level: f64,
        rungs: &[Rung],
        design: impl Fn(Prices) -> Option<StateSpace>,
    ) -> Option<(System, Vec<f64>)> {
        let with_rate = |prices: Prices| {
            let k = design(prices)?;
            let rate = fastest_pole(&k.a, self.normal.plant.time);
            Some((k, rate))
        };
        let known = rungs.iter().filter(|rung| rung.level <= level).map(|rung| rung.prices);
        let mut starts = known.chain(rungs.last()?.prices.lowered());
        starts.find_map(|prices| {
            prices.spend(with_rate, || self.is_late()).into_iter().rev().find_map(|k| self.checked(k, level))
        })
    }

    /// The design at the user's level, or just above the least. `at` gives a checked controller for a level.
    pub fn conclude(
        &self,
        Least { rungs, lower_bound, method }: Least,
        given: Option<f64>,
        at: impl Fn(f64) -> Option<(System, Vec<f64>)>,
    ) -> Result<Design, Error> {
        let last = rungs.last().ok_or_else(|| self.failure())?.level;
        let lower_bound =
            lower_bound.filter(|bound| (ROUND_OFF * rungs[0].level..=NEAR_THE_BOUND * last).contains(bound));
        let may_be_zero = given.or(lower_bound).is_none() && FALLS_ON * last < AS_GOOD_AS_ZERO;
        let floor = may_be_zero.then(|| AS_GOOD_AS_ZERO * at(1.0).map_or(1.0, |lazy| lazy.1[0]));
        let floor = floor.filter(|&floor| FALLS_ON * last < floor);
        let found = match (given, lower_bound) {
            (Some(level), Some(bound)) if level <= bound => {
                let bound = rounded_down(bound);
                return Err(Error::Infeasible(format!(
                    "no controller reaches the level {level}: the least is at least {bound}"
                )));
            }
            (Some(level), _) => at(level).ok_or_else(|| {
                let least = rounded_up(BACK_OFF * last);
                Error::Inaccurate(format!("no controller passed its check at the level {level}; try {least} or more"))
            })?,
            (None, _) => {
                let least = floor.unwrap_or((last / NEAR_THE_BOUND).max(lower_bound.unwrap_or(0.0)));
                // The lowest rungs may have controllers that are too delicate for the full check.
                let higher = rungs.iter().rev().map(|rung| rung.level).filter(|&level| level > NEAR_THE_BOUND * least);
                let mut aims =
                    [least].into_iter().chain(higher).map(|level| (BACK_OFF * level).max(f64::MIN_POSITIVE.sqrt()));
                aims.find_map(at).ok_or_else(|| self.failure())?
            }
        };
        let mut design = Design::new(self.check(), found.0, found.1, method)?.with_lower_bound(lower_bound, given);
        if self.is_late() {
            design.warnings.push("the time limit was reached, so a better controller may exist".into());
        } else if floor.is_some() {
            design.warnings.push(format!(
                "the norm can be made almost zero ({last:.0e} was reached), with ever faster poles and more gain, so the \
                 design stopped short of that. Give the level that you need, or add weights on the controls and sensor noise"
            ));
        } else if given.or(design.lower_bound).is_none() && !has_levelled_off(rungs, design.gamma) {
            design.warnings.push(
                "the norm was still falling where double precision ended the search, so a lower one may be possible. \
                 Weights on the controls and sensor noise make the least level well defined"
                    .into(),
            );
        }
        Ok(design.with_reduced(self.check(), given))
    }
}
