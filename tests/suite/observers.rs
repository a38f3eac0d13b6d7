//! The controller of a known plant with its sensor, and setpoints that change.

use crate::outputs::{propose, tanks};
use crate::process_plants::{Weights, learn};
use crate::process_rig::{Experiment, Flaw, ProcessRig, Shape};
use crate::rig::{Rig, as_outputs, radius};
use crate::support::eye;
use lmi_gallery::{Matrix, Outcome};
use nalgebra::dmatrix;
use slq::{Controller, Cost, DesignMethod, Error, FitOptions, Goal, Options, Plant, Sensor, design_observer};

on_every_backend! {
    fn an_observer_is_the_lqg_optimum_of_the_plant_with_its_delay_as_states(backend) {
        for (a, delay) in [(dmatrix![0.9, 0.2; 0.0, 0.7], 0), (dmatrix![0.9, 0.2; 0.0, 0.7], 6), (dmatrix![1.02, 0.2; 0.2, 1.02], 2)] {
            let (b, c) = (dmatrix![0.1; 1.0], dmatrix![1.0, 0.0]);
            let rig = Rig::new(a.clone(), b.clone(), c, delay).unwrap();
            let c = rig.c.columns(0, 2).into_owned();
            let plant = Plant::new(a, b.clone())?.with_noise(0.04 * &b * b.transpose())?;
            let sensor = Sensor::new(c.clone())?.with_noise(dmatrix![0.0025])?.with_delay(delay)?;
            let cost = Cost::new(c.tr_mul(&c), dmatrix![0.1])?;
            let proposal = design_observer(&plant, &sensor, &cost, &Goal::default(), DesignMethod::Sdp, &backend.into())?;
            assert!((rig.cost_ratio(&proposal.controller.state_space()) - 1.0).abs() < 1e-6);
            assert!(proposal.design.unwrap().solved_by.starts_with("Problem 4"));
        }
    }
}

#[test]
fn an_observer_holds_a_setpoint_under_a_load_with_more_or_fewer_outputs_than_inputs() -> Outcome {
    let a = dmatrix![1.05, 0.2, 0.0; 0.0, 0.7, 0.1; 0.0, 0.0, 0.5];
    let (one, two) = (dmatrix![0.0; 0.3; 1.0], dmatrix![0.0, 0.1; 0.3, 0.0; 1.0, 0.5]);
    for (b, c) in [(one, Matrix::identity(2, 3)), (two.clone(), Matrix::identity(1, 3)), (two, Matrix::identity(2, 3))]
    {
        let (mut goal, inputs) = (Goal::default(), b.ncols());
        (goal.integral, goal.setpoint) = (true, [Some(1.0), None][..c.nrows()].into());
        let plant = Plant::new(a.clone(), b.clone())?.with_noise(0.01 * eye(3))?;
        let sensor = Sensor::new(c.clone())?.with_noise(0.01 * eye(c.nrows()))?;
        let cost = Cost::new(eye(3), eye(inputs))?;
        let mut controller =
            design_observer(&plant, &sensor, &cost, &goal, DesignMethod::Sdp, &Options::default())?.controller;
        let mut x = nalgebra::dvector![0.0, 0.0, 0.0];
        for setpoint in [1.0, -2.0] {
            controller.set_setpoint(&[setpoint, 7.0][..c.nrows()])?;
            for _ in 0..3000 {
                // The model is wrong too.
                x = 0.98 * &a * &x + &b * controller.step((&c * &x).as_slice())?.add_scalar(0.3);
            }
            assert!((x[0] - setpoint).abs() < 1e-8, "{x}");
        }
    }
    Ok(())
}

#[test]
fn a_mode_that_no_output_shows_is_named() -> Outcome {
    let plant = Plant::new(dmatrix![0.5, 0.0; 0.0, 1.2], dmatrix![1.0; 1.0])?.with_noise(eye(2))?;
    let (sensor, cost) = (Sensor::new(dmatrix![1.0, 0.0])?, Cost::new(eye(2), eye(1))?);
    let outcome = design_observer(&plant, &sensor, &cost, &Goal::default(), DesignMethod::Sdp, &Options::default());
    assert!(matches!(outcome, Err(Error::NotStabilizable(reason)) if reason.contains("not detectable")));
    Ok(())
}

/// The outputs and the inputs about rest at y = 20 and u = 3, under setpoints that each last so many steps.
fn follow(rig: &ProcessRig, mut controller: Controller, setpoints: &[f64], steps: usize) -> (Vec<f64>, Vec<f64>) {
    let mut inputs = Vec::new();
    controller.start(&[20.0], &[3.0]).unwrap();
    let outputs = rig.run(setpoints.len() * steps, |k, y| {
        controller.set_setpoint(&[20.0 + setpoints[k / steps]]).unwrap();
        inputs.push(controller.step(&[20.0 + y]).unwrap()[0] - 3.0);
        inputs[k]
    });
    (outputs, inputs)
}

#[test]
fn a_new_setpoint_gives_no_kick_and_one_out_of_reach_no_wind_up() -> Outcome {
    let rig = ProcessRig::new(&Shape::of_lags(&[3.0, 1.0], 1.0), 30);
    let data = as_outputs(&rig.log(Experiment::Binary, Flaw::None, 0), 1, None);
    for max_sensitivity in [Some(1.6), None] {
        let (models, mut goal) = (data.identify(&FitOptions::default())?, Goal::default());
        (goal.integral, goal.max_sensitivity, goal.limits) = (true, max_sensitivity, vec![(0.0, 6.0)]);
        let controller = models.controller(&models.default_cost(), &goal, &Options::default())?.controller;
        assert_eq!(controller.has_observer(), max_sensitivity.is_some());
        let (y, u) = follow(&rig, controller, &[0.0, 1.0, 10.0, 1.0], 1000);
        assert!(
            u[..=1000].iter().all(|u| u.abs() < 1e-9)
                && u[1000..2000].windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.6)
        );
        assert!(y[..2000].iter().all(|&y| y < 1.05) && (y[1999] - 1.0).abs() < 1e-4);
        // The limit holds the output at 3. Wound up for 1,000 steps, the input would stay there for thousands.
        assert!(u[2999] == 3.0 && u[3050] < 3.0 && y[3000..].iter().all(|&y| y > 0.9) && (y[3999] - 1.0).abs() < 1e-4);
    }
    Ok(())
}

#[test]
fn an_integrating_plant_follows_a_setpoint() -> Outcome {
    let rig = ProcessRig::new(&Shape::new(&[0.0, 1.0], &[1.0], 0.5), 30);
    let proposal = learn(&as_outputs(&rig.log(Experiment::Binary, Flaw::None, 0), 1, None), Weights::Chosen)?;
    assert!(proposal.channels[0].integrates && (proposal.channels[0].gain * 30.0 - 1.0).abs() < 0.01);
    assert!((proposal.controller.operating_point().1[0] - 3.0).abs() < 0.01);
    let (y, _) = follow(&rig, proposal.controller, &[0.0, 1.0], 600);
    assert!(y[599].abs() < 1e-6 && (y[1199] - 1.0).abs() < 1e-6);
    Ok(())
}

#[test]
fn without_integral_action_a_setpoint_is_met_as_the_model_has_it() -> Outcome {
    let (rig, mut x) = (tanks(2), nalgebra::DVector::zeros(4));
    let mut controller = propose(&as_outputs(&rig.log(3000, 0), 1, None), &rig.weights(), &Goal::default())?.controller;
    assert!(radius(&rig.closed_loop(&controller.state_space())) < 1.0);
    controller.set_setpoint(&[1.5])?;
    (0..300).for_each(|_| x = &rig.a * &x + &rig.b * controller.step((&rig.c * &x).as_slice()).unwrap());
    assert!(((&rig.c * &x)[0] - 1.5).abs() < 0.05);

    // At rest x2 = u and x1 = 2u.
    let (plant, mut x) = (Plant::new(dmatrix![0.9, 0.2; 0.0, 0.5], dmatrix![0.0; 0.5])?, nalgebra::dvector![0.0, 0.0]);
    let mut controller = plant.controller(&dmatrix![-0.7, -0.4])?;
    controller.set_setpoint(&[1.0, 0.5])?;
    controller.set_setpoint(&[f64::NAN; 2])?;
    (0..300).for_each(|_| x = plant.a() * &x + plant.b() * controller.step(x.as_slice()).unwrap());
    assert!((x - nalgebra::dvector![1.0, 0.5]).norm() < 1e-9 && controller.set_setpoint(&[1.0]).is_err());
    Ok(())
}
