//! A region of attraction {V < ρ} of the time-reversed Van der Pol oscillator, for the V of its linearisation:
//!
//! ```text
//! maximise ρ over polynomials λ such that (x² + y²)(V − ρ) + λV̇ is a sum of squares.
//! ```
//!
//! Then V̇ is zero nowhere in the region but at the origin, around which it is negative.
//!
//! Check: the least V at which V̇ changes its sign, by a search along rays.

use approx::assert_relative_eq;
use sdp_dsl::{Backend, Model};
use sdp_sos::{Indeterminate, SosModel, monomials};

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let [x, y] = ["x", "y"].map(Indeterminate::new);
    let v = 1.5 * x * x - x * y + y * y;
    let rate = v.derivative_along(&[(x, -y), (y, x + (x * x - 1) * y)]);

    let mut model = Model::new();
    let (rho, lambda) = (model.scalar("ρ"), model.polynomial("λ", &monomials(&[x, y], 0..=2)));
    model.constrain_sos("decrease", (x * x + y * y) * (v - rho) + lambda * rate)?;
    model.maximize(rho);
    let level = model.solve(backend)?.objective()?;

    // On the ray r·(c, s), V̇ = −r² + r⁴c²s(2s − c).
    let rays = (0..36_000).map(|k| (f64::from(k) / 100.0).to_radians().sin_cos());
    let levels = rays.map(|(s, c)| (1.5 * c * c - c * s + s * s) / (c * c * s * (2.0 * s - c)));
    let (found, expected) = (level, levels.filter(|&level| level > 0.0).fold(f64::INFINITY, f64::min));
    println!("level: {found:.7}, against {expected:.7}");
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
