//! A guess at which columns of a log are its outputs and its inputs.

use crate::{ColumnSummary, LogSummary};

/// Words that mark what drives a rig.
const INPUT_WORDS: [&str; 23] = [
    "u", "in", "input", "cmd", "command", "control", "pwm", "duty", "dac", "drive", "throttle", "valve", "heater",
    "pump", "torque", "tau", "force", "voltage", "power", "effort", "op", "mv", "co",
];

/// Words that mark what a controller was asked for. It is neither an input of the plant nor an output.
const SETPOINT_WORDS: [&str; 9] = ["sp", "setpoint", "set", "setp", "sv", "ref", "reference", "target", "desired"];

/// Names of columns that only count.
const COUNTER_WORDS: [&str; 9] = ["time", "timestamp", "step", "index", "k", "sample", "row", "unnamed", "sequence"];

/// A first command names no more; which others matter is the user's to say.
const MOST_SUGGESTED: usize = 4;

fn has_word(column: &ColumnSummary, words: &[&str]) -> bool {
    column.name.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
}

/// A lone r may also be a yaw rate or a radius, so it counts only beside y and u.
fn is_setpoint(summary: &LogSummary, column: &ColumnSummary) -> bool {
    let has = |word: &str| summary.columns.iter().any(|other| has_word(other, &[word]));
    has_word(column, &SETPOINT_WORDS) || has_word(column, &["r"]) && has("y") && has("u")
}

/// How far the range of one column is from that of another.
fn distance(a: &ColumnSummary, b: &ColumnSummary) -> f64 {
    a.range.zip(b.range).map_or(f64::INFINITY, |(a, b)| (a.0 - b.0).abs() + (a.1 - b.1).abs())
}

/// The outputs and the inputs. Failing a telling name, the input is the column that changes least often, or the last.
pub fn likely_roles(summary: &LogSummary) -> Option<(Vec<usize>, Vec<usize>)> {
    let is_signal = |&at: &usize| {
        let column = &summary.columns[at];
        let counts = column.range.is_some_and(|(low, high)| {
            high - low + 1.0 == summary.rows as f64 && low.fract() == 0.0 && low.abs() <= 1.0
        });
        column.changes > 0
            && ![summary.time, summary.trial].contains(&Some(at))
            && !counts
            && !has_word(column, &COUNTER_WORDS)
    };
    let columns = &summary.columns;
    let varying: Vec<usize> = (0..columns.len()).filter(is_signal).collect();
    let others: Vec<usize> = varying.iter().copied().filter(|&at| !is_setpoint(summary, &columns[at])).collect();
    // With nothing else to drive the output, the setpoint does: the plant is then a whole loop.
    let signals = if others.len() > 1 { others } else { varying };
    // A PID's log may say "input" and "output" of the controller. The plant's output is the one that follows the setpoint.
    let named = |word: &str| signals.iter().copied().find(|&at| has_word(&columns[at], &[word]));
    let setpoint = columns.iter().find(|column| is_setpoint(summary, column));
    if let (Some(setpoint), Some(input), Some(output), 2) = (setpoint, named("input"), named("output"), signals.len())
        && distance(setpoint, &columns[input]) < distance(setpoint, &columns[output])
    {
        return Some((vec![input], vec![output]));
    }
    let mut inputs: Vec<usize> =
        signals.iter().copied().filter(|&at| has_word(&summary.columns[at], &INPUT_WORDS)).collect();
    if inputs.is_empty() || inputs.len() == signals.len() {
        inputs = vec![signals.iter().rev().copied().min_by_key(|&at| summary.columns[at].changes)?];
    }
    let outputs: Vec<usize> = signals.into_iter().filter(|at| !inputs.contains(at)).take(MOST_SUGGESTED).collect();
    inputs.truncate(MOST_SUGGESTED);
    (!outputs.is_empty()).then_some((outputs, inputs))
}
