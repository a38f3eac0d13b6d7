//! How expressions and constraints print. Nothing here bears on a solve.

mod formula;
pub(crate) mod numbers;
mod printer;

pub(crate) use formula::{Constant, Formula};
pub(crate) use printer::Printer;

use crate::{ComplexExpr, ComplexVar, Concave, Constraint, Convex, Expr, Mistake, ToComplex, ToExpr, Var};
use std::fmt;

/// The text with its constants, or the mistake that is carried in its place.
fn write(f: &mut fmt::Formatter, mistake: Option<&Mistake>, text: impl FnOnce(&mut Printer) -> String) -> fmt::Result {
    if let Some(mistake) = mistake {
        return write!(f, "a mistake: {mistake}");
    }
    let mut printer = Printer::new(f.precision());
    let (text, constants) = (text(&mut printer), printer.legend().join(", "));
    write!(f, "{text}{}{constants}", if constants.is_empty() { "" } else { ", where " })
}

macro_rules! display {
    ($($type:ty => |$own:ident| $mistake:expr, $formula:expr;)*) => {$(
        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let $own = self;
                write(f, $mistake, |printer| printer.text(&$formula))
            }
        }
    )*};
}

display! {
    Expr => |own| own.mistake(), own.formula();
    Var => |own| own.to_expr().mistake(), own.to_expr().formula();
    Convex => |own| own.affine.mistake(), own.formula;
    Concave => |own| own.negated.affine.mistake(), own.formula;
    ComplexExpr => |own| own.mistake(), own.formula;
    ComplexVar => |own| own.to_complex().mistake(), own.to_complex().formula;
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(f, self.slack.negated.affine.mistake(), |printer| printer.comparison(&self.comparison))
    }
}
