//! Named constraints and an objective.

mod declare;
mod display;

use crate::curved::Logarithm;
use crate::lower::{Lowering, Stated, round_off};
use crate::program::Program;
use crate::variables::Variables;
use crate::{Constraint, ConstraintId, Convex, Error, Expr, Mistake, MistakeKind, ToConcave, ToConvex, ToExpr};
use std::panic::Location;

/// A semidefinite program under construction.
///
/// Without an objective it is a feasibility problem. It prints its objective, constraints, variables and constants.
/// A clone shares the variables and constraints that there are so far, and then goes its own way.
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
    pub(crate) constraints: Vec<Stated>,
    pub(crate) objective: Option<Objective>,
    /// How often the objective has been set, or a constraint replaced.
    edits: usize,
}

impl Clone for Model {
    fn clone(&self) -> Self {
        let Variables { lineage, named, unknowns, .. } = &self.variables;
        let lineage = lineage.forked(named.len(), *unknowns, self.constraints.len());
        let variables = Variables { lineage, ..self.variables.clone() };
        Self { variables, constraints: self.constraints.clone(), objective: self.objective.clone(), edits: self.edits }
    }
}

/// It is lowered at each solve, so that one that is replaced leaves no auxiliary variables behind.
#[derive(Clone, Debug)]
pub(crate) struct Objective {
    /// What is minimised.
    pub cost: Convex,
    /// −1 if the user maximises.
    pub sign: f64,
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
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// let p = model.symmetric("P", 2);
    /// model.constrain("positive", p.pd())?;
    /// assert!(model.constrain("not square", p.row(0).pd()).is_err());
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Mistake`] if the constraint is not well formed. It is then left out.
    #[track_caller]
    pub fn constrain(&mut self, name: impl Into<String>, constraint: Constraint) -> Result<ConstraintId, Error> {
        let stated = self.state(&name.into(), &constraint)?;
        Ok(self.add(stated))
    }

    /// ‖v‖ ≤ t for the column (t, v). Its multiplier is a column like that one, as conic solvers give it.
    #[doc(hidden)]
    #[track_caller]
    pub fn constrain_second_order(&mut self, name: &str, column: &Expr) -> Result<ConstraintId, Error> {
        let stated = Lowering::new(&mut self.variables, name, Location::caller()).second_order_cone(column)?;
        Ok(self.add(stated))
    }

    fn add(&mut self, stated: Stated) -> ConstraintId {
        self.constraints.push(stated);
        ConstraintId { branch: self.variables.lineage.branch, index: self.constraints.len() - 1 }
    }

    /// Adds a list of constraints, named `name[0]`, `name[1]` and so on.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// let x = model.vector("x", 3);
    /// model.constrain_all("box", [x.geq(0), x.leq([1.0, 2.0, f64::INFINITY])])?;
    /// model.constrain_all("ascending", (1..3).map(|k| x.at(k).geq(x.at(k - 1))))?;
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Mistake`] if one is not well formed. All are then left out.
    #[track_caller]
    pub fn constrain_all(
        &mut self,
        name: impl Into<String>,
        constraints: impl IntoIterator<Item = Constraint>,
    ) -> Result<Vec<ConstraintId>, Error> {
        let (name, before, mut ids) = (name.into(), (self.constraints.len(), self.variables.unknowns), Vec::new());
        for (index, constraint) in constraints.into_iter().enumerate() {
            let added = self.constrain(format!("{name}[{index}]"), constraint);
            if added.is_err() {
                self.constraints.truncate(before.0);
                self.variables.unknowns = before.1;
            }
            ids.push(added?);
        }
        Ok(ids)
    }

    /// Constrains a square expression to equal its transpose, and returns its symmetric part, which can stand in an LMI.
    ///
    /// ```
    /// use sdp_dsl::{Model, lmi, nalgebra::{self, matrix}};
    ///
    /// let (x0, x1) = (matrix![1.0, 0.5, 0.0; 0.0, 1.0, 2.0], matrix![0.5, 0.0, 1.0; 1.0, 2.0, 0.0]);
    /// let mut model = Model::new();
    /// let q = model.matrix("Q", 3, 2);
    /// let p = model.constrain_symmetric("X₀Q", x0 * q)?;
    /// model.constrain("stable", lmi![[p, x1 * q], [_, p]].pd())?;
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Mistake`] if the expression has one, or is not square.
    #[track_caller]
    pub fn constrain_symmetric(&mut self, name: impl Into<String>, x: impl ToExpr) -> Result<Expr, Error> {
        let x = crate::curved::square(x.to_expr(), "constrain_symmetric");
        let (sum, (rows, cols)) = (x.he().vec().function(), x.shape());
        let difference = (&x - x.transpose()).vec().transform(|difference| match &sum {
            Ok(sum) => round_off::beside(difference, sum, &self.variables.named),
            Err(_) => difference.clone(),
        });
        let mut constraint = difference.reshape(rows, cols).equals(0);
        constraint.comparison.sides = [x.formula(), x.formula().marked("ᵀ")];
        self.constrain(name, constraint)?;
        Ok((x.he() / 2).shown_as(x.formula()))
    }

    /// Puts another constraint in the place of one, which keeps its name and its id.
    ///
    /// ```
    /// use sdp_dsl::{Backend, Model};
    ///
    /// let mut model = Model::new();
    /// let t = model.scalar("t");
    /// let bound = model.constrain("bound", t.geq(1))?;
    /// model.minimize(t);
    /// let mut tighter = model.clone();
    /// tighter.replace(bound, t.geq(2))?;
    /// assert!(tighter.solve(Backend::default())?.objective()? > model.solve(Backend::default())?.objective()?);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Mistake`] if the id is of another model, or the constraint is not well formed. The old one then stays.
    #[track_caller]
    pub fn replace(&mut self, id: ConstraintId, constraint: Constraint) -> Result<(), Error> {
        let Some(old) = self.constraints.get(id.index).filter(|_| self.variables.lineage.owns_constraint(id)) else {
            return Err(Mistake::new(MistakeKind::Foreign, "the constraint belongs to another model").into());
        };
        let (name, room, end) = (old.own_block().name.clone(), old.auxiliary.clone(), self.variables.unknowns);
        let mut stated = self.state(&name, &constraint)?;
        // The unknowns of the old one are used again where they suffice, so that a sweep does not grow the model.
        if stated.auxiliary.len() <= room.len() {
            if !stated.auxiliary.is_empty() {
                self.variables.unknowns = room.start;
                stated = self.state(&name, &constraint).inspect_err(|_| self.variables.unknowns = end)?;
            }
            (stated.auxiliary, self.variables.unknowns) = (room, end);
        }
        self.constraints[id.index] = stated;
        self.edits += 1;
        Ok(())
    }

    /// Reports the mistake that [`Model::constrain`] would, and adds nothing.
    #[doc(hidden)]
    #[track_caller]
    pub fn check_constraint(&mut self, name: &str, constraint: &Constraint) -> Result<(), Error> {
        self.variables.unknowns = self.state(name, constraint)?.auxiliary.start;
        Ok(())
    }

    #[track_caller]
    fn state(&mut self, name: &str, constraint: &Constraint) -> Result<Stated, Mistake> {
        self.check_variables()?;
        let unknowns = self.variables.unknowns;
        Lowering::new(&mut self.variables, name, Location::caller()).constraint(constraint).map_err(|mistake| {
            self.variables.unknowns = unknowns;
            mistake.within(format!("constraint \"{name}\""))
        })
    }

    /// Sets the objective, an affine or convex scalar. A mistake in it is reported by [`Model::solve`].
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// model.constrain("given", t.geq(2))?;
    /// model.minimize(t);
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    #[track_caller]
    pub fn minimize(&mut self, objective: impl ToConvex) {
        self.set_objective(objective.to_convex(), 1.0);
    }

    /// Sets the objective, an affine or concave scalar. A mistake in it is reported by [`Model::solve`].
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// model.constrain("given", t.leq(2))?;
    /// model.maximize(t);
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    #[track_caller]
    pub fn maximize(&mut self, objective: impl ToConcave) {
        self.set_objective(-objective.to_concave(), -1.0);
    }

    #[track_caller]
    fn set_objective(&mut self, cost: Convex, sign: f64) {
        self.objective = Some(Objective { cost, sign, location: Location::caller() });
        self.edits += 1;
    }

    pub(crate) fn revision(&self) -> Revision {
        (self.variables.lineage.branch, [self.variables.named.len(), self.constraints.len(), self.edits])
    }

    fn check_variables(&self) -> Result<(), Mistake> {
        self.variables.mistake.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn sign(&self) -> f64 {
        self.objective.as_ref().map_or(1.0, |objective| objective.sign)
    }

    /// The way back from the cost of the program, if a root stands in for a logarithm there.
    pub(crate) fn logarithm(&self) -> Option<Logarithm> {
        Some(self.objective.as_ref()?.cost.as_root().ok()??.1)
    }

    pub(crate) fn program(&self) -> Result<Program, Mistake> {
        self.check_variables()?;
        let mut program = match &self.objective {
            Some(Objective { cost, location, .. }) => {
                let lowered = Lowering::new(&mut self.variables.clone(), "objective", location).objective(cost);
                lowered.map_err(|mistake| mistake.within("the objective"))?
            }
            None => Program::feasibility(self.variables.unknowns, vec![]),
        };
        program.blocks.splice(..0, self.constraints.iter().flat_map(|constraint| &constraint.blocks).cloned());
        Ok(program)
    }
}
