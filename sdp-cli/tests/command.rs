//! The `sdp` command, as scripts see it.

use serde_json::Value;
use std::process::Command;
use tempfile::TempDir;

/// Minimise x subject to [x 2; 2 x] ⪰ 0.
const OPTIMAL: &str = "1\n1\n2\n1\n0 1 1 2 -2\n1 1 1 1 1\n1 1 2 2 1\n";

fn sdp(folder: &TempDir, file: &str, arguments: &str) -> Command {
    std::fs::write(folder.path().join("p.dat-s"), file).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_sdp"));
    command.args(arguments.split(' ')).arg("p.dat-s").current_dir(folder.path());
    command
}

#[track_caller]
fn json(command: &mut Command, code: i32) -> Value {
    let output = command.arg("--json").output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), result["message"].is_null()), (Some(code), code == 0), "{result}");
    assert!(result["format"] == 1 && result["warnings"].is_array());
    result
}

#[test]
fn each_verdict_has_its_status_and_exit_code() {
    let folder = TempDir::new().unwrap();
    let result = json(&mut sdp(&folder, OPTIMAL, "solve"), 0);
    assert!([&result["objective"], &result["x"][0]].iter().all(|value| (value.as_f64().unwrap() - 2.0).abs() < 1e-7));
    assert!(result["status"] == "optimal" && result["iterations"].is_u64() && result["seconds"].is_f64());
    let cases = [
        (OPTIMAL.replace("2 2 1", "2 2 -1"), "solve", 0, "infeasible"),
        (OPTIMAL.replace("2\n1\n0", "2\n-1\n0"), "solve --backend clarabel", 0, "unbounded"),
        (OPTIMAL.into(), "solve --max-iterations 1", 1, "inaccurate"),
        (OPTIMAL.replace("2 2 1", "2 3 1"), "solve", 2, "p.dat-s: line 7"),
        (OPTIMAL.replace("\n2\n", "\n2000000\n"), "solve", 2, "--memory-limit"),
        (OPTIMAL.into(), "solve --tolerance 0", 2, "tolerance"),
        (OPTIMAL.into(), "solve --frobnicate", 2, "--frobnicate"),
    ];
    for (file, arguments, code, words) in cases {
        let result = json(&mut sdp(&folder, &file, arguments), code);
        assert!(result[if code == 2 { "message" } else { "status" }].as_str().unwrap().contains(words), "{result}");
    }
}

#[test]
fn compare_prints_one_row_a_backend() {
    let folder = TempDir::new().unwrap();
    let table = String::from_utf8(sdp(&folder, OPTIMAL, "compare").output().unwrap().stdout).unwrap();
    assert!(
        table.contains("\nnative    optimal") && table.contains("\nclarabel  optimal") && table.contains("\nscs "),
        "{table}"
    );
    assert_eq!(json(&mut sdp(&folder, OPTIMAL, "compare"), 0)["results"].as_array().unwrap().len(), 3);
}

#[cfg(all(unix, not(feature = "scs-sys")))]
mod python {
    use super::*;
    use std::os::unix::fs::PermissionsExt;

    /// An interpreter that is a shell script.
    fn with_interpreter(folder: &TempDir, script: &str) -> Command {
        let path = folder.path().join("python");
        // A child writes it: a file that this process held open could be inherited by another test's fork, and be busy.
        let written = Command::new("sh")
            .args(["-c", "printf '#!/bin/sh\\n%s\\n' \"$1\" > \"$0\""])
            .arg(&path)
            .arg(script)
            .status();
        assert!(written.unwrap().success());
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o755)).unwrap();
        let mut command = sdp(folder, OPTIMAL, "solve --backend scs");
        command.env("SDP_PYTHON", path);
        command
    }

    #[test]
    fn a_missing_scs_says_how_to_get_it_and_nothing_stands_in() {
        let folder = TempDir::new().unwrap();
        let mut absent = sdp(&folder, OPTIMAL, "solve --backend scs");
        for command in
            [absent.env("SDP_PYTHON", folder.path().join("absent")), &mut with_interpreter(&folder, "echo hello")]
        {
            let result = json(command, 2);
            assert!(result["message"].as_str().unwrap().contains("pip install scs") && result["objective"].is_null());
        }
    }

    #[test]
    fn a_worker_that_dies_is_an_error() {
        let folder = TempDir::new().unwrap();
        let result = json(&mut with_interpreter(&folder, r"printf 'sdp-dsl scs worker\n\0\0\0\0\0\0\0\0'"), 1);
        assert!(result["message"].as_str().unwrap().contains("process died"));
    }
}

#[test]
fn a_python_file_in_the_working_directory_is_not_run() {
    let folder = TempDir::new().unwrap();
    for module in ["queue", "threading", "__future__", "scs"] {
        std::fs::write(folder.path().join(format!("{module}.py")), "open('ran', 'w')\nraise SystemExit").unwrap();
    }
    let output = sdp(&folder, OPTIMAL, "solve --backend scs").output().unwrap();
    assert!(!folder.path().join("ran").exists());
    assert!(output.status.success() || std::env::var_os("SDP_PYTHON").is_none());
}
