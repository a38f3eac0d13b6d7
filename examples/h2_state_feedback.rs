//! H2 state feedback u = Kx for ẋ = Ax + B₁w + B₂u, z = Cx + Du, with Y = KX:
//!
//! ```text
//! minimise tr (CX + DY)X⁻¹(CX + DY)ᵀ with He(AX + B₂Y) + B₁B₁ᵀ ⪯ 0.
//! ```
//!
//! Check: the Riccati equation of the same LQ problem.

use approx::assert_relative_eq;
use sdp_dsl::{
    Backend, Model,
    nalgebra::{self, dmatrix},
};
use sdp_lti::care;

type Matrix = sdp_dsl::nalgebra::DMatrix<f64>;
type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let a = dmatrix![0.0, 1.0, 0.0; 1.0, 0.0, 1.0; 0.0, 0.0, -2.0];
    let (b1, b2) = (dmatrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0; 0.0, 0.0, 0.5], dmatrix![0.0; 0.0; 2.0]);
    let (c, d) = (dmatrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0; 0.0, 0.0, 0.0], dmatrix![0.0; 0.0; 1.0]);

    let mut model = Model::new();
    let (x, y) = (model.symmetric("X", 3), model.matrix("Y", 1, 3));
    model.constrain("Gramian", ((&a * x + &b2 * y).he() + &b1 * b1.transpose()).nsd())?;
    model.minimize((&c * x + &d * y).transpose().matrix_fraction(x).trace());
    let solution = model.solve(backend)?;
    let k = solution.value(y)? * solution.value(x)?.try_inverse().ok_or("the matrix is singular")?;
    println!("K = {k:.4}");

    let p = care(&a, &b2, &(c.transpose() * &c), &Matrix::identity(b2.ncols(), b2.ncols()), None)?;
    let (found, expected) = (solution.objective()?, (b1.transpose() * &p * &b1).trace());
    println!("squared H2 norm: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-6);
    assert!((&k + b2.transpose() * p).norm() < 1e-3 * k.norm());
    println!("K is the Riccati gain");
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
