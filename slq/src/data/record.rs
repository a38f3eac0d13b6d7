//! Consecutive rows of a log, as a simulation needs them, in bounded memory.

use std::ops::Range;

/// The most rows of a record.
pub const MOST_ROWS: usize = 1 << 15;

/// So many lost rows are bridged. After a break the earlier inputs are unknown, and a dead time needs them.
const LONGEST_BRIDGE: usize = 8;

/// Rows (y, u), in runs.
#[derive(Clone, Debug)]
pub struct Record {
    pub width: usize,
    /// The steps of the log whose mean a row is.
    pub stride: usize,
    /// The steps before the first row.
    pub first: u64,
    numbers: Vec<f64>,
    /// The first row of each run.
    starts: Vec<usize>,
}

impl Record {
    fn new(width: usize) -> Self {
        Self { width, stride: 1, first: 0, numbers: vec![], starts: vec![] }
    }

    pub fn len(&self) -> usize {
        self.numbers.len() / self.width
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.numbers[row * self.width..][..self.width]
    }

    pub fn set(&mut self, row: usize, signal: usize, value: f64) {
        self.numbers[row * self.width + signal] = value;
    }

    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let ends = self.starts.iter().skip(1).copied().chain([self.len()]);
        self.starts.iter().zip(ends).map(|(&start, end)| start..end)
    }

    fn push(&mut self, row: impl IntoIterator<Item = f64>, starts_run: bool) {
        if starts_run || self.starts.is_empty() {
            self.starts.push(self.len());
        }
        self.numbers.extend(row);
    }

    /// Σⱼ ln Σₖ (sⱼₖ − mean)². It is greatest where all signals move, whatever their units.
    fn activity(&self) -> f64 {
        let scatter = |signal: usize| {
            let values = || self.numbers.iter().skip(signal).step_by(self.width);
            let mean = values().sum::<f64>() / self.len() as f64;
            values().map(|value| (value - mean).powi(2)).sum::<f64>()
        };
        (0..self.width).map(|signal| scatter(signal).max(f64::MIN_POSITIVE).ln()).sum()
    }

    fn drop_first_half(&mut self) {
        let half = self.len() / 2;
        self.numbers.drain(..half * self.width);
        self.starts.iter_mut().for_each(|start| *start = start.saturating_sub(half));
        self.starts.dedup();
        self.first += half as u64;
    }

    /// With the mean of each two rows of a run.
    fn halved(&self) -> Self {
        let mut halved = Self { stride: 2 * self.stride, ..Self::new(self.width) };
        for run in self.runs() {
            for row in (run.start..run.end - 1).step_by(2) {
                let means = self.row(row).iter().zip(self.row(row + 1)).map(|(&a, &b)| f64::midpoint(a, b));
                halved.push(means, row == run.start);
            }
        }
        halved
    }
}

/// Keeps the busiest stretch of a log as it is, and the whole log as means of several rows.
#[derive(Clone, Debug)]
pub struct Recorder {
    outputs: usize,
    recent: Record,
    /// Of the stretches that have left `recent`.
    busiest: Option<Record>,
    whole: Record,
    /// The sum and the count of the rows that wait to become one of `whole`, and whether that one starts a run.
    sum: Vec<f64>,
    count: usize,
    starts_run: bool,
    /// The outputs after the last transition, and its inputs; empty after a break.
    reached: Vec<f64>,
    /// The transitions that were lost since then.
    lost: usize,
}

impl Recorder {
    pub fn new(outputs: usize, inputs: usize) -> Self {
        let empty = Record::new(outputs + inputs);
        Self {
            outputs,
            recent: empty.clone(),
            busiest: None,
            sum: vec![0.0; empty.width],
            whole: empty,
            count: 0,
            starts_run: true,
            reached: vec![],
            lost: 0,
        }
    }

    pub fn push(&mut self, y: &[f64], u: &[f64], next: &[f64]) {
        let (mut reached, lost) = (std::mem::take(&mut self.reached), std::mem::take(&mut self.lost));
        let continues = !reached.is_empty() && (lost > 0 || reached[..self.outputs] == *y);
        if continues {
            // The outputs are interpolated, and the inputs held.
            for row in 0..lost {
                let share = row as f64 / lost as f64;
                let outputs: Vec<f64> = y.iter().zip(&reached).map(|(to, from)| from + share * (to - from)).collect();
                self.add(&outputs, &reached[self.outputs..], false);
            }
        }
        self.add(y, u, !continues);
        reached.clear();
        reached.extend(next.iter().chain(u));
        self.reached = reached;
    }

    /// Says that so many transitions were lost.
    pub fn lose(&mut self, transitions: usize) {
        self.lost = self.lost.saturating_add(transitions);
        if self.lost > LONGEST_BRIDGE {
            self.end_run();
        }
    }

    pub fn end_run(&mut self) {
        self.reached.clear();
    }

    fn add(&mut self, y: &[f64], u: &[f64], starts_run: bool) {
        if self.recent.len() == MOST_ROWS {
            if self.is_recent_busiest() {
                self.busiest = Some(self.recent.clone());
            }
            self.recent.drop_first_half();
        }
        self.recent.push(y.iter().chain(u).copied(), starts_run);

        if starts_run {
            self.sum.fill(0.0);
            (self.count, self.starts_run) = (0, true);
        }
        if self.whole.len() == MOST_ROWS {
            self.whole = self.whole.halved();
        }
        self.sum.iter_mut().zip(y.iter().chain(u)).for_each(|(sum, value)| *sum += value);
        self.count += 1;
        if self.count == self.whole.stride {
            let count = std::mem::take(&mut self.count) as f64;
            let means = self.sum.iter_mut().map(|sum| std::mem::take(sum) / count);
            self.whole.push(means, std::mem::take(&mut self.starts_run));
        }
    }

    fn is_recent_busiest(&self) -> bool {
        self.busiest.as_ref().is_none_or(|busiest| self.recent.activity() > busiest.activity())
    }

    /// The stretch in which most happens. It is the whole of a log that fits.
    pub fn busiest(&self) -> &Record {
        self.busiest.as_ref().filter(|_| !self.is_recent_busiest()).unwrap_or(&self.recent)
    }

    /// The whole of a log that does not fit, at a lower rate.
    pub fn averaged(&self) -> Option<&Record> {
        (self.whole.stride > 1).then_some(&self.whole)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_log_keeps_its_one_step_and_its_means() {
        let (mut recorder, level) = (Recorder::new(1, 1), |k: usize| f64::from(k >= 300_001));
        (0..1_000_000).for_each(|k| recorder.push(&[level(k)], &[level(k + 1)], &[level(k + 1)]));
        let (busiest, averaged) = (recorder.busiest(), recorder.averaged().unwrap());
        assert_eq!(busiest.row(300_000 - busiest.first as usize), [0.0, 1.0]);
        assert_eq!((averaged.stride, averaged.len(), averaged.runs().count()), (32, 31_250, 1));
        assert_eq!(averaged.row(300_000 / 32), [31.0 / 32.0, 1.0]);
    }

    #[test]
    fn a_few_lost_rows_are_bridged_and_many_are_not() {
        let mut recorder = Recorder::new(1, 1);
        recorder.push(&[0.0], &[5.0], &[1.0]);
        recorder.lose(2);
        recorder.push(&[3.0], &[6.0], &[4.0]);
        recorder.lose(LONGEST_BRIDGE + 1);
        recorder.push(&[9.0], &[7.0], &[9.0]);
        assert_eq!(recorder.busiest().numbers, [0.0, 5.0, 1.0, 5.0, 2.0, 5.0, 3.0, 6.0, 9.0, 7.0]);
        assert!(recorder.busiest().runs().eq([0..4, 4..5]));
    }
}
