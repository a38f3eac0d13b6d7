//! The rates of a plant, and the sizes of its signals at each.

use crate::plant::Blocks;
use crate::{Matrix, Vector};
use sdp_lti::internal::{eigenvalues, identity, size, solve};
use sdp_lti::{StateSpace, Time};
use std::f64::consts::{E, FRAC_1_PI};

/// Poles that are slower than the fastest by more than this factor count as integrators, and set no time scale.
const INTEGRATOR: f64 = 1e7;

/// Diffusion can leave a gain of 1e-50 at the mean of its rates. Below this share of what the sizes of B and C suggest, a
/// gain has faded.
const FADED: f64 = 1e-8;

/// A sum that is this small beside its terms is a zero of the structure, in coordinates that hide it.
const CANCELLED: f64 = 1e-9;

pub(crate) struct Scales {
    /// With A − I for the A of a discrete plant, so that both have their slow poles near zero.
    matrices: StateSpace,
    /// The lengths of z and w.
    sizes: (usize, usize),
    abscissa: f64,
    pub slowest: f64,
    /// The geometric mean of the poles' rates, or a lower rate at which the signals have not yet faded.
    pub middle: f64,
    pub fastest: f64,
}

impl Scales {
    pub fn of(plant: &Blocks) -> Self {
        let mut matrices = plant.joined();
        if plant.time != Time::Continuous {
            matrices.a -= identity(plant.states());
        }
        let poles = eigenvalues(&matrices.a);
        let fastest = poles.iter().copied().map(size).fold(0.0, f64::max);
        let rates: Vec<f64> = poles.iter().copied().map(size).filter(|rate| rate * INTEGRATOR > fastest).collect();
        let middle = (rates.iter().map(|rate| rate.ln()).sum::<f64>() / rates.len() as f64).exp();
        let slowest = rates.into_iter().fold(fastest, f64::min);
        let [slowest, middle, fastest] =
            [slowest, middle, fastest].map(|rate| if rate.is_normal() { rate } else { 1.0 });
        let abscissa = poles.iter().map(|pole| pole.re).fold(0.0, f64::max);
        let mut scales = Self { matrices, sizes: plant.d11.shape(), abscissa, slowest, middle, fastest };
        let suggested =
            [(&plant.c1, &plant.b2), (&plant.c2, &plant.b1), (&plant.c2, &plant.b2)].map(|(c, b)| c.norm() * b.norm());
        let has_faded = |own: &Self| {
            own.gains(own.middle).iter().zip(suggested).any(|(gain, size)| gain * own.middle < FADED * size)
        };
        while scales.middle > slowest && has_faded(&scales) {
            scales.middle = slowest.max(scales.middle / 10.0);
        }
        scales
    }

    /// The transfer matrix at a real point near this rate, and beyond all poles.
    fn response(&self, rate: f64) -> Matrix {
        let StateSpace { a, b, c, d } = &self.matrices;
        // An irrational factor, so that no zero of a plant lies there by design.
        let point = 2.0 * self.abscissa + E * FRAC_1_PI * rate;
        let Some(state) = solve(&(point * identity(a.nrows()) - a), b) else { return d.clone() };
        let terms = c.abs() * state.abs() + d.abs();
        (c * state + d).zip_map(&terms, |sum, terms| if sum.abs() > CANCELLED * terms { sum } else { 0.0 })
    }

    /// The sizes of the transfers from u to z, from w to y, and from u to y. One that is zero counts as 1.
    pub fn gains(&self, rate: f64) -> [f64; 3] {
        let (response, (z, w)) = (self.response(rate), self.sizes);
        let gains = [response.view_range(..z, w..), response.view_range(z.., ..w), response.view_range(z.., w..)];
        gains.map(|own| Some(own.norm()).filter(|gain| gain.is_normal()).unwrap_or(1.0))
    }

    /// For each control, the unit in which it has the effect 1 on z; or if it has none, on the state.
    pub fn control_units(&self) -> Vector {
        let (response, (z, w), StateSpace { b, c, .. }) = (self.response(self.middle), self.sizes, &self.matrices);
        Vector::from_fn(b.ncols() - w, |j, _| {
            let (effect, on_state) = (response.view((0, w + j), (z, 1)).norm(), b.column(w + j).norm() / self.middle);
            let effect = if effect > 0.0 { effect.max(FADED * on_state * c.rows(0, z).norm()) } else { on_state };
            if effect.is_normal() { effect.recip() } else { 1.0 }
        })
    }
}
