//! How polynomials print.

use crate::monomial::Monomial;
use crate::polynomial::number;
use crate::{Indeterminate, Polynomial};
use sdp_dsl::Expr;
use std::fmt;

impl fmt::Display for Indeterminate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)?;
        self.index.map_or(Ok(()), |index| write!(f, "[{index}]"))
    }
}

impl fmt::Display for Monomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let factors = self.factors().map(|(x, power)| if power == 1 { x.to_string() } else { format!("{x}^{power}") });
        f.write_str(&if self.degree() == 0 { "1".into() } else { factors.collect::<Vec<_>>().join("·") })
    }
}

fn coefficient(own: &Expr, decimals: Option<usize>) -> String {
    let text = |own: &Expr| decimals.map_or_else(|| own.to_string(), |decimals| format!("{own:.decimals$}"));
    match own.as_constant() {
        _ if number(own).is_some() => text(own),
        Some(matrix) => {
            let entry = |value: &f64| text(&sdp_dsl::ToExpr::to_expr(value));
            let rows = matrix.row_iter().map(|row| row.iter().map(entry).collect::<Vec<_>>().join(" "));
            format!("[{}]", rows.collect::<Vec<_>>().join("; "))
        }
        None if text(own).contains(" + ") || text(own).contains(" - ") || text(own).contains("where") => {
            format!("({})", text(own))
        }
        None => text(own),
    }
}

/// By ascending degree. A precision, as in `{:.3}`, sets the decimals of the numbers.
impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(fault) = &self.fault {
            return write!(f, "a mistake: {fault}");
        }
        for (position, (monomial, own)) in self.terms.iter().enumerate() {
            let term = match (coefficient(own, f.precision()), monomial.degree()) {
                (factor, 0) => factor,
                (factor, _) if factor == "1" || factor == "-1" => factor.replace('1', &monomial.to_string()),
                (factor, _) => format!("{factor}·{monomial}"),
            };
            match term.strip_prefix('-') {
                _ if position == 0 => f.write_str(&term)?,
                Some(magnitude) => write!(f, " - {magnitude}")?,
                None => write!(f, " + {term}")?,
            }
        }
        if self.terms.is_empty() { f.write_str("0") } else { Ok(()) }
    }
}
