//! Text that is no log of ours, named with what to do.

use super::lines::is_skipped;
use crate::format::{SAVE_AS_V7, not_read};
use crate::text::decode;
use std::collections::BTreeSet;

/// A line with a zero byte and more control characters than this is no glitch of a serial port.
const MOST_CONTROL_CHARACTERS: usize = 8;

/// The types of message in an ArduPilot log, but for those that describe others.
fn ardupilot_messages(head: &[Vec<u8>]) -> BTreeSet<String> {
    let kinds = head.iter().filter_map(|line| Some(decode(line).split_once(',')?.0.to_string()));
    let is_ardupilot = head.first().is_some_and(|line| line.starts_with(b"FMT,"));
    kinds.filter(|kind| is_ardupilot && kind != "FMT").collect()
}

/// What has no rows, and what has rows of different meanings that would pass for one table.
pub fn refuse_unreadable(head: &[Vec<u8>]) -> Result<(), String> {
    let is_binary = |line: &Vec<u8>| {
        line.contains(&0) && line.iter().filter(|byte| byte.is_ascii_control()).count() > MOST_CONTROL_CHARACTERS
    };
    let octave_matrices = head.iter().filter(|line| line.starts_with(b"# type: matrix")).count();
    if head.iter().all(|line| is_skipped(line)) {
        Err("there are no rows".into())
    } else if let Some(at) = head.iter().position(is_binary) {
        Err(format!("line {} is not text, and the format is unknown. Logs may be text, .mat, .xlsx or .ods", at + 1))
    } else if ardupilot_messages(head).len() > 1 {
        let advice =
            "it mixes several types of message. Export one as CSV, as with mavlogdump.py --format csv --types RATE";
        Err(not_read("an ArduPilot log", advice))
    } else if octave_matrices > 1 {
        Err(not_read("a file in Octave's text format", SAVE_AS_V7))
    } else {
        Ok(())
    }
}

/// For text in which no table was found. With an object in each line, JSON is a log of named values.
pub fn refuse_markup(head: &[Vec<u8>], has_names: bool) -> Result<(), String> {
    let has = |words: &str| head.iter().any(|line| decode(line).contains(words));
    let as_csv = "write it as CSV, with a row for each sample and a column for each signal";
    match head.iter().map(|line| line.trim_ascii()).find(|line| !line.is_empty()).unwrap_or_default() {
        [b'{', .., b'}'] if has_names => Ok(()),
        [b'{', ..] if has("\"sysid\"") || has("\"fast-forward\"") => Err(not_read(
            "a WPILib SysId file in JSON",
            "write each test as CSV: its rows are time, voltage, position, velocity",
        )),
        [b'{', ..] | [b'['] | [b'[', b'{' | b'[', ..] => Err(not_read("JSON", as_csv)),
        [b'<', b'?' | b'!', ..] | [b'<', b'h', b't', b'm', b'l', ..] => Err(not_read("XML or HTML", as_csv)),
        first if first.starts_with(b"# Created by Octave") => {
            Err(not_read("a file in Octave's text format", SAVE_AS_V7))
        }
        _ => Ok(()),
    }
}
