//! Convex functions as the user wrote them. Their epigraphs can hold to a tolerance while they themselves are far off.

use super::tolerances::{ROUND_OFF, SHARE_OF_TERMS};
use super::{allowance, relative, violation, without_cancelled, worse};
use crate::curved::{Evaluated, Value};
use crate::lower::Cone;
use crate::{Convex, Expr};

/// An objective, or the small side minus the large side of a constraint.
#[derive(Debug)]
pub struct Written(pub Convex);

impl Written {
    /// `None` cannot happen to a function that was lowered.
    fn at(&self, x: &[f64]) -> Option<Value> {
        self.0.evaluate(&|expr: &Expr| expr.function().map(|affine| Evaluated::of(&affine, x))).ok()
    }

    /// The value, and the terms of the functions' arguments.
    pub fn scalar(&self, x: &[f64]) -> (f64, f64) {
        self.at(x).map_or((f64::NAN, 0.0), |value| (value.total[0], value.argument_terms))
    }

    /// The size of a row is its constant, the functions' values, and a share of the terms.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let (Some(Value { total, affine, argument_terms }), Ok(linear)) = (self.at(x), self.0.affine.function()) else {
            return f64::INFINITY;
        };
        let terms = affine.terms + (&total - affine.value).abs();
        let size = |i, j| linear.constant.get(i, j).abs() + SHARE_OF_TERMS * terms[(i, j)] + allowance(argument_terms);
        if self.0.is_entrywise() {
            let excess =
                total.map_with_location(|i, j, entry| relative(entry - ROUND_OFF * argument_terms, size(i, j)));
            return excess.iter().copied().fold(0.0, worse);
        }
        let sizes: Vec<f64> = (0..total.nrows()).map(|i| size(i, i)).collect();
        let slack =
            total.map_with_location(|i, j, entry| if i == j { ROUND_OFF * argument_terms - entry } else { -entry });
        violation(Cone::Semidefinite, &without_cancelled(Cone::Semidefinite, &slack, &terms, SHARE_OF_TERMS), &sizes)
    }
}
