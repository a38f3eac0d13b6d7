//! The result of a solve.

mod display;

use crate::curved::Evaluated;
use crate::lineage::Lineage;
use crate::lower::{Multiplier, Reading};
use crate::program::Cone;
use crate::tolerances::BACKWARD_ERROR;
use crate::transform::{Decomposition, PartialMultiplier};
use crate::variables::Declared;
use crate::verify::Verdict;
use crate::{
    ComplexVar, Concave, ConstraintId, Convex, Error, Expr, Mistake, MistakeKind, Model, Report, Status, ToComplex,
    ToConvex, ToExpr, Var,
};
use nalgebra::{Complex, DMatrix};

/// What has a value at a solution: anything affine, [`Convex`] or [`Concave`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no real value",
    note = "for a complex expression, use `complex_value`"
)]
pub trait Evaluate {
    /// A convex expression, and the sign that turns its value into this one's.
    #[doc(hidden)]
    #[track_caller]
    fn signed_convex(&self) -> (f64, Convex);
}

#[diagnostic::do_not_recommend]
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
/// [`Solution::unchecked_value`]. It prints its status, objective, notes and variables.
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
    model: Lineage,
    variables: Vec<Declared>,
    report: Report,
    x: Option<Vec<f64>>,
    objective: f64,
    has_objective: bool,
    /// Whether the point misses a constraint by more than round-off.
    misses: bool,
    /// One a constraint: its dual, or its part of the certificate.
    multipliers: Vec<Unread>,
}

/// The multiplier of a constraint's own block, and how it is read.
#[derive(Clone, Debug)]
struct Unread {
    of_block: PartialMultiplier,
    cone: Cone,
    reading: Reading,
}

impl Solution {
    pub(crate) fn new(model: &Model, decomposition: &Decomposition, verdict: &Verdict, report: Report) -> Self {
        let (duals, candidate) = (verdict.multipliers(), verdict.candidate());
        let (cost, slope) = match (candidate.map(|candidate| candidate.objective.value), model.logarithm()) {
            (Some(cost), Some(logarithm)) => (logarithm.at((-cost).max(0.0)), logarithm.slope(-cost)),
            (cost, _) => (cost.unwrap_or(f64::NAN), 1.0),
        };
        let mut blocks = 0;
        let multipliers = model.constraints.iter().filter_map(|constraint| {
            blocks += constraint.blocks.len();
            let reading = Reading { factor: slope * constraint.reading.factor, ..constraint.reading.clone() };
            let of_block = decomposition.multiplier(blocks - 1, duals)?;
            Some(Unread { of_block, cone: constraint.own_block().cone, reading })
        });
        Self {
            model: model.variables.lineage.clone(),
            variables: model.variables.named.clone(),
            objective: model.sign() * cost,
            has_objective: model.objective.is_some(),
            misses: candidate.is_some_and(|candidate| candidate.point().miss > BACKWARD_ERROR),
            multipliers: multipliers.collect(),
            report,
            x: candidate.map(|candidate| candidate.x()[..model.variables.unknowns].to_vec()),
        }
    }

    /// The verdict.
    pub fn status(&self) -> Status {
        self.report.status
    }

    /// The evidence, with iterations and time.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// model.constrain("bound", t.geq(2))?;
    /// model.minimize(3 * t);
    /// assert!(model.solve(Backend::default())?.report().constraints[0].holds);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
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
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// model.constrain("bound", t.geq(2))?;
    /// model.minimize(3 * t);
    /// assert!((model.solve(Backend::default())?.objective()? - 6.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NoValue`] unless the status is optimal.
    pub fn objective(&self) -> Result<f64, Error> {
        self.require(Status::Optimal).map(|()| self.objective)
    }

    /// The value of a variable or of any expression. Outside its domain a convex function is ∞, and a concave one −∞.
    ///
    /// ```
    /// # use sdp_dsl::{Backend, nalgebra::{self, dmatrix}};
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// model.constrain("bound", t.geq(2))?;
    /// model.minimize(3 * t);
    /// assert!((model.solve(Backend::default())?.value(t * dmatrix![1.0, 2.0])? - dmatrix![2.0, 4.0]).norm() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NoValue`] unless the status is optimal; [`Error::Mistake`] if the expression has one.
    #[track_caller]
    pub fn value(&self, expression: impl Evaluate) -> Result<DMatrix<f64>, Error> {
        self.require(Status::Optimal)?;
        self.unchecked_value(expression)
    }

    /// The value of a complex variable or expression.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let (z, j) = (model.complex_matrix("z", 1, 1), sdp_dsl::nalgebra::Complex::new(0.0, 1.0));
    /// model.constrain("turned", (z * j).equals(2))?;
    /// assert!((model.solve(Backend::default())?.complex_value(z)?[0].im + 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Solution::value`].
    #[track_caller]
    pub fn complex_value(&self, expression: impl ToComplex) -> Result<DMatrix<Complex<f64>>, Error> {
        let expression = expression.to_complex();
        Ok(self.value(expression.re())?.zip_map(&self.value(expression.im())?, Complex::new))
    }

    /// The value of a 1×1 expression.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// model.constrain("bound", t.geq(2))?;
    /// model.minimize(3 * t);
    /// assert!((model.solve(Backend::default())?.scalar(t + 1)? - 3.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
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
        let value = convex.evaluate(&|expr: &Expr| match expr.resolve(&self.model)? {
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
    /// If there is none, or it is complex.
    #[track_caller]
    pub fn variable(&self, name: &str) -> Result<Var, Error> {
        match self.declared(name)? {
            Declared { handle, imaginary: None, .. } => Ok(*handle),
            _ => Err(wrong_field(&format!("\"{name}\" is complex; use `complex_variable`"))),
        }
    }

    /// [`Solution::variable`], for a complex one.
    ///
    /// # Errors
    /// If there is none, or it is real.
    #[track_caller]
    pub fn complex_variable(&self, name: &str) -> Result<ComplexVar, Error> {
        match self.declared(name)? {
            Declared { handle, imaginary: Some((im, _)), .. } => Ok(ComplexVar { re: *handle, im: *im }),
            _ => Err(wrong_field(&format!("\"{name}\" is real; use `variable`"))),
        }
    }

    #[track_caller]
    fn declared(&self, name: &str) -> Result<&Declared, Mistake> {
        let missing = Mistake::new(MistakeKind::Foreign, format!("the model has no variable \"{name}\""));
        self.variables.iter().find(|variable| variable.name == name).ok_or(missing)
    }

    /// The multiplier Z of a constraint, in the constraint's shape.
    ///
    /// With S the large side minus the small side (for `a.equals(b)`, a − b), the Lagrangian is f − ⟨Z, S⟩ when minimising
    /// f, and f + ⟨Z, S⟩ when maximising it. So Z is semidefinite or nonnegative either way.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// let bound = model.constrain("bound", t.geq(2))?;
    /// model.minimize(3 * t);
    /// assert!((model.solve(Backend::default())?.dual(bound)?[0] - 3.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NoValue`] unless the status is optimal; [`Error::Mistake`] for a constraint that was not in the solve,
    /// or is complex.
    #[track_caller]
    pub fn dual(&self, constraint: ConstraintId) -> Result<DMatrix<f64>, Error> {
        self.multiplier(constraint, Status::Optimal)?.real("complex_dual")
    }

    /// The multiplier Z of a complex constraint: as [`Solution::dual`], with ⟨Z, S⟩ = Re tr(ZᴴS).
    ///
    /// # Errors
    /// [`Error::NoValue`] unless the status is optimal; [`Error::Mistake`] for a constraint that was not in the solve.
    #[track_caller]
    pub fn complex_dual(&self, constraint: ConstraintId) -> Result<DMatrix<Complex<f64>>, Error> {
        Ok(self.multiplier(constraint, Status::Optimal)?.complex())
    }

    /// A constraint's multiplier Z in the proof of infeasibility.
    ///
    /// Σ⟨Z, S⟩ over the affine constraints does not depend on the variables, and is negative. With strict constraints it
    /// may instead be zero, with one of their multipliers not zero.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// let ids = model.constrain_all("bounds", [t.geq(2), t.leq(1)])?;
    /// assert!(model.solve(Backend::default())?.certificate(ids[0])?[0] > 0.0);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NoValue`] unless the status is infeasible; otherwise as [`Solution::dual`].
    #[track_caller]
    pub fn certificate(&self, constraint: ConstraintId) -> Result<DMatrix<f64>, Error> {
        self.multiplier(constraint, Status::Infeasible)?.real("complex_certificate")
    }

    /// [`Solution::certificate`], for a complex constraint.
    ///
    /// # Errors
    /// [`Error::NoValue`] unless the status is infeasible; otherwise as [`Solution::complex_dual`].
    #[track_caller]
    pub fn complex_certificate(&self, constraint: ConstraintId) -> Result<DMatrix<Complex<f64>>, Error> {
        Ok(self.multiplier(constraint, Status::Infeasible)?.complex())
    }

    #[track_caller]
    fn multiplier(&self, constraint: ConstraintId, needed: Status) -> Result<Multiplier, Error> {
        self.require(needed)?;
        match self.multipliers.get(constraint.index) {
            Some(Unread { of_block, cone, reading }) if self.model.owns_constraint(constraint) => {
                Ok(reading.multiplier(*cone, of_block.completed()))
            }
            _ => Err(Mistake::new(MistakeKind::Foreign, "the constraint was not part of this solve").into()),
        }
    }
}

#[track_caller]
fn wrong_field(cause: &str) -> Error {
    Mistake::new(MistakeKind::Shape, cause).into()
}

impl Multiplier {
    #[track_caller]
    fn real(self, instead: &str) -> Result<DMatrix<f64>, Error> {
        match self {
            Self::Real(z) => Ok(z),
            Self::Complex(_) => Err(wrong_field(&format!("the constraint is complex; use `{instead}`"))),
        }
    }

    fn complex(self) -> DMatrix<Complex<f64>> {
        match self {
            Self::Real(z) => z.map(Complex::from),
            Self::Complex(z) => z,
        }
    }
}
