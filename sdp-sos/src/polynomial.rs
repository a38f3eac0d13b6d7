//! Polynomials whose coefficients are expressions of the language. Those check the shapes, and carry their own mistakes.

use crate::basis::{indeterminates, of_degrees};
use crate::monomial::{Indeterminate, Monomial};
use crate::term::Term;
use sdp_dsl::nalgebra::DMatrix;
use sdp_dsl::{Error, Expr, ToExpr};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::panic::Location;

/// In `f64`, a polynomial of a higher degree cannot be told from its largest term.
pub const HIGHEST_DEGREE: u32 = 1000;

/// The products of two terms in one multiplication: some seconds of work, and far more than an SDP could take.
const MOST_PRODUCTS: usize = 1 << 22;

/// A polynomial in [`Indeterminate`]s. Its coefficients are affine in a model's variables: scalars, or matrices of one shape.
///
/// Build one with `+`, `-`, `*` and `/` from indeterminates and from anything that can stand in an [`Expr`]. A mistake does
/// not panic: it is reported where the polynomial is used.
///
/// ```
/// use sdp_dsl::Model;
/// use sdp_sos::Indeterminate;
///
/// let theta = Indeterminate::new("θ");
/// let mut model = Model::new();
/// let p = model.symmetric("P0", 2) + theta * model.symmetric("P1", 2);
/// assert_eq!((p.shape(), p.degree()), ((2, 2), 1));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Polynomial {
    /// None is known to be zero.
    pub(crate) terms: BTreeMap<Monomial, Expr>,
    /// The [size](Term::size) of each constant coefficient.
    pub(crate) sizes: BTreeMap<Monomial, DMatrix<f64>>,
    /// Its shape, as a zero. It outlasts terms that cancel, and keeps the mistake of adding another shape.
    pub(crate) zero: Option<Expr>,
    pub(crate) fault: Option<String>,
}

/// Polynomials, indeterminates, anything [affine](ToExpr), and references to these.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a polynomial, an indeterminate or a real affine expression")]
pub trait ToPolynomial {
    /// This value as a polynomial.
    #[track_caller]
    fn to_polynomial(&self) -> Polynomial;
}

#[diagnostic::do_not_recommend]
impl<T: ToExpr> ToPolynomial for T {
    fn to_polynomial(&self) -> Polynomial {
        Polynomial::term(Monomial::default(), self.to_expr())
    }
}

macro_rules! to_polynomial {
    ($($type:ty),* => |$own:ident| $converted:expr) => {$(
        impl ToPolynomial for $type {
            fn to_polynomial(&self) -> Polynomial {
                let $own = self;
                $converted
            }
        }
    )*};
}

to_polynomial!(Polynomial, &Polynomial, &&Polynomial => |own| Polynomial::clone(own));
to_polynomial!(Indeterminate, &Indeterminate => |own| Polynomial::monomial(Monomial::new([(Indeterminate::clone(own), 1)])));

/// Gives `Polynomial` and `Indeterminate` the same methods.
macro_rules! on_polynomial {
    ($($method:item)*) => {
        impl $crate::Polynomial { $(#[track_caller] $method)* }
        impl $crate::Indeterminate { $(#[track_caller] $method)* }
    };
}
pub(crate) use on_polynomial;

pub fn number(coefficient: &Expr) -> Option<f64> {
    Some(coefficient).filter(|own| own.shape() == (1, 1))?.as_constant().map(|value| value[0])
}

impl Polynomial {
    pub(crate) fn monomial(monomial: Monomial) -> Self {
        Self::term(monomial, 1.to_expr())
    }

    #[track_caller]
    pub(crate) fn term(monomial: Monomial, coefficient: Expr) -> Self {
        Self::of_terms([(monomial, coefficient)])
    }

    /// The sum of these terms.
    #[track_caller]
    pub(crate) fn of_terms(terms: impl IntoIterator<Item = impl Into<Term>>) -> Self {
        let mut sum = Self::default();
        sum.add_terms(terms.into_iter().map(Into::into));
        sum
    }

    #[track_caller]
    fn add_terms(&mut self, terms: impl Iterator<Item = Term>) {
        let mut sums: BTreeMap<Monomial, Term> = BTreeMap::new();
        for term in terms {
            if term.coefficient.shape() != (1, 1) {
                self.add_zero(&(0.0 * &term.coefficient));
            }
            let sum = match sums.remove(&term.monomial).or_else(|| self.take(&term.monomial)) {
                Some(earlier) => earlier.plus(term),
                None => term,
            };
            sums.insert(sum.monomial.clone(), sum);
        }
        for sum in sums.into_values() {
            if let Some(Term { monomial, coefficient, size }) = sum.cleaned() {
                self.sizes.extend(size.map(|size| (monomial.clone(), size)));
                self.terms.insert(monomial, coefficient);
            }
        }
    }

    fn take(&mut self, monomial: &Monomial) -> Option<Term> {
        let (monomial, coefficient) = self.terms.remove_entry(monomial)?;
        Some(Term { size: self.sizes.remove(&monomial), monomial, coefficient })
    }

    /// As [`Self::terms_with_zero`], with their sizes.
    pub(crate) fn sized_terms(&self) -> impl Iterator<Item = Term> {
        let terms = self.terms.iter().map(|(monomial, coefficient)| Term {
            monomial: monomial.clone(),
            coefficient: coefficient.clone(),
            size: self.sizes.get(monomial).cloned(),
        });
        self.zero.iter().map(|zero| (Monomial::default(), zero.clone()).into()).chain(terms)
    }

    #[track_caller]
    fn add_zero(&mut self, zero: &Expr) {
        self.zero = Some(match &self.zero {
            Some(own) => own + zero,
            None => zero.clone(),
        });
    }

    #[track_caller]
    pub(crate) fn faulty(cause: impl std::fmt::Display) -> Self {
        Self { fault: Some(format!("{cause} (at {})", Location::caller())), ..Self::default() }
    }

    #[track_caller]
    pub(crate) fn plus(mut self, mut other: Self) -> Self {
        // A scalar beside a matrix is a mistake, unless it is a multiple of `I`.
        match (&self.zero, &other.zero) {
            (Some(_), None) => other = Self { zero: self.zero.clone(), ..other }.sized(),
            (None, Some(_)) => self = Self { zero: other.zero.clone(), ..self }.sized(),
            _ => {}
        }
        self.fault = self.fault.or(other.fault);
        if let Some(zero) = &other.zero {
            self.add_zero(zero);
        }
        let terms = other.terms.into_iter();
        self.add_terms(terms.map(|(monomial, coefficient)| Term {
            size: other.sizes.remove(&monomial),
            monomial,
            coefficient,
        }));
        self
    }

    /// The terms, after the zero that has its shape.
    pub(crate) fn terms_with_zero(&self) -> impl Iterator<Item = (Monomial, Expr)> {
        let terms = self.terms.iter().map(|(monomial, coefficient)| (monomial.clone(), coefficient.clone()));
        self.zero.iter().map(|zero| (Monomial::default(), zero.clone())).chain(terms)
    }

    #[track_caller]
    pub(crate) fn times(self, other: Self) -> Self {
        if self.degree().saturating_add(other.degree()) > HIGHEST_DEGREE {
            return Self::faulty(format_args!("a product has a degree above {HIGHEST_DEGREE}"));
        } else if self.terms.len().saturating_mul(other.terms.len()) > MOST_PRODUCTS {
            return Self::faulty(format_args!(
                "{} by {} terms are too many to multiply",
                self.terms.len(),
                other.terms.len()
            ));
        }
        let (mut products, right): (_, Vec<Term>) = (Vec::new(), other.sized_terms().collect());
        for left in self.sized_terms() {
            for right in &right {
                products.push(left.times(right));
            }
        }
        Self { fault: self.fault.or(other.fault), ..Self::of_terms(products) }
    }

    /// A linear operation on each coefficient.
    pub(crate) fn map(&self, operation: impl Fn(&Expr) -> Expr) -> Self {
        let terms = self.sized_terms().map(|term| term.map(&operation));
        Self { fault: self.fault.clone(), ..Self::of_terms(terms) }
    }

    /// With each coefficient at the size of the whole, which `I` has not had so far.
    #[track_caller]
    pub(crate) fn sized(&self) -> Self {
        let (zero, mut terms) = (self.zero.clone().unwrap_or(Expr::zeros(1, 1)), Vec::new());
        for term in self.sized_terms() {
            terms.push(Term { coefficient: &zero + term.coefficient, ..term });
        }
        Self { fault: self.fault.clone(), ..Self::of_terms(terms) }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        self.fault.clone().map_or(Ok(()), |fault| Err(Error::Argument(fault)))
    }

    /// Rows and columns; (0, 0) after a mistake in them.
    pub fn shape(&self) -> (usize, usize) {
        self.zero.as_ref().map_or((1, 1), Expr::shape)
    }

    /// The highest total degree of a term.
    pub fn degree(&self) -> u32 {
        self.terms.keys().next_back().map_or(0, Monomial::degree)
    }

    /// Each monomial with its coefficient, by ascending degree. With these, the language can bound or fix coefficients.
    pub fn terms(&self) -> impl Iterator<Item = (Polynomial, Expr)> + use<> {
        self.sized().terms.into_iter().map(|(monomial, coefficient)| (Self::monomial(monomial), coefficient))
    }
}

/// All monomials of these total degrees, ascending: a basis for [`SosModel::polynomial`](crate::SosModel::polynomial).
///
/// ```
/// use sdp_sos::{Indeterminate, Polynomial, monomials};
///
/// let [x, y] = ["x", "y"].map(Indeterminate::new);
/// assert_eq!(monomials(&[x, y], 1..=2).iter().sum::<Polynomial>().to_string(), "x + y + x^2 + x·y + y^2");
/// ```
#[track_caller]
pub fn monomials(of: &[Indeterminate], degrees: RangeInclusive<u32>) -> Vec<Polynomial> {
    match of_degrees(&indeterminates([&Monomial::new(of.iter().map(|&x| (x, 1)))]), degrees) {
        Ok(all) => all.into_iter().map(Polynomial::monomial).collect(),
        Err(cause) => vec![Polynomial::faulty(cause)],
    }
}
