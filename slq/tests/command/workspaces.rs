//! Workspaces, scripts and sheets that are easily misread.

use crate::Desk;
use crate::samples::{XU, assert_step, reference_rows, says};
use serde_json::{Value, json};
use slq::nalgebra::{self, dmatrix};
use slq::parse_matrix;

fn first_gain(result: &Value) -> f64 {
    result["gain"][0][0].as_f64().unwrap()
}

fn names(result: &Value) -> Vec<&str> {
    result["columns"].as_array().unwrap().iter().map(|column| column["name"].as_str().unwrap()).collect()
}

#[test]
fn the_riccati_solution_of_a_workspace_is_no_cross_weight() {
    let desk = Desk::with_samples();
    let result = desk.json("design after_dlqr.mat", 0);
    assert!((first_gain(&result) + 0.05689947).abs() < 1e-7 && says(&result, "solution of the Riccati equation"));

    // With A = B = Q = R = 1, dlqr gives S = φ and K = 1/φ, and lqr S = K = 1 + √2.
    let golden = (1.0 + 5.0_f64.sqrt()) / 2.0;
    let cases = [format!("Q = 1; S = {golden};"), format!("Q = 1; S = {};", 1.0 + 2.0_f64.sqrt())];
    for rest in cases.into_iter().chain(["Q = 1; S = 3; K = 0.75;".into()]) {
        desk.write("p.m", &format!("A = 1; B = 1; R = 1; {rest}"));
        assert!((first_gain(&desk.json("design p.m", 0)) + 1.0 / golden).abs() < 1e-7, "{rest}");
    }
    // The cost (x + u)² happens to solve the equation of x⁺ = u.
    desk.write("p.m", "A = 0; B = 1; Q = 1; R = 1; S = 1;");
    assert!(slq::PlantFile::read(desk.read("p.m").as_bytes()).unwrap().warnings.is_empty());
    // With the cross weight ½, P = √3/2 and L = −(P + ½)/(P + 1).
    desk.write("p.m", "A = 1; B = 1; Q = 1; R = 1; S = 0.5; K = 7;");
    assert!((first_gain(&desk.json("design p.m", 0)) + 3.0_f64.sqrt() - 1.0).abs() < 1e-7);
}

#[test]
fn many_variables_get_one_warning_that_starts_with_matlabs_names() {
    let result = Desk::with_samples().json("design many_variables.mat", 0);
    let [Value::String(warning)] = &result["warnings"].as_array().unwrap()[..] else { panic!("{result}") };
    let place = |words: &str| warning.find(words).unwrap();
    let hints = [place("N was not used; name it S"), place("Ts was not used; name it sample_time")];
    assert!(hints.iter().all(|&hint| hint < place("22 keys are unknown")), "{warning}");
}

#[test]
fn mat_files_of_version_4_are_read_in_any_precision_and_byte_order() {
    let desk = Desk::with_samples();
    let saved = desk.json("inspect scipy_version_4.mat", 0);
    assert_eq!((names(&saved), &saved["rows"]), (vec!["x"], &json!(3)));

    let variable = |kind: u32, name: &str, (rows, cols): (u32, u32), numbers: &[u8]| {
        let bytes = if kind >= 1000 { u32::to_be_bytes } else { u32::to_le_bytes };
        [&[kind, rows, cols, 0, name.len() as u32 + 1].map(bytes).concat(), name.as_bytes(), &[0], numbers].concat()
    };
    // Simulink's To File has a row for the time and for each signal.
    let samples = reference_rows().into_iter().flat_map(|(t, x, u)| [t.into(), x, u]);
    let log = variable(1000, "ans", (3, 60), &samples.flat_map(f64::to_be_bytes).collect::<Vec<_>>());
    std::fs::write(desk.0.path().join("to_file.mat"), &log).unwrap();
    desk.reference("to_file.mat --states ans(2) --inputs ans(3) --time ans(1)");
    std::fs::write(desk.0.path().join("cut.mat"), &log[..log.len() - 1]).unwrap();
    desk.refuses("inspect cut.mat", "cut short");

    let plant = [
        variable(10, "A", (1, 1), &0.5_f32.to_le_bytes()),
        variable(30, "B", (1, 1), &(-2_i16).to_le_bytes()),
        variable(2, "Q", (2, 3), &[1.0, 1.0, 1.0, 1.0, 3.0, 0.0].map(f64::to_le_bytes).concat()),
        variable(50, "R", (1, 1), &[4]),
        variable(51, "time", (1, 8), b"discrete"),
    ];
    std::fs::write(desk.0.path().join("p.mat"), plant.concat()).unwrap();
    desk.write("p.toml", "A = 0.5\nB = -2\nQ = 3\nR = 4");
    assert_eq!(desk.json("design p.mat", 0)["gain"], desk.json("design p.toml", 0)["gain"]);
}

#[test]
fn a_cell_that_shows_an_error_is_missing() {
    let result = Desk::with_samples().json("inspect error_cell.ods", 0);
    let missing: Vec<&Value> = result["columns"].as_array().unwrap().iter().map(|own| &own["missing"]).collect();
    assert_eq!(json!(missing), json!([0, 1, 0]));
}

#[test]
fn a_clock_runs_on_past_24_hours_and_serial_dates_are_pointed_out() {
    let desk = Desk::with_samples();
    let result = desk.json("inspect past_24_hours.xlsx", 0);
    assert_step(&result, 900.0);
    assert_eq!((&result["breaks"], &result["warnings"]), (&json!(0), &json!([])));

    let rows = reference_rows().into_iter().map(|(t, x, u)| format!("{},{x},{u}\n", 45_651.0 + f64::from(t) / 1024.0));
    desk.write("dates.csv", &format!("date,x,u\n{}", rows.collect::<String>()));
    assert!(says(&desk.learn(&format!("dates.csv {XU} --time date")), "--time-unit"));
    assert!(!says(&desk.learn(&format!("dates.csv {XU} --time date --time-unit days")), "spreadsheet"));
}

#[test]
fn wrapped_and_merged_names_are_read() {
    let desk = Desk::with_samples();
    let wrapped = desk.json("inspect wrapped_header.csv", 0);
    assert_eq!((names(&wrapped), &wrapped["rows"]), (vec!["time", "speed (rpm)", "volts (V)"], &json!(400)));
    assert_eq!(names(&desk.json("inspect merged_header.xlsx", 0)), ["time", "y", "u"]);
    assert_eq!(desk.learn("merged_header.xlsx --states y --inputs u --time time")["transitions"], 119);
}

#[test]
fn scripts_have_unicodes_minus_and_powers_and_quotients_of_matrices() {
    assert_eq!(parse_matrix("[5 − 2; 3]").unwrap(), dmatrix![3.0; 3.0]);
    assert_eq!(parse_matrix("[5 −2; 1e−1 4]").unwrap(), dmatrix![5.0, -2.0; 0.1, 4.0]);
    assert!(parse_matrix("[5 − 2; 3 4]").is_err());
    assert_eq!(parse_matrix("[1 1; 1 0]^10").unwrap(), dmatrix![89.0, 55.0; 55.0, 34.0]);
    assert_eq!(parse_matrix("[1 1; 0 1]^-2").unwrap(), dmatrix![1.0, -2.0; 0.0, 1.0]);
    assert_eq!(parse_matrix("[2 6] / [1 1; 0 2]").unwrap(), dmatrix![2.0, 2.0]);
    for (text, words) in [("[1 2; 3 4]^0.5", "whole number"), ("[1 2] / [1 2; 2 4]", "singular"), ("[1 2]^2", "1×2")] {
        assert!(parse_matrix(text).unwrap_err().to_string().contains(words), "{text}");
    }
}

#[test]
fn exports_with_names_in_any_script_have_guards_of_their_own() {
    let desk = Desk::new();
    desk.json("design plant.toml --export 左.h --export 右.h", 0);
    let guard = |name: &str| desk.read(name).lines().find(|line| line.starts_with("#ifndef")).unwrap().to_string();
    assert!(guard("左.h") != guard("右.h") && guard("左.h").is_ascii());
}

#[test]
#[cfg(target_os = "linux")]
fn an_ignored_interrupt_stays_ignored_once_a_file_is_written() {
    let desk = Desk::new();
    // The second export is a pipe, at which the command waits after it has written the first.
    let script = "trap '' INT; mkfifo pipe.json; \"$0\" design plant.toml --export first.json --export pipe.json & \
                  while [ ! -s first.json ] && kill -0 $!; do sleep 0.01; done; sleep 0.1; kill -INT $!; \
                  timeout 20 cat pipe.json; wait $!";
    let output = desk.command("sh", "-c").args([script, env!("CARGO_BIN_EXE_slq")]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}
