//! Plants on which round-off misleads, and the limits of a solve.

use super::{Desk, parsed};
use serde_json::Value;

const METHODS: [&str; 3] = ["sdp", "dual", "riccati"];

fn design(file: &str, flags: &str, code: i32) -> Value {
    let desk = Desk(tempfile::TempDir::new().unwrap());
    desk.write(file, &std::fs::read_to_string(format!("{}/tests/plants/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap());
    desk.json(&format!("design {file} {flags}"), code)
}

fn radius(result: &Value) -> f64 {
    result["spectral_radius"].as_f64().unwrap()
}

#[test]
fn a_badly_conditioned_plant_is_not_called_unstabilisable() {
    for method in METHODS {
        assert!((radius(&design("six_unstable_modes.json", &format!("--method {method}"), 0)) - 0.871).abs() < 1e-3);
    }
}

/// The gain is deadbeat, and the inputs share it in inverse proportion to their weights.
#[test]
fn cheap_inputs_that_do_the_same_job_share_it_by_their_weights() {
    for method in METHODS {
        let result = design("cheap_twin_inputs.json", &format!("--method {method}"), 0);
        for (input, share) in [100.0 / 101.0, 1.0 / 101.0].into_iter().enumerate() {
            assert!((result["gain"][input][0].as_f64().unwrap() + 1.2 * share).abs() < 2e-5, "{result}");
        }
    }
}

/// Input i acts as bᵢ times one column, so its share is bᵢ/rᵢ.
#[test]
fn three_cheap_inputs_share_a_job_that_is_not_deadbeat() {
    let desk = Desk(tempfile::TempDir::new().unwrap());
    let a = "A = [[1.1, 0.3, 0], [0, 0.7, 0.4], [0.2, 0, 0.9]]\nQ = 1";
    let b = "B = [[0.3, 0.6, -0.3], [0.7, 1.4, -0.7], [-0.1, -0.2, 0.1]]";
    for (method, digits) in METHODS.into_iter().flat_map(|method| [10, 12, 14].map(|digits| (method, digits))) {
        desk.write("plant.toml", &format!("{a}\n{b}\nR = [1e-{digits}, 4e-{digits}, 10e-{digits}]"));
        let gain = &desk.json(&format!("design plant.toml --method {method}"), 0)["gain"];
        for (input, share) in [(1, 0.5), (2, -0.1)] {
            assert!((gain[input][0].as_f64().unwrap() / gain[0][0].as_f64().unwrap() - share).abs() < 1e-4, "{gain}");
        }
    }
}

#[test]
fn a_radius_is_right_where_the_qr_iteration_stalls() {
    for method in METHODS {
        let result = design("eigenvalues_fail.toml", &format!("--method {method}"), 0);
        assert!(
            (radius(&result) - 1.0865).abs() < 1e-4 && result["warnings"].to_string().contains("not stable"),
            "{result}"
        );
    }
}

#[test]
fn a_slow_pole_is_stable() {
    for method in METHODS {
        let result = design("slow_pole.json", &format!("--method {method}"), 0);
        assert!((radius(&result) - 0.999_999_94).abs() < 1e-8 && result["warnings"][0].is_null(), "{result}");
    }
}

#[test]
fn a_plant_that_cannot_be_sampled_accurately_is_refused() {
    assert!(
        design("huge_continuous.json", "--method sdp", 2)["message"]
            .as_str()
            .unwrap()
            .contains("too large to discretise")
    );
}

#[test]
fn a_limit_is_the_first_thing_said() {
    for (flags, start) in [("--time-limit 1e-9", "the time limit"), ("--max-iterations 1", "the iteration limit")] {
        assert!(design("six_unstable_modes.json", flags, 1)["message"].as_str().unwrap().starts_with(start));
    }
}

/// No thread can have a stack of this size.
#[test]
fn no_thread_is_needed() {
    let desk = Desk(tempfile::TempDir::new().unwrap());
    let rows: Vec<Vec<f64>> =
        (0..16).map(|i| (0..16).map(|j| 0.3 * f64::from(i * i + 3 * j * j + i * j).sin()).collect()).collect();
    desk.write("plant.toml", &format!("A = {rows:?}\nB = {:?}\nQ = 1\nR = 1", [1.0; 16]));
    for flags in ["--threads 1", "--threads 2", "--method dual", "--threads 1 --backend clarabel"] {
        let mut command = desk.slq(&format!("design plant.toml --json {flags}"));
        let output = command.env("RUST_MIN_STACK", (1_u64 << 60).to_string()).output().unwrap();
        parsed(&output, 0);
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    }
}
