//! H∞ dynamic output feedback for ẋ = Ax + B₁w + B₂u, z = C₁x + D₁₂u, y = C₂x + D₂₁w, by the linearising change of variables,
//! with the controller recovered:
//!
//! ```text
//! minimise γ with [X, 1.02·I; ⋆, Y] ⪰ 0 and [He(𝐀), 𝐁, ⋆; ⋆, −γI, ⋆; 𝐂, 0, −γI] ≺ 0, where
//! 𝐀 = [AX + B₂Ĉ, A; Â, YA + B̂C₂], 𝐁 = [B₁; YB₁ + B̂D₂₁] and 𝐂 = [C₁X + D₁₂Ĉ, C₁].
//! ```
//!
//! Check: the closed-loop poles, and its H∞ norm.

use approx::assert_relative_eq;
use sdp_dsl::nalgebra::{self, dmatrix, stack};
use sdp_dsl::{Backend, I, Model, block, lmi};
use sdp_lti::System;

type Matrix = sdp_dsl::nalgebra::DMatrix<f64>;
type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let (a, b1, b2) = (dmatrix![0.0, 1.0; 1.0, -0.5], dmatrix![0.0, 0.0; 1.0, 0.0], dmatrix![0.0; 1.0]);
    let (c1, d12) = (dmatrix![1.0, 0.0; 0.0, 0.0], dmatrix![0.0; 0.5]);
    let (c2, d21) = (dmatrix![1.0, 0.0], dmatrix![0.0, 0.5]);

    let mut model = Model::new();
    let (x, y, gamma) = (model.symmetric("X", 2), model.symmetric("Y", 2), model.scalar("gamma"));
    let (a_hat, b_hat, c_hat) = (model.matrix("Â", 2, 2), model.matrix("B̂", 2, 1), model.matrix("Ĉ", 1, 2));
    let a_closed = block![[&a * x + &b2 * c_hat, a], [a_hat, y * &a + b_hat * &c2]];
    let b_closed = block![[b1], [y * &b1 + b_hat * &d21]];
    let c_closed = block![[&c1 * x + &d12 * c_hat, c1]];
    // At the optimum I − XY is singular, and the controller cannot be recovered. 1.02 keeps away from that.
    model.constrain("coupling", lmi![[x, 1.02 * I], [_, y]].psd())?;
    #[rustfmt::skip]
    model.constrain("bounded real", lmi![
        [a_closed.he(), b_closed,   _],
        [_,             -gamma * I, _],
        [c_closed,      0,          -gamma * I],
    ].nd())?;
    model.minimize(gamma);
    let solution = model.solve(backend)?;

    // Undo the change of variables, with M = I and N = I − YX.
    let [x, y, a_hat, b_hat, c_k] = [x, y, a_hat, b_hat, c_hat].map(|variable| solution.value(variable));
    let (x, y, a_hat, b_hat, c_k) = (x?, y?, a_hat?, b_hat?, c_k?);
    let n_inverse = (Matrix::identity(2, 2) - &y * &x).try_inverse().ok_or("the matrix is singular")?;
    let a_k = &n_inverse * (a_hat - &b_hat * &c2 * &x - &y * &b2 * &c_k - &y * &a * &x);
    let b_k = n_inverse * b_hat;
    println!("A_K = {a_k:.3}B_K = {b_k:.3}C_K = {c_k:.3}");

    let (a, b, c) = (stack![a, b2 * &c_k; &b_k * c2, a_k], stack![b1; &b_k * d21], stack![c1, d12 * &c_k]);
    let (closed, gamma) = (System::continuous(a, b, c, Matrix::zeros(2, 2))?, solution.objective()?);
    assert!(closed.is_stable());
    println!("the loop is stable");
    assert!(closed.hinf_norm()? < gamma);
    println!("its gain stays below {gamma:.5}");
    let (found, expected) = (closed.hinf_norm()?, gamma);
    println!("peak gain: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 0.02);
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
