//! The H2-optimal controller of a regular plant, from its two Riccati equations.

use crate::check::CANCELLED;
use crate::plant::Blocks;
use crate::spec::Channel;
use crate::{Error, Matrix};
use sdp_lti::internal::{Svd, solve};
use sdp_lti::{StateSpace, Time, care, dare};

/// The least D_K with D₁₁ + D₁₂D_K·D₂₁ = 0 on a channel, without which its continuous H2 norm is infinite.
pub(crate) fn cancelling_feedthrough(
    plant: &Blocks,
    Channel { outputs, inputs, .. }: &Channel,
) -> Result<Matrix, Error> {
    let d11 = plant.d11.view_range(outputs.clone(), inputs.clone());
    let (d12, d21) =
        (plant.d12.rows_range(outputs.clone()).into_owned(), plant.d21.columns_range(inputs.clone()).into_owned());
    let [left, right] = [&d12, &d21].map(|own| Svd::new(own).inverse(CANCELLED * own.norm()));
    let gain = -left * d11 * right;
    if (d11 + d12 * &gain * d21).norm() > CANCELLED * d11.norm() {
        return Err(Error::Infeasible(
            "the H2 norm is infinite: D11 passes white noise straight to z, and no controller can cancel it. Give w or z a \
             weight that rolls off"
                .into(),
        ));
    }
    Ok(gain)
}

/// The optimal cost X of a state, with the gains of u = Fx + F₀w, and the price R of a deviation from that u.
struct Regulator {
    x: Matrix,
    f: Matrix,
    f0: Matrix,
    r: Matrix,
}

impl Regulator {
    fn new(Blocks { a, b1, b2, c1, d11, d12, time, .. }: &Blocks) -> Option<Self> {
        let q = c1.transpose() * c1;
        let (r, s) = (d12.transpose() * d12, c1.transpose() * d12);
        let riccati = if *time == Time::Continuous { care } else { dare };
        let x = if a.is_empty() { q } else { riccati(a, b2, &q, &r, Some(&s)).ok()? };
        let ahead = b2.transpose() * &x;
        let (r, by_state, by_noise) = match time {
            Time::Continuous => (r, ahead + s.transpose(), d12.transpose() * d11),
            Time::Discrete(_) => (r + &ahead * b2, &ahead * a + s.transpose(), ahead * b1 + d12.transpose() * d11),
        };
        Some(Self { f: -solve(&r, &by_state)?, f0: -solve(&r, &by_noise)?, x, r })
    }
}

/// The LQG controller of a regular plant. In discrete time it uses the newest measurement.
pub(crate) struct Lqg {
    pub controller: StateSpace,
    pub x: Matrix,
    pub y: Matrix,
    /// The least H2 norm of the plant.
    pub norm: f64,
}

impl Lqg {
    pub fn new(plant: &Blocks) -> Option<Self> {
        let Regulator { x, f, f0, r } = Regulator::new(plant)?;
        let Regulator { x: y, f: l, r: innovation, .. } = Regulator::new(&plant.dual())?;
        let (Blocks { a, b1, b2, c2, d11, d12, d21, time, .. }, l) = (plant, l.transpose());
        // The estimate of Fx + F₀w from the innovation.
        let d = match time {
            Time::Continuous => Matrix::zeros(b2.ncols(), c2.nrows()),
            Time::Discrete(_) => solve(&innovation, &(c2 * &y * f.transpose() + d21 * f0.transpose()))?.transpose(),
        };
        let (c, unseen, push) = (f - &d * c2, &f0 - &d * d21, b1 + b2 * &f0);
        // The cost with full information, and that of the estimate's error.
        let informed = (&x * &push).dot(&push) + (d11 + d12 * f0).norm_squared();
        let norm = (informed + r.dot(&(&c * &y * c.transpose() + &unseen * unseen.transpose()))).sqrt();
        Some(Self { controller: StateSpace { a: a + b2 * &c + &l * c2, b: b2 * &d - l, c, d }, x, y, norm })
    }
}
