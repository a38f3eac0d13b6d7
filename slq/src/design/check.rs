//! How far a solution is from the truth. A small residual proves little near the unit circle, so this takes one Newton
//! step, measures it, and throws it away.

use super::bellman::{Bellman, Coordinates, Solved};
use crate::Matrix;
use crate::linalg::{congruence, graph, is_finite, spectral_radius, symmetric_part};

/// Up to this many states, an operator on symmetric matrices may be written out as a matrix.
const MOST_STATES_TO_LIFT: usize = 30;

/// P and H may be this many times as far off as the gain.
const LATITUDE_OF_MATRICES: f64 = 5.0;

/// The estimated errors of a solution.
#[derive(Clone, Copy)]
pub struct Errors {
    /// Relative.
    pub gain: f64,
    /// Relative, of the worse of P and H.
    pub matrices: f64,
    /// Of the spectral radius of the closed loop.
    pub radius: f64,
}

impl Errors {
    pub fn worst(&self) -> f64 {
        self.gain.max(self.matrices / LATITUDE_OF_MATRICES)
    }
}

/// Solves X = AᵀXA + E, for a stable A, by squaring.
pub struct Stein {
    powers: Vec<Matrix>,
}

impl Stein {
    pub fn new(a: Matrix) -> Option<Self> {
        let mut powers = vec![a];
        while let Some(last) = powers.last().filter(|last| last.norm() > 1e-9) {
            if powers.len() > 60 || !is_finite(last) {
                return None;
            }
            powers.push(last * last);
        }
        powers.iter().all(is_finite).then_some(Self { powers })
    }

    pub fn solve(&self, e: Matrix) -> Matrix {
        self.powers.iter().fold(e, |x, power| congruence(&x, power) + x)
    }
}

fn lower_cells(n: usize) -> Vec<(usize, usize)> {
    (0..n).flat_map(|j| (j..n).map(move |i| (i, j))).collect()
}

/// The matrix of an operator on symmetric matrices, over their lower triangles.
fn lifted(n: usize, operator: impl Fn(&Matrix) -> Matrix) -> Matrix {
    let cells = lower_cells(n);
    let images = cells.iter().flat_map(|&cell| {
        let image = operator(&Matrix::from_fn(n, n, |i, j| f64::from((i.max(j), i.min(j)) == cell)));
        cells.iter().map(move |&cell| image[cell])
    });
    Matrix::from_iterator(cells.len(), cells.len(), images)
}

impl Bellman {
    /// Solves X = Kᵀ𝔈(X)K + E, for K = [I; L].
    fn accumulate(&self, k: &Matrix, e: &Matrix) -> Option<Matrix> {
        if let Some(stein) = Stein::new(self.r.sqrt() * &self.g * k) {
            let mut x = stein.solve(e.clone());
            if self.is_plain() {
                return Some(x);
            }
            for _ in 0..if e.nrows() <= MOST_STATES_TO_LIFT { 20 } else { 5000 } {
                let next = stein.solve(e + congruence(&self.spread(&x), k));
                if (&next - std::mem::replace(&mut x, next.clone())).norm() <= 1e-4 * next.norm() {
                    return Some(x);
                }
            }
        }
        let (n, cells) = (Some(e.nrows()).filter(|&n| n <= MOST_STATES_TO_LIFT)?, lower_cells(e.nrows()));
        let right = Matrix::from_iterator(cells.len(), 1, cells.iter().map(|&cell| e[cell]));
        let solution = lifted(n, |x| x - congruence(&self.expected(x), k)).lu().solve(&right)?;
        let mut x = Matrix::zeros(n, n);
        cells.iter().zip(&solution).for_each(|(&(i, j), &value)| (x[(i, j)], x[(j, i)]) = (value, value));
        Some(x)
    }

    /// The spectral radius of the map of second moments under this gain. Below 1 means mean-square stable.
    pub fn mean_square_radius(&self, gain: &Matrix) -> f64 {
        let (n, k) = (gain.ncols(), graph(gain));
        let step = |x: &Matrix| congruence(&self.expected(x), &k) / self.r;
        if n <= MOST_STATES_TO_LIFT {
            return spectral_radius(&lifted(n, step));
        }
        // The map keeps the semidefinite cone, so its radius is an eigenvalue; the shift makes it the only dominant one.
        let (mut x, mut radius) = (Matrix::identity(n, n) / n as f64, 0.0);
        for _ in 0..5000 {
            let image = step(&x);
            let before = std::mem::replace(&mut radius, image.trace());
            if (radius - before).abs() <= 1e-12 * radius {
                break;
            }
            x = symmetric_part(&(image / radius + x)) / 2.0;
        }
        radius
    }

    /// For a solution in natural `units`. `None` if it does not stabilise.
    pub fn errors(&self, solved: &Solved, units: &Coordinates) -> Option<Errors> {
        let k = graph(&solved.gain);
        let residual = congruence(&(&self.w + self.expected(&solved.p)), &k) - &solved.p;
        // Other solutions of the equation have no residual either, but do not stabilise.
        let radius = spectral_radius(&(&self.g * &k));
        let stabilises = self.r.sqrt() * radius < 1.0 + 1e-4;
        let step = if residual.norm() == 0.0 { Some(residual) } else { self.accumulate(&k, &residual) };
        let p = &solved.p + step.filter(|step| stabilises && is_finite(step))?;
        let better = Solved::new(p.clone(), &self.w + self.expected(&p));
        // A gain that is truly zero has no relative error, so it is judged against a small one in natural units.
        let (change, small) = (&better.gain - &solved.gain, solved.gain.map(|_| 1e-3));
        let relative =
            |view: &dyn Fn(&Matrix) -> Matrix, floor: f64| view(&change).norm() / view(&better.gain).norm().max(floor);
        let is_small = better.gain.norm() < small.norm();
        let user_floor = if is_small { units.restore_change(&small).norm() } else { 0.0 };
        let gain = relative(&Clone::clone, small.norm()).max(relative(&|gain| units.restore_change(gain), user_floor));
        let matrix = |new: &Matrix, old: &Matrix| (new - old).norm() / new.norm().max(1.0);
        let known = |error: f64| if error.is_nan() { f64::INFINITY } else { error };
        Some(Errors {
            gain: known(gain),
            matrices: known(matrix(&better.p, &solved.p).max(matrix(&better.h, &solved.h))),
            radius: known((spectral_radius(&(&self.g * graph(&better.gain))) - radius).abs()),
        })
    }
}
