//! The keys of a plant file, and their values as numbers and matrices.

use super::document::{Node, object};
use super::workspace;
use crate::{Cost, Error, MOST_SIGNALS, Matrix, Sensor, Warning, WarningKind};
use std::io::Read;

pub const KEYS: [&str; 13] = [
    "A",
    "B",
    "Q",
    "R",
    "S",
    "discount",
    "time",
    "sample_time",
    "noise",
    "x0_mean",
    "x0_cov",
    "multiplicative",
    "sensor",
];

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

/// The entries of a table, by their canonical key.
pub struct Table(Vec<(&'static str, Node)>);

impl Table {
    pub fn new(node: Node, keys: &[&'static str], warnings: &mut Vec<Warning>) -> Result<Self, Error> {
        let Node::Table(entries) = node else {
            return Err(Error::Input(format!("expected a table with the keys {}", keys.join(", "))));
        };
        let mut table = Self(vec![]);
        for (given, value) in entries {
            match canonical(&given, keys) {
                Some(key) if table.0.iter().any(|(known, _)| *known == key) => {
                    let hint = if key == "R" { "; the key of the discount is \"discount\"" } else { "" };
                    return Err(Error::Input(format!(
                        "the key {key} is given twice, the second time as {given:?}{hint}"
                    )));
                }
                Some(key) => table.0.push((key, as_lists(value))),
                None if warnings.len() < 20 => {
                    let message =
                        format!("the key {given:?} is unknown and was not used; the keys are {}", keys.join(", "));
                    warnings.push(Warning::new(WarningKind::Ignored, message));
                }
                None => {}
            }
        }
        Ok(table)
    }

    pub fn read(source: impl Read, warnings: &mut Vec<Warning>) -> Result<Self, Error> {
        Self::new(workspace::read(source, warnings).map_err(Error::Input)?, &KEYS, warnings)
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.0.iter().find(|(known, value)| *known == key && !matches!(value, Node::Null)).map(|(_, value)| value)
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>, Error> {
        self.get(key).map(|node| number(node, || key.into())).transpose()
    }

    /// The rows of a list, and the length of its first row.
    pub fn extent(&self, key: &str) -> Option<(usize, Option<usize>)> {
        let Node::List(rows) = self.get(key)? else { return None };
        Some((rows.len(), if let Some(Node::List(first)) = rows.first() { Some(first.len()) } else { None }))
    }

    /// A number is a multiple of the identity. A flat list is a vector, or else a diagonal.
    pub fn matrix(&self, key: &str, (rows, cols): (usize, usize)) -> Result<Option<Matrix>, Error> {
        let wrong = |found: String| Error::Input(format!("{key} must be {rows}×{cols}, but {found}"));
        let numbers = |items: &[Node], place: &dyn Fn(usize) -> String| {
            items
                .iter()
                .enumerate()
                .map(|(at, item)| number(item, || place(at + 1)))
                .collect::<Result<Vec<f64>, Error>>()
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
                count if (count, count) == (rows, cols) && !["A", "S"].contains(&key) => {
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

    pub fn required(&self, key: &str, shape: (usize, usize)) -> Result<Matrix, Error> {
        self.matrix(key, shape)?.ok_or_else(|| Error::Input(format!("the key {key} is missing")))
    }

    pub fn sizes(&self) -> (usize, usize) {
        let n = ["A", "B", "Q"].iter().find_map(|key| self.extent(key)).map_or(1, |(rows, _)| rows);
        let m = match self.extent("B") {
            // Transposed, which is reported with the shape that it should have.
            Some((rows, Some(cols))) if rows != n && cols == n => rows,
            Some((_, Some(cols))) => cols,
            Some((length, None)) if n == 1 => length,
            Some(_) => 1,
            None => n,
        };
        (n, m)
    }

    pub fn weights(&self, n: usize, m: usize) -> Result<Cost, Error> {
        let cost = Cost::new(self.required("Q", (n, n))?, self.required("R", (m, m))?)?;
        let cost = cost.with_cross_weight(self.matrix("S", (n, m))?.unwrap_or(Matrix::zeros(n, m)))?;
        cost.with_discount(self.number("discount")?.unwrap_or(1.0))
    }

    pub fn take(&mut self, key: &str) -> Option<Node> {
        Some(self.0.swap_remove(self.0.iter().position(|(known, _)| *known == key)?).1)
    }

    /// This table as a sensor on n states.
    pub fn sensor(&self, n: usize) -> Result<Sensor, Error> {
        let outputs = match self.extent("C") {
            Some((rows, Some(cols))) if cols != n && rows == n => cols,
            Some((rows, Some(_))) => rows,
            Some((length, None)) if n == 1 => length,
            Some(_) => 1,
            None => n,
        };
        let sensor = Sensor::new(self.matrix("C", (outputs, n))?.unwrap_or(Matrix::identity(n, n)))?;
        let delay = self.number("delay")?.unwrap_or(0.0);
        if delay < 0.0 || delay.fract() != 0.0 {
            return Err(Error::Input(format!("delay must be a whole number of steps, 0 or more, not {delay}")));
        }
        let noise = self.matrix("noise", (outputs, outputs))?.unwrap_or(Matrix::zeros(outputs, outputs));
        sensor.with_noise(noise)?.with_delay(delay as usize)
    }

    pub fn is_continuous(&self) -> Result<bool, Error> {
        match self.get("time") {
            None => Ok(false),
            Some(Node::Text(time)) if time.trim().eq_ignore_ascii_case("discrete") => Ok(false),
            Some(Node::Text(time)) if time.trim().eq_ignore_ascii_case("continuous") => Ok(true),
            Some(Node::Object(class)) => Err(Error::Input(format!("time is {}", object(class)))),
            _ => Err(Error::Input("time must be \"continuous\" or \"discrete\"".into())),
        }
    }
}

fn number(node: &Node, place: impl FnOnce() -> String) -> Result<f64, Error> {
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
    Err(Error::Input(format!("{} must be a finite number, not {found}", place())))
}
