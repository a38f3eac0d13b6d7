//! The `slq` command, as scripts see it.

#![cfg(feature = "cli")]

mod binary;
mod exports;
mod hard_plants;
mod matrices;
mod outputs;
mod process;
mod samples;
mod saving;
mod setpoints;
mod text_logs;
mod time;
mod workspaces;

use serde_json::{Value, json};
use std::fs;
use std::process::{Command, Output, Stdio};
use tempfile::TempDir;

const PLANT: &str = "A = [[0.9, 0.2], [0, 0.8]]\nB = [0, 1]\nQ = 1\nR = 1\nnoise = 0.01\nx0_cov = 1\ndiscount = 0.9\n";
const LEARN: &str = "learn log.csv --states x1,x2 --inputs u1 --trial trial";

/// A folder with a plant file and a log of it.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("plant.toml", PLANT);
        desk.json("simulate plant.toml --trials 20 --steps 50 --probe 1 --seed 3 --output log.csv", 0);
        desk
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split(' ')).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    fn slq(&self, arguments: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_slq"), arguments)
    }

    #[track_caller]
    fn json(&self, arguments: &str, code: i32) -> Value {
        parsed(&self.slq(arguments).arg("--json").output().unwrap(), code)
    }
}

#[track_caller]
fn parsed(output: &Output, code: i32) -> Value {
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(code), "{result}");
    assert!(result["format"] == 1 && result["warnings"].is_array());
    assert_eq!([result["status"] == "optimal", result["message"].is_null()], [code == 0; 2]);
    assert!(code == 0 || result["gain"].is_null());
    result
}

fn gain_distance(a: &Value, b: &Value) -> f64 {
    (0..2).map(|j| (a["gain"][0][j].as_f64().unwrap() - b["gain"][0][j].as_f64().unwrap()).abs()).sum()
}

#[test]
fn design_simulate_and_learn_agree() {
    let desk = Desk::new();
    let reference = desk.json("design plant.toml --method riccati", 0);
    for flags in ["--method sdp", "--method dual", "--backend clarabel --threads 1"] {
        let found = desk.json(&format!("design plant.toml {flags}"), 0);
        assert!(gain_distance(&found, &reference) < 1e-7);
        assert!(["p", "h", "spectral_radius", "method", "backend", "cost"].iter().all(|key| !found[key].is_null()));
    }
    let log = desk.read("log.csv");
    assert!(log.starts_with("trial,step,x1,x2,u1\n1,0,") && log.ends_with(",\n") && log.lines().count() == 1 + 20 * 51);
    let learned = desk.json(&format!("{LEARN} --weights plant.toml --discount 0.9"), 0);
    assert!(
        gain_distance(&learned, &reference) < 0.03
            && learned["transitions"] == 1000
            && learned["warnings"] == json!([])
    );
    assert!(
        learned["equilibrium"]["x"].is_array()
            && learned["noise"].is_array()
            && learned["gain_standard_error"].is_array()
    );

    let mut piped = desk.slq("learn - --states 3,4 --inputs 5 --trial 1 --q 1,1 --discount 0.9 --json");
    assert_eq!(
        parsed(&piped.stdin(fs::File::open(desk.0.path().join("log.csv")).unwrap()).output().unwrap(), 0)["gain"],
        learned["gain"]
    );
    let certified = desk.json(&format!("{LEARN} --certify 0.99 --no-offset"), 0);
    assert!(certified["cost_bound"].as_f64() > Some(0.0) && certified["equilibrium"].is_null());
}

#[test]
fn text_is_labelled_and_states_the_sign() {
    let desk = Desk::new();
    desk.write("log.csv", &desk.read("log.csv").replace("u1", "Valve"));
    let output = desk.slq("learn log.csv --states x1,x2 --inputs valve").output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.contains("u = u0 + L (x - x0). The K of dlqr is -L.") && text.contains("\n  Valve  -0."), "{text}");
    assert!(String::from_utf8(output.stderr).unwrap().starts_with("warning: 19 of 1019 transitions were dropped"));
}

#[test]
fn failures_have_their_exit_code_and_cause() {
    let desk = Desk::new();
    desk.write("stuck.json", r#"{"A": [[2, 0], [0, 0.5]], "B": [0, 1], "Q": 1, "R": 1}"#);
    desk.write("short.csv", "x,u\n1,2\n2,1\n0,3\n");
    let cases = [
        ("design stuck.json".into(), 1, "not stabilisable"),
        ("design absent.json".into(), 2, "cannot open absent.json"),
        ("design plant.toml --backend mosek".into(), 2, "native, clarabel or scs"),
        ("design plant.toml --memory-limit 1e-9".into(), 2, "--memory-limit"),
        ("design plant.toml --max-iterations 2".into(), 1, "inaccurate"),
        ("design".into(), 2, "<PLANT>"),
        ("learn short.csv --states x --inputs u".into(), 1, "too few rows"),
        ("learn log.csv --states x1,x9 --inputs u1".into(), 2, "\"trial\", \"step\", \"x1\""),
        ("learn log.csv ./log.csv --states x1 --inputs u1".into(), 2, "twice"),
        (format!("{LEARN} --discount 0"), 2, "(0, 1]"),
        (format!("{LEARN} --q -1"), 2, "indefinite"),
        (format!("{LEARN} --q 1,2,3"), 2, "--q has 3 numbers"),
        (format!("{LEARN} --certify 95"), 2, "between 0 and 1"),
        (format!("{LEARN} --noise 1e-6 --certify 0.9"), 1, "larger than the given noise"),
        (format!("{LEARN} --export gain.txt"), 2, ".h, .rs, .py or .m"),
    ];
    for (arguments, code, words) in cases {
        let result = desk.json(&arguments, code);
        assert!(result["message"].as_str().unwrap().contains(words), "{result}");
    }
}

#[test]
fn outputs_never_replace_an_input_and_a_failure_leaves_the_old_file() {
    let desk = Desk::new();
    let log = desk.read("log.csv");
    fs::hard_link(desk.0.path().join("log.csv"), desk.0.path().join("alias.svg")).unwrap();
    desk.json(&format!("{LEARN} --plot alias.svg"), 2);
    desk.json("simulate plant.toml --trials 1 --steps 5 --probe 1 --output ./plant.toml", 2);
    desk.write("wild.toml", "A = 10\nB = 1\nQ = 1\nR = 1");
    desk.json("simulate wild.toml --trials 1 --steps 5000 --probe 1 --output log.csv", 2);
    assert_eq!((desk.read("log.csv"), desk.read("plant.toml")), (log, PLANT.into()));
    assert_eq!(desk.0.path().read_dir().unwrap().count(), 4, "no draft is left behind");
}

#[test]
fn exports_compile_and_names_stay_text() {
    const NAME: &str = "a\"*/'\\??/<b>&°";
    let desk = Desk::new();
    desk.write("log.csv", &desk.read("log.csv").replace("x1", NAME));
    let flags = "--export gain.h --export gain.rs --export gain.py --export gain.m --plot fit.svg";
    let result = desk.json(&format!("learn log.csv --states 3,4 --inputs 5 --trial 1 {flags}"), 0);
    let expected = [&result["gain"][0][1], &result["equilibrium"]["u"][0]].map(|value| value.as_f64().unwrap());
    let check = |program: &str, arguments: &str| {
        let output = desk.command(program, arguments).env("PYTHONUTF8", "1").output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let fields: Vec<&str> = text.split_whitespace().collect();
        assert_eq!((fields[0], [fields[1], fields[2]].map(|field| field.parse::<f64>().unwrap())), (NAME, expected));
    };
    let built = desk.0.path().join("built");
    desk.write("main.c", "#include <stdio.h>\n#include \"gain.h\"\nint main(void) { printf(\"%s %.17g %.17g\", GAIN_STATE_NAMES[0], GAIN_GAIN[0][1], GAIN_U0[0]); }");
    assert!(desk.command("cc", "-std=c99 -Wall -Werror main.c -o built").status().unwrap().success());
    check(built.to_str().unwrap(), "");
    desk.write(
        "main.rs",
        "mod gain;\nfn main() { print!(\"{} {} {}\", gain::STATE_NAMES[0], gain::GAIN[0][1], gain::U0[0]); }",
    );
    assert!(desk.command("rustc", "-Awarnings main.rs -o built").status().unwrap().success());
    check(built.to_str().unwrap(), "");
    if let Ok(python) = std::env::var("SDP_PYTHON") {
        desk.write("main.py", "from gain import *\nprint(STATE_NAMES[0], GAIN[0][1], U0[0])");
        check(&python, "main.py");
    }
    assert!(desk.read("gain.m").contains("STATE_NAMES = {'a\"*/''\\??/<b>&°', 'x2'};"));
    let svg = desk.read("fit.svg");
    assert!(svg.contains("&lt;b&gt;&amp;°") && !svg.contains("<b>") && svg.contains("Poles"));
}

#[test]
fn the_demo_prints_both_examples_and_draws_them() {
    let desk = Desk::new();
    let both = desk.json("demo", 0);
    assert!(
        both["examples"]
            .as_array()
            .unwrap()
            .iter()
            .map(|example| example["distance"].as_f64().unwrap() < 1e-3)
            .eq([true; 2])
    );
    let text = String::from_utf8(desk.slq("demo unstable --plot demo.svg").output().unwrap().stdout).unwrap();
    assert!(
        ["Learned gain", "Riccati gain", "Distance", "1.43e-4", "gaussian, std 100"]
            .iter()
            .all(|words| text.contains(words))
    );
    assert!(desk.read("demo.svg").contains("unstable: under the learned gain"));
}

#[test]
fn a_design_on_all_backends_compares_their_gains_and_survives_a_missing_one() {
    let desk = Desk::new();
    let mut command = desk.slq("design plant.toml --backend all --export gain.json --json");
    let result = parsed(&command.env("SDP_PYTHON", "no such python").output().unwrap(), 0);
    let (results, riccati) = (&result["results"], desk.json("design plant.toml --method riccati", 0));
    assert!(
        result["backend"] == "native" && results[1]["backend"] == "clarabel" && desk.read("gain.json").contains('{')
    );
    for own in [&result, &results[0], &results[1]] {
        assert!((own["gain"][0][1].as_f64().unwrap() - riccati["gain"][0][1].as_f64().unwrap()).abs() < 1e-8);
    }
    assert!(results[1]["gain_distance"].as_f64().unwrap() < 1e-8);
    assert!(cfg!(feature = "scs-sys") || results[2]["status"] == "unavailable");

    desk.write("unstable.toml", "A = [[2, 0], [0, 0.5]]\nB = [0, 1]\nQ = 1\nR = 1\n");
    assert_eq!(desk.json("design unstable.toml --backend all", 1)["results"][1]["status"], "not_stabilizable");
    desk.json(&format!("{LEARN} --backend all"), 2);
}
