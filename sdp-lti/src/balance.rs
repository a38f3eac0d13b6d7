//! Changes of the state's coordinates: scaling, balancing and balanced truncation.

use crate::dense::{Svd, identity, inverse, root};
use crate::lyapunov::gramian;
use crate::{Error, Matrix, StateSpace, System, Vector};

/// Relative to the largest. A Gramian is exact to ε at best, so a smaller Hankel singular value is round-off.
const NEGLIGIBLE_HANKEL_VALUE: f64 = 1e-13;

/// Osborne's iteration settles in a few sweeps, unless a state is all but cut off.
const MOST_SWEEPS: usize = 50;

/// The same system with each state in a unit that gives its row of [A B] and its column of [A; C] a like size; and those
/// units. They are powers of two, so nothing is rounded.
pub fn equilibrated(system: &StateSpace) -> (StateSpace, Vector) {
    let StateSpace { mut a, mut b, mut c, d } = system.clone();
    let mut units = Vector::repeat(a.nrows(), 1.0);
    for _ in 0..MOST_SWEEPS {
        let before = units.clone();
        for i in 0..units.len() {
            let own = std::mem::take(&mut a[(i, i)]);
            let ratio = (a.row(i).lp_norm(1) + b.row(i).lp_norm(1)) / (a.column(i).lp_norm(1) + c.column(i).lp_norm(1));
            if ratio.is_normal() && !(0.25..=4.0).contains(&ratio) {
                let factor = (ratio.log2() / 2.0).round().exp2();
                a.column_mut(i).scale_mut(factor);
                c.column_mut(i).scale_mut(factor);
                a.row_mut(i).unscale_mut(factor);
                b.row_mut(i).unscale_mut(factor);
                units[i] *= factor;
            }
            a[(i, i)] = own;
        }
        if units == before {
            break;
        }
    }
    (StateSpace { a, b, c, d }, units)
}

/// x = Tξ and ξ = Sx, with ST = I. If ξ is shorter than x, they project.
#[allow(missing_docs)]
pub struct Coordinates {
    pub t: Matrix,
    pub s: Matrix,
    /// The diagonal of SPSᵀ = TᵀQT, descending.
    pub values: Vec<f64>,
}

impl Coordinates {
    /// Those in which a covariance P and a cost Q are equal and diagonal, by the square-root method. Directions whose value
    /// is `negligible` beside the largest are left out.
    pub fn balancing(p: &Matrix, q: &Matrix, negligible: f64) -> Self {
        let (p_root, q_root) = (root(p), root(q));
        let svd = Svd::new(&(q_root.transpose() * &p_root));
        let kept = svd.rank(negligible * svd.largest());
        let shared =
            |vectors: &Matrix| vectors.columns(0, kept).map_with_location(|_, j, entry| entry / svd.values[j].sqrt());
        Self {
            t: p_root * shared(&svd.v),
            s: (q_root * shared(&svd.u)).transpose(),
            values: svd.values[..kept].to_vec(),
        }
    }

    /// Each state in a unit of its own.
    pub fn of_units(units: &Vector) -> Self {
        Self { t: Matrix::from_diagonal(units), s: Matrix::from_diagonal(&units.map(f64::recip)), values: Vec::new() }
    }

    /// [`Coordinates::balancing`] with no direction left out, if S is so nearly the inverse of T that a system in ξ is the
    /// same system.
    pub fn invertible(p: &Matrix, q: &Matrix) -> Option<Self> {
        const LARGEST_ERROR: f64 = 1e-8;
        /// A semidefinite matrix is made definite by this share of its norm.
        const FLOOR: f64 = 1e-12;
        let definite = |own: &Matrix, other: &Matrix| {
            let size = [own.norm(), other.norm().recip()].into_iter().find(|size| size.is_normal()).unwrap_or(1.0);
            own + FLOOR * size * identity(own.nrows())
        };
        let Self { t, values, .. } =
            Some(Self::balancing(&definite(p, q), &definite(q, p), 0.0)).filter(|own| own.t.is_square())?;
        let s = inverse(&t)?;
        ((&s * &t - identity(t.nrows())).norm() <= LARGEST_ERROR).then_some(Self { t, s, values })
    }

    /// The system in ξ.
    pub fn apply(&self, StateSpace { a, b, c, d }: &StateSpace) -> StateSpace {
        StateSpace { a: &self.s * a * &self.t, b: &self.s * b, c: c * &self.t, d: d.clone() }
    }
}

impl System {
    /// The balanced realisation, whose two Gramians are equal and diagonal; and that diagonal, the Hankel singular values, in
    /// descending order. States that have no effect, to round-off, are left out.
    ///
    /// # Errors
    /// Unless the system is stable.
    pub fn balanced(&self) -> Result<(Self, Vec<f64>), Error> {
        if !self.is_stable() {
            return Err(Error::NoSolution("the system is not stable, so it has no Gramians to balance".into()));
        }
        let scaled = equilibrated(self).0;
        let StateSpace { a, b, c, .. } = &scaled;
        let reachable = gramian(a, &(b * b.transpose()), self.time())?;
        let observable = gramian(&a.transpose(), &(c.transpose() * c), self.time())?;
        let coordinates = Coordinates::balancing(&reachable, &observable, NEGLIGIBLE_HANKEL_VALUE);
        Ok((Self::new(coordinates.apply(&scaled), self.time())?, coordinates.values))
    }

    /// The balanced truncation to at most this many states. Its error in the H∞ norm is at most twice the sum of the Hankel
    /// singular values that are left out.
    ///
    /// # Errors
    /// As [`System::balanced`].
    pub fn truncated(&self, states: usize) -> Result<Self, Error> {
        let StateSpace { a, b, c, d } = self.balanced()?.0.into();
        let kept = states.min(a.nrows());
        let (a, b, c) = (a.view((0, 0), (kept, kept)).into(), b.rows(0, kept).into(), c.columns(0, kept).into());
        Self::new(StateSpace { a, b, c, d }, self.time())
    }
}
