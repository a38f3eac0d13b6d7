//! Dense matrices of double-double numbers, which have about 31 digits.

use qd::Quad;

/// A pivot below this share of its diagonal entry is round-off.
const ROUND_OFF: f64 = 1e-30;

/// sum + a·b. It is spelt out so that it is inlined where vector instructions are on, as `Quad`'s operators are not.
#[inline(always)]
pub fn multiply_add(sum: Quad, a: Quad, b: Quad) -> Quad {
    let high = a.0 * b.0;
    let low = a.1.mul_add(b.0, a.0.mul_add(b.1, a.0.mul_add(b.0, -high)));
    let total = sum.0 + high;
    let absorbed = total - sum.0;
    let rest = ((sum.0 - (total - absorbed)) + (high - absorbed)) + (low + sum.1);
    let leading = total + rest;
    Quad(leading, rest - (leading - total))
}

/// Runs `work` with the widest vector instructions of this processor.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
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

pub fn dot(a: &[Quad], b: &[Quad]) -> Quad {
    a.iter().zip(b).fold(Quad::ZERO, |sum, (&a, &b)| multiply_add(sum, a, b))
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

    pub fn symmetric_part(&self) -> Self {
        Self::diagonal(self.side, 0.0).plus(0.5.into(), self).plus(0.5.into(), &self.transpose())
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::diagonal(self.side, 0.0);
        for j in 0..self.side {
            for (k, &factor) in other.column(j).iter().enumerate() {
                add_scaled(product.column_mut(j), factor, self.column(k));
            }
        }
        product
    }

    /// L⁻¹ for the Cholesky factor L, if the matrix is positive definite.
    pub fn inverse_root(&self) -> Option<Self> {
        let factor = Factor::new(self.clone(), self.side);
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
    pub fn new(mut lower: Square, positive: usize) -> Self {
        let (side, mut inverse_pivots) = (lower.side, Vec::new());
        let mut pivots: Vec<Quad> = Vec::new();
        for j in 0..side {
            let (done, rest) = lower.cells.split_at_mut(j * side);
            let column = &mut rest[j..side];
            let mut size = column[0].0.abs();
            for (earlier, &pivot) in done.chunks_exact(side).zip(&pivots) {
                add_scaled(column, -earlier[j] * pivot, &earlier[j..]);
                size = size.max(column[0].0.abs());
            }
            let is_sound = if j < positive { column[0].0 } else { -column[0].0 } > ROUND_OFF * size;
            let inverse = if is_sound { column[0].recip() } else { Quad::ZERO };
            pivots.push(column[0]);
            inverse_pivots.push(inverse);
            column.iter_mut().for_each(|cell| *cell *= inverse);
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
        let solution = Factor::new(Square { side: 12, cells }, 12).solve(first);
        assert!((solution[0].0 - 144.0).abs() < 1e-11);
    }
}
