//! The flags that say how a log is read, for `learn` and `inspect`.

use super::args::choice;
use super::files;
use crate::{Columns, DateOrder, DecimalMark, LogSummary};
use clap::{Args, ValueEnum};
use std::io::Read;
use std::path::Path;

/// A range is not spelled out beyond this; no log may have as many states.
const LONGEST_RANGE: usize = 1000;

/// It reaches any header.
const HEAD_BYTES: u64 = 1 << 20;

choice!(DecimalChoice for DecimalMark { Point, Comma });
choice!(DateChoice for DateOrder { DayFirst, MonthFirst });

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadingArgs {
    /// Numbers or timestamps; a gap or a step backwards breaks the run
    #[arg(long, value_name = "COL")]
    pub time: Option<String>,
    /// A label whose change starts a new run
    #[arg(long, value_name = "COL")]
    pub trial: Option<String>,
    /// Leave out earlier rows: a time as the log writes it, or for timestamps the seconds after the first
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub from: Option<String>,
    /// Leave out later rows, likewise
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub to: Option<String>,
    /// Of a time column of numbers: ns, us, ms, s, min, h or days. For times such as 12:30, s or min
    #[arg(long, value_name = "UNIT")]
    pub time_unit: Option<String>,
    /// Never take the time stamps for rounded ones
    #[arg(long)]
    pub exact_time: bool,
    /// The order of day and month, where the dates leave it open
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateChoice>,
    /// The decimal mark, where the numbers leave it open
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<DecimalChoice>,
    /// The line of the header, or 0 for none, where the file leaves it open
    #[arg(long, value_name = "LINE")]
    pub header: Option<usize>,
    /// The sheet of a workbook, by name or number [default: the first with data]
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
}

impl ReadingArgs {
    pub fn added_to(&self, mut columns: Columns) -> Columns {
        (columns.time, columns.trial, columns.sheet) = (self.time.clone(), self.trial.clone(), self.sheet.clone());
        (columns.from, columns.to, columns.time_unit) = (self.from.clone(), self.to.clone(), self.time_unit.clone());
        (columns.decimal_mark, columns.date_order) = (self.decimal.map(Into::into), self.date_order.map(Into::into));
        (columns.header, columns.exact_time) = (self.header, self.exact_time);
        columns
    }

    /// Whether the header of a log in text has this name. A pipe cannot be looked into without using it up.
    fn is_name_in(&self, log: &Path, name: &str) -> bool {
        let mut head = Vec::new();
        let file = log.is_file().then(|| files::open(log).ok()).flatten();
        file.is_some_and(|file| file.take(HEAD_BYTES).read_to_end(&mut head).is_ok())
            && LogSummary::read("", &head[..], &self.added_to(Columns::default()))
                .is_ok_and(|summary| summary.columns.iter().any(|column| column.name == name.trim()))
    }

    /// With `2-5` and `2:5` as 2, 3, 4, 5, unless a column has that name.
    pub fn spelled_out(&self, columns: &[String], log: &Path) -> Vec<String> {
        let range = |column: &String| {
            let (first, last) = column.split_once(['-', ':'])?;
            let (first, last): (usize, usize) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
            (first < last && last - first < LONGEST_RANGE && !self.is_name_in(log, column)).then_some(first..=last)
        };
        let numbers =
            |column| range(column).map_or_else(|| vec![column.clone()], |all| all.map(|at| at.to_string()).collect());
        columns.iter().flat_map(numbers).collect()
    }
}
