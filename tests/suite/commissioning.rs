//! Setpoints, integral action, limits, margins and the step response.

use crate::learning::fit_of;
use crate::outputs::{propose, tanks};
use crate::rig::{as_outputs, radius};
use crate::support::eye;
use approx::assert_relative_eq;
use lmi_gallery::{Matrix, Outcome};
use nalgebra::{dmatrix, stack};
use slq::{Cost, Error, Goal, Options, Plant, Probing, Proposal, Sensor, Simulator, StateSpace, WarningKind};

fn goal(setpoint: &[Option<f64>], integral: bool, limits: &[(f64, f64)]) -> Goal {
    let mut goal = Goal::default();
    (goal.setpoint, goal.integral, goal.limits) = (setpoint.into(), integral, limits.into());
    goal
}

/// From a log of the state without noise, whose fit is the plant itself.
fn exact(plant: &Plant, goal: &Goal) -> Result<Proposal, Error> {
    let fit = fit_of(Simulator::new(plant, Probing::Gaussian(1.0), 0)?, plant, 40, 10, false)?;
    fit.controller(&Cost::new(eye(plant.states()), eye(plant.inputs()))?, goal, &Options::default())
}

fn kinds(proposal: &Proposal) -> Vec<WarningKind> {
    proposal.warnings.iter().map(|warning| warning.kind()).collect()
}

#[test]
fn the_margins_and_settling_time_of_a_first_order_loop_have_their_closed_forms() -> Outcome {
    // The open loop is k/(z − a), and the closed loop has the pole a − k.
    let (a, b) = (1.2, 0.3);
    let Proposal { controller, margins, response, .. } =
        exact(&Plant::new(dmatrix![a], dmatrix![b])?, &Goal::default())?;
    let (k, margins) = (-b * controller.gain()[0], margins.unwrap());
    let own = &margins.loops[0];
    let crossover = ((1.0 + a * a - k * k) / (2.0 * a)).acos();
    let phase = crossover.sin().atan2(a - crossover.cos());
    let peak = [1.0, -1.0].map(|z: f64| ((z - a) / (z - a + k) - 0.5).abs()).into_iter().fold(0.0, f64::max);
    for (found, expected) in [
        (own.gain.0, (a - 1.0) / k),
        (own.gain.1, (a + 1.0) / k),
        (own.phase, phase.to_degrees()),
        (own.delay, phase / crossover),
        (margins.disk, 1.0 / peak),
    ] {
        assert_relative_eq!(found, expected, max_relative = 1e-5);
    }
    assert_eq!(response.settling_steps, Some((0.02f64.ln() / (a - k).ln()).ceil() as usize));
    Ok(())
}

#[test]
fn the_loop_turns_unstable_at_its_margins_or_for_a_log_within_twice_them() -> Outcome {
    let (rig, goal) = (tanks(2), goal(&[], true, &[]));
    let is_stable = |proposal: &Proposal, factor: f64, delay: usize| {
        let StateSpace { a, b, c, d } = proposal.controller.state_space();
        let (mut plant, mut input) = (rig.a.clone(), factor * &rig.b);
        for _ in 0..delay {
            let n = plant.nrows();
            (plant, input) = (stack![plant, input].resize_vertically(n + 1, 0.0), eye(1).insert_rows(0, n, 0.0));
        }
        let output = rig.c.clone().resize_horizontally(plant.nrows(), 0.0);
        radius(&stack![plant + &input * &d * &output, input * &c; &b * output, a]) < 1.0
    };
    let plant = Plant::new(tanks(0).a, tanks(0).b)?.with_noise(eye(2))?;
    let sensor = Sensor::new(tanks(0).c)?.with_noise(eye(1))?.with_delay(2)?;
    let known = slq::design_observer(
        &plant,
        &sensor,
        &Cost::new(eye(2), eye(1))?,
        &goal,
        Default::default(),
        &Options::default(),
    )?;
    let learned = propose(&as_outputs(&rig.log(3000, 0), 1, None), &rig.weights(), &goal)?;
    // From a log they are the worst over the models that it supports, and the true plant is among those.
    for (proposal, beyond) in [(known, 1.001), (learned, 2.0)] {
        let own = &proposal.margins.as_ref().unwrap().loops[0];
        assert!(is_stable(&proposal, 0.999 * own.gain.1, 0) && !is_stable(&proposal, beyond * own.gain.1, 0));
        assert!(
            is_stable(&proposal, 1.0, own.delay as usize)
                && !is_stable(&proposal, 1.0, (beyond * own.delay) as usize + 1)
        );
        assert!(own.gain.0 < 1e-6 && is_stable(&proposal, 0.01, 0));
    }
    Ok(())
}

/// The outputs of the delayed tanks, under a law and a disturbance of the input.
fn run(steps: usize, disturbance: impl Fn(usize) -> f64, mut law: impl FnMut(f64) -> f64) -> Vec<f64> {
    let (rig, mut x) = (tanks(2), Matrix::zeros(4, 1));
    let step = |k| {
        let y = (&rig.c * &x)[0];
        x = &rig.a * &x + &rig.b * (law(y) + disturbance(k));
        y
    };
    (0..steps).map(step).collect()
}

fn for_tanks(goal: &Goal) -> Result<Proposal, Error> {
    propose(&as_outputs(&tanks(2).log(3000, 0), 1, None), &Cost::new(eye(1), eye(1))?, goal)
}

#[test]
fn only_integral_action_leaves_no_error_under_a_constant_disturbance() -> Outcome {
    let last = |integral: bool, disturbance: f64| -> Outcome<f64> {
        let mut controller = for_tanks(&goal(&[Some(1.5)], integral, &[]))?.controller;
        Ok(run(1000, |_| disturbance, |y| controller.step(&[y]).unwrap()[0])[999] - 1.5)
    };
    assert!(last(false, 0.0)?.abs() < 0.05 && last(false, 0.3)? > 0.2 && last(true, 0.3)?.abs() < 1e-9);
    Ok(())
}

#[test]
fn the_state_space_form_is_the_controller_and_limits_do_not_wind_it_up() -> Outcome {
    let mut controller = for_tanks(&goal(&[Some(1.0)], true, &[(-2.0, 2.0)]))?.controller;
    let (StateSpace { a, b, c, d }, u0) = (controller.state_space(), controller.operating_point().1[0]);
    let mut state = Matrix::zeros(a.nrows(), 1);
    let clipped_outside = |y: f64| {
        let u = u0 + (&c * &state)[0] + d[0] * (y - 1.0);
        state = &a * &state + &b * (y - 1.0);
        u.clamp(-2.0, 2.0)
    };
    // For 300 steps the disturbance is more than the input can make up for.
    let disturbance = |k: usize| if (200..500).contains(&k) { -3.0 } else { 0.0 };
    let (wound, own) =
        (run(1500, disturbance, clipped_outside), run(1500, disturbance, |y| controller.step(&[y]).unwrap()[0]));
    assert!((0..200).all(|k| (wound[k] - own[k]).abs() < 1e-10));
    let recovery = |outputs: &[f64]| outputs.iter().rposition(|y| (y - 1.0).abs() > 0.05).unwrap() - 500;
    assert!(recovery(&own) < 150 && recovery(&wound) > 2 * recovery(&own), "{} {}", recovery(&own), recovery(&wound));

    controller.start(&[0.4], &[0.25])?;
    assert_relative_eq!(controller.step(&[0.4])?[0], 0.25, max_relative = 1e-12);
    controller.reset();
    assert_eq!(controller.step(&[f64::NAN])?[0], u0);
    assert!(controller.step(&[]).is_err() && controller.start(&[0.0], &[f64::NAN]).is_err());
    Ok(())
}

#[test]
fn a_response_beyond_the_limits_or_the_log_is_named() -> Outcome {
    let messages = |setpoint: f64, limit: f64| -> Outcome<String> {
        let proposal = for_tanks(&goal(&[Some(setpoint)], false, &[(-limit, limit)]))?;
        assert!(kinds(&proposal).iter().all(|&kind| kind == WarningKind::OutOfRange));
        Ok(proposal.warnings.iter().map(ToString::to_string).collect())
    };
    assert_eq!(messages(0.5, 1.0)?, "");
    assert!(messages(0.5, 0.2)?.contains("more than the limits") && messages(0.5, 0.01)?.contains("is not reached"));
    assert!(messages(2.0, 9.0)?.contains("beyond the log: \"u1\""));
    Ok(())
}

#[test]
fn with_more_states_than_inputs_a_setpoint_may_leave_some_free() -> Outcome {
    // At rest x2 = u and x1 = 2u.
    let plant = Plant::new(dmatrix![0.9, 0.2; 0.0, 0.5], dmatrix![0.0; 0.5])?;
    let free = exact(&plant, &goal(&[Some(1.0), None], true, &[]))?;
    let (x0, u0) = free.controller.operating_point();
    assert!((x0[1] - 0.5).abs() + (u0[0] - 0.5).abs() < 1e-9 && free.warnings.is_empty(), "{:?}", free.warnings);

    // The point of that line which is nearest (1, 0) is (0.8, 0.4), whatever disturbs the input.
    let mut both = exact(&plant, &goal(&[Some(1.0), Some(0.0)], true, &[]))?;
    assert_eq!(kinds(&both), [WarningKind::UnreachableSetpoint]);
    let mut x = nalgebra::dvector![0.0, 0.0];
    for _ in 0..2000 {
        x = plant.a() * &x + plant.b() * both.controller.step(x.as_slice())?.add_scalar(0.3);
    }
    assert!((x - nalgebra::dvector![0.8, 0.4]).norm() < 1e-8);
    Ok(())
}
