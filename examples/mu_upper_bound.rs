//! The upper bound on the structured singular value μ by D-scales, for a complex M and a diagonal complex Δ:
//!
//! ```text
//! the least β for which some diagonal D ⪰ I has MᴴDM ⪯ β²D.
//! ```
//!
//! Check: with up to three blocks it equals μ, which is the largest spectral radius of QM over diagonal unitary Q.

use lmi_gallery::{Outcome, agree, poles};
use sdp_dsl::nalgebra::{Complex, dmatrix, stack};
use sdp_dsl::{Backend, I, Model, bisect, complex};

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
        poles(&stack![re, -&im; im, re]).iter().map(|pole| pole.norm()).fold(0.0, f64::max)
    };
    let phases = (0..90).flat_map(|a| (0..90).map(move |b| [0, 4 * a, 4 * b]));
    agree("μ", bound.feasible, phases.map(radius).fold(0.0, f64::max), 1e-3)
}

fn main() -> Outcome {
    run(lmi_gallery::backend())
}
