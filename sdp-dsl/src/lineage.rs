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
    family: u64,
    /// The variables and constraints that it had from its parent.
    inherited: usize,
    /// Those that added something, the oldest first, which is by ascending branch.
    ancestors: Vec<Fork>,
}

impl Default for Lineage {
    fn default() -> Self {
        let branch = fresh_key();
        Self { branch, family: branch, inherited: 0, ancestors: vec![] }
    }
}

impl Lineage {
    /// That of a clone of a model of this size. A model that has added nothing is no one's ancestor, so that the lineage
    /// is never longer than the model.
    pub fn forked(&self, variables: usize, unknowns: usize, constraints: usize) -> Self {
        let inherited = variables + constraints;
        let fork = (inherited > self.inherited).then_some(Fork { branch: self.branch, unknowns, constraints });
        let ancestors = self.ancestors.iter().copied().chain(fork).collect();
        Self { branch: fresh_key(), family: self.family, inherited, ancestors }
    }

    pub fn reach(&self, unknowns: usize) -> Reach {
        Reach { family: self.family, branch: self.branch, unknowns }
    }

    fn has(&self, branch: u64, was_there: impl Fn(&Fork) -> bool) -> bool {
        let found = self.ancestors.binary_search_by_key(&branch, |fork| fork.branch);
        branch == self.branch || found.is_ok_and(|position| was_there(&self.ancestors[position]))
    }

    pub fn owns(&self, origin: &Origin) -> bool {
        origin.reaches().iter().all(|reach| self.has(reach.branch, |fork| reach.unknowns <= fork.unknowns))
    }

    pub fn owns_constraint(&self, id: ConstraintId) -> bool {
        self.has(id.branch, |fork| id.index < fork.constraints)
    }
}
