//! The check of a controller on the user's own plant, by eigenvalues and Gramians.

use crate::spec::{Channel, Demands, Norm};
use crate::{Matrix, Plant};
use sdp_lti::internal::exceeds;
use sdp_lti::{StateSpace, System, Time};

/// A controller is checked again with its entries changed by this share, which is a few roundings.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// If that changes a norm by more than this share, the norm is not known, and the controller could not be built.
const MOST_SENSITIVITY: f64 = 1e-4;

/// The norm that is claimed exceeds both evaluations by this many times their difference.
const SAFETY: f64 = 10.0;

/// And by this share, which is above the tolerance of an evaluation.
const HEADROOM: f64 = 1e-8;

/// D₁₁ + D₁₂D_K·D₂₁ is zero if it is this small beside D₁₁.
pub(crate) const CANCELLED: f64 = 1e-12;

fn rounded_otherwise(k: &System) -> Option<System> {
    let nudged =
        |m: &Matrix| m.map_with_location(|i, j, entry| entry * (1.0 + ROUNDING * ((i * i + 7 * j + 1) as f64).sin()));
    System::new(StateSpace { a: nudged(&k.a), b: nudged(&k.b), c: nudged(&k.c), d: nudged(&k.d) }, k.time()).ok()
}

/// A plant, and what is demanded of its closed loop.
#[derive(Clone, Copy)]
pub(crate) struct Check<'a> {
    pub plant: &'a Plant,
    pub demands: &'a Demands,
}

impl Check<'_> {
    fn part(&self, closed: &System, Channel { norm, outputs, inputs, .. }: &Channel) -> Option<System> {
        let part = closed.select(outputs.clone(), inputs.clone()).ok()?;
        let direct = self.plant.system().d.view_range(outputs.clone(), inputs.clone()).norm();
        if *norm == Norm::H2 && part.time() == Time::Continuous && part.d.norm() <= CANCELLED * direct {
            return System::new(StateSpace { d: 0.0 * &part.d, ..part.into() }, Time::Continuous).ok();
        }
        Some(part)
    }

    fn has_its_poles(&self, closed: &System) -> bool {
        let regions = &self.demands.regions;
        regions.is_empty() || closed.poles().iter().all(|&pole| regions.iter().all(|region| region.contains(pole)))
    }

    /// Whether a coarse look finds the loop stable, with its norms within these limits. It passes all that are.
    pub fn may_pass(&self, k: &System, limits: &[f64]) -> bool {
        let Ok(closed) = self.plant.system().lft(k) else { return false };
        let is_within = |(channel, &limit): (&Channel, &f64)| {
            self.part(&closed, channel).is_some_and(|part| match channel.norm {
                Norm::Hinf => !exceeds(&part, limit),
                Norm::H2 => part.h2_norm().is_ok_and(|norm| norm <= limit),
            })
        };
        (!limits.is_empty() || closed.is_stable())
            && self.has_its_poles(&closed)
            && self.demands.channels.iter().zip(limits).all(is_within)
    }

    /// An upper bound on each norm, if the loop is stable and meets all demands. Each is evaluated twice, the second time on
    /// the transposed loop of a controller that is rounded otherwise, so that round-off shows.
    pub fn norms(&self, k: &System) -> Option<Vec<f64>> {
        let (closed, other) = (self.plant.system().lft(k).ok()?, self.plant.system().lft(&rounded_otherwise(k)?).ok()?);
        if [&closed, &other].iter().any(|own| !own.is_stable() || !self.has_its_poles(own)) {
            return None;
        }
        let checked = |channel: &Channel| {
            let norm =
                |part: System| if channel.norm == Norm::H2 { part.h2_norm().ok() } else { part.hinf_norm().ok() };
            let (one, two) = (norm(self.part(&closed, channel)?)?, norm(self.part(&other, channel)?.transpose())?);
            let (larger, difference) = (one.max(two), (one - two).abs());
            let claimed = larger * (1.0 + HEADROOM) + SAFETY * difference;
            let is_known = claimed.is_finite() && difference <= MOST_SENSITIVITY * larger;
            (is_known && channel.bound.is_none_or(|bound| claimed <= bound)).then_some(claimed)
        };
        self.demands.channels.iter().map(checked).collect()
    }
}
