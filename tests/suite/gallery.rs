//! Every example, on every backend. Each fails if its own check does.

#![allow(dead_code, reason = "each example has a `main`")]

#[path = "../../examples/covariance_steering.rs"]
pub mod covariance_steering;
#[path = "../../examples/data_driven.rs"]
pub mod data_driven;
#[path = "../../examples/decay_rate.rs"]
pub mod decay_rate;
#[path = "../../examples/decentralised.rs"]
pub mod decentralised;
#[path = "../../examples/delay_margin.rs"]
pub mod delay_margin;
#[path = "../../examples/finite_frequency.rs"]
pub mod finite_frequency;
#[path = "../../examples/h2_state_feedback.rs"]
pub mod h2_state_feedback;
#[path = "../../examples/hinf_norm.rs"]
pub mod hinf_norm;
#[path = "../../examples/hinf_output_feedback.rs"]
pub mod hinf_output_feedback;
#[path = "../../examples/hinf_state_feedback.rs"]
pub mod hinf_state_feedback;
#[path = "../../examples/invariant_ellipsoid.rs"]
pub mod invariant_ellipsoid;
#[path = "../../examples/lovasz.rs"]
pub mod lovasz;
#[path = "../../examples/lyapunov.rs"]
pub mod lyapunov;
#[path = "../../examples/mixed_pole_placement.rs"]
pub mod mixed_pole_placement;
#[path = "../../examples/mixed_sensitivity.rs"]
pub mod mixed_sensitivity;
#[path = "../../examples/mu_upper_bound.rs"]
pub mod mu_upper_bound;
#[path = "../../examples/observer.rs"]
pub mod observer;
#[path = "../../examples/paper.rs"]
pub mod paper;
#[path = "../../examples/parameter_dependent.rs"]
pub mod parameter_dependent;
#[path = "../../examples/polytopic.rs"]
pub mod polytopic;
#[path = "../../examples/popov.rs"]
pub mod popov;
#[path = "../../examples/region_of_attraction.rs"]
pub mod region_of_attraction;
#[path = "../../examples/robust_state_feedback.rs"]
pub mod robust_state_feedback;

on_every_backend! {
    fn runs_covariance_steering(backend) { covariance_steering::run(backend)? }
    fn runs_data_driven(backend) { data_driven::run(backend)? }
    fn runs_decay_rate(backend) { decay_rate::run(backend)? }
    fn runs_decentralised(backend) { decentralised::run(backend)? }
    fn runs_finite_frequency(backend) { finite_frequency::run(backend)? }
    fn runs_h2_state_feedback(backend) { h2_state_feedback::run(backend)? }
    fn runs_hinf_norm(backend) { hinf_norm::run(backend)? }
    fn runs_hinf_output_feedback(backend) { hinf_output_feedback::run(backend)? }
    fn runs_hinf_state_feedback(backend) { hinf_state_feedback::run(backend)? }
    fn runs_invariant_ellipsoid(backend) { invariant_ellipsoid::run(backend)? }
    fn runs_lovasz(backend) { lovasz::run(backend)? }
    fn runs_lyapunov(backend) { lyapunov::run(backend)? }
    fn runs_mixed_pole_placement(backend) { mixed_pole_placement::run(backend)? }
    fn runs_mixed_sensitivity(backend) { mixed_sensitivity::run(backend)? }
    fn runs_mu_upper_bound(backend) { mu_upper_bound::run(backend)? }
    fn runs_observer(backend) { observer::run(backend)? }
    fn runs_paper(backend) { paper::run(backend)? }
    fn runs_parameter_dependent(backend) { parameter_dependent::run(backend)? }
    fn runs_polytopic(backend) { polytopic::run(backend)? }
    fn runs_popov(backend) { popov::run(backend)? }
    fn runs_region_of_attraction(backend) { region_of_attraction::run(backend)? }
    fn runs_robust_state_feedback(backend) { robust_state_feedback::run(backend)? }
}

/// SCS gives no verdict close to the threshold, and stops short of it.
#[test]
fn runs_delay_margin_on_the_interior_point_backends() -> lmi_gallery::Outcome {
    [sdp_dsl::Backend::Native, sdp_dsl::Backend::Clarabel].into_iter().try_for_each(delay_margin::run)
}

#[test]
fn no_example_needs_this_repository() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let sources =
        folder.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|own| own == "rs"));
    for path in sources {
        let source = std::fs::read_to_string(&path).unwrap();
        assert!(["lmi_gallery", "#[path", "include_"].iter().all(|word| !source.contains(word)), "{}", path.display());
    }
}
