//! Coordinates in which the Lyapunov operator of a pencil is diagonal.
//!
//! In the scaled LMI, L = Q·[U; 0] and Rᵀ = Uᵀ·[A B]·Qᵀ. A feedback K closes the loop, A + BK = E·Λ·E⁻¹. A multiplier
//! X·Z·Xᵀ with X = Q·[E 0; KE I] then has
//!
//! ```text
//! Φ·𝒦*(X·Z·Xᵀ)·Φᵀ = Λ·Z₁₁ + Z₁₁·Λᵀ + b·Z₂₁ + Z₁₂·bᵀ,    Φ = E⁻¹U⁻ᵀ,    b = E⁻¹B.
//! ```
//!
//! Near the central path the scaled multiplier is a multiple of I. That makes A nearly dissipative or skew, whatever the
//! coordinates of the plant, and so E is far better conditioned than the plant's own eigenvectors.

use super::matrices::{orthogonalised, product, solved};
use super::modes::Modes;
use super::pencil::Pencil;
use faer::{Mat, MatRef, Par};
use sdp_kernels::{solve_lower, solve_upper};

/// The length of the part of each row of K that follows no pattern. It splits repeated poles, where the inputs reach them.
const IRREGULAR_FEEDBACK: f64 = 0.5;
/// The errors of the modal form grow with the square of the largest entry of E⁻¹, and from here on exceed any splitting.
const DEFECTIVE: f64 = 1e5;
/// The relative changes that split the other repeated poles, which refinement then removes. The second does for poles that
/// have all their eigenvectors. The third bounds E⁻¹ by about its inverse for those that do not, but spoils light damping.
const SPLITTINGS: [f64; 3] = [0.0, 1e-7, 1e-4];

pub struct Basis {
    pub modes: Modes,
    /// X, in the coordinates of the LMI before its scaling.
    pub vectors: Mat<f64>,
    pub phi: Mat<f64>,
    /// For each input j, the n columns of a solution T of ΛT + TΛᵀ + bⱼuᵀ = 0, over uᵀ in row n + j. Here u marks the
    /// first column of each mode.
    pub responses: Mat<f64>,
}

/// Fixed numbers with no pattern, in rows of about this length.
fn irregular(rows: usize, cols: usize, length: f64) -> Mat<f64> {
    let size = length * (2.0 / cols as f64).sqrt();
    Mat::from_fn(rows, cols, |i, j| size * ((1 + i * cols + j) as f64).powi(2).sin())
}

/// Collocated feedback, which moves poles away from the imaginary axis on the side where most of them are.
fn feedback(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    let side = a.diagonal().column_vector().sum().signum();
    let lengths: Vec<f64> = b.col_iter().map(|column| column.norm_l2().max(f64::MIN_POSITIVE)).collect();
    let damping = Mat::from_fn(b.ncols(), b.nrows(), |j, i| side * b[(i, j)] / lengths[j]);
    damping + irregular(b.ncols(), b.nrows(), IRREGULAR_FEEDBACK)
}

/// Λ, E and E⁻¹ of the nearest matrix that is not defective, or else of the furthest.
fn diagonalised(a: MatRef<f64>, par: Par) -> Option<(Modes, Mat<f64>, Mat<f64>)> {
    let n = a.nrows();
    // A change from the right is small beside each pole, the slow ones too.
    let change = product(a, irregular(n, n, 1.0).as_ref(), par);
    SPLITTINGS.into_iter().find_map(|splitting| {
        let (modes, vectors) = Modes::of((&change * faer::Scale(splitting) + a).as_ref())?;
        let inverse = solved(vectors.as_ref(), Mat::identity(n, n), par);
        let will_do = inverse.norm_max() < DEFECTIVE || SPLITTINGS.last() == Some(&splitting);
        (will_do && inverse.is_all_finite()).then_some((modes, vectors, inverse))
    })
}

impl Basis {
    /// For a pencil that is scaled by `v`. `None` if 𝒦 has a null space.
    pub fn new(scaled: &Pencil, v: MatRef<f64>, par: Par) -> Option<Self> {
        let (side, n) = scaled.left.shape();
        let (q, u) = orthogonalised(scaled.left.clone());
        let mut plant = product(scaled.right.transpose(), q.as_ref(), par);
        solve_lower(u.transpose(), plant.as_mut(), par);
        let (a, b) = plant.as_ref().split_at_col(n);
        let gain = feedback(a, b);
        let (modes, e, mut phi) = diagonalised((product(b, gain.as_ref(), par) + a).as_ref(), par)?;

        let mut graph = Mat::identity(side, side);
        graph.submatrix_mut(0, 0, n, n).copy_from(&e);
        graph.submatrix_mut(n, 0, side - n, n).copy_from(product(gain.as_ref(), e.as_ref(), par));
        let vectors = product(v, product(q.as_ref(), graph.as_ref(), par).as_ref(), par);

        let (b, mut responses) = (product(phi.as_ref(), b, par), Mat::zeros(side, n * (side - n)));
        let u_at = |c: usize| f64::from(c <= modes.partner[c]);
        for j in 0..side - n {
            let forcing = Mat::from_fn(n, n, |a, c| -b[(a, j)] * u_at(c));
            responses.submatrix_mut(0, j * n, n, n).copy_from(modes.lyapunov(forcing.as_ref()));
            (0..n).for_each(|c| responses[(n + j, j * n + c)] = u_at(c));
        }
        solve_upper(u.as_ref(), phi.as_mut().transpose_mut(), par);
        (phi.is_all_finite() && responses.is_all_finite()).then_some(Self { modes, vectors, phi, responses })
    }
}
