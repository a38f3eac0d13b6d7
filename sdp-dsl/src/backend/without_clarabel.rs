//! What stands for Clarabel in a build without it.

use super::{Answer, Problem};
use crate::{Error, Settings};

pub fn solve(_: &Problem, _: &Settings) -> Result<Answer, Error> {
    Err(Error::Unavailable("Clarabel is not in this build: turn on the feature `clarabel` of sdp-dsl".into()))
}

pub fn memory(_: &Problem) -> f64 {
    0.0
}
