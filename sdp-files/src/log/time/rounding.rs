//! Time stamps that are printed more coarsely than the log was sampled.
//!
//! The stamps tₖ of an even grid, rounded or cut to a resolution qₖ, satisfy |tₖ − t₀ − k·h| ≤ qₖ/2 for some t₀ and h. Where
//! the first rows do, and would otherwise seem to stand still or to skip, each row is put back on that grid.

use super::{Sink, usual_step};
use crate::log::runs::{GAP, Row};
use crate::rounded;

/// The rows that the grid is fitted to; more while the stamps have not changed `EVIDENCE` times.
const FITTED_ROWS: usize = 500;
const MOST_FITTED_ROWS: usize = 20_000;

/// Fewer odd steps could be lost or repeated rows that happen to be evenly spread.
const EVIDENCE: usize = 10;

/// With a smaller share of long steps, the true step would be so near the resolution that lost rows are likelier.
const SHARE_OF_LONG_STEPS: f64 = 0.19;

/// If this share of the rows with a repeated stamp also repeat their values, they were logged twice.
const SHARE_OF_COPIES: f64 = 0.9;

/// The share of the resolution that the logger's own jitter may add, and of the step by which its clock may drift.
const JITTER: f64 = 0.3;
const DRIFT: f64 = 0.01;

/// A resolution finer than this share of the step does no harm.
const HARMLESS: f64 = 0.1;

#[derive(Clone, Copy)]
struct Grid {
    step: f64,
    /// The usual step as it is printed.
    usual: f64,
    /// A clock that stands still has no finer resolution than its ticks, however it is printed.
    tick: f64,
    /// The resolution above which stamps are put back on the grid. It may grow with the time, as in 9.99, 10.0.
    exact_up_to: f64,
}

fn time(row: &Row) -> f64 {
    row.time.unwrap_or(f64::NAN)
}

fn steps(rows: &[Row]) -> impl Iterator<Item = f64> {
    rows.windows(2).map(|pair| time(&pair[1]) - time(&pair[0]))
}

/// By how much the stamps miss any grid of this step: max(rₖ − qₖ/2) − min(rₖ + qₖ/2), with rₖ = tₖ − k·h. It is convex in h.
fn misfit(rows: &[Row], tick: f64, step: f64) -> f64 {
    let (low, high) = (0..).zip(rows).fold((f64::NEG_INFINITY, f64::INFINITY), |(low, high), (k, row)| {
        let (offset, half) = (time(row) - time(&rows[0]) - f64::from(k) * step, 0.5 * row.resolution.max(tick));
        (low.max(offset - half), high.min(offset + half))
    });
    low - high
}

/// Of the steps that fit, the one with the fewest digits.
fn fitted_step(rows: &[Row], tick: f64, longest: f64) -> Option<f64> {
    let (mut low, mut high) = (0.0, longest);
    // Each round keeps two thirds, and this many leave 1e-14.
    for _ in 0..80 {
        let (left, right) = ((2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0);
        if misfit(rows, tick, left) < misfit(rows, tick, right) { high = right } else { low = left }
    }
    let last = rows.last()?;
    let (resolution, least) = (last.resolution.max(tick), misfit(rows, tick, high));
    let allowed = least.max(0.0) + 1e-9 * resolution + 4.0 * f64::EPSILON * time(last).abs();
    let simple = (0..9).filter_map(|decimals| format!("{high:.decimals$e}").parse().ok());
    (least <= JITTER * resolution)
        .then(|| simple.into_iter().find(|&step| misfit(rows, tick, step) <= allowed).unwrap_or(high))
}

fn fit(rows: &[Row], measured: usize) -> Option<Grid> {
    let usual = usual_step(steps(rows))?;
    let follows = |before: &Row, row: &Row| {
        let longest = usual + (1.0 + JITTER) * row.resolution;
        !row.starts_trial && row.interruption.is_none() && (0.0..=longest).contains(&(time(row) - time(before)))
    };
    let rows = rows.chunk_by(follows).max_by_key(|stretch| stretch.len())?;
    let count = |holds: &dyn Fn(f64) -> bool| steps(rows).filter(|&step| holds(step)).count();
    let (still, long) = (count(&|step| step == 0.0), count(&|step| step > (1.0 - DRIFT) * GAP * usual));
    let is_copy = |pair: &&[Row]| {
        let mut values = pair[0].values.iter().zip(&pair[1].values).take(measured);
        time(&pair[0]) == time(&pair[1]) && values.all(|(a, b)| a == b || a.is_nan() || b.is_nan())
    };
    let stands_still =
        still >= EVIDENCE && (rows.windows(2).filter(is_copy).count() as f64) < SHARE_OF_COPIES * still as f64;
    let (tick, resolution) = (if stands_still { usual } else { 0.0 }, rows.last()?.resolution);
    let skips = long >= EVIDENCE && long as f64 >= SHARE_OF_LONG_STEPS * rows.len() as f64;
    let varies = still + long == 0
        && resolution >= HARMLESS * usual
        && count(&|step| (step - usual).abs() > 0.5 * resolution) >= EVIDENCE;
    // Two changes are the fewest that enclose a whole tick.
    let step = fitted_step(rows, tick, 2.0 * usual).filter(|_| count(&|step| step > 0.0) >= 2)?;
    Some(Grid {
        step,
        usual,
        tick,
        exact_up_to: if stands_still || skips || varies { 0.0 } else { (1.0 + DRIFT) * resolution.min(usual) },
    })
}

pub struct Rounding {
    measured: usize,
    /// `None` once the grid has been fitted, or if none is to be.
    held: Option<Vec<Row>>,
    ticks: usize,
    grid: Option<Grid>,
    /// The last stamp, and the range in which its true time lies.
    last: f64,
    range: (f64, f64),
    /// The last row's time is `anchor` + `count`·h, which is `shift` more than its stamp.
    anchor: f64,
    count: f64,
    shift: f64,
    anchor_shift: f64,
    /// The steps that would have broken the run.
    mended: u64,
}

impl Rounding {
    pub fn new(measured: usize, is_exact: bool) -> Self {
        let (held, nan) = ((!is_exact).then(Vec::new), f64::NAN);
        Self {
            measured,
            held,
            ticks: 0,
            grid: None,
            last: nan,
            range: (nan, nan),
            anchor: nan,
            count: 0.0,
            shift: 0.0,
            anchor_shift: 0.0,
            mended: 0,
        }
    }

    pub fn push(&mut self, row: &mut Row, sink: Sink) -> Result<(), String> {
        let Some(held) = &mut self.held else {
            self.mend(row);
            return sink(row);
        };
        self.ticks += usize::from(held.last().is_some_and(|last| time(last) != time(row)));
        held.push(row.clone());
        let is_enough = held.len() >= if self.ticks >= EVIDENCE { FITTED_ROWS } else { MOST_FITTED_ROWS };
        if is_enough { self.release(sink) } else { Ok(()) }
    }

    fn release(&mut self, sink: Sink) -> Result<(), String> {
        let Some(mut held) = self.held.take() else { return Ok(()) };
        self.grid = fit(&held, self.measured);
        held.iter_mut().try_for_each(|row| self.push(row, sink))
    }

    fn mend(&mut self, row: &mut Row) {
        let Some(Grid { step, usual, tick, exact_up_to }) = self.grid else { return };
        let (stamp, resolution) = (time(row), row.resolution.max(tick));
        let (printed_step, half) =
            (stamp - std::mem::replace(&mut self.last, stamp), 0.5 * (1.0 + JITTER) * resolution);
        let expected = (self.range.0 + (1.0 - DRIFT) * step, self.range.1 + (1.0 + DRIFT) * step);
        let fits = !row.starts_trial && printed_step >= 0.0 && expected.0 <= stamp + half && expected.1 >= stamp - half;
        self.range = if fits {
            (expected.0.max(stamp - half), expected.1.min(stamp + half))
        } else {
            (stamp - half, stamp + half)
        };
        let is_coarse = || {
            exact_up_to == 0.0
                || resolution > exact_up_to && ((step / resolution).round() * resolution - step).abs() > DRIFT * step
        };
        let is_on_grid = self.count == 0.0 && (printed_step - step).abs() <= DRIFT * step;
        if fits && !is_on_grid && is_coarse() {
            self.count += 1.0;
            // The fitted step is not exact, and must not carry the rows away from their stamps.
            let astray = self.anchor + self.count * step - stamp - self.anchor_shift;
            self.anchor -= if astray.abs() > 2.0 * half { (DRIFT * step).copysign(astray) } else { 0.0 };
            self.shift = self.anchor + self.count * step - stamp;
            self.mended += u64::from(printed_step == 0.0 || printed_step > GAP * usual);
        } else {
            self.shift = if row.starts_trial || self.shift.is_nan() { 0.0 } else { self.shift };
            (self.anchor, self.anchor_shift, self.count) = (stamp + self.shift, self.shift, 0.0);
        }
        row.time = Some(stamp + self.shift);
    }

    pub fn finish(&mut self, sink: Sink) -> Result<Option<String>, String> {
        self.release(sink)?;
        Ok(self.grid.filter(|_| self.mended > 0).map(|grid| {
            format!(
                "the times are rounded too coarsely to show every step, and the rows are taken as evenly spaced by {}. If they \
                 are exact, and rows were lost or repeated, give `Columns::exact_time`",
                rounded(grid.step)
            )
        }))
    }
}
