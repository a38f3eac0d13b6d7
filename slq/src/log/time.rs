//! Timestamps, as seconds. Only their differences are used.

use jiff::civil::{Date, DateTime};
use jiff::{Timestamp, tz::Offset};

/// Counting from near the present keeps the fractions of a second exact enough.
const EPOCH: Timestamp = Timestamp::constant(1_700_000_000, 0);

/// Where a date could be read in two ways, the wrong one can only put a break at midnight, and that is reported.
const DATE_FORMATS: [&str; 11] = [
    "%m/%d/%y",
    "%d.%m.%y",
    "%m/%d/%Y",
    "%d/%m/%Y",
    "%d.%m.%Y",
    "%d-%b-%Y",
    "%d %b %Y",
    "%b %d, %Y",
    "%d-%m-%Y",
    "%Y/%m/%d",
    "%Y-%m-%d",
];

/// h:m or h:m:s with any number of hours, and perhaps AM or PM; or m:s with a fraction.
fn clock(text: &str) -> Option<f64> {
    let upper = text.trim().to_ascii_uppercase().replace(',', ".");
    let half_day =
        [("AM", 0.0), ("PM", 12.0)].into_iter().find_map(|(suffix, hours)| Some((upper.strip_suffix(suffix)?, hours)));
    let digits = half_day.map_or(upper.as_str(), |(digits, _)| digits).trim();
    let parts = digits.split(':').map(|part| part.parse::<f64>().ok().filter(|value| (0.0..1e9).contains(value)));
    let (hours, minutes, seconds) = match parts.collect::<Option<Vec<f64>>>()?[..] {
        [minutes, seconds] if digits.contains('.') => (0.0, minutes, seconds),
        [hours, minutes] => (hours, minutes, 0.0),
        [hours, minutes, seconds] => (hours, minutes, seconds),
        _ => return None,
    };
    Some(3600.0 * half_day.map_or(hours, |(_, added)| hours % 12.0 + added) + 60.0 * minutes + seconds)
}

pub fn seconds(text: &str) -> Option<f64> {
    let text = text.trim();
    let since_epoch = |moment: Timestamp| moment.duration_since(EPOCH).as_secs_f64();
    let civil = |moment: DateTime| Offset::UTC.to_timestamp(moment).ok().map(since_epoch);
    let by_parts = || {
        let before_clock = text.find(':').and_then(|colon| text[..colon].rfind([' ', 'T']));
        let (date, time) = before_clock.map_or((text, "0:0"), |at| (text[..at].trim(), &text[at + 1..]));
        let date = DATE_FORMATS.iter().find_map(|format| Date::strptime(format, date.trim_end_matches(',')).ok())?;
        Some(civil(date.into())? + clock(time)?)
    };
    let iso = || text.parse().ok().map(since_epoch).or_else(|| civil(text.parse().ok()?));
    iso().or_else(|| clock(text)).or_else(by_parts)
}

/// The unit with which a label such as `Time (sec)` or `t_ms` ends.
pub fn unit(label: &str) -> Option<&'static str> {
    let label = label.to_lowercase();
    match label.split(|c: char| !c.is_alphabetic()).rfind(|word| !word.is_empty())? {
        "s" | "sec" | "secs" | "second" | "seconds" => Some("s"),
        "ms" | "msec" | "millis" | "milliseconds" => Some("ms"),
        "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => Some("µs"),
        "ns" | "nanoseconds" => Some("ns"),
        "min" | "minute" | "minutes" => Some("min"),
        "h" | "hr" | "hour" | "hours" => Some("h"),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::{seconds, unit};

    #[test]
    fn a_unit_is_taken_only_from_a_whole_word() {
        let units = ["Time (sec)", "t_ms", "[µs]", "time/min", "times", "ts", ""].map(unit);
        assert_eq!(units, [Some("s"), Some("ms"), Some("µs"), Some("min"), None, None, None]);
    }

    #[test]
    fn differences_are_right_in_every_format() {
        for (earlier, later, difference) in [
            ("2024-02-28T23:59:59.75Z", "2024-02-29T01:00:00+01:00", 0.25),
            ("2024-12-31 23:59:59,5", "2025-01-01 00:00:00", 0.5),
            ("31.01.2024 23:59:59", "01.02.2024 00:00:01", 2.0),
            ("1/31/2024 11:59:59 AM", "1/31/2024 12:00:00 PM", 1.0),
            ("25/01/2024 10:00", "25/01/2024 10:01", 60.0),
            ("2024/03/01 10:00:00", "01-Mar-2024 10:00:03", 3.0),
            ("1 Mar 2024 10:00:00", "Mar 1, 2024 10:00:04", 4.0),
            ("23:59:59", "24:00:01", 2.0),
            ("00:59.5", "01:00.0", 0.5),
        ] {
            assert_eq!(seconds(later).unwrap() - seconds(earlier).unwrap(), difference, "{earlier}");
        }
        assert_eq!(seconds("noon"), None);
    }
}
