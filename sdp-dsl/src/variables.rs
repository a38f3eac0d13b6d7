//! The variables of a model.

use crate::algebra::{Layout, Pattern, Structure};
use crate::expr::{LARGEST_DIMENSION, PatternLease};
use crate::{Mistake, MistakeKind, Model, Var};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

const MOST_UNKNOWNS: usize = 1 << 28;

#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub name: String,
    pub handle: Var,
    pub layout: Layout,
    _lease: Option<Arc<PatternLease>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variables {
    pub model: u64,
    /// Of named and auxiliary variables.
    pub unknowns: usize,
    pub named: Vec<Declared>,
    /// Why the first variable that could not be created was refused.
    pub mistake: Option<Mistake>,
}

impl Default for Variables {
    fn default() -> Self {
        static NEXT_MODEL: AtomicU64 = AtomicU64::new(0);
        Self { model: NEXT_MODEL.fetch_add(1, Ordering::Relaxed), unknowns: 0, named: vec![], mistake: None }
    }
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

    #[track_caller]
    fn declare(&mut self, name: String, rows: usize, cols: usize, structure: Result<Structure, Mistake>) -> Var {
        let layout = match structure {
            Ok(structure) => self.reserve(rows, cols, structure),
            Err(mistake) => Err(mistake),
        };
        match layout {
            Ok(layout) => {
                let (handle, lease) = Var::new(self.model, &layout);
                self.named.push(Declared { name, handle, layout, _lease: lease.map(Arc::new) });
                handle
            }
            Err(mistake) => {
                self.mistake.get_or_insert(mistake.within(format!("variable \"{name}\"")));
                Var::refused(self.model)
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
    #[track_caller]
    pub fn scalar(&mut self, name: impl Into<String>) -> Var {
        self.matrix(name, 1, 1)
    }

    /// A column of variables.
    #[track_caller]
    pub fn vector(&mut self, name: impl Into<String>, length: usize) -> Var {
        self.matrix(name, length, 1)
    }

    /// A full matrix variable, with no symmetry even if it is square.
    #[track_caller]
    pub fn matrix(&mut self, name: impl Into<String>, rows: usize, cols: usize) -> Var {
        self.variables.declare(name.into(), rows, cols, Ok(Structure::Full))
    }

    /// A symmetric matrix variable. It is not constrained to be semidefinite.
    #[track_caller]
    pub fn symmetric(&mut self, name: impl Into<String>, side: usize) -> Var {
        self.variables.declare(name.into(), side, side, Ok(Structure::Symmetric))
    }

    /// A matrix variable with Xᵀ = −X.
    #[track_caller]
    pub fn skew(&mut self, name: impl Into<String>, side: usize) -> Var {
        self.variables.declare(name.into(), side, side, Ok(Structure::Skew))
    }

    /// A diagonal matrix variable.
    #[track_caller]
    pub fn diagonal(&mut self, name: impl Into<String>, side: usize) -> Var {
        self.variables.declare(name.into(), side, side, Ok(Structure::Diagonal))
    }

    /// A symmetric variable that is zero outside diagonal blocks of these sides.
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
