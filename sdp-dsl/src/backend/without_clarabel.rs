//! What stands for Clarabel in a build without it.

use super::{Answer, Problem};
use crate::{Error, Settings};

pub fn solve(_: &Problem, _: &Settings) -> Result<Answer, Error> {
    let cure = match cfg!(feature = "clarabel") {
        true => {
            "on Windows it links only with a `[patch]` of `blas-src`, which the manual gives under Backends, Platforms"
        }
        false => "turn on the feature `clarabel` of sdp-dsl",
    };
    Err(Error::Unavailable(format!("Clarabel is not in this build: {cure}")))
}

pub fn memory(_: &Problem) -> f64 {
    0.0
}
