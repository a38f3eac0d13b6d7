//! Complex affine expressions, as pairs of real ones. Each part keeps its terms L·X·Rᵀ, and so does the real matrix
//! [Re −Im; Im Re] that stands for a Hermitian one in a constraint.

mod blocks;
mod constraints;
mod convert;
mod methods;
mod operators;

pub use convert::{ToComplex, complex};

use crate::print::Formula;
use crate::{Expr, Mistake, Var};

/// An affine function of a model's variables, with a complex matrix value.
///
/// Build one from a [`ComplexVar`], complex numbers, nalgebra's complex matrices and anything real, with the operators and
/// with [`lmi!`](crate::lmi). A real variable meets a complex matrix as [`complex(x)`](complex).
///
/// ```
/// use sdp_dsl::{Backend, I, Model, nalgebra::{self, Complex, matrix}};
///
/// // AᴴP + PA = −I has the solution diag(1/2, 1/4).
/// let zero = Complex::from(0.0);
/// let a = matrix![Complex::new(-1.0, 3.0), zero; zero, Complex::new(-2.0, -1.0)];
/// let mut model = Model::new();
/// let p = model.hermitian("P", 2);
/// let lyapunov = model.constrain("Lyapunov", (a.adjoint() * p + p * a).preceq(-I))?;
/// model.minimize(p.trace().re());
///
/// let solution = model.solve(Backend::default())?;
/// assert!((solution.complex_value(p)?[(1, 1)].re - 0.25).abs() < 1e-6);
/// assert!((solution.complex_dual(lyapunov)?.trace().re - 0.75).abs() < 1e-6);
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ComplexExpr {
    re: Expr,
    im: Expr,
    pub(crate) formula: Formula,
}

/// A complex matrix variable, from [`Model::hermitian`](crate::Model::hermitian) or
/// [`Model::complex_matrix`](crate::Model::complex_matrix). It is `Copy`, and has the methods of a [`ComplexExpr`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct ComplexVar {
    pub(crate) re: Var,
    pub(crate) im: Var,
}

impl ComplexExpr {
    /// A mistake in one part is given to both.
    fn new(re: Expr, im: Expr, formula: Formula) -> Self {
        match (re.mistake(), im.mistake()) {
            (Some(_), _) => Self { im: re.clone(), re, formula },
            (_, Some(_)) => Self { re: im.clone(), im, formula },
            _ => Self { re, im, formula },
        }
    }

    pub(crate) fn mistake(&self) -> Option<&Mistake> {
        self.re.mistake()
    }

    fn shown_as(self, formula: Formula) -> Self {
        Self { formula, ..self }
    }
}

/// Gives `ComplexExpr` and `ComplexVar` the same methods.
macro_rules! on_complex {
    ($($method:item)*) => {
        impl $crate::ComplexExpr { $(#[inline] #[track_caller] $method)* }
        impl $crate::ComplexVar { $(#[inline] #[track_caller] $method)* }
    };
}
use on_complex;
