//! The Bellman equation H = W + 𝔈(P), P = 𝒫(H), in a choice of coordinates.

use super::problems::Known;
use crate::linalg::{congruence, graph, pseudo_inverse, symmetric_eigen, symmetric_part};
use crate::{Cost, Matrix, Plant, Vector};

/// In coordinates in which H₂₂ is of order 1, a smaller eigenvalue is the solver's noise.
const SINGULAR: f64 = 1e-11;

/// An entry of G below this share of its terms is zero. Left as round-off, it would pass for the effect of a cheap input.
const CANCELLED: f64 = 16.0 * f64::EPSILON;

#[derive(Clone)]
pub struct Bellman {
    pub g: Matrix,
    pub noises: Vec<Matrix>,
    /// Σ and C of the term tr(PΣ)·C.
    pub uncertainty: Option<(Matrix, Matrix)>,
    pub w: Matrix,
    pub r: f64,
}

/// z = T·z̃, with T block lower triangular, so that the new state depends only on the old.
#[derive(Clone)]
pub struct Coordinates {
    t: Matrix,
    inverse: Matrix,
    states: usize,
}

#[derive(Clone)]
pub struct Solved {
    pub p: Matrix,
    pub h: Matrix,
    pub gain: Matrix,
    pub unique: bool,
}

impl Solved {
    /// For well-scaled coordinates.
    pub fn new(p: Matrix, h: Matrix) -> Self {
        let (n, m) = (p.nrows(), h.nrows() - p.nrows());
        let (inverse, unique) = pseudo_inverse(&h.view((n, n), (m, m)).into_owned(), SINGULAR);
        Self { gain: -inverse * h.view((n, 0), (m, n)), p, h, unique }
    }
}

impl Bellman {
    pub fn new(plant: &Plant, cost: &Cost) -> Self {
        Self {
            g: plant.g(),
            noises: plant.multiplicative.clone(),
            uncertainty: None,
            w: cost.weight().clone(),
            r: cost.discount(),
        }
    }

    pub fn known(&self) -> Known<'_> {
        Known { g: &self.g, noises: &self.noises, w: &self.w, r: self.r }
    }

    pub fn is_plain(&self) -> bool {
        self.noises.is_empty() && self.uncertainty.is_none()
    }

    /// The part of 𝔈(P) that comes from not knowing G.
    pub fn spread(&self, p: &Matrix) -> Matrix {
        let zero = Matrix::zeros(self.w.nrows(), self.w.nrows());
        let start = self.uncertainty.as_ref().map_or(zero, |(sigma, c)| p.dot(sigma) * c);
        self.r * self.noises.iter().fold(start, |sum, g| sum + congruence(p, g))
    }

    /// 𝔈(P): the discounted value of the next state.
    pub fn expected(&self, p: &Matrix) -> Matrix {
        self.r * congruence(p, &self.g) + self.spread(p)
    }

    pub fn in_coordinates(&self, coordinates: &Coordinates) -> Self {
        let (t, to_new) = (&coordinates.t, coordinates.to_new_state());
        let cleared = |entry: f64, terms: f64| if entry.abs() < CANCELLED * terms { 0.0 } else { entry };
        let moved = |g: &Matrix| &to_new * (g * t).zip_map(&(g.abs() * t.abs()), cleared);
        let uncertainty =
            self.uncertainty.as_ref().map(|(sigma, c)| (congruence(sigma, &to_new.transpose()), congruence(c, t)));
        Self {
            g: moved(&self.g),
            noises: self.noises.iter().map(moved).collect(),
            uncertainty,
            w: congruence(&self.w, t),
            r: self.r,
        }
    }
}

impl Coordinates {
    pub fn of_units(units: &Vector, states: usize) -> Self {
        Self { t: Matrix::from_diagonal(units), inverse: Matrix::from_diagonal(&units.map(f64::recip)), states }
    }

    /// u = `basis`·ũ.
    pub fn of_inputs(basis: &Matrix, states: usize) -> Option<Self> {
        let beside_states = |inputs: &Matrix| nalgebra::stack![Matrix::identity(states, states), 0; 0, inputs];
        Some(Self { t: beside_states(basis), inverse: beside_states(&basis.clone().try_inverse()?), states })
    }

    /// This change, and then another.
    pub fn then(&self, next: &Self) -> Self {
        Self { t: &self.t * &next.t, inverse: &next.inverse * &self.inverse, states: self.states }
    }

    fn to_new_state(&self) -> Matrix {
        self.inverse.view((0, 0), (self.states, self.states)).into_owned()
    }

    /// Coordinates in which this solution has P and H₂₂ near the identity and no gain.
    pub fn whitening(solved: &Solved, floor: f64) -> Self {
        let (m, n) = solved.gain.shape();
        let power = |matrix: &Matrix, exponent: f64| {
            let (values, vectors) = symmetric_eigen(matrix);
            // A direction that costs nothing keeps a moderate unit.
            let stretched = vectors.map_with_location(|_, j, entry| entry * values[j].max(floor).powf(exponent));
            symmetric_part(&(stretched * vectors.transpose()))
        };
        let h22 = solved.h.view((n, n), (m, m)).into_owned();
        let triangle = |state: Matrix, corner: Matrix, input: Matrix| {
            let mut t = state.resize(n + m, n + m, 0.0);
            t.view_mut((n, 0), (m, n)).copy_from(&corner);
            t.view_mut((n, n), (m, m)).copy_from(&input);
            t
        };
        let (state, to_new_input) = (power(&solved.p, -0.5), power(&h22, 0.5));
        Self {
            t: triangle(state.clone(), &solved.gain * state, power(&h22, -0.5)),
            inverse: triangle(power(&solved.p, 0.5), -&to_new_input * &solved.gain, to_new_input),
            states: n,
        }
    }

    /// A change of the gain, in the old coordinates.
    pub fn restore_change(&self, change: &Matrix) -> Matrix {
        self.t.view((self.states, self.states), (change.nrows(), change.nrows())) * change * self.to_new_state()
    }

    /// From the new coordinates to the old.
    pub fn restore(&self, Solved { p, h, gain, unique }: &Solved) -> Solved {
        let to_new = self.to_new_state();
        let gain = self.t.rows(self.states, gain.nrows()) * graph(gain) * &to_new;
        Solved { p: congruence(p, &to_new), h: congruence(h, &self.inverse), gain, unique: *unique }
    }
}
