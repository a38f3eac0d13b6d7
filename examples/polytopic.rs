//! Robust stabilisation: one gain K = YX⁻¹, and one Lyapunov function, for every plant in a polytope. Here an inverted pendulum
//! has an uncertain length and motor gain:
//!
//! ```text
//! find X ≻ 0 and Y with He(AᵢX + BᵢY) ≺ −2αX at each vertex.
//! ```
//!
//! Check: the poles on a grid over the polytope.

use sdp_dsl::{
    Backend, Model,
    nalgebra::{self, dmatrix},
};
use sdp_lti::poles;

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let plant = |gravity: f64, motor: f64| (dmatrix![0.0, 1.0; gravity, -0.2], dmatrix![0.0; motor]);
    let decay = 0.5;

    let mut model = Model::new();
    let (x, y) = (model.symmetric("X", 2), model.matrix("Y", 1, 2));
    model.constrain("positive", x.pd())?;
    for (gravity, motor) in [(5.0, 0.5), (5.0, 2.0), (15.0, 0.5), (15.0, 2.0)] {
        let (a, b) = plant(gravity, motor);
        model.constrain(format!("vertex ({gravity}, {motor})"), (a * x + b * y).he().prec(-2.0 * decay * x))?;
    }
    println!("{model}");
    let solution = model.solve(backend)?;
    let k = solution.value(y)? * solution.value(x)?.try_inverse().ok_or("the matrix is singular")?;
    println!("K = {k:.4}");

    let grid = (0..=10).flat_map(|i| (0..=15).map(move |j| plant(5.0 + f64::from(i), 0.5 + 0.1 * f64::from(j))));
    let all = grid.map(|(a, b)| poles(&(a + b * &k))).collect::<Result<Vec<_>, _>>()?;
    let slowest = all.iter().flatten().map(|pole| pole.re).fold(f64::MIN, f64::max);
    assert!(slowest < -decay);
    println!("the slowest pole on the grid has real part {slowest:.3}");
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
