//! Any sequence of calls of the modelling language ends in a verdict or an error.

#![no_main]

#[path = "../../sdp-dsl/tests/verdicts/programs.rs"]
mod programs;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| programs::run(bytes));
