//! Seeded problems of control whose whole answer lies below a tolerance of 1e-6 on their terms.

use crate::common::{Matrix, Outcome, eye, normal, seeded};
use crate::reference::{System, inverse, lyapunov, poles};
use nalgebra::stack;
use rand::RngExt;
use sdp_dsl::{Constraint, Expr, I, Model, Solution, ToExpr, lmi};

pub fn negative(lmi: Expr, is_strict: bool) -> Constraint {
    if is_strict { lmi.nd() } else { lmi.nsd() }
}

fn spectral_radius(a: &Matrix) -> f64 {
    poles(a).iter().map(|pole| pole.re.hypot(pole.im)).fold(0.0, f64::max)
}

/// The matrix of the bounded-real lemma.
fn bounded_real(System { a, b, c, d }: &System, p: impl ToExpr, gamma: impl ToExpr) -> Expr {
    let (p, gamma) = (p.to_expr(), gamma.to_expr());
    lmi![[(&p * a).he(), &p * b, _], [_, -&gamma * I, _], [c, d, -&gamma * I]]
}

/// Whether the H∞ norm is at most `gamma`.
pub fn norm_within(system: &System, gamma: f64) -> Outcome<Model> {
    let mut model = Model::new();
    let p = model.symmetric("P", system.a.nrows());
    model.constrain("positive", p.psd())?;
    model.constrain("gain", bounded_real(system, p, gamma).nsd())?;
    Ok(model)
}

/// The H∞ norm of a stable system.
pub fn least_gain(system: &System, is_strict: bool) -> Outcome<Model> {
    let mut model = Model::new();
    let (p, gamma) = (model.symmetric("P", system.a.nrows()), model.scalar("gamma"));
    model.constrain("gain", negative(bounded_real(system, p, gamma), is_strict))?;
    model.minimize(gamma);
    Ok(model)
}

/// 3 to 7 states in rotated coordinates, with one pole between −1e-3 and −1e-6.
pub fn with_slow_pole(seed: u64) -> System {
    let mut random = seeded(seed);
    let n = random.random_range(3..=7);
    let mut modal = Matrix::from_fn(n, n, |i, j| if i == j { -random.random_range(0.5..5.0) } else { 0.0 });
    modal[(0, 0)] = -10f64.powi(-3 - (seed % 4) as i32);
    let rotation = normal(&mut random, n, n).qr().q();
    let (b, c) = (normal(&mut random, n, 1), normal(&mut random, 1, n));
    System { a: &rotation * modal * rotation.transpose(), b, c, d: Matrix::zeros(1, 1) }
}

/// A plant of 9 states minus each of its balanced truncations, where that leaves 1e-2 to 1e-9 of its norm.
pub fn truncation_errors(seed: u64) -> Outcome<Vec<System>> {
    let (n, mut random) = (9, seeded(seed));
    let decay = Matrix::from_fn(n, n, |i, j| if i == j { random.random_range(3.0..25.0) } else { 0.0 });
    let (a, b, c) = (0.5 * normal(&mut random, n, n) - decay, normal(&mut random, n, 1), normal(&mut random, 1, n));
    let root = |gramian: Matrix| {
        let eigen = gramian.symmetric_eigen();
        eigen.eigenvectors * Matrix::from_diagonal(&eigen.eigenvalues.map(|value| value.abs().sqrt()))
    };
    let reachable = root(lyapunov(&a, &(&b * b.transpose()))?);
    let observable = root(lyapunov(&a.transpose(), &(c.transpose() * &c))?);
    let hankel = (observable.transpose() * &reachable).svd(true, true);
    let weights = Matrix::from_diagonal(&hankel.singular_values.map(|value| value.sqrt().recip()));
    let right = reachable * hankel.v_t.ok_or("no vectors")?.transpose() * &weights;
    let left = (observable * hankel.u.ok_or("no vectors")? * weights).transpose();
    let errors = (1..n).map(|order| {
        let (left, right) = (left.rows(0, order), right.columns(0, order));
        let (a, b, c) = (stack![a, 0; 0, left * &a * right], stack![b; left * &b], stack![c, -&c * right]);
        System { a, b, c, d: Matrix::zeros(1, 1) }
    });
    let norm = System { a: a.clone(), b: b.clone(), c: c.clone(), d: Matrix::zeros(1, 1) }.peak_gain();
    Ok(errors.filter(|error| (1e-9..1e-2).contains(&(error.peak_gain() / norm))).collect())
}

/// A plant, and the quadratic form N of all plants that fit a noisy run of it (van Waarde, Camlibel and Mesbahi).
pub struct NoisyData {
    pub a: Matrix,
    pub b: Matrix,
    pub form: Matrix,
}

impl NoisyData {
    /// 3 or 4 states, a spectral radius of 1.55, and 15 to 30 samples.
    pub fn random(seed: u64) -> Self {
        let mut random = seeded(seed);
        let (n, m, samples) = (random.random_range(3..=4), 2, random.random_range(15..=30));
        let (raw, b) = (normal(&mut random, n, n), normal(&mut random, n, m));
        let a = 1.55 / spectral_radius(&raw) * raw;
        let inputs = normal(&mut random, m, samples);
        let noise = [0.1, 0.3, 0.6][seed as usize % 3] * normal(&mut random, n, samples);
        let mut states = normal(&mut random, n, samples + 1);
        for k in 0..samples {
            states.set_column(k + 1, &(&a * states.column(k) + &b * inputs.column(k) + noise.column(k)));
        }
        let data = stack![states.columns(1, samples); -states.columns(0, samples); -inputs; Matrix::zeros(n, samples)];
        let mut form = -&data * data.transpose();
        let energy = 1.1 * noise.singular_values().max().powi(2);
        (0..n).for_each(|i| form[(i, i)] += energy);
        Self { a, b, form }
    }

    /// One gain YP⁻¹ that stabilises them all.
    pub fn model(&self, is_strict: bool) -> Outcome<Model> {
        let ((n, m), mut model) = (self.b.shape(), Model::new());
        let (p, y) = (model.symmetric("P", n), model.matrix("Y", m, n));
        let (alpha, beta) = (model.scalar("alpha"), model.scalar("beta"));
        let zero = Expr::zeros(m, m);
        let decrease = lmi![[p - beta * eye(n), 0, 0, 0], [_, -p, -y.transpose(), 0], [_, _, zero, y], [_, _, _, p]];
        model.constrain("stable", negative(alpha * &self.form - decrease, is_strict))?;
        model.constrain_all("signs", [p.pd(), alpha.geq(0), beta.gt(0)])?;
        Ok(model)
    }

    pub fn is_stabilised_by(&self, solution: &Solution) -> Outcome<bool> {
        let (p, y) = (solution.value(solution.variable("P")?)?, solution.value(solution.variable("Y")?)?);
        Ok(spectral_radius(&(&self.a + &self.b * y * inverse(&p)?)) < 1.0)
    }
}
