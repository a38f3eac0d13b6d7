//! The columns of a file, and which of them the user means.

use crate::listed;
use crate::text::decode;

/// More names than this do not help in a message.
const MOST_LISTED: usize = 100;

#[derive(Debug, Default)]
pub struct Layout {
    /// Empty if there is no header.
    pub names: Vec<String>,
    /// Empty if there is no units row.
    pub units: Vec<String>,
    /// The field of each wanted column.
    pub positions: Vec<usize>,
    /// The fields of a row, not counting trailing separators.
    pub width: usize,
    /// A row must have this many fields: those after it hold only text, and nothing can shift into a used one.
    pub least_width: usize,
    /// Whether each value has a cell of its own, so that a row may end anywhere.
    pub has_cells: bool,
    /// The fields that mostly hold numbers or timestamps.
    pub values: Vec<usize>,
    /// The time of sample 0 and the seconds between samples, if the first column only counts them.
    pub counted_time: Option<(f64, f64)>,
    /// Where the file could be read in another way.
    pub doubts: Vec<String>,
}

impl Layout {
    /// For a format in which every row has every column.
    pub fn of_names(names: Vec<String>, wanted: &[&str]) -> Result<Self, String> {
        let (width, mut doubts) = (names.len(), Vec::new());
        let positions = positions(wanted, &names, width, &mut doubts)?;
        Ok(Self {
            names,
            positions,
            width,
            least_width: width,
            values: (0..width).collect(),
            doubts,
            ..Self::default()
        })
    }

    pub fn unit(&self, at: usize) -> &str {
        self.units.get(at).map_or("", |unit| unit.trim_matches(['[', ']', '(', ')']))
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

fn by_name(column: &str, names: &[String], width: usize) -> Result<usize, String> {
    let wanted = folded(column);
    let alike: Vec<usize> = (0..names.len()).filter(|&at| folded(&names[at]) == wanted).collect();
    let exact: Vec<usize> = alike.iter().copied().filter(|&at| names[at] == column.trim()).collect();
    match (&alike[..], &exact[..]) {
        ([only], _) | (_, [only]) => Ok(*only),
        ([], _) if names.is_empty() => {
            Err(format!("there is no header, so no column {column:?}; use numbers from 1 to {width}"))
        }
        ([], _) => {
            Err(format!("there is no column {column:?}; the columns are {}", listed(names.iter().take(MOST_LISTED))))
        }
        (several, _) => {
            Err(format!("columns {} and {} are both named {column:?}; use a number", several[0] + 1, several[1] + 1))
        }
    }
}

fn distinct(wanted: &[&str], find: impl Fn(&str) -> Result<usize, String>) -> Result<Vec<usize>, String> {
    let found = wanted.iter().map(|column| find(column)).collect::<Result<Vec<usize>, String>>()?;
    match (1..found.len()).find(|&at| found[..at].contains(&found[at])) {
        Some(at) => Err(format!("column {:?} is used twice", wanted[at])),
        None => Ok(found),
    }
}

/// The fields that names and numbers mean. Numbers count columns, unless they make sense only as names.
pub fn positions(
    wanted: &[&str],
    names: &[String],
    width: usize,
    doubts: &mut Vec<String>,
) -> Result<Vec<usize>, String> {
    let counted = distinct(wanted, |column| match as_number(column) {
        Some(number) if (1..=width).contains(&number) => Ok(number - 1),
        Some(number) => Err(format!("there is no column {number}: the columns count from 1 to {width}")),
        None => by_name(column, names, width),
    });
    let Ok(named) = distinct(wanted, |column| by_name(column, names, width)) else { return counted };
    let Ok(counted) = counted else { return Ok(named) };
    if let Some(at) = (0..wanted.len()).find(|&at| counted[at] != named[at]) {
        let (number, other) = (wanted[at].trim(), named[at] + 1);
        doubts.push(format!(
            "{number} is taken as the number of a column, but it is also the name of column {other}. For that one write \
             {other}, or \"'{number}'\""
        ));
    }
    Ok(counted)
}
