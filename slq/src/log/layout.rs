//! Works out from the first lines how a file is laid out: separator, header, units and first row.

use super::lines::{Quoting, Separator, is_skipped, split};
use super::numbers::{is_missing, is_number};
use crate::error::listed;
use crate::file::text::decode;
use std::collections::BTreeMap;

/// In order of preference when they explain the file equally well.
const SEPARATORS: [Separator; 5] =
    [Separator::Byte(b'\t'), Separator::Byte(b';'), Separator::Byte(b','), Separator::Byte(b'|'), Separator::Blanks];

/// Rows that are enough to judge a separator by.
const ROWS_TO_JUDGE: usize = 200;

#[derive(Debug)]
pub struct Layout {
    pub separator: Separator,
    /// Empty if there is no header.
    pub names: Vec<String>,
    /// Empty if there is no units row.
    pub units: Vec<String>,
    /// The field of each wanted column.
    pub positions: Vec<usize>,
    /// The lines before the first row.
    pub preamble: usize,
    /// The fields of a row, not counting trailing separators.
    pub width: usize,
    /// A row must have this many fields: those after it hold only text, and nothing can shift into a used one.
    pub least_width: usize,
}

struct Line {
    index: usize,
    is_comment: bool,
    fields: Vec<String>,
    numeric: Vec<bool>,
}

impl Line {
    fn width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    fn numbers(&self) -> usize {
        self.numeric.iter().filter(|&&numeric| numeric).count()
    }

    /// Units or further names: some text, and no number but the unit 1.
    fn is_labels(&self) -> bool {
        let fields = || self.fields.iter().zip(&self.numeric);
        fields().all(|(field, &numeric)| !numeric || field == "1")
            && fields().any(|(field, &numeric)| !numeric && (field == "-" || !is_missing(field.as_bytes())))
    }

    /// What pandas writes for columns without names: 0, 1, 2, ….
    fn is_counting(&self) -> bool {
        let fields = &self.fields[usize::from(self.fields[0].is_empty()).min(self.width())..self.width()];
        fields.len() >= 3 && fields.iter().enumerate().all(|(at, field)| *field == at.to_string())
    }
}

pub fn cleaned(field: &[u8]) -> String {
    decode(field).trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}').replace("\"\"", "\"")
}

/// For comparing names.
pub fn folded(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").trim_matches('\'').to_lowercase()
}

pub fn as_number(column: &str) -> Option<usize> {
    column.trim().parse().ok()
}

fn parse_lines(head: &[Vec<u8>], separator: Separator) -> Vec<Line> {
    let (mut lines, mut ranges, mut rows) = (Vec::new(), Vec::new(), 0);
    for (index, text) in head.iter().enumerate() {
        let is_comment = is_skipped(text);
        let marks = if is_comment { text.iter().take_while(|byte| b"#%/ ".contains(byte)).count() } else { 0 };
        if split(&text[marks..], separator, &mut ranges) == Err(Quoting::Open) && ranges.is_empty() {
            continue;
        }
        let mut fields: Vec<String> = ranges.iter().map(|range| cleaned(&text[marks..][range.clone()])).collect();
        // Aligned columns may have single spaces inside their names.
        let aligned = cleaned(&text[marks..]).replace('\t', "  ");
        let spaced: Vec<String> =
            aligned.split("  ").map(|name| name.trim().to_string()).filter(|name| !name.is_empty()).collect();
        let numeric: Vec<bool> = fields.iter().map(|field| is_number(field.as_bytes())).collect();
        if separator == Separator::Blanks
            && !aligned.contains('"')
            && spaced.len() > 1
            && !spaced.iter().any(|name| name.split(' ').all(|part| is_number(part.as_bytes())))
        {
            fields = spaced;
        }
        let numeric = if numeric.len() == fields.len() { numeric } else { vec![false; fields.len()] };
        let line = Line { index, is_comment, fields, numeric };
        rows += usize::from(!is_comment && line.numbers() > 1);
        lines.extend((line.width() > 0).then_some(line));
        if rows >= ROWS_TO_JUDGE {
            break;
        }
    }
    lines
}

/// The field that a name or number means.
fn position(column: &str, names: &[String], width: usize) -> Result<usize, String> {
    if let Some(number) = as_number(column) {
        let exists = (1..=width).contains(&number);
        return if exists {
            Ok(number - 1)
        } else {
            Err(format!("there is no column {number}: the columns count from 1 to {width}"))
        };
    }
    let alike: Vec<usize> = (0..names.len()).filter(|&at| folded(&names[at]) == folded(column)).collect();
    let exact: Vec<usize> = alike.iter().copied().filter(|&at| names[at] == column.trim()).collect();
    match (&alike[..], &exact[..]) {
        ([only], _) | (_, [only]) => Ok(*only),
        ([], _) if names.is_empty() => {
            Err(format!("there is no header, so no column {column:?}; use numbers from 1 to {width}"))
        }
        ([], _) => Err(format!("there is no column {column:?}; the columns are {}", listed(names.iter().take(100)))),
        (several, _) => {
            Err(format!("columns {} and {} are both named {column:?}; use a number", several[0] + 1, several[1] + 1))
        }
    }
}

/// One way to read the file, and how well it explains it.
struct Reading {
    layout: Result<Layout, String>,
    /// Rows in which all numeric columns that are wanted are numbers; then numbers less other fields.
    score: (usize, isize),
}

/// The header: the last line before the rows that has all the names, or else the first text that is as wide as they are.
fn find_header<'a>(lines: &'a [Line], wanted: &[&str], width: usize, first_row: usize) -> Option<&'a Line> {
    let names: Vec<String> =
        wanted.iter().filter(|column| as_number(column).is_none()).map(|name| folded(name)).collect();
    let has_names = |line: &&Line| {
        !names.is_empty() && names.iter().all(|name| line.fields.iter().any(|field| folded(field) == *name))
    };
    let before = || lines[..first_row].iter();
    let is_wide = |line: &&Line| line.width() >= width && line.numbers() * 2 <= line.width();
    (lines.iter().filter(|line| !line.is_comment).find(has_names))
        .or_else(|| before().rfind(has_names))
        .or_else(|| before().filter(|line| !line.is_comment).find(is_wide))
        .or_else(|| before().rfind(|line| !line.is_comment && line.width() + 1 == width && line.numbers() == 0))
        .or_else(|| {
            before().next_back().filter(|line| line.width() == width && line.numbers() == 0 && !names.is_empty())
        })
        .or_else(|| {
            lines.get(first_row).filter(|line| {
                line.is_counting()
                    && lines.get(first_row + 1).is_some_and(|next| next.fields.iter().any(|f| f.contains(['.', ','])))
            })
        })
}

/// The first `numeric` of the wanted columns must hold numbers.
fn read_with(head: &[Vec<u8>], separator: Separator, wanted: &[&str], numeric: usize) -> Reading {
    let lines = parse_lines(head, separator);
    let rows = || lines.iter().filter(|line| !line.is_comment && line.numbers() > 0);
    let mut widths = BTreeMap::new();
    rows().for_each(|line| *widths.entry(line.width()).or_insert(0) += line.numbers());
    let usual_width = widths.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width);
    let is_number_column =
        |at: usize| 2 * rows().filter(|line| line.numeric.get(at) == Some(&true)).count() > rows().count();
    let number_columns: Vec<usize> = (0..usual_width).filter(|&at| is_number_column(at)).collect();
    let is_row = |line: &Line| {
        let fits =
            |&&at: &&usize| line.fields.get(at).is_some_and(|field| line.numeric[at] || is_missing(field.as_bytes()));
        let mostly_numbers = 2 * number_columns.iter().filter(fits).count() > number_columns.len();
        !line.is_comment && line.numbers() > 0 && mostly_numbers && (line.numbers() > 1 || line.width() >= usual_width)
    };
    let first_row = lines.iter().position(is_row).unwrap_or(lines.len());
    let header = find_header(&lines, wanted, usual_width, first_row);
    let mut names = header.map_or(vec![], |header| header.fields[..header.width()].to_vec());
    // R leaves the column of row names without a name.
    let has_row_names = names.len() + 1 == usual_width
        && separator == Separator::Blanks
        && rows().all(|row| row.fields[0].parse::<u64>().is_ok());
    if has_row_names && !names.is_empty() {
        names.insert(0, String::new());
    }
    let width = if names.is_empty() { usual_width } else { names.len() };
    let positions: Result<Vec<usize>, String> = wanted.iter().map(|column| position(column, &names, width)).collect();
    let is_usable = |line: &&Line| {
        positions.as_ref().is_ok_and(|at| at[..numeric].iter().all(|&at| line.numeric.get(at) == Some(&true)))
    };
    let balance = rows().map(|line| 3 * line.numbers() as isize - line.width() as isize).sum();
    let score = (rows().filter(is_usable).filter(|line| line.width() <= width.max(usual_width)).count(), balance);
    let layout = positions.map(|positions| {
        let after_header =
            lines.iter().filter(|line| !line.is_comment && header.is_some_and(|header| line.index > header.index));
        let labels: Vec<&Line> = after_header.take(3).take_while(|line| line.is_labels()).collect();
        let preamble = match labels.last().copied().or(header) {
            Some(last) => last.index + 1,
            None => lines.get(first_row).map_or(head.len(), |row| row.index),
        };
        let last_needed = number_columns.iter().chain(&positions).max().map_or(0, |last| last + 1);
        let units = labels.first().map_or(vec![], |units| units.fields.clone());
        Layout { separator, names, units, preamble, width, least_width: last_needed.min(width), positions }
    });
    Reading { layout, score }
}

/// `wanted` are names or numbers, of which the first `numeric` are states and inputs.
pub fn detect(head: &[Vec<u8>], wanted: &[&str], numeric: usize) -> Result<Layout, String> {
    if head.iter().all(|line| is_skipped(line)) {
        return Err("there are no rows".into());
    } else if let Some(at) =
        head.iter().position(|line| line.contains(&0) && line.iter().filter(|byte| byte.is_ascii_control()).count() > 8)
    {
        return Err(format!("line {} is not text", at + 1));
    }
    let readings = SEPARATORS.iter().rev().map(|&separator| read_with(head, separator, wanted, numeric));
    let by_name = wanted.iter().any(|column| as_number(column).is_none());
    let best = readings.max_by_key(|reading| (by_name && reading.layout.is_ok(), reading.score));
    let layout = best.map_or(Err(String::new()), |reading| reading.layout)?;
    match (1..wanted.len()).find(|&at| layout.positions[..at].contains(&layout.positions[at])) {
        Some(at) => Err(format!("column {:?} is used twice", wanted[at])),
        None => Ok(layout),
    }
}
