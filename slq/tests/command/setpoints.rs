//! Exported C in closed loop with a heater whose setpoint changes: in both precisions, and for a microcontroller.

use crate::Desk;
use crate::process::with_rigs;

const STEPS: usize = 12_000;
const LEARN: &str = "learn heater_60.csv --outputs T --inputs u --integral --limits 0:100 --export oven.h";

/// The third setpoint is out of reach.
const HEATER: &str = r#"#include <stdio.h>
#include "oven.h"
static const REAL setpoints[5] = {46, 60, 150, 50, 50};
static double inputs[5 * 12000 + 60];
int main(void) {
    oven_controller c;
    double fast = 0, slow = 0;
    REAL y[1] = {46}, u[1] = {30};
    oven_start(&c, y, u);
    for (int k = 0; k < 5 * 12000; k++) {
        if (k % 12000 == 0) oven_set_setpoint(&c, &setpoints[k / 12000]);
        oven_step(&c, y, u);
        printf("%.9g %.9g\n", (double)y[0], (double)u[0]);
        inputs[k + 60] = (double)u[0] - 30 + (k >= 4 * 12000 ? 10 : 0);
        fast += (0.8 * inputs[k] - fast) / 20;
        slow += (fast - slow) / 200;
        y[0] = (REAL)(46 + slow);
    }
}"#;

const FIRMWARE: &str = r#"#include "oven.h"
static oven_controller c;
volatile REAL wanted, reading, drive;
int main(void) {
    oven_reset(&c);
    for (;;) {
        REAL r[1] = {wanted}, y[1] = {reading}, u[1];
        oven_set_setpoint(&c, r);
        oven_step(&c, y, u);
        drive = u[0];
    }
}"#;

fn run(desk: &Desk, program: &str, arguments: &str) -> String {
    let output = desk.command(program, arguments).output().unwrap();
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Exports each kind of controller in each precision, and gives the compiler's flags for it.
fn for_each_export(check: impl Fn(&Desk, &str)) {
    let desk = with_rigs();
    for goal in ["--max-sensitivity 1.6", "--model history --q 1 --r 1"] {
        for (precision, real) in [("double", "double"), ("single", "float")] {
            desk.json(&format!("{LEARN} {goal} --precision {precision}"), 0);
            check(&desk, &format!("-std=c99 -pedantic -Wall -Wextra -Wdouble-promotion -Werror -DREAL={real}"));
        }
    }
}

#[test]
fn exported_c_follows_a_changing_setpoint() {
    for_each_export(|desk, flags| {
        desk.write("main.c", HEATER);
        run(desk, "cc", &format!("{flags} main.c -o built"));
        let printed = run(desk, desk.0.path().join("built").to_str().unwrap(), "");
        let numbers: Vec<f64> = printed.split_whitespace().map(|number| number.parse().unwrap()).collect();
        let (y, u): (Vec<f64>, Vec<f64>) = numbers.chunks(2).map(|row| (row[0], row[1])).unzip();
        for (end, expected) in (1..).zip([46.0, 60.0, 102.0, 50.0, 50.0]) {
            assert!((y[end * STEPS - 1] - expected).abs() < 0.02, "{flags}: {}", y[end * STEPS - 1]);
        }
        // No kick, and no wind-up.
        assert!(u[..2 * STEPS].windows(2).all(|pair| (pair[1] - pair[0]).abs() < 3.0));
        assert!(u[3 * STEPS - 1] == 100.0 && u[3 * STEPS + 300] < 100.0);
    });
}

#[test]
#[ignore = "it needs avr-gcc"]
fn exported_c_compiles_for_avr() {
    for_each_export(|desk, flags| {
        desk.write("main.c", FIRMWARE);
        run(desk, "avr-gcc", &format!("{flags} -mmcu=atmega328p -Os main.c -o firmware"));
        let sizes = run(desk, "avr-size", "firmware");
        let sizes: Vec<usize> = sizes.split_whitespace().filter_map(|word| word.parse().ok()).collect();
        println!("flash {} bytes, RAM {}", sizes[0] + sizes[1], sizes[1] + sizes[2]);
        assert!(sizes[0] + sizes[1] < 4096 && sizes[1] + sizes[2] < 1024);
    });
}
