//! The result of a solve.

use crate::curved::Evaluated;
use crate::lower::{Cone, Program};
use crate::solve::Verdict;
use crate::variables::Declared;
use crate::{Concave, ConstraintId, Convex, Error, Expr, Mistake, MistakeKind, Model, Report, ToConvex, ToExpr, Var};
use nalgebra::DMatrix;
use std::fmt;

/// A verdict, checked on the model as it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The point is feasible and, if there is an objective, optimal.
    Optimal,
    /// A certificate shows that no point is feasible.
    Infeasible,
    /// There is a feasible point, and a ray along which the objective improves without limit.
    Unbounded,
    /// There is a point, but it misses the accepted accuracy. Nothing is known of the problem.
    Inaccurate,
    /// There is neither a point nor a certificate that checks. Nothing is known of the problem.
    Failed,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::Inaccurate => "inaccurate",
            Self::Failed => "failed",
        })
    }
}

/// What has a value at a solution: anything affine, [`Convex`] or [`Concave`].
pub trait Evaluate {
    /// A convex expression, and the sign that turns its value into this one's.
    #[doc(hidden)]
    #[track_caller]
    fn signed_convex(&self) -> (f64, Convex);
}

impl<T: ToExpr> Evaluate for T {
    fn signed_convex(&self) -> (f64, Convex) {
        (1.0, self.to_convex())
    }
}

macro_rules! evaluate_curved {
    ($($curved:ty => |$own:ident| $signed:expr),*) => {$(
        impl Evaluate for $curved {
            fn signed_convex(&self) -> (f64, Convex) {
                let $own = self;
                $signed
            }
        }
    )*};
}

evaluate_curved!(
    Convex => |own| (1.0, own.to_convex()),
    &Convex => |own| (1.0, own.to_convex()),
    Concave => |own| (-1.0, own.negated.clone()),
    &Concave => |own| (-1.0, own.negated.clone())
);

/// A verdict with its evidence. Values can be read only if it is [`Status::Optimal`], except through
/// [`Solution::unchecked_value`].
///
/// ```
/// use sdp_dsl::{Backend, Model, Status};
///
/// let mut model = Model::new();
/// let x = model.scalar("x");
/// model.constrain("low", x.leq(0))?;
/// model.constrain("high", x.geq(1))?;
///
/// let solution = model.solve(Backend::default())?;
/// assert_eq!(solution.status(), Status::Infeasible);
/// assert_eq!(solution.report().conflicts, ["low", "high"]);
/// assert!(solution.value(x).is_err());
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a solve can end as infeasible or inaccurate: read its status or a value"]
pub struct Solution {
    model: u64,
    variables: Vec<Declared>,
    report: Report,
    x: Option<Vec<f64>>,
    objective: f64,
    /// One a constraint: its dual, or its part of the certificate.
    multipliers: Vec<DMatrix<f64>>,
}

impl Solution {
    pub(crate) fn new(model: &Model, program: &Program, verdict: &Verdict, report: Report) -> Self {
        let duals = match verdict {
            Verdict::Optimal(point) | Verdict::Inaccurate(point) => &point.multipliers.duals[..],
            Verdict::Infeasible(duals, _) => duals,
            _ => &[],
        };
        let multipliers = model.constraints.iter().filter_map(|&(block, (rows, cols))| {
            let dual = duals.get(block)?;
            Some(match program.blocks[block].cone {
                // The block of a Schur complement is larger than the constraint.
                Cone::Semidefinite => dual.view((0, 0), (rows, cols)).into_owned(),
                _ => DMatrix::from_iterator(rows, cols, dual.iter().copied().take(rows * cols)),
            })
        });
        Self {
            model: model.variables.model,
            variables: model.variables.named.clone(),
            objective: verdict.point().map_or(f64::NAN, |point| model.sign() * point.objective.value),
            multipliers: multipliers.collect(),
            report,
            x: verdict.point().map(|point| point.x()[..model.variables.unknowns].to_vec()),
        }
    }

    /// The verdict.
    pub fn status(&self) -> Status {
        self.report.status
    }

    /// The evidence, with iterations and time.
    pub fn report(&self) -> &Report {
        &self.report
    }

    fn no_value(&self) -> Error {
        Error::NoValue { status: self.status(), reason: self.report.reason.clone() }
    }

    fn require(&self, status: Status) -> Result<(), Error> {
        if self.status() == status { Ok(()) } else { Err(self.no_value()) }
    }

    /// The optimal value; 0 for a feasibility problem.
    ///
    /// # Errors
    /// [`Error::NoValue`] unless the status is optimal.
    pub fn objective(&self) -> Result<f64, Error> {
        self.require(Status::Optimal).map(|()| self.objective)
    }

    /// The value of a variable or of any expression. Outside its domain a convex function is ∞, and a concave one −∞.
    ///
    /// # Errors
    /// [`Error::NoValue`] unless the status is optimal; [`Error::Mistake`] if the expression has one.
    #[track_caller]
    pub fn value(&self, expression: impl Evaluate) -> Result<DMatrix<f64>, Error> {
        self.require(Status::Optimal)?;
        self.unchecked_value(expression)
    }

    /// The value of a 1×1 expression.
    ///
    /// # Errors
    /// As [`Solution::value`], and if the expression is not 1×1.
    #[track_caller]
    pub fn scalar(&self, expression: impl Evaluate) -> Result<f64, Error> {
        let value = self.value(expression)?;
        match value.shape() {
            (1, 1) => Ok(value[0]),
            (rows, cols) => {
                Err(Mistake::new(MistakeKind::Shape, format!("`scalar` needs 1×1, not {rows}×{cols}")).into())
            }
        }
    }

    /// The value at the best point found, also if that is inaccurate. For looking at, not for hardware.
    ///
    /// # Errors
    /// [`Error::NoValue`] if there is no point; [`Error::Mistake`] if the expression has one.
    #[track_caller]
    pub fn unchecked_value(&self, expression: impl Evaluate) -> Result<DMatrix<f64>, Error> {
        let (x, caller) = (self.x.as_ref().ok_or_else(|| self.no_value())?, std::panic::Location::caller());
        let (sign, convex) = expression.signed_convex();
        let value = convex.evaluate(&|expr: &Expr| match expr.resolve(self.model)? {
            affine if affine.unknowns_needed() <= x.len() => Ok(Evaluated::of(&affine, x)),
            _ => Err(Mistake::new(MistakeKind::Foreign, "a variable was created after this solve")),
        });
        Ok(sign * value.map_err(|mistake| mistake.outside_this_crate_or(caller))?.total)
    }

    /// The objective at the best point found, also if that is inaccurate.
    pub fn unchecked_objective(&self) -> Option<f64> {
        self.x.is_some().then_some(self.objective)
    }

    /// The first variable of this name, for when its handle is out of reach, as after [`bisect`](crate::bisect).
    ///
    /// # Errors
    /// If there is none.
    #[track_caller]
    pub fn variable(&self, name: &str) -> Result<Var, Error> {
        match self.variables.iter().find(|variable| variable.name == name) {
            Some(variable) => Ok(variable.handle),
            None => Err(Mistake::new(MistakeKind::Foreign, format!("the model has no variable \"{name}\"")).into()),
        }
    }

    /// The multiplier Z of a constraint, in the constraint's shape.
    ///
    /// With S the large side minus the small side (for `a.equals(b)`, a − b), the Lagrangian is f − ⟨Z, S⟩ when minimising
    /// f, and f + ⟨Z, S⟩ when maximising it. So Z is semidefinite or nonnegative either way.
    ///
    /// # Errors
    /// [`Error::NoValue`] unless the status is optimal; [`Error::Mistake`] for a constraint that was not in the solve.
    #[track_caller]
    pub fn dual(&self, constraint: ConstraintId) -> Result<DMatrix<f64>, Error> {
        self.require(Status::Optimal)?;
        self.multiplier(constraint)
    }

    /// A constraint's multiplier Z in the proof of infeasibility.
    ///
    /// Σ⟨Z, S⟩ over the affine constraints does not depend on the variables, and is negative. With strict constraints it
    /// may instead be zero, with one of their multipliers not zero.
    ///
    /// # Errors
    /// [`Error::NoValue`] unless the status is infeasible; otherwise as [`Solution::dual`].
    #[track_caller]
    pub fn certificate(&self, constraint: ConstraintId) -> Result<DMatrix<f64>, Error> {
        self.require(Status::Infeasible)?;
        self.multiplier(constraint)
    }

    #[track_caller]
    fn multiplier(&self, constraint: ConstraintId) -> Result<DMatrix<f64>, Error> {
        match self.multipliers.get(constraint.index) {
            Some(multiplier) if constraint.model == self.model => Ok(multiplier.clone()),
            _ => Err(Mistake::new(MistakeKind::Foreign, "the constraint was not part of this solve").into()),
        }
    }
}
