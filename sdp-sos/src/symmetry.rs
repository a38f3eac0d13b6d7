//! Sign symmetry: changes of the signs of some indeterminates, and of some rows, that leave every term as it is.
//!
//! Averaging a decomposition over them gives another. In its Gram matrix, two monomials meet only if their product is left as
//! it is too, which means that its odd powers are a sum, modulo 2, of those of the terms.

use crate::monomial::{Indeterminate, Monomial};
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sign {
    Of(Indeterminate),
    /// Of a row and its column.
    Row(usize),
}

/// The signs that change a monomial.
pub type Parity = BTreeSet<Sign>;

/// That of a monomial in these rows: none, one, or the two of an entry.
pub fn parity(monomial: &Monomial, rows: &[usize]) -> Parity {
    let odd = monomial.factors().filter(|(_, power)| power % 2 == 1).map(|(x, _)| Sign::Of(x)).collect();
    rows.iter().fold(odd, |parity, &row| &parity ^ &Parity::from([Sign::Row(row)]))
}

/// The span of the parities of the terms. None has the first sign of an earlier one.
#[derive(Clone, Debug, Default)]
pub struct Symmetry(Vec<Parity>);

impl Symmetry {
    pub fn keep(&mut self, term: Parity) {
        let rest = self.class(term);
        self.0.extend((!rest.is_empty()).then_some(rest));
    }

    /// The same for two parities exactly if they differ by one in the span.
    pub fn class(&self, parity: Parity) -> Parity {
        self.0.iter().fold(parity, |rest, own| match own.first() {
            Some(pivot) if rest.contains(pivot) => &rest ^ own,
            _ => rest,
        })
    }
}
