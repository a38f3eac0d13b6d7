//! Building and lowering a model, one scalar term at a time, should take time in proportion to the terms.

use nalgebra::DMatrix;
use sdp_dsl::backend::{Answer, Problem, Solver, Triangle};
use sdp_dsl::{Error, Expr, I, Model, Settings};
use std::time::Instant;

/// Lowers to scalar coefficients and stops.
struct LowerOnly;

impl Solver for LowerOnly {
    fn name(&self) -> &str {
        "lower only"
    }

    fn solve(&self, problem: &Problem, _: &Settings) -> Result<Answer, Error> {
        Err(Error::Backend(problem.scalar_form(Triangle::Upper).values.len().to_string()))
    }
}

fn one_long_sum(model: &mut Model, terms: usize) -> Result<(), Error> {
    let x = model.vector("x", terms);
    let mut sum = Expr::zeros(1, 1);
    for k in 0..terms {
        sum += (1.0 + (k % 7) as f64) * x.at(k);
    }
    model.constrain("budget", sum.leq(1)).map(drop)
}

fn one_constraint_a_term(model: &mut Model, terms: usize) -> Result<(), Error> {
    (0..terms).try_for_each(|_| {
        let x = model.scalar("x");
        model.constrain("bound", x.geq(1)).map(drop)
    })
}

fn an_lmi_entry_by_entry(model: &mut Model, terms: usize) -> Result<(), Error> {
    let side = terms.isqrt();
    let p = model.symmetric("P", side);
    model.constrain("lmi", Expr::from_fn(side, side, |i, j| p.entry(i, j) * (1 + (i + j) % 3) as f64).psd()).map(drop)
}

fn entries_of_one_expression(model: &mut Model, terms: usize) -> Result<(), Error> {
    let offset = model.vector("x", terms) - DMatrix::repeat(terms, 1, 1.0);
    (0..terms).try_for_each(|k| model.constrain("bound", offset.at(k).geq(0)).map(drop))
}

fn a_long_diagonal(model: &mut Model, terms: usize) -> Result<(), Error> {
    let (d, v) = (model.diagonal("D", terms), DMatrix::from_fn(terms, 4, |i, j| ((i + j * j) as f64).sin()));
    model.constrain("information", d.congruence(v).succeq(I)).map(drop)
}

type Build = fn(&mut Model, usize) -> Result<(), Error>;

fn seconds(build: Build, terms: usize) -> Result<f64, Error> {
    let mut times = Vec::new();
    for _ in 0..15 {
        let (started, mut model) = (Instant::now(), Model::new());
        build(&mut model, terms)?;
        match model.solve(LowerOnly) {
            Err(Error::Backend(_)) | Ok(_) => times.push(started.elapsed().as_secs_f64()),
            Err(error) => return Err(error),
        }
    }
    times.sort_by(f64::total_cmp);
    Ok(times[times.len() / 2])
}

fn main() -> Result<(), Error> {
    println!("| Model | 10,000 terms | 100,000 terms | Ratio |\n| --- | --- | --- | --- |");
    let cases: [(&str, Build); 5] = [
        ("one long sum", one_long_sum),
        ("one constraint a term", one_constraint_a_term),
        ("an LMI entry by entry", an_lmi_entry_by_entry),
        ("entries of one expression", entries_of_one_expression),
        ("a long diagonal variable", a_long_diagonal),
    ];
    for (name, build) in cases {
        let (small, large) = (seconds(build, 10_000)?, seconds(build, 100_000)?);
        println!("| {name} | {:.1} ms | {:.1} ms | {:.1} |", 1e3 * small, 1e3 * large, large / small);
    }
    Ok(())
}
