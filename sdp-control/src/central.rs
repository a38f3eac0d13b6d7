//! The central H∞ controller of a regular continuous plant, from the solutions X and Y of its two Riccati equations. Their
//! inverses are the greatest solutions of the LMIs. The formulas are those of Gahinet (1996), free of inverses of X and Y.

use crate::Matrix;
use crate::plant::Blocks;
use nalgebra::stack;
use sdp_lti::StateSpace;
use sdp_lti::internal::{
    Hamiltonian, Svd, eigenvalues, identity, inverse, solve, spectral_norm, spectral_radius, symmetric_part,
};

/// A plant, scaled so that the level to reach is 1.
pub(crate) struct Game {
    plant: Blocks,
    level: f64,
}

/// X ⪰ 0 and Y ⪰ 0, with ρ(XY) < 1.
pub(crate) struct Solutions {
    pub x: Matrix,
    pub y: Matrix,
}

/// The value X of the game in which u knows x and w, if it has one.
fn full_information(Blocks { a, b1, b2, c1, d11, d12, .. }: &Blocks, level: f64) -> Option<Matrix> {
    // u cancels what it can of z, and the rest of z is left.
    let svd = Svd::new(d12);
    let (cancel, rest) = (b2 * svd.inverse(0.0), svd.u.columns_range(svd.rank(0.0)..).transpose());
    let (a, b1, c, d) = (a - &cancel * c1, b1 - &cancel * d11, &rest * c1, rest * d11);
    if spectral_norm(&d) >= 1.0 {
        return None;
    }
    let (reach, price) = (&cancel * cancel.transpose(), inverse(&(identity(d.ncols()) - d.transpose() * &d))?);
    let cross = d.transpose() * &c;
    // The unknown is level·X, whose size does not depend on the level.
    let equation = Hamiltonian {
        a: &a + &b1 * &price * &cross,
        g: symmetric_part(&(&reach - &b1 * &price * b1.transpose())) / level,
        q: symmetric_part(&(c.transpose() * c + cross.transpose() * price * cross)) * level,
    };
    let x = equation.solve()? / level;
    // X ⪰ 0 exactly if its gain stabilises the plant, and that test does not depend on the coordinates.
    eigenvalues(&(a - reach * &x)).iter().all(|pole| pole.re < 0.0).then_some(x)
}

/// The D_K at the centre of all with ‖D₁₁ + D₁₂D_K·D₂₁‖ < 1, by Parrott's theorem.
fn feedthrough(Blocks { d11, d12, d21, .. }: &Blocks) -> Option<Matrix> {
    let (left, right) = (Svd::new(d12).inverse(0.0), Svd::new(d21).inverse(0.0));
    let fixed = (identity(d11.nrows()) - d12 * &left) * d11 * (identity(d11.ncols()) - &right * d21);
    let passed = solve(&(identity(d11.nrows()) - &fixed * fixed.transpose()), d11)?;
    Some(-left * (d11 + d11 * fixed.transpose() * passed) * right)
}

/// The state feedback F, and the worst disturbance Wx against it, for a plant with ‖D₁₁‖ < 1:
/// [D₁₁ᵀD₁₁ − I, D₁₁ᵀD₁₂; D₁₂ᵀD₁₁, D₁₂ᵀD₁₂]·[W; F] = −[B₁ᵀX + D₁₁ᵀC₁; B₂ᵀX + D₁₂ᵀC₁].
fn gains(Blocks { b1, b2, c1, d11, d12, .. }: &Blocks, x: &Matrix) -> Option<(Matrix, Matrix)> {
    let (w, d) = (b1.ncols(), stack![d11, d12]);
    let mut price = d.transpose() * &d;
    (0..w).for_each(|i| price[(i, i)] -= 1.0);
    let both = -solve(&price, &(stack![b1, b2].transpose() * x + d.transpose() * c1))?;
    Some((both.rows_range(w..).into(), both.rows(0, w).into()))
}

impl Game {
    pub fn new(plant: &Blocks, level: f64) -> Self {
        Self { plant: plant.at_level(level), level }
    }

    /// They exist exactly if some controller reaches the level.
    pub fn solve(&self) -> Option<Solutions> {
        let x = full_information(&self.plant, self.level)?;
        let y = full_information(&self.plant.dual(), self.level)?;
        (spectral_radius(&(&x * &y)) < 1.0).then_some(Solutions { x, y })
    }

    /// An observer of the plant under its worst disturbance Wx, with the state feedback F.
    pub fn controller(&self, Solutions { x, y }: &Solutions) -> Option<StateSpace> {
        let d = feedthrough(&self.plant)?;
        let shifted = self.plant.shifted(&d);
        let Blocks { a, b1, b2, c2, d21, .. } = &shifted;
        let ((f, worst), l) = (gains(&shifted, x)?, gains(&shifted.dual(), y)?.0.transpose());
        let z = inverse(&(identity(a.nrows()) - y * x))?;
        let a = a + b1 * &worst + b2 * &f + &z * &l * (c2 + d21 * worst);
        Some(StateSpace { a, b: -z * l, c: f, d })
    }
}
