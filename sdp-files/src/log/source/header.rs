//! Which of the first lines is the header, and which the first row.

use crate::log::layout::{as_number, folded};
use crate::log::numbers::is_missing;
use crate::log::time::{is_stamp, is_time_name};

/// Rows of units and further names under a header.
pub const MOST_LABEL_ROWS: usize = 3;

pub struct Line {
    /// From 0.
    pub index: usize,
    /// The index of the line after it, which is further on if a quoted field is wrapped.
    pub next: usize,
    pub is_comment: bool,
    pub fields: Vec<String>,
    pub numeric: Vec<bool>,
}

impl Line {
    pub fn width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn numbers(&self) -> usize {
        self.numeric.iter().filter(|&&numeric| numeric).count()
    }

    /// Units or further names over this many columns: some text, and no number but the unit 1.
    pub fn is_labels(&self, width: usize) -> bool {
        let fields = || self.fields.iter().zip(&self.numeric).take(width);
        fields().all(|(field, &numeric)| !numeric || field == "1")
            && fields().any(|(field, &numeric)| !numeric && (field == "-" || !is_missing(field.as_bytes())))
    }

    /// How many fields count 0, 1, 2, … or 1, 2, 3, … as pandas and oscilloscopes name columns, and from what.
    fn counting(&self) -> Option<(usize, usize)> {
        let fields = &self.fields[usize::from(self.fields[0].is_empty()).min(self.width())..self.width()];
        let counts_from = |first: &usize| (*first..).zip(fields).all(|(number, field)| *field == number.to_string());
        [0, 1].into_iter().find(counts_from).map(|first| (fields.len(), first)).filter(|_| fields.len() > 1)
    }

    /// Its numbers are whole and rising, as those of channels are.
    fn has_channel_numbers(&self) -> bool {
        let numbers = self.fields.iter().zip(&self.numeric).filter(|(_, numeric)| **numeric);
        let numbers: Option<Vec<usize>> = numbers.map(|(field, _)| as_number(field)).collect();
        numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
    }

    /// Such as `load:0x40,len:1184` in a banner.
    fn has_settings(&self) -> bool {
        self.fields.iter().any(|field| field.trim_end_matches([':', '=']).contains([':', '=']))
    }

    fn has_names(&self, names: &[String]) -> bool {
        let has = |name: &String| {
            let candidates = self.fields.iter().zip(&self.numeric);
            let may_be_number = name.contains(|c: char| c.is_ascii_digit());
            candidates.filter(|(_, numeric)| !**numeric || may_be_number).any(|(field, _)| folded(field) == *name)
        };
        !names.is_empty() && names.iter().all(has)
    }

    fn has_word_at(&self, at: usize) -> bool {
        self.fields.get(at).is_some_and(|field| !self.numeric[at] && !is_missing(field.as_bytes()) && !is_stamp(field))
    }
}

/// What the rows look like.
pub struct Shape {
    pub width: usize,
    /// The fields that mostly hold numbers.
    pub numbers: Vec<usize>,
    /// Those, and the ones that mostly hold timestamps.
    pub values: Vec<usize>,
}

impl Shape {
    fn is_row(&self, line: &Line) -> bool {
        let fits =
            |&&at: &&usize| line.fields.get(at).is_some_and(|field| line.numeric[at] || is_missing(field.as_bytes()));
        let mostly_numbers = 2 * self.numbers.iter().filter(fits).count() > self.numbers.len();
        !line.is_comment && line.numbers() > 0 && mostly_numbers && (line.numbers() > 1 || line.width() >= self.width)
    }

    /// A word stands where the rows have values.
    fn is_worded(&self, line: &Line) -> bool {
        self.values.iter().any(|&at| line.has_word_at(at))
    }
}

pub struct Top<'a> {
    pub header: Option<&'a Line>,
    /// Among the lines.
    pub first_row: usize,
    pub doubt: Option<String>,
}

/// A line that has all the names; or else the first text that is as wide as the rows, and has only units and the like under it.
fn worded_header<'a>(lines: &'a [Line], names: &[String], width: usize, first_row: usize) -> Option<&'a Line> {
    let has_names = |line: &&Line| line.has_names(names);
    let before = || lines[..first_row].iter();
    let is_wide = |line: &&Line| line.width() >= width && line.numbers() * 2 <= line.width();
    let texts = || before().filter(|line| !line.is_comment);
    let labels = texts().rev().take(MOST_LABEL_ROWS).take_while(|line| line.is_labels(width)).count();
    let near = || texts().skip(texts().count().saturating_sub(labels + 1));
    (lines.iter().filter(|line| !line.is_comment).find(has_names))
        .or_else(|| before().rfind(has_names))
        .or_else(|| near().filter(is_wide).find(|line| !line.has_settings()))
        .or_else(|| texts().filter(is_wide).find(|line| !line.has_settings()))
        .or_else(|| texts().next_back().filter(is_wide))
        .or_else(|| texts().rfind(|line| line.width() + 1 == width && line.numbers() == 0 && !line.has_settings()))
        .or_else(|| {
            before().next_back().filter(|line| line.width() == width && line.numbers() == 0 && !names.is_empty())
        })
}

/// A header with numbers among its names looks like a row, and so do an instrument's settings above it, such as
/// `Probe,10,10`. Both have words where the rows have values. Returns that header and the true first row.
fn header_among_rows<'a>(lines: &'a [Line], shape: &Shape, first_row: usize) -> Option<(&'a Line, usize)> {
    let is_plain_row = |line: &Line| shape.is_row(line) && !shape.is_worded(line);
    let first_plain = first_row + lines[first_row..].iter().position(is_plain_row)?;
    let last = first_row + lines[first_row..first_plain].iter().rposition(|line| shape.is_row(line))?;
    let is_full = |line: &&Line| !line.is_comment && line.width() >= shape.width;
    let numbered =
        Some(&lines[last]).filter(is_full).filter(|line| line.has_channel_numbers() || is_time_name(&line.fields[0]));
    Some((numbered.or(lines[last + 1..first_plain].iter().find(is_full))?, first_plain))
}

/// A first row that only counts, or has a word for a value, may be the names.
fn doubtful_header<'a>(lines: &'a [Line], shape: &Shape) -> (Option<&'a Line>, Option<String>) {
    let [line, next, ..] = lines else { return (None, None) };
    let is_fraction = |field: &String| field.contains(['.', ',']) || field.contains("e-");
    let (number, has_fractions) = (line.index + 1, next.fields.iter().any(is_fraction));
    let as_header =
        format!("line {number} is taken as the header, but could be a row; if it is one, give `Columns::header` = 0");
    let as_row = format!(
        "line {number} is taken as a row, but could be the header; if it is, give `Columns::header` = {number}"
    );
    match line.counting() {
        Some(_) if line.fields[0].is_empty() && !next.fields[0].is_empty() || next.is_labels(shape.width) => {
            (Some(line), None)
        }
        Some((3.., 0)) if has_fractions => (Some(line), Some(as_header)),
        counting => (None, (counting.is_some() || shape.is_worded(line)).then_some(as_row)),
    }
}

/// `given` is the user's word on the header's line.
pub fn find<'a>(lines: &'a [Line], shape: &Shape, wanted: &[&str], given: Option<usize>) -> Result<Top<'a>, String> {
    let first_row = lines.iter().position(|line| shape.is_row(line)).unwrap_or(lines.len());
    if let Some(number) = given {
        let header = lines.iter().find(|line| line.index + 1 == number);
        return match header.is_some() || number == 0 {
            true => Ok(Top { header, first_row, doubt: None }),
            false => Err(format!("`Columns::header` = {number}: that line is blank, or not near the top of the file")),
        };
    }
    let names: Vec<String> =
        wanted.iter().filter(|column| as_number(column).is_none()).map(|name| folded(name)).collect();
    let worded = worded_header(lines, &names, shape.width, first_row);
    let (among_rows, (doubtful, doubt)) =
        (header_among_rows(lines, shape, first_row), doubtful_header(&lines[first_row..], shape));
    // Straight under a header, a row may hold a word or count by chance.
    let is_above = |line: &Line| worded.is_some_and(|own| own.next == line.index && own.width() == shape.width);
    let replaces = |line: &Line| !is_above(line) || is_time_name(&line.fields[0]);
    Ok(match (worded, among_rows) {
        (Some(header), _) if header.has_names(&names) => Top { header: worded, first_row, doubt: None },
        (_, Some((header, first_row))) if replaces(header) => Top { header: Some(header), first_row, doubt: None },
        (Some(_), _) if doubt.is_some() || !doubtful.is_some_and(replaces) => {
            Top { header: worded, first_row, doubt: None }
        }
        _ => Top { header: doubtful, first_row, doubt },
    })
}
