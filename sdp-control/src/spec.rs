//! What a design must achieve.

use crate::Error;
use nalgebra::Complex;
use sdp_lti::Time;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

/// A part of the complex plane: of the s-plane for a continuous plant, and of the z-plane for a discrete one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Region {
    /// The half-plane of real parts below this. `LeftOf(-2.0)` asks for the decay rate 2.
    LeftOf(f64),
    /// The half-plane of real parts above this.
    RightOf(f64),
    /// A disc. About zero it limits the speed of continuous poles, and the slowness of discrete ones.
    Disc {
        /// On the real axis.
        center: f64,
        /// Positive.
        radius: f64,
    },
    /// A cone that opens to the left.
    Cone {
        /// On the real axis.
        apex: f64,
        /// In radians, between 0 and π/2.
        half_angle: f64,
    },
    /// The cone of continuous poles whose damping ratio is above this.
    Damping(f64),
}

impl Region {
    pub(crate) fn stable(time: Time) -> Self {
        if time == Time::Continuous { Self::LeftOf(0.0) } else { Self::Disc { center: 0.0, radius: 1.0 } }
    }

    pub(crate) fn contains(self, pole: Complex<f64>) -> bool {
        match self {
            Self::LeftOf(edge) => pole.re < edge,
            Self::RightOf(edge) => pole.re > edge,
            Self::Disc { center, radius } => (pole.re - center).hypot(pole.im) < radius,
            Self::Cone { apex, half_angle } => pole.im.abs().atan2(apex - pole.re) < half_angle,
            Self::Damping(ratio) => -pole.re > ratio * pole.re.hypot(pole.im),
        }
    }

    fn fault(self, time: Time) -> Option<&'static str> {
        match self {
            Self::LeftOf(point)
            | Self::RightOf(point)
            | Self::Disc { center: point, .. }
            | Self::Cone { apex: point, .. }
                if !point.is_finite() =>
            {
                Some("its numbers must be finite")
            }
            Self::Disc { radius, .. } if !(radius > 0.0 && radius.is_finite()) => Some("the radius must be positive"),
            Self::Cone { half_angle, .. } if !(half_angle > 0.0 && half_angle <= FRAC_PI_2) => {
                Some("the half angle must be between 0 and π/2 radians")
            }
            Self::Damping(_) if time != Time::Continuous => Some(
                "discrete poles of a given damping form no convex region; use a disc, or a cone with its apex at 1",
            ),
            Self::Damping(ratio) if !(0.0..1.0).contains(&ratio) => Some("the damping ratio must be from 0 to below 1"),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Norm {
    H2,
    Hinf,
}

impl Norm {
    pub fn name(self) -> &'static str {
        if self == Self::H2 { "H2" } else { "H∞" }
    }
}

#[derive(Clone, Copy, Debug)]
enum Subject {
    Norm(Norm),
    Poles(Region),
}

/// One demand on the closed loop. A norm is minimised unless it is given a bound.
///
/// ```
/// use sdp_control::{Region, Spec};
///
/// let specs = [
///     Spec::h2().channel(0..2, 0..1),
///     Spec::hinf().channel(2..3, 1..2).at_most(1.0),
///     Spec::poles(Region::Damping(0.6)),
/// ];
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Spec {
    subject: Subject,
    channel: Option<(Range<usize>, Range<usize>)>,
    bound: Option<f64>,
    weight: Option<f64>,
}

impl Spec {
    fn new(subject: Subject) -> Self {
        Self { subject, channel: None, bound: None, weight: None }
    }

    /// The H∞ norm from w to z.
    pub fn hinf() -> Self {
        Self::new(Subject::Norm(Norm::Hinf))
    }

    /// The H2 norm from w to z.
    pub fn h2() -> Self {
        Self::new(Subject::Norm(Norm::H2))
    }

    /// All poles lie in this region.
    pub fn poles(region: Region) -> Self {
        Self::new(Subject::Poles(region))
    }

    /// The norm of one part only: to these entries of z from these entries of w, counted from 0.
    pub fn channel(self, outputs: Range<usize>, inputs: Range<usize>) -> Self {
        Self { channel: Some((outputs, inputs)), ..self }
    }

    /// The norm is kept below this bound, and not minimised.
    pub fn at_most(self, bound: f64) -> Self {
        Self { bound: Some(bound), ..self }
    }

    /// A design minimises the sum of weight × norm² over the norms that have no bound. Default: 1.
    pub fn weight(self, weight: f64) -> Self {
        Self { weight: Some(weight), ..self }
    }

    fn add_to(&self, demands: &mut Demands, (z, w): (usize, usize), time: Time) -> Result<(), String> {
        let (outputs, inputs) = self.channel.clone().unwrap_or((0..z, 0..w));
        let is_positive = |value: Option<f64>| value.is_none_or(|value| value > 0.0 && (value * value).is_normal());
        match self.subject {
            Subject::Poles(_) if self.channel.is_some() || self.bound.or(self.weight).is_some() => {
                return Err("a region for the poles has no channel, bound or weight".into());
            }
            Subject::Poles(region) => match region.fault(time) {
                Some(fault) => return Err(format!("in {region:?}, {fault}")),
                None => demands.regions.push(region),
            },
            Subject::Norm(_) if z == 0 || w == 0 => {
                return Err(format!("a norm needs disturbances w and errors z, but the plant has {w} and {z}"));
            }
            Subject::Norm(_) if outputs.is_empty() || inputs.is_empty() || outputs.end > z || inputs.end > w => {
                return Err(format!(
                    "z has {z} entries and w {w}, so there is no channel to {outputs:?} from {inputs:?}"
                ));
            }
            Subject::Norm(_) if !is_positive(self.bound) || !is_positive(self.weight) => {
                return Err("a bound or a weight must be positive and finite".into());
            }
            Subject::Norm(_) if self.bound.and(self.weight).is_some() => {
                return Err("a norm with a bound is not minimised, so it has no weight".into());
            }
            Subject::Norm(norm) => {
                let (bound, weight) = (self.bound, self.weight.unwrap_or(1.0));
                demands.channels.push(Channel { norm, outputs, inputs, bound, weight, unit: 1.0 });
            }
        }
        Ok(())
    }
}

/// A norm of a part of the closed loop.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    pub norm: Norm,
    pub outputs: Range<usize>,
    pub inputs: Range<usize>,
    pub bound: Option<f64>,
    pub weight: f64,
    /// The LMIs count its errors in this unit, so that their norm is near 1.
    pub unit: f64,
}

/// Specs that fit their plant.
#[derive(Clone, Debug, Default)]
pub(crate) struct Demands {
    pub channels: Vec<Channel>,
    pub regions: Vec<Region>,
}

impl Demands {
    /// `sizes` are those of z and w.
    pub fn new(specs: &[Spec], sizes: (usize, usize), time: Time) -> Result<Self, Error> {
        let mut demands = Self::default();
        for (count, spec) in (1..).zip(specs) {
            let place = |fault: String| if specs.len() > 1 { format!("spec {count}: {fault}") } else { fault };
            spec.add_to(&mut demands, sizes, time).map_err(|fault| Error::Input(place(fault)))?;
        }
        Ok(demands)
    }

    /// With each norm in the unit of its bound, or of this level.
    pub fn in_units(&self, level: f64) -> Self {
        let counted = |own: &Channel| Channel { unit: own.bound.unwrap_or(level), ..own.clone() };
        Self { channels: self.channels.iter().map(counted).collect(), regions: self.regions.clone() }
    }

    /// √(Σ weight·norm²) over the channels without a bound.
    pub fn objective(&self, norms: &[f64]) -> f64 {
        let minimised = self.channels.iter().zip(norms).filter(|(channel, _)| channel.bound.is_none());
        minimised.fold(0.0, |sum: f64, (channel, norm)| sum.hypot(channel.weight.sqrt() * norm))
    }
}
