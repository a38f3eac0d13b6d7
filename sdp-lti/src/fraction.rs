//! Frequency responses. Thousands of small matrices are solved, so they are plain slices, column by column.

use nalgebra::Complex;

pub type Phasor = Complex<f64>;

/// e^(iω).
pub fn turn(angle: f64) -> Phasor {
    let (sin, cos) = angle.sin_cos();
    Phasor::new(cos, sin)
}

/// Overwrites B with A⁻¹B, and returns a number with the phase of det A. A Hessenberg matrix takes only side² steps.
fn solve(a: &mut [Phasor], b: &mut [Phasor], side: usize) -> Phasor {
    let mut determinant = Phasor::ONE;
    for k in 0..side {
        let (done, rest) = a.split_at_mut((k + 1) * side);
        let column = &mut done[k * side..];
        let end = (k + 1..side).rfind(|&i| column[i] != Phasor::ZERO).map_or(k + 1, |last| last + 1);
        let pivot = (k..end).max_by(|&i, &j| column[i].l1_norm().total_cmp(&column[j].l1_norm())).unwrap_or(k);
        column.swap(k, pivot);
        let size = column[k].l1_norm();
        determinant *= column[k] / if pivot == k { size } else { -size };
        column[k] = (column[k] / size).inv() / size;
        for other in rest.chunks_exact_mut(side).chain(b.chunks_exact_mut(side)) {
            other.swap(k, pivot);
            let amount = other[k] * column[k];
            other[k] = amount;
            other[k + 1..end].iter_mut().zip(&column[k + 1..end]).for_each(|(entry, own)| *entry -= amount * own);
        }
    }
    for other in b.chunks_exact_mut(side) {
        for k in (1..side).rev() {
            let known = other[k];
            other[..k].iter_mut().zip(&a[k * side..]).for_each(|(entry, own)| *entry -= known * own);
        }
    }
    determinant
}

/// denominator·output = numerator·input, at one frequency.
pub struct Fraction {
    pub denominator: Vec<Phasor>,
    pub numerator: Vec<Phasor>,
    side: usize,
}

fn add(sum: &mut [Phasor], entries: &[f64], factor: Phasor) {
    sum.iter_mut().zip(entries).for_each(|(sum, &entry)| *sum += factor * entry);
}

impl Fraction {
    pub fn new(side: usize, cols: usize) -> Self {
        Self { denominator: vec![Phasor::ZERO; side * side], numerator: vec![Phasor::ZERO; side * cols], side }
    }

    /// To I⁻¹·0.
    pub fn reset(&mut self) {
        self.numerator.fill(Phasor::ZERO);
        self.denominator.fill(Phasor::ZERO);
        self.denominator.iter_mut().step_by(self.side + 1).for_each(|entry| *entry = Phasor::ONE);
    }

    pub fn add_to_denominator(&mut self, entries: &[f64], factor: Phasor) {
        add(&mut self.denominator, entries, factor);
    }

    pub fn add_to_numerator(&mut self, entries: &[f64], factor: Phasor) {
        add(&mut self.numerator, entries, factor);
    }

    /// Leaves the quotient in the numerator. See [`solve`].
    pub fn divide(&mut self) -> Phasor {
        solve(&mut self.denominator, &mut self.numerator, self.side)
    }
}

/// Gives a response at any frequencies.
pub type Responder<'a> = Box<dyn Fn(&[f64]) -> Response + 'a>;

/// A transfer matrix at each of some frequencies.
#[derive(Clone, Debug)]
pub struct Response {
    pub rows: usize,
    pub cols: usize,
    pub values: Vec<Phasor>,
    /// At each, a number with the phase of Π(1 − pole/z). Stable poles may be left out.
    pub characteristic: Vec<Phasor>,
}

impl Response {
    pub fn with_room(rows: usize, cols: usize, count: usize) -> Self {
        Self { rows, cols, values: Vec::with_capacity(rows * cols * count), characteristic: Vec::with_capacity(count) }
    }

    /// `fill` is given z, and adds the terms of the fraction to I⁻¹·0.
    pub fn of(rows: usize, cols: usize, frequencies: &[f64], mut fill: impl FnMut(Phasor, &mut Fraction)) -> Self {
        let (mut response, mut fraction) = (Self::with_room(rows, cols, frequencies.len()), Fraction::new(rows, cols));
        for &frequency in frequencies {
            fraction.reset();
            fill(turn(frequency), &mut fraction);
            response.characteristic.push(fraction.divide());
            response.values.extend_from_slice(&fraction.numerator);
        }
        response
    }

    /// The matrices, one frequency after another.
    pub fn matrices(&self) -> std::slice::ChunksExact<'_, Phasor> {
        self.values.chunks_exact(self.rows * self.cols)
    }

    /// This after `first`.
    pub fn times(&self, first: &Self) -> Self {
        let characteristic = self.characteristic.iter().zip(&first.characteristic).map(|(a, b)| a * b).collect();
        let (rows, cols) = (self.rows, first.cols);
        let mut values = vec![Phasor::ZERO; rows * cols * self.characteristic.len()];
        for ((product, left), right) in values.chunks_exact_mut(rows * cols).zip(self.matrices()).zip(first.matrices())
        {
            for (column, factors) in product.chunks_exact_mut(rows).zip(right.chunks_exact(self.cols)) {
                for (own, factor) in left.chunks_exact(rows).zip(factors) {
                    column.iter_mut().zip(own).for_each(|(sum, entry)| *sum += entry * factor);
                }
            }
        }
        Self { rows, cols, values, characteristic }
    }

    /// (I − L)⁻¹ for this open loop L, with the characteristic polynomial of the closed loop.
    pub fn closed(mut self) -> Self {
        let (side, mut fraction) = (self.rows, Fraction::new(self.rows, self.rows));
        for (open, characteristic) in self.values.chunks_exact_mut(side * side).zip(&mut self.characteristic) {
            if let [single] = open {
                // A search does little else than this.
                *characteristic *= 1.0 - *single;
                *single = (1.0 - *single).inv();
                continue;
            }
            fraction.reset();
            fraction.numerator.copy_from_slice(&fraction.denominator);
            fraction.denominator.iter_mut().zip(&*open).for_each(|(entry, own)| *entry -= own);
            *characteristic *= fraction.divide();
            open.copy_from_slice(&fraction.numerator);
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;

    #[test]
    fn the_solution_and_the_phase_of_the_determinant_are_nalgebras() {
        for side in 1..7 {
            let entry = |i: usize, j: usize| turn(((3 * i + 1) * (j + 2)).pow(2) as f64) * (1.0 + j as f64);
            let (a, b) = (DMatrix::from_fn(side, side, entry), DMatrix::from_fn(side, 2, |i, j| entry(j + 9, i)));
            let mut x = b.clone();
            let ratio = solve(a.clone().as_mut_slice(), x.as_mut_slice(), side) / a.determinant();
            assert!((&a * x - b).camax() < 1e-10 && ratio.im.abs() < 1e-10 * ratio.re);
        }
    }
}
