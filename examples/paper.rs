//! The paper's two examples through the slq library: Problem 4 from the model, and Problem 5 from simulated data.
//!
//! Source: Guo, Jiang and Zhang, arXiv 2412.17230.
//! Check: the Riccati gain.

use lmi_gallery::{Outcome, check};
use sdp_dsl::Backend;
use slq::paper::{self, Example};
use slq::{Dataset, DesignMethod, FitOptions, LearnMethod, Options, Probing, Simulator};

pub(crate) fn run(backend: Backend) -> Outcome {
    let options = Options::from(backend);
    for Example { name, plant, cost, trials, steps, .. } in [paper::engine(), paper::unstable()] {
        let reference = slq::design(&plant, &cost, DesignMethod::Riccati, &options)?.gain;
        println!("{name}: L* = {reference:.4}");

        let distance = (slq::design(&plant, &cost, DesignMethod::Sdp, &options)?.gain - &reference).norm();
        check(&format!("from the model, ‖L − L*‖ = {distance:.1e}"), distance < 1e-6)?;

        let mut data = Dataset::new(plant.states(), plant.inputs())?;
        Simulator::new(&plant, Probing::Gaussian(100.0), 0)?.record(trials, steps, &mut data)?;
        let learned = data.fit(&FitOptions::default())?.learn(&cost, LearnMethod::Cautious, &options)?;
        let distance = (learned.gain - reference).norm();
        check(&format!("from data with probing of std 100, ‖L − L*‖ = {distance:.1e}"), distance < 1e-3)?;
    }
    Ok(())
}

fn main() -> Outcome {
    run(lmi_gallery::backend())
}
