//! Any log is refused or read, by names and by numbers, and then gets a controller or a reason.

#![no_main]

use slq::nalgebra::DMatrix;
use slq::{Columns, Cost, FitOptions, Goal, LogReader, Options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut named = Columns::new(["x"], ["u"]);
    (named.time, named.trial) = (Some("t".into()), bytes.len().is_multiple_of(2).then(|| "4".into()));
    let cost = Cost::new(DMatrix::identity(1, 1), DMatrix::identity(1, 1)).unwrap();
    let (mut goal, mut options) = (Goal::default(), Options::default());
    (goal.integral, options.settings.max_iterations) = (bytes.len().is_multiple_of(3), Some(30));
    for columns in [named, Columns::new(["2"], ["3"]), Columns::of_outputs(["2"], ["3"], None)] {
        let mut reader = LogReader::new(columns).unwrap();
        let _ = reader.read("log", bytes);
        let _ = reader.finish().fit(&FitOptions::default()).and_then(|fit| fit.controller(&cost, &goal, &options));
    }
});
