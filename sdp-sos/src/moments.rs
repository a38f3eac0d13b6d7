//! The multipliers of a constraint that a polynomial is a sum of squares, read as the moments of a measure.

use crate::gram::Place;
use crate::minimisers::{Minimisers, minimisers};
use crate::monomial::Monomial;
use crate::solution::Numeric;
use crate::symmetry::{Symmetry, parity};
use crate::{Polynomial, SosConstraint, ToPolynomial};
use sdp_dsl::nalgebra::DMatrix;
use sdp_dsl::{Error, Solution, ToExpr};
use std::collections::BTreeMap;

/// A linear functional L on polynomials: how much the optimum gains if a little of one is added to the constraint.
///
/// Where a lower bound of p is maximised and reaches the least value of p, L is the mean under a probability measure on
/// the minimisers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moments {
    /// The monomials of the Gram matrix, by ascending degree. If the constraint is a matrix, each is a column with one of them.
    pub basis: Vec<Polynomial>,
    /// The moment matrix, with L(basisᵢ·basisⱼᵀ) in entry (i, j). It is semidefinite.
    pub matrix: DMatrix<f64>,
    /// For each entry on or above the diagonal and each monomial, the multiplier of its equation.
    multipliers: BTreeMap<Place, f64>,
    symmetry: Symmetry,
    side: usize,
}

/// What a [`Solution`] says of where a polynomial is least.
pub trait SosMoments {
    /// The moments of a constraint. The objective is flat in them at the optimum, so they have about half of its digits.
    ///
    /// ```
    /// use sdp_dsl::{Backend, Model};
    /// use sdp_sos::{Indeterminate, SosModel, SosMoments};
    ///
    /// let (mut model, x) = (Model::new(), Indeterminate::new("x"));
    /// let bound = model.scalar("bound");
    /// let above = model.constrain_sos("above", x * x - 6 * x - bound)?;
    /// model.maximize(bound);
    /// let moments = model.solve(Backend::default())?.moments(&above)?;
    /// assert_eq!(format!("{:.4} {:.4}", moments.of(1)?, moments.of(x)?), "1.0000 3.0000");
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Solution::dual`].
    #[track_caller]
    fn moments(&self, constraint: &SosConstraint) -> Result<Moments, Error>;

    /// The points of the set at which the polynomial of a constraint is zero. If that is p minus a maximised bound, they are the
    /// global minimisers of p.
    ///
    /// They are extracted from the moments, and each is then put into the polynomial and the conditions. It meets them to
    /// 1e-5 of their terms.
    ///
    /// ```
    /// use sdp_dsl::{Backend, Model};
    /// use sdp_sos::{Indeterminate, SosModel, SosMoments};
    ///
    /// let (mut model, x) = (Model::new(), Indeterminate::new("x"));
    /// let bound = model.scalar("bound");
    /// let above = model.constrain_sos("above", x.pow(4) - 8 * x * x - bound)?;
    /// model.maximize(bound);
    /// let points = model.solve(Backend::default())?.minimisers(&above)?.points;
    /// assert_eq!(format!("{:.3} {:.3}", points[0][0].1, points[1][0].1), "-2.000 2.000");
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Solution::dual`]. [`Error::Argument`] if the constraint is a matrix, bounds nothing, or shows no such points: the
    /// bound may be below the least value, or the minimisers too many for this degree.
    #[track_caller]
    fn minimisers(&self, constraint: &SosConstraint) -> Result<Minimisers, Error>;
}

impl Moments {
    /// L of a monomial in entry (i, j) and its mirror image, half in each. `None` if the constraint has no such equation.
    pub(crate) fn at(&self, i: usize, j: usize, monomial: &Monomial) -> Option<f64> {
        // The measure is as symmetric as the polynomial.
        if !self.symmetry.class(parity(monomial, &[i, j])).is_empty() {
            return Some(0.0);
        }
        let multiplier = self.multipliers.get(&(i.min(j), i.max(j), monomial.clone()))?;
        Some(if i == j { *multiplier } else { 0.5 * multiplier })
    }

    /// L(p), for a polynomial with constant coefficients and the shape of the constraint.
    ///
    /// # Errors
    /// If p is not such a polynomial, or has a monomial that the constraint has no equation for.
    #[track_caller]
    pub fn of(&self, p: impl ToPolynomial) -> Result<f64, Error> {
        let (p, side, mut sum) = (p.to_polynomial().sized(), self.side, 0.0);
        p.check()?;
        for (monomial, coefficient) in p.terms_with_zero() {
            let Some(value) = coefficient.as_constant().filter(|value| value.shape() == (side, side)) else {
                return Err(Error::Argument(format!(
                    "a moment needs constant {side}×{side} coefficients, not {coefficient}"
                )));
            };
            for (cell, entry) in value.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
                let missing = || {
                    Error::Argument(format!(
                        "the constraint has no moment of {}",
                        Polynomial::monomial(monomial.clone())
                    ))
                };
                sum += entry * self.at(cell % side, cell / side, &monomial).ok_or_else(missing)?;
            }
        }
        Ok(sum)
    }
}

/// The rows of all blocks of its Gram matrix, by ascending degree.
fn basis_of(constraint: &SosConstraint) -> Vec<(usize, Monomial)> {
    let mut basis: Vec<_> = constraint.gram.0.iter().flat_map(|block| block.basis.iter().cloned()).collect();
    basis.sort_by(|a, b| (&a.1, a.0).cmp(&(&b.1, b.0)));
    basis
}

impl SosMoments for Solution {
    fn moments(&self, constraint: &SosConstraint) -> Result<Moments, Error> {
        self.objective()?;
        let (equations, side, basis) = (&constraint.equations, constraint.polynomial.shape().0, basis_of(constraint));
        let duals = equations.id.map(|id| self.dual(id)).transpose()?;
        let member = |(row, monomial): &(usize, Monomial)| match side {
            1 => Polynomial::monomial(monomial.clone()),
            _ => Polynomial::term(monomial.clone(), DMatrix::from_fn(side, 1, |i, _| f64::from(i == *row)).to_expr()),
        };
        let mut moments = Moments {
            basis: basis.iter().map(member).collect(),
            matrix: DMatrix::zeros(0, 0),
            multipliers: equations.places.iter().cloned().zip(duals.iter().flatten().copied()).collect(),
            symmetry: equations.symmetry.clone(),
            side,
        };
        moments.matrix = DMatrix::from_fn(basis.len(), basis.len(), |a, b| {
            let ((i, left), (j, right)) = (&basis[a], &basis[b]);
            moments.at(*i, *j, &left.times(right)).unwrap_or(0.0)
        });
        Ok(moments)
    }

    fn minimisers(&self, constraint: &SosConstraint) -> Result<Minimisers, Error> {
        let (moments, polynomial) = (self.moments(constraint)?, Numeric::of(self, &constraint.polynomial)?);
        if moments.side != 1 {
            return Err(Error::Argument("there are no minimisers: the constraint is a matrix, not a scalar".into()));
        }
        let mut set = Vec::new();
        for (condition, _) in &constraint.multipliers {
            set.push((Numeric::of(self, &condition.polynomial)?, condition.is_equality));
        }
        let basis: Vec<Monomial> = basis_of(constraint).into_iter().map(|(_, monomial)| monomial).collect();
        minimisers(&moments, &basis, &polynomial, &set)
            .map_err(|cause| Error::Argument(format!("no minimisers can be extracted: {cause}")))
    }
}
