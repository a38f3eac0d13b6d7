//! The linear operations on complex expressions, and their convex and concave functions.

use super::{ComplexExpr, ToComplex, on_complex};
use crate::algebra::Affine;
use crate::print::Formula;
use crate::tolerances::NOISE;
use crate::{Concave, Convex, Expr, kron};
use std::ops::RangeBounds;
use std::panic::Location;

impl ComplexExpr {
    /// An operation with real coefficients, which acts on each part alone.
    #[track_caller]
    fn each_part(&self, operation: impl Fn(&Expr) -> Expr) -> Self {
        let caller = Location::caller();
        let [re, im] =
            [&self.re, &self.im].map(|part| operation(&part.clone().shown_as(self.formula.clone())).located(caller));
        let formula = re.formula();
        Self::new(re, im, formula)
    }

    /// An operation with real coefficients that is linear in each of two expressions.
    #[track_caller]
    fn bilinear(&self, name: &'static str, other: &Self, operation: impl Fn(&Expr, &Expr) -> Expr) -> Self {
        let (Self { re: a, im: b, .. }, Self { re: c, im: d, .. }, caller) = (self, other, Location::caller());
        let [ac, bd, ad, bc] =
            [(a, c), (b, d), (a, d), (b, c)].map(|(left, right)| operation(left, right).located(caller));
        Self::new(ac - bd, ad + bc, Formula::call(name, vec![self.formula.clone(), other.formula.clone()]))
    }

    /// The embedding, for a function of a Hermitian matrix.
    #[track_caller]
    fn square(&self, function: &str) -> Expr {
        crate::curved::square(self.re.clone(), function).mistake().cloned().map_or(self.embedded(), Expr::mistaken)
    }
}

/// One part of an expression. That of a scalar is zero if it is round-off beside the other, as in Im tr(PH) for a computed H.
#[track_caller]
fn part(own: Expr, other: &Expr) -> Expr {
    let is_noise = own.shape() == (1, 1)
        && own.function().is_ok_and(|own| other.function().is_ok_and(|other| is_noise_beside(&own, &other)));
    if is_noise { 0.0 * own } else { own }
}

on_complex! {
    /// Rows and columns; (0, 0) after a mistake.
    pub fn shape(&self) -> (usize, usize) {
        self.to_complex().re.shape()
    }

    /// The real part. The trace of a Hermitian matrix needs it too, to be an objective.
    pub fn re(&self) -> Expr {
        let ComplexExpr { re, im, formula } = self.to_complex();
        part(re, &im).shown_as(formula.within("Re"))
    }

    /// The imaginary part.
    pub fn im(&self) -> Expr {
        let ComplexExpr { re, im, formula } = self.to_complex();
        part(im, &re).shown_as(formula.within("Im"))
    }

    /// The conjugate of each entry.
    pub fn conjugate(&self) -> ComplexExpr {
        let ComplexExpr { re, im, formula } = self.to_complex();
        ComplexExpr::new(re, -im, formula.within("conj"))
    }

    /// Xᵀ, with nothing conjugated.
    pub fn transpose(&self) -> ComplexExpr {
        self.to_complex().each_part(Expr::transpose)
    }

    /// Xᴴ, the conjugate transpose, which MATLAB writes X'.
    pub fn adjoint(&self) -> ComplexExpr {
        let ComplexExpr { re, im, formula } = self.to_complex();
        ComplexExpr::new(re.transpose(), -im.transpose(), formula.marked("ᴴ"))
    }

    /// X + Xᴴ.
    pub fn he(&self) -> ComplexExpr {
        let own = self.to_complex();
        (&own + own.adjoint()).shown_as(own.formula.within("He"))
    }

    /// GᴴXG, for a constant G.
    pub fn congruence(&self, g: impl ToComplex) -> ComplexExpr {
        let g = g.to_complex();
        g.adjoint() * self * g
    }

    /// Some rows and columns, counted from 0.
    pub fn slice(&self, rows: impl RangeBounds<usize>, cols: impl RangeBounds<usize>) -> ComplexExpr {
        let [rows, cols] = [(rows.start_bound(), rows.end_bound()), (cols.start_bound(), cols.end_bound())];
        self.to_complex().each_part(|part| part.slice(rows, cols))
    }

    /// One entry, counted from 0.
    pub fn entry(&self, row: usize, col: usize) -> ComplexExpr {
        self.slice(row..=row, col..=col)
    }

    /// The sum of the diagonal.
    pub fn trace(&self) -> ComplexExpr {
        self.to_complex().each_part(Expr::trace)
    }

    /// The sum of all entries.
    pub fn sum(&self) -> ComplexExpr {
        self.to_complex().each_part(Expr::sum)
    }

    /// The diagonal of a square matrix, as a column.
    pub fn diagonal(&self) -> ComplexExpr {
        self.to_complex().each_part(Expr::diagonal)
    }

    /// The diagonal matrix of a vector.
    pub fn diag(&self) -> ComplexExpr {
        self.to_complex().each_part(Expr::diag)
    }

    /// The same entries in another shape. Both are read by columns.
    pub fn reshape(&self, rows: usize, cols: usize) -> ComplexExpr {
        self.to_complex().each_part(|part| part.reshape(rows, cols))
    }

    /// The inner product tr(XᴴC). One of the two must be constant.
    pub fn inner(&self, other: impl ToComplex) -> ComplexExpr {
        self.conjugate().shown_as(self.to_complex().formula).bilinear("inner", &other.to_complex(), |a, b| a.inner(b))
    }

    /// The entrywise product. One of the two must be constant.
    pub fn hadamard(&self, other: impl ToComplex) -> ComplexExpr {
        self.to_complex().bilinear("hadamard", &other.to_complex(), |a, b| a.hadamard(b))
    }

    /// The Kronecker product X ⊗ Y. One of the two must be constant: `complex(psi).kron(q)`.
    pub fn kron(&self, other: impl ToComplex) -> ComplexExpr {
        self.to_complex().bilinear("kron", &other.to_complex(), |a, b| kron(a, b))
    }

    /// The largest eigenvalue of a Hermitian matrix.
    pub fn lambda_max(&self) -> Convex {
        self.to_complex().square("lambda_max").lambda_max()
    }

    /// The least eigenvalue of a Hermitian matrix.
    pub fn lambda_min(&self) -> Concave {
        self.to_complex().square("lambda_min").lambda_min()
    }

    /// The Euclidean norm of a vector, or the modulus of a scalar. For a matrix, name the norm.
    pub fn norm(&self) -> Convex {
        match self.re().norm() {
            refused if refused.affine.mistake().is_some() => refused,
            _ => self.frobenius_norm().shown_as(self.to_complex().formula.within("norm")),
        }
    }

    /// The root of Σ|Xᵢⱼ|².
    pub fn frobenius_norm(&self) -> Convex {
        self.to_complex().side_by_side().frobenius_norm()
    }

    /// Σ|Xᵢⱼ|².
    pub fn sum_squares(&self) -> Convex {
        self.to_complex().side_by_side().sum_squares()
    }

    /// The largest singular value.
    pub fn spectral_norm(&self) -> Convex {
        self.to_complex().embedded().spectral_norm()
    }

    /// The sum of the singular values.
    pub fn nuclear_norm(&self) -> Convex {
        let twice = self.to_complex().embedded().nuclear_norm();
        (&twice / 2).shown_as(twice.formula)
    }

    /// (det X)^(1/n) of a Hermitian n × n matrix. Using it constrains X ⪰ 0.
    pub fn root_det(&self) -> Concave {
        self.to_complex().square("root_det").root_det()
    }

    /// log det X of a Hermitian matrix, with the limits of [`Expr::log_det`].
    pub fn log_det(&self) -> Concave {
        let twice = self.to_complex().square("log_det").log_det();
        Concave { negated: twice.negated / 2, formula: twice.formula }
    }
}

/// Whether each number of a scalar is round-off beside the same number of `partner`.
fn is_noise_beside(own: &Affine, partner: &Affine) -> bool {
    let is_noise = |value: f64, size: f64| value.abs() <= NOISE * size.abs();
    is_noise(own.constant.get(0, 0), partner.constant.get(0, 0))
        && own.entries.iter().all(|&(key, value)| is_noise(value, partner.coefficient(key)))
}
