//! Tests across the crates. They share one executable, since linking dominates the build.

#[macro_use]
#[path = "../../sdp-dsl/tests/common/mod.rs"]
mod common;

mod accuracy;
mod certificates;
mod chains;
mod commissioning;
mod gallery;
mod learning;
mod methods;
mod outputs;
mod public_data;
mod public_plants;
mod public_rigs;
mod rig;
mod support;
