//! Dense linear algebra that nalgebra lacks, or does not do safely for every input.

pub use sdp_lti::internal::{
    balanced, congruence, eigenvalues, inverse_roots, is_finite, largest_modulus, root, scaled, solve, spectral_radius,
    symmetric_eigen, symmetric_part, view,
};

use crate::{Error, Matrix};
use faer::MatMut;
use sdp_kernels::dot;

pub fn side_by_side(left: &Matrix, right: &Matrix) -> Matrix {
    Matrix::from_iterator(left.nrows(), left.ncols() + right.ncols(), left.iter().chain(right).copied())
}

/// [I; L], which takes x to (x, u).
pub fn graph(gain: &Matrix) -> Matrix {
    side_by_side(&Matrix::identity(gain.ncols(), gain.ncols()), &gain.transpose()).transpose()
}

/// The inverse of a semidefinite matrix on its eigenvalues above `floor`, and whether that is all of them.
pub fn pseudo_inverse(m: &Matrix, floor: f64) -> (Matrix, bool) {
    let (values, vectors) = symmetric_eigen(m);
    let half = vectors.map_with_location(|_, j, entry| if values[j] <= floor { 0.0 } else { entry / values[j].sqrt() });
    (&half * half.transpose(), values.iter().all(|&value| value > floor))
}

/// A generalised inverse of a semidefinite matrix in any units.
pub fn scaled_pseudo_inverse(m: &Matrix) -> Matrix {
    let d = inverse_roots(m);
    let unit = scaled(m, &d);
    let direct = unit.clone().cholesky().filter(|factor| factor.l_dirty().diagonal().min() > 1e-5);
    scaled(&direct.map_or_else(|| pseudo_inverse(&unit, 1e-13).0, |factor| factor.inverse()), &d)
}

/// L = −H₂₂⁻¹H₂₁, for a Q-function over n states in any units.
pub fn minimising_gain(h: &Matrix, n: usize) -> Matrix {
    -scaled_pseudo_inverse(&h.view_range(n.., n..).into_owned()) * h.view_range(n.., ..n)
}

/// The triangular factor R of M = QR, for an M with at least as many rows as columns.
pub fn triangular_factor(mut m: Matrix) -> Matrix {
    let (rows, cols) = m.shape();
    for k in 0..cols {
        let (done, rest) = m.as_mut_slice().split_at_mut((k + 1) * rows);
        let reflector = &mut done[k * rows + k..];
        let length = dot(reflector, reflector).sqrt().copysign(reflector[0]);
        if length != 0.0 {
            reflector[0] += length;
            for column in rest.chunks_exact_mut(rows) {
                let amount = dot(reflector, &column[k..]) / length / reflector[0];
                column[k..].iter_mut().zip(&*reflector).for_each(|(entry, v)| *entry -= amount * v);
            }
        }
        reflector[0] = -length;
    }
    m.rows(0, cols).upper_triangle()
}

/// The same by faer's blocked routine, which is several times as fast from some dozens of columns on. It takes for zero
/// what is left of a column below 16·rows·ε of its length.
pub fn blocked_triangular_factor(mut m: Matrix) -> Matrix {
    let (rows, cols) = m.shape();
    sdp_kernels::qr(MatMut::from_column_major_slice_mut(m.as_mut_slice(), rows, cols));
    m.rows(0, cols).upper_triangle()
}

/// The X that minimises ‖AX − B‖. Where columns of A are dependent to round-off, it is the smallest such X.
pub fn least_squares(a: &Matrix, b: &Matrix) -> Matrix {
    let n = a.ncols();
    let ridge =
        Matrix::from_fn(n, n, |i, j| if i == j { 1e-13 * a.column(j).norm() + f64::MIN_POSITIVE.sqrt() } else { 0.0 });
    let stacked = nalgebra::stack![a, b; ridge, 0];
    let rows = stacked.nrows().max(stacked.ncols());
    let factor = triangular_factor(stacked.resize_vertically(rows, 0.0));
    let solved = factor.view((0, 0), (n, n)).solve_upper_triangular(&factor.view_range(..n, n..));
    solved.unwrap_or_else(|| Matrix::zeros(n, b.ncols()))
}

/// The `count` orthonormal directions that a matrix shrinks most, whatever the units of its rows.
pub fn null_space(m: &Matrix, count: usize) -> Matrix {
    let (side, lengths) = (m.ncols(), m.map(|entry| entry * entry).column_sum());
    let unit = m.map_with_location(|i, _, entry| entry / lengths[i].sqrt().max(f64::MIN_POSITIVE));
    let square = Some(unit.resize_vertically(side.max(m.nrows()), 0.0)).filter(is_finite);
    let directions = square.and_then(|square| square.try_svd(false, true, f64::EPSILON, 10_000)?.v_t);
    directions.map_or_else(|| Matrix::repeat(side, count, f64::NAN), |all| all.rows(side - count, count).transpose())
}

pub fn require_shape(name: &str, m: &Matrix, shape: (usize, usize)) -> Result<(), Error> {
    sdp_lti::internal::check_matrix(name, m, shape).map_err(Error::Input)
}

/// The matrix without its round-off asymmetry, if it is symmetric and positive semidefinite.
pub fn require_semidefinite(name: &str, m: &Matrix, side: usize) -> Result<Matrix, Error> {
    require_shape(name, m, (side, side))?;
    // A diagonal entry that is zero or round-off is judged against the largest.
    let floor = 1e-14 * m.diagonal().amax().max(1e-280);
    let unit = scaled(m, &m.diagonal().map(|entry| if entry > 0.0 { entry } else { 1e5 * floor }.sqrt().recip()));
    let asymmetry = &unit - unit.transpose();
    let (i, j) = asymmetry.iamax_full();
    if asymmetry[(i, j)].abs() > 1e-9 * unit[(i, j)].abs().max(1.0) {
        let (row, col) = (i + 1, j + 1);
        let (one, other) = (m[(i, j)], m[(j, i)]);
        return Err(Error::Input(format!(
            "{name} is not symmetric: entry ({row}, {col}) is {one}, ({col}, {row}) is {other}"
        )));
    }
    if !symmetric_eigen(&symmetric_part(&unit)).0.iter().all(|&value| value >= -1e-9) {
        let least = symmetric_eigen(m).0[0];
        let advice = rounding_that_explains(m, least).map_or(String::new(), |digits| {
            format!(
                ". Rounding its entries to {digits} digits can explain that: give more digits, or add {:.1e} to its diagonal",
                -1.1 * least
            )
        });
        return Err(Error::Input(format!(
            "{name} is indefinite (least eigenvalue {least:.3e}); it must be positive semidefinite{advice}"
        )));
    }
    Ok(symmetric_part(m))
}

/// The significant digits of the entries, if rounding to them can make an eigenvalue this negative: errors of at most
/// half a unit e in the last place move it by up to n·e/2.
fn rounding_that_explains(m: &Matrix, least: f64) -> Option<usize> {
    /// Numbers with fewer digits are more likely chosen than rounded.
    const FEWEST_DIGITS: usize = 3;
    let digits =
        |entry: &f64| format!("{entry:e}").bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count();
    let digits = m.iter().map(digits).max().filter(|&digits| digits >= FEWEST_DIGITS)?;
    let last_place = 10_f64.powf(m.amax().log10().floor() + 1.0 - digits as f64);
    (m.diagonal().min() >= 0.0 && -least <= 0.5 * last_place * m.nrows() as f64).then_some(digits)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn the_blocked_factor_is_right_at_any_rank() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for _ in 0..300 {
            let cols = random.random_range(2..130);
            let mut m =
                Matrix::from_fn(cols + random.random_range(0..400), cols, |_, _| random.random_range(-1.0..1.0));
            let dependent = random.random::<f64>();
            for j in 1..cols {
                if random.random_bool(dependent) {
                    let earlier = m.column(random.random_range(0..j)) * f64::from(random.random_range(-1..=1));
                    m.set_column(j, &earlier);
                }
            }
            let factor = blocked_triangular_factor(m.clone());
            assert!((factor.tr_mul(&factor) - m.tr_mul(&m)).amax() < 1e-10);
        }
    }
}
