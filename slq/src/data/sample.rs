//! A bounded sample of the transitions, for the checks and plots that a triangular factor cannot serve.

/// Transitions are kept in stretches of this length, so that each has room for a long history and a prediction from it.
const STRETCH: u64 = 256;

const MOST_NUMBERS: usize = 1 << 19;

/// One step of a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Transition<'a> {
    /// Its place among all transitions, counted from 0.
    pub index: u64,
    /// Whether it follows the one before it in the sample without a break.
    pub continues: bool,
    /// The state.
    pub x: &'a [f64],
    /// The input.
    pub u: &'a [f64],
    /// The next state.
    pub next: &'a [f64],
}

/// Every `stride`-th stretch. The stride doubles whenever the sample is full.
#[derive(Clone, Debug)]
pub struct Sample {
    states: usize,
    width: usize,
    stride: u64,
    /// The index of each, and whether it starts a run.
    labels: Vec<(u64, bool)>,
    numbers: Vec<f64>,
}

impl Sample {
    pub fn new(states: usize, inputs: usize) -> Self {
        Self { states, width: 2 * states + inputs, stride: 1, labels: vec![], numbers: vec![] }
    }

    fn wants(&self, index: u64) -> bool {
        (index / STRETCH) & (self.stride - 1) == 0
    }

    pub fn offer(&mut self, index: u64, starts_run: bool, parts: [&[f64]; 3]) {
        if self.wants(index) && self.numbers.len() + self.width > MOST_NUMBERS {
            self.stride *= 2;
            let kept: Vec<usize> = (0..self.labels.len()).filter(|&row| self.wants(self.labels[row].0)).collect();
            for (to, &from) in kept.iter().enumerate() {
                self.labels[to] = self.labels[from];
                self.numbers.copy_within(from * self.width..(from + 1) * self.width, to * self.width);
            }
            self.labels.truncate(kept.len());
            self.numbers.truncate(kept.len() * self.width);
        }
        if self.wants(index) {
            self.labels.push((index, starts_run));
            parts.iter().for_each(|part| self.numbers.extend_from_slice(part));
        }
    }

    pub fn is_complete(&self) -> bool {
        self.stride == 1
    }

    pub fn transitions(&self) -> impl ExactSizeIterator<Item = Transition<'_>> {
        self.numbers.chunks_exact(self.width).enumerate().map(|(row, numbers)| {
            let (index, starts_run) = self.labels[row];
            let (z, next) = numbers.split_at(self.width - self.states);
            let (x, u) = z.split_at(self.states);
            Transition { index, continues: !starts_run && row > 0 && self.labels[row - 1].0 + 1 == index, x, u, next }
        })
    }
}
