//! Decentralised feedback for three coupled pendulums, each of which sees only its own state:
//!
//! ```text
//! minimise ‖Y‖ over a block-diagonal X ⪰ I and a Y with the pattern of K, with He(AX + BY) ⪯ −X.
//! ```
//!
//! Then K = YX⁻¹ has that pattern.
//!
//! Check: the pattern and the closed-loop poles.

use sdp_dsl::{
    Backend, I, Model,
    nalgebra::{self, dmatrix},
};
use sdp_lti::poles;

type Matrix = sdp_dsl::nalgebra::DMatrix<f64>;
type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let (each, springs) = (Matrix::identity(3, 3), dmatrix![-1.0, 1.0, 0.0; 1.0, -2.0, 1.0; 0.0, 1.0, -1.0]);
    let a = each.kronecker(&dmatrix![0.0, 1.0; 2.0, 0.0]) + springs.kronecker(&dmatrix![0.0, 0.0; 0.5, 0.0]);
    let b = each.kronecker(&dmatrix![0.0; 1.0]);
    let is_local = |input: usize, state: usize| state / 2 == input;

    let mut model = Model::new();
    let (x, y) = (model.block_diagonal("X", &[2, 2, 2]), model.pattern("Y", 3, 6, is_local));
    model.constrain("positive", x.succeq(I))?;
    model.constrain("decay", (&a * x + &b * y).he().preceq(-x))?;
    model.minimize(y.frobenius_norm());
    let solution = model.solve(backend)?;
    let k = solution.value(y)? * solution.value(x)?.try_inverse().ok_or("the matrix is singular")?;
    println!("K = {k:.3}");

    assert!((0..3).all(|i| (0..6).all(|j| is_local(i, j) || k[(i, j)] == 0.0)));
    println!("each input uses only its own states");
    let abscissa = |a: &Matrix| poles(a).map(|poles| poles.iter().map(|pole| pole.re).fold(f64::MIN, f64::max));
    let (before, after) = (abscissa(&a)?, abscissa(&(&a + b * k))?);
    assert!(after < -0.5 + 1e-5);
    println!("the slowest pole moves from {before:.3} to {after:.3}");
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
