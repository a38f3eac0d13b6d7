//! Cells as fields of text, with a line for each row of the sheet.

use super::damaged;
use super::marks::Marks;
use crate::format::too_large;
use crate::log::source::spelled;
use crate::log::time::SECONDS_A_DAY;
use calamine::{CellErrorType, Data};
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, date};
use std::collections::BTreeMap;

/// The last row and column of a sheet.
const LAST_CELL: (usize, usize) = (1 << 20, 1 << 14);

/// In days. A clock that runs past 24:00 is stored as a date in January 1900, and nobody logged in that decade.
const LONGEST_CLOCK: f64 = 3650.0;

/// Day 0 of a spreadsheet.
const EPOCH: Date = date(1899, 12, 30);

pub struct Table {
    pub text: Vec<u8>,
    /// Where the text ends, and whether that cell is filled.
    end: (usize, usize, bool),
    counts_from_1904: bool,
    room: usize,
    marks: Marks,
    /// Names that wait for the last row of their merged cell.
    lowered: BTreeMap<(usize, usize), Data>,
}

/// To the microsecond, which is all that days in floating point can hold.
fn clock(seconds: f64) -> String {
    let micros = (seconds * 1e6).round() as u64;
    let text = format!(
        "{}:{:02}:{:02}.{:06}",
        micros / 3_600_000_000,
        micros / 60_000_000 % 60,
        micros / 1_000_000 % 60,
        micros % 1_000_000
    );
    text.trim_end_matches('0').trim_end_matches('.').into()
}

/// Such as PT10H05M01.5S.
fn iso_duration(text: &str) -> Option<f64> {
    let mut parts =
        text.strip_prefix('P')?.split_inclusive(['D', 'H', 'M', 'S']).map(|part| part.trim_start_matches('T'));
    parts.try_fold(0.0, |sum, part| {
        let (unit, seconds) = [('D', SECONDS_A_DAY), ('H', 3600.0), ('M', 60.0), ('S', 1.0)]
            .into_iter()
            .find(|(unit, _)| part.ends_with(*unit))?;
        Some(sum + seconds * part.strip_suffix(unit)?.parse::<f64>().ok()?)
    })
}

/// The seconds since day 0, if a date is so early that it is a clock.
fn running_clock(text: &str) -> Option<f64> {
    let seconds = text.parse::<DateTime>().ok()?.duration_since(EPOCH.into()).as_secs_f64();
    (0.0..LONGEST_CLOCK * SECONDS_A_DAY).contains(&seconds).then_some(seconds)
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace(char::is_control, " ").replace('"', "\"\""))
}

impl Table {
    pub fn new(counts_from_1904: bool, room: usize, marks: Marks) -> Self {
        Self { text: vec![], end: (0, 0, false), counts_from_1904, room, marks, lowered: BTreeMap::new() }
    }

    /// To the millisecond: spreadsheets store 15 digits, which leaves dates some microseconds off.
    fn date(&self, days: f64) -> Option<String> {
        let epoch = if self.counts_from_1904 { date(1904, 1, 1) } else { EPOCH };
        let since = SignedDuration::from_millis((days * SECONDS_A_DAY * 1e3).round() as i64);
        Some(epoch.at(0, 0, 0, 0).checked_add(since).ok()?.to_string())
    }

    fn field(&self, cell: &Data) -> String {
        match cell {
            Data::Int(value) => value.to_string(),
            Data::Float(value) => spelled(*value),
            Data::Bool(value) => u8::from(*value).to_string(),
            Data::DateTime(time) => match time.as_f64() {
                days if days >= 0.0 && (time.is_duration() || days < LONGEST_CLOCK) => clock(days * SECONDS_A_DAY),
                days => self.date(days).unwrap_or_else(|| spelled(days)),
            },
            Data::DurationIso(text) => iso_duration(text).map_or_else(|| "duration".into(), clock),
            Data::DateTimeIso(text) => running_clock(text).map_or_else(|| quoted(text), clock),
            Data::String(text) => quoted(text),
            Data::Error(_) => "#N/A".into(),
            Data::Empty => String::new(),
        }
    }

    /// Cells must come row by row, and from left to right.
    pub fn push(&mut self, row: usize, column: usize, cell: &Data) -> Result<(), String> {
        while let Some(first) = self.lowered.first_entry().filter(|first| *first.key() <= (row, column)) {
            let (place, name) = first.remove_entry();
            // A merged cell hides what the cells under it hold.
            if place < (row, column) {
                self.write(place.0, place.1, &name)?;
            } else {
                return self.write(row, column, &name);
            }
        }
        match (self.marks.row_of_name(row, column), cell) {
            (Some(last), Data::String(_)) => drop(self.lowered.insert((last, column), cell.clone())),
            _ if self.marks.is_error(row, column) => self.write(row, column, &Data::Error(CellErrorType::NA))?,
            _ => self.write(row, column, cell)?,
        }
        Ok(())
    }

    fn write(&mut self, row: usize, column: usize, cell: &Data) -> Result<(), String> {
        if (row, column, false) < self.end || row >= LAST_CELL.0 || column >= LAST_CELL.1 {
            return Err(damaged("a cell is out of place"));
        }
        let (last_row, last_column, _) = std::mem::replace(&mut self.end, (row, column, true));
        self.text.extend(std::iter::repeat_n(b'\n', row - last_row));
        self.text.extend(std::iter::repeat_n(b'\t', if row == last_row { column - last_column } else { column }));
        self.text.extend(self.field(cell).as_bytes());
        if self.text.len() > self.room { Err(too_large()) } else { Ok(()) }
    }
}
