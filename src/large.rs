//! Models that grow: a variable in primal form, two chains of stages, and a dense quartic.

use crate::{Matrix, Outcome};
use sdp_dsl::{Convex, Expr, I, Model, ToExpr, lmi};
use sdp_sos::{Indeterminate, Polynomial, SosModel};

/// The relaxation of max-cut, as everyone writes it.
pub fn max_cut(laplacian: &Matrix) -> Outcome<Model> {
    let mut model = Model::new();
    let x = model.symmetric("X", laplacian.nrows());
    model.constrain("positive", x.psd())?;
    model.constrain("unit", x.diagonal().equals(Matrix::repeat(laplacian.nrows(), 1, 1.0)))?;
    model.maximize(x.inner(laplacian / 4.0));
    Ok(model)
}

/// Whether a polynomial is a sum of squares. Each row is a coefficient, and then the power of each indeterminate.
pub fn sum_of_squares(terms: &Matrix) -> Outcome<Model> {
    let (x, mut model) = (Indeterminate::vector("x", terms.ncols() - 1), Model::new());
    let term = |row: usize| {
        let factors = x.iter().zip(1..).flat_map(|(x, col)| std::iter::repeat_n(x, terms[(row, col)] as usize));
        factors.fold(Polynomial::default() + terms[(row, 0)], |product, x| product * x)
    };
    model.constrain_sos("squares", (0..terms.nrows()).map(term).sum::<Polynomial>())?;
    Ok(model)
}

/// Three masses between four springs, with a force on the first and the last, sampled at 0.2.
pub fn masses() -> (Matrix, Matrix) {
    let continuous = Matrix::from_fn(8, 8, |i, j| match (i, j) {
        (0..3, _) => f64::from(j == i + 3),
        (3..6, 0..3) => [-2.0, 1.0, 0.0][j.abs_diff(i - 3)],
        _ => f64::from((i, j) == (3, 6) || (i, j) == (5, 7)),
    });
    let sampled = (0.2 * continuous).exp();
    (sampled.view((0, 0), (6, 6)).into(), sampled.view((0, 6), (6, 2)).into())
}

/// The covariance of the noise of [`covariance_steering`], as a multiple of I.
pub const NOISE: f64 = 0.01;

/// Steers the covariance of [`masses`] from I to within `last`·I, at the least Σ tr Σₖ + tr Yₖ. With the gain Kₖ,
/// Uₖ = KₖΣₖ, and Yₖ bounds the covariance of the input.
pub fn covariance_steering(stages: usize, last: f64) -> Outcome<Model> {
    let ((a, b), mut model) = (masses(), Model::new());
    let (mut sigma, mut cost) = (Matrix::identity(6, 6).to_expr(), Expr::zeros(1, 1));
    for _ in 0..stages {
        let (u, y, next) = (model.matrix("U", 2, 6), model.symmetric("Y", 2), model.symmetric("Sigma", 6));
        let moved = sigma.congruence(a.transpose()) + (&b * u * a.transpose()).he() + y.congruence(b.transpose());
        model.constrain("input", lmi![[&sigma, _], [u, y]].psd())?;
        model.constrain("dynamics", next.equals(moved + NOISE * I))?;
        cost += sigma.trace() + y.trace();
        sigma = next.into();
    }
    model.constrain("target", sigma.preceq(last * I))?;
    model.minimize(cost);
    Ok(model)
}

/// Makes the first of [`masses`] follow a sine, with forces within ±`limit`, at the least sum of squared errors and forces.
pub fn predictive_control(steps: usize, limit: f64) -> Outcome<Model> {
    let ((a, b), mut model) = (masses(), Model::new());
    let (mut x, mut costs) = (Expr::zeros(6, 1), Vec::new());
    for step in 0..steps {
        let (u, next) = (model.vector("u", 2), model.vector("x", 6));
        model.constrain("dynamics", next.equals(&a * x + &b * u))?;
        model.constrain("upper", u.leq(limit))?;
        model.constrain("lower", u.geq(-limit))?;
        costs.extend([(next - reference(step)).sum_squares(), u.sum_squares()]);
        x = next.into();
    }
    model.minimize(costs.into_iter().sum::<Convex>());
    Ok(model)
}

/// What the state of [`predictive_control`] should be after a step.
pub fn reference(step: usize) -> Matrix {
    Matrix::from_fn(6, 1, |i, _| if i == 0 { (0.05 * step as f64).sin() } else { 0.0 })
}
