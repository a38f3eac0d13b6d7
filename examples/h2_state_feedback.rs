//! H2 state feedback u = Kx for ẋ = Ax + B₁w + B₂u, z = Cx + Du, with Y = KX:
//!
//! ```text
//! minimise tr (CX + DY)X⁻¹(CX + DY)ᵀ with He(AX + B₂Y) + B₁B₁ᵀ ⪯ 0.
//! ```
//!
//! Check: the Riccati equation of the same LQ problem.

use lmi_gallery::{Outcome, agree, check, continuous_riccati, inverse};
use sdp_dsl::{Backend, Model, nalgebra::dmatrix};

pub(crate) fn run(backend: Backend) -> Outcome {
    let a = dmatrix![0.0, 1.0, 0.0; 1.0, 0.0, 1.0; 0.0, 0.0, -2.0];
    let (b1, b2) = (dmatrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0; 0.0, 0.0, 0.5], dmatrix![0.0; 0.0; 2.0]);
    let (c, d) = (dmatrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0; 0.0, 0.0, 0.0], dmatrix![0.0; 0.0; 1.0]);

    let mut model = Model::new();
    let (x, y) = (model.symmetric("X", 3), model.matrix("Y", 1, 3));
    model.constrain("Gramian", ((&a * x + &b2 * y).he() + &b1 * b1.transpose()).nsd())?;
    model.minimize((&c * x + &d * y).transpose().matrix_fraction(x).trace());
    let solution = model.solve(backend)?;
    let k = solution.value(y)? * inverse(&solution.value(x)?)?;
    println!("K = {k:.4}");

    let p = continuous_riccati(&a, &(&b2 * b2.transpose()), &(c.transpose() * &c))?;
    agree("squared H2 norm", solution.objective()?, (b1.transpose() * &p * &b1).trace(), 1e-6)?;
    check("K is the Riccati gain", (&k + b2.transpose() * p).norm() < 1e-3 * k.norm())
}

fn main() -> Outcome {
    run(lmi_gallery::backend())
}
