//! The moment at which a solve must end.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Default)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub fn after(limit: Option<Duration>) -> Self {
        Self(limit.and_then(|limit| Instant::now().checked_add(limit)))
    }

    pub fn is_set(self) -> bool {
        self.0.is_some()
    }

    pub fn is_ahead(self) -> bool {
        !self.has_passed()
    }

    pub fn has_passed(self) -> bool {
        self.0.is_some_and(|moment| Instant::now() >= moment)
    }
}
