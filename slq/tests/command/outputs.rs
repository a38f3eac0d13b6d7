//! `slq learn --outputs`, and the check that guards `--states`.

use crate::Desk;
use serde_json::{Value, json};

const RIG: &str = "A = [[0.9, 0.2], [0, 0.7]]\nB = [0, 0.5]\nQ = 1\nR = 1\nnoise = 1e-3\n\
                   [sensor]\nC = [1, 0]\nnoise = 0.0025\ndelay = 2\n";
const LEARN: &str = "learn rig.csv --outputs y1 --inputs u1";

fn with_rig() -> Desk {
    let desk = Desk::new();
    desk.write("rig.toml", RIG);
    desk.json("simulate rig.toml --trials 1 --steps 1500 --probe 1 --output rig.csv", 0);
    desk
}

fn column(log: &str, at: usize) -> Vec<f64> {
    log.lines().skip(1).filter_map(|row| row.split(',').nth(at)?.parse().ok()).collect()
}

fn variance(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64
}

#[track_caller]
fn assert_says(result: &Value, words: &str) {
    assert!(result["message"].as_str().unwrap().contains(words), "{result}");
}

#[test]
fn a_sensor_logs_the_delayed_state_with_its_noise() {
    let desk = with_rig();
    desk.write("bare.toml", RIG.split_once("[sensor]").unwrap().0);
    desk.json("simulate bare.toml --trials 1 --steps 1500 --probe 1 --output bare.csv", 0);
    assert!(desk.read("rig.csv").starts_with("trial,step,y1,u1\n"));
    let (y, x) = (column(&desk.read("rig.csv"), 2), column(&desk.read("bare.csv"), 2));
    let noise: Vec<f64> = y[2..].iter().zip(&x).map(|(y, x)| y - x).collect();
    assert!(y.len() == 1501 && (variance(&noise) / 0.0025 - 1.0).abs() < 0.1);

    for (old, new, words) in
        [("delay = 2", "delay = 0.5", "whole number"), ("[1, 0]", "[1, 0, 0]", "sensor: C must be 1×2")]
    {
        desk.write("bad.toml", &RIG.replace(old, new));
        assert_says(&desk.json("design bad.toml", 2), words);
    }
    desk.write("note.toml", "A = 1\nB = 1\nQ = 1\nR = 1\nsensor = \"PT100\"\nC = 4.7e-6\ndelay = 0.05\n");
    let noted = desk.json("design note.toml", 0);
    assert!(["\"C\"", "\"delay\"", "sensor is no table"].iter().all(|words| crate::samples::says(&noted, words)));
}

#[test]
fn the_json_has_the_whole_controller_and_its_evidence() {
    let desk = with_rig();
    let result = desk.json(&format!("{LEARN} --lags 8 --setpoint -0.5 --integral --limits -2: --time step"), 0);
    let sizes = ["A", "B", "C", "D"]
        .map(|key| &result["controller"][key])
        .map(|rows| [rows, &rows[0]].map(|list| list.as_array().unwrap().len()));
    assert_eq!(sizes, [[15, 15], [15, 1], [1, 15], [1, 1]]);
    assert_eq!(
        [&result["lags"], &result["equilibrium"]["y"], &result["limits"]],
        [&json!(8), &json!([-0.5]), &json!([[-2.0, null]])]
    );
    // The plant's steady-state gain is 10/3.
    assert!((result["equilibrium"]["u"][0].as_f64().unwrap() + 0.15).abs() < 0.02);
    assert!(result["validation"]["passed"] == true && result["warnings"] == json!([]), "{result}");
    assert!(result["margins"]["disk"].is_number() && result["response"]["settling_time"].is_number());
    let (log, weight) = (desk.read("rig.csv"), |key: &str| result["weights"][key][0][0].as_f64().unwrap());
    assert!(
        [("Q", 2), ("R", 3)]
            .iter()
            .all(|&(key, at)| (weight(key) * variance(&column(&log, at)[..1500]) - 1.0).abs() < 1e-9)
    );

    let certified = desk.json(&format!("{LEARN} --certify 0.95"), 0);
    assert!(certified["certificate"]["assumes"].as_str().unwrap().contains("white Gaussian noise"));
}

#[test]
fn the_report_leads_with_the_evidence_and_the_plot_shows_it() {
    let desk = with_rig();
    desk.write("rig.csv", &desk.read("rig.csv").replace("step", "t_ms"));
    let output = desk.slq(&format!("{LEARN} --time t_ms --r 0.1 --plot rig.svg")).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let parts =
        ["Verdict: the controller passed", "Held-out fit", "Disk", "delay", "Settling time", "Sample time: 1 ms"];
    assert!(parts.map(|words| text.find(words).unwrap()).is_sorted() && text.lines().count() < 45, "{text}");
    let svg = desk.read("rig.svg");
    assert!(
        ["Held-out prediction", "Step response: u1", "gain margin", "Phase margin", "damping"]
            .iter()
            .all(|words| svg.contains(words))
    );
}

#[test]
fn a_name_cannot_act_on_the_terminal() {
    let desk = with_rig();
    desk.write("rig.csv", &desk.read("rig.csv").replace("y1", "y\u{1b}[2J"));
    let text = desk.slq("learn rig.csv --outputs 3 --inputs 4").output().unwrap().stdout;
    assert!(text.starts_with(b"Verdict") && !text.contains(&0x1b));
}

#[test]
fn wrong_flags_are_named() {
    let desk = with_rig();
    for (flags, words) in [
        ("--states y1", "cannot be used with"),
        ("--noise 1", "cannot be used with"),
        ("--lags 0", "from 1 to 150 lags"),
        ("--lags 18446744073709551615", "from 1 to 150 lags"),
        ("--setpoint 1,2", "--setpoint has 2 numbers"),
        ("--setpoint nan", "must be finite"),
        ("--setpoint high", "must be a number"),
        ("--limits 5", "such as 0:100"),
        ("--limits 2:1", "below the upper"),
        ("--limits nan:1", "below the upper"),
        ("--integral --integral-time 0", "integral time must be"),
        ("--integral --q 0", "needs a weight"),
        ("--method paper", "needs logged states"),
    ] {
        assert_says(&desk.json(&format!("{LEARN} {flags}"), 2), words);
    }
    assert_says(&desk.json("learn rig.csv --inputs u1", 2), "--outputs");
}

#[test]
fn states_that_hide_a_delay_or_a_velocity_get_no_gain_and_no_export() {
    let desk = Desk::new();
    desk.write("late.csv", include_str!("../logs/delay_certified.csv"));
    desk.write("position.csv", include_str!("../logs/position_only.csv"));
    for (arguments, status) in [
        ("late.csv --states x --inputs u --q 10 --r 0.5 --certify 0.99", "not_certified"),
        ("late.csv --states x --inputs u --q 10 --r 0.5", "unreliable"),
        ("position.csv --states y --inputs u", "unreliable"),
    ] {
        let result = desk.json(&format!("learn {arguments} --export gain.h"), 1);
        assert_says(&result, "--outputs");
        assert!(result["status"] == status && result["controller"].is_null() && !desk.0.path().join("gain.h").exists());
        desk.json(&format!("learn {}", arguments.replace("--states", "--outputs")), 0);
    }
    let nominal = desk.json("learn position.csv --states y --inputs u --method nominal --export gain.h", 0);
    let warnings: Vec<&str> = nominal["warnings"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
    assert!(warnings.iter().any(|warning| warning.contains("may destabilise")));
    assert!(warnings.iter().all(|warning| desk.read("gain.h").contains(warning)));
}

#[test]
fn a_slow_input_among_the_states_is_no_closed_loop() {
    let desk = Desk::new();
    desk.write("log.csv", include_str!("../logs/lagged_open_loop.csv"));
    assert_eq!(desk.json("learn log.csv --states y,y1,u1 --inputs u --q 1,0,0", 0)["warnings"], json!([]));
}
