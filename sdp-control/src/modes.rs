//! Modes that no controller can stabilise, by the Popov–Belevitch–Hautus test.

use crate::plant::Blocks;
use crate::report::pole_text;
use crate::{Error, Matrix};
use nalgebra::{Complex, stack};
use sdp_lti::Time;
use sdp_lti::internal::{Svd, eigenvalues, equilibrated, identity, size};

/// A mode whose least singular value is below this share of ‖A‖ is cut off, to round-off.
const CUT_OFF: f64 = 1e-14;

/// Below this share a mode takes a gain that double precision can hardly carry, and explains a failure.
const WEAK: f64 = 1e-7;

/// Round-off splits a k-fold eigenvalue by ε^(1/k) of ‖A‖, and leaves the mean of its parts exact. This holds three parts.
const CLUSTER: f64 = 1e-4;

/// The mode, stable by no more than round-off, that B reaches least; and σ_min[A − λI, B]/‖A‖.
fn least_reached(a: &Matrix, b: &Matrix, time: Time) -> Option<(f64, Complex<f64>)> {
    let (poles, scale) = (eigenvalues(a), Some(a.norm()).filter(|&norm| norm > 0.0).unwrap_or(1.0));
    let b = b.map_with_location(|_, j, entry| if entry == 0.0 { 0.0 } else { entry / b.column(j).norm() * scale });
    let growth = |pole: &Complex<f64>| if time == Time::Continuous { pole.re } else { size(*pole) - 1.0 };
    let centre = |pole: &Complex<f64>| {
        let near: Vec<_> = poles.iter().filter(|&other| size(other - pole) <= CLUSTER * scale).collect();
        near.iter().copied().sum::<Complex<f64>>() / near.len() as f64
    };
    let mut suspects: Vec<Complex<f64>> = Vec::new();
    for pole in poles.iter().map(centre).chain(poles.iter().copied()) {
        if pole.im >= 0.0 && growth(&pole) >= -CUT_OFF * scale && !suspects.contains(&pole) {
            suspects.push(pole);
        }
    }
    let reach = |pole: Complex<f64>| {
        let (real, imaginary) = (a - pole.re * identity(a.nrows()), pole.im * identity(a.nrows()));
        let pencil =
            if pole.im == 0.0 { stack![real, b] } else { stack![real, imaginary, b, 0; -&imaginary, real, 0, b] };
        let tidy = |part: f64| if part.abs() <= CUT_OFF * scale { 0.0 } else { part };
        (Svd::new(&pencil).values[pencil.nrows() - 1] / scale, Complex::new(tidy(pole.re), tidy(pole.im)))
    };
    suspects.into_iter().map(reach).min_by(|one, other| one.0.total_cmp(&other.0))
}

/// How well the controls reach, and the measurements see, the modes that must be moved.
pub(crate) struct Modes {
    reached: Option<(f64, Complex<f64>)>,
    seen: Option<(f64, Complex<f64>)>,
}

impl Modes {
    /// The plant is in the user's time, and its signals have like sizes.
    pub fn of(plant: &Blocks) -> Self {
        let Blocks { a, b2, c2, time, .. } = plant.with(&equilibrated(&plant.joined()).0);
        Self { reached: least_reached(&a, &b2, time), seen: least_reached(&a.transpose(), &c2.transpose(), time) }
    }

    fn below(&self, share: f64) -> Option<(String, &'static str, &'static str)> {
        let named = |mode: Option<(f64, Complex<f64>)>| mode.filter(|own| own.0 <= share).map(|own| pole_text(own.1));
        let unreached = named(self.reached).map(|mode| (mode, "stabilisable", "the controls u reach"));
        unreached.or(named(self.seen).map(|mode| (mode, "detectable", "the measurements y see")))
    }

    pub fn require_stabilizable(&self) -> Result<(), Error> {
        self.below(CUT_OFF).map_or(Ok(()), |(mode, property, signals)| {
            Err(Error::NotStabilizable(format!(
                "the plant is not {property}: its mode at {mode} is not stable, and none of {signals} it. If that is the \
                 pole of a weight, make it slightly stable"
            )))
        })
    }

    /// The error of a design that found nothing. It names a weak mode if there is one.
    pub fn failure(&self, otherwise: &str) -> Error {
        Error::Inaccurate(match self.below(WEAK) {
            Some((mode, property, signals)) => format!(
                "no controller passed its check. The plant is barely {property}, if at all: its mode at {mode} is not \
                 stable, and {signals} it hardly more than round-off does"
            ),
            None => format!("no controller passed its check: {otherwise}"),
        })
    }
}
