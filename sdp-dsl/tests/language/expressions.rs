//! Seeded properties of random expressions, each built beside its value in plain nalgebra.

use crate::common::{Matrix, Outcome, eye, normal, seeded};
use approx::assert_relative_eq;
use nalgebra::{dmatrix, matrix, stack};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use sdp_dsl::backend::{Answer, Claim, Problem, ScalarForm, Solver, Triangle};
use sdp_dsl::{Backend, Error, Expr, I, Model, Settings, Var, block, direct_sum, kron};
use std::cell::RefCell;

struct Generator {
    random: ChaCha8Rng,
    variables: Vec<(Var, Matrix)>,
    /// The unknowns in their documented order.
    x: Vec<f64>,
}

impl Generator {
    fn new(seed: u64, model: &mut Model) -> Self {
        let mut generator = Self { random: seeded(seed), variables: vec![], x: vec![] };
        let band = |i: usize, j: usize| i.abs_diff(j) == 1 || i == 0 && j == 0;
        generator.declare(model.scalar("t"), 0.0, |_, _| true);
        generator.declare(model.symmetric("P", 4), 1.0, |i, j| i >= j);
        generator.declare(model.matrix("Y", 2, 3), 0.0, |_, _| true);
        generator.declare(model.vector("v", 4), 0.0, |_, _| true);
        generator.declare(model.skew("S", 4), -1.0, |i, j| i > j);
        generator.declare(model.diagonal("D", 5), 1.0, |i, j| i == j);
        generator.declare(model.pattern("K", 3, 4, band), 0.0, band);
        generator.declare(model.symmetric_pattern("B", 4, band), 1.0, |i, j| i >= j && band(i, j));
        generator
    }

    fn declare(&mut self, variable: Var, mirror: f64, is_unknown: impl Fn(usize, usize) -> bool) {
        let (rows, cols) = variable.shape();
        let mut value = Matrix::zeros(rows, cols);
        for (i, j) in (0..cols).flat_map(|j| (0..rows).map(move |i| (i, j))).filter(|&(i, j)| is_unknown(i, j)) {
            value[(i, j)] = *self.x.push_mut(self.random.random_range(-1.0..1.0));
            if mirror != 0.0 && i != j {
                value[(j, i)] = mirror * value[(i, j)];
            }
        }
        self.variables.push((variable, value));
    }

    fn size(&mut self) -> usize {
        self.random.random_range(1..=4)
    }

    fn constant(&mut self, rows: usize, cols: usize) -> Matrix {
        let density = if self.random.random() { 1.0 } else { 0.5 };
        normal(&mut self.random, rows, cols).map(|entry| if self.random.random_bool(density) { entry } else { 0.0 })
    }

    fn any(&mut self, depth: usize) -> (Expr, Matrix) {
        if depth == 0 {
            let (variable, value) = self.variables[self.random.random_range(0..8)].clone();
            return (variable.into(), value);
        }
        let (e, v) = self.any(depth - 1);
        let ((rows, cols), size) = (v.shape(), self.size());
        match self.random.random_range(0..15) {
            _ if rows * cols > 60 => {
                (e.slice(..rows.min(3), ..cols.min(4)), v.view((0, 0), (rows.min(3), cols.min(4))).into())
            }
            0 => (e.transpose(), v.transpose()),
            1 => (-2.5 * e / 2.0, -1.25 * v),
            2 => (e.slice(rows / 2.., ..=cols / 2), v.view((rows / 2, 0), (rows - rows / 2, cols / 2 + 1)).into()),
            3 => {
                let c = self.constant(rows, cols);
                (e.hadamard(&c) - &c, v.component_mul(&c) - c)
            }
            4 => {
                let (c, d) = (self.constant(rows, cols), self.constant(size, 3));
                (e.inner(&c) * &d, v.dot(&c) * d)
            }
            5 => {
                let c = self.constant(2, size);
                if self.random.random() { (kron(&c, e), c.kronecker(&v)) } else { (kron(e, &c), v.kronecker(&c)) }
            }
            6 => (e.vec(), Matrix::from_column_slice(rows * cols, 1, v.as_slice())),
            7 => (e.column(cols - 1).diag(), Matrix::from_diagonal(&v.column(cols - 1))),
            8 => {
                let (f, w) = self.any(depth - 1);
                (direct_sum([e, f]), stack![v, 0; 0, w])
            }
            9 if rows == cols => (e.he() + e.trace() * I, &v + v.transpose() + v.trace() * eye(rows)),
            10 if rows == cols => (e.diagonal(), Matrix::from_fn(rows, 1, |i, _| v[(i, i)])),
            11 => {
                let (f, w) = self.shaped(depth - 1, rows, rows);
                (block![[f, e], [_, -I]], stack![w, v; v.transpose(), -eye(cols)])
            }
            12 => (e.sum() + e.entry(rows - 1, 0), dmatrix![v.sum() + v[(rows - 1, 0)]]),
            _ => {
                let (f, w) = self.shaped(depth - 1, rows, cols);
                (&e - f + e, 2.0 * v - w)
            }
        }
    }

    fn shaped(&mut self, depth: usize, rows: usize, cols: usize) -> (Expr, Matrix) {
        let (e, v) = self.any(depth);
        let (left, right) = (self.constant(rows, v.nrows()), self.constant(v.ncols(), cols));
        (&left * (e * &right), left * v * right)
    }
}

/// Keeps the lowered problem, and answers with a given point.
struct Spy<'a>(&'a [f64], RefCell<Option<ScalarForm>>);

impl Solver for Spy<'_> {
    fn name(&self) -> &str {
        "spy"
    }

    fn solve(&self, problem: &Problem, _: &Settings) -> Result<Answer, Error> {
        let form = problem.scalar_form(Triangle::Upper);
        let x = self.0.iter().copied().chain([0.0]).take(form.c.len()).collect();
        let answer = form.answer(Claim::Stalled, x, &vec![0.0; form.b.len()], 1);
        self.1.replace(Some(form));
        answer
    }
}

#[test]
fn an_expression_has_one_value_directly_and_through_its_lowered_form() -> Outcome {
    let mut settings = Settings::default();
    (settings.equilibrate, settings.max_iterations) = (false, Some(1));
    for seed in 0..600 {
        let mut model = Model::new();
        let mut generator = Generator::new(seed, &mut model);
        let ((e, v), (f, w)) = (generator.any(seed as usize % 6), generator.shaped(2, 4, 4));
        model.constrain("entries", e.equals(0))?;
        model.constrain("lmi", f.he().psd())?;
        let spy = Spy(&generator.x, RefCell::new(None));
        let evaluated = model.solve_with(&spy, &settings)?.unchecked_value(&e)?;
        assert!((evaluated - &v).amax() <= 1e-11 * v.amax().max(1.0), "seed {seed}");

        let form = spy.1.take().unwrap();
        let mut lowered = form.b.clone();
        for (x, ends) in generator.x.iter().zip(form.column_starts.windows(2)) {
            (ends[0]..ends[1]).for_each(|at| lowered[form.row_indices[at]] -= form.values[at] * x);
        }
        let cell = |i, j| (w[(i, j)] + w[(j, i)]) * if i == j { 1.0 } else { 2f64.sqrt() };
        let triangle = (0..4).flat_map(|j| (0..=j).map(move |i| cell(i, j)));
        for (found, expected) in lowered[..form.zero]
            .iter()
            .chain(&lowered[form.zero + form.nonnegative..])
            .zip(v.iter().copied().chain(triangle))
        {
            assert!((found - expected).abs() <= 1e-11 * v.amax().max(w.amax()).max(1.0), "seed {seed}");
        }
    }
    Ok(())
}

#[test]
fn the_structured_solver_agrees_with_clarabel_on_random_models() -> Outcome {
    for seed in 0..60 {
        let mut model = Model::new();
        let mut generator = Generator::new(seed, &mut model);
        let top = model.scalar("top");
        for side in [6, 3] {
            let sum: Expr = (0..4).map(|depth| generator.shaped(depth, side, side).0).sum();
            model.constrain("lmi", sum.he().preceq(top * I))?;
        }
        for (variable, centre) in &generator.variables {
            let away = variable - centre;
            model
                .constrain("near", if seed % 2 == 0 { away.spectral_norm() } else { away.frobenius_norm() }.leq(0.5))?;
        }
        let ((p, centre), g) = (generator.variables[1].clone(), normal(&mut generator.random, 4, 2));
        model.constrain("equality", (p - centre).congruence(g).equals(0))?;
        model.minimize(top);
        let (native, clarabel) = (model.solve(Backend::Native)?, model.solve(Backend::Clarabel)?);
        assert_relative_eq!(native.objective()?, clarabel.objective()?, epsilon = 1e-6, max_relative = 1e-6);
    }
    Ok(())
}

#[test]
#[allow(clippy::op_ref, reason = "borrowed operands are the subject")]
fn operators_take_owned_borrowed_static_and_dynamic_operands() -> Outcome {
    let (fixed, dynamic, mut model) = (matrix![1.0, 2.0; 3.0, 4.0], dmatrix![0.0, 1.0; 1.0, 0.0], Model::new());
    let x = model.matrix("X", 2, 2);
    model.constrain("fixed", x.equals(I))?;
    let mut sum = fixed * x + &fixed * &x - x * dynamic.view((0, 0), (2, 2)) + (&dynamic - x) * 2 - &(x / 0.5);
    sum -= dynamic;
    sum *= fixed;
    assert!((model.solve(Backend::Native)?.value(sum)? - (2.0 * fixed - 4.0 * eye(2)) * fixed).amax() < 1e-7);
    Ok(())
}

#[test]
fn a_sum_of_very_many_terms_is_built_lowered_and_dropped() -> Outcome {
    let (mut model, count) = (Model::new(), 200_000);
    let x = model.vector("x", 4);
    let mut sum = Expr::zeros(1, 1);
    for k in 0..count {
        sum = &sum + x.at(k % 4);
    }
    model.constrain("floor", x.geq(1))?;
    model.minimize(sum);
    assert_relative_eq!(model.solve(Backend::Native)?.objective()?, count as f64, max_relative = 1e-7);
    Ok(())
}
