//! log det X. The cones cannot express a logarithm, but log det X = n·ln r with r = (det X)^(1/n), which they can. So r stands
//! in for it wherever only the order of the values matters.

use super::{Atom, Convex};
use crate::{Expr, Mistake, MistakeKind, direct_sum};

pub const CANNOT_STAND_IN: &str = "`log_det` is solved as `root_det`, which has the same maximiser only if nothing else \
    varies. It can be maximised, or bounded from below by a number, alone or in a sum of `log_det`s of equal weight. To \
    trade it against other terms, bound one of them, or write `root_det`";

/// A convex function as `constant` − `weight`·ln r.
#[derive(Clone, Copy, Debug)]
pub struct Logarithm {
    pub constant: f64,
    pub weight: f64,
}

impl Logarithm {
    pub fn at(self, root: f64) -> f64 {
        self.constant - self.weight * root.ln()
    }

    /// The r at which the function is zero.
    pub fn zero(self) -> f64 {
        (self.constant / self.weight).exp()
    }

    /// Its slope over that of −r, which turns multipliers and errors of the one into those of the other.
    pub fn slope(self, root: f64) -> f64 {
        self.weight / root
    }
}

impl Convex {
    /// −r, and the way back from it; `None` if there is no `log_det` in this.
    pub(crate) fn as_root(&self) -> Result<Option<(Self, Logarithm)>, Mistake> {
        let logarithms = self.atoms.iter().filter_map(|(weight, atom)| match atom {
            Atom::NegatedLogDet(x) if *weight > 0.0 => Some((*weight, x)),
            _ => None,
        });
        let (weights, matrices): (Vec<f64>, Vec<&Expr>) = logarithms.unzip();
        let Some(&weight) = weights.first() else { return Ok(None) };
        let affine = self.affine.function()?;
        let is_alone = self.fractions.is_empty()
            && affine.is_constant()
            && affine.shape() == (1, 1)
            && self.atoms.iter().filter(|(weight, _)| *weight > 0.0).count() == weights.len();
        if !is_alone || weights.iter().any(|&other| other != weight) {
            return Err(Mistake::new(MistakeKind::NotConvex, CANNOT_STAND_IN));
        }
        // log det X + log det Y = log det(X ⊕ Y).
        let whole = direct_sum(matrices);
        let logarithm = Logarithm { constant: affine.constant.get(0, 0), weight: weight * whole.shape().0 as f64 };
        Ok(Some((Self { symmetric: self.symmetric.clone(), ..-whole.root_det() }, logarithm)))
    }
}
