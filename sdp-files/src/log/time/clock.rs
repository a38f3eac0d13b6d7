//! Timestamps, as seconds.

use super::dates::{Calendar, DateOrder, Day, EPOCH};
use jiff::civil::DateTime;
use jiff::{Timestamp, tz::Offset};

pub const SECONDS_A_DAY: f64 = 86_400.0;

#[derive(Clone, Copy)]
enum Stamp {
    /// ISO 8601.
    Moment(f64),
    Dated(Day, f64),
    /// With no date.
    Time(f64),
    /// h:m or m:s, in units of its last part.
    Short(f64),
}

/// h:m or h:m:s with any number of hours, and perhaps AM or PM; or m:s.
fn time_of_day(text: &str) -> Option<Stamp> {
    let upper = text.trim().to_ascii_uppercase().replace(',', ".");
    let half_day =
        [("AM", 0.0), ("PM", 12.0)].into_iter().find_map(|(suffix, hours)| Some((upper.strip_suffix(suffix)?, hours)));
    let digits = half_day.map_or(upper.as_str(), |(digits, _)| digits).trim();
    let parts = digits.split(':').map(|part| part.parse::<f64>().ok().filter(|value| (0.0..1e9).contains(value)));
    let (hours, minutes, seconds) = match parts.collect::<Option<Vec<f64>>>()?[..] {
        [first, last] if half_day.is_none() => return Some(Stamp::Short(60.0 * first + last)),
        [hours, minutes] => (hours, minutes, 0.0),
        [hours, minutes, seconds] => (hours, minutes, seconds),
        _ => return None,
    };
    Some(Stamp::Time(3600.0 * half_day.map_or(hours, |(_, added)| hours % 12.0 + added) + 60.0 * minutes + seconds))
}

fn parse(text: &str) -> Option<Stamp> {
    let text = text.trim();
    let civil = |moment: DateTime| moment.duration_since(EPOCH.into()).as_secs_f64();
    let iso =
        || text.parse().ok().map(|moment: Timestamp| Offset::UTC.to_datetime(moment)).or_else(|| text.parse().ok());
    let by_parts = || {
        let before_clock = text.find(':').and_then(|colon| text[..colon].rfind([' ', 'T']));
        let (date, time) = before_clock.map_or((text, "0:0"), |at| (text[..at].trim(), &text[at + 1..]));
        let seconds = match time_of_day(time)? {
            Stamp::Short(minutes) => 60.0 * minutes,
            Stamp::Time(seconds) | Stamp::Moment(seconds) | Stamp::Dated(_, seconds) => seconds,
        };
        Some(Stamp::Dated(Day::parse(date.trim_end_matches(','))?, seconds))
    };
    iso().map(|moment| Stamp::Moment(civil(moment))).or_else(|| time_of_day(text)).or_else(by_parts)
}

pub fn is_stamp(text: &str) -> bool {
    text.contains([':', '/', '-', '.', ' ', 'T'])
        && text.contains(|c: char| c.is_ascii_digit())
        && parse(text).is_some()
}

/// The seconds that the last digit of a stamp's time stands for, if its second part is minutes.
fn last_place(text: &str) -> f64 {
    let Some((_, rest)) = text.split_once(':') else { return SECONDS_A_DAY };
    let rest = rest.split(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).next().unwrap_or(rest);
    let decimals = rest.split_once(['.', ',']).map_or(0, |(_, fraction)| fraction.len());
    0.1_f64.powi(decimals as i32) * if rest.contains(':') { 1.0 } else { 60.0 }
}

/// Reads the stamps of one file, all in the same way.
#[derive(Clone)]
pub struct Clock {
    calendar: Calendar,
    /// The seconds in the last part of a stamp such as 12:30, if that is known.
    short_unit: Option<f64>,
    has_short: bool,
    /// The finest place that any stamp had, in seconds.
    pub resolution: f64,
}

impl Clock {
    /// `head` are the first stamps, `labels` the column's name and unit, and `unit` what the user gave.
    pub fn new(head: &[String], labels: &str, unit: Option<&str>, order: Option<DateOrder>) -> Self {
        let stamps: Vec<(&String, Stamp)> = head.iter().filter_map(|text| Some((text, parse(text)?))).collect();
        let days =
            stamps.iter().filter_map(|(_, stamp)| if let Stamp::Dated(day, _) = stamp { Some(*day) } else { None });
        let has_fraction =
            stamps.iter().any(|(text, stamp)| matches!(stamp, Stamp::Short(_)) && text.contains(['.', ',']));
        let (labels, passes_an_hour) = (
            labels.to_lowercase(),
            |pair: &[(&String, Stamp)]| matches!((pair[0].1, pair[1].1), (Stamp::Short(before), Stamp::Time(after)) if before < after && after < 2.0 * before),
        );
        let short_unit = match unit {
            Some("s") => Some(1.0),
            Some("min") => Some(60.0),
            _ if has_fraction || stamps.windows(2).any(passes_an_hour) => Some(1.0),
            _ if labels.contains("h:m") => Some(60.0),
            _ => (labels.contains("m:s") || labels.contains("min:s")).then_some(1.0),
        };
        Self { calendar: Calendar::new(order, days), short_unit, has_short: false, resolution: f64::INFINITY }
    }

    /// `None` if this is no timestamp. Also whether it has a date.
    pub fn read(&mut self, text: &str) -> Result<Option<(f64, bool)>, String> {
        let Some(stamp) = parse(text) else { return Ok(None) };
        let mut place = last_place(text);
        let reading = match stamp {
            Stamp::Moment(seconds) => (seconds, true),
            Stamp::Dated(day, seconds) => (f64::from(self.calendar.days(day)?) * SECONDS_A_DAY + seconds, true),
            Stamp::Time(seconds) => (seconds, false),
            Stamp::Short(count) => {
                let unit = self.short_unit.unwrap_or(60.0);
                (self.has_short, place) = (true, place * unit / 60.0);
                (count * unit, false)
            }
        };
        self.resolution = self.resolution.min(place);
        Ok(Some(reading))
    }

    pub fn has_stamps(&self) -> bool {
        self.resolution.is_finite()
    }

    /// Whether a unit that the user gave has had a part in the reading.
    pub fn has_short(&self) -> bool {
        self.has_short
    }

    pub fn doubts(&self) -> impl Iterator<Item = String> {
        let short = "times such as 12:30 are ambiguous, and are read as hours and minutes (h:m). Give `Columns::time_unit` = s for \
                     minutes and seconds (mm:ss), or `Columns::time_unit` = min to confirm";
        self.calendar.doubt().into_iter().chain((self.has_short && self.short_unit.is_none()).then(|| short.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::Clock;

    #[test]
    fn differences_are_right_in_every_format() {
        for (earlier, later, difference) in [
            ("2024-02-28T23:59:59.75Z", "2024-02-29T01:00:00+01:00", 0.25),
            ("2024-12-31 23:59:59,5", "2025-01-01 00:00:00", 0.5),
            ("31.01.2024 23:59:59", "01.02.2024 00:00:01", 2.0),
            ("1/31/2024 11:59:59 AM", "1/31/2024 12:00:00 PM", 1.0),
            ("25/01/2024 10:00", "25/01/2024 10:01", 60.0),
            ("04/03/24 23:59", "05/03/24 00:00", 60.0),
            ("03/04/24 23:59", "03/05/24 00:00", 60.0),
            ("2024/03/01 10:00:00", "01-Mar-2024 10:00:03", 3.0),
            ("1 Mar 2024 10:00:00", "Mar 1, 2024 10:00:04", 4.0),
            ("23:59:59", "24:00:01", 2.0),
            ("00:59.5", "01:00", 0.5),
            ("59:59", "1:00:00", 1.0),
        ] {
            let mut clock = Clock::new(&[earlier.into(), later.into()], "", None, None);
            let [first, second] = [earlier, later].map(|text| clock.read(text).unwrap().unwrap().0);
            assert_eq!(second - first, difference, "{earlier}");
        }
        assert_eq!(Clock::new(&[], "", None, None).read("noon"), Ok(None));
    }
}
