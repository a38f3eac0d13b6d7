//! The input: plain data.

/// Why a problem was not attempted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The named part has an index out of range, a wrong size, or a number that is not finite.
    #[error("{0}: an index is out of range, a size is wrong, or a number is not finite")]
    Malformed(&'static str),
    /// Memory or threads could not be had.
    #[error("the solver cannot start: {0}")]
    Resources(String),
}

/// Minimise `objective`·x subject to the constraints. Repeated entries add up everywhere.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Problem {
    /// One coefficient an unknown.
    pub objective: Vec<f64>,
    /// The matrices that [`Product`]s refer to, in ascending order of their unknowns, with none shared.
    pub variables: Vec<MatrixVariable>,
    /// Rows that must be zero.
    pub zero: Rows,
    /// Rows that must not be negative.
    pub nonnegative: Rows,
    /// In each, the first row must be at least the Euclidean norm of the others.
    pub second_order: Vec<Rows>,
    /// Matrices that must be positive semidefinite.
    pub semidefinite: Vec<Lmi>,
}

/// An affine vector function of x.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// One value a row.
    pub constant: Vec<f64>,
    /// (row, unknown, coefficient).
    pub entries: Vec<(usize, usize, f64)>,
}

/// How an entry below the diagonal of a [`MatrixVariable`] is repeated above it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mirror {
    /// Not at all.
    None,
    /// Unchanged.
    Symmetric,
    /// With its sign changed.
    Skew,
}

/// A matrix made of consecutive unknowns.
#[derive(Clone, Debug)]
pub struct MatrixVariable {
    /// Rows and columns.
    pub shape: (usize, usize),
    /// The first unknown.
    pub first: usize,
    /// Where each unknown stands, and its factor: (row, column, factor).
    pub entries: Vec<(usize, usize, f64)>,
    /// Whether each also stands at (column, row).
    pub mirror: Mirror,
}

/// The term L·X·Rᵀ.
#[derive(Clone, Debug)]
pub struct Product {
    /// X, as an index into [`Problem::variables`].
    pub variable: usize,
    /// L, as (row, column, value).
    pub left: Vec<(usize, usize, f64)>,
    /// R, as (row, column, value).
    pub right: Vec<(usize, usize, f64)>,
}

/// The term (aᵀx)·C.
#[derive(Clone, Debug)]
pub struct Scaled {
    /// a, as (unknown, coefficient).
    pub form: Vec<(usize, f64)>,
    /// C, as (row, column, value).
    pub matrix: Vec<(usize, usize, f64)>,
}

/// An affine matrix function of x: the symmetric part of the sum of all its terms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lmi {
    /// The number of rows and of columns.
    pub side: usize,
    /// (row, column, value).
    pub constant: Vec<(usize, usize, f64)>,
    /// (row, column, unknown, coefficient).
    pub entries: Vec<(usize, usize, usize, f64)>,
    /// Terms in matrix variables.
    pub products: Vec<Product>,
    /// Terms that are a linear form times a matrix.
    pub scaled: Vec<Scaled>,
}

impl Lmi {
    /// The zero matrix of this side.
    pub fn new(side: usize) -> Self {
        Self { side, constant: vec![], entries: vec![], products: vec![], scaled: vec![] }
    }

    fn is_valid(&self, unknowns: usize, variables: &[MatrixVariable]) -> bool {
        let side = self.side;
        let valid_product = |product: &Product| {
            variables.get(product.variable).is_some_and(|variable| {
                fits(&product.left, side, variable.shape.0) && fits(&product.right, side, variable.shape.1)
            })
        };
        let valid_scaled = |term: &Scaled| {
            fits(&term.matrix, side, side) && term.form.iter().all(|&(k, v)| k < unknowns && v.is_finite())
        };
        (1..=LARGEST_SIDE).contains(&side)
            && fits(&self.constant, side, side)
            && self.entries.iter().all(|&(i, j, k, v)| i < side && j < side && k < unknowns && v.is_finite())
            && self.products.iter().all(valid_product)
            && self.scaled.iter().all(valid_scaled)
    }
}

/// Rows and columns are counted in 16 bits.
const LARGEST_SIDE: usize = 1 << 16;

fn fits(entries: &[(usize, usize, f64)], rows: usize, cols: usize) -> bool {
    entries.iter().all(|&(i, j, value)| i < rows && j < cols && value.is_finite())
}

impl Problem {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let require = |valid: bool, part| valid.then_some(()).ok_or(Error::Malformed(part));
        let unknowns = self.objective.len();
        let valid_rows = |rows: &Rows| {
            fits(&rows.entries, rows.constant.len(), unknowns) && rows.constant.iter().all(|v| v.is_finite())
        };
        require(self.objective.iter().all(|c| c.is_finite()), "objective")?;
        let mut end = 0;
        for MatrixVariable { shape: (rows, cols), first, entries, mirror } in &self.variables {
            require(*first >= end && *rows.max(cols) <= LARGEST_SIDE && fits(entries, *rows, *cols), "variables")?;
            end = first.saturating_add(entries.len());
            require(end <= unknowns && (*mirror == Mirror::None || rows == cols), "variables")?;
        }
        require(valid_rows(&self.zero), "zero")?;
        require(valid_rows(&self.nonnegative), "nonnegative")?;
        require(self.second_order.iter().all(|rows| valid_rows(rows) && !rows.constant.is_empty()), "second_order")?;
        require(self.semidefinite.iter().all(|lmi| lmi.is_valid(unknowns, &self.variables)), "semidefinite")
    }

    /// Roughly the multiplications of one factorisation.
    pub(crate) fn factor_work(&self) -> f64 {
        ((self.objective.len() + self.zero.constant.len()) as f64).powi(3) / 6.0
    }

    /// Roughly the multiplications that one iteration spends on the LMIs.
    pub(crate) fn block_work(&self) -> f64 {
        self.semidefinite.iter().map(|lmi| 10.0 * (lmi.side as f64).powi(3)).sum()
    }
}
