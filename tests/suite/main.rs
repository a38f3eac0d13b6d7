//! Tests across the crates. They share one executable, since linking dominates the build.

#[macro_use]
#[path = "../../sdp-dsl/tests/common/mod.rs"]
mod common;

mod accuracy;
mod certificates;
mod chains;
mod commissioning;
mod designs;
mod gallery;
mod growth;
mod layers;
mod learning;
mod methods;
mod networks;
mod observers;
mod outputs;
mod process_plants;
mod process_rig;
mod process_variety;
mod public_data;
mod public_plants;
mod public_rigs;
mod rig;
mod stiff_plants;
mod support;
