//! What the user says about a log.

use super::{DateOrder, DecimalMark};

/// Which columns of a log are what, and how to read it. A column is a header name, in any case, or a number from 1. A name
/// that is itself a number stands in single quotes.
#[derive(Clone, Debug, Default)]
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
    /// Needed only where the dates leave it open.
    pub date_order: Option<DateOrder>,
    /// The line of the header, from 1, or 0 if there is none. Needed only where the file leaves it open.
    pub header: Option<usize>,
    /// The sheet of a workbook, by name or by number from 1. Default: the first that has data.
    pub sheet: Option<String>,
    /// The unit of a time column of numbers, such as `ms`. For a clock such as `12:30`, that of its last part: `s` or `min`.
    pub time_unit: Option<String>,
    /// Never take the time stamps for rounded ones.
    pub exact_time: bool,
    /// Leave out the rows before this time. For timestamps, a number means seconds after the first row.
    pub from: Option<String>,
    /// Leave out the rows after this time.
    pub to: Option<String>,
    /// Put all columns on one grid with this step, in the unit of the time column; seconds for timestamps.
    pub resample: Option<f64>,
    /// The time between rows of a log that has no time column, in the unit `time_unit`.
    pub sample_time: Option<f64>,
    #[doc(hidden)]
    pub measured: Measured,
}

/// What the columns of `states` hold.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs)]
pub enum Measured {
    #[default]
    States,
    Outputs {
        lags: Option<usize>,
    },
}

impl Columns {
    /// With no time or trial column.
    pub fn new(
        states: impl IntoIterator<Item = impl Into<String>>,
        inputs: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let (states, inputs) =
            (states.into_iter().map(Into::into).collect(), inputs.into_iter().map(Into::into).collect());
        Self { states, inputs, ..Self::default() }
    }

    /// The same for a log of outputs. `lags` is as for `Dataset::of_outputs`.
    pub fn of_outputs(
        outputs: impl IntoIterator<Item = impl Into<String>>,
        inputs: impl IntoIterator<Item = impl Into<String>>,
        lags: Option<usize>,
    ) -> Self {
        Self { measured: Measured::Outputs { lags }, ..Self::new(outputs, inputs) }
    }

    /// States, inputs, time and trial.
    pub(super) fn wanted(&self) -> Vec<&str> {
        self.states.iter().chain(&self.inputs).chain(&self.time).chain(&self.trial).map(String::as_str).collect()
    }

    pub(super) fn signals(&self) -> usize {
        self.states.len() + self.inputs.len()
    }

    pub(super) fn check(&self) -> Result<(), String> {
        let needing_time = [
            ("`Columns::resample`", self.resample.is_some()),
            ("`Columns::from`", self.from.is_some()),
            ("`Columns::to`", self.to.is_some()),
        ];
        if self.wanted().iter().any(|name| name.trim().is_empty()) {
            Err("a column's name is empty; use its number if it has no name".into())
        } else if let Some((field, _)) = needing_time.iter().find(|(_, is_given)| *is_given && self.time.is_none()) {
            Err(format!("{field} needs a time column; name it with `Columns::time`"))
        } else if let Some(step) = self.resample.filter(|step| !(step.is_normal() && *step > 0.0)) {
            Err(format!("the step of `Columns::resample` must be a number above 0, not {step}"))
        } else if let Some(step) = self.sample_time.filter(|step| !(step.is_normal() && *step > 0.0)) {
            Err(format!("`Columns::sample_time` must be a number above 0, not {step}"))
        } else if self.sample_time.is_some() && self.time.is_some() {
            Err("`Columns::sample_time` is for a log with no time column; leave it out, or `Columns::time`".into())
        } else {
            self.time_unit.as_deref().map(super::time::given_unit).transpose().map(drop)
        }
    }
}
