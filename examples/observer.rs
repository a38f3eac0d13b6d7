//! The observer of least error variance for ẋ = Ax + Bw, y = Cx + Dv, with unit white noises and Y = PL. It is the dual of H2
//! state feedback:
//!
//! ```text
//! minimise tr [PB, YD]ᵀP⁻¹[PB, YD] with He(PA − YC) + I ⪯ 0.
//! ```
//!
//! Check: the Kalman gain, from its Riccati equation.

use lmi_gallery::{Outcome, agree, check, continuous_riccati, inverse};
use sdp_dsl::{Backend, I, Model, block, nalgebra::dmatrix};

pub(crate) fn run(backend: Backend) -> Outcome {
    let (a, b) = (dmatrix![0.0, 1.0, 0.0; -1.0, -0.2, 1.0; 0.0, 0.0, -0.5], dmatrix![0.0, 0.0; 1.0, 0.0; 0.0, 1.0]);
    let (c, d) = (dmatrix![1.0, 0.0, 0.0], 0.3);

    let mut model = Model::new();
    let (p, y) = (model.symmetric("P", 3), model.matrix("Y", 3, 1));
    model.constrain("Gramian", ((p * &a - y * &c).he() + I).nsd())?;
    model.minimize(block![[p * &b, y * d]].matrix_fraction(p).trace());
    let solution = model.solve(backend)?;
    let l = inverse(&solution.value(p)?)? * solution.value(y)?;
    println!("L = {l:.4}");

    let covariance = continuous_riccati(&a.transpose(), &(c.transpose() * &c / (d * d)), &(&b * b.transpose()))?;
    agree("error variance", solution.objective()?, covariance.trace(), 1e-6)?;
    check("L is the Kalman gain", (&l - covariance * c.transpose() / (d * d)).norm() < 1e-3 * l.norm())
}

fn main() -> Outcome {
    run(lmi_gallery::backend())
}
