//! The rows of equalities and vector cones.

use crate::Rows;
use crate::dense::add_lower_product;
use faer::{Mat, MatMut, Par};

/// Dense rows enter the normal matrix by one matrix product for this many.
const BATCH: usize = 128;

#[derive(Clone)]
pub struct SparseRows {
    /// (unknown, coefficient), row after row, ascending within each.
    entries: Vec<(usize, f64)>,
    starts: Vec<usize>,
}

impl SparseRows {
    pub fn new(parts: &[&Rows]) -> Self {
        let (mut triplets, mut count) = (Vec::new(), 0);
        for part in parts {
            triplets.extend(part.entries.iter().map(|&(row, unknown, value)| ((count + row, unknown), value)));
            count += part.constant.len();
        }
        merge(&mut triplets);
        let starts: Vec<usize> = (0..=count).map(|row| triplets.partition_point(|((r, _), _)| *r < row)).collect();
        let entries = triplets.into_iter().map(|((_, unknown), value)| (unknown, value)).collect();
        Self { entries, starts }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn row(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [(usize, f64)] {
        &mut self.entries[self.starts[row]..self.starts[row + 1]]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[(usize, f64)]> {
        (0..self.len()).map(|row| self.row(row))
    }

    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        for (row, out) in out.iter_mut().enumerate() {
            *out = self.row(row).iter().map(|&(unknown, value)| value * x[unknown]).sum();
        }
    }

    /// Adds the adjoint of `count` rows from `first` on, whose multipliers are at the start of `z`.
    pub fn add_adjoint(&self, z: &[f64], first: usize, count: usize, out: &mut [f64]) {
        for (row, z) in (first..first + count).zip(z) {
            self.row(row).iter().for_each(|&(unknown, value)| out[unknown] += value * z);
        }
    }

    /// Adds Aᵀ·diag(weights)·A to the lower triangle.
    pub fn add_normal(&self, weights: &[f64], mut normal: MatMut<f64>, par: Par) {
        let (unknowns, mut dense_rows) = (normal.nrows(), Vec::new());
        for (row, &weight) in self.rows().zip(weights) {
            if row.len() > (unknowns / 4).max(16) {
                dense_rows.push((row, weight));
            } else {
                add_outer_product(normal.as_mut(), weight, row);
            }
        }
        for rows in dense_rows.chunks(BATCH) {
            let [mut plain, mut weighted] = [(); 2].map(|()| Mat::zeros(unknowns, rows.len()));
            for (slot, (row, weight)) in rows.iter().enumerate() {
                for &(unknown, value) in *row {
                    (plain[(unknown, slot)], weighted[(unknown, slot)]) = (value, weight * value);
                }
            }
            add_lower_product(normal.as_mut(), plain.as_ref(), weighted.transpose(), par);
        }
    }
}

/// Adds weight·aaᵀ to the lower triangle, for a sparse a in ascending order.
pub fn add_outer_product(mut normal: MatMut<f64>, weight: f64, a: &[(usize, f64)]) {
    for (position, &(column, value)) in a.iter().enumerate() {
        for &(row, other) in &a[position..] {
            normal[(row, column)] += weight * value * other;
        }
    }
}

/// Sorts by key and adds up the values of equal keys.
pub fn merge<K: Ord + Copy>(items: &mut Vec<(K, f64)>) {
    items.sort_by_key(|item| item.0);
    items.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        if same {
            kept.1 += next.1;
        }
        same
    });
    items.retain(|item| item.1 != 0.0);
}
