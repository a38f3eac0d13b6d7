//! Joins rows into transitions, and never across a break.

use crate::{Dataset, Error, Warning, WarningKind};

/// Rows that are held back until the usual time step is known.
const ROWS_FOR_STEP: usize = 500;

/// A step longer than this many usual ones is a gap.
const GAP: f64 = 1.5;

/// The relative standard deviation of the time step above which sampling is uneven.
const UNEVEN: f64 = 0.05;

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub line: u64,
    /// States, then inputs; NaN where missing.
    pub values: Vec<f64>,
    /// NaN where missing.
    pub time: Option<f64>,
    pub starts_trial: bool,
}

#[derive(Clone, Copy)]
enum Break {
    Missing,
    Gap,
    Backwards,
}

#[derive(Debug, Default)]
pub struct Runs {
    held: Vec<Row>,
    /// Of the present file.
    usual_step: Option<f64>,
    previous: Option<Row>,
    /// For each kind of break, its count and where it first happened.
    breaks: [(u64, String); 3],
    /// The count, sum and sum of squares of the time steps.
    steps: [f64; 3],
}

impl Runs {
    /// Takes the contents of `row`, and leaves some other row there to be overwritten.
    pub fn push(&mut self, row: &mut Row, file: &str, data: &mut Dataset) -> Result<(), Error> {
        if row.time.is_none() || self.usual_step.is_some() {
            return self.join(row, file, data);
        }
        self.held.push(row.clone());
        if self.held.len() >= ROWS_FOR_STEP { self.release(file, data) } else { Ok(()) }
    }

    pub fn end_file(&mut self, file: &str, data: &mut Dataset) -> Result<(), Error> {
        let released = self.release(file, data);
        (self.previous, self.usual_step) = (None, None);
        data.end_run();
        released
    }

    fn release(&mut self, file: &str, data: &mut Dataset) -> Result<(), Error> {
        let mut held = std::mem::take(&mut self.held);
        let steps =
            held.windows(2).filter(|pair| !pair[1].starts_trial).filter_map(|pair| Some(pair[1].time? - pair[0].time?));
        let mut steps: Vec<f64> = steps.filter(|&step| step > 0.0).collect();
        steps.sort_by(f64::total_cmp);
        self.usual_step = steps.get(steps.len().saturating_sub(1) / 2).copied();
        held.iter_mut().try_for_each(|row| self.join(row, file, data))
    }

    fn join(&mut self, row: &mut Row, file: &str, data: &mut Dataset) -> Result<(), Error> {
        let n = data.state_names.len();
        match self.previous.as_ref().filter(|_| !row.starts_trial) {
            None => data.end_run(),
            Some(previous) => {
                let step = row.time.zip(previous.time).map(|(now, before)| now - before);
                let has_missing = |values: &[f64]| values.iter().any(|value| value.is_nan());
                let broken = match step {
                    _ if has_missing(&previous.values) => Some((Break::Missing, previous.line)),
                    _ if has_missing(&row.values[..n]) || step.is_some_and(f64::is_nan) => {
                        Some((Break::Missing, row.line))
                    }
                    Some(step) if step <= 0.0 => Some((Break::Backwards, row.line)),
                    Some(step) if self.usual_step.is_none_or(|usual| step > GAP * usual) => {
                        Some((Break::Gap, row.line))
                    }
                    _ => None,
                };
                if let Some((kind, line)) = broken {
                    let (count, first) = &mut self.breaks[kind as usize];
                    *count += 1;
                    if *count == 1 {
                        *first = format!("{file}, line {line}");
                    }
                    data.end_run();
                } else {
                    data.push(&previous.values[..n], &previous.values[n..], &row.values[..n])?;
                    if let Some(step) = step {
                        self.steps = [self.steps[0] + 1.0, self.steps[1] + step, self.steps[2] + step * step];
                    }
                }
            }
        }
        std::mem::swap(self.previous.get_or_insert_default(), row);
        Ok(())
    }

    /// Puts what was dropped, and how even the sampling is, on record.
    pub fn report(&self, data: &mut Dataset) {
        data.dropped = self.breaks.iter().map(|(count, _)| count).sum();
        let causes =
            ["missing values", "gaps in time", "time standing still or going backwards"].iter().zip(&self.breaks);
        let causes = causes
            .filter(|(_, (count, _))| *count > 0)
            .map(|(cause, (count, first))| format!("{count} for {cause} (first: {first})"));
        if data.dropped > 0 {
            let message = format!(
                "{} of {} transitions were dropped: {}. The run is broken at each; check the logger if that is unexpected",
                data.dropped,
                data.dropped + data.transitions,
                causes.collect::<Vec<_>>().join(", ")
            );
            data.warnings.push(Warning::new(WarningKind::DroppedTransitions, message));
        }
        let [count, sum, squares] = self.steps;
        let (mean, spread) = (sum / count, (squares * count / (sum * sum) - 1.0).sqrt());
        data.sample_time = (count > 0.0).then_some(mean);
        if spread > UNEVEN {
            let message = format!(
                "the sampling is uneven: the time step is {mean:.4e} and varies by {:.0}%, but the model assumes a fixed one. \
                 Log at one fixed rate, or resample",
                100.0 * spread
            );
            data.warnings.push(Warning::new(WarningKind::UnevenSampling, message));
        }
    }
}
