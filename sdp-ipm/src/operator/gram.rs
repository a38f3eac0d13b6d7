//! The normal matrix of an LMI whose coefficients Eₖ are mostly full: the Gram matrix of the images VᵀEₖV.

use super::entries::Entries;
use crate::dense::{add_lower_product, multiply, pack, parallelism, square, square_mut};
use faer::{MatRef, Par};
use rayon::prelude::*;

/// A product multiplies about 30 times as fast as entries are gathered, and needs this many numbers of memory for each.
const MOST_NUMBERS_PER_ENTRY: usize = 16;
/// With fewer coefficients there are few pairs to save on.
const FEWEST_COEFFICIENTS: usize = 8;

pub struct Gram {
    /// One packed image a column.
    images: Vec<f64>,
    /// The lower triangle, over the coefficients of the LMI.
    matrix: Vec<f64>,
    count: usize,
    par: Par,
}

impl Gram {
    /// `None` unless it is the faster way.
    pub fn of(entries: &Entries, side: usize, threads: usize) -> Option<Self> {
        let (count, cells) = (entries.coefficients.len(), side * (side + 1) / 2);
        let pays = count >= FEWEST_COEFFICIENTS && count * (cells + count) <= MOST_NUMBERS_PER_ENTRY * entries.len();
        pays.then(|| Self {
            images: vec![0.0; cells * count],
            matrix: vec![0.0; count * count],
            par: parallelism(threads, count as f64 * (side as f64).powi(3)),
            count,
        })
    }

    pub fn load(&mut self, entries: &Entries, v: MatRef<f64>) {
        let (side, cells) = (v.nrows(), self.images.len() / self.count);
        let write = |images: &mut [f64], first: usize| {
            let [mut whole, mut half] = [(); 2].map(|()| vec![0.0; side * side]);
            for (image, coefficient) in images.chunks_exact_mut(cells).zip(&entries.coefficients[first..]) {
                entries.write(coefficient, &mut whole);
                multiply(square_mut(&mut half, side), square(&whole, side), v, Par::Seq);
                multiply(square_mut(&mut whole, side), v.transpose(), square(&half, side), Par::Seq);
                pack(&whole, side, image);
            }
        };
        match self.count.div_ceil(self.par.degree()) {
            share if share == self.count => write(&mut self.images, 0),
            share => self.images.par_chunks_mut(share * cells).enumerate().for_each(|(k, part)| write(part, k * share)),
        }
        let images = MatRef::from_column_major_slice(&self.images, cells, self.count);
        self.matrix.fill(0.0);
        add_lower_product(square_mut(&mut self.matrix, self.count), images.transpose(), images, self.par);
    }

    /// Adds the entries of the coefficient at this position with itself and all later ones.
    pub fn add_column(&self, entries: &Entries, position: usize, column: &mut [f64]) {
        let own = &self.matrix[position * self.count..][position..self.count];
        entries.coefficients[position..].iter().zip(own).for_each(|(other, value)| column[other.unknown] += value);
    }
}
