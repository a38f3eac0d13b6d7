//! log det X. The cones cannot express a logarithm, but log det X = n·ln r with r = (det X)^(1/n), which they can. So r stands
//! in for it wherever only the order of the values matters.

use super::{Atom, Convex};
use crate::tolerances::NOISE;
use crate::{Expr, Mistake, MistakeKind};

pub const CANNOT_STAND_IN: &str = "`log_det` is solved as `root_det`, which has the same maximiser only if nothing else \
    varies. It can be maximised, or bounded from below by a number, alone or in a sum of `log_det`s whose weights are as \
    whole numbers up to 8. To trade it against other terms, bound one of them, or write `root_det`";

/// A weight is stated as copies of its matrix, and each adds to the size of the program.
const MOST_COPIES: usize = 8;

/// The largest weight of which all are multiples, with each multiple.
fn common_unit(weights: &[f64]) -> Option<(f64, Vec<usize>)> {
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    (1..=MOST_COPIES).map(|copies| heaviest / copies as f64).find_map(|unit| {
        let multiple = |weight: &f64| {
            let whole = (weight / unit).round();
            ((weight - whole * unit).abs() <= NOISE * weight).then_some(whole as usize)
        };
        Some((unit, weights.iter().map(multiple).collect::<Option<_>>()?))
    })
}

pub fn side_of(diagonal_blocks: &[Expr]) -> usize {
    diagonal_blocks.iter().map(|block| block.shape().0).sum()
}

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

    /// Its error, given that of the root.
    pub fn error(self, root: f64, error: f64) -> f64 {
        if root > 0.0 { error * self.slope(root) } else { f64::INFINITY }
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
        let (weights, matrices): (Vec<f64>, Vec<&Vec<Expr>>) = logarithms.unzip();
        if weights.is_empty() {
            return Ok(None);
        }
        let affine = self.affine.function()?;
        let is_alone = self.fractions.is_empty()
            && affine.is_constant()
            && affine.shape() == (1, 1)
            && self.atoms.iter().filter(|(weight, _)| *weight > 0.0).count() == weights.len();
        let Some((weight, copies)) = common_unit(&weights).filter(|_| is_alone) else {
            return Err(Mistake::new(MistakeKind::NotConvex, CANNOT_STAND_IN));
        };
        // 2·log det X + log det Y = log det(X ⊕ X ⊕ Y).
        let copied = matrices.into_iter().zip(copies).flat_map(|(x, copies)| std::iter::repeat_n(x, copies));
        let blocks: Vec<Expr> = copied.flatten().cloned().collect();
        let logarithm = Logarithm { constant: affine.constant.get(0, 0), weight: weight * side_of(&blocks) as f64 };
        let root = Self::of_atom((1, 1), Atom::NegatedRootDet(blocks));
        Ok(Some((Self { symmetric: self.symmetric.clone(), ..root }, logarithm)))
    }
}
