//! The values of convex functions. Outside its domain a convex function is +∞.

use super::logarithm::side_of;
use super::piecewise::Largest;
use super::{Atom, Convex, Fraction};
use crate::Expr;
use crate::algebra::{Affine, eigen, eigenvalues, singular_values};
use crate::tolerances::{ACCEPTANCE, ROUND_OFF};
use nalgebra::DMatrix;
use std::collections::HashMap;

/// An affine expression at a point, with the sum of the magnitudes of each entry's terms.
pub struct Evaluated {
    pub value: DMatrix<f64>,
    pub terms: DMatrix<f64>,
}

impl Evaluated {
    pub fn of(affine: &Affine, x: &[f64]) -> Self {
        Self { value: affine.value(x), terms: affine.evaluate(1.0, |k| x[k].abs(), f64::abs) }
    }
}

pub struct Value {
    pub total: DMatrix<f64>,
    pub affine: Evaluated,
    /// The scalar functions, applied to the terms of their arguments.
    pub argument_terms: f64,
}

impl Value {
    /// The size of all its terms, for when it is itself an argument.
    fn terms(&self) -> f64 {
        self.affine.terms.norm() + self.argument_terms
    }
}

/// A matrix that should be semidefinite, as D·U·Λ·Uᵀ·D with the terms of its diagonal in D², so that units play no part.
struct Spectrum {
    roots: Vec<f64>,
    values: Vec<f64>,
    vectors: DMatrix<f64>,
}

impl Spectrum {
    /// `None` if it is indefinite by more than a solution may be.
    fn of(Evaluated { value, terms }: &Evaluated) -> Option<Self> {
        let roots: Vec<f64> = (0..value.nrows()).map(|i| terms[(i, i)].sqrt()).collect();
        let scaled = value.map_with_location(|i, j, entry| match roots[i] * roots[j] {
            0.0 if entry.abs() <= ACCEPTANCE * terms[(i, j)] => 0.0,
            size => entry / size,
        });
        let (values, vectors) = if scaled.is_empty() { (vec![], scaled) } else { eigen(&scaled)? };
        values.iter().all(|&value| value >= -ACCEPTANCE).then_some(Self { roots, values, vectors })
    }
}

/// XᵀP⁺X, if P is semidefinite and X is in its range.
fn fraction(x: &Evaluated, p: &Evaluated) -> Option<DMatrix<f64>> {
    let Spectrum { roots, values, vectors } = Spectrum::of(p)?;
    let scaled =
        |m: &DMatrix<f64>| m.map_with_location(|i, _, entry| if roots[i] > 0.0 { entry / roots[i] } else { 0.0 });
    let (mut half, terms) = (vectors.tr_mul(&scaled(&x.value)), scaled(&x.terms));
    let is_null = |i: usize| values[i] <= ROUND_OFF * values.len() as f64;
    for (i, j) in (0..half.nrows()).flat_map(|i| (0..terms.ncols()).map(move |j| (i, j))) {
        let is_in_empty_row = roots[i] == 0.0 && x.value[(i, j)].abs() > ACCEPTANCE * x.terms[(i, j)];
        // In a semidefinite matrix, a diagonal entry of ε allows its row √ε.
        if is_in_empty_row || is_null(i) && half[(i, j)].abs() > ACCEPTANCE.sqrt() * terms.column(j).norm() {
            return None;
        }
        half[(i, j)] = if is_null(i) { 0.0 } else { half[(i, j)] / values[i].sqrt() };
    }
    Some(half.tr_mul(&half))
}

fn log_det(x: &Evaluated) -> Option<f64> {
    let Spectrum { roots, values, .. } = Spectrum::of(x)?;
    Some(values.iter().zip(roots).map(|(value, root)| value.max(0.0).ln() + 2.0 * root.ln()).sum())
}

/// The value of each [shared](Atom::shared) function that has been evaluated, with its terms.
type Known = HashMap<*const (), (DMatrix<f64>, f64)>;

impl Atom {
    /// The value, and the size of the terms of the argument in the same unit.
    fn evaluate<E>(
        &self,
        at: &impl Fn(&Expr) -> Result<Evaluated, E>,
        known: &mut Known,
    ) -> Result<(DMatrix<f64>, f64), E> {
        let log_det_of = |blocks: &[Expr]| blocks.iter().map(|x| Ok(log_det(&at(x)?))).sum::<Result<Option<f64>, E>>();
        let of = |x: &Expr, function: fn(&DMatrix<f64>) -> f64| at(x).map(|x| (function(&x.value), x.terms.norm()));
        let (value, terms) = match self {
            Self::Largest(largest, _) => return largest.evaluate(at, known),
            Self::Total(entries, _) => {
                entries.evaluate_with(at, known).map(|value| (value.total.sum(), value.terms()))?
            }
            Self::LargestEigenvalue(x) => of(x, |x| eigenvalues(x).pop().unwrap_or(f64::NAN))?,
            Self::Norm(x) => of(x, norm)?,
            Self::SumOfSquares(x) => of(x, norm).map(|(norm, terms)| (norm * norm, terms * terms))?,
            Self::SpectralNorm(x) => of(x, |x| singular_values(x)[0])?,
            Self::NuclearNorm(x) => of(x, |x| singular_values(x).iter().sum())?,
            Self::FractionTrace(Fraction { x, p }) => {
                (fraction(&at(x)?, &at(p)?).map_or(f64::INFINITY, |m| m.trace()), 0.0)
            }
            Self::NegatedRootDet(x) => {
                (log_det_of(x)?.map_or(f64::INFINITY, |logarithm| -(logarithm / side_of(x) as f64).exp()), 0.0)
            }
            Self::NegatedLogDet(x) => (log_det_of(x)?.map_or(f64::INFINITY, |logarithm| -logarithm), 0.0),
        };
        Ok((DMatrix::repeat(1, 1, value), terms))
    }
}

impl Largest {
    fn evaluate<E>(
        &self,
        at: &impl Fn(&Expr) -> Result<Evaluated, E>,
        known: &mut Known,
    ) -> Result<(DMatrix<f64>, f64), E> {
        let (mut largest, mut terms) = (DMatrix::repeat(self.shape.0, self.shape.1, f64::NEG_INFINITY), 0.0_f64);
        for piece in self.pieces() {
            let value = piece.evaluate_with(at, known)?;
            // Either of the two may be a scalar.
            let (own, other) = (largest.len(), value.total.len());
            (0..own.max(other)).for_each(|k| largest[k % own] = largest[k % own].max(value.total[k % other]));
            terms = terms.max(value.terms());
        }
        Ok((largest, terms))
    }
}

/// It neither overflows nor underflows.
fn norm(x: &DMatrix<f64>) -> f64 {
    x.iter().fold(0.0, |norm, entry| norm.hypot(*entry))
}

impl Convex {
    /// Its value, given that of each affine expression.
    pub(crate) fn evaluate<E>(&self, at: &impl Fn(&Expr) -> Result<Evaluated, E>) -> Result<Value, E> {
        self.evaluate_with(at, &mut Known::new())
    }

    fn evaluate_with<E>(&self, at: &impl Fn(&Expr) -> Result<Evaluated, E>, known: &mut Known) -> Result<Value, E> {
        let affine = at(&self.affine)?;
        let (mut total, mut argument_terms) = (affine.value.clone(), 0.0);
        for (weight, atom) in self.atoms.iter().filter(|(weight, _)| *weight > 0.0) {
            let (value, terms) = match atom.shared().and_then(|key| known.get(&key)) {
                Some(found) => found.clone(),
                None => atom.evaluate(at, known)?,
            };
            known.extend(atom.shared().map(|key| (key, (value.clone(), terms))));
            total += *weight * value;
            argument_terms += weight * terms;
        }
        for Fraction { x, p } in &self.fractions {
            match fraction(&at(x)?, &at(p)?) {
                Some(value) => total += value,
                None => total.fill(f64::INFINITY),
            }
        }
        Ok(Value { total, affine, argument_terms })
    }
}
