//! Any text is refused or read as a matrix, and what is read survives a round trip.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(matrix) = slq::parse_matrix(text) else { return };
    let rows: Vec<String> =
        matrix.row_iter().map(|row| row.iter().map(|entry| format!("{entry:e} ")).collect()).collect();
    if (1..1000).contains(&matrix.len()) && matrix.iter().all(|entry| entry.is_finite()) {
        assert_eq!(slq::parse_matrix(&format!("[{}]''", rows.join(";"))).unwrap(), matrix);
    }
});
