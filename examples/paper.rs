//! The paper's two examples through the slq library: Problem 4 from the model, and Problem 5 from simulated data.
//!
//! Source: Guo, Jiang and Zhang, arXiv 2412.17230.
//! Check: the Riccati gain.

use sdp_dsl::Backend;
use slq::paper::{self, Example};
use slq::{Dataset, DesignMethod, FitOptions, LearnMethod, Options, Probing, Simulator};

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let options = Options::from(backend);
    for Example { name, plant, cost, trials, steps, .. } in [paper::engine(), paper::unstable()] {
        let reference = slq::design(&plant, &cost, DesignMethod::Riccati, &options)?.gain;
        println!("{name}: L* = {reference:.4}");

        let distance = (slq::design(&plant, &cost, DesignMethod::Sdp, &options)?.gain - &reference).norm();
        assert!(distance < 1e-6);
        println!("from the model, ‖L − L*‖ = {distance:.1e}");

        let mut data = Dataset::new(plant.states(), plant.inputs())?;
        Simulator::new(&plant, Probing::Gaussian(100.0), 0)?.record(trials, steps, &mut data)?;
        let learned = data.fit(&FitOptions::default())?.learn(&cost, LearnMethod::Cautious, &options)?;
        let distance = (learned.gain - reference).norm();
        assert!(distance < 1e-3);
        println!("from data with probing of std 100, ‖L − L*‖ = {distance:.1e}");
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
