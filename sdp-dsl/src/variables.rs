//! The variables of a model.

use crate::algebra::{Layout, Pattern, Structure};
use crate::expr::{LARGEST_DIMENSION, Lease};
use crate::lineage::Lineage;
use crate::{ComplexVar, Mistake, MistakeKind, Model, Var};
use std::ops::Range;
use std::sync::Arc;

const MOST_UNKNOWNS: usize = 1 << 28;

#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub name: String,
    pub handle: Var,
    pub layout: Layout,
    /// Of a complex variable, whose real part is `handle`. Its unknowns come next.
    pub imaginary: Option<(Var, Layout)>,
    _leases: Arc<[Lease]>,
}

impl Declared {
    pub fn unknowns(&self) -> Range<usize> {
        let last = self.imaginary.as_ref().map_or(&self.layout, |(_, layout)| layout);
        self.layout.first..last.first + last.unknowns()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Variables {
    pub lineage: Lineage,
    /// Of named and auxiliary variables.
    pub unknowns: usize,
    pub named: Vec<Declared>,
    /// Why the first variable that could not be created was refused.
    pub mistake: Option<Mistake>,
}

impl Variables {
    #[track_caller]
    pub fn reserve(&mut self, rows: usize, cols: usize, structure: Structure) -> Result<Layout, Mistake> {
        let layout = Layout { first: self.unknowns, rows, cols, structure };
        if rows.max(cols) > LARGEST_DIMENSION || layout.unknowns() > MOST_UNKNOWNS - self.unknowns {
            return Err(too_large(rows, cols));
        }
        self.unknowns += layout.unknowns();
        Ok(layout)
    }

    fn handle(&self, name: &str, layout: &Layout) -> (Var, Lease) {
        Var::new(self.lineage.reach(self.unknowns), name.into(), layout)
    }

    fn refuse(&mut self, name: &str, mistake: Mistake) -> Var {
        self.mistake.get_or_insert(mistake.within(format!("variable \"{name}\"")));
        Var::refused(self.lineage.reach(0))
    }

    #[track_caller]
    fn declare(&mut self, name: String, rows: usize, cols: usize, structure: Result<Structure, Mistake>) -> Var {
        let layout = match structure {
            Ok(structure) => self.reserve(rows, cols, structure),
            Err(mistake) => Err(mistake),
        };
        match layout {
            Ok(layout) => {
                let (handle, lease) = self.handle(&name, &layout);
                self.named.push(Declared { name, handle, layout, imaginary: None, _leases: Arc::new([lease]) });
                handle
            }
            Err(mistake) => self.refuse(&name, mistake),
        }
    }

    #[track_caller]
    fn declare_complex(&mut self, name: String, rows: usize, cols: usize, [re, im]: [Structure; 2]) -> ComplexVar {
        match (self.reserve(rows, cols, re), self.reserve(rows, cols, im)) {
            (Ok(layout), Ok(second)) => {
                let [(re, one), (im, other)] = [&layout, &second].map(|layout| self.handle(&name, layout));
                let (imaginary, _leases) = (Some((im, second)), Arc::from([one, other]));
                self.named.push(Declared { name, handle: re, layout, imaginary, _leases });
                ComplexVar { re, im }
            }
            (Err(mistake), _) | (_, Err(mistake)) => {
                let refused = self.refuse(&name, mistake);
                ComplexVar { re: refused, im: refused }
            }
        }
    }
}

#[track_caller]
fn too_large(rows: usize, cols: usize) -> Mistake {
    Mistake::new(
        MistakeKind::Shape,
        format!("{rows}×{cols} is too large: a model holds up to {MOST_UNKNOWNS} unknowns"),
    )
}

#[track_caller]
pub(crate) fn pattern(
    rows: usize,
    cols: usize,
    symmetric: bool,
    is_free: impl Fn(usize, usize) -> bool,
) -> Result<Structure, Mistake> {
    if rows.saturating_mul(cols) > MOST_UNKNOWNS || rows.max(cols) > LARGEST_DIMENSION {
        return Err(too_large(rows, cols));
    }
    let all = || (0..cols).flat_map(|j| (if symmetric { j } else { 0 }..rows).map(move |i| (j, i)));
    if let Some((j, i)) = all().find(|&(j, i)| symmetric && is_free(i, j) != is_free(j, i)) {
        let cause = format!("the pattern is not symmetric: it frees only one of ({i}, {j}) and ({j}, {i})");
        return Err(Mistake::new(MistakeKind::NotSymmetric, cause));
    }
    Ok(Structure::Pattern(Arc::new(Pattern { symmetric, cells: all().filter(|&(j, i)| is_free(i, j)).collect() })))
}

impl Model {
    /// A scalar variable.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.scalar("t").shape(), (1, 1));
    /// ```
    #[track_caller]
    pub fn scalar(&mut self, name: impl Into<String>) -> Var {
        self.matrix(name, 1, 1)
    }

    /// A column of variables.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.vector("x", 3).shape(), (3, 1));
    /// ```
    #[track_caller]
    pub fn vector(&mut self, name: impl Into<String>, length: usize) -> Var {
        self.matrix(name, length, 1)
    }

    /// A full matrix variable, with no symmetry even if it is square.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.matrix("Y", 2, 3).shape(), (2, 3));
    /// ```
    #[track_caller]
    pub fn matrix(&mut self, name: impl Into<String>, rows: usize, cols: usize) -> Var {
        self.variables.declare(name.into(), rows, cols, Ok(Structure::Full))
    }

    /// A symmetric matrix variable. It is not constrained to be semidefinite.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.symmetric("P", 3).shape(), (3, 3));
    /// ```
    #[track_caller]
    pub fn symmetric(&mut self, name: impl Into<String>, side: usize) -> Var {
        self.variables.declare(name.into(), side, side, Ok(Structure::Symmetric))
    }

    /// A complex matrix variable with Xᴴ = X. It is not constrained to be semidefinite. See [`ComplexExpr`](crate::ComplexExpr).
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.hermitian("P", 3).shape(), (3, 3));
    /// ```
    #[track_caller]
    pub fn hermitian(&mut self, name: impl Into<String>, side: usize) -> ComplexVar {
        self.variables.declare_complex(name.into(), side, side, [Structure::Symmetric, Structure::Skew])
    }

    /// A full complex matrix variable.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.complex_matrix("Z", 2, 3).shape(), (2, 3));
    /// ```
    #[track_caller]
    pub fn complex_matrix(&mut self, name: impl Into<String>, rows: usize, cols: usize) -> ComplexVar {
        self.variables.declare_complex(name.into(), rows, cols, [Structure::Full, Structure::Full])
    }

    /// A matrix variable with Xᵀ = −X.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.skew("S", 3).shape(), (3, 3));
    /// ```
    #[track_caller]
    pub fn skew(&mut self, name: impl Into<String>, side: usize) -> Var {
        self.variables.declare(name.into(), side, side, Ok(Structure::Skew))
    }

    /// A diagonal matrix variable.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.diagonal("D", 3).shape(), (3, 3));
    /// ```
    #[track_caller]
    pub fn diagonal(&mut self, name: impl Into<String>, side: usize) -> Var {
        self.variables.declare(name.into(), side, side, Ok(Structure::Diagonal))
    }

    /// A symmetric variable that is zero outside diagonal blocks of these sides.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.block_diagonal("X", &[2, 3]).shape(), (5, 5));
    /// ```
    #[track_caller]
    pub fn block_diagonal(&mut self, name: impl Into<String>, sides: &[usize]) -> Var {
        let mut ends = sides.to_vec();
        (1..ends.len()).for_each(|k| ends[k] = ends[k].saturating_add(ends[k - 1]));
        let block_of = |index: usize| ends.partition_point(|&end| end <= index);
        self.symmetric_pattern(name, ends.last().copied().unwrap_or(0), |i, j| block_of(i) == block_of(j))
    }

    /// A matrix variable that is zero except where `is_free(row, column)`, counted from 0.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// let triangular = model.pattern("T", 3, 3, |row, col| row <= col);
    /// ```
    #[track_caller]
    pub fn pattern(
        &mut self,
        name: impl Into<String>,
        rows: usize,
        cols: usize,
        is_free: impl Fn(usize, usize) -> bool,
    ) -> Var {
        self.variables.declare(name.into(), rows, cols, pattern(rows, cols, false, is_free))
    }

    /// A symmetric variable that is zero except where `is_free(row, column)`, which must be symmetric too.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.symmetric_pattern("band", 4, |i, j| i.abs_diff(j) <= 1).shape(), (4, 4));
    /// ```
    #[track_caller]
    pub fn symmetric_pattern(
        &mut self,
        name: impl Into<String>,
        side: usize,
        is_free: impl Fn(usize, usize) -> bool,
    ) -> Var {
        self.variables.declare(name.into(), side, side, pattern(side, side, true, is_free))
    }
}
