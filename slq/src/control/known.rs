//! Controllers for a known plant.

use super::goal::INTEGRAL_OVER_RESPONSE;
use super::proposal::Draft;
use super::setpoint::Target;
use crate::identify::OperatingRange;
use crate::linalg::{eigenvalues, require_shape};
use crate::synthesis::{Lqg, Tuning, response_time};
use crate::system::{DelayedPlant, LONGEST_DEAD_TIME, System};
use crate::validate::Evidence;
use crate::{
    Controller, Cost, DesignMethod, Error, Goal, Matrix, Options, Plant, Proposal, Sensor, Vector, Warning, WarningKind,
};

fn measured_by(plant: &Plant, c: Matrix, delay: usize) -> DelayedPlant {
    DelayedPlant { a: plant.a().clone(), b: plant.b().clone(), c, delays: vec![delay; plant.states()] }
}

impl Plant {
    /// The law u = Lx. With a setpoint, it leads this plant to the nearest state at which it can rest.
    ///
    /// # Errors
    /// Unless the gain is m × n and finite.
    pub fn controller(&self, gain: &Matrix) -> Result<Controller, Error> {
        require_shape("the gain", gain, (self.inputs(), self.states()))?;
        let (mut controller, identity) = (Controller::new(gain)?, Matrix::identity(self.states(), self.states()));
        let range = OperatingRange::of_plant(&measured_by(self, identity.clone(), 0), 'x');
        controller.feedforward = Target::new(range, Vector::repeat(self.states(), 1.0), &[]).feedforward(&controller);
        controller.setpoint_rate = response_time(&(self.a() + self.b() * gain), self.b().clone(), &identity).recip();
        Ok(controller)
    }

    /// Of a gain on the state. `None` if the loop is not stable.
    #[cfg(feature = "cli")]
    pub(crate) fn margins(&self, controller: &Controller) -> Option<crate::Margins> {
        let (n, spreads) = (self.states(), Vector::repeat(self.inputs(), 1.0));
        let plant = System::Delayed(measured_by(self, Matrix::identity(n, n), 0));
        let evidence = Evidence::of_plant(plant, eigenvalues(self.a()), spreads, Vector::zeros(n));
        evidence.judge(controller, &self.poles(controller.gain()).ok()?).margins
    }
}

/// The LQG controller of a known plant with its sensor: the gain of [`design`](crate::design()), on the state as a Kalman
/// filter predicts it across the sensor's delay. Of the goal, the setpoint of the outputs, the integral action and the limits
/// are used.
///
/// ```
/// use slq::{Cost, DesignMethod, Goal, Options, Plant, Sensor, nalgebra::{self, dmatrix}};
///
/// let plant = Plant::new(dmatrix![1.1], dmatrix![1.0])?.with_noise(dmatrix![0.01])?;
/// let sensor = Sensor::new(dmatrix![2.0])?.with_noise(dmatrix![0.04])?.with_delay(3)?;
/// let cost = Cost::new(dmatrix![1.0], dmatrix![1.0])?;
/// let proposal = slq::design_observer(&plant, &sensor, &cost, &Goal::default(), DesignMethod::Sdp, &Options::default())?;
/// assert!(proposal.poles.iter().all(|pole| pole.norm_sqr() < 1.0) && proposal.controller.lags() == 4);
/// # Ok::<(), slq::Error>(())
/// ```
///
/// # Errors
/// As [`design`](crate::design()), with [`Error::NotStabilizable`] also for a mode that no output shows. [`Error::Input`]
/// for multiplicative noise, a delay above 1,000 steps, and a goal that needs a log.
pub fn design_observer(
    plant: &Plant,
    sensor: &Sensor,
    cost: &Cost,
    goal: &Goal,
    method: DesignMethod,
    options: &Options,
) -> Result<Proposal, Error> {
    let (n, outputs) = (plant.states(), sensor.outputs());
    cost.require_sizes(n, plant.inputs())?;
    require_shape("the sensor's C", &sensor.c, (outputs, n))?;
    goal.check(outputs, plant.inputs())?;
    if goal.certify.is_some() || goal.max_sensitivity.is_some() || goal.model.is_some() || goal.second_log.is_some() {
        return Err(Error::Input(
            "a certificate, a bound on the sensitivity, a kind of model and a second log all need a log".into(),
        ));
    } else if !plant.multiplicative.is_empty() {
        return Err(Error::Input(
            "with multiplicative noise the gain and the filter cannot be designed apart, so there is no observer"
                .into(),
        ));
    } else if sensor.delay > LONGEST_DEAD_TIME {
        return Err(Error::Input(format!(
            "an observer can wait for {LONGEST_DEAD_TIME} steps, and the sensor's delay is {}",
            sensor.delay
        )));
    }
    let model = measured_by(plant, sensor.c.clone(), sensor.delay);
    let target = Target::new(OperatingRange::of_plant(&model, 'y'), Vector::repeat(outputs, 1.0), &goal.setpoint);
    let mut lqg = Lqg::new(model.clone(), cost.clone(), &target.range, &target.following, goal.integral);
    let (mut tuning, mut warnings) = (Tuning { effort: 1.0, input_noise: 0.0, load_noise: 0.0 }, Vec::new());
    match plant.noise().filter(|noise| noise.amax() > 0.0) {
        Some(noise) => lqg = lqg.with_noise(noise.clone(), sensor.noise.clone()),
        None => {
            tuning.input_noise = 1.0;
            let message = "the plant has no noise, so the filter is designed for noise of variance 1 at each input and each output. \
                           Give the plant and the sensor their noise";
            warnings.push(Warning::new(WarningKind::Ignored, message));
        }
    }
    let default_time = || INTEGRAL_OVER_RESPONSE * lqg.trial_gain(1.0).map_or(1.0, |gain| lqg.response_time(&gain));
    let tuning = lqg.with_integral_time(tuning, goal.integral_time.unwrap_or_else(default_time));
    let (controller, design, poles) = lqg.solve(tuning, method, &options.timed())?;

    let (system, spreads) = (model.state_space(), Vector::repeat(plant.inputs(), 1.0));
    let evidence = Evidence::of_plant(System::Delayed(model), eigenvalues(plant.a()), spreads, sensor.noise.diagonal());
    let judgement = evidence.judge(&controller, &poles);
    let draft = Draft { controller, design: Some(design), certificate: None, poles, cost: cost.clone(), pi: None };
    draft.propose(goal, &target, (&evidence, judgement), (system, None), warnings)
}
