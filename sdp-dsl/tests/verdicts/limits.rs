//! Models that are large in one way only, and the limits on time, iterations and memory. The times are in the benchmarks.

use crate::support::{Matrix, seeded, uniform};
use rand::RngExt;
use sdp_dsl::backend::{Answer, Claim, Problem, Solver, Triangle};
use sdp_dsl::{Backend, Error, Expr, I, Limit, Model, Settings};
use std::time::Duration;

type Outcome = Result<(), Error>;

fn needed(model: &Model, backend: Backend, megabytes: u64) -> u64 {
    let mut settings = Settings::default();
    settings.memory_limit = megabytes * 1_000_000;
    match model.solve_with(backend, &settings) {
        Err(Error::TooLarge { needed, .. }) => needed / 1_000_000,
        other => panic!("{other:?}"),
    }
}

/// A dense copy of D would take 320 GB.
#[test]
fn a_long_diagonal_variable_is_never_dense() -> Outcome {
    let mut model = Model::new();
    let d = model.diagonal("D", 200_000);
    model.constrain("information", d.congruence(uniform(&mut seeded(0), 200_000, 2)).succeq(I))?;
    Ok(())
}

#[test]
fn slices_of_one_variable_are_like_separate_variables() -> Outcome {
    let mut model = Model::new();
    let p = model.block_diagonal("P", &[2; 400]);
    for k in 0..400 {
        model.constrain("floor", p.slice(2 * k..2 * k + 2, 2 * k..2 * k + 2).succeq(I))?;
    }
    model.minimize(p.trace());
    // A dense copy of P for each slice would need 8 GB.
    let mut settings = Settings::default();
    settings.memory_limit = 30_000_000;
    assert!((model.solve_with(Backend::Native, &settings)?.objective()? - 800.0).abs() < 1e-4);
    Ok(())
}

#[test]
fn entries_of_a_long_sum_and_repeated_products_keep_their_values() -> Outcome {
    let (mut model, mut random) = (Model::new(), seeded(1));
    let (x, c) = (model.vector("x", 50_000), uniform(&mut random, 50_000, 1));
    let offset = x - &c;
    let total: Expr = (0..50_000).map(|k| offset.at(k)).sum();
    model.constrain("same", (total - x.sum() + c.sum()).leq(1e-6))?;
    assert!(model.to_string().contains("+ … ≤ 1e-6"));

    let (mut model, a) = (Model::new(), 0.1 * uniform(&mut random, 20, 20));
    let p = model.symmetric("P", 20);
    model.constrain("fixed", p.equals(Matrix::identity(20, 20)))?;
    let (mut expression, mut value) = (Expr::from(p), Matrix::identity(20, 20));
    for _ in 0..6 {
        expression = &expression + (&a * &expression).he();
        value = &value + &a * &value + &value * a.transpose();
    }
    assert!((model.solve(Backend::Native)?.value(expression)? - value).amax() < 1e-7);
    Ok(())
}

#[test]
fn the_memory_limit_counts_dense_copies_of_terms() -> Outcome {
    let (mut model, mut random) = (Model::new(), seeded(2));
    let x = model.vector("x", 5);
    let term = |k: usize| {
        uniform(&mut random, 1, 5) * x * Matrix::from_fn(300, 300, |i, j| f64::from(i == j && i % 100 == k % 100))
    };
    let terms: Expr = (0..1200).map(term).sum();
    // The constant is full, or else the LMI would be split into its rows.
    model.constrain("lmi", terms.succeq(-Matrix::identity(300, 300).add_scalar(1.0)))?;
    assert!(needed(&model, Backend::Native, 100) > 864);
    Ok(())
}

fn sparse_linear_program() -> Result<Model, Error> {
    let (mut model, mut random) = (Model::new(), seeded(3));
    let x = model.vector("x", 8000);
    for _ in 0..8000 {
        let row: Expr = (0..5).map(|_| random.random_range(0.1..1.0) * x.at(random.random_range(0..8000))).sum();
        model.constrain("row", row.leq(1))?;
    }
    model.constrain("positive", x.geq(0))?;
    model.constrain("cap", x.leq(1))?;
    model.maximize(x.sum());
    Ok(model)
}

#[test]
fn the_memory_limit_counts_the_fill_of_a_sparse_factor() -> Outcome {
    let needed = needed(&sparse_linear_program()?, Backend::Clarabel, 40);
    println!("{needed} MB");
    assert!(needed > 100);
    Ok(())
}

#[test]
fn a_limit_is_the_first_thing_said() -> Outcome {
    let model = crate::Planted::random(2).model(false);
    for backend in [Backend::Native, Backend::Clarabel] {
        for iterations in 1..5 {
            let mut settings = Settings::default();
            settings.max_iterations = Some(iterations);
            let solution = model.solve_with(backend, &settings)?;
            assert!(
                solution.objective().is_ok() || solution.report().reason.starts_with("the iteration limit"),
                "{}",
                solution.report()
            );
        }
        let mut settings = Settings::default();
        settings.time_limit = Some(Duration::ZERO);
        let report = model.solve_with(backend, &settings)?.report().clone();
        assert!(report.reason.starts_with("the time limit") && (report.limit, report.runs) == (Some(Limit::Time), 0));
    }
    Ok(())
}

/// A first-order method that never converges.
struct Endless;

impl Solver for Endless {
    fn name(&self) -> &str {
        "endless"
    }

    fn is_first_order(&self) -> bool {
        true
    }

    fn solve(&self, problem: &Problem, settings: &Settings) -> Result<Answer, Error> {
        let (form, iterations) = (problem.scalar_form(Triangle::Upper), settings.max_iterations.unwrap_or(100_000));
        form.answer(Claim::IterationLimit, vec![0.0; form.c.len()], &vec![0.0; form.b.len()], iterations)
    }
}

#[test]
fn further_runs_add_at_most_half_to_a_long_one_that_used_up_its_iterations() -> Outcome {
    let mut model = Model::new();
    let p = model.symmetric("P", 25);
    model.constrain("floor", p.succeq(Matrix::identity(25, 25).add_scalar(1.0)))?;
    model.minimize(p.trace());
    let iterations = |settings| Ok::<_, Error>(model.solve_with(Endless, &settings)?.report().iterations);
    assert!((100_001..=150_000).contains(&iterations(Settings::default())?));
    assert!(iterations(Settings::default().with_thorough(true))? >= 300_000);
    Ok(())
}
