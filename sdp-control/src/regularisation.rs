//! What H∞ and H2 synthesis share: a ladder of regularised plants leads down to the least level, and what is left between
//! that level and the one designed for is spent on a slow controller.

use crate::check::Check;
use crate::design::fastest_pole;
use crate::modes::Modes;
use crate::normal::Normal;
use crate::options::BACK_OFF;
use crate::plant::Blocks;
use crate::report::{rounded_down, rounded_up};
use crate::spec::Demands;
use crate::{Design, Error, Method, Plant, Spec};
use sdp_lti::internal::Svd;
use sdp_lti::{StateSpace, System};

/// The ladder's rungs are ε = 10⁻¹, 10⁻², … Behind a chain of k integrators the level falls only as the k-th root of ε.
const MOST_RUNGS: i32 = 60;

/// The descent ends after this many rungs in a row have gained nothing. Between two time scales a level can rest for long.
const PATIENCE: usize = 10;

/// δ beside ε on the ladder. Smaller, it lets the loop's slowest poles crawl; larger, it takes all the slack for itself.
const STATE_SHARE: f64 = 0.1;

/// Beyond this the prices outweigh the plant, and the controller no longer changes.
const HIGHEST_PRICE: f64 = 1e3;

/// The factors by which the search for a slow controller raises one price at a time.
const RAISES: [f64; 2] = [10.0, 2.5];

/// In that search, ten times a price is worth a pole that is faster by 10 to this power. A price on effort or noise lowers
/// the gain, and one on the state speeds up the slowest poles.
const WORTH: [f64; 3] = [0.1, 0.1, 0.02];

/// A level that falls on and on is zero in the limit, with a controller of infinite gain. The design then stops at this share
/// of what the slowest controller with a norm below 1 reaches. Weights are chosen so that 1 is good enough.
pub(crate) const AS_GOOD_AS_ZERO: f64 = 1e-4;

/// It is taken to fall on and on if it gets this factor below there, and has no lower bound.
const FALLS_ON: f64 = 100.0;

/// The last rung's level is known to this factor. A lower bound further below is not what the design backs off from, and one
/// further above is wrong.
const NEAR_THE_BOUND: f64 = 1.005;

/// D₁₂ and D₂₁ have full rank if no singular value is below this, in units in which each signal has the effect 1.
const FULL_RANK: f64 = 1e-8;

/// The weights ε on control effort and on sensor noise, and δ on the state and its noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Prices {
    pub effort: f64,
    pub noise: f64,
    pub state: f64,
}

impl Prices {
    pub const NONE: Self = Self { effort: 0.0, noise: 0.0, state: 0.0 };

    /// Effort, noise and state count as much as the plant's own signals.
    pub const MODERATE: Self = Self { effort: 1.0, noise: 1.0, state: 1.0 };

    fn ladder() -> impl Iterator<Item = Self> {
        (1..=MOST_RUNGS).map(|rung| 0.1_f64.powi(rung)).map(|price| Self {
            effort: price,
            noise: price,
            state: STATE_SHARE * price,
        })
    }

    /// Goes down the ladder for as long as `gains` finds lower levels.
    pub fn descend(mut gains: impl FnMut(Self) -> bool) {
        let mut idle = 0;
        for prices in Self::ladder() {
            idle = if gains(prices) { 0 } else { idle + 1 };
            if idle == PATIENCE {
                break;
            }
        }
    }

    /// δ in the plant's units, in which a state of the size ‖B₂‖ has the effect 1.
    pub fn on_state_of(self, plant: &Blocks) -> f64 {
        self.state * [plant.b2.norm().recip(), plant.c1.norm()].into_iter().find(|unit| unit.is_normal()).unwrap_or(1.0)
    }

    fn raised(self, which: usize, factor: f64) -> Option<Self> {
        let mut all = [self.effort, self.noise, self.state];
        all[which] *= factor;
        let [effort, noise, state] = all;
        (all[which] > 0.0 && all[which] <= HIGHEST_PRICE).then_some(Self { effort, noise, state })
    }

    fn worth(self) -> f64 {
        [self.effort, self.noise, self.state].iter().zip(WORTH).map(|(price, worth)| worth * price.ln()).sum()
    }
}

pub(crate) fn has_full_ranks(Blocks { d12, d21, .. }: &Blocks) -> bool {
    Svd::new(d12).rank(FULL_RANK) == d12.ncols() && Svd::new(d21).rank(FULL_RANK) == d21.nrows()
}

/// The least level, as far as it is known.
pub(crate) struct Least {
    /// The level of each rung that improved on the one before.
    pub levels: Vec<f64>,
    pub lower_bound: Option<f64>,
    pub method: Method,
}

/// An output-feedback problem with one norm.
pub(crate) struct Synthesis<'a> {
    plant: &'a Plant,
    demands: Demands,
    pub normal: Normal,
    modes: Modes,
}

impl<'a> Synthesis<'a> {
    pub fn new(plant: &'a Plant, spec: Spec) -> Result<Self, Error> {
        let blocks = plant.with_measurements()?;
        let (demands, normal) = (Demands::new(&[spec], blocks.d11.shape(), blocks.time)?, Normal::new(&blocks));
        let modes = Modes::of(&normal.plant);
        modes.require_stabilizable()?;
        Ok(Self { plant, demands, normal, modes })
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
    /// reached. From the first rung that has one, each price is raised for as long as that helps.
    pub fn slowest(&self, level: f64, design: impl Fn(Prices) -> Option<StateSpace>) -> Option<(System, Vec<f64>)> {
        let speed = |k: &StateSpace| fastest_pole(&k.a, self.normal.plant.time).max(f64::MIN_POSITIVE);
        let cost = |prices: Prices, k: &StateSpace| speed(k).ln() - prices.worth();
        Prices::ladder().find_map(|mut prices| {
            let first = design(prices)?;
            let (mut least, mut path) = (cost(prices, &first), vec![first]);
            for factor in RAISES {
                // The prices take turns, so that the first does not use up the slack.
                let mut rising = vec![0, 1, 2];
                while !rising.is_empty() {
                    rising.retain(|&which| {
                        let trial = prices.raised(which, factor).and_then(|raised| Some((raised, design(raised)?)));
                        let better = trial.map(|(raised, k)| (cost(raised, &k), raised, k)).filter(|own| own.0 < least);
                        let Some((cost, raised, k)) = better else { return false };
                        (least, prices) = (cost, raised);
                        path.push(k);
                        true
                    });
                }
            }
            path.into_iter().rev().find_map(|k| self.checked(k, level))
        })
    }

    /// The design at the user's level, or just above the least. `at` gives a checked controller for a level.
    pub fn conclude(
        &self,
        Least { levels, lower_bound, method }: Least,
        given: Option<f64>,
        at: impl Fn(f64) -> Option<(System, Vec<f64>)>,
    ) -> Result<Design, Error> {
        let last = *levels.last().ok_or_else(|| self.failure())?;
        let lower_bound = lower_bound.filter(|&bound| bound <= NEAR_THE_BOUND * last);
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
                let higher = levels.iter().rev().copied().filter(|&level| level > NEAR_THE_BOUND * least);
                let mut aims =
                    [least].into_iter().chain(higher).map(|level| (BACK_OFF * level).max(f64::MIN_POSITIVE.sqrt()));
                aims.find_map(at).ok_or_else(|| self.failure())?
            }
        };
        let mut design = Design::new(self.check(), found.0, found.1, method)?.with_lower_bound(lower_bound, given);
        if floor.is_some() {
            design.warnings.push(format!(
                "the norm can be made almost zero ({last:.0e} was reached), with ever faster poles and more gain, so the \
                 design stopped short of that. Give the level that you need, or add weights on the controls and sensor noise"
            ));
        }
        Ok(design.with_reduced(self.check(), given))
    }
}
