//! Which model a variable or a constraint belongs to.
//!
//! A model and its clones are the branches of one family. A clone owns what its ancestors had when it was made, and nothing
//! that they declare later.

use crate::{ConstraintId, Mistake, MistakeKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A number that no other call returns.
pub fn fresh_key() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

#[track_caller]
pub fn foreign_variable() -> Mistake {
    Mistake::new(MistakeKind::Foreign, "a variable belongs to another model")
}

/// The first so many unknowns of one branch.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    family: u64,
    branch: u64,
    unknowns: usize,
}

/// What the variables of an expression need of a model: one reach for each branch that declared some.
#[derive(Clone, Debug)]
pub enum Origin {
    One(Reach),
    Several(Arc<[Reach]>),
}

impl From<Reach> for Origin {
    fn from(reach: Reach) -> Self {
        Self::One(reach)
    }
}

impl Origin {
    fn reaches(&self) -> &[Reach] {
        match self {
            Self::One(reach) => std::slice::from_ref(reach),
            Self::Several(reaches) => reaches,
        }
    }

    fn covers(&self, reach: &Reach) -> bool {
        self.reaches().iter().any(|own| own.branch == reach.branch && own.unknowns >= reach.unknowns)
    }

    /// Its reaches that `other` does not cover.
    fn beyond(&self, other: &Self) -> impl Iterator<Item = Reach> {
        self.reaches().iter().copied().filter(|reach| !other.covers(reach))
    }

    /// That of an expression in the variables of both.
    #[track_caller]
    pub fn joined(a: Option<&Self>, b: Option<&Self>) -> Result<Option<Self>, Mistake> {
        let (Some(a), Some(b)) = (a, b) else { return Ok(a.or(b).cloned()) };
        if a.reaches()[0].family != b.reaches()[0].family {
            return Err(foreign_variable());
        }
        for (wide, other) in [(a, b), (b, a)] {
            if other.beyond(wide).next().is_none() {
                return Ok(Some(wide.clone()));
            }
        }
        let further = Self::Several(b.beyond(a).collect());
        Ok(Some(Self::Several(a.beyond(&further).chain(b.beyond(a)).collect())))
    }
}

/// What an ancestor had when it was cloned.
#[derive(Clone, Copy, Debug)]
struct Fork {
    branch: u64,
    unknowns: usize,
    constraints: usize,
}

#[derive(Clone, Debug)]
pub struct Lineage {
    pub branch: u64,
    /// The oldest first.
    ancestors: Vec<Fork>,
}

impl Default for Lineage {
    fn default() -> Self {
        Self { branch: fresh_key(), ancestors: vec![] }
    }
}

impl Lineage {
    /// That of a clone of a model of this size.
    pub fn forked(&self, unknowns: usize, constraints: usize) -> Self {
        let fork = Fork { branch: self.branch, unknowns, constraints };
        Self { branch: fresh_key(), ancestors: self.ancestors.iter().copied().chain([fork]).collect() }
    }

    pub fn reach(&self, unknowns: usize) -> Reach {
        Reach { family: self.ancestors.first().map_or(self.branch, |root| root.branch), branch: self.branch, unknowns }
    }

    fn has(&self, branch: u64, was_there: impl Fn(&Fork) -> bool) -> bool {
        branch == self.branch || self.ancestors.iter().any(|fork| fork.branch == branch && was_there(fork))
    }

    pub fn owns(&self, origin: &Origin) -> bool {
        origin.reaches().iter().all(|reach| self.has(reach.branch, |fork| reach.unknowns <= fork.unknowns))
    }

    pub fn owns_constraint(&self, id: ConstraintId) -> bool {
        self.has(id.branch, |fork| id.index < fork.constraints)
    }
}
