//! The result of a design.

use crate::check::Check;
use crate::reduce::reduced;
use crate::spec::Norm;
use crate::{Error, Matrix, report};
use sdp_lti::internal::{eigenvalues, size};
use sdp_lti::{System, Time};
use std::f64::consts::PI;

/// A reduced controller may have a norm this factor above that of the full one, unless the norm has a bound.
const PRICE_OF_REDUCTION: f64 = 1.005;

/// A design that is this factor above its lower bound says so.
const FAR_FROM_LEAST: f64 = 1.02;

/// How a controller was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// It is a solution of the LMIs.
    Lmi,
    /// The LMIs bound the least level. The controller is the extreme solution of the same inequalities, with a price on
    /// control effort and sensor noise, which Riccati equations give.
    LmiAndRiccati,
    /// By the Riccati formulas of a regular problem alone.
    Riccati,
    /// By the Riccati formulas, with a price on control effort and sensor noise that makes the problem regular. Nothing
    /// bounds the least level.
    RegularisedRiccati,
}

/// A controller whose closed loop has been checked without a semidefinite program. It prints as a report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// K in u = Ky. For state feedback it has no states, and `controller.d` is the gain in u = Kx.
    pub controller: System,
    /// The norm that this controller is checked to reach. For several specs it is √(Σ weight·norm²) over the norms that were
    /// minimised, and 0 if there are none.
    pub gamma: f64,
    /// The checked norm of each spec that has one, in order. For a polytope it holds for every plant in it.
    pub norms: Vec<f64>,
    /// No controller has a lower `gamma` than this, where that is proved.
    pub lower_bound: Option<f64>,
    /// From w to z. For a polytope it is that of the first vertex.
    pub closed_loop: System,
    /// The modulus of the controller's fastest pole, in radians per unit of time. A discrete pole z counts as ln(z)/T, and at
    /// most as the Nyquist frequency.
    pub fastest_pole: f64,
    /// The controller's largest gain over all frequencies. It is infinite if a pole lies on the stability boundary.
    pub gain: f64,
    /// A controller with fewer states that passes the same check, within the given bounds or 0.5% above these norms.
    pub reduced: Option<Box<Design>>,
    /// How it was found.
    pub method: Method,
    /// What to know before using it.
    pub warnings: Vec<String>,
    pub(crate) kinds: Vec<Norm>,
}

pub(crate) fn fastest_pole(a: &Matrix, time: Time) -> f64 {
    let highest = if let Time::Discrete(step) = time { PI / step } else { f64::INFINITY };
    eigenvalues(a).into_iter().map(|pole| size(time.continuous_pole(pole)).min(highest)).fold(0.0, f64::max)
}

impl Design {
    /// For a controller that has passed its check with these norms.
    pub(crate) fn new(check: Check, controller: System, norms: Vec<f64>, method: Method) -> Result<Self, Error> {
        let unstable =
            "the controller is not stable by itself: it must never run with the loop open or its output saturated";
        Ok(Self {
            gamma: check.demands.objective(&norms),
            norms,
            lower_bound: None,
            closed_loop: check.plant.system().lft(&controller)?,
            fastest_pole: fastest_pole(&controller.a, controller.time()),
            gain: controller.peak_gain().map_or(f64::INFINITY, |(gain, _)| gain),
            reduced: None,
            method,
            warnings: (!controller.is_stable()).then(|| unstable.into()).into_iter().collect(),
            kinds: check.demands.channels.iter().map(|channel| channel.norm).collect(),
            controller,
        })
    }

    /// `level` is the one that the user gave for the only norm.
    pub(crate) fn with_reduced(mut self, check: Check, level: Option<f64>) -> Self {
        let channels = check.demands.channels.iter().zip(&self.norms);
        let limits: Vec<f64> =
            channels.map(|(channel, norm)| channel.bound.or(level).unwrap_or(PRICE_OF_REDUCTION * norm)).collect();
        let short = reduced(check, &self.controller, &self.closed_loop, &limits);
        let short = short.and_then(|(k, norms)| Self::new(check, k, norms, self.method).ok());
        self.reduced = short.map(|short| Box::new(Self { lower_bound: self.lower_bound, ..short }));
        self
    }

    /// A bound that the checked norm contradicts is dropped.
    pub(crate) fn with_lower_bound(mut self, bound: Option<f64>, level: Option<f64>) -> Self {
        self.lower_bound = bound.filter(|&bound| bound <= self.gamma);
        if let Some(bound) = self.lower_bound.filter(|bound| level.is_none() && self.gamma > FAR_FROM_LEAST * bound) {
            self.warnings.push(format!(
                "a level as low as {} may be possible, but no controller near it passed the check",
                report::rounded_down(bound)
            ));
        }
        self
    }
}
