//! Powers, derivatives, substitution and values.

use crate::monomial::Monomial;
use crate::polynomial::{HIGHEST_DEGREE, on_polynomial};
use crate::term::Term;
use crate::{Indeterminate, Polynomial, ToPolynomial};
use sdp_dsl::Error;
use sdp_dsl::nalgebra::DMatrix;

on_polynomial! {
    /// A whole power.
    pub fn pow(&self, power: u32) -> Polynomial {
        if power > HIGHEST_DEGREE {
            return Polynomial::faulty(format_args!("the power {power} is above {HIGHEST_DEGREE}"));
        }
        let base = self.to_polynomial();
        let mut product = match base.shape() {
            (1, 1) => 1 + 0.0 * &base,
            _ => sdp_dsl::I + 0.0 * &base,
        };
        for _ in 0..power {
            product = product * &base;
        }
        product
    }

    /// ∂p/∂x.
    ///
    /// ```
    /// # let [x, y] = ["x", "y"].map(sdp_sos::Indeterminate::new);
    /// assert_eq!((x.pow(3) * y + y).derivative(x).to_string(), "3·x^2·y");
    /// ```
    pub fn derivative(&self, x: Indeterminate) -> Polynomial {
        let own = self.to_polynomial();
        let terms = own.sized_terms().map(|term| {
            let power = term.monomial.power_of(x);
            Term { monomial: term.monomial.with_power(x, power.saturating_sub(1)), ..term.map(|own| own * f64::from(power)) }
        });
        Polynomial { fault: own.fault.clone(), ..Polynomial::of_terms(terms) }
    }

    /// ∇p·f: the rate of change of p along ẋ = f(x), given as pairs (xᵢ, fᵢ).
    ///
    /// ```
    /// # let [x, y] = ["x", "y"].map(sdp_sos::Indeterminate::new);
    /// assert_eq!((x * x + y * y).derivative_along(&[(x, y - x), (y, -x)]).to_string(), "-2·x^2");
    /// ```
    pub fn derivative_along(&self, field: &[(Indeterminate, impl ToPolynomial)]) -> Polynomial {
        let mut rate = 0.0 * self;
        for (x, f) in field {
            rate += self.derivative(*x) * f.to_polynomial();
        }
        rate
    }

    /// With numbers or scalar polynomials in the place of some indeterminates, all at once.
    ///
    /// ```
    /// # let [x, y] = ["x", "y"].map(sdp_sos::Indeterminate::new);
    /// assert_eq!((x * y.pow(2)).substitute(&[(x, y + 1), (y, 2 * x)]).to_string(), "4·x^2 + 4·x^2·y");
    /// ```
    pub fn substitute(&self, values: &[(Indeterminate, impl ToPolynomial)]) -> Polynomial {
        let own = self.to_polynomial();
        let mut result = Polynomial { fault: own.fault.clone(), ..Polynomial::default() };
        for term in own.sized_terms() {
            let mut product = 1.to_polynomial();
            for (x, power) in term.monomial.factors() {
                product = product * match values.iter().find(|(replaced, _)| *replaced == x) {
                    Some((_, value)) if value.to_polynomial().shape() > (1, 1) => {
                        Polynomial::faulty(format_args!("a matrix cannot take the place of {x}"))
                    }
                    Some((_, value)) => value.to_polynomial().pow(power),
                    None => Polynomial::monomial(Monomial::new([(x, power)])),
                };
            }
            result += product * Polynomial::of_terms([Term { monomial: Monomial::default(), ..term }]);
        }
        result
    }
}

impl Polynomial {
    /// Its value at a point.
    ///
    /// ```
    /// # let [x, y] = ["x", "y"].map(sdp_sos::Indeterminate::new);
    /// assert_eq!((x * y + 1).at(&[(x, 2.0), (y, 3.0)])?[0], 7.0);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it has a mistake, the point lacks an indeterminate, or a coefficient has a variable in it.
    #[track_caller]
    pub fn at(&self, point: &[(Indeterminate, f64)]) -> Result<DMatrix<f64>, Error> {
        self.check()?;
        let ((rows, cols), sized) = (self.shape(), self.sized());
        let mut sum = DMatrix::zeros(rows, cols);
        for (monomial, coefficient) in sized.terms_with_zero() {
            let Some(mut term) = coefficient.as_constant() else {
                let cause = format!("the coefficient {coefficient} is not a number; take `solution.polynomial` first");
                return Err(Error::Argument(cause));
            };
            for (x, power) in monomial.factors() {
                let value = point.iter().find(|(given, _)| *given == x).map(|(_, value)| value.powf(power.into()));
                term *= value.ok_or_else(|| Error::Argument(format!("the point has no value for {x}")))?;
            }
            sum += term;
        }
        Ok(sum)
    }
}
