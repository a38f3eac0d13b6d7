//! Named constraints and an objective.

use crate::algebra::{Affine, Sparse, Structure};
use crate::lower::{Block, Cone, Lowering, Program};
use crate::variables::Variables;
use crate::{Constraint, ConstraintId, Convex, Error, Mistake, Settings, Solution, Solver, ToConcave, ToConvex};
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
    pub(crate) objective: Option<Result<Objective, Mistake>>,
}

#[derive(Debug)]
pub(crate) struct Objective {
    /// What is minimised.
    pub cost: Affine,
    /// −1 if the user maximises.
    pub sign: f64,
    pub blocks: Vec<Arc<Block>>,
}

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
        self.set_objective(&objective.to_convex(), 1.0);
    }

    /// Sets the objective, an affine or concave scalar. A mistake in it is reported by [`Model::solve`].
    #[track_caller]
    pub fn maximize(&mut self, objective: impl ToConcave) {
        self.set_objective(&-objective.to_concave(), -1.0);
    }

    #[track_caller]
    fn set_objective(&mut self, cost: &Convex, sign: f64) {
        self.objective =
            Some(match Lowering::new(&mut self.variables, "objective", Location::caller()).objective(cost) {
                Ok((cost, blocks)) => Ok(Objective { cost, sign, blocks }),
                Err(mistake) => Err(mistake.within("the objective")),
            });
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
        let program = self.program()?;
        let (verdict, report) = crate::solve::solve(&program, &backend, settings)?;
        Ok(Solution::new(self, &program, verdict, report))
    }

    fn check_variables(&self) -> Result<(), Mistake> {
        self.variables.mistake.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn sign(&self) -> f64 {
        self.objective.iter().flatten().next().map_or(1.0, |objective| objective.sign)
    }

    pub(crate) fn program(&self) -> Result<Program, Mistake> {
        self.check_variables()?;
        let mut program = Program {
            unknowns: self.variables.unknowns,
            cost: Sparse::zeros(1, 1).into(),
            blocks: self.blocks.clone(),
        };
        if let Some(objective) = &self.objective {
            let objective = objective.as_ref().map_err(Mistake::clone)?;
            program.cost = objective.cost.clone();
            program.blocks.extend_from_slice(&objective.blocks);
        }
        Ok(program)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let goal = match &self.objective {
            None => "find a feasible point".into(),
            Some(Ok(objective)) => if objective.sign > 0.0 { "minimise" } else { "maximise" }.into(),
            Some(Err(mistake)) => mistake.to_string(),
        };
        let objective_blocks = self.objective.iter().flatten().flat_map(|objective| &objective.blocks);
        let blocks: Vec<&Arc<Block>> = self.blocks.iter().chain(objective_blocks).collect();
        let names =
            self.variables.named.iter().map(|variable| &variable.name).chain(blocks.iter().map(|block| &block.name));
        let width = names.map(|name| name.chars().count()).max().unwrap_or(0);
        writeln!(f, "{goal}, with {} unknowns\nvariables", self.variables.unknowns)?;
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
