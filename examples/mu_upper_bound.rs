//! The upper bound on the structured singular value μ by D-scales, for a complex M and a diagonal complex Δ:
//!
//! ```text
//! the least β for which some diagonal D ⪰ I has MᴴDM ⪯ β²D.
//! ```
//!
//! Check: with up to three blocks it equals μ, which is the largest spectral radius of QM over diagonal unitary Q.

use approx::assert_relative_eq;
use sdp_dsl::nalgebra::{self, Complex, dmatrix, stack};
use sdp_dsl::{Backend, I, Model, bisect, complex};
use sdp_lti::poles;

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let re = dmatrix![0.5, 4.0, -1.0; 0.2, -0.3, 0.6; 0.8, 2.0, 0.4];
    let m = re.zip_map(&dmatrix![1.0, -2.0, 0.5; 0.1, 0.7, -0.3; -0.4, 1.0, 0.9], Complex::new);
    let bound = bisect(10.0, 0.0, 1e-4, |beta| {
        let mut model = Model::new();
        let d = model.diagonal("D", 3);
        model.constrain_all("scales", [d.succeq(I), complex(d).congruence(&m).preceq(beta * beta * d)])?;
        model.solve(backend)
    })?;

    let radius = |degrees: [u16; 3]| {
        let turned = m.map_with_location(|i, _, entry| entry * Complex::cis(f64::from(degrees[i]).to_radians()));
        let (re, im) = (turned.map(|entry| entry.re), turned.map(|entry| entry.im));
        poles(&stack![re, -&im; im, re]).into_iter().flatten().map(|pole| pole.re.hypot(pole.im)).fold(0.0, f64::max)
    };
    let phases = (0..90).flat_map(|a| (0..90).map(move |b| [0, 4 * a, 4 * b]));
    let (found, expected) = (bound.feasible, phases.map(radius).fold(0.0, f64::max));
    println!("μ: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-3);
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
