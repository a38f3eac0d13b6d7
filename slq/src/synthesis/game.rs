//! A certified gain for a long state, from the Riccati equation of a game.
//!
//! Every G in the confidence set is Ĝ + Σ^½ΔC^½ with ‖Δ‖² ≤ c. So its error w = (G − Ĝ)z obeys wᵀΣ⁺w ≤ c·zᵀCz, and for
//! any price τ > 0,
//!
//! ```text
//! xᵀPx ≥ zᵀ(W + τC)z − (τ/c)·wᵀΣ⁺w + (Ĝz + w)ᵀP(Ĝz + w)    for all x and w, with z = (x, Lx),
//! ```
//!
//! makes xᵀPx a Lyapunov function and a bound on the cost for all of them. This is the S-procedure of the LMI, but takes
//! n³ operations and not n⁶.

use super::task::Task;
use crate::linalg::{congruence, graph, inverse_roots, root, scaled, side_by_side};
use crate::{Matrix, Vector, riccati};

/// The game is solved for a cost and a radius this many times the true ones, so that the check passes despite round-off.
const HEADROOM: f64 = 1.01;

/// This share of the diagonal of H is added to the weight, for directions in which the headroom is lost in round-off.
const LEAST_WEIGHT: f64 = 1e-8;

/// Prices are 2ᵏ times c·tr(PΣ) of the fitted plant, near which the best one lies. At the highest, W no longer counts.
const PRICE_EXPONENTS: std::ops::RangeInclusive<i32> = -2..=16;

/// A shortfall of data is sought up to 2 to this power, and to within a factor of √2.
const MOST_DOUBLINGS_OF_DATA: f64 = 16.0;

pub struct Guarantee {
    pub gain: Matrix,
    pub p: Matrix,
}

pub struct Game {
    g: Matrix,
    w: Matrix,
    c: Matrix,
    /// Σ^½, with a column for each fitted row.
    noise_root: Matrix,
    /// tr(PΣ) for the fitted plant.
    nominal_cost: f64,
    /// The diagonal of its H.
    sizes: Vector,
}

fn is_definite(m: &Matrix) -> bool {
    m.diagonal().min() > 0.0 && scaled(m, &inverse_roots(m)).cholesky().is_some()
}

impl Game {
    /// `None` if the fitted plant itself has no gain.
    pub fn new(task: &Task, sigma: &Matrix) -> Option<Self> {
        let (g, w) = (task.plant.g(), task.cost.weight().clone());
        let noise_root = root(sigma).resize_vertically(g.nrows(), 0.0);
        let (p, h) = riccati::solve(&g, &[], &w, 1.0)?;
        let nominal_cost = congruence(&p, &noise_root).trace();
        Some(Self { g, w, c: task.c(), noise_root, nominal_cost, sizes: h.diagonal() })
    }

    /// tr(PΣ), which bounds the cost per step under the fitted noise.
    pub fn cost_bound(&self, guarantee: &Guarantee) -> f64 {
        congruence(&guarantee.p, &self.noise_root).trace()
    }

    fn at_price(&self, radius: f64, exponent: i32) -> Option<Guarantee> {
        let ((n, d), price) = (self.g.shape(), radius * self.nominal_cost * f64::from(exponent).exp2());
        let weight = &self.w + price * &self.c;
        let raised = HEADROOM * &weight + LEAST_WEIGHT * Matrix::from_diagonal(&(weight.diagonal() + &self.sizes));
        let push = (HEADROOM * radius / price).sqrt() * &self.noise_root;
        let p = riccati::solve_game(&self.g, &raised, &(&push * push.transpose()))?;
        // The value of the next state after the opponent's best move: P + PD(I − DᵀPD)⁻¹DᵀP.
        let room = (Matrix::identity(push.ncols(), push.ncols()) - congruence(&p, &push)).cholesky()?;
        let h = raised + congruence(&(&p + congruence(&room.inverse(), &(push.transpose() * &p))), &self.g);
        let gain = -h.view((n, n), (d - n, d - n)).cholesky()?.solve(&h.view((n, 0), (d - n, n)));
        Some(Guarantee { gain, p }).filter(|found| self.holds(found, &weight, radius / price))
    }

    /// The inequality above, as a matrix over x and v, where w = √(c/τ)·Σ^½v.
    fn holds(&self, Guarantee { gain, p }: &Guarantee, weight: &Matrix, radius_over_price: f64) -> bool {
        let (k, n) = (graph(gain), p.nrows());
        let next = side_by_side(&(&self.g * &k), &(radius_over_price.sqrt() * &self.noise_root));
        let mut allowed = Matrix::identity(next.ncols(), next.ncols());
        allowed.view_mut((0, 0), (n, n)).copy_from(&(p - congruence(weight, &k)));
        is_definite(p) && is_definite(&(allowed - congruence(p, &next)))
    }

    /// The least cost bound over the prices. It falls and then rises, and a price that works makes all higher ones work.
    pub fn best(&self, radius: f64) -> Option<Guarantee> {
        let highest = self.at_price(radius, *PRICE_EXPONENTS.end())?;
        let mut found = PRICE_EXPONENTS.filter_map(|exponent| self.at_price(radius, exponent));
        let mut best = found.next().unwrap_or(highest);
        while let Some(better) = found.next().filter(|next| self.cost_bound(next) < self.cost_bound(&best)) {
            best = better;
        }
        Some(best)
    }

    /// How many times as much data would do, if any would: k times as much shrinks the radius k times.
    pub fn shortfall(&self, radius: f64) -> Option<f64> {
        let works = |doublings: f64| self.at_price(radius / doublings.exp2(), *PRICE_EXPONENTS.end()).is_some();
        let (mut too_few, mut enough) = (0.0, Some(MOST_DOUBLINGS_OF_DATA).filter(|&most| works(most))?);
        while enough - too_few > 0.5 {
            let middle = f64::midpoint(too_few, enough);
            *(if works(middle) { &mut enough } else { &mut too_few }) = middle;
        }
        Some(enough.exp2())
    }
}
