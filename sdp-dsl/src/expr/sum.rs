//! A sum whose terms are kept in a shared list, so that adding one more costs the same however long it is.

use crate::algebra::Affine;
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Clone)]
pub struct Sum(Arc<Link>);

struct Link {
    term: Affine,
    rest: Option<Sum>,
    /// The numbers stored from here on.
    size: usize,
}

/// Without this, dropping a long list would overflow the stack.
impl Drop for Link {
    fn drop(&mut self) {
        let mut rest = self.rest.take();
        while let Some(mut link) = rest.and_then(|sum| Arc::into_inner(sum.0)) {
            rest = link.rest.take();
        }
    }
}

impl From<Affine> for Sum {
    fn from(term: Affine) -> Self {
        Self(Arc::new(Link { size: term.size() + 1, term, rest: None }))
    }
}

impl Sum {
    pub fn shape(&self) -> (usize, usize) {
        self.0.term.shape()
    }

    pub fn plus(&self, other: &Self) -> Self {
        let (long, short) = if self.0.size >= other.0.size { (self, other) } else { (other, self) };
        let term = short.total().into_owned();
        Self(Arc::new(Link { size: long.0.size + term.size() + 1, term, rest: Some(long.clone()) }))
    }

    pub fn total(&self) -> Cow<'_, Affine> {
        if self.0.rest.is_none() {
            return Cow::Borrowed(&self.0.term);
        }
        let links: Vec<&Sum> = std::iter::successors(Some(self), |sum| sum.0.rest.as_ref()).collect();
        Cow::Owned(Affine::sum(self.shape(), links.iter().rev().map(|sum| &sum.0.term)))
    }
}
