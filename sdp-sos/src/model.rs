//! Polynomial variables, and constraints that a polynomial is a sum of squares.

use crate::gram::Gram;
use crate::plan::{Equations, Multiplier, Plan};
use crate::polynomial::number;
use crate::{Condition, Polynomial, ToPolynomial};
use sdp_dsl::{Error, Expr, Model};

/// What this crate adds to a [`Model`].
pub trait SosModel {
    /// Σ cₖ·basisₖ, with a vector c of new variables.
    ///
    /// ```
    /// use sdp_sos::{Indeterminate, SosModel, monomials};
    ///
    /// let (mut model, x) = (sdp_dsl::Model::new(), Indeterminate::new("x"));
    /// assert_eq!(model.polynomial("c", &monomials(&[x], 1..=2)).to_string(), "c[0, 0]·x + c[1, 0]·x^2");
    /// ```
    #[track_caller]
    fn polynomial(&mut self, name: &str, basis: &[impl ToPolynomial]) -> Polynomial;

    /// Σ Pₖ·basisₖ, with new symmetric variables Pₖ of this side.
    #[track_caller]
    fn symmetric_polynomial(&mut self, name: &str, side: usize, basis: &[impl ToPolynomial]) -> Polynomial;

    /// Constrains a scalar to be Σ fₖ², or a symmetric matrix to be Σ fₖfₖᵀ. It is then nonnegative or semidefinite everywhere.
    ///
    /// ```
    /// use sdp_dsl::{Backend, Model, Status};
    /// use sdp_sos::{Indeterminate, SosModel};
    ///
    /// // Motzkin's polynomial is nonnegative, but no sum of squares.
    /// let [x, y] = ["x", "y"].map(Indeterminate::new);
    /// let mut model = Model::new();
    /// model.constrain_sos("Motzkin", (x * y).pow(2) * (x * x + y * y - 3) + 1)?;
    /// assert_eq!(model.solve(Backend::default())?.status(), Status::Infeasible);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the polynomial has a mistake, is not symmetric, or needs too large a basis. Nothing is then added.
    #[track_caller]
    fn constrain_sos(&mut self, name: &str, p: impl ToPolynomial) -> Result<SosConstraint, Error> {
        self.constrain_sos_on(name, p, &[], 0)
    }

    /// Constrains p − Σ sᵢgᵢ − Σ tⱼhⱼ to be a sum of squares, with sums of squares sᵢ and any tⱼ, all of the shape of p. Then p is
    /// nonnegative or semidefinite where all gᵢ ≥ 0 and hⱼ = 0.
    ///
    /// The multipliers have degrees up to `degree`, in all indeterminates. A higher one proves more, and costs more.
    ///
    /// ```
    /// use sdp_dsl::{Backend, Model};
    /// use sdp_sos::{Indeterminate, SosModel};
    ///
    /// // The least value of x + y on the unit disc.
    /// let [x, y] = ["x", "y"].map(Indeterminate::new);
    /// let mut model = Model::new();
    /// let bound = model.scalar("bound");
    /// model.constrain_sos_on("above", x + y - bound, &[(x * x + y * y).leq(1)], 0)?;
    /// model.maximize(bound);
    /// assert!((model.solve(Backend::default())?.objective()? + 2f64.sqrt()).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`SosModel::constrain_sos`], and if a condition is not a scalar with constant coefficients.
    #[track_caller]
    fn constrain_sos_on(
        &mut self,
        name: &str,
        p: impl ToPolynomial,
        set: &[Condition],
        degree: u32,
    ) -> Result<SosConstraint, Error>;
}

/// A constraint that a polynomial is a sum of squares, for asking a solution for its
/// [decomposition](crate::SosSolution::decomposition) or its [moments](crate::SosMoments::moments).
#[derive(Clone, Debug)]
pub struct SosConstraint {
    pub(crate) polynomial: Polynomial,
    pub(crate) gram: Gram,
    pub(crate) multipliers: Vec<(Condition, Multiplier)>,
    pub(crate) equations: Equations,
}

impl SosConstraint {
    /// The sides of the blocks of its Gram matrix, after pruning and without those of the multipliers.
    pub fn gram_sides(&self) -> Vec<usize> {
        self.gram.0.iter().map(|block| block.basis.len()).collect()
    }
}

impl SosModel for Model {
    fn polynomial(&mut self, name: &str, basis: &[impl ToPolynomial]) -> Polynomial {
        let (coefficients, mut sum) = (self.vector(name, basis.len()), Polynomial::default());
        for (k, member) in basis.iter().enumerate() {
            sum += coefficients.at(k) * member.to_polynomial();
        }
        sum
    }

    fn symmetric_polynomial(&mut self, name: &str, side: usize, basis: &[impl ToPolynomial]) -> Polynomial {
        let mut sum = Expr::zeros(side, side).to_polynomial();
        for (k, member) in basis.iter().enumerate() {
            sum += self.symmetric(format!("{name}{k}"), side) * member.to_polynomial();
        }
        sum
    }

    fn constrain_sos_on(
        &mut self,
        name: &str,
        p: impl ToPolynomial,
        set: &[Condition],
        degree: u32,
    ) -> Result<SosConstraint, Error> {
        let polynomial = p.to_polynomial().sized();
        require_symmetric(self, name, &polynomial)?;
        let refused = |cause: String| Error::Argument(format!("constraint \"{name}\": {cause}"));
        let plan = Plan::new(&polynomial, set, degree).map_err(refused)?;
        let (gram, multipliers, equations) = plan.declare(self, name)?;
        Ok(SosConstraint { polynomial, gram, multipliers: set.iter().cloned().zip(multipliers).collect(), equations })
    }
}

/// The language judges each coefficient, and so names any mistake in it.
#[track_caller]
fn require_symmetric(model: &mut Model, name: &str, polynomial: &Polynomial) -> Result<(), Error> {
    polynomial.check().map_err(|fault| Error::Argument(format!("constraint \"{name}\": {fault}")))?;
    for (monomial, coefficient) in polynomial.terms_with_zero().filter(|(_, own)| number(own).is_none()) {
        let name = if monomial.degree() == 0 { name.to_string() } else { format!("{name}, coefficient of {monomial}") };
        model.check_constraint(&name, &coefficient.psd())?;
    }
    Ok(())
}
