//! Any file is refused or read; what is read survives a round trip, and a small problem gets a verdict.

#![no_main]

use sdp_dsl::{Backend, Settings, sdpa};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok((model, _)) = sdpa::read(bytes) else { return };
    let mut text = Vec::new();
    sdpa::write(&model, &mut text).unwrap();
    assert!(sdpa::read(&text[..]).is_ok());
    let mut settings = Settings::default();
    (settings.memory_limit, settings.max_iterations) = (30_000, Some(40));
    let _ = model.solve_with(Backend::Native, &settings);
});
