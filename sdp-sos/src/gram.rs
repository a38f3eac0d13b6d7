//! A sum of squares as ZᵀQZ with Q ⪰ 0, in one block for each class of the sign symmetry.

use crate::monomial::Monomial;
use crate::symmetry::{Symmetry, parity};
use sdp_dsl::{Error, Expr, Model, Var};
use std::collections::BTreeMap;

/// A row and a column that is not before it, with a monomial.
pub type Place = (usize, usize, Monomial);

/// The terms of the upper triangle of a symmetric matrix. A place can come more than once.
pub type Terms = Vec<(Place, Expr)>;

#[derive(Clone, Debug)]
pub struct Block {
    pub matrix: Var,
    /// Each row of Z has one monomial, in one column. They are ascending.
    pub basis: Vec<(usize, Monomial)>,
}

#[derive(Clone, Debug, Default)]
pub struct Gram(pub Vec<Block>);

/// That of each block, for these monomials of each row.
fn bases(rows: &[Vec<Monomial>], symmetry: &Symmetry) -> Vec<Vec<(usize, Monomial)>> {
    let mut classes: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (row, monomials) in rows.iter().enumerate() {
        for monomial in monomials {
            classes.entry(symmetry.class(parity(monomial, &[row]))).or_default().push((row, monomial.clone()));
        }
    }
    classes.into_values().collect()
}

impl Gram {
    /// How many [`Gram::declare`] would add.
    pub fn unknowns(rows: &[Vec<Monomial>], symmetry: &Symmetry) -> usize {
        bases(rows, symmetry).iter().map(|basis| basis.len() * (basis.len() + 1) / 2).sum()
    }

    /// Declares the blocks for these monomials of each row.
    #[track_caller]
    pub fn declare(model: &mut Model, name: &str, rows: &[Vec<Monomial>], symmetry: &Symmetry) -> Result<Self, Error> {
        let bases = bases(rows, symmetry);
        let (is_split, mut blocks) = (bases.len() > 1, Vec::new());
        for (number, basis) in (1..).zip(bases) {
            let name = if is_split { format!("{name}{number}") } else { name.into() };
            let matrix = model.symmetric(&name, basis.len());
            model.constrain(name, matrix.psd())?;
            blocks.push(Block { matrix, basis });
        }
        Ok(Self(blocks))
    }

    pub fn terms(&self) -> Terms {
        let mut terms = Vec::new();
        for Block { matrix, basis } in &self.0 {
            for (a, (i, left)) in basis.iter().enumerate() {
                for (b, (j, right)) in basis.iter().enumerate().skip(a) {
                    // On the diagonal of the polynomial, Qab and Qba fall in the same place.
                    let entry = if i == j && a != b { 2 * matrix.entry(a, b) } else { matrix.entry(a, b) };
                    terms.push(((*i, *j, left.times(right)), entry));
                }
            }
        }
        terms
    }
}
