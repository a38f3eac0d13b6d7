//! Every format of a log as records of text fields.

mod delimited;
mod detect;
mod fields;
mod foreign;
mod header;
mod labelled;
pub mod lines;
mod pairs;
mod variables;
#[cfg(feature = "spreadsheet")]
mod workbook;

use super::Columns;
use super::layout::Layout;
use crate::format::{self, Contents};
use delimited::Delimited;
use detect::{Reading, SEPARATORS};
use fields::Separator;
use labelled::Labels;
use lines::{Lines, monitor_prefix};
use std::collections::VecDeque;
use std::io::Read;
use std::ops::Range;

/// How much of a file is looked at to find its layout.
const HEAD_LINES: usize = 2000;
const HEAD_BYTES: usize = 2 << 20;

#[derive(Default)]
pub struct Record {
    text: Vec<u8>,
    fields: Vec<Range<usize>>,
    /// Where it starts, from 1.
    pub line: u64,
}

impl Record {
    /// Empty beyond the last.
    #[inline]
    pub fn field(&self, at: usize) -> &[u8] {
        self.fields.get(at).map_or(&[], |range| self.text[range.clone()].trim_ascii())
    }

    pub fn len(&self) -> usize {
        self.fields.len()
    }

    pub fn fields(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|at| self.field(at))
    }

    /// Those that start with a letter.
    pub fn words(&self) -> impl Iterator<Item = &[u8]> {
        let may_be_word =
            |range: &&Range<usize>| self.text.get(range.start).is_some_and(|byte| !(b'-'..=b'9').contains(byte));
        let fields = self.fields.iter().filter(may_be_word).map(|range| self.text[range.clone()].trim_ascii());
        fields.filter(|field| field.first().is_some_and(u8::is_ascii_alphabetic))
    }

    fn clear(&mut self, width: usize) {
        self.text.clear();
        self.fields.clear();
        self.fields.resize(width, 0..0);
    }

    fn set(&mut self, at: usize, field: &[u8]) {
        self.fields[at] = self.text.len()..self.text.len() + field.len();
        self.text.extend(field);
    }
}

trait Records {
    /// False at the end.
    fn next(&mut self, record: &mut Record) -> Result<bool, String>;
}

pub struct Source<'a> {
    records: Box<dyn Records + 'a>,
    ahead: VecDeque<Record>,
    /// What went wrong after those.
    failure: Option<String>,
    pub layout: Layout,
    /// In words.
    pub format: String,
    /// The sheets of a workbook, and which was read.
    pub sheets: Vec<String>,
    pub sheet: Option<String>,
    /// What messages call a record.
    pub line_word: &'static str,
    /// Semicolons are used where the comma marks decimals.
    pub has_semicolons: bool,
}

/// A number that reads back exactly with either decimal mark, such as 125e-2.
fn spelled(value: f64) -> String {
    let text = format!("{value:e}");
    match text.split_once('e') {
        _ if value.fract() == 0.0 && value.abs() < 1e15 => format!("{value}"),
        Some((digits, exponent)) => {
            let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
            format!("{whole}{fraction}e{}", exponent.parse::<isize>().unwrap_or(0) - fraction.len() as isize)
        }
        None => text,
    }
}

impl<'a> Source<'a> {
    fn new(records: impl Records + 'a, layout: Layout, format: String) -> Self {
        let (records, ahead) = (Box::new(records), VecDeque::new());
        Self {
            records,
            ahead,
            failure: None,
            layout,
            format,
            sheets: vec![],
            sheet: None,
            line_word: "line",
            has_semicolons: false,
        }
    }

    fn of_table(lines: Lines<'a>, Reading { layout, separator, preamble, .. }: Reading) -> Result<Self, String> {
        let source =
            Self::new(Delimited { lines, separator, preamble }, layout?, format!("text with {}", separator.name()));
        Ok(Self { has_semicolons: separator == Separator::Byte(b';'), ..source })
    }

    fn of_text(text: Box<dyn Read + 'a>, columns: &Columns) -> Result<Self, String> {
        let mut lines = Lines::new(text);
        let head = lines.peek(HEAD_LINES, HEAD_BYTES).map_err(|error| error.to_string())?;
        foreign::refuse_unreadable(head)?;
        let labels = Labels::of(head.get(columns.header.unwrap_or(0)..).unwrap_or_default());
        let table = detect::best(head, &SEPARATORS, columns);
        if table.usable_rows <= 1 {
            foreign::refuse_markup(head, labels.is_some())?;
        }
        if let Some(labels) = labels.filter(|labels| table.is_outdone_by(labels.lines)) {
            return labels.open(lines, columns);
        }
        // Where spaces separate the fields, the monitor's time is a column like any other.
        let is_monitored = table.separator != Separator::Blanks
            && 2 * head.iter().filter(|line| monitor_prefix(line) > 0).count() > head.len();
        let table =
            if is_monitored { detect::best(lines.drop_monitor_prefixes(), &SEPARATORS, columns) } else { table };
        Self::of_table(lines, table)
    }

    pub fn open(file: impl Read + 'a, columns: &Columns) -> Result<Self, String> {
        let mut source = match format::open(file)? {
            Contents::Text(text) => Self::of_text(text, columns)?,
            Contents::Mat(all) => variables::open(all, columns)?,
            #[cfg(feature = "spreadsheet")]
            Contents::Zip(bytes) => workbook::open(&bytes, columns)?,
            #[cfg(not(feature = "spreadsheet"))]
            Contents::Zip(bytes) => {
                let size = bytes.len();
                return Err(format!(
                    "this is a workbook or archive of {size} bytes, and slq was built without the feature `spreadsheet`"
                ));
            }
        };
        source.read_ahead();
        Ok(source)
    }

    fn read_ahead(&mut self) {
        let mut bytes = 0;
        while self.ahead.len() < HEAD_LINES && bytes < HEAD_BYTES {
            let mut record = Record::default();
            match self.records.next(&mut record) {
                Ok(true) => bytes += record.text.len().max(record.len()),
                outcome => return self.failure = outcome.err(),
            }
            self.ahead.push_back(record);
        }
    }

    /// The first records, which `next` will return again.
    pub fn head(&self) -> impl Iterator<Item = &Record> + Clone {
        self.ahead.iter()
    }

    /// False at the end.
    #[inline]
    pub fn next(&mut self, record: &mut Record) -> Result<bool, String> {
        match self.ahead.pop_front() {
            Some(ahead) => *record = ahead,
            None => return self.failure.take().map_or_else(|| self.records.next(record), Err),
        }
        Ok(true)
    }

    /// The file, with its sheet.
    pub fn title(&self, file: &str) -> String {
        self.sheet.as_ref().map_or(file.into(), |sheet| format!("{file}, sheet {sheet:?}"))
    }
}
