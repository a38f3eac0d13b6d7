//! Any log is refused or read, by names and by numbers, and then fitted.

#![no_main]

use slq::{Columns, FitOptions, LogReader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut named = Columns::new(["x"], ["u"]);
    (named.time, named.trial) = (Some("t".into()), bytes.len().is_multiple_of(2).then(|| "4".into()));
    for columns in [named, Columns::new(["2"], ["3"])] {
        let mut reader = LogReader::new(columns).unwrap();
        let _ = reader.read("log", bytes);
        let _ = reader.finish().fit(&FitOptions::default());
    }
});
