//! One gain for an inverted pendulum whose length and motor gain are uncertain. For every plant in the polytope:
//!
//! ```text
//! θ″ = gravity·θ − 0.2·θ′ + w + motor·u, with gravity from 8 to 12 and motor from 0.8 to 1.2:
//! minimise the H2 norm from the push w to (θ, u/10), with the H∞ norm to θ at most 0.2,
//! and all poles left of −1 with a damping of at least 0.6.
//! ```
//!
//! Check: the norms and poles on a grid over the polytope, and an analysis of the closed loops.

use sdp_control::nalgebra::{self, dmatrix};
use sdp_control::sdp_dsl::Backend;
use sdp_control::{Error, Plant, Region, Spec, System, robust_gain, state_feedback};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// From (w, u) to (θ, u/10), and then the state (θ, θ′) as its measurements.
fn pendulum(gravity: f64, motor: f64) -> Result<Plant, Error> {
    let (a, b) = (dmatrix![0.0, 1.0; gravity, -0.2], dmatrix![0.0, 0.0; 1.0, motor]);
    let (c, d) = (dmatrix![1.0, 0.0; 0.0, 0.0; 1.0, 0.0; 0.0, 1.0], dmatrix![0.0, 0.0; 0.0, 0.1; 0.0, 0.0; 0.0, 0.0]);
    Plant::new(System::continuous(a, b, c, d)?, 2, 1)
}

pub(crate) fn run(backend: Backend) -> Outcome {
    let vertices = [pendulum(8.0, 0.8)?, pendulum(8.0, 1.2)?, pendulum(12.0, 0.8)?, pendulum(12.0, 1.2)?];
    let specs = [
        Spec::h2(),
        Spec::hinf().channel(0..1, 0..1).at_most(0.2),
        Spec::poles(Region::LeftOf(-1.0)),
        Spec::poles(Region::Damping(0.6)),
    ];
    let design = state_feedback(&vertices, &specs, &backend.into())?;
    println!("{design}\nK = {:.3}", design.controller.d);

    for (i, j) in (0..=8).flat_map(|i| (0..=8).map(move |j| (f64::from(i), f64::from(j)))) {
        let closed = pendulum(8.0 + 0.5 * i, 0.8 + 0.05 * j)?.system().lft(&design.controller)?;
        assert!(closed.h2_norm()? <= design.norms[0] && closed.select(0..1, ..)?.hinf_norm()? <= design.norms[1]);
        assert!(closed.poles().iter().all(|pole| pole.re < -1.0 && -pole.re > 0.6 * pole.re.hypot(pole.im)));
    }

    // Analysis has a Lyapunov function for this one norm, so its bound is tighter.
    let to_angle = |vertex: &Plant| vertex.system().lft(&design.controller)?.select(0..1, ..);
    let gain = robust_gain(&vertices.iter().map(to_angle).collect::<Result<Vec<_>, _>>()?, &backend.into())?;
    println!("the worst gain to the angle is between {:.4} and {:.4}", gain.lower, gain.upper);
    assert!(gain.upper < design.norms[1]);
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
