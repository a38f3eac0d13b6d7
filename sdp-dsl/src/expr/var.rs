//! Handles to variables.

use super::Expr;
use crate::algebra::{Affine, Layout, Structure};
use crate::lineage::{Reach, foreign_variable, fresh_key};
use crate::print::Formula;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A matrix variable of a [`Model`](crate::Model). It is `Copy`, has the methods of an [`Expr`], and prints as its name.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Var {
    reach: Reach,
    pub(crate) key: u64,
    first: usize,
    pub(super) shape: (usize, usize),
    kind: Kind,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Full,
    Symmetric,
    Skew,
    Diagonal,
    Pattern,
    /// The model could not create it, and holds the reason.
    Refused,
}

/// A `Copy` handle cannot own its name or its sparsity pattern, so it looks them up here.
fn records() -> MutexGuard<'static, BTreeMap<u64, (String, Structure)>> {
    static RECORDS: Mutex<BTreeMap<u64, (String, Structure)>> = Mutex::new(BTreeMap::new());
    RECORDS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn name_of(key: u64) -> Option<String> {
    records().get(&key).map(|(name, _)| name.clone())
}

/// Keeps a record in the table, for as long as a model or a solution holds it.
#[derive(Debug)]
pub struct Lease(u64);

impl Drop for Lease {
    fn drop(&mut self) {
        records().remove(&self.0);
    }
}

impl Var {
    pub(crate) fn new(reach: Reach, name: String, layout: &Layout) -> (Self, Lease) {
        let kind = match &layout.structure {
            Structure::Full => Kind::Full,
            Structure::Symmetric => Kind::Symmetric,
            Structure::Skew => Kind::Skew,
            Structure::Diagonal => Kind::Diagonal,
            Structure::Pattern(_) => Kind::Pattern,
        };
        let key = fresh_key();
        records().insert(key, (name, layout.structure.clone()));
        (Self { reach, key, first: layout.first, shape: (layout.rows, layout.cols), kind }, Lease(key))
    }

    pub(crate) fn refused(reach: Reach) -> Self {
        Self { reach, key: fresh_key(), first: 0, shape: (0, 0), kind: Kind::Refused }
    }

    pub(super) fn formula(&self) -> Formula {
        Formula::variable(self.key)
    }

    /// These rows and columns, which must exist.
    #[track_caller]
    pub(super) fn part(&self, rows: Range<usize>, cols: Range<usize>) -> Expr {
        let structure = match self.kind {
            Kind::Full => Structure::Full,
            Kind::Symmetric => Structure::Symmetric,
            Kind::Skew => Structure::Skew,
            Kind::Diagonal => Structure::Diagonal,
            Kind::Pattern => match records().get(&self.key) {
                Some((_, structure)) => structure.clone(),
                None => return Expr::mistaken(foreign_variable()),
            },
            Kind::Refused => return Expr::misshapen("a variable could not be created".into()),
        };
        let layout = Layout { first: self.first, rows: self.shape.0, cols: self.shape.1, structure };
        Expr::new(Affine::of_variable(layout, rows, cols), Some(self.reach.into()), self.formula())
    }
}
