//! Works out from the first lines how a table is laid out: separator, header, units and first row.

use super::fields::{Quoting, Separator, split};
use super::header::{self, Line, MOST_LABEL_ROWS, Shape, Top};
use super::lines::is_skipped;
use crate::log::Columns;
use crate::log::layout::{Layout, as_number, cleaned, folded, positions};
use crate::log::numbers::{is_missing, is_number};
use crate::log::time::is_stamp;
use std::collections::BTreeMap;

/// In order of preference when they explain the file equally well.
pub const SEPARATORS: [Separator; 5] =
    [Separator::Byte(b'\t'), Separator::Byte(b';'), Separator::Byte(b','), Separator::Byte(b'|'), Separator::Blanks];

/// Rows that are enough to judge a separator by.
const ROWS_TO_JUDGE: usize = 200;

/// A header with a break in each of its names takes a line for each. A quote that is open for longer is none.
const MOST_WRAPPED_LINES: usize = 100;

/// Tabs that only align text vary in number. Those of a table do so only in a status line or a row that is cut short.
const SHARE_OF_EQUAL_ROWS: f64 = 0.9;

/// Aligned columns may have single spaces inside their names.
fn aligned_names(line: &[u8]) -> Option<Vec<String>> {
    let aligned = cleaned(line).replace('\t', "  ");
    let names: Vec<String> =
        aligned.split("  ").map(str::trim).filter(|name| !name.is_empty()).map(String::from).collect();
    let is_numbers = |name: &String| name.split(' ').all(|part| is_number(part.as_bytes()));
    (!aligned.contains('"') && names.len() > 1 && !names.iter().any(is_numbers)).then_some(names)
}

/// The first record as one line, and the lines that it takes. A spreadsheet quotes a cell whose text is wrapped.
fn unwrapped(lines: &[Vec<u8>], separator: Separator) -> (Vec<u8>, usize) {
    let mut joined = (1..=lines.len().min(MOST_WRAPPED_LINES)).map(|count| (lines[..count].join(&b' '), count));
    let quoting = |text: &[u8]| split(text, separator, &mut Vec::new());
    let closed = joined.find(|(text, _)| quoting(text) != Err(Quoting::Open));
    closed.filter(|(text, _)| quoting(text).is_ok()).unwrap_or_else(|| (lines[0].clone(), 1))
}

fn parse_lines(head: &[Vec<u8>], separator: Separator) -> Vec<Line> {
    let (mut lines, mut ranges, mut rows) = (Vec::new(), Vec::new(), 0);
    let mut next = 0;
    while next < head.len() {
        let (index, is_comment) = (next, is_skipped(&head[next]));
        let (text, count) = if is_comment { (head[index].clone(), 1) } else { unwrapped(&head[index..], separator) };
        next += count;
        let marks = if is_comment { text.iter().take_while(|byte| b"#%/ ".contains(byte)).count() } else { 0 };
        if split(&text[marks..], separator, &mut ranges) == Err(Quoting::Open) && ranges.is_empty() {
            continue;
        }
        let mut fields: Vec<String> = ranges.iter().map(|range| cleaned(&text[marks..][range.clone()])).collect();
        let numeric: Vec<bool> = fields.iter().map(|field| is_number(field.as_bytes())).collect();
        if separator == Separator::Blanks {
            fields = aligned_names(&text[marks..]).unwrap_or(fields);
        }
        let numeric = if numeric.len() == fields.len() { numeric } else { vec![false; fields.len()] };
        let line = Line { index, next, is_comment, fields, numeric };
        rows += usize::from(!is_comment && line.numbers() > 1);
        lines.extend((line.width() > 0).then_some(line));
        if rows >= ROWS_TO_JUDGE {
            break;
        }
    }
    lines
}

/// One way to read the file, and how well it explains it.
pub struct Reading {
    pub layout: Result<Layout, String>,
    pub separator: Separator,
    /// The lines before the first row.
    pub preamble: usize,
    /// Rows in which the states and inputs are numbers; if none are named, rows that are mostly numbers.
    pub usable_rows: usize,
    /// Numbers less other fields.
    balance: isize,
    /// Whether it is a table with empty cells, in which every state and input has numbers.
    has_holes: bool,
}

impl Reading {
    /// Whether it explains less than half of what another format does in this many lines.
    pub fn is_outdone_by(&self, lines: usize) -> bool {
        2 * self.usable_rows < lines.min(ROWS_TO_JUDGE)
    }
}

fn shape_of(rows: &[&Line]) -> Shape {
    let mut widths = BTreeMap::new();
    rows.iter().for_each(|line| *widths.entry(line.width()).or_insert(0) += line.numbers());
    let width = widths.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width);
    let mostly = |holds: &dyn Fn(&Line) -> bool| 2 * rows.iter().filter(|line| holds(line)).count() > rows.len();
    let numbers: Vec<usize> = (0..width).filter(|&at| mostly(&|line| line.numeric.get(at) == Some(&true))).collect();
    let has_stamps = |at: usize| mostly(&|line| line.fields.get(at).is_some_and(|field| is_stamp(field)));
    let values = (0..width).filter(|&at| numbers.binary_search(&at).is_ok() || has_stamps(at)).collect();
    Shape { width, numbers, values }
}

/// Rigol's oscilloscopes number the samples, and give `Start` and `Increment` beside the units.
fn counted_time(names: &[String], units: &[String], width: usize) -> Option<(f64, f64)> {
    let setting = |name: &str| {
        let at = (width..names.len()).find(|&at| folded(&names[at]) == name)?;
        units.get(at)?.parse().ok().filter(|value: &f64| value.is_finite())
    };
    setting("start").zip(setting("increment"))
}

/// The layout, and the lines before the first row if there is one.
fn arrange(
    lines: &[Line],
    rows: &[&Line],
    shape: &Shape,
    separator: Separator,
    columns: &Columns,
) -> Result<(Layout, Option<usize>), String> {
    let wanted = columns.wanted();
    let Top { header, first_row, doubt } = header::find(lines, shape, &wanted, columns.header)?;
    let mut names = header.map_or(vec![], |header| header.fields[..header.width()].to_vec());
    // R leaves the column of row names without a name.
    let has_row_names = names.len() + 1 == shape.width
        && separator == Separator::Blanks
        && rows.iter().all(|row| row.fields[0].parse::<u64>().is_ok());
    if has_row_names && !names.is_empty() {
        names.insert(0, String::new());
    }
    // Rows that are wider than their header more often hold decimal commas, unless the user counts on past it.
    let counts_past = wanted.iter().any(|column| as_number(column).is_some_and(|number| number > names.len()));
    let count = field_count(rows);
    // The last columns may be empty in most rows.
    let widest = rows.iter().filter(|row| Some(row.fields.len()) == count).map(|row| row.width());
    let width = match names.is_empty() || counts_past || wanted.is_empty() {
        true => widest.fold(shape.width.max(names.len()), usize::max),
        false => names.len(),
    };
    let mut doubts = Vec::from_iter(doubt);
    let positions = positions(&wanted, &names, width, &mut doubts)?;
    let after_header = lines.iter().filter(|line| !line.is_comment && header.is_some_and(|own| line.index > own.index));
    let labels: Vec<&Line> =
        after_header.take(MOST_LABEL_ROWS).take_while(|line| line.is_labels(shape.width)).collect();
    let preamble = labels.last().copied().or(header).map(|last| last.next);
    let least_width = shape.numbers.iter().chain(&positions).max().map_or(0, |last| last + 1).min(width);
    let units = labels.first().map_or(vec![], |units| units.fields.clone());
    let counted_time = counted_time(&names, &units, shape.width);
    let layout = Layout {
        names,
        units,
        positions,
        width,
        least_width,
        has_cells: false,
        values: shape.values.clone(),
        counted_time,
        doubts,
    };
    Ok((layout, preamble.or(lines.get(first_row).map(|row| row.index))))
}

/// How many fields nearly all rows have, empty ones included.
fn field_count(rows: &[&Line]) -> Option<usize> {
    let mut counts: Vec<usize> = rows.iter().map(|row| row.fields.len()).collect();
    counts.sort_unstable();
    let median = *counts.get(counts.len() / 2)?;
    let equal = counts.iter().filter(|&&count| count == median).count();
    (equal as f64 >= SHARE_OF_EQUAL_ROWS * rows.len() as f64).then_some(median)
}

/// Some field is empty in one line of this many fields, and filled in another.
fn has_holes(lines: &[Line], count: usize) -> bool {
    let alike = || lines.iter().filter(|line| !line.is_comment && line.fields.len() == count);
    (0..count).any(|at| [true, false].iter().all(|&empty| alike().any(|line| line.fields[at].is_empty() == empty)))
}

fn read_with(head: &[Vec<u8>], separator: Separator, columns: &Columns) -> Reading {
    let lines = parse_lines(head, separator);
    let rows: Vec<&Line> = lines.iter().filter(|line| !line.is_comment && line.numbers() > 0).collect();
    let shape = shape_of(&rows);
    let arranged = arrange(&lines, &rows, &shape, separator, columns);
    let usable_rows = arranged.as_ref().map_or(0, |(Layout { positions, width, .. }, _)| {
        let widest = shape.width.max(*width);
        let is_filled = |line: &Line, at: usize| {
            line.numeric[at] || is_missing(line.fields[at].as_bytes()) || is_stamp(&line.fields[at])
        };
        let is_usable = |line: &Line| match &positions[..columns.signals()] {
            [] => {
                let has_labels = line.fields.iter().any(|field| field.ends_with([':', '=']));
                let filled = (0..line.width()).filter(|&at| is_filled(line, at)).count();
                line.numbers() > 1 && 2 * filled > line.width() && !has_labels
            }
            signals => signals.iter().all(|&at| line.numeric.get(at) == Some(&true)),
        };
        rows.iter().filter(|line| is_usable(line) && line.width() <= widest).count()
    });
    // Cutting at decimal commas leaves fields such as `5;on;0`, of which each part counts.
    let parts = |line: &Line| {
        line.width() + line.fields.iter().map(|field| field.matches(['\t', ';', '|']).count()).sum::<usize>()
    };
    let balance = rows.iter().map(|line| 3 * line.numbers() as isize - parts(line) as isize).sum();
    let has_numbers = |&at: &usize| rows.iter().any(|row| row.numeric.get(at) == Some(&true));
    let has_holes = field_count(&rows).is_some_and(|count| has_holes(&lines, count))
        && arranged.as_ref().is_ok_and(|(layout, _)| layout.positions[..columns.signals()].iter().all(has_numbers));
    let preamble = arranged.as_ref().ok().and_then(|(_, preamble)| *preamble).unwrap_or(head.len());
    Reading { layout: arranged.map(|(layout, _)| layout), separator, preamble, usable_rows, balance, has_holes }
}

/// Of one separator or more.
pub fn best(head: &[Vec<u8>], separators: &[Separator], columns: &Columns) -> Reading {
    let by_name = columns.wanted().iter().any(|column| as_number(column).is_none());
    let score = |reading: &Reading| (by_name && reading.layout.is_ok(), reading.usable_rows, reading.balance);
    let others = separators[1..].iter().map(|&separator| read_with(head, separator, columns));
    others.fold(read_with(head, separators[0], columns), |best, other| {
        // A run of blanks would swallow an empty cell between tabs, and shift the cells after it.
        let shifts = other.separator == Separator::Blanks && best.separator == Separator::Byte(b'\t') && best.has_holes;
        if score(&other) > score(&best) && !shifts { other } else { best }
    })
}
