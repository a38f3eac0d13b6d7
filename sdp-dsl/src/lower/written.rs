//! Convex functions as the user wrote them: an objective, or the small side minus the large side of a constraint.

use crate::curved::{Evaluated, Value};
use crate::program::{Cone, Written};
use crate::tolerances::{ROUND_OFF, SHARE_OF_TERMS, allowance, relative, worse};
use crate::{Convex, Expr};

/// `None` cannot happen to a function that was lowered.
fn value_at(function: &Convex, x: &[f64]) -> Option<Value> {
    function.evaluate(&|expr: &Expr| expr.function().map(|affine| Evaluated::of(&affine, x))).ok()
}

impl Written for Convex {
    fn scalar(&self, x: &[f64]) -> (f64, f64) {
        value_at(self, x).map_or((f64::NAN, 0.0), |value| (value.total[0], value.argument_terms))
    }

    /// The size of a row is its constant, the functions' values, and a share of the terms.
    fn violation(&self, x: &[f64]) -> f64 {
        let (Some(Value { total, affine, argument_terms }), Ok(linear)) = (value_at(self, x), self.affine.function())
        else {
            return f64::INFINITY;
        };
        let terms = affine.terms + (&total - affine.value).abs();
        let size = |i, j| linear.constant.get(i, j).abs() + SHARE_OF_TERMS * terms[(i, j)] + allowance(argument_terms);
        if self.is_entrywise() {
            let excess =
                total.map_with_location(|i, j, entry| relative(entry - ROUND_OFF * argument_terms, size(i, j)));
            return excess.iter().copied().fold(0.0, worse);
        }
        let sizes: Vec<f64> = (0..total.nrows()).map(|i| size(i, i)).collect();
        let slack =
            total.map_with_location(|i, j, entry| if i == j { ROUND_OFF * argument_terms - entry } else { -entry });
        Cone::Semidefinite.violation(&Cone::Semidefinite.without_cancelled(&slack, &terms, SHARE_OF_TERMS), &sizes)
    }
}
