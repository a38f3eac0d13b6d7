//! The exported step functions, in closed loop with a rig that is disturbed and saturates.
//!
//! Each program runs the same rig and prints y and u at every step. The disturbance is more than the first input can make up
//! for until step 150, and less from then on. One reading is lost at step 30, the controller is reset at step 400, and
//! its first setpoint changes at step 600.

use crate::Desk;
use slq::nalgebra::{self, dmatrix};
use slq::{Columns, Controller, Cost, FitOptions, Goal, LogReader, Options};

const STEPS: usize = 800;
const PLANT: &str = "A = [[0.9, 0], [0.05, 0.8]]\nB = [[0.1, 0.03], [0, 0.2]]\nQ = 1\nR = 1\nnoise = 1e-4\n";

const C: &str = r#"#include <math.h>
#include <stdio.h>
#include "rig.h"
int main(void) {
    rig_controller c;
    double x[2] = {0, 0};
    REAL y[2] = {0, 0}, u[2] = {0, 0}, lost[2] = {NAN, 0}, wanted[2] = {1.25, NAN};
    rig_start(&c, y, u);
    for (int k = 0; k < 800; k++) {
        if (k == 400) rig_reset(&c);
        if (k == 600) rig_set_setpoint(&c, wanted);
        lost[1] = y[1];
        rig_step(&c, k == 30 ? lost : y, u);
        printf("%.17g %.17g %.17g %.17g\n", y[0], y[1], u[0], u[1]);
        y[0] = x[0], y[1] = x[1];
        x[1] = 0.05 * x[0] + 0.8 * x[1] + 0.2 * u[1];
        x[0] = 0.9 * x[0] + 0.1 * (u[0] + (k >= 150 ? 0.8 : 1.5)) + 0.03 * u[1];
    }
}"#;

const RUST: &str = r#"mod rig;
fn main() {
    let (mut c, mut x, mut y) = (rig::Regulator::new(), [0.0; 2], [0.0; 2]);
    c.start(&y, &[0.0; 2]);
    for k in 0..800 {
        if k == 400 { c.reset() }
        if k == 600 { c.set_setpoint(&[1.25, REAL::NAN]) }
        let u = c.step(&if k == 30 { [REAL::NAN, y[1]] } else { y });
        println!("{} {} {} {}", y[0], y[1], u[0], u[1]);
        let pushed = u[0] + if k >= 150 { 0.8 } else { 1.5 };
        (y, x) = (x, [0.9 * x[0] + 0.1 * pushed + 0.03 * u[1], 0.05 * x[0] + 0.8 * x[1] + 0.2 * u[1]]);
    }
}"#;

const PYTHON: &str = r#"import rig
c, x, y = rig.Regulator(), [0, 0], [0, 0]
c.start(y, [0, 0])
for k in range(800):
    if k == 400:
        c.reset()
    if k == 600:
        c.set_setpoint([1.25, float("nan")])
    u = c.step([float("nan"), y[1]] if k == 30 else y)
    print(*y, *u)
    y, x = x, [0.9 * x[0] + 0.1 * (u[0] + (0.8 if k >= 150 else 1.5)) + 0.03 * u[1], 0.05 * x[0] + 0.8 * x[1] + 0.2 * u[1]]
"#;

const MATLAB: &str = r#"rig; x = [0; 0]; y = x; state = SLQ_START(y, [0; 0]);
for k = 0:799
    if k == 400, state = SLQ_RESET(); end
    if k == 600, state = SLQ_SET_SETPOINT(state, [1.25; NaN]); end
    read = y; if k == 30, read(1) = NaN; end
    [u, state] = SLQ_STEP(state, read);
    fprintf('%.17g ', y, u);
    y = x; x = [0.9, 0; 0.05, 0.8] * x + [0.1, 0.03; 0, 0.2] * (u + [1.5 - 0.7 * (k >= 150); 0]);
end
"#;

fn in_the_library(mut controller: Controller) -> Vec<[f64; 4]> {
    let (mut x, mut y) = ([0.0; 2], [0.0; 2]);
    controller.start(&y, &[0.0; 2]).unwrap();
    let step = |k: usize| {
        if k == 400 {
            controller.reset();
        } else if k == 600 {
            controller.set_setpoint(&[1.25, f64::NAN]).unwrap();
        }
        let u = controller.step(&if k == 30 { [f64::NAN, y[1]] } else { y }).unwrap();
        let (row, pushed) = ([y[0], y[1], u[0], u[1]], u[0] + if k >= 150 { 0.8 } else { 1.5 });
        (y, x) = (x, [0.9 * x[0] + 0.1 * pushed + 0.03 * u[1], 0.05 * x[0] + 0.8 * x[1] + 0.2 * u[1]]);
        row
    };
    (0..STEPS).map(step).collect()
}

/// Runs the exports of a command. Python and Octave are used where they are at hand.
fn assert_exports_give(desk: &Desk, command: &str, expected: &[[f64; 4]]) {
    let run = |program: &str, arguments: &str| {
        let output = desk.command(program, arguments).output().unwrap();
        assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let check = |program: &str, arguments: &str, tolerance: f64| {
        let found: Vec<f64> =
            run(program, arguments).split_whitespace().map(|number| number.parse().unwrap()).collect();
        assert_eq!(found.len(), 4 * STEPS);
        assert!(
            found.iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < tolerance),
            "{program}: {command}"
        );
    };
    let built = desk.0.path().join("built");
    for (precision, in_c, in_rust, tolerance) in [("single", "float", "f32", 1e-4), ("double", "double", "f64", 1e-9)] {
        let exports = "--export rig.h --export rig.rs --export rig.py --export rig.m";
        desk.json(&format!("{command} --precision {precision} {exports}"), 0);
        desk.write("main.c", &C.replace("REAL", in_c));
        run("cc", "-std=c99 -pedantic -Wall -Wextra -Werror main.c -o built");
        check(built.to_str().unwrap(), "", tolerance);
        desk.write("main.rs", &RUST.replace("REAL", in_rust));
        run("rustc", "-Dwarnings --edition 2021 main.rs -o built");
        check(built.to_str().unwrap(), "", tolerance);
    }
    desk.write("bare.rs", "#![no_std]\npub mod rig;");
    run("rustc", "-Dwarnings --edition 2021 --crate-type lib --emit metadata bare.rs");
    desk.write("main.py", PYTHON);
    std::env::var("SDP_PYTHON").iter().for_each(|python| check(python, "-B main.py", 1e-9));
    if desk.command("octave-cli", "--version").output().is_ok() {
        desk.write("main.m", MATLAB);
        check("octave-cli", "--no-history main.m", 1e-9);
    }
}

fn is_at(row: &[f64; 4], first: f64) -> bool {
    (row[0] - first).abs() + (row[1] - 0.5).abs() < 1e-4
}

#[test]
fn exports_with_an_observer_agree_with_the_library() {
    for (delay, integral) in [(1, true), (0, false), (3, false)] {
        let (desk, mut goal) = (Desk::new(), Goal::default());
        desk.write("plant.toml", &format!("{PLANT}[sensor]\nnoise = 1e-4\ndelay = {delay}"));
        (goal.setpoint, goal.integral) = (vec![Some(1.0), Some(0.5)], integral);
        goal.limits = vec![(0.0, 1.0), (f64::NEG_INFINITY, 0.3)];
        let slq::PlantFile { plant, cost, sensor, .. } =
            slq::PlantFile::read(desk.read("plant.toml").as_bytes()).unwrap();
        let proposal =
            slq::design_observer(&plant, &sensor.unwrap(), &cost, &goal, Default::default(), &Options::default());
        let expected = in_the_library(proposal.unwrap().controller);
        assert!(!integral || is_at(&expected[399], 1.0) && is_at(&expected[799], 1.25));
        let flags = if integral { " --integral" } else { "" };
        assert_exports_give(
            &desk,
            &format!("design plant.toml --observer --setpoint 1,0.5 --limits 0:1,:0.3{flags}"),
            &expected,
        );
    }
}

#[test]
fn learned_exports_reach_the_setpoint_and_agree_with_the_library() {
    for (sensor, measured, columns) in [
        ("[sensor]\nnoise = 1e-4\ndelay = 1", "--outputs y1,y2", Columns::of_outputs(["y1", "y2"], ["u1", "u2"], None)),
        ("", "--states x1,x2", Columns::new(["x1", "x2"], ["u1", "u2"])),
    ] {
        let desk = Desk::new();
        desk.write("plant.toml", &format!("{PLANT}{sensor}"));
        desk.json("simulate plant.toml --trials 1 --steps 2000 --probe 1 --output log.csv", 0);
        let (mut reader, mut goal) = (LogReader::new(columns).unwrap(), Goal::default());
        reader.read("log", desk.read("log.csv").as_bytes()).unwrap();
        (goal.setpoint, goal.integral) = (vec![Some(1.0), Some(0.5)], true);
        goal.limits = vec![(0.0, 1.0), (f64::NEG_INFINITY, 0.3)];
        let cost = Cost::new(dmatrix![1.0, 0.0; 0.0, 1.0], dmatrix![0.5, 0.0; 0.0, 0.5]).unwrap();
        let proposal =
            reader.finish().fit(&FitOptions::default()).unwrap().controller(&cost, &goal, &Options::default());
        let expected = in_the_library(proposal.unwrap().controller);
        assert!(expected.iter().filter(|row| row[2] == 0.0).count() > 100);
        assert!(expected.iter().all(|row| (0.0..=1.0).contains(&row[2]) && row[3] <= 0.3));
        assert!(is_at(&expected[399], 1.0) && is_at(&expected[799], 1.25));
        let flags = "--inputs u1,u2 --q 1 --r 0.5 --setpoint 1,0.5 --integral --limits 0:1,:0.3";
        assert_exports_give(&desk, &format!("learn log.csv {measured} {flags}"), &expected);
    }
}

#[test]
fn a_designed_export_is_the_plain_gain() {
    let desk = Desk::new();
    desk.write("plant.toml", PLANT);
    let file = slq::PlantFile::read(PLANT.as_bytes()).unwrap();
    let gain = slq::design(&file.plant, &file.cost, Default::default(), &Options::default()).unwrap().gain;
    let expected = in_the_library(file.plant.controller(&gain).unwrap());
    assert_eq!(expected[200][2], gain[(0, 0)] * expected[200][0] + gain[(0, 1)] * expected[200][1]);
    assert_exports_give(&desk, "design plant.toml", &expected);
}
