//! Reads the time column of one file.

use super::clock::Clock;
use super::digits::Digits;
use super::units::{given_unit, unit};
use super::window::Window;
use crate::log::Columns;
use crate::log::numbers::{Numbers, is_missing, is_number};
use crate::log::source::Source;
use crate::text::decode;
use std::ops::Range;

/// The years 1970 to 2100, as a spreadsheet counts their days.
const SERIAL_DATES: Range<f64> = 25_569.0..73_051.0;

pub struct TimeColumn {
    pub field: usize,
    clock: Clock,
    digits: Digits,
    /// The time of sample 0 and the step, if the column only counts.
    counted: Option<(f64, f64)>,
    given_unit: Option<&'static str>,
    own_unit: Option<&'static str>,
    /// The first time, and the first that differs from it.
    start: [f64; 2],
}

impl TimeColumn {
    pub fn new(source: &Source, field: usize, columns: &Columns) -> Result<(Self, Window), String> {
        let fields =
            source.head().map(|record| record.field(field)).filter(|field| !is_missing(field) && !is_number(field));
        let mut stamps: Vec<String> =
            fields.map(|field| decode(field).into()).filter(|text: &String| super::is_stamp(text)).collect();
        let first = stamps.first().cloned();
        stamps.extend(columns.from.iter().chain(&columns.to).cloned());
        let labels: Vec<&str> = source
            .layout
            .units
            .get(field)
            .into_iter()
            .chain(source.layout.names.get(field))
            .map(String::as_str)
            .collect();
        let given_unit = columns.time_unit.as_deref().map(given_unit).transpose()?;
        let clock = Clock::new(&stamps, &labels.join(" "), given_unit, columns.date_order);
        let window = Window::new(columns.from.as_deref(), columns.to.as_deref(), clock.clone(), first.as_deref())?;
        let (counted, own_unit) =
            (source.layout.counted_time.filter(|_| field == 0), labels.into_iter().find_map(unit));
        Ok((
            Self { field, clock, digits: Digits::default(), counted, given_unit, own_unit, start: [f64::NAN; 2] },
            window,
        ))
    }

    /// The time, or NaN, and what its last digit stands for.
    pub fn read(&mut self, field: &[u8], numbers: &mut Numbers) -> Result<(f64, f64), String> {
        // A colon rules a number out, and saves wording why this is none.
        if self.clock.has_stamps()
            && field.contains(&b':')
            && let Some((seconds, _)) = self.clock.read(&decode(field))?
        {
            return Ok((seconds, self.clock.resolution));
        }
        let cause = match (numbers.read(field), self.counted) {
            (Ok(None), _) => return Ok((f64::NAN, 0.0)),
            (Ok(Some(count)), Some((start, step))) => return Ok((start + count * step, 0.0)),
            (Ok(Some(time)), None) => {
                if self.start[1].is_nan() && time != self.start[0] {
                    self.start[usize::from(!self.start[0].is_nan())] = time;
                }
                return Ok((time, self.digits.resolution(field, time)));
            }
            (Err(cause), _) => cause,
        };
        let (seconds, _) = self.clock.read(&decode(field))?.ok_or_else(|| format!("not a timestamp, and {cause}"))?;
        Ok((seconds, self.clock.resolution))
    }

    fn is_in_seconds(&self) -> bool {
        self.clock.has_stamps() || self.counted.is_some()
    }

    /// From the times that were read, or else the user, the units row or the column's name.
    pub fn unit(&self) -> Option<&'static str> {
        if self.is_in_seconds() { Some("s") } else { self.given_unit.or(self.own_unit) }
    }

    pub fn doubts(&self) -> impl Iterator<Item = String> {
        let is_used = |given: &str| self.clock.has_short() && given == "min";
        let own = if self.is_in_seconds() { Some("s") } else { self.own_unit };
        let clash =
            self.given_unit.zip(own).filter(|(given, own)| given != own && !is_used(given)).map(|(given, own)| {
                format!(
                    "the log gives its times in {own}, and `Columns::time_unit` says {given}; they are taken in {}",
                    self.unit().unwrap_or(own)
                )
            });
        let ([first, second], has_no_unit) = (self.start, self.unit().is_none());
        let dates = (has_no_unit && SERIAL_DATES.contains(&first) && (second - first).abs() < 1.0).then(|| {
            format!(
                "times such as {first} look like a spreadsheet's dates, which count days, so the sample time is in days too. \
                 Give `Columns::time_unit` = days to confirm, or their true unit"
            )
        });
        self.clock.doubts().chain(clash).chain(dates)
    }
}
