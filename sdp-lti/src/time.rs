//! Continuous and discrete time, and what depends on the choice.

use crate::Error;
use crate::fraction::{Phasor, turn};
use crate::margins::{angle, size};
use std::f64::consts::PI;
use std::fmt;

/// A sweep reaches this factor beyond the slowest and the fastest pole, where the response has become flat.
const BEYOND_THE_POLES: f64 = 30.0;

/// Poles that are slower than the fastest by more than this factor are at zero, to round-off.
const WIDEST_SPREAD: f64 = 1e16;

/// Whether a system is ẋ = Ax + Bu or x⁺ = Ax + Bu.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    /// Stable poles have negative real parts.
    Continuous,
    /// With this sample time. Stable poles lie inside the unit circle.
    Discrete(f64),
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Continuous => f.write_str("continuous"),
            Self::Discrete(step) => write!(f, "discrete with the sample time {step}"),
        }
    }
}

impl Time {
    /// `None` in continuous time.
    pub fn sample_time(self) -> Option<f64> {
        match self {
            Self::Continuous => None,
            Self::Discrete(step) => Some(step),
        }
    }

    /// The continuous pole that acts like this one: itself, or ln(z)/T.
    pub fn continuous_pole(self, pole: Phasor) -> Phasor {
        self.sample_time().map_or(pole, |step| Phasor::new(size(pole).ln() / step, angle(pole) / step))
    }

    pub(crate) fn checked(self) -> Result<Self, Error> {
        match self {
            Self::Discrete(step) if !(step > 0.0 && step.is_normal()) => {
                Err(Error::Input(format!("the sample time must be positive and finite, not {step}")))
            }
            _ => Ok(self),
        }
    }

    /// s = iω, or z = e^(iωT).
    pub(crate) fn point(self, frequency: f64) -> Phasor {
        self.sample_time().map_or(Phasor::new(0.0, frequency), |step| turn(frequency * step))
    }

    /// Infinity, or the Nyquist frequency.
    pub(crate) fn highest_frequency(self) -> f64 {
        self.sample_time().map_or(f64::INFINITY, |step| PI / step)
    }

    /// Ascending from zero to the highest frequency: a logarithmic grid, and where each pole resonates and to either side.
    pub(crate) fn sweep(self, poles: &[Phasor], per_decade: f64) -> Vec<f64> {
        let highest = self.highest_frequency();
        let poles: Vec<Phasor> = poles.iter().map(|&pole| self.continuous_pole(pole)).collect();
        let rates = || poles.iter().map(|pole| pole.re.hypot(pole.im).min(highest)).filter(|rate| rate.is_normal());
        let fastest = rates().reduce(f64::max).unwrap_or(highest.min(1.0));
        let slowest = rates().filter(|rate| rate * WIDEST_SPREAD > fastest).fold(fastest, f64::min);
        let end = if highest.is_finite() { highest } else { fastest * BEYOND_THE_POLES };
        let grid = (0..).map(|k| slowest / BEYOND_THE_POLES * 10f64.powf(f64::from(k) / per_decade));
        let resonant = poles.iter().filter(|pole| pole.im > pole.re.abs());
        let resonances = resonant.flat_map(|pole| [-1.0, 0.0, 1.0].map(|side| pole.im + side * pole.re));
        let inner = grid.take_while(|&frequency| frequency < end).chain(resonances).filter(|&own| own < end);
        let mut frequencies: Vec<f64> = inner.chain([0.0, highest]).collect();
        frequencies.sort_by(f64::total_cmp);
        frequencies.dedup();
        frequencies
    }
}
