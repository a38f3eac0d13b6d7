//! Dates as days, with one order of day and month for a whole file.

use jiff::civil::{Date, date};

/// Counting from near the present keeps the fractions of a second exact enough.
pub const EPOCH: Date = date(2024, 1, 1);

const WORDED_FORMATS: [&str; 4] = ["%d-%b-%Y", "%d %b %Y", "%b %d, %Y", "%d-%b-%y"];

/// As POSIX has it, a year of two digits below this is in this century.
const FIRST_OLD_YEAR: i16 = 69;

/// How a date such as 04/03/2024 is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// The 4th of March.
    DayFirst,
    /// April 3rd.
    MonthFirst,
}

impl DateOrder {
    fn other(self) -> Self {
        if self == Self::DayFirst { Self::MonthFirst } else { Self::DayFirst }
    }

    fn name(self) -> &'static str {
        if self == Self::DayFirst { "day-first" } else { "month-first" }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Day {
    /// Days since the epoch, in each order.
    readings: [Option<i32>; 2],
    /// What its separator suggests; `None` if its form leaves no doubt.
    custom: Option<DateOrder>,
}

impl Day {
    pub fn parse(text: &str) -> Option<Self> {
        let days = |date: Date| (date - EPOCH).get_days();
        let certain = |date: Date| Self { readings: [Some(days(date)); 2], custom: None };
        let parts: Vec<&str> = text.split(['/', '.', '-']).collect();
        let Ok(&[a, b, c]) = parts.iter().map(|part| part.parse()).collect::<Result<Vec<i16>, _>>().as_deref() else {
            let worded = WORDED_FORMATS.iter().filter_map(|format| Date::strptime(format, text).ok());
            return worded.max().map(certain);
        };
        let civil = |year, month: i16, day: i16| Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok();
        if parts[0].len() == 4 {
            return civil(a, b, c).map(certain);
        }
        let year = match parts[2].len() {
            2 => c + if c < FIRST_OLD_YEAR { 2000 } else { 1900 },
            4 => c,
            _ => return None,
        };
        let readings = [civil(year, b, a), civil(year, a, b)].map(|date| date.map(days));
        let custom = if text.contains('/') { DateOrder::MonthFirst } else { DateOrder::DayFirst };
        (readings != [None; 2]).then_some(Self { readings, custom: Some(custom) })
    }

    fn read(self, order: DateOrder) -> Option<i32> {
        self.readings[order as usize]
    }
}

#[derive(Clone, Default)]
pub struct Calendar {
    /// `None` while all dates are the same.
    order: Option<DateOrder>,
    is_certain: bool,
    /// Whether the other order would have given other steps.
    matters: bool,
    last: Option<Day>,
    /// It keeps the count of days going where the order is chosen late.
    shift: i32,
}

/// Of the orders that make all these dates valid, the one whose longest jump is shorter.
fn likelier(days: &[Day], custom: DateOrder) -> Option<DateOrder> {
    let longest_jump = |order: DateOrder| {
        let counts = days.iter().map(|day| day.read(order)).collect::<Option<Vec<i32>>>()?;
        Some((counts.windows(2).map(|pair| pair[0].abs_diff(pair[1])).max(), order))
    };
    [custom, custom.other()].into_iter().filter_map(longest_jump).min_by_key(|(jump, _)| *jump).map(|(_, order)| order)
}

impl Calendar {
    /// `head` are the first dates of the file.
    pub fn new(given: Option<DateOrder>, head: impl Iterator<Item = Day>) -> Self {
        let mut days: Vec<Day> = head.filter(|day| day.custom.is_some()).collect();
        days.dedup();
        let custom = days.first().and_then(|day| day.custom).filter(|_| days.len() > 1);
        let order = given.or(custom.and_then(|custom| likelier(&days, custom)));
        Self { order, is_certain: given.is_some(), last: days.first().copied(), ..Self::default() }
    }

    pub fn days(&mut self, day: Day) -> Result<i32, String> {
        let Some(custom) = day.custom else { return Ok(day.readings[0].unwrap_or(0)) };
        let last = self.last.replace(day).unwrap_or(day);
        let so_far = self.order.or(likelier(&[last], custom)).unwrap_or(custom);
        if self.order.is_none() && last != day {
            let order = *self.order.insert(likelier(&[last, day], custom).unwrap_or(so_far));
            self.shift = last.read(so_far).zip(last.read(order)).map_or(0, |(before, now)| before - now);
        }
        let order = self.order.unwrap_or(so_far);
        let jump = |order| Some(day.read(order)? - last.read(order)?);
        self.matters |= jump(order) != jump(order.other());
        self.is_certain |= jump(order.other()).is_none();
        day.read(order).map(|days| days + self.shift).ok_or_else(|| {
            format!(
                "the date is not {}, as the others are taken to be. Use one order, and name it with `Columns::date_order`",
                order.name()
            )
        })
    }

    pub fn doubt(&self) -> Option<String> {
        let order = self.order.filter(|_| self.matters && !self.is_certain)?;
        Some(format!(
            "the dates are ambiguous, and are read as {}, which gives the more even steps; `Columns::date_order` = {} or {} settles it",
            order.name(),
            order.name(),
            order.other().name()
        ))
    }
}
