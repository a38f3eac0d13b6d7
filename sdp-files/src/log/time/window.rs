//! The stretch between ``Columns::from`` and ``Columns::to``.

use super::clock::{Clock, SECONDS_A_DAY};
use crate::log::runs::Row;
use crate::rounded;

/// A time that was computed, such as 0.1 + 0.2, may miss a bound by this share of its size.
const ROUND_OFF: f64 = 4.0 * f64::EPSILON;

pub struct Window {
    bounds: (f64, f64),
    /// What the messages count from: the first timestamp, or 0 for numbers.
    origin: f64,
    /// The least and the greatest time of the file.
    seen: (f64, f64),
    is_inside: bool,
    has_rows: bool,
}

impl Default for Window {
    fn default() -> Self {
        let (all, none) = ((f64::NEG_INFINITY, f64::INFINITY), (f64::INFINITY, f64::NEG_INFINITY));
        Self { bounds: all, origin: 0.0, seen: none, is_inside: true, has_rows: false }
    }
}

/// `first` is the file's first timestamp, and whether it has a date.
fn bound(field: &str, text: &str, clock: &mut Clock, first: Option<(f64, bool)>) -> Result<f64, String> {
    let number = text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    let stamp = clock.read(text).map_err(|cause| format!("{field} = {text}: {cause}"))?;
    match (number, first, stamp) {
        (Some(number), ..) => Ok(number + first.map_or(0.0, |(first, _)| first)),
        (_, Some((first, true)), Some((time, false))) => {
            // A time of day before the first row is the next day's, unless it is near.
            let earliest = first - SECONDS_A_DAY / 4.0;
            Ok(earliest + (time - earliest).rem_euclid(SECONDS_A_DAY))
        }
        (_, Some((_, false)), Some((_, true))) => {
            Err(format!("{field} = {text} has a date, but the time column has none"))
        }
        (_, Some(_), Some((time, _))) => Ok(time),
        (_, Some(_), None) => {
            Err(format!("{field} must be a timestamp, or the seconds after the first row, not {text:?}"))
        }
        (_, None, _) => Err(format!("{field} must be a number, as the time column holds numbers, not {text:?}")),
    }
}

impl Window {
    /// `first` is the first field of the time column.
    pub fn new(from: Option<&str>, to: Option<&str>, mut clock: Clock, first: Option<&str>) -> Result<Self, String> {
        let first = first.and_then(|text| clock.read(text).ok()?);
        let from = from.map_or(Ok(f64::NEG_INFINITY), |text| bound("`Columns::from`", text, &mut clock, first))?;
        let to = to.map_or(Ok(f64::INFINITY), |text| bound("`Columns::to`", text, &mut clock, first))?;
        if from > to {
            return Err("`Columns::from` is later than `Columns::to`".into());
        }
        let bounds = (from - ROUND_OFF * from.abs(), to + ROUND_OFF * to.abs());
        Ok(Self { bounds, origin: first.map_or(0.0, |(first, _)| first), ..Self::default() })
    }

    /// A row without a time goes with the one before.
    pub fn admits(&mut self, row: &mut Row) -> bool {
        if let Some(time) = row.time.filter(|time| !time.is_nan()) {
            self.seen = (self.seen.0.min(time), self.seen.1.max(time));
            row.starts_trial |= !self.is_inside;
            self.is_inside = (self.bounds.0..=self.bounds.1).contains(&time);
            self.has_rows |= self.is_inside;
        }
        self.is_inside
    }

    /// Why no row was let through, if that is so.
    pub fn check(&self) -> Result<(), String> {
        if self.has_rows || self.is_inside {
            return Ok(());
        }
        let [first, last] = [self.seen.0, self.seen.1].map(|time| time - self.origin);
        let span = match self.origin {
            0.0 => format!("runs from {first} to {last}"),
            _ => format!("spans {} s", rounded(last - first)),
        };
        Err(format!("no row lies between `Columns::from` and `Columns::to`: the time column {span}"))
    }
}
