//! Mixed-sensitivity design for a motor that turns a load through a soft shaft: a controller with
//!
//! ```text
//! ‖[W₁S; W₂KS; W₃T]‖∞ within 1% of the least.
//! ```
//!
//! W₁ asks for a small error up to 1 rad/s, W₂ for little effort, and W₃ for a loop that rolls off before the shaft's resonance.
//!
//! Check: S and T, from a loop that is closed here, stay below the weights' bounds.

use sdp_control::sdp_dsl::Backend;
use sdp_control::{System, Time, mixsyn};

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let tf =
        |numerator: &[f64], denominator: &[f64]| System::transfer_function(numerator, denominator, Time::Continuous);
    let motor = tf(&[1.0], &[1.0, 1.0, 0.0])?.series(&tf(&[400.0], &[1.0, 2.0, 400.0])?)?;
    let (w1, w2, w3) = (tf(&[0.5, 1.0], &[1.0, 1e-4])?, tf(&[0.01], &[1.0])?, tf(&[1.0, 5.0], &[0.01, 10.0])?);

    let design = mixsyn(&motor, Some(&w1), Some(&w2), Some(&w3), &backend.into())?;
    println!("{design}");

    let (open_loop, one) = (design.controller.series(&motor)?, tf(&[1.0], &[1.0])?);
    let (s, t) = (one.feedback(&open_loop)?, open_loop.feedback(&one)?);
    assert!(design.gamma < 1.0);
    assert!(s.series(&w1)?.hinf_norm()? <= design.gamma && t.series(&w3)?.hinf_norm()? <= design.gamma);

    let margins = &open_loop.margins()?[0];
    println!(
        "peak sensitivity {:.2}, phase margin {:.0}°, gain margin {:.1}",
        s.hinf_norm()?,
        margins.phase,
        margins.gain.1
    );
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
