//! Covariance steering: the gains uₖ = Kₖxₖ of least effort that take x⁺ = Ax + Bu + w from Σ₀ to Σ_N ⪯ T. With Uₖ = KₖΣₖ:
//!
//! ```text
//! minimise Σ tr Yₖ with [Σₖ, Uₖᵀ; Uₖ, Yₖ] ⪰ 0 and Σₖ₊₁ = [A B] [Σₖ, Uₖᵀ; Uₖ, Yₖ] [A B]ᵀ + W.
//! ```
//!
//! Check: the covariance and the effort that the gains give in the closed loop.

use approx::assert_relative_eq;
use sdp_dsl::{
    Backend, Expr, Model, block,
    nalgebra::{self, dmatrix},
};

type Matrix = sdp_dsl::nalgebra::DMatrix<f64>;
type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let (a, b) = (&dmatrix![1.0, 0.2; 0.0, 1.0], &dmatrix![0.02; 0.2]);
    let (start, noise, target) =
        (Matrix::identity(2, 2), &dmatrix![0.01, 0.0; 0.0, 0.02], &dmatrix![0.3, 0.0; 0.0, 0.2]);

    let mut model = Model::new();
    let moments: Vec<_> = (0..12).map(|k| model.symmetric(format!("[Σ Uᵀ; U Y] at {k}"), 3)).collect();
    let mut sigma = Expr::identity(2);
    for z in &moments {
        model.constrain_all("stage", [z.psd(), z.slice(..2, ..2).equals(sigma)])?;
        sigma = z.congruence(block![[a, b]].transpose()) + noise;
    }
    model.constrain("target", sigma.preceq(target))?;
    model.minimize(moments.iter().map(|z| z.entry(2, 2)).sum::<Expr>());
    let solution = model.solve(backend)?;

    let (mut sigma, mut effort) = (start, 0.0);
    for z in moments {
        let k = solution.value(z.slice(2.., ..2))?
            * solution.value(z.slice(..2, ..2))?.try_inverse().ok_or("the matrix is singular")?;
        effort += (&k * &sigma * k.transpose()).trace();
        sigma = (a + b * &k) * sigma * (a + b * &k).transpose() + noise;
    }
    assert!((target - sigma).symmetric_eigenvalues().min().abs() < 1e-5);
    println!("the last covariance just meets the target");
    let (found, expected) = (solution.objective()?, effort);
    println!("effort: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-5);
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
