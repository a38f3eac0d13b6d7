//! Columns in memory, as the text of a log. They then take the same path as a file, and give the same result.

use crate::arrays::entries;
use pyo3::prelude::*;
use pyo3::types::PyList;
use std::io::{self, Cursor, Read, Write};

enum Column {
    Numbers(Vec<f64>),
    Words(Vec<String>),
}

/// It writes a row when that is read, so a long log is not held a second time as text.
pub struct Table {
    columns: Vec<Column>,
    rows: std::ops::Range<usize>,
    line: Cursor<Vec<u8>>,
}

/// A row must stay one line, or the line in a message would not tell the row.
fn quoted(word: &str) -> String {
    format!("\"{}\"", word.replace('"', "\"\"").replace(['\n', '\r'], " "))
}

impl Table {
    /// Each column has a name, and an array of numbers or a list of words.
    pub fn new(named: &[(String, Bound<'_, PyAny>)]) -> PyResult<Self> {
        let header: Vec<String> = named.iter().map(|(name, _)| quoted(name)).collect();
        let (mut columns, mut rows) = (Vec::new(), usize::MAX);
        for (_, values) in named {
            rows = rows.min(values.len()?);
            columns.push(match values.is_instance_of::<PyList>() {
                true => Column::Words(values.extract()?),
                false => Column::Numbers(entries(values)?),
            });
        }
        let rows = 0..if columns.is_empty() { 0 } else { rows };
        Ok(Self { columns, rows, line: Cursor::new(format!("{}\n", header.join(",")).into_bytes()) })
    }

    fn write_row(&mut self, row: usize) -> io::Result<()> {
        self.line.set_position(0);
        let line = self.line.get_mut();
        line.clear();
        for (index, column) in self.columns.iter().enumerate() {
            let separator = if index + 1 == self.columns.len() { '\n' } else { ',' };
            match column {
                Column::Numbers(numbers) => write!(line, "{:?}{separator}", numbers[row]),
                Column::Words(words) => write!(line, "{}{separator}", quoted(&words[row])),
            }?;
        }
        Ok(())
    }
}

impl Read for Table {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = self.line.read(buffer)?;
        while filled < buffer.len()
            && let Some(row) = self.rows.next()
        {
            self.write_row(row)?;
            filled += self.line.read(&mut buffer[filled..])?;
        }
        Ok(filled)
    }
}
