//! The reader. It allocates in proportion to the file, whatever sizes the file declares.

use super::text::{decode, fields, lines, malformed, number, quoted};
use crate::algebra::{Affine, Sparse};
use crate::lower::Stated;
use crate::print::Formula;
use crate::program::{Block, Cone};
use crate::{Error, Expr, Model, Var};
use std::io::Read;

/// Counts are read as floating-point numbers, and are exact up to here.
const LARGEST_COUNT: f64 = 1e15;

/// A line of the form `matrix block row column value`, with indices from 0 and row ≤ column.
struct Entry {
    /// Block, matrix, row, column.
    key: [usize; 4],
    value: f64,
    line: usize,
    was_below_diagonal: bool,
}

/// Reads a model and its vector of unknowns. The constraints are named `block 1`, `block 2` and so on.
///
/// An entry may be in either triangle, or in both with the same value.
///
/// # Errors
/// [`Error::Sdpa`], with the line, if the file is malformed; [`Error::Io`] if it cannot be read.
pub fn read(mut source: impl Read) -> Result<(Model, Var), Error> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    let text = decode(bytes);
    if let Some((line, _)) = lines(&text).find(|(_, text)| ["*INTEGER", "*INTEGER*", "*RANK1"].contains(text)) {
        return Err(malformed(line, "integer and rank constraints are not supported"));
    }
    let mut content = Content { lines: lines(&text).filter(|(_, line)| fields(line).next().is_some()), line: 1 };
    let unknowns = content.count("the number of variables")?;
    let blocks = content.count("the number of blocks")?;
    let sizes = content.numbers(blocks, "block sizes")?;
    if let Some(size) = sizes.iter().find(|size| size.fract() != 0.0 || !(1.0..=LARGEST_COUNT).contains(&size.abs())) {
        return Err(malformed(content.line, format!("a block cannot have the size {size}")));
    }
    let costs = content.numbers(unknowns, "objective coefficients")?;
    let entries = content.lines.map(|(line, text)| entry(line, text, unknowns, &sizes)).collect::<Result<_, _>>()?;
    Ok(model(&costs, &sizes, &distinct(entries)?))
}

struct Content<It> {
    lines: It,
    /// The last one read.
    line: usize,
}

impl<'a, It: Iterator<Item = (usize, &'a str)>> Content<It> {
    /// Numbers that may span lines. Words may follow the last.
    fn numbers(&mut self, count: usize, what: &str) -> Result<Vec<f64>, Error> {
        let mut numbers = Vec::new();
        while numbers.len() < count {
            let Some((line, text)) = self.lines.next() else {
                return Err(malformed(
                    self.line,
                    format!("the file ends after {} of {count} values for {what}", numbers.len()),
                ));
            };
            self.line = line;
            for field in fields(text) {
                match number(field).filter(|value| value.is_finite()) {
                    Some(_) if numbers.len() == count => {
                        return Err(malformed(line, format!("too many values for {what}: expected {count}")));
                    }
                    Some(value) => numbers.push(value),
                    None if numbers.len() == count => break,
                    None => {
                        return Err(malformed(
                            line,
                            format!("expected {what}, but {} is not a finite number", quoted(field)),
                        ));
                    }
                }
            }
        }
        Ok(numbers)
    }

    /// The number at the start of a line. As in CSDP and SDPA, whatever follows it is a comment.
    fn count(&mut self, what: &str) -> Result<usize, Error> {
        let (line, text) =
            self.lines.next().ok_or_else(|| malformed(self.line, format!("the file ends before {what}")))?;
        let field = fields(text).next().unwrap_or_default();
        let digits = field.split(|c: char| c.is_alphabetic() || "_:/".contains(c)).next().unwrap_or_default();
        let value = number(field).or_else(|| number(digits)).filter(|value| value.is_finite());
        let value = value
            .ok_or_else(|| malformed(line, format!("expected {what}, but {} is not a finite number", quoted(field))))?;
        self.line = line;
        if value.fract() != 0.0 || !(0.0..=LARGEST_COUNT).contains(&value) {
            return Err(malformed(self.line, format!("{what} cannot be {value}")));
        }
        Ok(value as usize)
    }
}

fn entry(line: usize, text: &str, unknowns: usize, sizes: &[f64]) -> Result<Entry, Error> {
    let (mut values, mut found) = ([0.0; 5], 0);
    for field in fields(text) {
        let value = number(field).filter(|value| value.is_finite());
        values[found.min(4)] =
            value.ok_or_else(|| malformed(line, format!("{} is not a finite number", quoted(field))))?;
        found += 1;
    }
    if found != 5 {
        return Err(malformed(
            line,
            format!("expected 5 values (matrix, block, row, column, value), but found {found}"),
        ));
    }
    let index = |position: usize, what: &str, first: f64, last: f64| match values[position] {
        value if value.fract() == 0.0 && (first..=last).contains(&value) => Ok((value - first) as usize),
        value => Err(malformed(line, format!("the {what} must be a whole number from {first} to {last}, not {value}"))),
    };
    let (matrix, block) = (index(0, "matrix", 0.0, unknowns as f64)?, index(1, "block", 1.0, sizes.len() as f64)?);
    let (row, col) = (index(2, "row", 1.0, sizes[block].abs())?, index(3, "column", 1.0, sizes[block].abs())?);
    if sizes[block] < 0.0 && row != col && values[4] != 0.0 {
        return Err(malformed(line, format!("block {} is diagonal, but this entry is off its diagonal", block + 1)));
    }
    Ok(Entry {
        key: [block, matrix, row.min(col), row.max(col)],
        value: values[4],
        line,
        was_below_diagonal: row > col,
    })
}

/// Drops mirror images. Any other repeat is ambiguous, since some programs add it and some overwrite.
fn distinct(mut entries: Vec<Entry>) -> Result<Vec<Entry>, Error> {
    entries.sort_by_key(|entry| entry.key);
    for repeats in entries.chunk_by(|a, b| a.key == b.key) {
        match repeats {
            [a, b] if a.value == b.value && a.was_below_diagonal != b.was_below_diagonal => {}
            [first, .., last] => {
                let cause =
                    format!("this entry, or its mirror image, is already given on line {}; keep one", first.line);
                return Err(malformed(last.line, cause));
            }
            _ => {}
        }
    }
    entries.dedup_by_key(|entry| entry.key);
    Ok(entries)
}

fn model(costs: &[f64], sizes: &[f64], mut entries: &[Entry]) -> (Model, Var) {
    let mut model = Model::new();
    let x = model.vector("x", costs.len());
    let cost = Affine::new(Sparse::zeros(1, 1), costs.iter().enumerate().map(|(k, &cost)| ((0, 0, k), cost)).collect());
    let origin = model.variables.lineage.reach(costs.len()).into();
    let row = Formula::constant(Sparse::from_fn(1, costs.len(), |_, k| costs[k]));
    model.minimize(Expr::new(cost, Some(origin), row.times(&Formula::variable(x.key))));
    for (index, &size) in sizes.iter().enumerate() {
        let own;
        (own, entries) = entries.split_at(entries.partition_point(|entry| entry.key[0] == index));
        let (rows, is_matrix) = (size.abs() as usize, size > 1.0);
        let (mut constant, mut linear) = (Vec::new(), Vec::new());
        for &Entry { key: [_, matrix, i, j], value, .. } in own {
            let cells = [(i, if is_matrix { j } else { 0 }), (j, i)];
            for &(i, j) in &cells[..if is_matrix && i != j { 2 } else { 1 }] {
                match matrix {
                    0 => constant.push(((i, j), -value)),
                    _ => linear.push(((i, j, matrix - 1), value)),
                }
            }
        }
        let (cone, cols) = if is_matrix { (Cone::Semidefinite, rows) } else { (Cone::Nonnegative, 1) };
        let function = Affine::new(Sparse::new(rows, cols, constant), linear);
        model.constraints.push(Stated::of_block(Block::new(format!("block {}", index + 1), cone, function)));
    }
    (model, x)
}
