//! What names say about time.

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
        "days" => Some("days"),
        _ => None,
    }
}

pub fn given_unit(word: &str) -> Result<&'static str, String> {
    let known = unit(word).filter(|_| word.trim().chars().all(char::is_alphabetic));
    known.ok_or_else(|| format!("`Columns::time_unit` must be ns, us, ms, s, min, h or days, not {word:?}"))
}

/// A capital T alone is more often a temperature.
pub fn is_time_name(name: &str) -> bool {
    const WORDS: [&str; 12] =
        ["ts", "tout", "zeit", "temps", "tiempo", "date", "millis", "micros", "ms", "seconds", "sec", "elapsed"];
    let own = name.rsplit(['.', '/']).next().unwrap_or(name);
    let first = own.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty()).unwrap_or_default();
    let lower = name.to_lowercase();
    first == "t" || WORDS.contains(&first.to_lowercase().as_str()) || lower.contains("time") || lower == "x-axis"
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_unit_is_taken_only_from_a_whole_word() {
        let units = ["Time (sec)", "t_ms", "[µs]", "time/min", "times", "ts", ""].map(super::unit);
        assert_eq!(units, [Some("s"), Some("ms"), Some("µs"), Some("min"), None, None, None]);
    }
}
