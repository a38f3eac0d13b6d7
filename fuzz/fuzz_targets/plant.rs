//! Any plant file is refused or read, and a small plant then gets a gain or a reason.

#![no_main]

use slq::{DesignMethod, Options, PlantFile};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(PlantFile { plant, cost, .. }) = PlantFile::read(bytes) else { return };
    let mut options = Options::default();
    options.settings.max_iterations = Some(30);
    for method in [DesignMethod::Riccati, DesignMethod::Sdp].into_iter().filter(|_| plant.states() + plant.inputs() < 6)
    {
        let _ = slq::design(&plant, &cost, method, &options);
    }
});
