//! Lyapunov stability of ẋ = Ax, and of x⁺ = Ax:
//!
//! ```text
//! find P ≻ 0 with AᵀP + PA ≺ 0, or with AᵀPA − P ≺ 0.
//! ```
//!
//! Check: the eigenvalues of A.

use sdp_dsl::{
    Backend, Expr, Model, Status, Var,
    nalgebra::{self, dmatrix},
};
use sdp_lti::poles;

type Matrix = sdp_dsl::nalgebra::DMatrix<f64>;
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn is_stable(a: &Matrix, change: impl Fn(Var) -> Expr, backend: Backend) -> Outcome<bool> {
    let mut model = Model::new();
    let p = model.symmetric("P", a.nrows());
    model.constrain("positive", p.pd())?;
    model.constrain("decrease", change(p).nd())?;
    let solution = model.solve(backend)?;
    match solution.status() {
        Status::Optimal => Ok(true),
        Status::Infeasible => Ok(false),
        _ => Err(solution.report().to_string().into()),
    }
}

pub(crate) fn run(backend: Backend) -> Outcome {
    for shift in [-2.0, -0.3, 0.5] {
        let a = dmatrix![0.0, 0.8, 0.0; -0.5, -0.2, 0.3; 0.1, 0.0, -0.4] + shift * Matrix::identity(3, 3);
        let continuous = is_stable(&a, |p| a.transpose() * p + p * &a, backend)?;
        assert_eq!(continuous, poles(&a)?.iter().all(|pole| pole.re < 0.0));
        println!("shift {shift}, continuous: stable is {continuous}");
        let discrete = is_stable(&a, |p| p.congruence(&a) - p, backend)?;
        let inside = poles(&a)?.iter().all(|pole| pole.norm_sqr() < 1.0);
        assert_eq!(discrete, inside);
        println!("shift {shift}, discrete: stable is {discrete}");
    }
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
