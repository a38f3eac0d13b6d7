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
    for command in ["compare", "solve --backend all"] {
        assert_eq!(json(&mut sdp(&folder, OPTIMAL, command), 0)["results"].as_array().unwrap().len(), 3);
    }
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

/// ẋ = x + w₁ + u, z = (x, u), y = x + w₂. Its least H∞ level is 1 + √3.
const PLANT: &str =
    r#"{"A": [[1]], "B1": [[1, 0]], "B2": [[1]], "C1": [[1], [0]], "C2": [[1]], "D12": [0, 1], "D21": [0, 1]}"#;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn hinfsyn_reads_a_plant_in_each_form_and_exports_what_it_prints() {
    let (folder, least) = (TempDir::new().unwrap(), 1.0 + 3.0_f64.sqrt());
    let result = json(&mut sdp(&folder, PLANT, "hinfsyn --export k.json --export k.mat"), 0);
    assert!((number(&result["lower_bound"]) / least - 1.0).abs() < 1e-5 && number(&result["gamma"]) <= 1.01 * least);
    // The loop has the characteristic polynomial (s − 1 − D)(s − A) − BC.
    let [a, b, c, d] = ["A", "B", "C", "D"].map(|key| number(&result["controller"][key][0][0]));
    assert!(1.0 + d + a < 0.0 && (1.0 + d) * a > b * c);
    let saved: Value = serde_json::from_slice(&std::fs::read(folder.path().join("k.json")).unwrap()).unwrap();
    assert!(["controller", "gamma", "lower_bound"].iter().all(|key| saved[key] == result[key]));
    let mat = std::fs::read(folder.path().join("k.mat")).unwrap();
    assert!(
        mat.starts_with(b"MATLAB 5.0")
            && [a, b, c].iter().all(|own| mat.windows(8).any(|bytes| bytes == own.to_le_bytes()))
    );

    let whole = "A = 1; B = [1 0 1]; C = [1; 0; 1]; D = [0 0 0; 0 0 1; 0 1 0];";
    let compleib = PLANT.replace("B2", "B").replace("C2", "C");
    let toml = "a = 1\nb1 = [1, 0]\nb2 = 1\nc1 = [1, 0]\nc2 = 1\nd12 = [0, 1]\nd21 = [0, 1]\nsample_time = 0";
    for (file, flags) in [(whole, " --measurements 1 --controls 1"), (&compleib, ""), (toml, " --controls 1")] {
        let other = json(&mut sdp(&folder, file, &format!("hinfsyn{flags}")), 0);
        assert_eq!((&other["controller"], &other["warnings"]), (&result["controller"], &result["warnings"]));
    }
    let text = String::from_utf8(sdp(&folder, PLANT, "hinfsyn --gamma 4").output().unwrap().stdout).unwrap();
    assert!(
        ["H∞ norm", "lower bound  2.732", "peak gain", "u = Cx + Dy"].iter().all(|words| text.contains(words)),
        "{text}"
    );
}

#[test]
fn the_suspension_has_the_figures_of_the_manual() {
    let (folder, plant) = (TempDir::new().unwrap(), include_str!("../../examples/suspension.m"));
    let [best, relaxed] = ["hinfsyn", "hinfsyn --gamma 12"].map(|command| json(&mut sdp(&folder, plant, command), 0));
    assert!((number(&best["lower_bound"]) - 10.3585).abs() < 1e-4 && (number(&best["gamma"]) - 10.4452).abs() < 0.02);
    let states = |result: &Value| result["reduced"]["controller"]["A"].as_array().unwrap().len();
    assert_eq!([states(&best), states(&relaxed)], [2, 1]);
    assert!(number(&relaxed["peak_gain"]) < 0.5 * number(&best["peak_gain"]));
}

#[test]
fn h2syn_and_norm_have_their_closed_forms() {
    let folder = TempDir::new().unwrap();
    // X = Y = 1 + √2, and the cost is X + X²Y.
    let x = 1.0 + 2.0_f64.sqrt();
    assert!((number(&json(&mut sdp(&folder, PLANT, "h2syn"), 0)["gamma"]) - (x + x.powi(3)).sqrt()).abs() < 1e-6);
    let lag = "A = -0.5; B = 1; C = 2; d = 7;";
    let timed =
        [("", 4.0, 2.0), ("sample_time = 0.1;", 4.0, 4.0 / 3.0_f64.sqrt()), ("Ts = -1;", 4.0, 4.0 / 3.0_f64.sqrt())];
    for (time, hinf, h2) in timed {
        let result = json(&mut sdp(&folder, &format!("{lag} {time}"), "norm"), 0);
        assert!((number(&result["hinf_norm"]) - hinf).abs() < 1e-9 && (number(&result["h2_norm"]) - h2).abs() < 1e-9);
    }
    let sampled = json(
        &mut sdp(&folder, &PLANT.replace('}', r#", "time": "continuous", "dt": 0.1, "x": 1, "y": 2}"#), "h2syn"),
        0,
    );
    assert!(sampled["sample_time"] == 0.1 && sampled["warnings"][0].as_str().unwrap().contains("\"x\", \"y\""));
}

#[test]
fn a_plant_without_a_controller_has_its_reason_and_exit_code() {
    let folder = TempDir::new().unwrap();
    let cases = [
        (PLANT.replace(r#""B2": [[1]]"#, r#""B2": [[0]]"#), "hinfsyn", 1, "not stabilisable: its mode at 1 "),
        (PLANT.into(), "hinfsyn --gamma 2.7", 1, "the least is at least 2.732"),
        (PLANT.into(), "norm", 1, "not stable"),
        (PLANT.replace('}', r#", "D11": 1}"#), "h2syn", 1, "infinite"),
        (PLANT.replace("[0, 1]", "[0, 1, 2]"), "hinfsyn", 2, "D12 must be 2×1"),
        (PLANT.replace("C1", "C3"), "hinfsyn", 2, "the key C1 is missing"),
        (PLANT.replace('}', r#", "sample_time": -3}"#), "hinfsyn", 2, "sample time"),
        ("A = 1; B = [1 1]; C = [1; 1];".into(), "hinfsyn", 2, "--measurements and --controls"),
        ("A = 1; B = [1 1]; C = [1; 1];".into(), "hinfsyn --measurements 2 --controls 1", 2, "no error z"),
        (PLANT.into(), "hinfsyn --gamma 0", 2, "gamma must be positive"),
        (PLANT.into(), "hinfsyn --export k.txt", 2, ".mat or .json"),
    ];
    for (file, arguments, code, words) in cases {
        let result = json(&mut sdp(&folder, &file, arguments), code);
        assert!(result["message"].as_str().unwrap().contains(words) && result["controller"].is_null(), "{result}");
    }
}
