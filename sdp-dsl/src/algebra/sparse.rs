//! Constant matrices as sorted triplets, so that placing a small block in a large matrix costs nothing extra.

use nalgebra::DMatrix;
use std::ops::Range;

/// The round-off of a few products and their sum, as a share of its terms.
const CANCELLED: f64 = 16.0 * f64::EPSILON;

/// Sorts by key, adds up the values of equal keys and drops zeros.
pub fn merge<K: Ord + Copy>(items: &mut Vec<(K, f64)>) {
    merge_above(0.0, items);
}

/// The same, but a sum that cancels to round-off is zero too. Left as 1e-17·x = 0, it would force x to zero.
pub fn merge_cancelling<K: Ord + Copy>(items: &mut Vec<(K, f64)>) {
    merge_above(CANCELLED, items);
}

/// Keeps the sums that are more than this share of their terms, or not finite.
fn merge_above<K: Ord + Copy>(share: f64, items: &mut Vec<(K, f64)>) {
    items.sort_by_key(|item| item.0);
    let (mut next, mut kept) = (0, 0);
    while let Some(&(key, _)) = items.get(next) {
        let (mut sum, mut noise) = (0.0, 0.0);
        while let Some(&(_, value)) = items.get(next).filter(|item| item.0 == key) {
            (sum, noise, next) = (sum + value, noise + share * value.abs(), next + 1);
        }
        items[kept] = (key, sum);
        kept += usize::from(f64::abs(sum) > noise || !sum.is_finite());
    }
    items.truncate(kept);
}

/// The items in these rows and columns, of a list that is sorted by cell.
pub fn within<'a, T>(
    items: &'a [T],
    cell: impl Fn(&T) -> (usize, usize),
    rows: &Range<usize>,
    cols: &Range<usize>,
) -> impl Iterator<Item = &'a T> {
    let from = |items: &'a [T], first: (usize, usize)| items.split_at(items.partition_point(|item| cell(item) < first));
    let (mut rest, mut found) = (from(items, (rows.start, 0)).1, Vec::new());
    while let Some(row) = rest.first().map(|item| cell(item).0).filter(|row| rows.contains(row)) {
        found.push(from(from(rest, (row, cols.start)).1, (row, cols.end)).0);
        rest = from(rest, (row + 1, 0)).1;
    }
    found.into_iter().flatten()
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    pub rows: usize,
    pub cols: usize,
    /// Ascending, with no repeats and no zeros.
    entries: Vec<((usize, usize), f64)>,
}

impl Sparse {
    pub fn new(rows: usize, cols: usize, entries: impl IntoIterator<Item = ((usize, usize), f64)>) -> Self {
        let mut entries = entries.into_iter().collect();
        merge(&mut entries);
        Self { rows, cols, entries }
    }

    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { rows, cols, entries: vec![] }
    }

    pub fn from_fn(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let cells = (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j)));
        let entries = cells.map(|(i, j)| ((i, j), entry(i, j))).filter(|entry| entry.1 != 0.0).collect();
        Self { rows, cols, entries }
    }

    pub fn identity(side: usize) -> Self {
        Self::selection(0..side, side)
    }

    /// These rows of the identity of side `of`.
    pub fn selection(rows: Range<usize>, of: usize) -> Self {
        Self { rows: rows.len(), cols: of, entries: rows.enumerate().map(|cell| (cell, 1.0)).collect() }
    }

    pub fn entries(&self) -> &[((usize, usize), f64)] {
        &self.entries
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.entries.iter().map(|&((i, j), value)| (i, j, value))
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_zero(&self) -> bool {
        self.entries.is_empty()
    }

    /// (column, value).
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let start = self.entries.partition_point(|((i, _), _)| *i < row);
        self.entries[start..].iter().take_while(move |((i, _), _)| *i == row).map(|&((_, j), value)| (j, value))
    }

    pub fn get(&self, row: usize, col: usize) -> f64 {
        self.entries.binary_search_by_key(&(row, col), |entry| entry.0).map_or(0.0, |at| self.entries[at].1)
    }

    pub fn transpose(&self) -> Self {
        Self::new(self.cols, self.rows, self.iter().map(|(i, j, value)| ((j, i), value)))
    }

    pub fn scale(&self, factor: f64) -> Self {
        Self::new(self.rows, self.cols, self.entries.iter().map(|&(cell, value)| (cell, factor * value)))
    }

    /// Moves row i to `row(i)`, or drops it; columns likewise.
    pub fn rearrange(
        &self,
        (rows, cols): (usize, usize),
        row: &dyn Fn(usize) -> Option<usize>,
        col: &dyn Fn(usize) -> Option<usize>,
    ) -> Self {
        Self::new(rows, cols, self.iter().filter_map(|(i, j, value)| Some(((row(i)?, col(j)?), value))))
    }

    pub fn slice(&self, rows: &Range<usize>, cols: &Range<usize>) -> Self {
        let inside = within(&self.entries, |entry| entry.0, rows, cols);
        let entries = inside.map(|&((i, j), value)| ((i - rows.start, j - cols.start), value)).collect();
        Self { rows: rows.len(), cols: cols.len(), entries }
    }

    pub fn times(&self, other: &Self) -> Self {
        let (mut entries, mut row) = (Vec::new(), Vec::new());
        for own in self.entries.chunk_by(|a, b| a.0.0 == b.0.0) {
            row.clear();
            row.extend(own.iter().flat_map(|&((_, k), a)| other.row(k).map(move |(j, b)| (j, a * b))));
            if row.len() > other.cols {
                let mut dense = vec![0.0; other.cols];
                row.drain(..).for_each(|(j, value)| dense[j] += value);
                row.extend(dense.into_iter().enumerate());
            }
            merge(&mut row);
            entries.extend(row.iter().map(|&(j, value)| ((own[0].0.0, j), value)));
        }
        Self { rows: self.rows, cols: other.cols, entries }
    }

    pub fn to_dense(&self, map: impl Fn(f64) -> f64) -> DMatrix<f64> {
        let mut dense = DMatrix::zeros(self.rows, self.cols);
        self.iter().for_each(|(i, j, value)| dense[(i, j)] = map(value));
        dense
    }
}
