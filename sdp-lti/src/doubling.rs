//! The discrete Riccati equation by structure-preserving doubling. 𝒫(H) = H₁₁ − H₁₂H₂₂⁻¹H₁₂ᵀ.

use crate::Matrix;
use nalgebra::DVector;

const MOST_DOUBLINGS: usize = 80;
/// A horizon of a million steps. Most games that are tried have no limit, and must not take long to show it.
const MOST_DOUBLINGS_OF_GAME: usize = 20;
const MOST_CORRECTIONS: usize = 6;

/// The largest entry of a change, relative to the diagonal of the matrix that it changes.
pub fn relative_size(change: &Matrix, beside: &Matrix) -> f64 {
    let roots = beside.diagonal().map(|entry| entry.abs().sqrt());
    change.map_with_location(|i, j, entry| if entry == 0.0 { 0.0 } else { entry.abs() / (roots[i] * roots[j]) }).max()
}

/// `start` plus the limit of X ← value + AᵀX(I + reach·X)⁻¹A from 0, k doublings taking 2ᵏ steps.
fn double(mut a: Matrix, mut reach: Matrix, mut value: Matrix, start: &Matrix, doublings: usize) -> Option<Matrix> {
    let n = a.nrows();
    // With a pole on the unit circle the changes only halve, until round-off takes over at about √ε.
    let mut calmest = (1e-6, None);
    for _ in 0..doublings {
        let coupling = (Matrix::identity(n, n) + &reach * &value).lu();
        let (Some(moved), Some(spread)) = (coupling.solve(&a), coupling.solve(&reach)) else { break };
        let change = a.transpose() * &value * &moved;
        reach += &a * spread * a.transpose();
        a *= moved;
        value += &change;
        value = 0.5 * (&value + value.transpose());
        let size = relative_size(&change, &(start.abs() + value.abs()));
        if !value.iter().all(|entry| entry.is_finite()) {
            break;
        } else if size <= 1e-17 {
            return Some(start + value);
        } else if size < calmest.0 {
            calmest = (size, Some(start + &value));
        }
    }
    calmest.1
}

/// P = 𝒫(W + GᵀPG), with G = [A B].
pub struct Equation<'a> {
    pub g: &'a Matrix,
    pub w: &'a Matrix,
}

impl Equation<'_> {
    /// The limit of value iteration from `start`. The unknown is the distance from `start`, so a second pass corrects the
    /// round-off of the first, and R may be singular.
    pub fn iterate_from(&self, start: &Matrix) -> Option<Matrix> {
        let (a, reach, value) = self.around(start)?;
        double(a, reach, value, start, MOST_DOUBLINGS)
    }

    /// The equation for the distance from `start`, as [`double`] takes it.
    fn around(&self, start: &Matrix) -> Option<(Matrix, Matrix, Matrix)> {
        let (n, m) = (self.g.nrows(), self.g.ncols() - self.g.nrows());
        let shifted = self.w + self.g.transpose() * start * self.g;
        let (b, s, r) = (self.g.columns(n, m), shifted.view((0, n), (n, m)), shifted.view((n, n), (m, m)));
        let roots = r.diagonal().map(|entry| if entry > 0.0 { entry.sqrt().recip() } else { 0.0 });
        let rescale = |matrix: Matrix| matrix.map_with_location(|i, j, entry| entry * roots[i] * roots[j]);
        let unit = Some(rescale(r.into_owned())).filter(|unit| unit.iter().all(|entry| entry.is_finite()))?;
        let r_inverse = rescale(unit.try_svd(true, true, f64::EPSILON, 10_000)?.pseudo_inverse(1e-13).ok()?);
        let a = self.g.columns(0, n) - b * &r_inverse * s.transpose();
        let value = shifted.view((0, 0), (n, n)) - start - s * &r_inverse * s.transpose();
        Some((a, b * &r_inverse * b.transpose(), value))
    }

    /// A positive diagonal in the units of P: the cost of a few free steps, or failing that of the input that moves the
    /// state.
    fn positive_start(&self) -> Matrix {
        let (n, d) = self.g.shape();
        let mut weights: DVector<f64> = self.w.diagonal();
        for _ in 0..d {
            let known = weights.clone();
            for j in (0..d).filter(|&j| known[j] == 0.0) {
                let ahead: f64 = (0..n).map(|i| known[i] * self.g[(i, j)].powi(2)).sum();
                let behind = (0..d).filter(|&k| j < n && known[k] > 0.0).map(|k| self.g[(j, k)].powi(2) / known[k]);
                weights[j] =
                    [ahead, behind.sum::<f64>().recip()].into_iter().find(|weight| weight.is_normal()).unwrap_or(0.0);
            }
        }
        Matrix::from_diagonal(&weights.rows(0, n).map(|weight| if weight > 0.0 { weight } else { 1.0 }))
    }

    /// From a positive definite start, value iteration tends to the greatest solution, which is the stabilising one.
    pub fn solve(&self) -> Option<Matrix> {
        let mut p = self.iterate_from(&self.positive_start())?;
        for _ in 0..MOST_CORRECTIONS {
            // With a pole on the unit circle, round-off can leave a start from which there is no limit.
            let Some(next) = self.iterate_from(&p) else { break };
            if relative_size(&(&next - std::mem::replace(&mut p, next.clone())), &next) <= 1e-12 {
                break;
            }
        }
        Some(p)
    }
}

/// P = 𝒫(W + GᵀPG) in one pass from zero, for a search that solves many. It is the stabilising solution only if the cost
/// sees every unstable mode.
pub fn solve_quickly(g: &Matrix, w: &Matrix) -> Option<Matrix> {
    let start = Matrix::zeros(g.nrows(), g.nrows());
    Equation { g, w }.iterate_from(&start)
}

/// P = 𝒫(W + Gᵀ(P⁻¹ − D)⁻¹G): the value against an opponent who adds w to the next state at the price wᵀD⁻¹w. Where the
/// opponent wins, the result is `None` or meaningless, so the caller must check it.
pub fn solve_game(g: &Matrix, w: &Matrix, d: &Matrix) -> Option<Matrix> {
    let start = Matrix::zeros(g.nrows(), g.nrows());
    let (a, reach, value) = Equation { g, w }.around(&start)?;
    double(a, reach - d, value, &start, MOST_DOUBLINGS_OF_GAME)
}
