//! Verdicts against exact answers: seeded families of problems, and the single cases that have gone wrong before.

#[macro_use]
#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code)]
#[path = "../common/reference.rs"]
mod reference;

mod boundary;
mod cases;
mod claims;
mod control;
mod exact;
mod families;
mod faults;
mod interior;
mod limits;
mod linear;
mod planted;
mod programs;
mod stability;
mod support;
mod unattained;

use common::{Matrix, Outcome};
use linear::{Grouping, Linear};
use planted::Planted;
use rand::Rng;
use sdp_dsl::{Backend, Model};
use stability::Stability;
use support::{Tally, Truth, seeded};

fn tally(backend: Backend, count: u64, problem: impl Fn(u64) -> (Model, Truth)) -> Tally {
    let mut tally = Tally::default();
    for seed in 0..count {
        let (model, truth) = problem(seed);
        tally.add(seed, &model.solve(backend).unwrap(), truth);
    }
    tally
}

#[test]
fn linear_programs_agree_with_rational_arithmetic() {
    let problem = |seed| (Linear::random(seed).model(Grouping::OneVector), Linear::random(seed).truth());
    tally(Backend::Native, 2000, problem).require("linear programs on native", 0);
    tally(Backend::Clarabel, 2000, problem).require("linear programs on clarabel", 1);
}

#[test]
fn stability_is_decided_with_round_off_and_in_any_units() {
    let problem = |seed| (Stability::random(seed).model(), Stability::random(seed).truth());
    tally(Backend::Native, 400, problem).require("Lyapunov inequalities on native", 0);
    tally(Backend::Clarabel, 200, problem).require("Lyapunov inequalities on clarabel", 3);
}

#[test]
fn planted_optima_and_certificates_are_found() {
    for backend in [Backend::Native, Backend::Clarabel] {
        let tally = tally(backend, 400, |seed| (Planted::random(seed).model(false), Planted::random(seed).truth));
        tally.require(&format!("planted programs on {backend}"), 0);
        assert_eq!(tally.median_runs(), 1);
    }
}

#[test]
fn splitting_or_merging_constraints_changes_no_verdict() {
    for grouping in [Grouping::RowByRow, Grouping::DiagonalLmi] {
        let problem = |seed| (Linear::random(seed).model(grouping), Linear::random(seed).truth());
        tally(Backend::Native, 500, problem).require(&format!("{grouping:?}"), 0);
    }
    tally(Backend::Native, 400, |seed| (Planted::random(seed).model(true), Planted::random(seed).truth))
        .require("one LMI", 0);
}

#[test]
fn random_programs_never_panic() {
    for seed in 0..1500 {
        let mut bytes = [0; 200];
        seeded(seed).fill_bytes(&mut bytes);
        programs::run(&bytes);
    }
}
