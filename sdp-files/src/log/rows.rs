//! Reads the rows of one file, once its layout is known.

use super::layout::{Layout, cleaned, folded};
use super::numbers::{Numbers, is_missing, is_number};
use super::runs::{Break, Row};
use super::source::{Record, Source};
use super::time::{Sink, TimeColumn, Timeline, Window, is_stamp};
use super::totals::{Mark, Totals, is_label, is_total_word};
use super::{Columns, DecimalMark};
use crate::text::decode;
use crate::{Remark, RemarkKind};

/// The fields that are read.
pub struct Roles {
    /// States, then inputs.
    pub signals: Vec<usize>,
    pub states: usize,
    pub time: Option<usize>,
    pub trial: Option<usize>,
    /// Whether a field that is no number counts as missing, and is no error.
    pub is_lenient: bool,
}

/// What is passed over, with a warning.
#[derive(Clone, Copy)]
enum Passed {
    Separators,
    CutLine,
    Text,
    Totals,
}

const REMARKS: [&str; 4] = [
    "rows of separators only are skipped as blank; write NA in them if a sample is missing there",
    "the line is cut short, and was not used",
    "lines of text are not used, and the run is broken at each",
    "the row is taken for totals or means, and was not used. If it is a sample, remove its label",
];

pub struct Rows<'a> {
    pub source: Source<'a>,
    pub time: Option<TimeColumn>,
    roles: Roles,
    numbers: Numbers,
    totals: Totals,
    record: Record,
    trial: Vec<u8>,
    /// Whether the first column holds values, and its name cannot be taken for one.
    leads_with_values: bool,
    last_label: Vec<u8>,
    was_blank: bool,
    has_rows: bool,
    after_header: bool,
    after_text: bool,
    /// The complaint about a row that lacks its inputs, which holds unless its trial ends there.
    unless_trial_ends: Option<String>,
    /// For each kind, the first line.
    passed: [Option<u64>; 4],
}

fn starts_like_number(field: &[u8]) -> bool {
    // One range for signs and digits, which leaves no branch to mispredict.
    field.last().is_some_and(u8::is_ascii_digit) && (b'-'..=b'9').contains(&field[0])
}

impl<'a> Rows<'a> {
    pub fn new(source: Source<'a>, roles: Roles, columns: &Columns) -> Result<(Self, Window), String> {
        let numeric = || roles.signals.iter().chain(&roles.time);
        let fields = source.head().flat_map(|record| numeric().map(|&at| record.field(at)));
        let marks = [DecimalMark::Point, DecimalMark::Comma];
        let numbers = Numbers::new(columns.decimal_mark, fields, &marks[..1 + usize::from(source.has_semicolons)]);
        let (time, window) = roles.time.map(|field| TimeColumn::new(&source, field, columns)).transpose()?.unzip();
        let Layout { names, values, .. } = &source.layout;
        let leads_with_values =
            values.first() == Some(&0) && names.first().is_none_or(|name| !starts_like_number(name.as_bytes()));
        let rows = Self {
            leads_with_values,
            source,
            time,
            roles,
            numbers,
            totals: Totals::default(),
            record: Record::default(),
            trial: vec![],
            last_label: vec![],
            was_blank: false,
            has_rows: false,
            after_header: false,
            after_text: false,
            unless_trial_ends: None,
            passed: [None; 4],
        };
        Ok((rows, window.unwrap_or_default()))
    }

    fn place(&self, at: usize) -> String {
        let name = self.source.layout.names.get(at).filter(|name| !name.is_empty()).map(|name| format!(" ({name:?})"));
        format!("{} {}, column {}{}", self.source.line_word, self.record.line, at + 1, name.unwrap_or_default())
    }

    fn pass(&mut self, kind: Passed) {
        self.passed[kind as usize].get_or_insert(self.record.line);
        self.after_text |= matches!(kind, Passed::Text | Passed::Totals);
    }

    /// Names that are numbers could be values, unless the first field is the same too.
    fn repeats(&self, labels: &[String]) -> bool {
        let is_same =
            |&at: &usize| labels.get(at).is_some_and(|label| folded(label) == folded(&cleaned(self.record.field(at))));
        let is_word = |&at: &usize| !is_number(self.record.field(at));
        let signals = || self.roles.signals.iter();
        signals().all(is_same) && (signals().any(is_word) || is_same(&0) && is_word(&0))
    }

    /// A banner or a status line: words, and values in less than half of the places for them.
    fn is_text(&self) -> bool {
        let places = &self.source.layout.values;
        let is_value = |field: &[u8]| is_number(field) || is_stamp(&decode(field));
        let has_words = self.record.fields().any(|field| {
            !is_value(field) && (is_label(field) || field.iter().any(u8::is_ascii_alphabetic) && !is_missing(field))
        });
        let is_alone = self.record.len() == 1 && places.len() > 1;
        has_words
            && (is_alone || 2 * places.iter().filter(|&&at| is_value(self.record.field(at))).count() < places.len())
    }

    /// A row of the wrong width has values in the wrong columns. Returns false for one that is passed over.
    fn check_width(&mut self) -> Result<bool, String> {
        let (Layout { width, least_width, has_cells, names, .. }, found) = (&self.source.layout, self.record.len());
        let ends_in_text = || width > least_width && !is_number(self.record.field(*least_width));
        let is_long = (*width..found).any(|at| !self.record.field(at).is_empty()) && !ends_in_text();
        if *has_cells || !is_long && found >= *least_width {
            return Ok(true);
        }
        let complaint = format!(
            "{}: the row has {found} fields, where {width} are expected{}",
            self.place(found.min(*width)),
            if is_long { ". Quote fields that hold the separator, decimal commas included" } else { "" }
        );
        let inputs = &self.roles.signals[self.roles.states..];
        let lacks_inputs = (found..*least_width).all(|at| inputs.contains(&at)) && inputs.iter().all(|&at| at >= found);
        if self.is_text() {
            self.pass(Passed::Text);
        } else if is_long {
            return Err(complaint);
        } else if !self.has_rows && names.is_empty() {
            // A terminal that connects to a running device starts within a line.
            self.pass(Passed::CutLine);
        } else if lacks_inputs || self.roles.is_lenient {
            self.unless_trial_ends = lacks_inputs.then_some(complaint);
            return Ok(true);
        } else if self.source.next(&mut Record::default())? {
            return Err(complaint);
        } else {
            self.pass(Passed::CutLine);
        }
        Ok(false)
    }

    /// The first field that is filled, if it is text and the other rows have a value there.
    fn label(&self) -> Option<&[u8]> {
        let (at, field) = self.record.fields().enumerate().find(|(_, field)| !field.is_empty())?;
        (!starts_like_number(field) && is_label(field) && self.source.layout.values.binary_search(&at).is_ok())
            .then_some(field)
    }

    /// A row of numbers like those before it, which needs none of the closer looks.
    fn is_ordinary(&self) -> bool {
        self.leads_with_values
            && self.record.len() == self.source.layout.width
            && starts_like_number(self.record.field(0))
            && !self.after_header
            && self.record.words().all(|word| !is_total_word(word))
    }

    /// Whether the record is no row: blank, a header again, text, or labelled as a total.
    fn passes_over(&mut self) -> bool {
        let Layout { names, units, .. } = &self.source.layout;
        let first = self.roles.signals[0];
        let is_plain = starts_like_number(self.record.field(first));
        let may_repeat = !is_plain || names.get(first).is_some_and(|name| name.as_bytes() == self.record.field(first));
        let misplaced = self.label();
        if !is_plain && self.record.fields().all(<[u8]>::is_empty) {
            self.pass(Passed::Separators);
        } else if may_repeat && self.repeats(names) || self.after_header && self.repeats(units) {
            // Files that were joined end to end are separate runs.
            self.after_header = true;
        } else if misplaced.is_some() && self.is_text() {
            self.pass(Passed::Text);
        } else if misplaced.is_some_and(is_total_word) {
            self.pass(Passed::Totals);
        } else {
            return false;
        }
        true
    }

    fn mark(&mut self, is_ordinary: bool) -> Mark {
        if is_ordinary {
            self.last_label.clear();
            self.was_blank = false;
            return Mark::None;
        }
        let mut last = std::mem::take(&mut self.last_label);
        let misplaced = self.label();
        let label = misplaced.or_else(|| self.record.words().find(|field| is_total_word(field))).unwrap_or_default();
        let is_new = self.has_rows && !label.is_empty() && label != last;
        label.clone_into(&mut last);
        self.last_label = last;
        let is_blank = self.source.layout.values.first().is_some_and(|&at| self.record.field(at).is_empty());
        match std::mem::replace(&mut self.was_blank, is_blank) {
            _ if is_new => Mark::Label,
            false if is_blank => Mark::Blank,
            _ => Mark::None,
        }
    }

    /// False at the end of the file.
    fn next(&mut self, row: &mut Row) -> Result<bool, String> {
        loop {
            if let Some(released) = self.totals.released() {
                *row = released?;
                return Ok(true);
            } else if !self.source.next(&mut self.record)? {
                return Ok(false);
            }
            let is_ordinary = self.is_ordinary();
            if !is_ordinary && self.passes_over() {
                continue;
            }
            let earlier_complaint = self.unless_trial_ends.take();
            if !is_ordinary && !self.check_width()? {
                continue;
            }
            let outcome = self.fill(row);
            if outcome.is_err() && self.is_text() {
                self.pass(Passed::Text);
                continue;
            }
            let outcome = outcome.and_then(|()| earlier_complaint.filter(|_| !row.starts_trial).map_or(Ok(()), Err));
            let mark = self.mark(is_ordinary);
            self.has_rows = true;
            if self.totals.passes(row, outcome, mark)? {
                return Ok(true);
            }
        }
    }

    #[cold]
    fn no_number(&self, at: usize, cause: String) -> Result<Option<f64>, String> {
        let field = decode(self.record.field(at));
        match self.roles.is_lenient {
            true => Ok(None),
            false if is_stamp(&field) => {
                Err(format!("{}: {field:?} looks like time; give that column to `Columns::time`", self.place(at)))
            }
            false => Err(format!("{}: {cause}", self.place(at))),
        }
    }

    fn fill(&mut self, row: &mut Row) -> Result<(), String> {
        row.line = self.record.line;
        row.values.clear();
        for &at in &self.roles.signals {
            let value = self.numbers.read(self.record.field(at)).or_else(|cause| self.no_number(at, cause))?;
            row.values.push(value.unwrap_or(f64::NAN));
        }
        (row.time, row.resolution) = match &mut self.time {
            None => (None, 0.0),
            Some(column) => match (column.field, column.read(self.record.field(column.field), &mut self.numbers)) {
                (_, Ok((time, resolution))) => (Some(time), resolution),
                _ if self.roles.is_lenient => (Some(f64::NAN), 0.0),
                (at, Err(cause)) => return Err(format!("{}: {cause}", self.place(at))),
            },
        };
        row.starts_trial = std::mem::take(&mut self.after_header);
        row.interruption = std::mem::take(&mut self.after_text).then_some(Break::Text);
        match self.roles.trial.map(|at| self.record.field(at)) {
            Some(label) if label == self.trial && !label.is_empty() => {}
            Some(label) if is_missing(label) => row.values.fill(f64::NAN),
            Some(label) => (self.trial, row.starts_trial) = (label.to_vec(), true),
            None => {}
        }
        Ok(())
    }

    /// Sends all rows through the timeline, up to any that cannot be read. `title` stands for the file in messages.
    pub fn pour(&mut self, title: &str, mut timeline: Timeline, sink: Sink) -> Result<Vec<Remark>, String> {
        let mut row = Row::default();
        let mut read_all = || {
            while self.next(&mut row)? {
                timeline.push(&mut row, sink)?;
            }
            Ok(())
        };
        let (outcome, doubts) = (read_all(), timeline.finish(sink));
        let doubts = outcome.and(doubts).map_err(|cause: String| format!("{title}: {cause}"))?;
        Ok(self.remarks(title, doubts))
    }

    /// What was passed over, and what could be read in another way. `others` are more of the second kind.
    fn remarks(&self, title: &str, others: Vec<String>) -> Vec<Remark> {
        let mut passed = self.passed;
        passed[Passed::Totals as usize] = passed[Passed::Totals as usize].or(self.totals.first_line());
        let remarks = passed.into_iter().zip(REMARKS).filter_map(|(line, remark)| {
            Some(Remark::new(RemarkKind::Ignored, format!("{title}, {} {}: {remark}", self.source.line_word, line?)))
        });
        let doubts = self
            .source
            .layout
            .doubts
            .iter()
            .cloned()
            .chain(self.time.iter().flat_map(TimeColumn::doubts))
            .chain(others);
        remarks.chain(doubts.map(|doubt| Remark::new(RemarkKind::Ambiguous, format!("{title}: {doubt}")))).collect()
    }
}
