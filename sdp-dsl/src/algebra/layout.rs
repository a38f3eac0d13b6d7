//! Which unknown stands where in a matrix variable.

use std::sync::Arc;

/// The free cells of a variable, as (column, row), ascending. If it is symmetric, only those of the lower triangle.
#[derive(Debug, PartialEq)]
pub struct Pattern {
    pub symmetric: bool,
    pub cells: Vec<(usize, usize)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Structure {
    Full,
    Symmetric,
    Skew,
    Diagonal,
    Pattern(Arc<Pattern>),
}

/// Unknowns run down the columns, over the lower triangle where the upper mirrors it.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub first: usize,
    pub rows: usize,
    pub cols: usize,
    pub structure: Structure,
}

impl Layout {
    pub fn unknowns(&self) -> usize {
        match &self.structure {
            Structure::Full => self.rows.saturating_mul(self.cols),
            Structure::Symmetric => self.rows.saturating_mul(self.rows.saturating_add(1)) / 2,
            Structure::Skew => self.rows.saturating_mul(self.rows.saturating_sub(1)) / 2,
            Structure::Diagonal => self.rows,
            Structure::Pattern(pattern) => pattern.cells.len(),
        }
    }

    /// Whether it has an unknown in every cell off its diagonal.
    pub fn is_full(&self) -> bool {
        match self.structure {
            Structure::Full | Structure::Symmetric | Structure::Skew => true,
            Structure::Diagonal | Structure::Pattern(_) => false,
        }
    }

    /// The sign with which the transpose equals the variable, or 0.
    pub fn mirror(&self) -> f64 {
        match &self.structure {
            Structure::Symmetric | Structure::Diagonal => 1.0,
            Structure::Skew => -1.0,
            Structure::Pattern(pattern) if pattern.symmetric => 1.0,
            _ => 0.0,
        }
    }

    /// The unknown in a cell and its sign, unless the cell is zero.
    pub fn at(&self, row: usize, col: usize) -> Option<(usize, f64)> {
        let mirrored = row < col && self.mirror() != 0.0;
        let (i, j, sign) = if mirrored { (col, row, self.mirror()) } else { (row, col, 1.0) };
        let offset = match &self.structure {
            Structure::Full => i + j * self.rows,
            Structure::Symmetric => i + j * self.rows - j * (j + 1) / 2,
            Structure::Skew if i != j => i + j * self.rows - (j + 1) * (j + 2) / 2,
            Structure::Diagonal if i == j => i,
            Structure::Pattern(pattern) => pattern.cells.binary_search(&(j, i)).ok()?,
            _ => return None,
        };
        Some((self.first + offset, sign))
    }

    /// Visits (unknown, row, column) for each unknown, in order.
    pub fn for_each_unknown(&self, mut visit: impl FnMut(usize, usize, usize)) {
        if let Structure::Pattern(pattern) = &self.structure {
            return pattern.cells.iter().zip(self.first..).for_each(|(&(j, i), unknown)| visit(unknown, i, j));
        }
        let mut unknown = self.first;
        for j in 0..self.cols {
            let rows = match self.structure {
                Structure::Symmetric => j..self.rows,
                Structure::Skew => j + 1..self.rows,
                Structure::Diagonal => j..j + 1,
                _ => 0..self.rows,
            };
            for i in rows {
                visit(unknown, i, j);
                unknown += 1;
            }
        }
    }

    /// Visits (unknown, row, column, sign) for each cell that is not zero.
    pub fn for_each_cell(&self, mut visit: impl FnMut(usize, usize, usize, f64)) {
        let mirror = self.mirror();
        self.for_each_unknown(|unknown, i, j| {
            visit(unknown, i, j, 1.0);
            if i != j && mirror != 0.0 {
                visit(unknown, j, i, mirror);
            }
        });
    }
}
