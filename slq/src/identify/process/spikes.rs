//! Readings that are plainly wrong. Least squares would bend a whole model around a single one.

use crate::data::record::Record;

/// A reading is compared with the median of so many around it, which takes out up to two in a row.
const WINDOW: usize = 5;

/// A spike is this many times as far from that median as all readings but the share [`RARE`].
const STANDS_OUT: f64 = 15.0;
const RARE: f64 = 0.05;

/// It is also this share of the range of the medians away, so that a step of a coarse sensor is none.
const LEAST_SHARE_OF_RANGE: f64 = 0.3;

/// Puts the median in place of each spike of the outputs. Returns the output and the row of each.
pub fn remove_spikes(record: &mut Record, outputs: usize) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    for output in 0..outputs {
        let mut medians: Vec<(usize, f64)> = Vec::new();
        for run in record.runs().filter(|run| run.len() >= WINDOW) {
            medians.extend(run.clone().map(|row| {
                let first = row.saturating_sub(WINDOW / 2).clamp(run.start, run.end - WINDOW);
                let mut window: [f64; WINDOW] = std::array::from_fn(|k| record.row(first + k)[output]);
                (row, *window.select_nth_unstable_by(WINDOW / 2, f64::total_cmp).1)
            }));
        }
        let distance = |&(row, median): &(usize, f64)| (record.row(row)[output] - median).abs();
        let mut distances: Vec<f64> = medians.iter().map(distance).collect();
        distances.sort_by(|a, b| b.total_cmp(a));
        let Some(usual) = distances.get((RARE * distances.len() as f64) as usize) else { continue };
        let (low, high) =
            medians.iter().fold((f64::MAX, f64::MIN), |(low, high), own| (low.min(own.1), high.max(own.1)));
        let least = (STANDS_OUT * usual).max(LEAST_SHARE_OF_RANGE * (high - low));
        medians.retain(|own| distance(own) > least);
        for (row, median) in medians {
            record.set(row, output, median);
            found.push((output, row));
        }
    }
    found
}
