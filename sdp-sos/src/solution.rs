//! Polynomials at a solution, and the squares that prove a constraint.

use crate::gram::{Block, Gram};
use crate::monomial::Monomial;
use crate::plan::Multiplier;
use crate::{Polynomial, SosConstraint, ToPolynomial};
use sdp_dsl::nalgebra::DMatrix;
use sdp_dsl::{Error, Solution, ToExpr};
use std::collections::BTreeMap;

/// With `acceptance` set to 1e-6, a Gram matrix has errors of that size, and a coefficient adds up dozens of its entries.
const LARGEST_RESIDUAL: f64 = 1e-4;

/// With a unit diagonal, an eigenvalue below this is the solver's distance from the boundary, and gives no square.
const LEAST_EIGENVALUE: f64 = 1e-12;

/// p = Σ fₖfₖᵀ + Σ multiplierᵢ·conditionᵢ, up to a residual.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decomposition {
    /// p, at the solution.
    pub polynomial: Polynomial,
    /// The fₖ: scalars, or columns if p is a matrix.
    pub squares: Vec<Polynomial>,
    /// One for each condition of the set. That of an inequality is a sum of squares.
    pub multipliers: Vec<Polynomial>,
    /// The largest coefficient by which the two sides differ, once the squares are multiplied out.
    pub residual: f64,
}

/// What this crate adds to a [`Solution`].
pub trait SosSolution {
    /// The polynomial with numbers in the place of the model's variables.
    ///
    /// # Errors
    /// As [`Solution::value`], and if the polynomial has a mistake.
    #[track_caller]
    fn polynomial(&self, p: impl ToPolynomial) -> Result<Polynomial, Error>;

    /// The squares of a constraint. They are multiplied out and compared with its polynomial.
    ///
    /// ```
    /// use sdp_dsl::{Backend, Model};
    /// use sdp_sos::{Indeterminate, Polynomial, SosModel, SosSolution};
    ///
    /// let (mut model, x) = (Model::new(), Indeterminate::new("x"));
    /// let constraint = model.constrain_sos("p", x * x - 2 * x + 3)?;
    /// let squares = model.solve(Backend::default())?.decomposition(&constraint)?.squares;
    /// let sum: Polynomial = squares.iter().map(|f| f * f).sum();
    /// assert_eq!(format!("{sum:.3}"), "3.000 - 2.000·x + 1.000·x^2");
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Solution::value`]; [`Error::Backend`] if the residual is above 1e-4 times the largest coefficient, and above 1e-4.
    #[track_caller]
    fn decomposition(&self, constraint: &SosConstraint) -> Result<Decomposition, Error>;
}

/// A polynomial with constant coefficients. The check is made in these, apart from the equations that were solved.
pub struct Numeric {
    shape: (usize, usize),
    pub terms: BTreeMap<Monomial, DMatrix<f64>>,
}

impl Numeric {
    fn zero(rows: usize, cols: usize) -> Self {
        Self { shape: (rows, cols), terms: BTreeMap::new() }
    }

    #[track_caller]
    pub fn of(solution: &Solution, polynomial: &Polynomial) -> Result<Self, Error> {
        polynomial.check()?;
        // Even a polynomial without terms has no value unless the solve has.
        solution.objective()?;
        let mut terms = BTreeMap::new();
        for (monomial, coefficient) in polynomial.sized().terms_with_zero() {
            terms.insert(monomial, solution.value(coefficient)?);
        }
        Ok(Self { shape: polynomial.shape(), terms })
    }

    fn coefficient(&mut self, monomial: Monomial) -> &mut DMatrix<f64> {
        self.terms.entry(monomial).or_insert_with(|| DMatrix::zeros(self.shape.0, self.shape.1))
    }

    pub fn largest(&self) -> f64 {
        self.terms.values().flatten().fold(0.0, |largest, entry| largest.max(entry.abs()))
    }

    fn to_polynomial(&self) -> Polynomial {
        let zero = (Monomial::default(), sdp_dsl::Expr::zeros(self.shape.0, self.shape.1));
        Polynomial::of_terms(
            self.terms.iter().map(|(monomial, value)| (monomial.clone(), value.to_expr())).chain([zero]),
        )
    }
}

/// F with FFᵀ = Q but for its negative part. The eigenvalues are taken with a unit diagonal, so that units play no part.
fn factor(q: DMatrix<f64>) -> DMatrix<f64> {
    // A diagonal entry that is round-off must not blow its row up.
    let floor = f64::EPSILON.sqrt() * q.amax();
    let units = q.diagonal().map(|entry| entry.max(floor).max(f64::MIN_POSITIVE).sqrt());
    let eigen = q.map_with_location(|i, j, entry| entry / units[i] / units[j]).symmetric_eigen();
    let mut kept: Vec<usize> = (0..units.len()).filter(|&k| eigen.eigenvalues[k] > LEAST_EIGENVALUE).collect();
    kept.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    DMatrix::from_fn(units.len(), kept.len(), |i, k| {
        units[i] * eigen.eigenvectors[(i, kept[k])] * eigen.eigenvalues[kept[k]].sqrt()
    })
}

/// The columns fₖ, and Σ fₖfₖᵀ.
#[track_caller]
fn squares(solution: &Solution, gram: &Gram, side: usize) -> Result<(Vec<Numeric>, Numeric), Error> {
    let (mut squares, mut sum) = (Vec::new(), Numeric::zero(side, side));
    for Block { matrix, basis } in &gram.0 {
        let factor = factor(solution.value(matrix)?);
        for column in factor.column_iter() {
            let square = squares.push_mut(Numeric::zero(side, 1));
            basis
                .iter()
                .zip(column)
                .for_each(|((row, monomial), entry)| square.coefficient(monomial.clone())[*row] = *entry);
        }
        for ((i, left), one) in basis.iter().zip(factor.row_iter()) {
            for ((j, right), other) in basis.iter().zip(factor.row_iter()) {
                sum.coefficient(left.times(right))[(*i, *j)] += one.dot(&other);
            }
        }
    }
    Ok((squares, sum))
}

#[track_caller]
fn multiplier(solution: &Solution, multiplier: &Multiplier, side: usize) -> Result<Numeric, Error> {
    let terms = match multiplier {
        Multiplier::SumOfSquares(gram) => return Ok(squares(solution, gram, side)?.1),
        Multiplier::Free(terms) => terms,
    };
    let mut sum = Numeric::zero(side, side);
    for ((i, j, monomial), entry) in terms {
        let (coefficient, value) = (sum.coefficient(monomial.clone()), solution.scalar(entry)?);
        (coefficient[(*i, *j)], coefficient[(*j, *i)]) = (value, value);
    }
    Ok(sum)
}

impl SosSolution for Solution {
    fn polynomial(&self, p: impl ToPolynomial) -> Result<Polynomial, Error> {
        Ok(Numeric::of(self, &p.to_polynomial())?.to_polynomial())
    }

    fn decomposition(&self, constraint: &SosConstraint) -> Result<Decomposition, Error> {
        let (own, side) = (Numeric::of(self, &constraint.polynomial)?, constraint.polynomial.shape().0);
        let ((squares, mut excess), mut multipliers) = (squares(self, &constraint.gram, side)?, Vec::new());
        let size = own.largest().max(excess.largest()).max(1.0);
        for (condition, planned) in &constraint.multipliers {
            let value = multiplier(self, planned, side)?;
            for (factor, number) in Numeric::of(self, &condition.polynomial)?.terms {
                value
                    .terms
                    .iter()
                    .for_each(|(monomial, term)| *excess.coefficient(monomial.times(&factor)) += term * number[0]);
            }
            multipliers.push(value.to_polynomial());
        }
        own.terms.iter().for_each(|(monomial, term)| *excess.coefficient(monomial.clone()) -= term);
        let residual = excess.largest();
        if residual > LARGEST_RESIDUAL * size {
            return Err(Error::Backend(format!("the squares miss a coefficient of the polynomial by {residual:.1e}")));
        }
        let squares = squares.iter().map(Numeric::to_polynomial).collect();
        Ok(Decomposition { polynomial: own.to_polynomial(), squares, multipliers, residual })
    }
}
