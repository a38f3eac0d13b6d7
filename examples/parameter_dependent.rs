//! Stability of ẋ = A(θ)x for every constant θ in [0, 1], by a parameter-dependent Lyapunov function and matrix sums of squares:
//!
//! ```text
//! find a polynomial P(θ) with P(θ) ⪰ I and A(θ)ᵀP(θ) + P(θ)A(θ) ⪯ −I wherever θ(1 − θ) ≥ 0.
//! ```
//!
//! Check: both inequalities on a grid. No constant P exists, because A(0)·A(1) has a negative eigenvalue.

use lmi_gallery::{Outcome, check, least_eigenvalue, poles};
use sdp_dsl::{Backend, I, Model, nalgebra::dmatrix};
use sdp_sos::{Indeterminate, SosModel, SosSolution, monomials};

pub(crate) fn run(backend: Backend) -> Outcome {
    let theta = Indeterminate::new("θ");
    let a = dmatrix![0.0, 1.0; -1.0, -0.4] + theta * dmatrix![0.0, 0.0; -8.0, 0.0];
    let range = [(theta * (1 - theta)).geq(0)];

    let mut model = Model::new();
    let p = model.symmetric_polynomial("P", 2, &monomials(&[theta], 0..=1));
    model.constrain_sos_on("positive", &p - I, &range, 0)?;
    model.constrain_sos_on("decrease", -(&p * &a).he() - I, &range, 0)?;
    let p = model.solve(backend)?.polynomial(p)?;
    println!("P(θ) = {p:.3}");

    let mut least = f64::INFINITY;
    for point in (0..=100).map(|k| [(theta, f64::from(k) / 100.0)]) {
        let (a, p) = (a.at(&point)?, p.at(&point)?);
        least = least.min(least_eigenvalue(&p)).min(least_eigenvalue(&-(a.transpose() * &p + &p * a)));
    }
    check(&format!("the least eigenvalue on the grid is {least:.4}"), least > 1.0 - 1e-5)?;
    let product = a.at(&[(theta, 0.0)])? * a.at(&[(theta, 1.0)])?;
    check("no constant P would do", poles(&product).iter().any(|pole| pole.im == 0.0 && pole.re < 0.0))
}

fn main() -> Outcome {
    run(lmi_gallery::backend())
}
