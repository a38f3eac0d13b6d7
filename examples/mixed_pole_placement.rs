//! Mixed H2/H∞ state feedback with the poles in LMI regions: a disc of centre c and radius r, and a cone of half angle θ.
//! With Y = KX, 𝐀 = AX + B₂Y and 𝐂 = CX + DY:
//!
//! ```text
//! minimise tr 𝐂X⁻¹𝐂ᵀ with [He(𝐀) + B₁B₁ᵀ, ⋆; 𝐂, −γ²I] ≺ 0,
//! [−rX, 𝐀 − cX; ⋆, −rX] ≺ 0 and He([sin θ, cos θ; −cos θ, sin θ] ⊗ 𝐀) ≺ 0.
//! ```
//!
//! Check: the poles, a frequency sweep, and a Lyapunov equation.

use sdp_dsl::{
    Backend, I, Model, kron, lmi,
    nalgebra::{self, dmatrix},
};
use sdp_lti::System;

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let (a, b1, b2) = (dmatrix![0.0, 1.0; -4.0, -0.1], dmatrix![0.0; 1.0], dmatrix![0.0; 1.0]);
    let (c, d) = (dmatrix![1.0, 0.0; 0.0, 0.0], dmatrix![0.0; 0.3]);
    let (gamma, centre, radius, half_angle) = (0.42, -3.0, 2.5, 40_f64.to_radians());
    let (sin, cos) = half_angle.sin_cos();

    let mut model = Model::new();
    let (x, y) = (model.symmetric("X", 2), model.matrix("Y", 1, 2));
    let (ax, cx) = (&a * x + &b2 * y, &c * x + &d * y);
    let gramian = ax.he() + &b1 * b1.transpose();
    model.constrain("H∞", lmi![[gramian, _], [cx, -gamma * gamma * I]].nd())?;
    model.constrain("disc", lmi![[-radius * x, &ax - centre * x], [_, -radius * x]].nd())?;
    model.constrain("cone", kron(dmatrix![sin, cos; -cos, sin], &ax).he().nd())?;
    model.minimize(cx.transpose().matrix_fraction(x).trace());
    let solution = model.solve(backend)?;
    let (k, bound) = (
        solution.value(y)? * solution.value(x)?.try_inverse().ok_or("the matrix is singular")?,
        solution.objective()?.sqrt(),
    );
    println!("K = {k:.4}");

    let closed = System::continuous(a + b2 * &k, b1, c + d * k, dmatrix![0.0; 0.0])?;
    for pole in closed.poles() {
        let inside = (pole - centre).norm_sqr() < radius * radius && pole.im.abs() * cos < -pole.re * sin;
        assert!(inside);
        println!("the pole {pole:.3} is in the region");
    }
    let (h2, hinf) = (closed.h2_norm()?, closed.hinf_norm()?);
    assert!(hinf < gamma);
    println!("H∞ norm {hinf:.4} < {gamma}");
    assert!(h2 <= bound);
    println!("H2 norm {h2:.4} ≤ {bound:.4}");
    Ok(())
}

/// Takes `--backend native`, `clarabel`, `scs` or `all`.
fn main() -> Outcome {
    let name = std::env::args().skip(1).last().unwrap_or("native".into());
    for backend in Backend::selected(name.trim_start_matches("--backend="))? {
        println!("backend {backend}");
        run(backend)?;
    }
    Ok(())
}
