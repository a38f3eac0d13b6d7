//! What can stand in a complex expression.

use super::{ComplexExpr, ComplexVar};
use crate::ToExpr;
use crate::algebra::Sparse;
use crate::print::{Constant, Formula};
use nalgebra::{Complex, DMatrix, Dim, Matrix, RawStorage};

/// Complex variables, expressions, numbers and matrices of `Complex<f64>`; anything [real](ToExpr); and references to these.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an affine expression",
    note = "a convex expression can only be bounded from above or minimised, a concave one bounded from below or maximised",
    note = "matrices must have entries of type `f64` or `Complex<f64>`"
)]
pub trait ToComplex {
    /// This value as a complex expression.
    #[track_caller]
    fn to_complex(&self) -> ComplexExpr;
}

/// Anything affine as a complex expression. A real variable needs this to meet a complex matrix.
///
/// ```
/// use sdp_dsl::{Model, complex, nalgebra::{Complex, DMatrix}};
///
/// let m = DMatrix::repeat(2, 2, Complex::new(1.0, 2.0));
/// let mut model = Model::new();
/// let d = model.diagonal("D", 2);
/// model.constrain("scaled gain", (m.adjoint() * complex(d) * &m).preceq(25 * d))?;
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
#[track_caller]
pub fn complex(x: impl ToComplex) -> ComplexExpr {
    x.to_complex()
}

#[diagnostic::do_not_recommend]
impl<T: ToExpr + ?Sized> ToComplex for T {
    fn to_complex(&self) -> ComplexExpr {
        // This zero takes its size as the real part does.
        let re = self.to_expr();
        let (im, formula) = (0.0 * &re, re.formula());
        ComplexExpr::new(re, im, formula)
    }
}

#[track_caller]
fn constant(re: impl ToExpr, im: impl ToExpr) -> ComplexExpr {
    let (re, im) = (re.to_expr(), im.to_expr());
    let [re_shown, im_shown] = [&re, &im].map(|part| part.function().map_or(Sparse::zeros(0, 0), |part| part.constant));
    ComplexExpr::new(re, im, Formula::complex(Constant { re: re_shown, im: im_shown }))
}

macro_rules! owned_or_borrowed {
    ($([$($generics:tt)*] $type:ty => |$own:ident| $converted:expr;)*) => {$(
        impl<$($generics)*> ToComplex for $type {
            fn to_complex(&self) -> ComplexExpr {
                let $own = self;
                $converted
            }
        }

        impl<$($generics)*> ToComplex for &$type {
            fn to_complex(&self) -> ComplexExpr {
                <$type>::to_complex(self)
            }
        }

        impl<$($generics)*> ToComplex for &&$type {
            fn to_complex(&self) -> ComplexExpr {
                <$type>::to_complex(self)
            }
        }
    )*};
}

owned_or_borrowed! {
    [] ComplexExpr => |own| own.clone();
    [] ComplexVar => |own| ComplexExpr::new(own.re.to_expr(), own.im.to_expr(), Formula::variable(own.re.key));
    [] Complex<f64> => |own| constant(own.re, own.im);
    [R: Dim, C: Dim, S: RawStorage<Complex<f64>, R, C>] Matrix<Complex<f64>, R, C, S> => |own| {
        let part = |of: fn(Complex<f64>) -> f64| DMatrix::from_fn(own.nrows(), own.ncols(), |i, j| of(own[(i, j)]));
        constant(part(|entry| entry.re), part(|entry| entry.im))
    };
}
