//! The build and the bridge, against a stand-in for SCS that is installed in the ways that its header does not show.

#![cfg(target_os = "linux")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const SOLVED: &str = "status 1, x = 2.000";

fn scratch() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("installs")
}

/// The prefix of a stand-in that is compiled with this option.
fn install(option: &str, is_shared: bool) -> PathBuf {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stand_in");
    let prefix = scratch().join(option);
    ["include", "lib"].iter().for_each(|folder| fs::create_dir_all(prefix.join(folder)).unwrap());
    fs::copy(source.join("scs.h"), prefix.join("include/scs.h")).unwrap();
    let run = |command: &mut Command| assert!(command.current_dir(prefix.join("lib")).status().unwrap().success());
    run(Command::new("cc").args(["-c", "-fPIC", &format!("-D{option}")]).arg(source.join("scs.c")));
    match is_shared {
        true => run(Command::new("cc").args(["-shared", "scs.o", "-o", "libscsdir.so"])),
        false => run(Command::new("ar").args(["rcs", "libscsdir.a", "scs.o"])),
    }
    prefix
}

/// All that building and running the example prints.
fn try_example(prefix: &Path, variables: &[(&str, &str)]) -> String {
    let mut command = Command::new(env!("CARGO"));
    command.args(["run", "--offline", "--quiet", "--package", "scs-sys", "--example", "least_number", "--target-dir"]);
    command.arg(scratch().join("target")).env("SCS_DIR", prefix).env("SCS_LIBS", "").env_remove("CFLAGS");
    let output = command.envs(variables.iter().copied()).output().unwrap();
    String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned()
}

/// One test, since all cases build in one folder.
#[test]
fn an_install_works_or_is_refused_with_its_cause() {
    let expect = |prefix: &Path, variables: &[(&str, &str)], words: &str| {
        let printed = try_example(prefix, variables);
        assert!(printed.contains(words), "{} with {variables:?}: {printed}", prefix.display());
    };
    expect(&install("USE_SPECTRAL_CONES", false), &[], SOLVED);
    for option in ["DLONG", "SFLOAT"] {
        let prefix = install(option, false);
        expect(&prefix, &[], "does not match its header");
        expect(&prefix, &[("CFLAGS", &format!("-D{option}=1"))], SOLVED);
    }
    let shared = install("SHARED", true);
    expect(&shared, &[], "where the loader does not look");
    expect(&shared, &[("LD_LIBRARY_PATH", shared.join("lib").to_str().unwrap())], SOLVED);
}
