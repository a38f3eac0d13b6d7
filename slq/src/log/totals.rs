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

/// Holds back rows that may be totals. They are, if no plain row follows.
#[derive(Default)]
pub struct Totals {
    /// Each with its line. One that cannot be read is an error only if it turns out to be data.
    held: VecDeque<(u64, Result<Row, String>)>,
    is_releasing: bool,
    sums: Vec<f64>,
    largest: Vec<f64>,
    terms: f64,
    previous: Vec<f64>,
}

impl Totals {
    /// Whether each value is its column's sum or mean. A row of a log that has come to rest repeats the one before.
    fn matches_the_sums(&self, values: &[f64], is_marked: bool) -> bool {
        let rounds_to = |exact: f64, value: f64| {
            let decimals = value.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
            format!("{exact:.decimals$}").parse() == Ok(value)
        };
        let is = |value: f64, exact: f64| {
            (value - exact).abs() <= AGREEMENT * exact.abs() || is_marked && rounds_to(exact, value)
        };
        let pairs = || values.iter().zip(&self.sums).filter(|(value, _)| !value.is_nan());
        let stands_out = |(&value, &largest): (&f64, &f64)| {
            value.abs() > largest || !value.is_nan() && format!("{value:.*e}", FEW_DIGITS - 1).parse() != Ok(value)
        };
        self.terms >= FEWEST_TERMS
            && pairs().all(|(&value, &sum)| is(value, sum) || is(value, sum / self.terms))
            && pairs().count() > 1
            && values != self.previous
            && (is_marked || values.iter().zip(&self.largest).any(stands_out))
    }

    /// Whether the row may go on at once. If not, it is kept.
    pub fn passes(&mut self, row: &Row, outcome: Result<(), String>, mark: Mark) -> Result<bool, String> {
        let is_suspect =
            mark == Mark::Label || outcome.is_ok() && self.matches_the_sums(&row.values, mark == Mark::Blank);
        if !is_suspect && outcome.is_ok() {
            self.sums.resize(row.values.len(), 0.0);
            self.largest.resize(row.values.len(), 0.0);
            for ((sum, largest), value) in self.sums.iter_mut().zip(&mut self.largest).zip(&row.values) {
                (*sum, *largest) = (if value.is_nan() { *sum } else { *sum + value }, largest.max(value.abs()));
            }
            self.terms += 1.0;
            self.previous.clone_from(&row.values);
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
