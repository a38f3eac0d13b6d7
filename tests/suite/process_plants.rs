//! Logs of ordinary process plants, with each controller judged on the true plant.

use crate::process_rig::{BOUND, EXPERIMENTS, Experiment, Flaw, ProcessRig, Shape, integrating_shapes, twelve_shapes};
use crate::rig::as_outputs;
use crate::support::{eye, median};
use slq::{Cost, Dataset, Error, FitOptions, Goal, Options, Proposal};

#[derive(Clone, Copy, Debug)]
pub enum Weights {
    Chosen,
    Default,
    Bold,
}

/// With integral action.
pub fn learn(data: &Dataset, weights: Weights) -> Result<Proposal, Error> {
    let (models, mut goal) = (data.identify(&FitOptions::default())?, Goal::default());
    (goal.integral, goal.max_sensitivity) = (true, matches!(weights, Weights::Chosen).then_some(BOUND));
    let cost = match weights {
        Weights::Bold => Cost::new(eye(data.state_names().len()), 0.01 * eye(data.input_names().len()))?,
        _ => models.default_cost(),
    };
    models.controller(&cost, &goal, &Options::default())
}

#[derive(Debug, Default)]
struct Tally {
    logs: usize,
    returned: usize,
    unstable: usize,
    /// With a true Ms above 2.
    fragile: usize,
    /// With a reported disk margin a quarter above the true one.
    overstated: usize,
    /// Of the error over the best PI's.
    median: f64,
    worst: f64,
}

/// Of the logs, numbered through the shapes, both rates and the experiments, each `every`-th.
fn tally(shapes: &[Shape], flaw: Flaw, weights: Weights, every: u64) -> Tally {
    let (mut tally, mut ratios) = (Tally::default(), Vec::new());
    let rigs = shapes.iter().flat_map(|shape| [30, 200].map(|samples| ProcessRig::new(shape, samples)));
    for (first, rig) in (0..).step_by(EXPERIMENTS.len()).zip(rigs) {
        // A step in the first rows cannot be told from a start that is not at rest.
        let is_wanted = |&(seed, experiment): &(u64, Experiment)| {
            seed % every == 0 && (flaw, experiment) != (Flaw::MovingStart, Experiment::Bump)
        };
        let of_pi = rig.judge(&ProcessRig::pi_controller(rig.pi)).unwrap().error;
        for (seed, experiment) in (first..).zip(EXPERIMENTS).filter(is_wanted) {
            tally.logs += 1;
            let proposal = match learn(&as_outputs(&rig.log(experiment, flaw, seed), 1, None), weights) {
                Err(Error::Unreliable(_) | Error::InsufficientData(_)) => continue,
                outcome => outcome.unwrap_or_else(|error| panic!("log {seed}: {error}")),
            };
            tally.returned += 1;
            let Some(truth) = rig.judge(&proposal.controller.state_space()) else {
                tally.unstable += 1;
                continue;
            };
            tally.fragile += usize::from(truth.sensitivity > 2.0);
            tally.overstated += usize::from(proposal.margins.unwrap().disk > 1.25 * truth.disk);
            ratios.push(truth.error / of_pi);
        }
    }
    (tally.worst, tally.median) = (ratios.iter().copied().fold(0.0, f64::max), median(ratios));
    println!("{} shapes, flaw {flaw:?}, weights {weights:?}: {tally:.2?}", shapes.len());
    tally
}

#[test]
fn a_bound_on_the_sensitivity_beats_the_best_pi_on_all_120_logs() {
    let tally = tally(&twelve_shapes(), Flaw::None, Weights::Chosen, 1);
    assert_eq!([tally.logs, tally.returned, tally.unstable, tally.fragile, tally.overstated], [120, 120, 0, 0, 0]);
    assert!(tally.median < 0.67 && tally.worst < 1.25);
}

fn check_given_weights(every: u64) {
    for weights in [Weights::Default, Weights::Bold] {
        let tally = tally(&twelve_shapes(), Flaw::None, weights, every);
        assert_eq!([tally.returned, tally.unstable, tally.overstated], [tally.logs, 0, 0]);
    }
}

fn check_flawed_logs(every: u64) {
    let flaws = [Flaw::DriftAndColour, Flaw::Load, Flaw::CoarseSensor, Flaw::MovingStart];
    let settling = flaws.map(|flaw| (twelve_shapes(), flaw));
    for (shapes, flaw) in
        settling.into_iter().chain([Flaw::None, Flaw::DriftAndColour].map(|flaw| (integrating_shapes(), flaw)))
    {
        let tally = tally(&shapes, flaw, Weights::Chosen, every);
        assert!(tally.unstable == 0 && 10 * tally.returned >= 9 * tally.logs && tally.median < 1.0);
    }
    for shapes in [twelve_shapes(), integrating_shapes()] {
        for weights in [Weights::Default, Weights::Bold] {
            assert_eq!(tally(&shapes, Flaw::DriftAndColour, weights, every).unstable, 0);
        }
    }
}

#[test]
fn given_weights_get_true_margins_on_a_subset() {
    check_given_weights(7);
}

#[test]
fn flawed_logs_and_integrators_are_not_destabilised_on_a_subset() {
    check_flawed_logs(11);
}

#[test]
#[ignore = "it takes some minutes"]
fn given_weights_and_flawed_logs_on_all() {
    check_given_weights(1);
    check_flawed_logs(1);
}
