//! Logs, as datasets.

use crate::{Dataset, Error, Warning, WarningKind};
use sdp_files::{ColumnSummary, Columns, Findings, Measured, Reader, Summary, Transitions, is_time_name};
use std::io::Read;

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
    reader: Reader,
    data: Dataset,
}

impl Transitions for Dataset {
    fn name(&mut self, names: &[String], units: &[String]) {
        let (states, inputs) = names.split_at(self.state_names.len());
        (self.state_names, self.input_names, self.units) = (states.into(), inputs.into(), units.into());
    }

    #[inline]
    fn push(&mut self, x: &[f64], u: &[f64], next: &[f64]) -> Result<(), String> {
        Dataset::push(self, x, u, next).map_err(|error| error.to_string())
    }

    fn lose(&mut self, transitions: usize) {
        Dataset::lose(self, transitions);
    }

    fn end_run(&mut self) {
        Dataset::end_run(self);
    }
}

impl LogReader {
    /// A reader that has read nothing.
    ///
    /// # Errors
    /// Unless there are from 1 to 300 states, and inputs, none with an empty name, and the other fields are in range.
    pub fn new(columns: Columns) -> Result<Self, Error> {
        let (measured, count) = (columns.measured, columns.states.len());
        let reader = Reader::new(columns).map_err(Error::Input)?;
        let (states, inputs) = (reader.names()[..count].to_vec(), reader.names()[count..].to_vec());
        let data = match measured {
            Measured::States => Dataset::with_names(states, inputs)?,
            Measured::Outputs { lags } => Dataset::of_outputs(states, inputs, lags)?,
        };
        Ok(Self { reader, data })
    }

    /// Reads one log: text, a MAT file or a workbook, as its contents tell. `name` stands for it in messages.
    ///
    /// # Errors
    /// [`Error::Input`], with the file, line and column. The rows before that line have been read.
    pub fn read(&mut self, name: &str, mut source: impl Read) -> Result<(), Error> {
        self.reader.read(name, &mut source, &mut self.data).map_err(Error::Input)
    }

    /// The transitions, with warnings about what was dropped.
    pub fn finish(self) -> Dataset {
        let (signals, mut data) = (self.reader.names().len(), self.data);
        let Findings { sample_time, time_unit, dropped, remedy, rest_input, remarks } = self.reader.finish();
        (data.sample_time, data.time_unit, data.rest_input) = (sample_time, time_unit, rest_input);
        (data.dropped, data.remedy) = (dropped, remedy);
        let clocks: Vec<Warning> = (0..signals).filter_map(|signal| time_warning(&data, signal)).collect();
        data.warnings.extend(remarks.into_iter().map(Warning::from).chain(clocks));
        data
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

/// What was understood of a log.
///
/// ```
/// let log = "t: 0 ms, Speed: 1.5 rpm\nt: 10 ms, Speed: 2.5 rpm\nt: 20 ms, Speed: 2 rpm\n";
/// let summary = slq::LogSummary::read("serial.txt", log.as_bytes(), &Default::default())?;
/// assert_eq!((summary.sample_time, summary.columns[1].range), (Some(10.0), Some((1.5, 2.5))));
/// # Ok::<(), slq::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LogSummary {
    /// In words.
    pub format: String,
    /// Of a workbook.
    pub sheets: Vec<String>,
    /// The one that was read.
    pub sheet: Option<String>,
    /// The rows of data.
    pub rows: u64,
    /// In the order in which they are numbered.
    pub columns: Vec<ColumnSummary>,
    /// The index of the column that was given as the time, or looks like it.
    pub time: Option<usize>,
    /// The same for the trial.
    pub trial: Option<usize>,
    /// As [`Dataset::sample_time`].
    pub sample_time: Option<f64>,
    /// As [`Dataset::time_unit`].
    pub time_unit: Option<String>,
    /// How often the time or a line of text breaks the run.
    pub breaks: u64,
    /// What reading the log found.
    pub warnings: Vec<Warning>,
}

impl LogSummary {
    /// Reads a log to its end. The states, inputs and resampling of `columns` are not used, so the default will do.
    ///
    /// # Errors
    /// As [`LogReader::read`].
    pub fn read(name: &str, mut source: impl Read, columns: &Columns) -> Result<Self, Error> {
        let Summary { format, sheets, sheet, rows, columns, time, trial, findings } =
            Summary::read(name, &mut source, columns).map_err(Error::Input)?;
        let Findings { sample_time, time_unit, dropped: breaks, remarks, .. } = findings;
        let warnings = remarks.into_iter().map(Warning::from).collect();
        Ok(Self { format, sheets, sheet, rows, columns, time, trial, sample_time, time_unit, breaks, warnings })
    }
}
