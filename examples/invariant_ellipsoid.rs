//! The largest ellipsoid {x : xᵀX⁻¹x ≤ 1} that a gain keeps invariant with |u| ≤ 1, for an unstable x⁺ = Ax + Bu. With Y = KX:
//!
//! ```text
//! maximise log det X with [X, AX + BY; ⋆, X] ⪰ 0 and YX⁻¹Yᵀ ≤ 1.
//! ```
//!
//! Check: simulation from the boundary; and with one state, the closed form |x| ≤ b/(a − 1).

use approx::assert_relative_eq;
use sdp_dsl::{
    Backend, Model, lmi,
    nalgebra::{self, dmatrix},
};

type Matrix = sdp_dsl::nalgebra::DMatrix<f64>;
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// X and the gain.
fn largest_ellipsoid(a: &Matrix, b: &Matrix, backend: Backend) -> Outcome<(Matrix, Matrix)> {
    let mut model = Model::new();
    let (x, y) = (model.symmetric("X", a.nrows()), model.matrix("Y", 1, a.nrows()));
    model.constrain("invariant", lmi![[x, a * x + b * y], [_, x]].psd())?;
    model.constrain("input limit", y.transpose().matrix_fraction(x).leq(1))?;
    model.maximize(x.log_det());
    let solution = model.solve(backend)?;
    Ok((solution.value(x)?, solution.value(y)? * solution.value(x)?.try_inverse().ok_or("the matrix is singular")?))
}

pub(crate) fn run(backend: Backend) -> Outcome {
    let (found, expected) = (largest_ellipsoid(&dmatrix![1.5], &dmatrix![2.0], backend)?.0[0].sqrt(), 4.0);
    println!("half width with one state: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-5);

    let (a, b) = (dmatrix![1.1, 0.4; -0.3, 1.1], dmatrix![0.1; 0.5]);
    let (x, k) = largest_ellipsoid(&a, &b, backend)?;
    println!("X = {x:.4}K = {k:.4}");
    let (shape, root) = (
        x.clone().try_inverse().ok_or("the matrix is singular")?,
        x.cholesky().ok_or("X is not positive definite")?.unpack(),
    );
    let (mut level, mut input): (f64, f64) = (0.0, 0.0);
    for degrees in 0..360 {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        let mut state = &root * dmatrix![cos; sin];
        for _ in 0..50 {
            input = input.max((&k * &state).amax());
            state = (&a + &b * &k) * state;
            level = level.max(state.dot(&(&shape * &state)));
        }
    }
    assert!(level < 1.0 + 1e-5);
    println!("the state stays inside, at level {level:.6}");
    let (found, expected) = (input, 1.0);
    println!("largest input: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-4);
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
