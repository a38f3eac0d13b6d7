//! Records of a MAT file, whose vectors and matrices are the columns.

use super::{Record, Records, Source, spelled};
use crate::Matrix;
use crate::document::{Node, object};
use crate::log::Columns;
use crate::log::layout::{Layout, folded};

/// A file with more holds pictures or results, and not only a log.
const MOST_COLUMNS: usize = 100_000;

#[derive(Default)]
struct Signals {
    names: Vec<String>,
    /// For each name, the matrix and the column of it.
    places: Vec<(usize, usize)>,
    matrices: Vec<Matrix>,
    /// The variables that are no signals, and what they are.
    others: Vec<(String, String)>,
}

impl Signals {
    fn add(&mut self, name: String, value: Node) {
        match value {
            _ if self.names.len() + self.others.len() > MOST_COLUMNS => {}
            Node::Matrix(matrix) => {
                // A log has more samples than signals, whichever way it was stored.
                let matrix = if matrix.ncols() > matrix.nrows() { matrix.transpose() } else { matrix };
                for column in 0..matrix.ncols() {
                    self.names.push(if matrix.ncols() == 1 { name.clone() } else { format!("{name}({})", column + 1) });
                    self.places.push((self.matrices.len(), column));
                }
                self.matrices.push(matrix);
            }
            Node::Table(fields) => {
                fields.into_iter().for_each(|(field, value)| self.add(format!("{name}.{field}"), value))
            }
            Node::List(items) => (1..).zip(items).for_each(|(at, value)| self.add(format!("{name}({at})"), value)),
            Node::Object(class) => self.others.push((name, object(&class))),
            Node::Unreadable(what) => self.others.push((name, what)),
            Node::Number(_) => self.others.push((name, "a single number".into())),
            _ => self.others.push((name, "text, or empty".into())),
        }
    }

    fn length(&self, at: usize) -> usize {
        self.matrices[self.places[at].0].nrows()
    }

    /// Why a column is not there, if one of the other variables is the reason.
    fn explain(&self, wanted: &[&str]) -> Option<String> {
        let is_meant = |name: &str| {
            wanted.iter().any(|column| {
                folded(column).split(['.', '(']).next() == Some(&folded(name)) || folded(column) == folded(name)
            })
        };
        let asked = self.others.iter().find(|(name, _)| is_meant(name));
        let object = self.others.iter().find(|(_, what)| what.starts_with("an object"));
        asked.or(object).map(|(name, what)| format!("{name} is {what}"))
    }
}

struct Variables {
    signals: Signals,
    used: Vec<usize>,
    rows: usize,
    row: usize,
}

impl Records for Variables {
    fn next(&mut self, record: &mut Record) -> Result<bool, String> {
        // The same few fields are set each time, of what may be very many.
        record.text.clear();
        record.fields.resize(self.signals.names.len(), 0..0);
        for &at in &self.used {
            let (matrix, column) = self.signals.places[at];
            let value = self.signals.matrices[matrix].get((self.row, column));
            record.set(at, spelled(value.copied().unwrap_or(f64::NAN)).as_bytes());
        }
        self.row += 1;
        record.line = self.row as u64;
        Ok(self.row <= self.rows)
    }
}

pub fn open(variables: Vec<(String, Node)>, columns: &Columns) -> Result<Source<'static>, String> {
    let (mut signals, wanted) = (Signals::default(), columns.wanted());
    variables.into_iter().for_each(|(name, value)| signals.add(name, value));
    let found = match signals.names.len() {
        0 => Err("the MAT file holds no vectors or matrices".into()),
        count if count + signals.others.len() > MOST_COLUMNS => {
            Err(format!("the MAT file has more than the limit of {MOST_COLUMNS} columns"))
        }
        _ => Layout::of_names(signals.names.clone(), &wanted),
    };
    let mut layout =
        found.map_err(|cause| signals.explain(&wanted).map_or(cause.clone(), |why| format!("{cause}. {why}")))?;
    let rows_of = |used: &[usize]| used.iter().map(|&at| signals.length(at)).max().unwrap_or(0);
    if columns.signals() == 0 {
        let longest = rows_of(&layout.values);
        layout.values.retain(|&at| signals.length(at) + 1 >= longest);
    }
    let used = if columns.signals() == 0 { layout.values.clone() } else { layout.positions.clone() };
    let rows = rows_of(&used);
    // A simulation has one state more than it has inputs.
    let may_lack_one = |at: usize| columns.signals() == 0 || at >= columns.states.len();
    if let Some((_, &at)) =
        (0..).zip(&used).find(|&(role, &at)| signals.length(at) + usize::from(may_lack_one(role)) < rows)
    {
        let (name, own) = (&signals.names[at], signals.length(at));
        return Err(format!("{name:?} has {own} values, but another column has {rows}; they must be sampled together"));
    }
    let source = Source::new(Variables { signals, used, rows, row: 0 }, layout, "MAT file".into());
    Ok(Source { line_word: "row", ..source })
}
