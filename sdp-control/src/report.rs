//! Designs and numbers as text.

use crate::{Design, Method};
use nalgebra::Complex;
use std::fmt;

/// To six digits, on the side that `step` moves to, so that what is printed stays true.
fn rounded(value: f64, step: f64) -> String {
    let nearest = |value: f64| format!("{value:.5e}").parse().unwrap_or(value);
    let last_place = 10_f64.powf(value.abs().log10().floor() - 5.0);
    let shown = if (nearest(value) - value) * step < 0.0 {
        nearest(nearest(value) + step * last_place)
    } else {
        nearest(value)
    };
    if shown == 0.0 || (1e-4..1e6).contains(&shown.abs()) { format!("{shown}") } else { format!("{shown:e}") }
}

pub(crate) fn rounded_up(value: f64) -> String {
    rounded(value, 1.0)
}

pub(crate) fn rounded_down(value: f64) -> String {
    rounded(value, -1.0)
}

pub(crate) fn pole_text(pole: Complex<f64>) -> String {
    let real = rounded(pole.re, 0.0);
    if pole.im == 0.0 { real } else { format!("{real} ± {}i", rounded(pole.im.abs(), 0.0)) }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Lmi => "LMIs",
            Self::LmiAndRiccati => "LMIs for the least level, Riccati equations for the controller",
            Self::Riccati => "the Riccati formulas of a regular problem",
            Self::RegularisedRiccati => "the Riccati formulas, on a regularised plant",
        })
    }
}

impl Design {
    fn write_controller(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.controller.states() {
            0 => write!(f, "static")?,
            1 => write!(f, "1 state, pole at {:.3e} rad/s", self.fastest_pole)?,
            states => write!(f, "{states} states, fastest pole {:.3e} rad/s", self.fastest_pole)?,
        }
        write!(f, ", peak gain {:.3e}", self.gain)
    }
}

impl fmt::Display for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (kind, &norm) in self.kinds.iter().zip(&self.norms) {
            writeln!(f, "{} norm      {}, checked on the closed loop", kind.name(), rounded_up(norm))?;
        }
        if let Some(bound) = self.lower_bound {
            writeln!(f, "lower bound  {}, which no controller can beat", rounded_down(bound))?;
        } else if self.method != Method::Lmi {
            writeln!(f, "lower bound  none is proved")?;
        }
        write!(f, "controller   ")?;
        self.write_controller(f)?;
        if let Some(short) = &self.reduced {
            write!(f, "\nreduced      ")?;
            short.write_controller(f)?;
            for (kind, &norm) in short.kinds.iter().zip(&short.norms) {
                write!(f, ", {} norm {}", kind.name(), rounded_up(norm))?;
            }
        }
        write!(f, "\nmethod       {}", self.method)
    }
}
