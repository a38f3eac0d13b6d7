//! Reads logs as people save them; text in constant memory.

mod columns;
mod layout;
mod numbers;
mod rows;
mod runs;
mod source;
mod summary;
mod time;
mod totals;

pub use columns::{Columns, Measured};
pub use numbers::DecimalMark;
pub use runs::{Findings, Transitions};
pub use summary::{ColumnSummary, Summary};
pub use time::{DateOrder, is_time_name};

use crate::{Remark, RemarkKind};
use layout::{Layout, folded};
use rows::{Roles, Rows};
use runs::Runs;
use source::Source;
use std::io::Read;
use time::Timeline;

/// Reads any number of logs as pairs of rows that follow each other. No pair crosses from one log into the next.
#[derive(Debug)]
pub struct Reader {
    columns: Columns,
    runs: Runs,
    names: Vec<String>,
    units: Vec<String>,
    /// Whether a header has given the names.
    named: bool,
    time_unit: Option<String>,
    remarks: Vec<Remark>,
}

impl Reader {
    /// A reader that has read nothing, if the settings make sense.
    pub fn new(columns: Columns) -> Result<Self, String> {
        columns.check()?;
        let names =
            columns.states.iter().chain(&columns.inputs).map(|column| format!("column {}", column.trim())).collect();
        let (runs, units) = (Runs::new(columns.states.len()), vec![String::new(); columns.signals()]);
        Ok(Self { columns, runs, names, units, named: false, time_unit: None, remarks: Vec::new() })
    }

    /// Of the states and then the inputs, as far as they are known.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Reads one log: text, a MAT file or a workbook, as its contents tell. `name` stands for it in messages. An error has
    /// the file, line and column, and the rows before that line have been read.
    pub fn read(&mut self, name: &str, source: &mut dyn Read, data: &mut dyn Transitions) -> Result<(), String> {
        let source = Source::open(source, &self.columns).map_err(|cause| format!("{name}: {cause}"))?;
        let title = source.title(name);
        let in_file = |cause: String| format!("{title}: {cause}");
        self.adopt_names(&source.layout).map_err(in_file)?;
        data.name(&self.names, &self.units);
        if self.columns.sheet.is_some() && source.sheet.is_none() {
            let message = format!("{name} is no workbook, so `Columns::sheet` was not used");
            self.remarks.push(Remark::new(RemarkKind::Ignored, message));
        }
        let Self { columns, runs, .. } = self;
        let (signals, others) = source.layout.positions.split_at(columns.signals());
        let (time, trial) = (columns.time.as_ref().and(others.first()), columns.trial.as_ref().and(others.last()));
        let states = columns.states.len();
        let roles =
            Roles { signals: signals.into(), states, time: time.copied(), trial: trial.copied(), is_lenient: false };
        let place = format!("{title}, {}", source.line_word);
        let (mut rows, window) = Rows::new(source, roles, columns).map_err(in_file)?;
        let timeline = Timeline::new(window, columns, self.names.clone(), states);
        let remarks = rows.pour(&title, timeline, &mut |row| runs.push(row, &place, data));
        runs.end_file(&place, data)?;
        self.time_unit = self.time_unit.take().or_else(|| rows.time?.unit().map(String::from));
        self.remarks.extend(remarks?);
        Ok(())
    }

    /// Columns chosen by number must mean the same in every file.
    fn adopt_names(&mut self, layout: &Layout) -> Result<(), String> {
        for ((known, unit), &at) in self.names.iter_mut().zip(&mut self.units).zip(&layout.positions) {
            match layout.names.get(at).filter(|name| !name.is_empty()) {
                Some(name) if self.named && folded(name) != folded(known) => {
                    return Err(format!("column {} is {name:?} here, but {known:?} in an earlier file", at + 1));
                }
                Some(name) if !self.named => {
                    known.clone_from(name);
                    *unit = layout.unit(at).into();
                }
                _ => {}
            }
        }
        self.named |= !layout.names.is_empty();
        Ok(())
    }

    /// What holds for all the logs that were read.
    pub fn finish(self) -> Findings {
        let mut findings = self.runs.report(self.time_unit, self.remarks);
        findings.sample_time = findings.sample_time.map(|mean| self.columns.resample.unwrap_or(mean));
        if let Some(step) = self.columns.sample_time {
            let unit = self.columns.time_unit.as_deref().and_then(|word| time::given_unit(word).ok());
            (findings.sample_time, findings.time_unit) = (Some(step), unit.map(String::from));
        }
        findings
    }
}
