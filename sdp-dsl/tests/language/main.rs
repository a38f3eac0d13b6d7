//! The language, through its public interface. The tests share one executable, since linking dominates the build.

#[macro_use]
#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code)]
#[path = "../common/reference.rs"]
mod reference;

mod complex;
mod conformance;
mod editing;
mod expressions;
mod functions;
mod layers;
mod mistakes;
mod pitfalls;
mod printing;
mod sdpa_files;
mod sparse;
mod vocabulary;

use common::{Matrix, Outcome};
