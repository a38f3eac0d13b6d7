//! Eigenvalues of symmetric matrices: all of them for the scaling, the extreme ones for the step length.

use crate::dense::{add_scaled, column_mut, dot, multiply, norm, scale, square, square_mut};
use faer::{MatRef, Par};
use sdp_kernels::SymmetricEigen;

/// Above this side, the extreme eigenvalues are estimated from this many Lanczos steps.
const LANCZOS_STEPS: usize = 32;

/// Fewer steps could rest on the second eigenvalue, and pass for convergence.
const STEPS_BETWEEN_LOOKS: usize = 4;

/// Up to this side, plain loops decompose a matrix about twice as fast as faer's blocked code.
const SMALL_SIDE: usize = 16;

/// The squares of a shorter column underflow, and its reflector would not be orthogonal. The matrices here have a size near 1.
const LEAST_REFLECTOR: f64 = 1e-140;

/// Above this side, dividing and conquering beats QR steps. faer waits until 128.
const DIVIDED_SIDE: usize = 32;

pub struct Spectrum {
    side: usize,
    kernel: SymmetricEigen,
    lanczos: Lanczos,
}

impl Spectrum {
    pub fn new(side: usize, par: Par) -> Self {
        let par = if side >= 400 { par } else { Par::Seq };
        Self { side, kernel: SymmetricEigen::new(side, true, Some(DIVIDED_SIDE), par), lanczos: Lanczos::new(side) }
    }

    /// The eigenvalues come in no particular order. Overwrites the matrix. False if the iteration does not converge.
    pub fn decompose(&mut self, matrix: &mut [f64], values: &mut [f64], vectors: &mut [f64]) -> bool {
        if self.side <= SMALL_SIDE {
            return self.decompose_small(matrix, values, vectors);
        }
        self.kernel.decompose(square(matrix, self.side), values, Some(square_mut(vectors, self.side)))
    }

    /// The least and the largest eigenvalue, to about three digits of the larger. Overwrites the matrix.
    pub fn extremes(&mut self, matrix: &mut [f64]) -> (f64, f64) {
        let side = self.side;
        if let [a, b, _, d] = *matrix {
            let (mean, radius) = (0.5 * (a + d), (0.25 * (a - d) * (a - d) + b * b).sqrt());
            return (mean - radius, mean + radius);
        } else if side <= LANCZOS_STEPS {
            self.householder(matrix);
            return self.lanczos.tridiagonal.extremes();
        }
        self.lanczos.extremes(Wanted::Both, |v, out| {
            multiply(column_mut(out), square(matrix, side), MatRef::from_column_major_slice(v, side, 1), Par::Seq);
        })
    }

    /// Tridiagonalises, then takes QR steps with Wilkinson's shift.
    fn decompose_small(&mut self, matrix: &mut [f64], values: &mut [f64], vectors: &mut [f64]) -> bool {
        let side = self.side;
        self.householder(matrix);
        vectors.fill(0.0);
        vectors.iter_mut().step_by(side + 1).for_each(|diagonal| *diagonal = 1.0);
        for k in (0..side.saturating_sub(2)).rev() {
            let reflector = &matrix[k * side..][k + 1..side];
            for column in vectors.chunks_exact_mut(side).skip(k + 1) {
                let amount = -2.0 * dot(&column[k + 1..], reflector);
                add_scaled(&mut column[k + 1..], amount, reflector);
            }
        }
        values.copy_from_slice(&self.lanczos.tridiagonal.diagonal);
        let (d, e, mut last) = (values, &mut self.lanczos.tridiagonal.off_diagonal, side - 1);
        for _ in 0..30 * side {
            let is_split = |k: usize| e[k].abs() <= f64::EPSILON * (d[k].abs() + d[k + 1].abs());
            last -= (0..last).rev().take_while(|&k| is_split(k)).count();
            if last == 0 {
                return true;
            }
            let first = last - (0..last).rev().take_while(|&k| !is_split(k)).count();
            let (half_gap, coupling) = ((d[last - 1] - d[last]) / 2.0, e[last - 1].powi(2));
            let shift = d[last] - coupling / (half_gap + (half_gap * half_gap + coupling).sqrt().copysign(half_gap));
            let (mut along, mut bulge) = (d[first] - shift, e[first]);
            for k in first..last {
                let length = (along * along + bulge * bulge).sqrt();
                let (c, s) = if length > 0.0 { (along / length, bulge / length) } else { (1.0, 0.0) };
                if k > first {
                    e[k - 1] = length;
                }
                let turned = s * (d[k + 1] - d[k]) + 2.0 * c * e[k];
                (d[k], d[k + 1], e[k]) = (d[k] + s * turned, d[k + 1] - s * turned, c * turned - e[k]);
                (along, bulge, e[k + 1]) = (e[k], s * e[k + 1], c * e[k + 1]);
                let (one, other) = vectors[k * side..][..2 * side].split_at_mut(side);
                one.iter_mut().zip(other).for_each(|(a, b)| (*a, *b) = (c * *a + s * *b, c * *b - s * *a));
            }
        }
        false
    }

    /// Leaves the unit reflectors below the diagonal.
    fn householder(&mut self, matrix: &mut [f64]) {
        let side = self.side;
        let Lanczos { vectors: [room, ..], tridiagonal } = &mut self.lanczos;
        tridiagonal.clear();
        for k in 0..side {
            let (done, rest) = matrix.split_at_mut((k + 1) * side);
            tridiagonal.diagonal.push(done[k * side + k]);
            let reflector = &mut done[k * side + k + 1..];
            let length = norm(reflector);
            if reflector.len() < 2 || length < LEAST_REFLECTOR {
                tridiagonal.off_diagonal.push(reflector.first().copied().unwrap_or(0.0));
                continue;
            }
            tridiagonal.off_diagonal.push(-length.copysign(reflector[0]));
            reflector[0] += length.copysign(reflector[0]);
            scale(reflector, norm(reflector).recip());
            let image = &mut room[..reflector.len()];
            for (entry, column) in image.iter_mut().zip(rest.chunks_exact(side)) {
                *entry = 2.0 * dot(&column[k + 1..], reflector);
            }
            add_scaled(image, -dot(image, reflector), reflector);
            for (j, column) in rest.chunks_exact_mut(side).enumerate() {
                for ((entry, v), w) in column[k + 1..].iter_mut().zip(&*reflector).zip(&*image) {
                    *entry -= v * image[j] + w * reflector[j];
                }
            }
        }
    }
}

/// A symmetric tridiagonal matrix.
#[derive(Default)]
struct Tridiagonal {
    diagonal: Vec<f64>,
    off_diagonal: Vec<f64>,
}

impl Tridiagonal {
    fn clear(&mut self) {
        self.diagonal.clear();
        self.off_diagonal.clear();
    }

    fn extremes(&self) -> (f64, f64) {
        (self.least(1.0), -self.least(-1.0))
    }

    /// A close lower bound on the least eigenvalue of `sign` times the matrix.
    fn least(&self, sign: f64) -> f64 {
        const PROBES: usize = 8;
        let couplings = &self.off_diagonal[..self.diagonal.len() - 1];
        let mut above = self.diagonal.iter().fold(f64::INFINITY, |least, d| least.min(sign * d));
        let mut below = above - 2.0 * crate::dense::largest(couplings);
        // Each round tests several shifts at once for definiteness, since the divisions then overlap.
        while above - below > 5e-4 * below.abs().max(0.1) {
            let width = (above - below) / (PROBES + 1) as f64;
            let shifts: [f64; PROBES] = std::array::from_fn(|p| below + width * (p + 1) as f64);
            let mut pivots = shifts.map(|shift| sign * self.diagonal[0] - shift);
            let mut least = pivots;
            for (d, e) in self.diagonal[1..].iter().zip(couplings) {
                pivots = std::array::from_fn(|p| sign * d - shifts[p] - e * e / pivots[p]);
                least = std::array::from_fn(|p| if pivots[p] < least[p] { pivots[p] } else { least[p] });
            }
            below += width * least.iter().take_while(|&&pivot| pivot > 0.0).count() as f64;
            above = below + width;
        }
        below
    }
}

/// When Lanczos's iteration may end early.
#[derive(Clone, Copy)]
pub enum Wanted {
    Both,
    /// Once [`STEPS_BETWEEN_LOOKS`] steps lower the least value by less than this share of it, or of 1 if that is more.
    Least {
        within: f64,
    },
}

/// Estimates the extreme eigenvalues of a symmetric map from its products with a few vectors.
pub struct Lanczos {
    /// The last two of the basis, and the next.
    vectors: [Vec<f64>; 3],
    tridiagonal: Tridiagonal,
}

impl Lanczos {
    pub fn new(side: usize) -> Self {
        Self { vectors: [(); 3].map(|()| vec![0.0; side]), tridiagonal: Tridiagonal::default() }
    }

    pub fn extremes(&mut self, wanted: Wanted, mut apply: impl FnMut(&[f64], &mut [f64])) -> (f64, f64) {
        self.tridiagonal.clear();
        let [earlier, first, _] = &mut self.vectors;
        earlier.fill(0.0);
        first.iter_mut().enumerate().for_each(|(i, v)| *v = ((i * i + 1) as f64 * 0.754_877_666).fract() - 0.45);
        let length = norm(first);
        scale(first, length.recip());
        let mut least = f64::INFINITY;
        for steps in 1..=LANCZOS_STEPS {
            let [earlier, current, next] = &mut self.vectors;
            apply(current, next);
            let before = norm(next);
            self.tridiagonal.diagonal.push(dot(next, current));
            // Lost orthogonality only repeats the extreme values, so two earlier vectors are enough.
            for known in [&*current, &*earlier] {
                let along = dot(next, known);
                add_scaled(next, -along, known);
            }
            let length = norm(next);
            self.tridiagonal.off_diagonal.push(length);
            if length <= 1e-8 * before {
                break;
            }
            if let (Wanted::Least { within }, 0) = (wanted, steps % STEPS_BETWEEN_LOOKS) {
                let earlier = std::mem::replace(&mut least, self.tridiagonal.least(1.0));
                if earlier - least <= within * (-least).max(1.0) {
                    break;
                }
            }
            scale(next, length.recip());
            self.vectors.rotate_left(1);
        }
        self.tridiagonal.extremes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_whose_squares_underflow_leave_the_vectors_orthogonal() {
        for tiny in [1e-130, 1e-158, 3e-161, 1e-170] {
            let mut matrix = vec![0.5, tiny, 0.7 * tiny, tiny, 0.3, 0.1, 0.7 * tiny, 0.1, 0.2];
            let (mut values, mut vectors) = ([0.0; 3], [0.0; 9]);
            assert!(Spectrum::new(3, Par::Seq).decompose(&mut matrix, &mut values, &mut vectors));
            let v = square(&vectors, 3);
            assert!((v * v.transpose() - faer::Mat::<f64>::identity(3, 3)).norm_max() < 1e-14, "{tiny}");
        }
    }

    #[test]
    fn extremes_agree_with_the_full_decomposition() {
        for side in [1, 2, 3, 7, 16, 32, 33, 90] {
            let entry = |i: usize, j: usize| ((1 + i * j + 3 * (i + j) * (i + j)) as f64).sin();
            let mut matrix: Vec<f64> = (0..side * side).map(|k| entry(k % side, k / side)).collect();
            let (mut spectrum, mut values) = (Spectrum::new(side, Par::Seq), vec![0.0; side]);
            let mut vectors = matrix.clone();
            assert!(spectrum.decompose(&mut matrix.clone(), &mut values, &mut vectors));
            let (m, v) = (square(&matrix, side), square(&vectors, side));
            assert!(
                (v * faer::ColMut::from_slice_mut(&mut values).as_diagonal() * v.transpose() - m).norm_max() < 1e-12
            );
            assert!((v * v.transpose() - faer::Mat::<f64>::identity(side, side)).norm_max() < 1e-12);
            values.sort_by(f64::total_cmp);
            let (least, most) = spectrum.extremes(&mut matrix);
            let tolerance = if side <= LANCZOS_STEPS { 5e-4 } else { 1e-2 } * crate::dense::largest(&values);
            assert!((least - values[0]).abs() <= tolerance, "side {side}: {least} for {}", values[0]);
            assert!((most - values[side - 1]).abs() <= tolerance, "side {side}: {most}");
        }
    }
}
