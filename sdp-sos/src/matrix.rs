//! Polynomials with matrix coefficients.

use crate::monomial::Monomial;
use crate::polynomial::on_polynomial;
use crate::{Polynomial, ToPolynomial};
use sdp_dsl::Expr;
use std::collections::BTreeSet;

on_polynomial! {
    /// Pᵀ.
    pub fn transpose(&self) -> Polynomial {
        self.to_polynomial().map(Expr::transpose)
    }

    /// P + Pᵀ.
    pub fn he(&self) -> Polynomial {
        self + self.transpose()
    }

    /// One entry, counted from 0.
    pub fn entry(&self, row: usize, col: usize) -> Polynomial {
        self.to_polynomial().sized().map(|coefficient| coefficient.entry(row, col))
    }

    /// The sum of the diagonal.
    pub fn trace(&self) -> Polynomial {
        self.to_polynomial().sized().map(Expr::trace)
    }
}

/// The coefficient of a monomial in a block, or else a zero that takes its size as the block does.
fn coefficient(block: &Polynomial, monomial: &Monomial) -> Expr {
    let sizeless = || {
        block.terms.values().fold(sdp_dsl::ToExpr::to_expr(&0), |zero, own| match own.as_constant() {
            Some(_) => zero + Expr::zeros(1, 1),
            None => zero + 0.0 * own,
        })
    };
    let zero = block.zero.clone().unwrap_or_else(sizeless);
    block.terms.get(monomial).map_or(zero.clone(), |own| zero + own)
}

/// A block matrix of polynomials, row by row. Its blocks can be of any types that implement [`ToPolynomial`]. `0` and
/// multiples of `I` take their size from their neighbours, and `_` is the transpose of the block across the diagonal.
///
/// ```
/// use sdp_sos::{Indeterminate, polynomial_matrix};
///
/// let x = Indeterminate::new("x");
/// let m = polynomial_matrix![[x * x + 1, x], [_, 1]];
/// assert_eq!(m.entry(1, 0).to_string(), "x");
/// ```
#[macro_export]
macro_rules! polynomial_matrix {
    ($([$($row:tt)*]),+ $(,)?) => { $crate::from_blocks(&[$($crate::polynomial_row!([] $($row)*)),+]) };
}

#[doc(hidden)]
#[macro_export]
macro_rules! polynomial_row {
    ([$($done:expr,)*]) => { ::std::vec![$($done),*] };
    ([$($done:expr,)*] _ $(, $($rest:tt)*)?) => { $crate::polynomial_row!([$($done,)* None,] $($($rest)*)?) };
    ([$($done:expr,)*] $block:expr $(, $($rest:tt)*)?) => {{
        #[allow(unused_imports)]
        use $crate::ToPolynomial as _;
        $crate::polynomial_row!([$($done,)* Some(($block).to_polynomial()),] $($($rest)*)?)
    }};
}

/// What the macro calls. `None` mirrors.
#[doc(hidden)]
#[track_caller]
pub fn from_blocks(given: &[Vec<Option<Polynomial>>]) -> Polynomial {
    let mut rows = vec![vec![]; given.len()];
    for (i, j) in given.iter().enumerate().flat_map(|(i, row)| (0..row.len()).map(move |j| (i, j))) {
        rows[i].push(match (&given[i][j], given.get(j).and_then(|row| row.get(i))) {
            (Some(block), _) => block.clone(),
            (None, Some(Some(other))) => other.transpose(),
            _ => return Polynomial::faulty(format_args!("block ({}, {}): `_` has no block to mirror", i + 1, j + 1)),
        });
    }
    let (blocks, mut terms) = (|| rows.iter().flatten(), Vec::new());
    let present = blocks().flat_map(|block| block.terms.keys().cloned());
    for monomial in present.chain([Monomial::default()]).collect::<BTreeSet<_>>() {
        let whole = sdp_dsl::block_matrix(rows.iter().map(|row| row.iter().map(|block| coefficient(block, &monomial))));
        terms.push((monomial, whole));
    }
    Polynomial { fault: blocks().find_map(|block| block.fault.clone()), ..Polynomial::of_terms(terms) }
}
