//! The `name: value` and `name=value` pairs of one line.

use crate::log::time::is_stamp;

/// The column of a time that a terminal or a logger puts before each line.
pub const STAMP: &str = "timestamp";

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

/// Where only a space separates two pairs, these words after a value are its unit, and no part of the next name.
const UNITS: [&str; 40] = [
    "%", "V", "mV", "A", "mA", "W", "mW", "s", "ms", "us", "µs", "Hz", "kHz", "m", "cm", "mm", "m/s", "m/s^2", "m/s2",
    "g", "kg", "N", "Nm", "Pa", "hPa", "kPa", "bar", "psi", "deg", "°", "°C", "°F", "C", "*C", "degC", "K", "rad",
    "rad/s", "deg/s", "rpm",
];

#[derive(Debug, PartialEq)]
pub struct Pair<'a> {
    pub name: &'a str,
    pub value: &'a str,
    pub unit: &'a str,
}

impl Pair<'_> {
    pub fn is_numeric(&self) -> bool {
        numeric_length(self.value) > 0 || self.name == STAMP
    }
}

/// The length of the number or time with which a text starts.
fn numeric_length(text: &str) -> usize {
    let body = text.strip_prefix(['+', '-', '−']).unwrap_or(text);
    let bytes = body.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let after_digits = |at: usize| bytes[at..].iter().find(|byte| !byte.is_ascii_digit()).copied();
    let is_date = |at: usize| bytes[..at].iter().filter(|byte| b"-/.".contains(byte)).count() == 2;
    let goes_on = |at: usize| match bytes[at] {
        b'0'..=b'9' => true,
        b'.' => at > 0 || is_digit(1),
        _ if at == 0 => false,
        b'e' | b'E' => is_digit(at + 1) || is_digit(at + 2) && b"+-".contains(&bytes[at + 1]),
        b'+' | b'-' | b':' | b'/' | b'T' => is_digit(at + 1),
        // A decimal comma, unless the digits after it are the next name.
        b',' => is_digit(at + 1) && !matches!(after_digits(at + 1), Some(b':' | b'=')),
        b' ' => is_digit(at + 1) && after_digits(at + 1) == Some(b':') && !bytes[..at].contains(&b' ') && is_date(at),
        _ => false,
    };
    match (0..bytes.len()).find(|&at| !goes_on(at)).unwrap_or(bytes.len()) {
        0 => 0,
        length => length + text.len() - body.len(),
    }
}

/// A time before the first name, as in `12:00:01.250 -> x: 1` or `[3.25] x=1`, and what follows it.
fn leading_stamp(line: &str) -> Option<(&str, &str)> {
    let inside = line.strip_prefix(['[', '(']).unwrap_or(line).trim_start();
    let (stamp, rest) = inside.split_at(numeric_length(inside));
    let rest = rest.strip_prefix('Z').unwrap_or(rest);
    let is_whole =
        rest.starts_with([' ', ']', ')']) || rest.starts_with(DELIMITERS) || rest.starts_with(": ") && is_stamp(stamp);
    let is_time = stamp.parse::<f64>().is_ok() || is_stamp(stamp);
    (is_whole && is_time).then(|| (stamp, rest.trim_start_matches([' ', ']', ')', ':', '-', '>'])))
}

/// What stands between a value and the next colon: the unit of the one and the name of the other.
fn unit_and_name(gap: &str) -> (&str, &str) {
    let wide_space = || gap.trim_end().find("  ").zip(gap.trim_end().rfind("  "));
    if let Some((first, last)) = gap.find(DELIMITERS).zip(gap.rfind(DELIMITERS)).or_else(wide_space) {
        return (&gap[..first], &gap[last + 1..]);
    }
    let (attached, rest) = gap.split_once(' ').unwrap_or(("", gap));
    match rest.trim().split_once(' ') {
        Some((word, name)) if attached.is_empty() && UNITS.iter().any(|unit| unit.eq_ignore_ascii_case(word)) => {
            (word, name)
        }
        _ => (attached, rest),
    }
}

/// Without the quotes and braces of JSON, or the `>` of plotters.
fn bare(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c.is_control() || "\"'{}<>\u{FEFF}".contains(c))
}

/// At the first `=`, or colon that is not within a time such as `T10:05`.
fn split_at_name(text: &str) -> Option<(&str, &str)> {
    let is_digit = |c: char| c.is_ascii_digit();
    let is_in_time = |before: &str, after: &str| {
        let word = before.trim_end_matches(is_digit);
        let is_name = word.ends_with(|c: char| c.is_alphabetic() || c == '_')
            && !word.strip_suffix('T').is_some_and(|date| date.ends_with(is_digit));
        word.len() < before.len() && after.starts_with(is_digit) && !is_name
    };
    let mut marks = text.match_indices([':', '=']).map(|(at, mark)| (&text[..at], mark, &text[at + 1..]));
    marks
        .find(|&(before, mark, after)| mark == "=" || !is_in_time(before, after))
        .map(|(before, _, after)| (before, after))
}

pub fn pairs(line: &str) -> Vec<Pair<'_>> {
    let line = line.trim_start();
    let (stamp, mut rest) = leading_stamp(line).map_or((None, line), |(stamp, rest)| (Some(stamp), rest));
    let mut found: Vec<Pair> = Vec::new();
    let mut follows_value = false;
    while let Some((gap, after)) = split_at_name(rest) {
        let (unit, name) =
            if follows_value { unit_and_name(gap) } else { ("", gap.rsplit(DELIMITERS).next().unwrap_or(gap)) };
        if let Some(last) = found.last_mut().filter(|_| follows_value) {
            last.unit = bare(unit);
        }
        let after = after.trim_start_matches([' ', '\t', '"']);
        let length = match numeric_length(after) {
            0 => after.find(|c: char| c.is_whitespace() || ",;|:=\"}".contains(c)).unwrap_or(after.len()),
            length => length,
        };
        let (pair, next) = (Pair { name: bare(name), value: &after[..length], unit: "" }, &after[length..]);
        // In `INFO: x=1` the word after the colon is the next name.
        follows_value = pair.is_numeric() || !next.trim_start().starts_with([':', '=']);
        rest = if follows_value { next } else { after };
        found.extend((follows_value && !pair.name.is_empty()).then_some(pair));
    }
    if let Some(last) = found.last_mut().filter(|_| follows_value) {
        last.unit = bare(rest.split(DELIMITERS).next().unwrap_or(rest)).split(' ').next().unwrap_or_default();
    }
    let stamp = stamp.filter(|_| !found.is_empty()).map(|value| Pair { name: STAMP, value, unit: "" });
    stamp.into_iter().chain(found).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_values_and_units_are_told_apart() {
        for (line, expected) in [
            ("t:0,x:-1.5e-3,u:2", "t|0| x|-1.5e-3| u|2|"),
            ("PWM Percent: -2.49%, Current: 0.30A", "PWM Percent|-2.49|% Current|0.30|A"),
            ("x = 1.5 V set point = 3 mA", "x|1.5|V set point|3|mA"),
            ("x=1,5; u=2,25 ", "x|1,5| u|2,25|"),
            ("12:00:01.250 -> x: 1\tu: nan", "timestamp|12:00:01.250| x|1| u|nan|"),
            ("[  3.25] INFO: x=1 mode=auto u=2", "timestamp|3.25| x|1| mode|auto| u|2|"),
            (r#"{"t": "2024-05-01 10:00:00", "x": 1}"#, "t|2024-05-01 10:00:00| x|1|"),
            (">x:4", "x|4|"),
            ("1: 0.5, 2: 7", "1|0.5| 2|7|"),
            ("ch1:5,ch2:6", "ch1|5| ch2|6|"),
            ("04/03/2024 23:59:30,0.5,2", ""),
            ("Motor enabled", ""),
        ] {
            let found = super::pairs(line).into_iter().map(|pair| [pair.name, pair.value, pair.unit].join("|"));
            assert_eq!(found.collect::<Vec<_>>().join(" "), expected);
        }
    }
}
