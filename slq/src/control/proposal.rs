//! What the user gets.

use super::setpoint::Target;
use super::tuning::Scorer;
use crate::linalg::{largest_modulus, least_squares};
use crate::system::{DelayedPlant, Phasor};
use crate::validate::{Evidence, Judgement};
use crate::{
    BestPi, Certificate, Channel, Controller, Cost, Design, Error, Goal, Margins, Matrix, ModelKind, StateSpace,
    StepResponse, Validation, Vector, Warning,
};
use nalgebra::{Complex, stack};

/// A controller, and what to know before switching it on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proposal {
    /// It has just been reset.
    pub controller: Controller,
    /// The solution of Problem 5, unless a certificate was asked for. Its state is the history, and then the integrals.
    /// With an observer it is that of Problem 4, for the model without its dead time.
    pub design: Option<Design>,
    /// The certificate, for that same state.
    pub certificate: Option<Certificate>,
    /// `None` for a known plant, and for a log of states that is too short to hold a part back.
    pub validation: Option<Validation>,
    /// `None` if the loop is not stable on the fitted model.
    pub margins: Option<Margins>,
    /// On the fitted model.
    pub response: StepResponse,
    /// Of the closed loop on the fitted model. Those that a dead time puts at zero are left out.
    pub poles: Vec<Complex<f64>>,
    /// All that come on top of [`Fit::warnings`](crate::Fit::warnings), those of the design or certificate included.
    pub warnings: Vec<Warning>,
    /// The kind of model that was designed on; `None` for a known plant.
    pub kind: Option<ModelKind>,
    /// That model, as x⁺ = Ax + Bu + `offset`, y = Cx. Each step of dead time is a state.
    pub model: StateSpace,
    /// `None` if no constant was fitted.
    pub offset: Option<Vector>,
    /// Of that model, likewise without those of a dead time.
    pub model_poles: Vec<Complex<f64>>,
    /// A process model as its transfer functions; empty for any other. A pair without an effect is left out.
    pub channels: Vec<Channel>,
    /// The weights that were given or chosen.
    pub cost: Cost,
    /// The standard deviation of the white noise on each output, as the model has it.
    pub output_noise: Vector,
    /// The standard deviation that this noise gives each input in the closed loop.
    pub input_noise: Vector,
    /// For a single loop with [`Goal::max_sensitivity`], if any PI meets that bound.
    pub pi: Option<BestPi>,
}

/// A controller about the origin, before its validation.
pub struct Draft {
    pub controller: Controller,
    pub design: Option<Design>,
    pub certificate: Option<Certificate>,
    pub poles: Vec<Phasor>,
    pub cost: Cost,
    pub pi: Option<BestPi>,
}

/// The state-space form of a plant, with the offset that makes it rest at (y, u).
pub fn resting_at(plant: &DelayedPlant, (y, u): (Vector, Vector)) -> (StateSpace, Option<Vector>) {
    let system = plant.state_space();
    let x = plant.c.tr_mul(&least_squares(
        &(&plant.c * plant.c.transpose()),
        &Matrix::from_column_slice(y.len(), 1, y.as_slice()),
    ));
    let x = stack![x; Vector::from(u.as_slice().repeat(plant.longest_delay()))].column(0).into_owned();
    let offset = &x - &system.a * &x - &system.b * u;
    (system, Some(offset))
}

impl Draft {
    /// `model` comes with its offset.
    pub fn propose(
        self,
        goal: &Goal,
        target: &Target,
        (evidence, judgement): (&Evidence, Judgement),
        (model, offset): (StateSpace, Option<Vector>),
        doubts: Vec<Warning>,
    ) -> Result<Proposal, Error> {
        let Self { mut controller, design, certificate, poles, cost, pi } = self;
        (controller.y0, controller.u0) = target.range.split(&target.operating_point);
        controller.limits[..goal.limits.len()].copy_from_slice(&goal.limits);
        let response = StepResponse::new(evidence.nominal(), &controller, target, largest_modulus(&poles))?;

        let own = design.iter().flat_map(|own| &own.warnings).chain(certificate.iter().flat_map(|own| &own.warnings));
        let mut warnings: Vec<Warning> = own.cloned().chain(doubts).chain(target.warning()).collect();
        warnings.extend(response.warnings(target, &controller));
        Ok(Proposal {
            input_noise: Scorer::nominal(evidence, &target.range, &poles).score(&controller).input_noise,
            output_noise: evidence.noise_variances.map(f64::sqrt),
            model_poles: evidence.plant_poles.clone(),
            validation: judgement.validation,
            margins: judgement.margins,
            kind: evidence.kind,
            channels: vec![],
            controller,
            design,
            certificate,
            response,
            poles,
            warnings,
            model,
            offset,
            cost,
            pi,
        })
    }
}
