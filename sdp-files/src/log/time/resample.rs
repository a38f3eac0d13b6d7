//! Puts all columns on one grid, in constant memory.
//!
//! Measurements are interpolated, and inputs are held and averaged over each step. If a measurement is sampled faster than
//! the grid, every column is first averaged over one step: that stops aliasing, and since a filter commutes with a linear
//! plant, the filtered inputs and outputs are still related by the same plant.

use super::track::Track;
use super::{Sink, usual_step};
use crate::log::runs::{Break, Row};
use crate::rounded;

/// The rows from which each column's own step is taken; more while a measurement has fewer than `ENOUGH_SAMPLES`.
const FIRST_ROWS: usize = 500;
const MOST_FIRST_ROWS: usize = 50_000;
const ENOUGH_SAMPLES: usize = 20;

/// A column whose own step is below this share of the grid's has samples to spare.
const FAST: f64 = 0.7;

/// In a column that has none, a sample this near a point of the grid, in steps, belongs to it. Loggers stamp a measurement
/// and the input computed from it a little apart.
const NEAR: f64 = 0.25;

/// In a column's own steps: jitter stays below this, and a lost sample does not.
const LONGEST_PAUSE: f64 = 1.9;

/// In steps of the grid: a measurement that is slower than the first is mostly invented, and the second is a slip of units.
const SLOW: f64 = 1.5;
const SLOWEST: f64 = 20.0;

/// How far past a point, in steps, the filtered input reaches.
const REACH: f64 = 1.5;

/// Of one column within a few steps of the grid.
const MOST_SAMPLES: usize = 1 << 20;

struct Column {
    track: Track,
    is_fast: bool,
    /// Of its last sample, as logged.
    last: f64,
}

pub struct Resampler {
    step: f64,
    names: Vec<String>,
    measured: usize,
    /// `None` once the columns' own steps are known.
    held: Option<Vec<Row>>,
    columns: Vec<Column>,
    /// The column at whose first sample the grid starts.
    pacer: usize,
    /// If all columns are fast: a time at which an input changes. It may be held for a step of a slower controller.
    phase: Option<f64>,
    is_filtered: bool,
    /// The longest pause of any measurement.
    patience: f64,
    origin: Option<f64>,
    last_time: f64,
    /// The next point of the grid, and the marks that its row gets.
    point: f64,
    next: Row,
    has_started: bool,
    slow: Option<String>,
}

fn times(rows: &[Row], column: usize) -> impl Iterator<Item = f64> + Clone {
    rows.iter().filter(move |row| !row.values[column].is_nan()).filter_map(|row| row.time)
}

impl Resampler {
    pub fn new(step: f64, names: Vec<String>, measured: usize) -> Self {
        Self {
            step,
            names,
            measured,
            held: Some(vec![]),
            columns: vec![],
            pacer: 0,
            phase: None,
            is_filtered: false,
            patience: 0.0,
            origin: None,
            last_time: f64::NAN,
            point: 0.0,
            next: Row::default(),
            has_started: false,
            slow: None,
        }
    }

    pub fn push(&mut self, row: &mut Row, sink: Sink) -> Result<(), String> {
        let Some(held) = &mut self.held else { return self.take(row, sink) };
        held.push(row.clone());
        let has_samples = || (0..self.measured).all(|column| times(held, column).count() >= ENOUGH_SAMPLES);
        let is_enough = held.len().is_multiple_of(FIRST_ROWS) && (held.len() >= MOST_FIRST_ROWS || has_samples());
        if is_enough { self.release(sink) } else { Ok(()) }
    }

    fn check_rate(&mut self, column: usize, own_step: Option<f64>) -> Result<(), String> {
        let (name, step) = (&self.names[column], rounded(self.step));
        let own = own_step.ok_or_else(|| format!("{name:?} has no two samples at different times to resample"))?;
        let finding =
            format!("{name:?} is sampled every {}, and the step of `Columns::resample` is {step}", rounded(own));
        if own > SLOWEST * self.step {
            return Err(format!("{finding}. It is in the unit of the time column, or seconds for timestamps"));
        } else if own > SLOW * self.step {
            self.slow = Some(format!(
                "{finding}, so most of its values are interpolated. Resample no faster than it is measured"
            ));
        }
        Ok(())
    }

    fn release(&mut self, sink: Sink) -> Result<(), String> {
        let Some(held) = self.held.take().filter(|held| !held.is_empty()) else { return Ok(()) };
        for column in 0..self.names.len() {
            let times = times(&held, column);
            let own_step = usual_step(times.clone().zip(times.skip(1)).map(|(before, after)| after - before));
            let own = own_step.map_or(f64::INFINITY, |own| own / self.step);
            let track = Track { longest_pause: (LONGEST_PAUSE * own).max(1.0), ..Track::default() };
            if column < self.measured {
                self.check_rate(column, own_step)?;
                self.is_filtered |= own < FAST;
                self.patience = self.patience.max(track.longest_pause);
            }
            self.columns.push(Column { track, is_fast: own < FAST, last: f64::NAN });
        }
        let slow = self.columns.iter().position(|column| !column.is_fast);
        let changes = |pair: &&[Row]| (pair[0].values[self.measured] - pair[1].values[self.measured]).abs() > 0.0;
        self.phase =
            held.windows(2).find(changes).and_then(|pair| pair[1].time).filter(|time| slow.is_none() && !time.is_nan());
        self.pacer = slow.unwrap_or(0);
        held.iter().try_for_each(|row| self.take(row, sink))
    }

    fn interruption(&self, row: &Row, time: f64) -> Option<Break> {
        let pause = (time - self.last_time) / self.step;
        let goes_back =
            self.columns.iter().zip(&row.values).any(|(column, value)| !value.is_nan() && time < column.last);
        let by_time = if goes_back || pause < -self.patience {
            Some(Break::Backwards)
        } else {
            (pause > self.patience).then_some(Break::Gap)
        };
        row.interruption.or(by_time)
    }

    fn on_grid(&self, time: f64, origin: f64, is_fast: bool) -> f64 {
        let steps = (time - origin) / self.step;
        let round_off = 4.0 * f64::EPSILON * time.abs().max(origin.abs()) / self.step;
        if (steps - steps.round()).abs() <= if is_fast { round_off } else { NEAR } { steps.round() } else { steps }
    }

    fn take(&mut self, row: &Row, sink: Sink) -> Result<(), String> {
        let time = row.time.unwrap_or(f64::NAN);
        let interruption = self.interruption(row, time);
        if row.starts_trial || interruption.is_some() {
            self.end_stretch(sink)?;
            (self.next.starts_trial, self.next.interruption) =
                (self.next.starts_trial || row.starts_trial, interruption);
        }
        if time.is_nan() {
            return Ok(());
        }
        (self.last_time, self.next.line) = (time, row.line);
        if self.origin.is_none() && !row.values[self.pacer].is_nan() {
            let origin = self.phase.map_or(time, |phase| phase + ((time - phase) / self.step).floor() * self.step);
            self.origin = Some(origin);
            for at in 0..self.columns.len() {
                let earlier = self.on_grid(self.columns[at].last, origin, self.columns[at].is_fast);
                self.columns[at].track.samples.iter_mut().for_each(|sample| sample.0 = earlier);
            }
        }
        for (at, &value) in row.values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            // Until the grid starts, each sample replaces the one before.
            let steps = self.origin.map_or(0.0, |origin| self.on_grid(time, origin, self.columns[at].is_fast));
            let column = &mut self.columns[at];
            column.track.push(steps, value);
            column.last = time;
            if column.track.samples.len() > MOST_SAMPLES {
                return Err(format!("the step of `Columns::resample`, {}, spans too many rows", rounded(self.step)));
            }
        }
        let Some(origin) = self.origin else { return Ok(()) };
        self.emit_up_to((time - origin) / self.step - REACH - self.patience, origin, sink)
    }

    fn value(&self, at: usize) -> f64 {
        let (track, point) = (&self.columns[at].track, self.point);
        // The mean over a step of the mean over a step has a triangle of weights, 1 − |t − point − ½|.
        let triangle = |time: f64| {
            let from_peak = (time - point - 0.5).clamp(-1.0, 1.0);
            0.5 + from_peak - 0.5 * from_peak * from_peak.abs()
        };
        match (at < self.measured, self.is_filtered) {
            (true, false) => track.at(point),
            (true, true) => track.mean_around(point),
            (false, false) => track.held_mean(|time| (time - point).clamp(0.0, 1.0)),
            (false, true) => track.held_mean(triangle),
        }
    }

    fn emit_up_to(&mut self, last_point: f64, origin: f64, sink: Sink) -> Result<(), String> {
        while self.point <= last_point {
            let mut values = std::mem::take(&mut self.next.values);
            values.clear();
            values.extend((0..self.columns.len()).map(|at| self.value(at)));
            self.has_started |= values.iter().all(|value| !value.is_nan());
            (self.next.values, self.next.time) = (values, Some(origin + self.point * self.step));
            if self.has_started {
                let line = self.next.line;
                sink(&mut self.next)?;
                (self.next.line, self.next.starts_trial, self.next.interruption) = (line, false, None);
            }
            self.point += 1.0;
            self.columns.iter_mut().for_each(|column| column.track.forget_before(self.point - 0.5));
        }
        Ok(())
    }

    fn end_stretch(&mut self, sink: Sink) -> Result<(), String> {
        let ends = self
            .columns
            .iter()
            .take(self.measured)
            .map(|column| column.track.samples.back().map_or(-1.0, |last| last.0));
        let end = ends.fold(f64::INFINITY, f64::min) - if self.is_filtered { 0.5 } else { 0.0 };
        self.origin.take().map_or(Ok(()), |origin| self.emit_up_to(end, origin, sink))?;
        for column in &mut self.columns {
            column.track.samples.clear();
            column.last = f64::NAN;
        }
        (self.point, self.has_started) = (0.0, false);
        Ok(())
    }

    pub fn finish(&mut self, sink: Sink) -> Result<Option<String>, String> {
        self.release(sink)?;
        self.end_stretch(sink)?;
        Ok(self.slow.take())
    }
}
