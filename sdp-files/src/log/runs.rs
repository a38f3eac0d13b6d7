//! Joins rows into transitions, and never across a break.

use super::time::usual_step;
use crate::{Remark, RemarkKind};

/// Rows that are held back until the usual time step is known.
const ROWS_FOR_STEP: usize = 500;

/// A step longer than this many usual ones is a gap.
pub const GAP: f64 = 1.5;

/// The relative standard deviation of the time step above which sampling is uneven.
const UNEVEN: f64 = 0.05;

/// What to do when most transitions are dropped.
const FOR_MISSING: &str = "if the columns are logged in separate rows or at different rates, join them with `Columns::time` and `Columns::resample`";
const FOR_UNEVEN: &str = "check the column of `Columns::time`, and if it is right but uneven, add `Columns::resample`";

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub line: u64,
    /// States, then inputs; NaN where missing.
    pub values: Vec<f64>,
    /// NaN where missing.
    pub time: Option<f64>,
    /// What the last digit of the time stands for.
    pub resolution: f64,
    pub starts_trial: bool,
    /// What separates it from the row before, if that is known already.
    pub interruption: Option<Break>,
}

#[derive(Clone, Copy, Debug)]
pub enum Break {
    Missing,
    Gap,
    Backwards,
    Text,
}

/// Takes the pairs of rows that follow each other.
pub trait Transitions {
    /// The names and the units of the states and then the inputs, before each log.
    fn name(&mut self, _names: &[String], _units: &[String]) {}
    /// The states and the inputs of one row, and the states of the next.
    fn push(&mut self, _states: &[f64], _inputs: &[f64], _next: &[f64]) -> Result<(), String> {
        Ok(())
    }
    /// So many pairs are missing here.
    fn lose(&mut self, _transitions: usize) {}
    /// What follows has nothing to do with what came before.
    fn end_run(&mut self) {}
}

/// Keeps nothing.
impl Transitions for () {}

/// What is known once the rows have been read.
#[derive(Clone, Debug)]
pub struct Findings {
    /// The mean step of the time column.
    pub sample_time: Option<f64>,
    /// Its unit.
    pub time_unit: Option<String>,
    /// The pairs of rows that were not joined.
    pub dropped: u64,
    /// What to do, if that is most of them.
    pub remedy: Option<&'static str>,
    /// The inputs before the first row, if the log gives its first instant twice.
    pub rest_input: Option<Vec<f64>>,
    /// In the order in which they were found.
    pub remarks: Vec<Remark>,
}

#[derive(Debug, Default)]
pub struct Runs {
    /// How many of a row's values are states.
    states: usize,
    transitions: u64,
    rest_input: Option<Vec<f64>>,
    held: Vec<Row>,
    /// Of the present file.
    usual_step: Option<f64>,
    previous: Option<Row>,
    /// For each kind of break, its count and where it first happened.
    breaks: [(u64, String); 4],
    /// The count, sum and sum of squares of the time steps.
    steps: [f64; 3],
}

impl Runs {
    pub fn new(states: usize) -> Self {
        Self { states, ..Self::default() }
    }

    /// Takes the contents of `row`, and leaves some other row there to be overwritten. `place` stands before a line's number.
    pub fn push(&mut self, row: &mut Row, place: &str, data: &mut dyn Transitions) -> Result<(), String> {
        if row.time.is_none() || self.usual_step.is_some() {
            return self.join(row, place, data);
        }
        self.held.push(row.clone());
        if self.held.len() >= ROWS_FOR_STEP { self.release(place, data) } else { Ok(()) }
    }

    pub fn end_file(&mut self, place: &str, data: &mut dyn Transitions) -> Result<(), String> {
        let released = self.release(place, data);
        (self.previous, self.usual_step) = (None, None);
        data.end_run();
        released
    }

    fn release(&mut self, place: &str, data: &mut dyn Transitions) -> Result<(), String> {
        let mut held = std::mem::take(&mut self.held);
        let steps =
            held.windows(2).filter(|pair| !pair[1].starts_trial).filter_map(|pair| Some(pair[1].time? - pair[0].time?));
        self.usual_step = usual_step(steps);
        held.iter_mut().try_for_each(|row| self.join(row, place, data))
    }

    fn join(&mut self, row: &mut Row, place: &str, data: &mut dyn Transitions) -> Result<(), String> {
        let n = self.states;
        match self.previous.as_ref().filter(|_| !row.starts_trial) {
            None => data.end_run(),
            Some(previous) => {
                let step = row.time.zip(previous.time).map(|(now, before)| now - before);
                let has_missing = |values: &[f64]| values.iter().any(|value| value.is_nan());
                let broken = match step {
                    _ if row.interruption.is_some() => row.interruption.map(|kind| (kind, row.line)),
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
                        *first = format!("{place} {line}");
                    }
                    match (kind, step.zip(self.usual_step)) {
                        (Break::Missing | Break::Gap, Some((step, usual))) if step > 0.0 => {
                            data.lose((step / usual).round() as usize);
                        }
                        (Break::Missing, _) => data.lose(1),
                        _ => data.end_run(),
                    }
                    // A step test may give its first instant twice: before the step, and after it.
                    if step == Some(0.0) && self.transitions == 0 && !has_missing(&previous.values) {
                        self.rest_input = Some(previous.values[n..].to_vec());
                    }
                } else {
                    data.push(&previous.values[..n], &previous.values[n..], &row.values[..n])?;
                    self.transitions += 1;
                    if let Some(step) = step {
                        self.steps = [self.steps[0] + 1.0, self.steps[1] + step, self.steps[2] + step * step];
                    }
                }
            }
        }
        std::mem::swap(self.previous.get_or_insert_default(), row);
        Ok(())
    }

    /// Adds what was dropped, and how even the sampling is, to what is known already.
    pub fn report(&self, time_unit: Option<String>, mut remarks: Vec<Remark>) -> Findings {
        let dropped: u64 = self.breaks.iter().map(|(count, _)| count).sum();
        let exceeds_the_rest =
            |kinds: &[Break]| kinds.iter().map(|&kind| self.breaks[kind as usize].0).sum::<u64>() > self.transitions;
        let remedy = [(&[Break::Missing][..], FOR_MISSING), (&[Break::Gap, Break::Backwards], FOR_UNEVEN)]
            .into_iter()
            .find_map(|(kinds, remedy)| exceeds_the_rest(kinds).then_some(remedy));
        let causes = ["missing values", "gaps in time", "time standing still or going backwards", "lines of text"]
            .iter()
            .zip(&self.breaks);
        let causes = causes
            .filter(|(_, (count, _))| *count > 0)
            .map(|(cause, (count, first))| format!("{count} for {cause} (first: {first})"));
        if dropped > 0 {
            let message = format!(
                "{} of {} transitions were dropped: {}. The run is broken at each; {}",
                dropped,
                dropped + self.transitions,
                causes.collect::<Vec<_>>().join(", "),
                remedy.unwrap_or("check the logger if that is unexpected")
            );
            remarks.push(Remark::new(RemarkKind::DroppedTransitions, message));
        }
        let [count, sum, squares] = self.steps;
        let (mean, spread) = (sum / count, (squares * count / (sum * sum) - 1.0).sqrt());
        let sample_time = (count > 0.0).then_some(mean);
        if spread > UNEVEN {
            let message = format!(
                "the sampling is uneven: the time step is {mean:.4e} and varies by {:.0}%, but the model assumes a fixed one. \
                 Log at one fixed rate, or add `Columns::resample` = {mean:.2e}",
                100.0 * spread
            );
            remarks.push(Remark::new(RemarkKind::UnevenSampling, message));
        }
        Findings { sample_time, time_unit, dropped, remedy, rest_input: self.rest_input.clone(), remarks }
    }
}
