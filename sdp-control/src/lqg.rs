//! The H2-optimal controller of a regularised plant, from its two Riccati equations.

use crate::check::CANCELLED;
use crate::plant::Blocks;
use crate::regularisation::Prices;
use crate::spec::Channel;
use crate::{Error, Matrix};
use sdp_lti::internal::{Svd, identity, solve};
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
    fn new(Blocks { a, b1, b2, c1, d11, d12, time, .. }: &Blocks, delta: f64) -> Option<Self> {
        let q = c1.transpose() * c1 + delta * delta * identity(a.nrows());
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

/// The LQG controller of the regularised plant, with its X and Y. In discrete time it uses the newest measurement.
pub(crate) fn lqg(plant: &Blocks, prices: Prices) -> Option<(StateSpace, Matrix, Matrix)> {
    let regular = plant.with_effort(prices.effort).with_noise(prices.noise);
    let Regulator { x, f, f0, .. } = Regulator::new(&regular, prices.on_state_of(plant))?;
    let Regulator { x: y, f: l, r: innovation, .. } =
        Regulator::new(&regular.dual(), prices.on_state_of(&plant.dual()))?;
    let (Blocks { a, b2, c2, d21, time, .. }, l) = (&regular, l.transpose());
    // The estimate of Fx + F₀w from the innovation.
    let d = match time {
        Time::Continuous => Matrix::zeros(b2.ncols(), c2.nrows()),
        Time::Discrete(_) => solve(&innovation, &(c2 * &y * f.transpose() + d21 * f0.transpose()))?.transpose(),
    };
    let c = f - &d * c2;
    Some((StateSpace { a: a + b2 * &c + &l * c2, b: b2 * &d - l, c, d }, x, y))
}
