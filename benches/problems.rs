//! The structured problems of the benchmark. `compare.py` drives this program; it reads the matrices that the script
//! draws, so that CVXPY gets the same ones.

use clap::{Parser, ValueEnum};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use lmi_gallery::{Matrix, Outcome, matrix_of};
use sdp_dsl::{Backend, I, Model, Settings, lmi, sdpa};
use serde_json::{Value, json};
use slq::{Cost, DesignMethod, Plant};
use std::path::PathBuf;
use std::time::Instant;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    Problem4,
    Lyapunov,
    BoundedReal,
    Polytopic,
}

#[derive(Parser)]
struct Flags {
    kind: Option<Kind>,
    data: Option<PathBuf>,
    #[arg(long, default_value_t)]
    backend: Backend,
    /// Report the median of this many runs
    #[arg(long, default_value_t = 1)]
    runs: usize,
    /// Stop after this many iterations, and report the objective whatever the verdict
    #[arg(long)]
    iterations: Option<usize>,
    /// Write an SDPA file instead of solving
    #[arg(long)]
    export: Option<PathBuf>,
    /// Time one Cholesky factorisation of this side instead
    #[arg(long)]
    cholesky: Option<usize>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

fn lq_problem(a: &Matrix, b: &Matrix) -> Outcome<(Plant, Cost)> {
    let (n, m) = b.shape();
    Ok((
        Plant::new(a.clone(), b.clone())?,
        Cost::new(Matrix::identity(n, n), Matrix::identity(m, m))?.with_discount(0.95)?,
    ))
}

/// `others` is C for the bounded-real lemma, and the vertices for the polytopic design.
fn build(kind: Kind, a: &Matrix, b: &Matrix, others: &[Matrix]) -> Outcome<Model> {
    if kind == Kind::Problem4 {
        let (plant, cost) = lq_problem(a, b)?;
        return Ok(slq::problems::problem4(&plant, &cost)?.model);
    }
    let mut model = Model::new();
    let p = model.symmetric("P", a.nrows());
    if kind == Kind::Lyapunov {
        model.constrain("positive", p.succeq(I))?;
        model.constrain("decrease", (p * a).he().preceq(-I))?;
        model.minimize(p.trace());
    } else if kind == Kind::BoundedReal {
        let gamma = model.scalar("gamma");
        model
            .constrain("gain", lmi![[(p * a).he(), p * b, _], [_, -gamma * I, 0], [others[0], 0, -gamma * I]].nsd())?;
        model.minimize(gamma);
    } else {
        let y = model.matrix("Y", b.ncols(), a.nrows());
        for vertex in others {
            model.constrain("vertex", (vertex * p + b * y).he().preceq(-I))?;
        }
        model.minimize(p.trace() + y.transpose().matrix_fraction(p).trace());
    }
    Ok(model)
}

/// The median time, and the last result.
fn timed<T>(runs: usize, mut work: impl FnMut() -> Outcome<T>) -> Outcome<(f64, T)> {
    let mut times = Vec::new();
    loop {
        let (started, result) = (Instant::now(), work()?);
        times.push(started.elapsed().as_secs_f64());
        if times.len() >= runs {
            times.sort_by(f64::total_cmp);
            return Ok((times[runs / 2], result));
        }
    }
}

fn cholesky_seconds(side: usize) -> Outcome<f64> {
    let (par, mut times) = (faer::Par::rayon(0), Vec::new());
    let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(side, par, Default::default()));
    for _ in 0..9 {
        let mut matrix = faer::Mat::from_fn(side, side, |i, j| if i == j { 2.0 } else { 1.0 });
        let stack = MemStack::new(&mut scratch);
        let started = Instant::now();
        cholesky_in_place(matrix.as_mut(), Default::default(), par, stack, Default::default())?;
        times.push(started.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    Ok(times[4])
}

fn main() -> Outcome {
    let flags = Flags::parse();
    if let Some(side) = flags.cholesky {
        println!("{}", json!({"seconds": cholesky_seconds(side)?}));
    }
    let (Some(kind), Some(path)) = (flags.kind, flags.data) else { return Ok(()) };
    let data: Value = serde_json::from_slice(&std::fs::read(path)?)?;
    let (a, b) = (matrix_of(&data["A"])?, matrix_of(&data["B"])?);
    let others = data["others"].as_array().into_iter().flatten().map(matrix_of).collect::<Outcome<Vec<_>>>()?;
    if let Some(path) = flags.export {
        return Ok(sdpa::write(&build(kind, &a, &b, &others)?, std::fs::File::create(path)?)?);
    }
    let mut settings = Settings::default();
    settings.max_iterations = flags.iterations;
    let (seconds, (objective, iterations)) = timed(flags.runs, || {
        if kind == Kind::Problem4 {
            let (plant, cost) = lq_problem(&a, &b)?;
            let design = slq::design(&plant, &cost, DesignMethod::Sdp, &flags.backend.into())?;
            return Ok((design.p.trace() + design.q_function.h().trace(), design.iterations));
        }
        let solution = build(kind, &a, &b, &others)?.solve_with(flags.backend, &settings)?;
        let unchecked = flags.iterations.and(solution.unchecked_objective());
        Ok((unchecked.map_or_else(|| solution.objective(), Ok)?, solution.report().iterations))
    })?;
    println!("{}", json!({"seconds": seconds, "objective": objective, "iterations": iterations}));
    Ok(())
}
