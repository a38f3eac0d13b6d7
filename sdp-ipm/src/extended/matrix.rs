//! Dense matrices of double-double numbers, which have about 31 digits.

use qd::Quad;
use rayon::prelude::*;
use sdp_kernels::vectorised;

/// A pivot below this share of the terms that cancel in it is round-off.
const ROUND_OFF: f64 = 1e-30;
/// The columns of a factor that threads share out. What they owe to each other is left to one thread.
const PANEL: usize = 32;

/// a + b, whose second part may outgrow the round-off of its first. These functions are spelt out so that they are inlined
/// where vector instructions are on, as `Quad`'s operators are not.
#[inline(always)]
fn added(a: Quad, b: Quad) -> Quad {
    let total = a.0 + b.0;
    let absorbed = total - a.0;
    Quad(total, ((a.0 - (total - absorbed)) + (b.0 - absorbed)) + (b.1 + a.1))
}

/// The same for sum + a·b.
#[inline(always)]
fn accumulated(sum: Quad, a: Quad, b: Quad) -> Quad {
    let high = a.0 * b.0;
    added(sum, Quad(high, a.1.mul_add(b.0, a.0.mul_add(b.1, a.0.mul_add(b.0, -high)))))
}

#[inline(always)]
fn normalised(Quad(total, rest): Quad) -> Quad {
    let leading = total + rest;
    Quad(leading, rest - (leading - total))
}

/// sum + a·b.
#[inline(always)]
pub fn multiply_add(sum: Quad, a: Quad, b: Quad) -> Quad {
    normalised(accumulated(sum, a, b))
}

pub fn half(a: Quad) -> Quad {
    Quad(0.5 * a.0, 0.5 * a.1)
}

pub fn add_scaled(target: &mut [Quad], factor: Quad, source: &[Quad]) {
    if factor.0 != 0.0 {
        vectorised(
            #[inline(always)]
            || {
                for (target, &source) in target.iter_mut().zip(source) {
                    *target = multiply_add(*target, factor, source);
                }
            },
        );
    }
}

/// Adds Σ factor·source. Four terms share one normalisation, so that none waits for the last.
pub fn add_combination<'a>(target: &mut [Quad], terms: impl Iterator<Item = (Quad, &'a [Quad])>) {
    let (mut batch, mut count) = ([(Quad::ZERO, &[][..]); 4], 0);
    for (factor, source) in terms.filter(|(factor, _)| factor.0 != 0.0) {
        batch[count] = (factor, source);
        count = (count + 1) % batch.len();
        if count == 0 {
            add_four(target, batch);
        }
    }
    batch[..count].iter().for_each(|&(factor, source)| add_scaled(target, factor, source));
}

fn add_four(target: &mut [Quad], [(a, p), (b, q), (c, r), (d, s)]: [(Quad, &[Quad]); 4]) {
    vectorised(
        #[inline(always)]
        move || {
            for ((((target, &p), &q), &r), &s) in target.iter_mut().zip(p).zip(q).zip(r).zip(s) {
                *target = multiply_add(accumulated(accumulated(accumulated(*target, a, p), b, q), c, r), d, s);
            }
        },
    );
}

/// Runs the tasks, on the threads of the present pool if `is_parallel`.
pub fn share_out<T: Send>(tasks: impl Iterator<Item = T>, is_parallel: bool, run: impl Fn(T) + Send + Sync) {
    if is_parallel { tasks.collect::<Vec<_>>().into_par_iter().for_each(run) } else { tasks.for_each(run) }
}

pub fn dot(a: &[Quad], b: &[Quad]) -> Quad {
    vectorised(
        #[inline(always)]
        || {
            let mut sum = Quad::ZERO;
            for (&a, &b) in a.iter().zip(b) {
                sum = multiply_add(sum, a, b);
            }
            sum
        },
    )
}

pub fn largest(values: &[Quad]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.0.abs().max(largest))
}

/// By columns.
#[derive(Clone)]
pub struct Square {
    pub side: usize,
    pub cells: Vec<Quad>,
}

impl Square {
    pub fn diagonal(side: usize, value: f64) -> Self {
        let mut cells = vec![Quad::ZERO; side * side];
        cells.iter_mut().step_by(side + 1).for_each(|cell| *cell = value.into());
        Self { side, cells }
    }

    pub fn column(&self, j: usize) -> &[Quad] {
        &self.cells[j * self.side..][..self.side]
    }

    pub fn column_mut(&mut self, j: usize) -> &mut [Quad] {
        &mut self.cells[j * self.side..][..self.side]
    }

    /// self + factor·other.
    pub fn plus(mut self, factor: Quad, other: &Self) -> Self {
        add_scaled(&mut self.cells, factor, &other.cells);
        self
    }

    pub fn inner(&self, other: &Self) -> Quad {
        dot(&self.cells, &other.cells)
    }

    pub fn transpose(&self) -> Self {
        let side = self.side;
        Self { side, cells: (0..side * side).map(|cell| self.cells[cell / side + cell % side * side]).collect() }
    }

    pub fn symmetric_part(mut self) -> Self {
        let side = self.side;
        for j in 0..side {
            for i in j + 1..side {
                let mean = half(normalised(added(self.cells[i + j * side], self.cells[j + i * side])));
                (self.cells[i + j * side], self.cells[j + i * side]) = (mean, mean);
            }
        }
        self
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::diagonal(self.side, 0.0);
        for j in 0..self.side {
            let terms = other.column(j).iter().copied().zip(self.cells.chunks_exact(self.side));
            add_combination(product.column_mut(j), terms);
        }
        product
    }

    /// L⁻¹ for the Cholesky factor L, if the matrix is positive definite.
    pub fn inverse_root(&self) -> Option<Self> {
        let factor = Factor::new(self.clone(), self.side, false);
        let mut inverse = Self::diagonal(self.side, 1.0);
        (0..self.side).for_each(|j| factor.forward(inverse.column_mut(j)));
        let roots: Vec<Quad> = factor.inverse_pivots.iter().map(|pivot| pivot.sqrt()).collect();
        inverse.cells.iter_mut().zip(roots.iter().cycle()).for_each(|(cell, root)| *cell *= *root);
        roots.iter().all(|root| root.0 > 0.0 && root.is_finite()).then_some(inverse)
    }
}

/// LDLᵀ of a lower triangle, without pivoting. An unknown whose pivot is lost in round-off is held at zero.
pub struct Factor {
    lower: Square,
    inverse_pivots: Vec<Quad>,
}

impl Factor {
    /// The first `positive` pivots must be positive, and the others negative.
    pub fn new(mut lower: Square, positive: usize, is_parallel: bool) -> Self {
        let (side, mut inverse_pivots) = (lower.side, Vec::new());
        let diagonal: Vec<f64> = lower.cells.iter().step_by(side + 1).map(|cell| cell.0).collect();
        let mut pivots: Vec<Quad> = Vec::new();
        // Column j loses Σ dₖ·Lⱼₖ·Lₖ, over these earlier columns Lₖ.
        let reduce = |column: &mut [Quad], j: usize, earlier: &[Quad], pivots: &[Quad]| {
            let terms = earlier.chunks_exact(side).zip(pivots);
            add_combination(column, terms.map(|(l, &d)| (multiply_add(Quad::ZERO, -l[j], d), &l[j..])));
        };
        for first in (0..side).step_by(PANEL) {
            let (done, rest) = lower.cells.split_at_mut(first * side);
            let panel = rest.chunks_exact_mut(side).zip(first..).take(PANEL);
            share_out(panel, is_parallel, |(column, j)| reduce(&mut column[j..], j, done, &pivots));
            for j in first..side.min(first + PANEL) {
                let (done, rest) = lower.cells.split_at_mut(j * side);
                let column = &mut rest[j..side];
                reduce(column, j, &done[first * side..], &pivots[first..]);
                let terms = done.chunks_exact(side).zip(&pivots).map(|(l, d)| (d.0 * l[j].0 * l[j].0).abs());
                let size = 0.5 * (diagonal[j].abs() + terms.sum::<f64>());
                let is_sound = if j < positive { column[0].0 } else { -column[0].0 } > ROUND_OFF * size;
                let inverse = if is_sound { column[0].recip() } else { Quad::ZERO };
                pivots.push(column[0]);
                inverse_pivots.push(inverse);
                column.iter_mut().for_each(|cell| *cell *= inverse);
            }
        }
        Self { lower, inverse_pivots }
    }

    fn forward(&self, v: &mut [Quad]) {
        for j in 0..v.len() {
            let (solved, rest) = v.split_at_mut(j + 1);
            add_scaled(rest, -solved[j], &self.lower.column(j)[j + 1..]);
        }
    }

    pub fn solve(&self, mut v: Vec<Quad>) -> Vec<Quad> {
        self.forward(&mut v);
        for j in (0..v.len()).rev() {
            v[j] = v[j] * self.inverse_pivots[j] - dot(&self.lower.column(j)[j + 1..], &v[j + 1..]);
        }
        v
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The Hilbert matrix of side 12 has a condition of 1.7e16, and the first entry of its inverse is 12².
    #[test]
    fn a_system_beyond_double_precision_is_solved() {
        let cells = (0..144).map(|cell| Quad::from(f64::from(cell / 12 + cell % 12 + 1)).recip()).collect();
        let first = Square::diagonal(12, 1.0).column(0).to_vec();
        let solution = Factor::new(Square { side: 12, cells }, 12, false).solve(first);
        assert!((solution[0].0 - 144.0).abs() < 1e-11);
    }
}
