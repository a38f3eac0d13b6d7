//! A log in any format is refused or read, whatever the flags, and so is its summary.

#![no_main]

use slq::{Columns, LogReader, LogSummary};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length chooses the flags, so that any real file is a seed.
    let has = |bit: usize| bytes.len() >> bit & 1 == 1;
    let [x, u, t] = if has(0) { ["x", "u", "t"] } else { ["2", "3", "1"] };
    let mut columns = Columns::new([x], [u]);
    let _ = LogSummary::read("log", bytes, &columns);
    columns.time = Some(t.into());
    columns.resample = has(1).then_some(if has(2) { 0.01 } else { 20.0 });
    (columns.from, columns.to) = (has(3).then(|| "5".into()), (has(3) && has(4)).then(|| "00:00:20".into()));
    columns.header = (has(5) && has(6)).then_some(bytes.len() % 3);
    let mut reader = LogReader::new(columns).unwrap();
    let _ = reader.read("log", bytes);
    reader.finish();
});
