//! A controller with its names and its sample time, as the report and the plots show them.

use crate::report::{figure, short};
use slq::Export;
use std::ops::Deref;

pub struct Labelled<'a>(pub Export<'a>);

impl<'a> Deref for Labelled<'a> {
    type Target = Export<'a>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl Labelled<'_> {
    pub fn unit(&self) -> &str {
        self.time_unit.as_deref().unwrap_or("time units")
    }

    pub fn sample_time_with_unit(&self) -> Option<String> {
        self.sample_time.map(|time| format!("{} {}", figure(time).parse().unwrap_or(time), self.unit()))
    }

    /// In steps, and in time if that is known.
    pub fn duration(&self, steps: f64) -> String {
        let time = self.sample_time.map(|time| format!(" ({} {})", short(steps * time), self.unit()));
        format!("{} steps{}", short(steps), time.unwrap_or_default())
    }

    /// The length of a step in the log's unit of time, and that unit; or 1 and steps, if it is not known.
    pub fn step(&self) -> (f64, &str) {
        self.sample_time.map_or((1.0, "steps"), |time| (time, self.unit()))
    }
}
