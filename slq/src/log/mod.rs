//! Reads logs as people save them, in constant memory.

mod layout;
mod lines;
mod numbers;
mod rows;
mod runs;
mod time;

pub use numbers::DecimalMark;

use crate::file::text::transcoded;
use crate::{Dataset, Error, Warning, WarningKind};
use layout::{Layout, folded};
use lines::{Lines, Separator, is_skipped, split};
use numbers::Numbers;
use rows::{Roles, RowState, Rows};
use runs::{Row, Runs};
use std::io::Read;

/// How much of a file is looked at to find its layout.
const HEAD_LINES: usize = 2000;
const HEAD_BYTES: usize = 2 << 20;

/// Which columns of a log are what. Each is a header name, in any case, or a number from 1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Columns {
    /// The states, or the outputs.
    pub states: Vec<String>,
    /// The inputs applied from that row on.
    pub inputs: Vec<String>,
    /// Numbers or timestamps. A gap or a step backwards breaks the run.
    pub time: Option<String>,
    /// A label. A change in it starts a new run.
    pub trial: Option<String>,
    /// Needed only where the numbers leave it open.
    pub decimal_mark: Option<DecimalMark>,
    measured: Measured,
}

#[derive(Clone, Copy, Debug)]
enum Measured {
    States,
    Outputs { lags: Option<usize> },
}

impl Columns {
    /// With no time or trial column.
    pub fn new(
        states: impl IntoIterator<Item = impl Into<String>>,
        inputs: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let (states, inputs) =
            (states.into_iter().map(Into::into).collect(), inputs.into_iter().map(Into::into).collect());
        Self { states, inputs, time: None, trial: None, decimal_mark: None, measured: Measured::States }
    }

    /// The same for a log of outputs. `lags` is as for [`Dataset::of_outputs`].
    pub fn of_outputs(
        outputs: impl IntoIterator<Item = impl Into<String>>,
        inputs: impl IntoIterator<Item = impl Into<String>>,
        lags: Option<usize>,
    ) -> Self {
        Self { measured: Measured::Outputs { lags }, ..Self::new(outputs, inputs) }
    }
}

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
    /// Unless there are from 1 to 300 states, and inputs, none with an empty name, and any lags are in range.
    pub fn new(columns: Columns) -> Result<Self, Error> {
        if columns
            .states
            .iter()
            .chain(&columns.inputs)
            .chain(&columns.time)
            .chain(&columns.trial)
            .any(|name| name.trim().is_empty())
        {
            return Err(Error::Input("a column's name is empty; use its number if it has no name".into()));
        }
        let label = |columns: &[String]| columns.iter().map(|column| format!("column {}", column.trim())).collect();
        let (states, inputs) = (label(&columns.states), label(&columns.inputs));
        let data = match columns.measured {
            Measured::States => Dataset::with_names(states, inputs)?,
            Measured::Outputs { lags } => Dataset::of_outputs(states, inputs, lags)?,
        };
        Ok(Self { columns, data, runs: Runs::default(), named: false })
    }

    /// Reads one log. `name` stands for it in messages.
    ///
    /// # Errors
    /// [`Error::Input`], with the file, line and column. The rows before that line have been read.
    pub fn read(&mut self, name: &str, source: impl Read) -> Result<(), Error> {
        let in_file = |cause: String| Error::Input(format!("{name}: {cause}"));
        let mut rows = self.open(source).map_err(in_file)?;
        let mut row = Row::default();
        let mut read_all = || {
            while rows.next(&mut row).map_err(in_file)? {
                self.runs.push(&mut row, name, &mut self.data)?;
            }
            Ok(())
        };
        let outcome = read_all();
        self.runs.end_file(name, &mut self.data)?;
        self.data.time_unit = self.data.time_unit.take().or_else(|| rows.time_unit());
        let remarks = [
            (
                rows.state.empty_row,
                "rows of separators only are skipped as blank; write NA in them if a sample is missing there",
            ),
            (rows.state.cut_line, "the last line is cut short, and was not used"),
        ];
        for (line, remark) in remarks {
            self.data
                .warnings
                .extend(line.map(|line| Warning::new(WarningKind::Ignored, format!("{name}, line {line}: {remark}"))));
        }
        outcome
    }

    fn open<'a>(&mut self, source: impl Read + 'a) -> Result<Rows<'a>, String> {
        let Columns { states, inputs, time, trial, decimal_mark, .. } = &self.columns;
        let wanted: Vec<&str> = states.iter().chain(inputs).chain(time).chain(trial).map(String::as_str).collect();
        let signals = states.len() + inputs.len();
        let (time, trial) = (time.as_ref().map(|_| signals), trial.as_ref().map(|_| wanted.len() - 1));
        let roles = Roles { states: states.len(), signals, time, trial };
        let mut lines = Lines::new(transcoded(source).map_err(|error| error.to_string())?);
        let head = lines.peek(HEAD_LINES, HEAD_BYTES).map_err(|error| error.to_string())?;
        let layout = layout::detect(head, &wanted, signals)?;

        let mut ranges = Vec::new();
        let fields = head.iter().skip(layout.preamble).filter(|line| !is_skipped(line)).flat_map(|line| {
            let _ = split(line, layout.separator, &mut ranges);
            let numeric = layout.positions[..signals + usize::from(time.is_some())].iter();
            numeric.filter_map(|&at| Some(&line[ranges.get(at)?.clone()])).collect::<Vec<_>>()
        });
        // Semicolons are used where the comma marks decimals.
        let marks = [DecimalMark::Point, DecimalMark::Comma];
        let numbers = Numbers::new(
            *decimal_mark,
            fields,
            &marks[..if layout.separator == Separator::Byte(b';') { 2 } else { 1 }],
        );
        self.adopt_names(&layout)?;
        Ok(Rows { lines, layout, numbers, roles, state: RowState::default() })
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
                    *unit = layout.units.get(at).map_or("", |unit| unit.trim_matches(['[', ']', '(', ')'])).into();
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
        self.data
    }
}
