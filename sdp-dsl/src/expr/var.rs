//! Handles to variables.

use super::Expr;
use crate::algebra::{Affine, Layout, Pattern, Structure};
use crate::{Mistake, MistakeKind};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A matrix variable of a [`Model`](crate::Model). It is `Copy`, and has the methods of an [`Expr`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Var {
    model: u64,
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
    Pattern(u64),
    /// The model could not create it, and holds the reason.
    Refused,
}

/// A `Copy` handle cannot own its sparsity pattern, so it looks it up here.
fn patterns() -> MutexGuard<'static, BTreeMap<u64, Arc<Pattern>>> {
    static PATTERNS: Mutex<BTreeMap<u64, Arc<Pattern>>> = Mutex::new(BTreeMap::new());
    PATTERNS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps a pattern in the table, for as long as a model or a solution holds it.
#[derive(Debug)]
pub struct PatternLease(u64);

impl Drop for PatternLease {
    fn drop(&mut self) {
        patterns().remove(&self.0);
    }
}

impl Var {
    pub(crate) fn new(model: u64, layout: &Layout) -> (Self, Option<PatternLease>) {
        static NEXT_KEY: AtomicU64 = AtomicU64::new(0);
        let (kind, lease) = match &layout.structure {
            Structure::Full => (Kind::Full, None),
            Structure::Symmetric => (Kind::Symmetric, None),
            Structure::Skew => (Kind::Skew, None),
            Structure::Diagonal => (Kind::Diagonal, None),
            Structure::Pattern(pattern) => {
                let key = NEXT_KEY.fetch_add(1, Ordering::Relaxed);
                patterns().insert(key, pattern.clone());
                (Kind::Pattern(key), Some(PatternLease(key)))
            }
        };
        (Self { model, first: layout.first, shape: (layout.rows, layout.cols), kind }, lease)
    }

    pub(crate) fn refused(model: u64) -> Self {
        Self { model, first: 0, shape: (0, 0), kind: Kind::Refused }
    }

    /// These rows and columns, which must exist.
    #[track_caller]
    pub(super) fn part(&self, rows: Range<usize>, cols: Range<usize>) -> Expr {
        let structure = match self.kind {
            Kind::Full => Structure::Full,
            Kind::Symmetric => Structure::Symmetric,
            Kind::Skew => Structure::Skew,
            Kind::Diagonal => Structure::Diagonal,
            Kind::Pattern(key) => match patterns().get(&key) {
                Some(pattern) => Structure::Pattern(pattern.clone()),
                None => {
                    return Expr::mistaken(Mistake::new(MistakeKind::Foreign, "a variable belongs to another model"));
                }
            },
            Kind::Refused => return Expr::misshapen("a variable could not be created".into()),
        };
        let layout = Layout { first: self.first, rows: self.shape.0, cols: self.shape.1, structure };
        Expr::new(Affine::of_variable(layout, rows, cols), Some(self.model))
    }
}
