//! Transitions, folded into a triangular factor as they arrive.

use super::lagged::{Lagged, most_lags};
use super::record::Recorder;
use super::sample::{Sample, Transition};
use crate::history::History;
use crate::linalg::triangular_factor;
use crate::plant::require_sizes;
use crate::{Cost, Error, MOST_SIGNALS, Matrix, Vector, Warning};

/// Rows folded in at a time.
const BLOCK: usize = 256;

/// Rows of high leverage that are remembered.
const NOTABLE_ROWS: usize = 16;

/// With more pairs of an output and an input, no process model is fitted: the time grows with the cube of the inputs.
const MOST_CHANNELS: usize = 16;

/// All that a design needs of any number of transitions, in a few megabytes.
///
/// It holds the triangular factor of the rows (1, x, u, x⁺). No product of the data with itself is formed, since that
/// would square its condition number.
#[derive(Clone, Debug)]
pub struct Dataset {
    pub(crate) state_names: Vec<String>,
    pub(crate) input_names: Vec<String>,
    /// Of the states, then the inputs; empty where unknown.
    pub(crate) units: Vec<String>,
    pub(crate) sample_time: Option<f64>,
    pub(crate) time_unit: Option<String>,
    pub(crate) dropped: u64,
    /// What to do, if most transitions were dropped.
    pub(crate) remedy: Option<&'static str>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) sample: Sample,
    pub(crate) transitions: u64,
    pub(crate) runs: u64,
    /// How often each state and input differs from its value in the transition before, as of the last fold.
    pub(crate) changes: Vec<u64>,
    /// The rows of highest leverage, with their indices.
    pub(crate) notable: Vec<(u64, Vec<f64>)>,
    /// The least and the greatest value of each state and input, likewise.
    pub(crate) ranges: Vec<(f64, f64)>,
    /// Only if the states are outputs.
    pub(crate) lagged: Option<Lagged>,
    pub(crate) fixed_lags: Option<usize>,
    /// Only for outputs, with few enough channels.
    pub(crate) recorder: Option<Recorder>,
    /// The inputs under which the plant rested before the first transition, if that is known.
    pub(crate) rest_input: Option<Vec<f64>>,
    /// The factor, over the rows that are waiting.
    stack: Matrix,
    waiting: usize,
    previous: Vec<f64>,
    in_run: bool,
}

impl Dataset {
    /// With the names x1, x2, … and u1, u2, ….
    ///
    /// # Errors
    /// Unless there are from 1 to 300 states, and inputs.
    pub fn new(states: usize, inputs: usize) -> Result<Self, Error> {
        require_sizes(states, inputs)?;
        Self::with_names(
            (1..=states).map(|i| format!("x{i}")).collect(),
            (1..=inputs).map(|i| format!("u{i}")).collect(),
        )
    }

    /// With the names that warnings should use.
    ///
    /// # Errors
    /// As [`Dataset::new`].
    pub fn with_names(state_names: Vec<String>, input_names: Vec<String>) -> Result<Self, Error> {
        let (n, m) = (state_names.len(), input_names.len());
        require_sizes(n, m)?;
        let width = 1 + 2 * n + m;
        Ok(Self {
            state_names,
            input_names,
            units: vec![String::new(); n + m],
            sample_time: None,
            time_unit: None,
            dropped: 0,
            remedy: None,
            warnings: vec![],
            sample: Sample::new(n, m),
            transitions: 0,
            runs: 0,
            changes: vec![0; n + m],
            notable: vec![],
            ranges: vec![(f64::INFINITY, f64::NEG_INFINITY); n + m],
            lagged: None,
            fixed_lags: None,
            recorder: None,
            rest_input: None,
            stack: Matrix::zeros(width + BLOCK.max(2 * width), width),
            waiting: 0,
            previous: vec![0.0; n + m],
            in_run: false,
        })
    }

    /// For a rig whose state is not measured. The outputs stand wherever this type speaks of states, and the state of the
    /// [`Fit`](crate::Fit) is their history. Its length in steps is `lags`, or else is chosen from the data.
    ///
    /// # Errors
    /// As [`Dataset::new`], and unless the history has from 1 to 300 entries.
    pub fn of_outputs(output_names: Vec<String>, input_names: Vec<String>, lags: Option<usize>) -> Result<Self, Error> {
        let data = Self::with_names(output_names, input_names)?;
        let sizes = data.sizes();
        let allowed = (MOST_SIGNALS + sizes.inputs) / sizes.signals();
        if let Some(lags) = lags.filter(|lags| !(1..=allowed).contains(lags)) {
            return Err(Error::Input(format!(
                "there must be from 1 to {allowed} lags, not {lags}: a history holds up to {MOST_SIGNALS} numbers"
            )));
        }
        let longest = sizes.with_lags(most_lags(sizes).max(lags.unwrap_or(1)));
        let recorder =
            (sizes.outputs * sizes.inputs <= MOST_CHANNELS).then(|| Recorder::new(sizes.outputs, sizes.inputs));
        Ok(Self { lagged: Some(Lagged::new(longest)), fixed_lags: lags, recorder, ..data })
    }

    /// Adds the transition from x under u to `next`. It continues the present run.
    ///
    /// # Errors
    /// If a length is wrong, or a number is not finite or above 1e100. The transition is then left out.
    pub fn push(&mut self, x: &[f64], u: &[f64], next: &[f64]) -> Result<(), Error> {
        let (n, m) = (self.state_names.len(), self.input_names.len());
        if (x.len(), u.len(), next.len()) != (n, m, n) {
            return Err(Error::Input(format!(
                "a transition needs {n}, {m} and {n} numbers, not {}, {} and {}",
                x.len(),
                u.len(),
                next.len()
            )));
        }
        // The row counts only once `waiting` has grown.
        let (height, row) = (self.stack.nrows(), self.stack.ncols() + self.waiting);
        let cells = &mut self.stack.as_mut_slice()[row..];
        cells[0] = 1.0;
        let mut at = 0;
        let mut write = |part: &[f64]| {
            for &value in part {
                if value.is_nan() || value.abs() > 1e100 {
                    return Err(Error::Input(format!(
                        "a transition holds {value:e}; numbers must be finite and below 1e100"
                    )));
                }
                at += height;
                cells[at] = value;
            }
            Ok(())
        };
        write(x).and_then(|()| write(u)).and_then(|()| write(next))?;
        if let Some(lagged) = &mut self.lagged {
            lagged.push(x, u, next, self.in_run);
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.push(x, u, next);
        }
        self.sample.offer(self.transitions, !self.in_run, [x, u, next]);
        self.runs += u64::from(!std::mem::replace(&mut self.in_run, true));
        self.transitions += 1;
        self.waiting += 1;
        if row + 1 == height {
            self.fold();
        }
        Ok(())
    }

    /// Says that the next transition does not follow the last.
    pub fn end_run(&mut self) {
        self.in_run = false;
        self.recorder.iter_mut().for_each(Recorder::end_run);
    }

    /// Ends the run because so many transitions were lost.
    pub(crate) fn lose(&mut self, transitions: usize) {
        self.in_run = false;
        self.recorder.iter_mut().for_each(|recorder| recorder.lose(transitions));
    }

    /// The variance of each state and input, from the factor that [`Dataset::fold`] returns.
    pub(crate) fn variances(&self, factor: &Matrix) -> Vector {
        Vector::from_fn(self.changes.len(), |j, _| {
            factor.view_range(1.., j + 1).norm_squared() / self.transitions as f64
        })
    }

    /// See [`Models::default_cost`](crate::Models::default_cost).
    pub(crate) fn default_cost(&self) -> Cost {
        let mut data = self.clone();
        let factor = data.fold();
        let weights = data.variances(&factor).map_with_location(|j, _, variance| {
            let before = j.checked_sub(self.state_names.len()).and_then(|input| Some(self.rest_input.as_ref()?[input]));
            let of_step = before.map_or(0.0, |before| ((data.ranges[j].0 - before) / 2.0).powi(2));
            let weight = if data.changes[j] > 0 { variance } else { of_step }.recip();
            if self.has_outputs() && weight.is_finite() { weight } else { 1.0 }
        });
        Cost::of_weight(Matrix::from_diagonal(&weights), self.state_names.len())
    }

    /// Takes in the waiting rows, and returns the factor.
    pub(crate) fn fold(&mut self) -> Matrix {
        let (width, waiting) = (self.stack.ncols(), std::mem::take(&mut self.waiting));
        self.track_signals(waiting);
        // Whole columns are copied faster than the entries of a view.
        let columns = self.stack.as_slice().chunks(self.stack.nrows());
        let filled = columns.map(|column| &column[..width + waiting]).collect::<Vec<_>>().concat();
        let factor = triangular_factor(Matrix::from_vec(width + waiting, width, filled));
        self.stack.rows_mut(0, width).copy_from(&factor);
        self.keep_notable(&factor, waiting);
        factor
    }

    /// Counts the waiting rows into `changes` and `ranges`.
    fn track_signals(&mut self, waiting: usize) {
        let (height, width) = self.stack.shape();
        let columns = self.stack.as_slice().chunks(height).skip(1).map(|column| &column[width..width + waiting]);
        for (signal, values) in columns.take(self.changes.len()).enumerate() {
            let (Some(&first), Some(&last)) = (values.first(), values.last()) else { return };
            let before = std::mem::replace(&mut self.previous[signal], last);
            self.changes[signal] += u64::from(before != first && self.transitions > waiting as u64);
            self.changes[signal] += values.iter().zip(&values[1..]).filter(|(now, next)| now != next).count() as u64;
            self.ranges[signal] = values.iter().fold(self.ranges[signal], |(least, greatest), &value| {
                (if value < least { value } else { least }, if value > greatest { value } else { greatest })
            });
        }
    }

    /// Leverage only falls as data arrives, so ranking the new rows against those remembered misses little.
    fn keep_notable(&mut self, factor: &Matrix, waiting: usize) {
        let (width, regressors) = (factor.ncols(), 1 + self.changes.len());
        let mut triangle = factor.view((0, 0), (regressors, regressors)).into_owned();
        for k in 0..regressors {
            triangle[(k, k)] =
                triangle[(k, k)].abs().max(1e-10 * triangle.column(k).amax()).max(1e-150).copysign(triangle[(k, k)]);
        }
        let Some(inverse) = triangle.solve_upper_triangular(&Matrix::identity(regressors, regressors)) else { return };
        let old = Matrix::from_fn(self.notable.len(), regressors, |row, col| self.notable[row].1[col]) * &inverse;
        let new = self.stack.view((width, 0), (waiting, regressors)) * inverse;
        let mut ranked: Vec<(usize, f64)> = (0..old.nrows() + waiting).map(|position| (position, 0.0)).collect();
        for (first, whitened) in [(0, &old), (old.nrows(), &new)] {
            for column in whitened.as_slice().chunks(whitened.nrows().max(1)) {
                ranked[first..].iter_mut().zip(column).for_each(|((_, leverage), entry)| *leverage += entry * entry);
            }
        }
        if ranked.len() > NOTABLE_ROWS {
            ranked.select_nth_unstable_by(NOTABLE_ROWS, |a, b| b.1.total_cmp(&a.1));
        }
        let first_index = self.transitions - waiting as u64;
        let kept =
            ranked.iter().take(NOTABLE_ROWS).map(|&(position, _)| match position.checked_sub(self.notable.len()) {
                None => self.notable[position].clone(),
                Some(row) => (first_index + row as u64, self.stack.row(width + row).iter().copied().collect()),
            });
        self.notable = kept.collect();
    }

    /// The number of transitions.
    pub fn transitions(&self) -> u64 {
        self.transitions
    }

    /// The number of transitions that missing values or gaps cost a log.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    /// The names of the states.
    pub fn state_names(&self) -> &[String] {
        &self.state_names
    }

    /// The names of the inputs.
    pub fn input_names(&self) -> &[String] {
        &self.input_names
    }

    /// The units of the states and then the inputs, from a log's units row; empty where there is none.
    pub fn units(&self) -> &[String] {
        &self.units
    }

    /// The mean time step of a log with a time column, in its unit; seconds for timestamps.
    pub fn sample_time(&self) -> Option<f64> {
        self.sample_time
    }

    /// The unit of [`Dataset::sample_time`], if the log tells it.
    pub fn time_unit(&self) -> Option<&str> {
        self.time_unit.as_deref()
    }

    /// What reading the log found.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// All transitions if there are few, and otherwise evenly spaced stretches of them.
    pub fn sample(&self) -> impl ExactSizeIterator<Item = Transition<'_>> {
        self.sample.transitions()
    }

    /// With one lag.
    pub(crate) fn sizes(&self) -> History {
        History { outputs: self.state_names.len(), inputs: self.input_names.len(), lags: 1 }
    }

    pub(crate) fn has_outputs(&self) -> bool {
        self.lagged.is_some()
    }

    /// The name of a state or, counting on, an input.
    pub(crate) fn name(&self, signal: usize) -> &String {
        self.state_names.get(signal).unwrap_or_else(|| &self.input_names[signal - self.state_names.len()])
    }
}
