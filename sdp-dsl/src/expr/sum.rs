//! A sum whose terms are kept in a shared list, so that adding one more costs the same however long it is.

use crate::algebra::Affine;
use std::sync::{Arc, OnceLock};

#[derive(Clone)]
pub struct Sum {
    last: Arc<Link>,
    /// Worked out once. It is kept here and not in the list, so that a growing sum does not hold all its earlier totals.
    total: Option<Arc<OnceLock<Affine>>>,
}

struct Link {
    term: Affine,
    rest: Option<Arc<Link>>,
    /// The numbers stored from here on.
    size: usize,
}

/// Without this, dropping a long list would overflow the stack.
impl Drop for Link {
    fn drop(&mut self) {
        let mut rest = self.rest.take();
        while let Some(mut link) = rest.and_then(Arc::into_inner) {
            rest = link.rest.take();
        }
    }
}

impl From<Affine> for Sum {
    fn from(term: Affine) -> Self {
        Self { last: Arc::new(Link { size: term.size() + 1, term, rest: None }), total: None }
    }
}

impl Sum {
    pub fn shape(&self) -> (usize, usize) {
        self.last.term.shape()
    }

    pub fn plus(&self, other: &Self) -> Self {
        let (long, short) = if self.last.size >= other.last.size { (self, other) } else { (other, self) };
        let term = short.total().clone();
        let last = Link { size: long.last.size + term.size() + 1, term, rest: Some(long.last.clone()) };
        Self { last: Arc::new(last), total: Some(Arc::default()) }
    }

    pub fn total(&self) -> &Affine {
        let Some(total) = &self.total else { return &self.last.term };
        total.get_or_init(|| {
            let links: Vec<&Link> = std::iter::successors(Some(&*self.last), |link| link.rest.as_deref()).collect();
            Affine::sum(self.shape(), links.iter().rev().map(|link| &link.term))
        })
    }
}
