//! Models that are easy to write in a way whose cost grows faster than their size.

use crate::{Matrix, Outcome};
use nalgebra::{Complex, dmatrix};
use sdp_dsl::{Concave, Expr, Model, ToConvex, complex, direct_sum, maximum, vstack};
use sdp_sos::{Indeterminate, Polynomial, SosModel, monomials};

/// The Bessel–Legendre test of order 5 that ẋ = Ax + A_d·x(t − h) is stable, for a model of machining chatter. It is stable
/// up to h = 1.4247.
pub fn delay_test(h: f64) -> Outcome<Model> {
    const ORDER: usize = 5;
    let a = dmatrix![0.0, 0.0, 1.0, 0.0; 0.0, 0.0, 0.0, 1.0; -11.0, 10.0, 0.0, 0.0; 5.0, -15.0, 0.0, -0.25];
    let (n, delayed) = (4, Matrix::from_fn(4, 4, |i, j| f64::from((i, j) == (2, 0))));
    // The parts of (x, the delayed x, the Legendre moments of the past).
    let part = |k: usize| Matrix::from_fn(n, n * (ORDER + 2), |i, j| f64::from(j == k * n + i));
    let sign = |k: usize| if k.is_multiple_of(2) { 1.0 } else { -1.0 };
    let moment_rate = |k: usize| {
        (0..k).fold(part(0) - sign(k) * part(1), |sum, i| sum - (2 * i + 1) as f64 * (1.0 - sign(k + i)) * part(2 + i))
    };
    let rate = a * part(0) + delayed * part(1);
    let state = vstack((0..=ORDER).map(|i| if i == 0 { part(0) } else { h * part(1 + i) }));
    let state_rate = vstack((0..=ORDER).map(|i| if i == 0 { rate.clone() } else { moment_rate(i - 1) }));

    let mut model = Model::new();
    let (p, s, r) = (model.symmetric("P", n * (ORDER + 1)), model.symmetric("S", n), model.symmetric("R", n));
    let of_past = direct_sum((0..=ORDER).map(|i| if i == 0 { Expr::zeros(n, n) } else { (2 * i - 1) as f64 / h * s }));
    let bessel: Expr = (0..=ORDER).map(|k| r.congruence(moment_rate(k)) * (2 * k + 1)).sum();
    let decrease = (state.transpose() * p * state_rate).he() + s.congruence(part(0)) - s.congruence(part(1))
        + h * h * r.congruence(&rate)
        - bessel;
    model.constrain_all("functional", [(p + of_past).pd(), s.pd(), r.pd(), decrease.nd()])?;
    Ok(model)
}

/// A state of some qubits that no exchange of two of them changes, with a given first marginal σ. σ ⊗ … ⊗ σ is one.
/// The exchanges with the first qubit generate the rest, which are left out unless `with_all_pairs`.
pub fn symmetric_state(qubits: usize, with_all_pairs: bool) -> Outcome<Model> {
    let (side, coherence, mut model) = (1 << qubits, Complex::new(0.1, 0.2), Model::new());
    let sigma = dmatrix![Complex::from(0.7), coherence; coherence.conj(), Complex::from(0.3)];
    let (rho, half) = (&complex(model.hermitian("rho", side)), |k: usize| k * side / 2..(k + 1) * side / 2);
    model.constrain("state", rho.psd())?;
    for (i, j) in [(0, 0), (0, 1), (1, 1)] {
        model.constrain("marginal", rho.slice(half(i), half(j)).trace().equals(sigma[(i, j)]))?;
    }
    for (a, b) in (0..qubits).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(_, b)| with_all_pairs || b == 0) {
        let swapped = |q: usize| if (q >> a ^ q >> b) & 1 == 1 { q ^ (1 << a | 1 << b) } else { q };
        let exchange = Matrix::from_fn(side, side, |row, col| f64::from(row == swapped(col)));
        model.constrain("exchange", rho.congruence(exchange).equals(rho))?;
    }
    Ok(model)
}

/// max Σ log pₖ with Σ k·pₖ ≤ n, term by term or as one diagonal matrix. Then pₖ = 1/k, and the sum is −log n!.
pub fn sum_of_logarithms(terms: usize, is_one_matrix: bool) -> Outcome<Model> {
    let mut model = Model::new();
    let p = model.vector("p", terms);
    model.constrain("budget", p.inner(Matrix::from_fn(terms, 1, |k, _| k as f64 + 1.0)).leq(terms))?;
    model.maximize(if is_one_matrix {
        p.diag().log_det()
    } else {
        (0..terms).map(|k| p.at(k).log_det()).sum::<Concave>()
    });
    Ok(model)
}

/// The largest Σ bₖ with each x² − 2x + 2 − bₖ a sum of squares, which is their number.
pub fn many_squares(constraints: usize) -> Outcome<Model> {
    let (x, mut model, mut sum) = (Indeterminate::new("x"), Model::new(), Expr::zeros(1, 1));
    for _ in 0..constraints {
        let bound = model.scalar("bound");
        model.constrain_sos("above", x * x - 2 * x + 2 - bound)?;
        sum += bound;
    }
    model.maximize(sum);
    Ok(model)
}

/// The least t ≥ k, where each of a line of clones raises k by 1.
pub fn line_of_clones(clones: usize) -> Outcome<Model> {
    let mut model = Model::new();
    let t = model.scalar("t");
    let bound = model.constrain("bound", t.geq(0))?;
    model.minimize(t);
    for k in 1..=clones {
        model = model.clone();
        model.replace(bound, t.geq(k))?;
    }
    Ok(model)
}

/// The least of the largest of some tangents of t² + 1, one of which is level. That is 1.
pub fn folded_maximum(pieces: usize) -> Outcome<Model> {
    let mut model = Model::new();
    let t = model.scalar("t");
    let tangent = |at: f64| 2.0 * at * t + (1.0 - at * at);
    let points = (0..pieces).map(|k| 2.0 * k as f64 / pieces as f64 - 1.0);
    model.minimize(points.fold(tangent(0.0).to_convex(), |largest, at| maximum(largest, tangent(at))));
    Ok(model)
}

/// The least c after so many steps c ← max(c + 1, c/2) from c = |t|, which is their number.
pub fn nested_maximum(depth: usize) -> Outcome<Model> {
    let mut model = Model::new();
    let t = model.scalar("t");
    model.minimize((0..depth).fold(t.abs(), |c, _| maximum(c.clone() + 1, c / 2)));
    Ok(model)
}

/// Whether a quartic Lyapunov function shows that a ring of five cubic lags decays at this rate in the unit ball.
pub fn polynomial_decay(rate: f64) -> Outcome<Model> {
    let (x, mut model) = (Indeterminate::vector("x", 5), Model::new());
    let field: Vec<(Indeterminate, Polynomial)> = (0..5)
        .map(|i| (x[i], 0.5 * x[(i + 1) % 5] - x[i] + 0.3 * x[(i + 2) % 5] * x[(i + 3) % 5] - x[i].pow(3)))
        .collect();
    let (v, square) = (model.polynomial("V", &monomials(&x, 2..=4)), x.iter().map(|x| x * x).sum::<Polynomial>());
    model.constrain_sos("positive", &v - &square)?;
    model.constrain_sos_on("decay", -v.derivative_along(&field) - 2.0 * rate * &v, &[square.leq(1)], 4)?;
    Ok(model)
}

/// Whether xᵈ + yᵈ + x + y + 1 is a sum of squares. It has five terms, and a Gram matrix of side about d²/8.
pub fn high_degree(degree: u32) -> Outcome<Model> {
    let ([x, y], mut model) = (["x", "y"].map(Indeterminate::new), Model::new());
    model.constrain_sos("high", x.pow(degree) + y.pow(degree) + x + y + 1)?;
    Ok(model)
}

/// The Lyapunov inequality of ẋ = −2x with a full P, which takes few numbers to write however large it is.
pub fn huge(side: usize) -> Outcome<Model> {
    let mut model = Model::new();
    let p = model.symmetric("P", side);
    model.constrain_all("Lyapunov", [p.psd(), (-2 * p).he().nd()])?;
    model.minimize(p.trace());
    Ok(model)
}
