//! Step tests, chirps and loops under a PID, as the command reports them.

use crate::Desk;
use serde_json::{Value, json};
use slq::nalgebra::{DMatrix, DVector};

const TUNED: &str = "--integral --max-sensitivity 1.6";

pub fn with_rigs() -> Desk {
    let (desk, folder) = (Desk::new(), std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rigs"));
    for file in folder.read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
    }
    desk
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, share: f64) {
    assert!((value.as_f64().unwrap() / expected - 1.0).abs() < share, "{value}, not {expected}");
}

fn text(desk: &Desk, arguments: &str) -> String {
    String::from_utf8(desk.slq(arguments).output().unwrap().stdout).unwrap()
}

/// Whether the heater of the logs comes to rest after a step of load, with its gain multiplied and more dead time.
fn heater_settles(result: &Value, factor: f64, delay: usize) -> bool {
    let [a, b, c, d] = ["A", "B", "C", "D"].map(|key| {
        let rows: Vec<Vec<f64>> = serde_json::from_value(result["controller"][key].clone()).unwrap();
        DMatrix::from_row_slice(rows.len(), rows[0].len(), &rows.concat())
    });
    let (mut state, mut inputs, mut lags, mut outputs) =
        (DVector::zeros(a.nrows()), vec![0.0; delay], [0.0; 2], Vec::new());
    for k in 0..20_000 {
        inputs.push(1.0 + c.row(0).tr_dot(&state) + d[0] * lags[1]);
        state = &a * &state + b.column(0) * lags[1];
        lags[0] += (0.8 * factor * inputs[k] - lags[0]) * -(-1.0_f64 / 20.0).exp_m1();
        lags[1] += (lags[0] - lags[1]) * -(-1.0_f64 / 200.0).exp_m1();
        outputs.push(lags[1].abs());
    }
    let peak = |rows: &[f64]| rows.iter().copied().fold(0.0, f64::max);
    peak(&outputs[15_000..]) < 0.9 * peak(&outputs[..5000])
}

#[test]
fn the_dead_time_of_a_heater_is_found_and_its_margins_are_true() {
    let desk = with_rigs();
    for (delay, r) in [(120, 0.1), (60, 0.03)] {
        let command = format!("learn heater_{delay}.csv --outputs T --inputs u --integral --q 1 --r {r}");
        let result = desk.json(&command, 0);
        let (model, margins) = (&result["process"][0], &result["margins"]["inputs"][0]);
        for (value, truth) in
            [(&model["gain"], 0.8), (&model["dead_time"], delay as f64), (&model["time_constants"][0], 200.0)]
        {
            assert_near(value, truth, 0.02);
        }
        let (gain, later) = (margins["gain"][1].as_f64().unwrap(), margins["delay"].as_f64().unwrap());
        assert!(heater_settles(&result, 0.97 * gain, delay) && !heater_settles(&result, 1.1 * gain, delay));
        assert!(heater_settles(&result, 1.0, delay + (0.9 * later) as usize) && result["model_kind"] == "process");

        // The history alone is declined, with the dead time named and a weight that has real margins.
        let refusal = desk.json(&format!("{command} --model history"), 1);
        let message = refusal["message"].as_str().unwrap();
        let suggested = message.split_once("passes: --r ").unwrap().1.split(' ').next().unwrap();
        assert!(message.contains("after a dead time of"), "{message}");
        let gentler = desk.json(&command.replace(&format!("--r {r}"), &format!("--model history --r {suggested}")), 0);
        assert!(
            heater_settles(&gentler, 1.5, delay)
                && heater_settles(&gentler, 0.97 * gentler["margins"]["inputs"][0]["gain"][1].as_f64().unwrap(), delay)
        );
    }
}

#[test]
fn a_bump_and_a_chirp_give_a_model_in_the_units_of_the_log() {
    let desk = with_rigs();
    let bump = desk.json("learn bump.csv --outputs y --inputs u --sample-time 0.5 --time-unit min", 0);
    let model = &bump["process"][0];
    for (value, truth) in [(&model["gain"], 2.0), (&model["time_constants"][0], 15.0), (&model["dead_time"], 1.5)] {
        assert_near(value, truth, 0.1);
    }
    assert_eq!([&bump["sample_time"], &bump["time_unit"], &bump["warnings"]], [&json!(0.5), &json!("min"), &json!([])]);
    let report = text(&desk, &format!("learn bump.csv --outputs y --inputs u {TUNED} --plot bump.svg"));
    let parts = [
        "Verdict",
        "a process model",
        "Gain",
        "Time constants",
        "Dead time",
        "Ms = 1.",
        "Noise at input",
        "best PI",
        "Kp",
    ];
    assert!(
        parts.map(|words| report.find(words).unwrap()).is_sorted()
            && desk.read("bump.svg").contains("Held-out simulation")
    );

    let chirp = desk.json("learn chirp.csv --outputs y --inputs u", 0);
    assert_near(&chirp["process"][0]["gain"], 1.0, 0.01);
    // The poles of z² − 1.7z + 0.738.
    assert_near(&chirp["process"][0]["oscillation"]["damping"], 0.722, 0.01);
}

#[test]
fn a_log_that_starts_with_its_step_needs_the_input_before_it() {
    let desk = with_rigs();
    let log = desk.read("bump.csv");
    let rows: Vec<&str> = log.lines().collect();
    desk.write("late.csv", &[&rows[..1], &rows[6..]].concat().join("\n"));
    let refusal = desk.json("learn late.csv --outputs y --inputs u", 1);
    assert!(refusal["message"].as_str().unwrap().contains("--rest-input"), "{refusal}");
    assert_near(&desk.json("learn late.csv --outputs y --inputs u --rest-input 0", 0)["process"][0]["gain"], 2.0, 0.02);
    assert_near(
        &desk.json("learn late.csv --outputs y --inputs u --rest-input -1", 0)["process"][0]["gain"],
        1.0,
        0.02,
    );
    // The instant of the step, logged before it and after it.
    desk.write("twice.csv", &[&[rows[0], "5,0,0"], &rows[6..]].concat().join("\n"));
    assert_near(&desk.json("learn twice.csv --outputs y --inputs u --time t", 0)["process"][0]["gain"], 2.0, 0.02);
}

#[test]
fn lost_rows_do_not_hide_a_dead_time_that_is_longer_than_the_runs() {
    let desk = with_rigs();
    let log = desk.read("heater_120.csv");
    let kept = log.lines().enumerate().filter(|(line, _)| line % 70 != 33).map(|(_, row)| row);
    desk.write("gaps.csv", &kept.collect::<Vec<_>>().join("\n"));
    let result = desk.json(&format!("learn gaps.csv --outputs T --inputs u --time t {TUNED}"), 0);
    assert_near(&result["process"][0]["dead_time"], 120.0, 0.02);
}

#[test]
fn friction_is_named() {
    let result = with_rigs().json("learn motor_pid.csv --outputs pos --inputs u --setpoint 1 --limits -12:12", 0);
    assert!(result["warnings"].to_string().contains("nonlinearity at small inputs"), "{}", result["warnings"]);
}

#[test]
fn a_second_log_is_reported() {
    let desk = with_rigs();
    let heater = desk.read("heater_60.csv");
    desk.write("half.csv", &heater.lines().take(2100).collect::<Vec<_>>().join("\n"));
    let command = format!("learn half.csv --outputs T --inputs u {TUNED} --validate");
    assert_near(&desk.json(&format!("{command} heater_60.csv"), 0)["validation"]["second_log"]["fit"][0], 0.99, 0.01);
    desk.write("other.csv", &desk.read("bump.csv").replace("u,y", "u,T"));
    assert!(desk.json(&format!("{command} other.csv"), 1)["message"].as_str().unwrap().contains("second log"));
    assert!(desk.json(&format!("{command} half.csv"), 2)["message"].as_str().unwrap().contains("twice"));
}

#[test]
fn inspect_leaves_the_setpoint_out_and_its_commands_work() {
    let desk = Desk::new();
    let (mut y, mut sum, mut rows) = (0.0, 0.0, String::new());
    for k in 0..600 {
        let (setpoint, read) = ([0.0, 1.0, 0.3][k / 200], y + 0.01 * ((k * k) as f64).sin());
        sum += setpoint - read;
        let u = setpoint - read + 0.05 * sum;
        rows += &format!("{k},{},{:.4},{:.4}\n", 20.0 + setpoint, 20.0 + read, 50.0 + u);
        y = 0.95 * y + 0.05 * u;
    }
    for header in ["time,SP,PV,OP", "t,r,y,u", "time,setpoint,temperature,pwm", "time,Setpoint,Input,Output"] {
        desk.write("pid.csv", &format!("{header}\n{rows}"));
        let (found, names) = (desk.json("inspect pid.csv", 0), header.split(',').collect::<Vec<_>>());
        let command = format!("slq learn pid.csv --outputs {} --inputs {} --time {}", names[2], names[3], names[0]);
        assert_eq!(
            [&found["command"], &found["tuned_command"]],
            [&json!(command), &json!(format!("{command} {TUNED}"))]
        );
        desk.json(&command[4..], 0);
        assert_near(&desk.json(&format!("{} {TUNED}", &command[4..]), 0)["process"][0]["gain"], 1.0, 0.05);
    }
    // Here the words are those of the plant.
    desk.write("pid.csv", &format!("time,Setpoint,Output,Input\n{rows}"));
    assert!(text(&desk, "inspect pid.csv").contains("--outputs Output --inputs Input"));
}

#[test]
fn design_uses_the_sensor_if_asked() {
    let desk = with_rigs();
    let plain = desk.json("design lqg.toml", 0);
    assert!(plain["warnings"][0].as_str().unwrap().contains("--observer"));
    let result = desk
        .json("design lqg.toml --observer --setpoint -1 --integral --limits -1:1 --plot lqg.svg --export lqg.mat", 0);
    assert!(
        result["p"] != json!(null) && result["warnings"] == json!([]) && result["margins"]["disk"].as_f64() > Some(0.5)
    );
    // The plant's steady-state gain is 10/3.
    assert_near(&result["equilibrium"]["u"][0], -0.3, 1e-9);
    assert_near(&result["p"][0][0], plain["p"][0][0].as_f64().unwrap(), 1e-6);
}

#[test]
fn the_plot_of_a_long_log_shows_its_step() {
    let desk = Desk::new();
    let (mut y, mut rows) = (0.0, String::from("y,u\n"));
    for k in 0..20_000_u64 {
        let u = 100.0 * f64::from(k >= 3000) + (k.pow(3) as f64).sin();
        rows += &format!("{:.4},{u:.4}\n", y + 0.1 * (k.pow(2) as f64).sin());
        y = 0.9 * y + 0.1 * u;
    }
    desk.write("long.csv", &rows);
    for kind in ["history", "process"] {
        desk.json(&format!("learn long.csv --outputs y --inputs u --model {kind} --plot long.svg"), 0);
        // The ticks of the first panel span the step.
        let svg = desk.read("long.svg");
        let ticks = svg.split("Step response").next().unwrap();
        assert!(["\n20\n", "\n80\n"].iter().all(|tick| ticks.contains(tick)), "{kind}");
    }
}

#[test]
fn wrong_uses_of_the_flags_are_named() {
    let desk = with_rigs();
    let learn = "learn bump.csv --outputs y --inputs u";
    for (arguments, code, words) in [
        (format!("{learn} --max-sensitivity 1"), 2, "--max-sensitivity must be a number above 1"),
        (format!("{learn} --max-sensitivity nan"), 2, "above 1"),
        (format!("{learn} {TUNED} --r 0"), 2, "above zero"),
        (format!("{learn} {TUNED} --certify 0.9"), 2, "cannot be used with"),
        (format!("{learn} --model process --certify 0.9"), 2, "certificate"),
        (format!("{learn} --rest-input 1,2"), 2, "--rest-input has 2 numbers"),
        (format!("{learn} --rest-input inf"), 2, "--rest-input has inf"),
        (format!("{learn} --sample-time 0"), 2, "--sample-time must be a number above 0"),
        (format!("{learn} --sample-time 1 --time t"), 2, "cannot be used with"),
        (format!("{learn} --setpoint 1e40 --precision single --export a.h"), 2, "too large for single precision"),
        (format!("{learn} --model history"), 1, "a single step"),
        ("learn bump.csv --states y --inputs u --model process".into(), 1, "a log of outputs"),
        ("design plant.toml --observer".into(), 2, "needs a table `sensor`"),
        ("design lqg.toml --integral".into(), 2, "need --observer"),
    ] {
        let result = desk.json(&arguments, code);
        assert!(result["message"].as_str().unwrap().contains(words), "{arguments}: {result}");
    }
}
