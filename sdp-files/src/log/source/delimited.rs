//! Records of a table in text.

use super::fields::{Quoting, Separator, split};
use super::lines::{LONGEST_LINE, Lines, is_skipped};
use super::{Record, Records};

/// A quote that is still open after this many lines was never meant to be one.
const MOST_QUOTED_LINES: u64 = 100;

pub struct Delimited<'a> {
    pub lines: Lines<'a>,
    pub separator: Separator,
    /// The lines before the first row.
    pub preamble: usize,
}

impl Records for Delimited<'_> {
    /// The next line that is no comment, with the following ones if a quoted field goes on.
    fn next(&mut self, record: &mut Record) -> Result<bool, String> {
        loop {
            record.text.clear();
            if !self.lines.append(&mut record.text).map_err(|error| error.to_string())? {
                return Ok(false);
            } else if self.lines.number > self.preamble as u64 && !is_skipped(&record.text) {
                break;
            }
        }
        record.line = self.lines.number;
        loop {
            let extra_lines = self.lines.number - record.line;
            match split(&record.text, self.separator, &mut record.fields) {
                Err(Quoting::Open) if record.text.len() < LONGEST_LINE && extra_lines < MOST_QUOTED_LINES => {
                    record.text.push(b'\n');
                    if matches!(self.lines.append(&mut record.text), Ok(true)) {
                        continue;
                    }
                }
                Err(Quoting::Open) => {}
                Err(Quoting::Broken(at)) if extra_lines > 0 => record.fields.truncate(at),
                _ => return Ok(true),
            }
            return Err(format!("line {}, column {}: a quote is opened and not closed", record.line, record.len() + 1));
        }
    }
}
