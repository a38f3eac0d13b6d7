//! The modules of slq import each other in one direction, and the library knows nothing of the command.

#[path = "../../sdp-dsl/tests/common/imports.rs"]
mod imports;

use std::path::{Path, PathBuf};

const LAYERS: [&[&str]; 15] = [
    &["error", "history", "printable", "riccati"],
    &["linalg"],
    &["plant", "sensor"],
    &["cost", "system"],
    &["design"],
    &["data"],
    &["file", "paper", "simulate"],
    &["log"],
    &["identify"],
    &["law"],
    &["margins"],
    &["synthesis"],
    &["validate"],
    &["control"],
    &["export"],
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("slq/src")
}

#[test]
fn no_module_of_slq_imports_a_later_one() {
    imports::assert_layered(source(), &LAYERS);
}

#[test]
fn the_library_names_no_flag_and_the_command_has_one_for_each_setting() {
    let read = |file: &Path| std::fs::read_to_string(file).unwrap();
    let (table, mut settings) = (read(&source().join("cli/flags.rs")), 0);
    let readers = imports::files(source().join("../../sdp-files/src"));
    for file in
        imports::files(source()).into_iter().chain(readers).filter(|file| !file.starts_with(source().join("cli")))
    {
        // One message gives the command line of another program.
        for line in
            read(&file).lines().filter(|line| !line.trim_start().starts_with("//") && !line.contains("mavlogdump"))
        {
            let has_flag =
                line.split("--").skip(1).any(|rest| rest.starts_with(|letter: char| letter.is_ascii_lowercase()));
            assert!(!has_flag, "{}: {line}", file.display());
            for setting in line.split('`').skip(1).step_by(2).filter(|word| word.contains("::")) {
                assert!(table.contains(&format!("\"{setting}\"")), "{setting}");
                settings += 1;
            }
        }
    }
    assert!(settings > 30);
}
