//! The LMIs of the designs as models, in the plant's own coordinates, to print, export or extend.
//!
//! ```
//! use sdp_control::nalgebra::{self, dmatrix};
//! use sdp_control::sdp_dsl::Backend;
//! use sdp_control::{Plant, Spec, System, problems};
//!
//! // ẋ = x + w + u and z = (x, u), with a limit on the variance of x.
//! let system = System::continuous(dmatrix![1.0], dmatrix![1.0, 1.0], dmatrix![1.0; 0.0], dmatrix![0.0, 0.0; 0.0, 1.0])?;
//! let mut statement = problems::state_feedback(&[Plant::new(system, 0, 1)?], &[Spec::h2()])?;
//! let (q, y) = (statement.variable("Q")?, statement.variable("Y")?);
//! statement.model.constrain("variance", q.leq(0.1))?;
//! println!("{}", statement.model);
//!
//! let solution = statement.model.solve(Backend::default())?;
//! assert!((solution.scalar(y)? / solution.scalar(q)? + 6.0).abs() < 1e-4);
//! # Ok::<(), sdp_control::Error>(())
//! ```

use crate::analysis::blocks_of;
use crate::frame::Structure;
use crate::lmis::Program;
use crate::plant::{Blocks, require_alike};
use crate::spec::Demands;
use crate::{Error, Plant, Spec};
use sdp_dsl::{Model, Var};
use sdp_lti::System;
use sdp_lti::internal::identity;

/// A model, and its variables.
#[derive(Debug)]
pub struct Statement {
    /// The program.
    pub model: Model,
    variables: Vec<(String, Var)>,
}

impl Statement {
    fn new(Program { model, variables }: Program) -> Self {
        Self { model, variables }
    }

    fn of(structure: Structure, vertices: &[Blocks], specs: &[Spec]) -> Result<Self, Error> {
        let first = require_alike(vertices)?;
        let demands = Demands::new(specs, first.d11.shape(), first.time)?;
        Ok(Self::new(structure.state(vertices, &demands)?.minimising().program))
    }

    /// The variable that the model prints under this name.
    ///
    /// # Errors
    /// If there is none. The message lists the names.
    pub fn variable(&self, name: &str) -> Result<Var, Error> {
        self.variables.iter().find(|(own, _)| own == name).map(|(_, variable)| *variable).ok_or_else(|| {
            let names: Vec<&str> = self.variables.iter().map(|(own, _)| own.as_str()).collect();
            Error::Input(format!("there is no variable {name:?}; the variables are {}", names.join(", ")))
        })
    }
}

/// The least level `gamma` of [`hinfsyn`](crate::hinfsyn), in `R` and `S`, with the controller eliminated.
///
/// # Errors
/// If the plant has no states, measurements, disturbances or errors.
pub fn hinfsyn(plant: &Plant) -> Result<Statement, Error> {
    let blocks = plant.with_measurements()?;
    require_alike(std::slice::from_ref(&blocks))?;
    Demands::new(&[Spec::hinf()], blocks.d11.shape(), blocks.time)?;
    Ok(Statement::new(Program::least_hinf_level(&blocks, &blocks.dual(), &identity(blocks.states()))?))
}

/// The program of [`state_feedback`](crate::state_feedback), in `Q` and `Y` = KQ. It minimises Σ weight·norm².
///
/// # Errors
/// If the vertices differ in size or time, or a spec does not fit them.
pub fn state_feedback(vertices: &[Plant], specs: &[Spec]) -> Result<Statement, Error> {
    let plants = vertices.iter().map(|vertex| Ok(vertex.measuring_the_state()?.blocks()));
    Statement::of(Structure::StateFeedback, &plants.collect::<Result<Vec<_>, Error>>()?, specs)
}

/// The program of [`output_feedback`](crate::output_feedback), and with [`Spec::h2`] alone that of [`h2syn`](crate::h2syn).
/// Its variables are `X`, `Y`, and the Â, B̂, Ĉ and D̂ of Scherer, Gahinet and Chilali (1997) as `A`, `B`, `C` and `D`, for the
/// plant without D₂₂. There is no `D` where a continuous H2 norm dictates it.
///
/// # Errors
/// If the plant has no states or measurements, or a spec does not fit it.
pub fn output_feedback(plant: &Plant, specs: &[Spec]) -> Result<Statement, Error> {
    Statement::of(Structure::OutputFeedback, &[plant.with_measurements()?], specs)
}

/// The program in `Q` that proves the specs of a polytope with no controller. With no spec it is that of
/// [`robust_stability`](crate::robust_stability), and with [`Spec::hinf`] that of [`robust_gain`](crate::robust_gain).
///
/// # Errors
/// As [`state_feedback`].
pub fn analysis(vertices: &[System], specs: &[Spec]) -> Result<Statement, Error> {
    Statement::of(Structure::None, &blocks_of(vertices)?, specs)
}
