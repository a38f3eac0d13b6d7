//! Named constraints and an objective.

use crate::algebra::{Sparse, Structure};
use crate::lower::{Block, Cone, Lowering, Program};
use crate::variables::Variables;
use crate::{
    Constraint, ConstraintId, Convex, Error, Mistake, Search, Settings, Solution, Solver, ToConcave, ToConvex,
};
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

/// A semidefinite program under construction.
///
/// Without an objective it is a feasibility problem. It prints its variables and constraints.
///
/// ```
/// use sdp_dsl::{Backend, Model, Status, nalgebra::{self, matrix}};
///
/// let a = matrix![-1.0, 2.0; -3.0, -4.0];
/// let mut model = Model::new();
/// let p = model.symmetric("P", 2);
/// model.constrain("positive", p.pd())?;
/// model.constrain("decrease", (a.transpose() * p + p * a).nd())?;
///
/// let solution = model.solve(Backend::default())?;
/// assert_eq!(solution.status(), Status::Optimal);
/// assert!(solution.value(p)?.cholesky().is_some());
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Model {
    pub(crate) variables: Variables,
    pub(crate) blocks: Vec<Arc<Block>>,
    /// For each constraint, its own block and the shape of its dual.
    pub(crate) constraints: Vec<(usize, (usize, usize))>,
    objective: Option<Objective>,
    /// How often the objective has been set.
    objectives: usize,
}

/// It is lowered at each solve, so that one that is replaced leaves no auxiliary variables behind.
#[derive(Debug)]
struct Objective {
    /// What is minimised.
    cost: Convex,
    /// −1 if the user maximises.
    sign: f64,
    location: &'static Location<'static>,
}

/// It differs between two models, and between any two states of one.
pub(crate) type Revision = (u64, [usize; 3]);

impl Model {
    /// A model with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a constraint. Names appear in errors and reports, and may repeat.
    ///
    /// # Errors
    /// [`Error::Mistake`] if the constraint is not well formed. It is then left out.
    #[track_caller]
    pub fn constrain(&mut self, name: impl Into<String>, constraint: Constraint) -> Result<ConstraintId, Error> {
        self.check_variables()?;
        let (name, unknowns) = (name.into(), self.variables.unknowns);
        let shape = constraint.slack.negated.affine.shape();
        match Lowering::new(&mut self.variables, &name, Location::caller()).constraint(&constraint) {
            Ok(blocks) => {
                self.blocks.extend(blocks);
                self.constraints.push((self.blocks.len() - 1, shape));
                Ok(ConstraintId { model: self.variables.model, index: self.constraints.len() - 1 })
            }
            Err(mistake) => {
                self.variables.unknowns = unknowns;
                Err(mistake.within(format!("constraint \"{name}\"")).into())
            }
        }
    }

    /// Sets the objective, an affine or convex scalar. A mistake in it is reported by [`Model::solve`].
    #[track_caller]
    pub fn minimize(&mut self, objective: impl ToConvex) {
        self.set_objective(objective.to_convex(), 1.0);
    }

    /// Sets the objective, an affine or concave scalar. A mistake in it is reported by [`Model::solve`].
    #[track_caller]
    pub fn maximize(&mut self, objective: impl ToConcave) {
        self.set_objective(-objective.to_concave(), -1.0);
    }

    #[track_caller]
    fn set_objective(&mut self, cost: Convex, sign: f64) {
        self.objective = Some(Objective { cost, sign, location: Location::caller() });
        self.objectives += 1;
    }

    /// Solves with the default [`Settings`], and checks the answer.
    ///
    /// # Errors
    /// If the model has a mistake or is too large, or the backend is missing or breaks down. A problem that is infeasible
    /// or could not be solved accurately is no error: see [`Solution::status`].
    pub fn solve(&self, backend: impl Solver) -> Result<Solution, Error> {
        self.solve_with(backend, &Settings::default())
    }

    /// Solves with the given settings, and checks the answer.
    ///
    /// # Errors
    /// As [`Model::solve`], and for settings that make no sense.
    pub fn solve_with(&self, backend: impl Solver, settings: &Settings) -> Result<Solution, Error> {
        Search::new(&backend, settings)?.finish(self)
    }

    pub(crate) fn revision(&self) -> Revision {
        (self.variables.model, [self.variables.named.len(), self.blocks.len(), self.objectives])
    }

    fn check_variables(&self) -> Result<(), Mistake> {
        self.variables.mistake.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn sign(&self) -> f64 {
        self.objective.as_ref().map_or(1.0, |objective| objective.sign)
    }

    pub(crate) fn program(&self) -> Result<Program, Mistake> {
        self.check_variables()?;
        let mut program = match &self.objective {
            Some(Objective { cost, location, .. }) => {
                let lowered = Lowering::new(&mut self.variables.clone(), "objective", location).objective(cost);
                lowered.map_err(|mistake| mistake.within("the objective"))?
            }
            None => Program {
                unknowns: self.variables.unknowns,
                cost: Sparse::zeros(1, 1).into(),
                written: None,
                blocks: vec![],
            },
        };
        program.blocks.splice(..0, self.blocks.iter().cloned());
        Ok(program)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let program = self.program();
        let goal = match (&self.objective, &program) {
            (None, _) => "find a feasible point".into(),
            (Some(objective), Ok(_)) => if objective.sign > 0.0 { "minimise" } else { "maximise" }.into(),
            (Some(_), Err(mistake)) => mistake.to_string(),
        };
        let (unknowns, blocks) = program
            .as_ref()
            .map_or((self.variables.unknowns, &self.blocks), |program| (program.unknowns, &program.blocks));
        let names =
            self.variables.named.iter().map(|variable| &variable.name).chain(blocks.iter().map(|block| &block.name));
        let width = names.map(|name| name.chars().count()).max().unwrap_or(0);
        writeln!(f, "{goal}, with {unknowns} unknowns\nvariables")?;
        for variable in &self.variables.named {
            let (rows, cols, unknowns) = (variable.layout.rows, variable.layout.cols, variable.layout.unknowns());
            let kind = match &variable.layout.structure {
                Structure::Full if (rows, cols) == (1, 1) => "scalar",
                Structure::Full => "full",
                Structure::Symmetric => "symmetric",
                Structure::Skew => "skew",
                Structure::Diagonal => "diagonal",
                Structure::Pattern(pattern) if pattern.symmetric => "symmetric pattern",
                Structure::Pattern(_) => "pattern",
            };
            writeln!(f, "  {:width$}  {rows}×{cols} {kind}, {unknowns} free", variable.name)?;
        }
        write!(f, "constraints")?;
        for block in blocks {
            write!(f, "\n  {:width$}  {}", block.name, block.describe())?;
            if block.cone == Cone::Semidefinite && block.partition.len() > 1 {
                let sides: Vec<String> = block.partition.iter().map(usize::to_string).collect();
                write!(f, ", blocks {}", sides.join(" + "))?;
            }
        }
        Ok(())
    }
}
