//! What a script may do with matrices, within a bound on memory and time.

use crate::Matrix;

/// The entries that all results together may have: 128 MiB, or 180 matrices of the largest plant.
const MOST_ENTRIES: usize = 1 << 24;

/// What a matrix costs beside its entries.
const OVERHEAD: usize = 8;

/// The multiplications that take as long as making one entry may.
const PRODUCTS_PER_ENTRY: usize = 100;

/// An inverse takes as long as this many products.
const PRODUCTS_PER_INVERSE: usize = 10;

pub const FUNCTIONS: [&str; 4] = ["eye", "zeros", "ones", "diag"];

#[derive(Default)]
pub struct Algebra {
    entries: usize,
}

fn shape(matrix: &Matrix) -> String {
    format!("{}×{}", matrix.nrows(), matrix.ncols())
}

impl Algebra {
    fn claim(&mut self, entries: usize) -> Result<(), String> {
        self.entries = self.entries.saturating_add(entries).saturating_add(OVERHEAD);
        (self.entries <= MOST_ENTRIES)
            .then_some(())
            .ok_or_else(|| format!("the matrices have more than the limit of {MOST_ENTRIES} entries in all"))
    }

    pub fn make(&mut self, rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Matrix, String> {
        self.claim(rows.max(1).saturating_mul(cols.max(1)))?;
        Ok(Matrix::from_fn(rows, cols, entry))
    }

    pub fn map(&mut self, matrix: &Matrix, change: impl Fn(f64) -> f64) -> Result<Matrix, String> {
        self.make(matrix.nrows(), matrix.ncols(), |i, j| change(matrix[(i, j)]))
    }

    pub fn transpose(&mut self, matrix: &Matrix) -> Result<Matrix, String> {
        self.make(matrix.ncols(), matrix.nrows(), |i, j| matrix[(j, i)])
    }

    fn product(&mut self, a: &Matrix, b: &Matrix) -> Result<Matrix, String> {
        self.claim(a.nrows().saturating_mul(b.ncols()).saturating_mul(1 + a.ncols() / PRODUCTS_PER_ENTRY))?;
        Ok(a * b)
    }

    fn inverse(&mut self, matrix: &Matrix) -> Result<Matrix, String> {
        self.claim(matrix.len().saturating_mul(1 + PRODUCTS_PER_INVERSE * matrix.nrows() / PRODUCTS_PER_ENTRY))?;
        // A condition number that does not depend on the units of the rows or the columns.
        let is_sound = |inverse: &Matrix| (inverse.abs() * matrix.abs()).trace() * f64::EPSILON < 1.0;
        let inverse = if matrix.is_empty() { Some(matrix.clone()) } else { matrix.clone().lu().try_inverse() };
        inverse.filter(is_sound).ok_or_else(|| format!("a singular {} matrix has no inverse", shape(matrix)))
    }

    /// By repeated squaring.
    fn power(&mut self, matrix: &Matrix, exponent: f64) -> Result<Matrix, String> {
        if exponent.fract() != 0.0 || exponent.abs() > f64::from(u32::MAX) {
            return Err(format!("the power of a matrix must be a whole number, not {exponent}; .^ raises each entry"));
        }
        let base = if exponent < 0.0 { self.inverse(matrix)? } else { matrix.clone() };
        let (count, one) = (exponent.abs() as u32, self.make(base.nrows(), base.nrows(), |i, j| f64::from(i == j))?);
        (0..u32::BITS - count.leading_zeros()).rev().try_fold(one, |power, bit| {
            let squared = self.product(&power, &power)?;
            if count >> bit & 1 == 1 { self.product(&squared, &base) } else { Ok(squared) }
        })
    }

    pub fn apply(&mut self, a: &Matrix, operator: &str, b: &Matrix) -> Result<Matrix, String> {
        let misfit = || Err(format!("{operator} cannot be applied to a {} and a {} matrix", shape(a), shape(b)));
        let operation: fn(f64, f64) -> f64 = match (operator, a.len() == 1, b.len() == 1) {
            ("*", false, false) if a.ncols() == b.nrows() => return self.product(a, b),
            ("/", _, false) if b.is_square() && a.ncols() == b.nrows() => {
                let inverse = self.inverse(b)?;
                return self.product(a, &inverse);
            }
            ("^", false, true) if a.is_square() => return self.power(a, b[0]),
            ("*", false, false) | ("/", _, false) | ("^", false, _) | ("^", _, false) => return misfit(),
            ("+", ..) => |a, b| a + b,
            ("-", ..) => |a, b| a - b,
            ("*" | ".*", ..) => |a, b| a * b,
            ("/" | "./", ..) => |a, b| a / b,
            _ => f64::powf,
        };
        match (a.as_slice(), b.as_slice()) {
            (&[a], _) => self.map(b, |b| operation(a, b)),
            (_, &[b]) => self.map(a, |a| operation(a, b)),
            _ if a.shape() == b.shape() => self.make(a.nrows(), a.ncols(), |i, j| operation(a[(i, j)], b[(i, j)])),
            _ => misfit(),
        }
    }

    /// Blocks side by side, or else one above the other. Empty ones are left out.
    pub fn join(&mut self, mut blocks: Vec<Matrix>, is_row: bool) -> Result<Matrix, String> {
        blocks.retain(|block| !block.is_empty());
        let shared = |block: &Matrix| if is_row { block.nrows() } else { block.ncols() };
        let Some(side) = blocks.first().map(shared) else { return Ok(Matrix::zeros(0, 0)) };
        if let Some(odd) = blocks.iter().map(shared).find(|&own| own != side) {
            return Err(match is_row {
                true => format!("blocks of {side} and of {odd} rows stand side by side"),
                false => format!("a row has {odd} entries, where the first has {side}"),
            });
        }
        let count = blocks.iter().map(Matrix::len).sum();
        self.claim(count)?;
        let columns = blocks.into_iter().map(|block| if is_row { block } else { block.transpose() });
        let joined = Matrix::from_iterator(side, count / side, columns.flat_map(|block| Vec::from(block.data)));
        Ok(if is_row { joined } else { joined.transpose() })
    }

    /// One of [`FUNCTIONS`].
    pub fn call(&mut self, function: &str, arguments: &[Matrix]) -> Result<Matrix, String> {
        match (function, arguments) {
            ("diag", [v]) if v.nrows().min(v.ncols()) == 1 => {
                return self.make(v.len(), v.len(), |i, j| if i == j { v[i] } else { 0.0 });
            }
            ("diag", [m]) => return self.make(m.nrows().min(m.ncols()), 1, |i, _| m[(i, i)]),
            ("diag", _) => return Err("diag takes one vector, such as diag([1 2])".into()),
            _ => {}
        }
        let sizes: Vec<f64> = arguments.iter().flatten().copied().take(3).collect();
        let is_whole = |size: f64| size >= 0.0 && size.fract() == 0.0;
        let (rows, cols) = match sizes[..] {
            [side] if is_whole(side) => (side, side),
            [rows, cols] if is_whole(rows) && is_whole(cols) => (rows, cols),
            _ => return Err(format!("{function} takes one or two whole numbers")),
        };
        self.make(rows as usize, cols as usize, |i, j| f64::from(function == "ones" || function == "eye" && i == j))
    }
}
