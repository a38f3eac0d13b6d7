//! Sums and products, with the rules by which numbers and `I` take their size.

use super::{Body, Expr, Fit, LARGEST_DIMENSION, UNKNOWN_SIZE};
use crate::algebra::{Affine, Sparse};
use crate::lineage::Origin;
use crate::print::Formula;
use crate::{Mistake, MistakeKind};
use std::borrow::Cow;

/// Why the product of two variable expressions of these shapes is refused, and what to write in its place.
#[track_caller]
fn bilinear(left: (usize, usize), right: (usize, usize)) -> Mistake {
    let advice = match (left, right) {
        ((1, 1), (1, 1)) => {
            "For t², write `t.sum_squares()`, or let the square be the variable, as for γ² in an LMI. For s·t, fix one of \
             them and search by bisection with `bisect`"
        }
        ((1, _), (_, 1)) => {
            "For xᵀQx, write `x.quad_form(q)`; for xᵀx, `x.sum_squares()`; for xᵀP⁻¹x, `x.matrix_fraction(p)`"
        }
        ((1, 1), _) | (_, (1, 1)) => "For t·P, fix t and search by bisection with `bisect`",
        _ => {
            "For A·X + B·K·X, change variables: solve for Y = K·X, and recover K = Y·X⁻¹. For XᵀP⁻¹X, use \
             `matrix_fraction` or a Schur complement"
        }
    };
    Mistake::new(MistakeKind::NotConvex, format!("the product of two variable expressions is not affine. {advice}"))
}

impl Body {
    fn scale(&self, factor: f64, formula: Formula) -> Self {
        let sum = if factor == 1.0 { self.sum.clone() } else { self.affine().scale(factor).into() };
        Self { sum, fit: self.fit, origin: self.origin.clone(), formula, partition: self.partition.clone() }
    }

    fn negated(&self) -> Self {
        self.scale(-1.0, self.formula.negated())
    }

    #[track_caller]
    fn add(&self, other: &Self) -> Result<Self, Mistake> {
        let origin = Origin::joined(self.origin.as_ref(), other.origin.as_ref())?;
        let formula = self.formula.plus(&other.formula);
        if other.is_zero_number() {
            return Ok(self.scale(1.0, formula));
        } else if self.is_zero_number() {
            return Ok(other.scale(1.0, formula));
        }
        let pair = match (self.open_cell().is_some(), other.open_cell().is_some()) {
            (true, true) if (self.fit, self.shape()) == (other.fit, other.shape()) => {
                Some((Cow::Borrowed(self), Cow::Borrowed(other)))
            }
            (true, true) => return Err(Mistake::new(MistakeKind::Shape, UNKNOWN_SIZE)),
            (true, false) => self.fitted(other.shape()).map(|own| (own, Cow::Borrowed(other))),
            (false, _) => other.fitted(self.shape()).map(|other| (Cow::Borrowed(self), other)),
        };
        let Some((a, b)) = pair else {
            let scalar = |body: &Self| body.fit != Fit::Identity && body.shape() == (1, 1);
            let hint = match self.shape() {
                _ if scalar(self) || scalar(other) => "; for a multiple of the identity, write `t * I`",
                (rows, cols) if other.shape() == (cols, rows) => "; is a transpose missing?",
                _ => "",
            };
            let cause = format!("cannot add {} and {}{hint}", self.describe(), other.describe());
            return Err(Mistake::new(MistakeKind::Shape, cause));
        };
        let fit = if a.fit == b.fit { a.fit } else { Fit::Fixed };
        let partition = a.partition.as_ref().or(b.partition.as_ref()).cloned();
        Ok(Self { sum: a.sum.plus(&b.sum), fit, origin, formula, partition })
    }

    #[track_caller]
    fn multiply(&self, other: &Self, formula: Formula) -> Result<Self, Mistake> {
        let origin = Origin::joined(self.origin.as_ref(), other.origin.as_ref())?;
        let (a, b) = (self.affine(), other.affine());
        if !a.is_constant() && !b.is_constant() {
            return Err(bilinear(a.shape(), b.shape()));
        }
        if self.fit == Fit::Number {
            return Ok(other.scale(a.constant.get(0, 0), formula));
        } else if other.fit == Fit::Number {
            return Ok(self.scale(b.constant.get(0, 0), formula));
        }
        let unfit = || format!("cannot multiply {} by {}", self.describe(), other.describe());
        if let (Fit::Stretched(..), _) | (_, Fit::Stretched(..)) = (self.fit, other.fit) {
            return match self.fit {
                Fit::Stretched(..) if let Some(own) = self.fitted_as_factor(other, true) => {
                    own.multiply(other, formula)
                }
                Fit::Fixed if let Some(other) = other.fitted_as_factor(self, false) => self.multiply(&other, formula),
                _ => Err(Mistake::new(MistakeKind::Shape, unfit())),
            };
        }
        // A 1×1 constant matrix does not scale: it more likely has the wrong size.
        let scales = |body: &Self| body.fit == Fit::Identity || (body.shape() == (1, 1) && body.origin.is_some());
        let scaled = |scalar: &Affine, matrix: &Affine| match scalar.is_constant() {
            true => matrix.scale(scalar.constant.get(0, 0)),
            false => scalar.spread(&matrix.constant),
        };
        let product = match (a.shape(), b.shape()) {
            _ if scales(self) => scaled(a, b),
            _ if scales(other) => scaled(b, a),
            ((_, inner), (rows, _)) if inner == rows && b.is_constant() => a.times(&b.constant),
            ((_, inner), (rows, _)) if inner == rows => b.premultiply(&a.constant),
            _ => return Err(Mistake::new(MistakeKind::Shape, unfit())),
        };
        let is_identity = product.shape() == (1, 1) && (self.fit == Fit::Identity || other.fit == Fit::Identity);
        Ok(Self { fit: if is_identity { Fit::Identity } else { Fit::Fixed }, ..Self::new(product, origin, formula) })
    }
}

impl Expr {
    pub(crate) fn negated(&self) -> Self {
        Self(self.0.as_ref().map(Body::negated).map_err(Clone::clone))
    }

    fn both<'a>(&'a self, other: &'a Self) -> Result<(&'a Body, &'a Body), Self> {
        match (&self.0, &other.0) {
            (Ok(a), Ok(b)) => Ok((a, b)),
            (Err(_), _) => Err(self.clone()),
            _ => Err(other.clone()),
        }
    }

    /// self + sign·other.
    #[track_caller]
    pub(crate) fn add_expr(&self, other: &Self, sign: f64) -> Self {
        match self.both(other) {
            Ok((a, b)) => Self(if sign < 0.0 { a.add(&b.negated()) } else { a.add(b) }.map_err(Into::into)),
            Err(mistaken) => mistaken,
        }
    }

    #[track_caller]
    pub(crate) fn multiply(&self, other: &Self) -> Self {
        match self.both(other) {
            Ok((a, b)) => Self(a.multiply(b, a.formula.times(&b.formula)).map_err(Into::into)),
            Err(mistaken) => mistaken,
        }
    }

    /// self − other, where a scalar on either side stands for every entry.
    #[track_caller]
    pub(crate) fn entrywise_difference(&self, other: &Self) -> Self {
        let (a, b) = match self.both(other) {
            Ok(bodies) => bodies,
            Err(mistaken) => return mistaken,
        };
        let is_sized = [a, b].iter().all(|body| !matches!(body.fit, Fit::Stretched(..)));
        let repeats =
            |body: &Body| is_sized && body.shape() == (1, 1) && body.fit != Fit::Identity && !body.is_zero_number();
        let repeated = |scalar: &Self, (rows, cols): (usize, usize)| match rows.saturating_mul(cols) {
            0..=LARGEST_DIMENSION => scalar.transform(|affine| affine.spread(&Sparse::from_fn(rows, cols, |_, _| 1.0))),
            _ => scalar.clone(),
        };
        let left = if repeats(a) { repeated(self, b.shape()) } else { self.clone() };
        let right = if repeats(b) { repeated(other, a.shape()) } else { other.clone() };
        left.add_expr(&right, -1.0)
    }

    /// An operation that is linear in each of two expressions, one of which must be constant. It gets the other one, the
    /// constant, and whether the constant came first.
    #[track_caller]
    pub(super) fn bilinear(
        &self,
        name: &'static str,
        other: &Self,
        operation: impl FnOnce(&Affine, &Sparse, bool) -> Result<Affine, String>,
    ) -> Self {
        let (first, second) = (self.transform(Affine::clone), other.transform(Affine::clone));
        let (a, b) = match first.both(&second) {
            Ok((a, b)) => (a.affine(), b.affine()),
            Err(mistaken) => return mistaken,
        };
        let result = if b.is_constant() {
            first.try_transform(|affine| operation(affine, &b.constant, false))
        } else if a.is_constant() {
            second.try_transform(|affine| operation(affine, &a.constant, true))
        } else {
            Self::mistaken(bilinear(a.shape(), b.shape()))
        };
        result.shown_as(Formula::call(name, vec![self.formula(), other.formula()]))
    }
}
