//! From a polynomial and a set to Gram matrices and the equations that tie them.

use crate::basis::{for_support, indeterminates, of_degrees};
use crate::gram::{Gram, Place, Terms};
use crate::monomial::Monomial;
use crate::polynomial::number;
use crate::symmetry::{Symmetry, parity};
use crate::{Condition, Indeterminate, Polynomial};
use sdp_dsl::{ConstraintId, Error, Expr, Model, vstack};
use std::collections::BTreeMap;

/// Each takes about a kilobyte while the equations are built. So many are a Gram matrix of side 2,000, and hours of solving.
const MOST_TERMS: usize = 2_000_000;

#[derive(Clone, Debug)]
pub enum Multiplier {
    SumOfSquares(Gram),
    Free(Terms),
}

/// The equations of a constraint, as they stand in the model.
#[derive(Clone, Debug)]
pub struct Equations {
    /// `None` if there are none.
    pub id: Option<ConstraintId>,
    /// The coefficient that each row matches.
    pub places: Vec<Place>,
    pub symmetry: Symmetry,
}

/// A multiplier before it has variables.
enum Planned {
    /// The monomials of each row.
    SumOfSquares(Vec<Vec<Monomial>>),
    Free(Vec<Place>),
}

/// All that can fail is worked out before the model is touched.
pub struct Plan {
    terms: Terms,
    symmetry: Symmetry,
    /// With the terms of their conditions.
    multipliers: Vec<(Planned, Vec<(Monomial, f64)>)>,
    /// The monomials of each row of the Gram matrix.
    rows: Vec<Vec<Monomial>>,
}

fn upper_triangle(side: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..side).flat_map(move |i| (i..side).map(move |j| (i, j)))
}

fn numeric_terms(condition: &Condition) -> Result<Vec<(Monomial, f64)>, String> {
    let sized = condition.polynomial.sized();
    sized.check().map_err(|fault| fault.to_string())?;
    let refusal = |own: &Expr| format!("a condition needs numbers as its coefficients, and has {own}");
    sized.terms_with_zero().map(|(monomial, own)| Ok((monomial, number(&own).ok_or_else(|| refusal(&own))?))).collect()
}

impl Planned {
    fn new(
        is_equality: bool,
        side: usize,
        of: &[Indeterminate],
        degree: u32,
        symmetry: &Symmetry,
    ) -> Result<Self, String> {
        if !is_equality {
            return Ok(Self::SumOfSquares(vec![of_degrees(of, 0..=degree / 2)?; side]));
        }
        let monomials = of_degrees(of, 0..=degree)?;
        let places =
            upper_triangle(side).flat_map(|(i, j)| monomials.iter().map(move |monomial| (i, j, monomial.clone())));
        Ok(Self::Free(
            places.filter(|(i, j, monomial)| symmetry.class(parity(monomial, &[*i, *j])).is_empty()).collect(),
        ))
    }
}

impl Plan {
    pub fn new(polynomial: &Polynomial, set: &[Condition], degree: u32) -> Result<Self, String> {
        let (side, conditions) = (polynomial.shape().0, set.iter().map(numeric_terms).collect::<Result<Vec<_>, _>>()?);
        let entries = polynomial.terms.iter().flat_map(|(monomial, coefficient)| {
            upper_triangle(side).map(move |(i, j)| ((i, j, monomial.clone()), coefficient.entry(i, j)))
        });
        let terms: Terms = entries.filter(|(_, entry)| number(entry) != Some(0.0)).collect();
        let in_conditions = || conditions.iter().flatten().map(|(monomial, _)| monomial);

        let mut symmetry = Symmetry::default();
        terms.iter().for_each(|((i, j, monomial), _)| symmetry.keep(parity(monomial, &[*i, *j])));
        in_conditions().for_each(|monomial| symmetry.keep(parity(monomial, &[])));

        let of = indeterminates(polynomial.terms.keys().chain(in_conditions()));
        let planned = set.iter().map(|condition| Planned::new(condition.is_equality, side, &of, degree, &symmetry));
        let planned: Vec<Planned> = planned.collect::<Result<_, _>>()?;

        // What the multipliers can add to an entry on the diagonal.
        let mut added = Vec::new();
        for (condition, own) in set.iter().zip(&conditions) {
            let all = of_degrees(&of, 0..=if condition.is_equality { degree } else { degree / 2 * 2 })?;
            let kept = all.iter().filter(|monomial| symmetry.class(parity(monomial, &[])).is_empty());
            added.extend(kept.flat_map(|monomial| own.iter().map(move |(factor, _)| monomial.times(factor))));
        }
        let rows = (0..side).map(|row| {
            let own =
                terms.iter().filter(|((i, j, _), _)| (*i, *j) == (row, row)).map(|((_, _, monomial), _)| monomial);
            for_support(&own.chain(&added).collect::<Vec<_>>())
        });
        let rows: Vec<Vec<Monomial>> = rows.collect::<Result<_, _>>()?;
        let of_multipliers = planned.iter().zip(&conditions).map(|(planned, condition)| match planned {
            Planned::SumOfSquares(rows) => condition.len().saturating_mul(Gram::unknowns(rows, &symmetry)),
            Planned::Free(places) => condition.len().saturating_mul(places.len()),
        });
        let count = of_multipliers.fold(Gram::unknowns(&rows, &symmetry), usize::saturating_add);
        if count > MOST_TERMS {
            return Err(format!(
                "it is too large: its equations would have {count} terms, and the limit is {MOST_TERMS}"
            ));
        }
        Ok(Self { terms, symmetry, multipliers: planned.into_iter().zip(conditions).collect(), rows })
    }

    /// Adds the variables, and the equations p = ZᵀQZ + Σ multiplier·condition, one for each entry and monomial.
    #[track_caller]
    pub fn declare(self, model: &mut Model, name: &str) -> Result<(Gram, Vec<Multiplier>, Equations), Error> {
        let mut equations: BTreeMap<Place, Expr> = self.terms.into_iter().collect();
        let mut subtract =
            |place: Place, term: Expr| *equations.entry(place).or_insert_with(|| Expr::zeros(1, 1)) -= term;
        let gram = Gram::declare(model, &format!("{name}.Q"), &self.rows, &self.symmetry)?;
        gram.terms().into_iter().for_each(|(place, term)| subtract(place, term));
        let mut multipliers = Vec::new();
        for (number, (planned, condition)) in (1..).zip(self.multipliers) {
            let name = format!("{name}.multiplier{number}");
            let (terms, multiplier) = match planned {
                Planned::SumOfSquares(rows) => {
                    let gram = Gram::declare(model, &format!("{name}.Q"), &rows, &self.symmetry)?;
                    (gram.terms(), Multiplier::SumOfSquares(gram))
                }
                Planned::Free(places) => {
                    let coefficients = model.vector(name, places.len());
                    let terms: Terms =
                        places.into_iter().enumerate().map(|(k, place)| (place, coefficients.at(k))).collect();
                    (terms.clone(), Multiplier::Free(terms))
                }
            };
            for ((i, j, monomial), term) in terms {
                condition.iter().for_each(|(factor, value)| subtract((i, j, monomial.times(factor)), value * &term));
            }
            multipliers.push(multiplier);
        }
        let (places, sides): (Vec<Place>, Vec<Expr>) = equations.into_iter().unzip();
        let id = if places.is_empty() { None } else { Some(model.constrain(name, vstack(sides).equals(0))?) };
        Ok((gram, multipliers, Equations { id, places, symmetry: self.symmetry }))
    }
}
