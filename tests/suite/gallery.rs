//! Every example, on every backend. Each fails if its own check does.

#![allow(dead_code, reason = "each example has a `main`")]

#[path = "../../examples/decay_rate.rs"]
pub mod decay_rate;
#[path = "../../examples/decentralised.rs"]
pub mod decentralised;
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
#[path = "../../examples/observer.rs"]
pub mod observer;
#[path = "../../examples/paper.rs"]
pub mod paper;
#[path = "../../examples/polytopic.rs"]
pub mod polytopic;

on_every_backend! {
    fn runs_decay_rate(backend) { decay_rate::run(backend)? }
    fn runs_decentralised(backend) { decentralised::run(backend)? }
    fn runs_h2_state_feedback(backend) { h2_state_feedback::run(backend)? }
    fn runs_hinf_norm(backend) { hinf_norm::run(backend)? }
    fn runs_hinf_output_feedback(backend) { hinf_output_feedback::run(backend)? }
    fn runs_hinf_state_feedback(backend) { hinf_state_feedback::run(backend)? }
    fn runs_invariant_ellipsoid(backend) { invariant_ellipsoid::run(backend)? }
    fn runs_lovasz(backend) { lovasz::run(backend)? }
    fn runs_lyapunov(backend) { lyapunov::run(backend)? }
    fn runs_mixed_pole_placement(backend) { mixed_pole_placement::run(backend)? }
    fn runs_observer(backend) { observer::run(backend)? }
    fn runs_paper(backend) { paper::run(backend)? }
    fn runs_polytopic(backend) { polytopic::run(backend)? }
}
