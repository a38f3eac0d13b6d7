//! The keys of a file, and their values as numbers and matrices.

use super::workspace;
use crate::document::{Node, object};
use crate::{Matrix, Remark, RemarkKind, listed};
use std::io::Read;

/// The most rows, and the most columns, of a square matrix from a workspace.
const MOST_SIGNALS: usize = 300;

/// More names than this do not help in a remark.
const MOST_LISTED: usize = 8;

/// The key that a name stands for, whatever its case and separators.
pub fn canonical(name: &str, keys: &[&'static str]) -> Option<&'static str> {
    let plain = |key: &str| key.to_lowercase().replace(|c: char| c.is_whitespace() || "_-\u{FEFF}".contains(c), "");
    let name = plain(name);
    keys.iter().copied().find(|key| plain(key) == name)
}

/// A matrix as a list of rows. A vector is a flat list, since SciPy saves any vector as a row.
fn as_lists(node: Node) -> Node {
    let list = |entries: &mut dyn Iterator<Item = &f64>| Node::List(entries.copied().map(Node::Number).collect());
    match node {
        Node::Matrix(matrix) if matrix.len() > MOST_SIGNALS * MOST_SIGNALS => {
            let (rows, cols) = matrix.shape();
            Node::Unreadable(format!("a {rows}×{cols} matrix; the limit is {MOST_SIGNALS} states, and as many inputs"))
        }
        Node::Matrix(matrix) if matrix.nrows().min(matrix.ncols()) == 1 => list(&mut matrix.iter()),
        Node::Matrix(matrix) => Node::List(matrix.row_iter().map(|row| list(&mut row.iter())).collect()),
        node => node,
    }
}

/// The keys of a kind of file.
#[derive(Clone, Copy, Debug)]
pub struct Schema {
    /// The case and the separators of a key do not matter. That of a matrix starts with a capital.
    pub keys: &'static [&'static str],
    /// Matrices for which a flat list is no diagonal.
    pub full: &'static [&'static str],
    /// Names that are no key but may be meant as one, each with what to do then. They count as they are spelled.
    pub hints: &'static [(&'static str, &'static str)],
    /// Names that a workspace has for other things so often that they are no key there, such as the s of a transfer function.
    pub common: &'static [&'static str],
    /// Names whose values are kept for the caller to look at, though they are not used.
    pub noted: &'static [&'static str],
}

impl Schema {
    /// With these keys and nothing else.
    pub const fn of(keys: &'static [&'static str]) -> Self {
        Self { keys, full: &[], hints: &[], common: &[], noted: &[] }
    }

    fn hint(&self, name: &str) -> Option<&'static str> {
        self.hints.iter().find(|(own, _)| *own == name).map(|(_, hint)| *hint)
    }

    /// One remark on all names that were not used. Those that may be meant as a key come first.
    fn remark(&self, unused: &[String]) -> Option<Remark> {
        let hinted = unused.iter().filter_map(|name| Some(format!("{name} was not used; {}", self.hint(name)?)));
        let others: Vec<&String> = unused.iter().filter(|name| self.hint(name).is_none()).collect();
        let (shown, keys) = (listed(others.iter().copied().take(MOST_LISTED)), self.keys.join(", "));
        let rest = match others.len() {
            0 => None,
            1 => Some(format!("the key {shown} is unknown and was not used; the keys are {keys}")),
            2..=MOST_LISTED => Some(format!("the keys {shown} are unknown and were not used; the keys are {keys}")),
            count => Some(format!("{count} keys are unknown and were not used, such as {shown}; the keys are {keys}")),
        };
        let message = hinted.chain(rest).collect::<Vec<_>>().join(". ");
        (!unused.is_empty()).then(|| Remark::new(RemarkKind::Ignored, message))
    }
}

/// The entries of a table, by their canonical key.
pub struct Table {
    entries: Vec<(&'static str, Node)>,
    full: &'static [&'static str],
}

impl Table {
    /// The part of a file that is a table of its own.
    pub fn new(node: Node, schema: &Schema, remarks: &mut Vec<Remark>) -> Result<Self, String> {
        Self::with_unused(node, Vec::new(), schema, remarks)
    }

    fn with_unused(
        node: Node,
        mut unused: Vec<String>,
        schema: &Schema,
        remarks: &mut Vec<Remark>,
    ) -> Result<Self, String> {
        let Node::Table(given) = node else {
            return Err(format!("expected a table with the keys {}", schema.keys.join(", ")));
        };
        let mut entries: Vec<(&'static str, Node)> = Vec::new();
        for (name, value) in given {
            match canonical(&name, schema.keys) {
                Some(key) if entries.iter().any(|(known, _)| *known == key) => {
                    let hint = schema.hint(&name).map_or(String::new(), |hint| format!("; {hint}"));
                    return Err(format!("the key {key} is given twice, the second time as {name:?}{hint}"));
                }
                Some(key) => entries.push((key, as_lists(value))),
                None => {
                    entries.extend(
                        schema.noted.iter().find(|&&noted| noted == name).map(|&noted| (noted, as_lists(value))),
                    );
                    unused.push(name);
                }
            }
        }
        remarks.extend(schema.remark(&unused));
        Ok(Self { entries, full: schema.full })
    }

    /// JSON, TOML, MATLAB's assignments or a MAT file, as the contents tell. Text may be UTF-8, UTF-16 or Windows-1252.
    pub fn read(source: &mut dyn Read, schema: &Schema, remarks: &mut Vec<Remark>) -> Result<Self, String> {
        let mut unused = Vec::new();
        let node = workspace::read(source, schema, &mut unused)?;
        Self::with_unused(node, unused, schema, remarks)
    }

    /// `None` if it is missing, null or empty.
    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries.iter().find(|(known, value)| *known == key && !matches!(value, Node::Null)).map(|(_, value)| value)
    }

    /// One finite number.
    pub fn number(&self, key: &str) -> Result<Option<f64>, String> {
        self.get(key).map(|node| number(node, || key.into())).transpose()
    }

    /// The rows of a list, and the length of its first row.
    pub fn extent(&self, key: &str) -> Option<(usize, Option<usize>)> {
        let Node::List(rows) = self.get(key)? else { return None };
        Some((rows.len(), if let Some(Node::List(first)) = rows.first() { Some(first.len()) } else { None }))
    }

    /// The columns of a matrix that must have `rows` rows. Without a list it counts as square.
    pub fn columns_of(&self, key: &str, rows: usize) -> usize {
        self.other_side(key, rows, |rows, cols| (rows, cols))
    }

    /// The rows of a matrix that must have `cols` columns. Without a list it counts as square.
    pub fn rows_of(&self, key: &str, cols: usize) -> usize {
        self.other_side(key, cols, |rows, cols| (cols, rows))
    }

    /// `known_first` orders the rows and the columns.
    fn other_side(&self, key: &str, known: usize, known_first: fn(usize, usize) -> (usize, usize)) -> usize {
        match self.extent(key) {
            Some((rows, Some(cols))) => {
                let (own, other) = known_first(rows, cols);
                // A transposed matrix is reported with the shape that it should have.
                if own != known && other == known { own } else { other }
            }
            Some((length, None)) if known == 1 => length,
            Some(_) => 1,
            None => known,
        }
    }

    /// A number is a multiple of the identity. A flat list is a vector, or else a diagonal.
    pub fn matrix(&self, key: &str, (rows, cols): (usize, usize)) -> Result<Option<Matrix>, String> {
        let wrong = |found: String| format!("{key} must be {rows}×{cols}, but {found}");
        let numbers = |items: &[Node], place: &dyn Fn(usize) -> String| {
            items
                .iter()
                .enumerate()
                .map(|(at, item)| number(item, || place(at + 1)))
                .collect::<Result<Vec<f64>, String>>()
        };
        let items = match self.get(key) {
            None => return Ok(None),
            Some(Node::List(items)) => items,
            Some(node) => {
                return match number(node, || key.into())? {
                    value if rows == cols || value == 0.0 => Ok(Some(value * Matrix::identity(rows, cols))),
                    _ => Err(wrong("it is one number, which stands only for a square matrix".into())),
                };
            }
        };
        if !items.iter().any(|item| matches!(item, Node::List(_))) {
            let values = numbers(items, &|at| format!("{key}, entry {at}"))?;
            return match values.len() {
                count if count == rows * cols && rows.min(cols) == 1 => Ok(Some(Matrix::from_vec(rows, cols, values))),
                count if (count, count) == (rows, cols) && !self.full.contains(&key) => {
                    Ok(Some(Matrix::from_diagonal(&values.into())))
                }
                count => Err(wrong(format!("it is a flat list of {count} numbers; write a list of rows"))),
            };
        }
        if items.len() != rows && self.extent(key) == Some((cols, Some(rows))) {
            return Err(wrong(format!("it is {cols}×{rows}; give its transpose")));
        } else if items.len() != rows {
            return Err(wrong(format!("it has {} rows", items.len())));
        }
        let mut values = Vec::new();
        for (row, item) in (1..).zip(items) {
            match item {
                Node::List(entries) if entries.len() == cols => {
                    values.extend(numbers(entries, &|col| format!("{key}, row {row}, column {col}"))?);
                }
                Node::List(entries) => return Err(wrong(format!("row {row} has {} entries", entries.len()))),
                _ => return Err(wrong(format!("row {row} is not a list"))),
            }
        }
        Ok(Some(Matrix::from_row_slice(rows, cols, &values)))
    }

    /// As [`Table::matrix`], for a key that must be there.
    pub fn required(&self, key: &str, shape: (usize, usize)) -> Result<Matrix, String> {
        self.matrix(key, shape)?.ok_or_else(|| format!("the key {key} is missing"))
    }

    /// Removes an entry, such as a table of its own.
    pub fn take(&mut self, key: &str) -> Option<Node> {
        Some(self.entries.swap_remove(self.entries.iter().position(|(known, _)| *known == key)?).1)
    }

    /// Which of these words it is, in any case.
    pub fn choice(&self, key: &str, words: &[&'static str]) -> Result<Option<&'static str>, String> {
        let wrong = || {
            format!("{key} must be {}", words.iter().map(|word| format!("{word:?}")).collect::<Vec<_>>().join(" or "))
        };
        match self.get(key) {
            None => Ok(None),
            Some(Node::Text(text)) => {
                words.iter().find(|word| text.trim().eq_ignore_ascii_case(word)).copied().map(Some).ok_or_else(wrong)
            }
            Some(Node::Object(class)) => Err(format!("{key} is {}", object(class))),
            Some(_) => Err(wrong()),
        }
    }
}

fn number(node: &Node, place: impl FnOnce() -> String) -> Result<f64, String> {
    let found = match node {
        Node::Number(value) if value.is_finite() => return Ok(*value),
        Node::Number(value) => value.to_string(),
        Node::Text(text) => {
            format!("the text {:?}; write a number, without quotes", text.chars().take(30).collect::<String>())
        }
        Node::List(_) | Node::Matrix(_) => "a list".into(),
        Node::Object(class) => object(class),
        Node::Unreadable(what) => what.clone(),
        Node::Table(_) => "a table".into(),
        Node::Null => "null".into(),
        Node::Boolean => "true or false".into(),
    };
    Err(format!("{} must be a finite number, not {found}", place()))
}
