//! The rows of equalities and vector cones.

use crate::Rows;
use crate::dense::add_lower_product;
use faer::{Mat, MatMut, Par};

/// Dense rows enter the normal matrix by one matrix product for this many.
const BATCH: usize = 128;

pub struct SparseRows {
    /// (unknown, coefficient), row after row, ascending within each.
    entries: Vec<(usize, f64)>,
    starts: Vec<usize>,
    dense_rows: Vec<usize>,
    batch: [Mat<f64>; 2],
}

impl SparseRows {
    pub fn new(parts: &[&Rows], unknowns: usize) -> Self {
        let (mut triplets, mut count) = (Vec::new(), 0);
        for part in parts {
            triplets.extend(part.entries.iter().map(|&(row, unknown, value)| ((count + row, unknown), value)));
            count += part.constant.len();
        }
        merge(&mut triplets);
        let starts: Vec<usize> = (0..=count).map(|row| triplets.partition_point(|((r, _), _)| *r < row)).collect();
        let entries = triplets.into_iter().map(|((_, unknown), value)| (unknown, value)).collect();
        let mut rows = Self { entries, starts, dense_rows: vec![], batch: [Mat::new(), Mat::new()] };
        rows.dense_rows = (0..count).filter(|&row| rows.row(row).len() > (unknowns / 4).max(16)).collect();
        rows.batch = [(); 2].map(|()| Mat::zeros(unknowns, rows.dense_rows.len().min(BATCH)));
        rows
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn row(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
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
    pub fn add_normal(&mut self, weights: &[f64], mut normal: MatMut<f64>, par: Par) {
        for (row, &weight) in weights.iter().enumerate() {
            if self.dense_rows.binary_search(&row).is_err() {
                add_outer_product(normal.as_mut(), weight, self.row(row));
            }
        }
        let [plain, weighted] = &mut self.batch;
        for rows in self.dense_rows.chunks(BATCH) {
            plain.fill(0.0);
            weighted.fill(0.0);
            for (slot, &row) in rows.iter().enumerate() {
                for &(unknown, value) in &self.entries[self.starts[row]..self.starts[row + 1]] {
                    (plain[(unknown, slot)], weighted[(unknown, slot)]) = (value, weights[row] * value);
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
