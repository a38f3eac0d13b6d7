//! The time column: how it is read, and the rows on their way to an even grid.

mod clock;
mod column;
mod dates;
mod digits;
mod resample;
mod rounding;
mod track;
mod units;
mod window;

#[cfg(feature = "spreadsheet")]
pub use clock::SECONDS_A_DAY;
pub use clock::is_stamp;
pub use column::TimeColumn;
pub use dates::DateOrder;
pub use units::{given_unit, is_time_name};
pub use window::Window;

use super::runs::Row;
use resample::Resampler;
use rounding::Rounding;

/// Takes the contents of a row, and may leave some other row there.
pub type Sink<'a> = &'a mut dyn FnMut(&mut Row) -> Result<(), String>;

/// The rows of one file pass these in turn.
pub struct Timeline {
    window: Window,
    rounding: Rounding,
    resampler: Option<Resampler>,
}

impl Timeline {
    /// `names` are those of the signals, of which the first are measured.
    pub fn new(window: Window, columns: &super::Columns, names: Vec<String>, measured: usize) -> Self {
        let resampler = columns.resample.map(|step| Resampler::new(step, names, measured));
        Self { window, rounding: Rounding::new(measured, columns.exact_time), resampler }
    }

    pub fn push(&mut self, row: &mut Row, sink: Sink) -> Result<(), String> {
        match &mut self.resampler {
            _ if row.time.is_none() => sink(row),
            _ if !self.window.admits(row) => Ok(()),
            Some(resampler) => self.rounding.push(row, &mut |row| resampler.push(row, sink)),
            None => self.rounding.push(row, sink),
        }
    }

    /// Returns what the user should know.
    pub fn finish(mut self, sink: Sink) -> Result<Vec<String>, String> {
        self.window.check()?;
        let Some(resampler) = &mut self.resampler else {
            return self.rounding.finish(sink).map(Vec::from_iter);
        };
        let rounded = self.rounding.finish(&mut |row| resampler.push(row, sink))?;
        Ok(rounded.into_iter().chain(resampler.finish(sink)?).collect())
    }
}

/// The median of the steps that go forward.
pub fn usual_step(steps: impl Iterator<Item = f64>) -> Option<f64> {
    let mut steps: Vec<f64> = steps.filter(|&step| step > 0.0).collect();
    steps.sort_by(f64::total_cmp);
    steps.get(steps.len().saturating_sub(1) / 2).copied()
}
