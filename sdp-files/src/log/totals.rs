//! Rows of totals and means under the data.

use super::numbers::is_missing;
use super::runs::Row;
use std::collections::VecDeque;

/// As spreadsheets and pandas label them, in English, German, French and Spanish.
const WORDS: [&str; 27] = [
    "total",
    "totals",
    "sum",
    "subtotal",
    "grand",
    "mean",
    "average",
    "avg",
    "median",
    "min",
    "max",
    "minimum",
    "maximum",
    "std",
    "stdev",
    "stddev",
    "rms",
    "count",
    "summe",
    "gesamt",
    "mittelwert",
    "somme",
    "moyenne",
    "suma",
    "media",
    "promedio",
    "variance",
];

/// More such rows in a row are data.
const MOST_ROWS: usize = 20;

/// A row is compared with the sums once they have this many terms, and matches to this share: a spreadsheet's 15 digits
/// do, and chance does not.
const FEWEST_TERMS: f64 = 10.0;
const AGREEMENT: f64 = 1e-9;

/// Values of so few digits can equal the sums by chance, unless they are larger than any before.
const FEW_DIGITS: usize = 4;

/// Text where a value would stand.
pub fn is_label(field: &[u8]) -> bool {
    (field.ends_with(b"%") || !field.iter().any(u8::is_ascii_digit) || is_total_word(field)) && !is_missing(field)
}

pub fn is_total_word(label: &[u8]) -> bool {
    let first = label.split(|byte| !byte.is_ascii_alphabetic()).next().unwrap_or(label);
    !first.is_empty() && WORDS.iter().any(|word| first.eq_ignore_ascii_case(word.as_bytes()))
}

/// What sets a row apart from the one before.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    None,
    /// Text in place of a value, or a word for a total in any field.
    Label,
    /// Its first column of values, such as the time, is empty.
    Blank,
}

/// Of the rows so far.
#[derive(Clone, Default)]
struct Column {
    sum: f64,
    largest: f64,
    last: f64,
}

/// Holds back rows that may be totals. They are, if no plain row follows.
#[derive(Default)]
pub struct Totals {
    /// Each with its line. One that cannot be read is an error only if it turns out to be data.
    held: VecDeque<(u64, Result<Row, String>)>,
    is_releasing: bool,
    columns: Vec<Column>,
    terms: f64,
}

impl Totals {
    /// Whether a value is its column's sum or mean.
    fn agrees(&self, value: f64, sum: f64) -> bool {
        (value - sum).abs().min((value * self.terms - sum).abs()) <= AGREEMENT * sum.abs()
    }

    /// The first value rules out nearly every row.
    fn may_match(&self, values: &[f64], mark: Mark) -> bool {
        let first = values.first().zip(self.columns.first());
        first.is_some_and(|(&value, column)| self.agrees(value, column.sum) || value.is_nan() || mark == Mark::Blank)
    }

    /// Whether all agree; in a marked row, once rounded. A row of a log that has come to rest repeats the one before.
    #[cold]
    fn matches_the_sums(&self, values: &[f64], is_marked: bool) -> bool {
        let rounds_to = |exact: f64, value: f64| {
            let decimals = value.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
            format!("{exact:.decimals$}").parse() == Ok(value)
        };
        let matches = |(&value, &Column { sum, .. }): (&f64, &Column)| {
            self.agrees(value, sum) || is_marked && (rounds_to(sum, value) || rounds_to(sum / self.terms, value))
        };
        let stands_out = |(&value, column): (&f64, &Column)| {
            value.abs() > column.largest || format!("{value:.*e}", FEW_DIGITS - 1).parse() != Ok(value)
        };
        let pairs = || values.iter().zip(&self.columns).filter(|(value, _)| !value.is_nan());
        self.terms >= FEWEST_TERMS
            && pairs().all(matches)
            && pairs().count() > 1
            && values.iter().zip(&self.columns).any(|(value, column)| *value != column.last)
            && (is_marked || pairs().any(stands_out))
    }

    /// Whether the row may go on at once. If not, it is kept.
    #[inline]
    pub fn passes(&mut self, row: &Row, outcome: Result<(), String>, mark: Mark) -> Result<bool, String> {
        let is_suspect = mark == Mark::Label
            || outcome.is_ok()
                && self.may_match(&row.values, mark)
                && self.matches_the_sums(&row.values, mark == Mark::Blank);
        if !is_suspect && outcome.is_ok() {
            self.columns.resize(row.values.len(), Column::default());
            for (column, &value) in self.columns.iter_mut().zip(&row.values) {
                column.sum += if value.is_nan() { 0.0 } else { value };
                (column.largest, column.last) =
                    (if value.abs() > column.largest { value.abs() } else { column.largest }, value);
            }
            self.terms += 1.0;
        }
        if !is_suspect && self.held.is_empty() {
            return outcome.map(|()| true);
        }
        self.held.push_back((row.line, outcome.map(|()| row.clone())));
        self.is_releasing = !is_suspect || self.held.len() > MOST_ROWS;
        Ok(false)
    }

    /// The next row that was held back and is data after all.
    pub fn released(&mut self) -> Option<Result<Row, String>> {
        self.is_releasing.then(|| self.held.pop_front())?.map(|(_, row)| row)
    }

    /// At the end of the file: the line where the totals start.
    pub fn first_line(&self) -> Option<u64> {
        self.held.front().map(|(line, _)| *line)
    }
}
