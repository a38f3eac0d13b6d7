//! The observer of least error variance for ẋ = Ax + Bw, y = Cx + Dv, with unit white noises and Y = PL. It is the dual of H2
//! state feedback:
//!
//! ```text
//! minimise tr [PB, YD]ᵀP⁻¹[PB, YD] with He(PA − YC) + I ⪯ 0.
//! ```
//!
//! Check: the Kalman gain, from its Riccati equation.

use approx::assert_relative_eq;
use sdp_dsl::{
    Backend, I, Model, block,
    nalgebra::{self, dmatrix},
};
use sdp_lti::care;

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let (a, b) = (dmatrix![0.0, 1.0, 0.0; -1.0, -0.2, 1.0; 0.0, 0.0, -0.5], dmatrix![0.0, 0.0; 1.0, 0.0; 0.0, 1.0]);
    let (c, d) = (dmatrix![1.0, 0.0, 0.0], 0.3);

    let mut model = Model::new();
    let (p, y) = (model.symmetric("P", 3), model.matrix("Y", 3, 1));
    model.constrain("Gramian", ((p * &a - y * &c).he() + I).nsd())?;
    model.minimize(block![[p * &b, y * d]].matrix_fraction(p).trace());
    let solution = model.solve(backend)?;
    let l = solution.value(p)?.try_inverse().ok_or("the matrix is singular")? * solution.value(y)?;
    println!("L = {l:.4}");

    let covariance = care(&a.transpose(), &c.transpose(), &(&b * b.transpose()), &dmatrix![d * d], None)?;
    let (found, expected) = (solution.objective()?, covariance.trace());
    println!("error variance: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-6);
    assert!((&l - covariance * c.transpose() / (d * d)).norm() < 1e-3 * l.norm());
    println!("L is the Kalman gain");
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
