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

pub use columns::Columns;
pub use numbers::DecimalMark;
pub use summary::{ColumnSummary, LogSummary};
pub use time::DateOrder;

use crate::{Dataset, Error, Warning, WarningKind};
use columns::Measured;
use layout::{Layout, folded};
use rows::{Roles, Rows};
use runs::Runs;
use source::Source;
use std::io::Read;
use time::{Timeline, is_time_name};

/// Steps that differ by less than this share are those of a counter, and of no measurement.
const EVEN_STEPS: f64 = 1e-4;

/// Fewer transitions may rise by chance.
const FEWEST_RISES: usize = 10;

/// Reads any number of logs into one [`Dataset`]. No transition crosses from one into the next.
///
/// ```
/// use slq::{Columns, LogReader};
///
/// let log = "# rig 2\nLevel;Valve\nm;%\n1,0;20\n1,2;25\nNA;25\n1,5;30\n1,7;\n";
/// let mut reader = LogReader::new(Columns::new(["level"], ["valve"]))?;
/// reader.read("tank.csv", log.as_bytes())?;
/// let data = reader.finish();
/// assert_eq!((data.transitions(), data.dropped()), (2, 2));
/// # Ok::<(), slq::Error>(())
/// ```
#[derive(Debug)]
pub struct LogReader {
    columns: Columns,
    data: Dataset,
    runs: Runs,
    /// Whether a header has given the names.
    named: bool,
}

impl LogReader {
    /// A reader that has read nothing.
    ///
    /// # Errors
    /// Unless there are from 1 to 300 states, and inputs, none with an empty name, and the other fields are in range.
    pub fn new(columns: Columns) -> Result<Self, Error> {
        columns.check().map_err(Error::Input)?;
        let label = |columns: &[String]| columns.iter().map(|column| format!("column {}", column.trim())).collect();
        let (states, inputs) = (label(&columns.states), label(&columns.inputs));
        let data = match columns.measured {
            Measured::States => Dataset::with_names(states, inputs)?,
            Measured::Outputs { lags } => Dataset::of_outputs(states, inputs, lags)?,
        };
        Ok(Self { columns, data, runs: Runs::default(), named: false })
    }

    /// Reads one log: text, a MAT file or a workbook, as its contents tell. `name` stands for it in messages.
    ///
    /// # Errors
    /// [`Error::Input`], with the file, line and column. The rows before that line have been read.
    pub fn read(&mut self, name: &str, source: impl Read) -> Result<(), Error> {
        let source = Source::open(source, &self.columns).map_err(|cause| Error::Input(format!("{name}: {cause}")))?;
        let title = source.title(name);
        let in_file = |cause: String| Error::Input(format!("{title}: {cause}"));
        self.adopt_names(&source.layout).map_err(in_file)?;
        if self.columns.sheet.is_some() && source.sheet.is_none() {
            self.data.warnings.push(Warning::new(
                WarningKind::Ignored,
                format!("{name} is no workbook, so `Columns::sheet` was not used"),
            ));
        }
        let Self { columns, data, runs, .. } = self;
        let (signals, others) = source.layout.positions.split_at(columns.signals());
        let (time, trial) = (columns.time.as_ref().and(others.first()), columns.trial.as_ref().and(others.last()));
        let states = columns.states.len();
        let roles =
            Roles { signals: signals.into(), states, time: time.copied(), trial: trial.copied(), is_lenient: false };
        let place = format!("{title}, {}", source.line_word);
        let (mut rows, window) = Rows::new(source, roles, columns).map_err(in_file)?;
        let timeline = Timeline::new(window, columns, [data.state_names(), data.input_names()].concat(), states);
        let warnings = rows.pour(&title, timeline, &mut |row| runs.push(row, &place, data));
        runs.end_file(&place, data)?;
        data.time_unit = data.time_unit.take().or_else(|| rows.time?.unit().map(String::from));
        data.warnings.extend(warnings?);
        Ok(())
    }

    /// Columns chosen by number must mean the same in every file.
    fn adopt_names(&mut self, layout: &Layout) -> Result<(), String> {
        let Dataset { state_names, input_names, units, .. } = &mut self.data;
        for ((known, unit), &at) in state_names.iter_mut().chain(input_names).zip(units).zip(&layout.positions) {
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

    /// The transitions, with warnings about what was dropped.
    pub fn finish(mut self) -> Dataset {
        self.runs.report(&mut self.data);
        self.data.sample_time = self.data.sample_time.map(|mean| self.columns.resample.unwrap_or(mean));
        if let Some(step) = self.columns.sample_time {
            let unit = self.columns.time_unit.as_deref().and_then(|word| time::given_unit(word).ok());
            (self.data.sample_time, self.data.time_unit) = (Some(step), unit.map(String::from));
        }
        let clocks: Vec<Warning> =
            (0..self.columns.signals()).filter_map(|signal| time_warning(&self.data, signal)).collect();
        self.data.warnings.extend(clocks);
        self.data
    }
}

/// A signal that never falls, if it is named as time; or a measured one that rises evenly. An input may be a ramp.
fn time_warning(data: &Dataset, signal: usize) -> Option<Warning> {
    let (name, n) = (data.name(signal), data.state_names.len());
    let steps: Vec<f64> = match signal.checked_sub(n) {
        None => data.sample().map(|step| step.next[signal] - step.x[signal]).collect(),
        Some(input) => {
            data.sample().zip(data.sample().skip(1)).map(|(now, next)| next.u[input] - now.u[input]).collect()
        }
    };
    let rises =
        steps.iter().filter(|&&step| step > 0.0).count() >= FEWEST_RISES && steps.iter().all(|&step| step >= 0.0);
    let is_even = || signal < n && steps.iter().all(|step| (step - steps[0]).abs() < EVEN_STEPS * steps[0]);
    (rises && (is_time_name(name) || is_even())).then(|| {
        let message = format!(
            "{name} looks like time, since it only rises. Give it to `Columns::time`, and leave it out of the other columns"
        );
        Warning::new(WarningKind::LooksLikeTime, message)
    })
}
