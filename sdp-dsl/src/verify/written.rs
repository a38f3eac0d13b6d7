//! Convex functions as the user wrote them. Their epigraphs can hold to a tolerance while they themselves are far off.

use super::tolerances::{ROUND_OFF, SHARE_OF_TERMS};
use super::{allowance, violation, without_cancelled};
use crate::curved::{Evaluated, Value};
use crate::lower::Cone;
use crate::{Convex, Expr};

/// An objective, or the small side minus the large side of a constraint.
#[derive(Debug)]
pub struct Written {
    pub function: Convex,
    pub model: u64,
}

impl Written {
    /// `None` cannot happen to a function that was lowered.
    fn at(&self, x: &[f64]) -> Option<Value> {
        self.function.evaluate(&|expr: &Expr| expr.resolve(self.model).map(|affine| Evaluated::of(&affine, x))).ok()
    }

    /// The value, and the terms of the functions' arguments.
    pub fn scalar(&self, x: &[f64]) -> (f64, f64) {
        self.at(x).map_or((f64::NAN, 0.0), |value| (value.total[0], value.argument_terms))
    }

    /// The size of a row is its constant, the functions' values, and a share of the terms.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let (Some(Value { total, affine, argument_terms }), Ok(linear)) =
            (self.at(x), self.function.affine.resolve(self.model))
        else {
            return f64::INFINITY;
        };
        let terms = affine.terms + (&total - affine.value).abs();
        let own = |i: usize| linear.constant.get(i, i).abs() + SHARE_OF_TERMS * terms[(i, i)];
        let sizes: Vec<f64> = (0..total.nrows()).map(|i| own(i) + allowance(argument_terms)).collect();
        let slack =
            total.map_with_location(|i, j, entry| if i == j { ROUND_OFF * argument_terms - entry } else { -entry });
        violation(Cone::Semidefinite, &without_cancelled(Cone::Semidefinite, &slack, &terms, SHARE_OF_TERMS), &sizes)
    }
}
