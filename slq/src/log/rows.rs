//! Reads the rows of one file, once its layout is known.

use super::layout::{Layout, cleaned, folded};
use super::lines::{LONGEST_LINE, Lines, Quoting, is_skipped, split};
use super::numbers::{Numbers, is_missing, is_number};
use super::runs::Row;
use super::time;
use crate::file::text::decode;
use std::ops::Range;

/// What the wanted columns are, in the order of [`Layout::positions`].
#[derive(Clone, Copy)]
pub struct Roles {
    pub states: usize,
    pub signals: usize,
    pub time: Option<usize>,
    pub trial: Option<usize>,
}

pub struct Rows<'a> {
    pub lines: Lines<'a>,
    pub layout: Layout,
    pub numbers: Numbers,
    pub roles: Roles,
    pub state: RowState,
}

#[derive(Default)]
pub struct RowState {
    text: Vec<u8>,
    fields: Vec<Range<usize>>,
    /// Where the record in `text` starts.
    line: u64,
    trial: Vec<u8>,
    after_header: bool,
    has_timestamps: bool,
    /// The complaint about a row that lacks its inputs, which holds unless its trial ends there.
    unless_trial_ends: Option<String>,
    /// What was passed over: the first row of separators only, and a last line that is cut short.
    pub empty_row: Option<u64>,
    pub cut_line: Option<u64>,
}

impl RowState {
    fn field(&self, at: usize) -> &[u8] {
        self.fields.get(at).map_or(&[], |range| self.text[range.clone()].trim_ascii())
    }
}

impl Rows<'_> {
    /// The next line that is no comment, with the following ones if a quoted field goes on.
    fn next_record(&mut self) -> Result<bool, String> {
        let state = &mut self.state;
        loop {
            state.text.clear();
            if !self.lines.append(&mut state.text).map_err(|error| error.to_string())? {
                return Ok(false);
            } else if self.lines.number > self.layout.preamble as u64 && !is_skipped(&state.text) {
                break;
            }
        }
        state.line = self.lines.number;
        loop {
            let spans_lines = self.lines.number > state.line;
            match split(&state.text, self.layout.separator, &mut state.fields) {
                Err(Quoting::Open) if state.text.len() < LONGEST_LINE && self.lines.number < state.line + 100 => {
                    state.text.push(b'\n');
                    if matches!(self.lines.append(&mut state.text), Ok(true)) {
                        continue;
                    }
                }
                Err(Quoting::Open) => {}
                Err(Quoting::Broken(at)) if spans_lines => state.fields.truncate(at),
                _ => return Ok(true),
            }
            return Err(format!(
                "line {}, column {}: a quote is opened and not closed",
                state.line,
                state.fields.len() + 1
            ));
        }
    }

    fn place(&self, at: usize) -> String {
        let name = self.layout.names.get(at).filter(|name| !name.is_empty()).map(|name| format!(" ({name:?})"));
        format!("line {}, column {}{}", self.state.line, at + 1, name.unwrap_or_default())
    }

    fn repeats(&self, labels: &[String]) -> bool {
        let is_same =
            |&at: &usize| labels.get(at).is_some_and(|label| folded(label) == folded(&cleaned(self.state.field(at))));
        self.layout.positions.iter().all(is_same)
    }

    /// A row of the wrong width has values in the wrong columns. Returns false for a last line that was cut short.
    fn check_width(&mut self) -> Result<bool, String> {
        let (Layout { width, least_width, positions, .. }, found) = (&self.layout, self.state.fields.len());
        let ends_in_text = || width > least_width && !is_number(self.state.field(*least_width));
        let is_long = (*width..found).any(|at| !self.state.field(at).is_empty()) && !ends_in_text();
        if !is_long && found >= *least_width {
            return Ok(true);
        }
        let complaint = format!(
            "{}: the row has {found} fields, where {width} are expected{}",
            self.place(found.min(*width)),
            if is_long { ". Quote fields that hold the separator, decimal commas included" } else { "" }
        );
        let inputs = &positions[self.roles.states..self.roles.signals];
        if !is_long && (found..*least_width).all(|at| inputs.contains(&at)) && inputs.iter().all(|&at| at >= found) {
            self.state.unless_trial_ends = Some(complaint);
            return Ok(true);
        }
        let line = self.state.line;
        if is_long || self.next_record()? {
            return Err(complaint);
        }
        self.state.cut_line = Some(line);
        Ok(false)
    }

    fn time(&mut self, at: usize) -> Result<f64, String> {
        let field = self.state.field(at);
        match self.numbers.read(field) {
            Ok(time) => Ok(time.unwrap_or(f64::NAN)),
            Err(cause) => {
                let seconds = time::seconds(&decode(field));
                self.state.has_timestamps = true;
                seconds.ok_or_else(|| format!("{}: not a timestamp, and {cause}", self.place(at)))
            }
        }
    }

    /// From the times that were read, or else the units row, or else the column's name.
    pub fn time_unit(&self) -> Option<String> {
        let at = self.layout.positions[self.roles.time?];
        let labels = self.layout.units.get(at).into_iter().chain(self.layout.names.get(at));
        let mut units = labels.filter_map(|label| time::unit(label));
        if self.state.has_timestamps { Some("s") } else { units.next() }.map(String::from)
    }

    /// False at the end of the file.
    pub fn next(&mut self, row: &mut Row) -> Result<bool, String> {
        while self.next_record()? {
            let first = self.state.field(self.layout.positions[0]);
            if !first.last().is_some_and(u8::is_ascii_digit) || !first[0].is_ascii_digit() && first[0] != b'-' {
                if (0..self.state.fields.len()).all(|at| self.state.field(at).is_empty()) {
                    self.state.empty_row.get_or_insert(self.state.line);
                    continue;
                } else if self.repeats(&self.layout.names)
                    || self.state.after_header && self.repeats(&self.layout.units)
                {
                    // Files that were joined end to end are separate runs.
                    self.state.after_header = true;
                    continue;
                }
            }
            let earlier_complaint = self.state.unless_trial_ends.take();
            if !self.check_width()? {
                break;
            }
            self.fill(row)?;
            return earlier_complaint.filter(|_| !row.starts_trial).map_or(Ok(true), Err);
        }
        Ok(false)
    }

    fn fill(&mut self, row: &mut Row) -> Result<(), String> {
        let Roles { signals, time, trial, .. } = self.roles;
        row.line = self.state.line;
        row.values.clear();
        for &at in &self.layout.positions[..signals] {
            let value =
                self.numbers.read(self.state.field(at)).map_err(|cause| format!("{}: {cause}", self.place(at)))?;
            row.values.push(value.unwrap_or(f64::NAN));
        }
        row.time = time.map(|time| self.time(self.layout.positions[time])).transpose()?;
        row.starts_trial = std::mem::take(&mut self.state.after_header);
        match trial.map(|trial| self.state.field(self.layout.positions[trial])) {
            Some(label) if label == self.state.trial && !label.is_empty() => {}
            Some(label) if is_missing(label) => row.values.fill(f64::NAN),
            Some(label) => (self.state.trial, row.starts_trial) = (label.to_vec(), true),
            None => {}
        }
        Ok(())
    }
}
