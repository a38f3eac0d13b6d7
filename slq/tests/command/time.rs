//! Dates, rounded stamps, stretches and resampling.

use crate::Desk;
use crate::samples::{XU, assert_reference, assert_step, lines, says};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use std::f64::consts::TAU;

const TIMED: &str = "log.csv --states x --inputs u --time t";

impl Desk {
    /// The reference, with this stamp for each row's number.
    fn stamp(&self, stamp: impl Fn(u32) -> String) {
        self.write("log.csv", &format!("t,x,u\n{}", lines(|t, x, u| format!("{},{x},{u}", stamp(t / 10)))));
    }

    /// A long log with these stamps.
    fn stamp_long(&self, stamps: impl Iterator<Item = String>) {
        let (mut random, mut x) = (ChaCha8Rng::seed_from_u64(0), 0.0);
        let row = |stamp: String| {
            let (now, u) = (x, random.random_range(-1.0..1.0));
            x = 0.8 * x + u;
            format!("{stamp},{now},{u}\n")
        };
        self.write("log.csv", &format!("t,x,u\n{}", stamps.map(row).collect::<String>()));
    }
}

#[test]
fn rounded_stamps_lose_no_transition() {
    let desk = Desk::with_samples();
    let scope = "scope_coarse_time.csv --states 3 --inputs 2 --time x-axis";
    let result = desk.reference(scope);
    assert_step(&result, 2.5e-5);
    assert!(says(&result, "--exact-time") && desk.learn(&format!("{scope} --exact-time"))["transitions"] == 15);
    desk.stamp(|k| format!("2024-05-01 10:00:{:02}", k / 5));
    assert_step(&desk.reference(TIMED), 0.2);
    type Print = fn(f64) -> String;
    let prints: [(f64, Print); 6] = [
        (0.004, |t| format!("{:.0}", 1e9 + t)),
        (0.0009, |t| format!("{t:.3}")),
        (1.0 / 80.0, |t| format!("{t:.2}")),
        (1.0 / 60.0, |t| format!("{t:.2}")),
        (1.0 / 3.0, |t| format!("{t:.2e}")),
        (0.0125, |t| format!("{t:.2e}")),
    ];
    for (step, print) in prints {
        desk.stamp_long((0..2900).map(|k| print(f64::from(k) * step)));
        let result = desk.learn(TIMED);
        assert!(
            result["transitions"] == 2899 && (result["sample_time"].as_f64().unwrap() / step - 1.0).abs() < 2e-3,
            "{step}: {result}"
        );
    }
}

#[test]
fn lost_rows_are_not_taken_for_rounding() {
    let (desk, mut random) = (Desk::with_samples(), ChaCha8Rng::seed_from_u64(1));
    let at_random: Vec<u32> = (0..2000).filter(|_| random.random_bool(0.75)).collect();
    for kept in [(0..2000).filter(|k| k % 20 != 7).collect(), at_random] {
        desk.stamp_long(kept.iter().map(|k| format!("{:.1}", 0.1 * f64::from(*k))));
        assert_eq!(desk.learn(TIMED)["transitions"], kept.windows(2).filter(|pair| pair[1] == pair[0] + 1).count());
    }
    // Here the steps are a little below the resolution, by round-off.
    let kept = (0..200).filter(|k| ![3, 12, 18].contains(k) && k % 10 != 9);
    desk.stamp_long(kept.map(|k| (1.0 + 0.01 * f64::from(k)).to_string()));
    assert_eq!(desk.learn(TIMED)["dropped_transitions"], 21);
    desk.stamp_long((0..2000).map(|k| (k / 10 + if k < 1000 { 0 } else { 5 }).to_string()));
    assert_eq!(desk.learn(TIMED)["dropped_transitions"], 1);
    desk.write("log.csv", &format!("t,x,u\n{}", lines(|t, x, u| format!("{t},{x},{u}\n{t},{x},{u}"))));
    assert_reference(&desk.learn(TIMED));
}

#[test]
fn a_file_has_one_order_of_day_and_month() {
    let desk = Desk::with_samples();
    let midnight = format!("day_first.csv {XU} --time t");
    assert!(says(&desk.reference(&midnight), "ambiguous, and are read as day-first"));
    assert_eq!(desk.reference(&format!("{midnight} --date-order day-first"))["warnings"], json!([]));
    assert_eq!(desk.learn(&format!("{midnight} --date-order month-first"))["transitions"], 58);
    for is_day_first in [true, false] {
        desk.stamp(|k| match (k % 31 + 1, 3 + k / 31) {
            (day, month) if is_day_first => format!("{day:02}/{month:02}/2024"),
            (day, month) => format!("{month}/{day}/24"),
        });
        let daily = desk.reference(TIMED);
        assert_step(&daily, 86_400.0);
        assert_eq!(daily["warnings"], json!([]));
    }
    desk.refuses(
        &format!("learn {TIMED} --date-order day-first"),
        "line 14, column 1 (\"t\"): the date is not day-first",
    );
    // The date first changes long after the lines that the layout is found from.
    desk.stamp_long(
        (83_000..88_000)
            .map(|s| format!("{:02}/03/2024 {}:{:02}:{:02}", 4 + s / 86_400, s / 3600 % 24, s / 60 % 60, s % 60)),
    );
    assert_eq!(desk.learn(TIMED)["transitions"], 4999);
}

#[test]
fn a_clock_of_two_parts_is_named_as_ambiguous() {
    let desk = Desk::with_samples();
    assert!(says(&desk.learn(&format!("minutes_seconds.csv {XU} --time t")), "--time-unit s"));
    for (flags, header, step) in [(" --time-unit s", "t", 1.0), (" --time-unit min", "t", 60.0), ("", "mm:ss", 1.0)] {
        desk.write("log.csv", &desk.read("minutes_seconds.csv").replacen('t', header, 1));
        let result = desk.learn(&format!("log.csv {XU} --time 1{flags}"));
        assert_step(&result, step);
        assert_eq!(result["warnings"], json!([]));
    }
    assert_eq!(desk.reference(&format!("ref.csv {XU} --time t --time-unit ms"))["time_unit"], "ms");
    desk.refuses(&format!("learn ref.csv {XU} --time t --time-unit weeks"), "--time-unit must be");
}

#[test]
fn from_and_to_pick_a_stretch() {
    let desk = Desk::with_samples();
    let rows: Vec<String> = desk.read("ref.csv").lines().map(|line| format!("{line}\n")).collect();
    desk.write("cut.csv", &(rows[0].clone() + &rows[11..52].concat()));
    let expected = desk.learn(&format!("cut.csv {XU}"));
    for stretch in [
        "ref.csv --from 100 --to 500",
        "day_first.csv --from 23:59:40 --to 00:00:20",
        "day_first.csv --from 10 --to 2024-03-05T00:00:20",
    ] {
        assert_eq!(desk.learn(&format!("{stretch} {XU} --time t"))["gain"], expected["gain"]);
    }
    desk.refuses(&format!("learn ref.csv {XU} --time t --from 1000"), "runs from 0 to 590");
    desk.refuses(&format!("learn ref.csv {XU} --time t --from 9 --to 5"), "--from is later than --to");
    desk.refuses(&format!("learn ref.csv {XU} --to 5"), "--to needs a time column");
}

#[test]
fn columns_in_separate_rows_are_joined() {
    let desk = Desk::with_samples();
    let sparse = "sparse_multirate.csv --states /rig/x --inputs /rig/u --time __time";
    assert_step(&desk.reference(&format!("{sparse} --resample 0.01")), 0.01);
    let message = desk.json(&format!("learn {sparse}"), 1)["message"].to_string();
    assert!(message.contains("--resample") && !message.contains("longer log"), "{message}");
    desk.refuses(&format!("learn {sparse} --resample 1e-5"), "is sampled every 0.01, and");
    desk.refuses(&format!("learn {sparse} --resample 0"), "above 0");
    desk.write("log.csv", &lines(|t, x, u| format!("[{t}] x={x}\n[{}] u={u}", t + 1)));
    desk.reference(&format!("log.csv {XU} --time timestamp --resample 10"));
}

/// ẋ = 2(u − x) at these times, with each input held for `hold` rows and a tone on x. Returns the result of resampling at
/// 0.1, and the relative errors of A and B against e^(−0.2) and 1 − e^(−0.2).
fn resampled(times: impl Iterator<Item = f64>, hold: usize, hum: f64) -> (Value, f64, f64) {
    let (desk, mut random, times) = (Desk::with_samples(), ChaCha8Rng::seed_from_u64(2), times.collect::<Vec<_>>());
    let (mut log, mut x, mut u) = (String::from("t,x,u\n"), 0.0, 0.0);
    for (k, pair) in times.windows(2).enumerate() {
        u = if k % hold == hold / 2 { random.random_range(-1.0..1.0) } else { u };
        log += &format!("{},{},{u}\n", pair[0], x + hum * (TAU * 49.0 * pair[0]).sin());
        x = u + (x - u) * f64::exp(-2.0 * (pair[1] - pair[0]));
    }
    desk.write("log.csv", &log);
    let result = desk.learn(&format!("{TIMED} --resample 0.1"));
    let error = |key: &str, exact: f64| (result["model"][key][0][0].as_f64().unwrap() / exact - 1.0).abs();
    let (a, b) = (error("A", f64::exp(-0.2)), error("B", 1.0 - f64::exp(-0.2)));
    (result, a, b)
}

#[test]
fn resampling_finds_the_plant_at_the_new_step() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let (jittered, a, b) = resampled((0..3000).map(|k| 0.1 * f64::from(k) + random.random_range(-0.03..0.03)), 1, 0.0);
    assert!(a < 0.01 && b < 0.01 && jittered["dropped_transitions"] == 0, "{a} {b}");
    // The tone is as large as the signal. Keeping every twentieth row would fold it down to 1 Hz.
    for hum in [0.0, 0.2] {
        let (_, a, b) = resampled((0..40_000).map(|k| 0.005 * f64::from(k)), 20, hum);
        assert!(a < 0.01 && b < 0.01, "{a} {b}");
    }
    let (gapped, a, b) =
        resampled((0..20_000).map(|k| 0.01 * f64::from(k) + if k < 9000 { 0.0 } else { 1e6 }), 10, 0.0);
    assert!(a < 0.01 && b < 0.01 && gapped["dropped_transitions"] == 1, "{a} {b}");
}
