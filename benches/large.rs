//! The large problems of the benchmark. `sizes.py` drives this program.

use clap::Parser;
use lmi_gallery::networks::{Graph, Network};
use lmi_gallery::{Outcome, growth, large, matrix_of, plant_problem};
use sdp_dsl::{Backend, Model, Settings};
use serde_json::{Value, json};
use std::time::{Duration, Instant};

#[derive(Parser)]
struct Flags {
    /// The name of a model, or of a problem on a plant such as lqr and hinf
    kind: Option<String>,
    /// Its size or parameter, or a JSON file: a Laplacian, the terms of a polynomial, or a plant in the form of COMPleib
    input: Option<String>,
    #[arg(long, default_value_t)]
    backend: Backend,
    /// The time limit
    #[arg(long)]
    seconds: Option<u64>,
    /// The iteration limit
    #[arg(long)]
    iterations: Option<usize>,
    /// Print each iteration and the report
    #[arg(long)]
    verbose: bool,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

fn model(kind: &str, input: &str, data: &Value) -> Outcome<Model> {
    let network = |graph| Ok(Network::irregular(graph, input.parse()?).gain_bound()?.model);
    match kind {
        "max-cut" => large::max_cut(&matrix_of(data)?),
        "sos" => large::sum_of_squares(&matrix_of(data)?),
        "steering" => large::covariance_steering(input.parse()?, 0.15),
        "mpc" => large::predictive_control(input.parse()?, 0.3),
        "chain" => network(Graph::Chain),
        "ring" => network(Graph::Ring),
        "grid" => network(Graph::Grid),
        "delay" => growth::delay_test(input.parse()?),
        "decay" => growth::polynomial_decay(input.parse()?),
        "all-exchanges" => growth::symmetric_state(input.parse()?, true),
        "few-exchanges" => growth::symmetric_state(input.parse()?, false),
        "logarithms" => growth::sum_of_logarithms(input.parse()?, false),
        "diagonal" => growth::sum_of_logarithms(input.parse()?, true),
        "squares" => growth::many_squares(input.parse()?),
        "clones" => growth::line_of_clones(input.parse()?),
        "fold" => growth::folded_maximum(input.parse()?),
        "nest" => growth::nested_maximum(input.parse()?),
        "high-degree" => growth::high_degree(input.parse()?),
        "huge" => growth::huge(input.parse()?),
        problem => plant_problem(problem, data),
    }
}

fn main() -> Outcome {
    let Flags { kind: Some(kind), input: Some(input), backend, seconds, iterations, verbose, .. } = Flags::parse()
    else {
        return Ok(());
    };
    let data: Value = serde_json::from_str(&input)
        .or_else(|_| -> Outcome<Value> { Ok(serde_json::from_slice(&std::fs::read(&input)?)?) })?;
    let mut settings = Settings::default();
    (settings.time_limit, settings.max_iterations) = (seconds.map(Duration::from_secs), iterations);
    if verbose {
        settings.on_progress(|progress| eprintln!("{progress}"));
    }
    let started = Instant::now();
    let solution = match model(&kind, &input, &data).and_then(|model| Ok(model.solve_with(backend, &settings)?)) {
        Ok(solution) => solution,
        Err(refusal) => {
            println!("{}", json!({"refusal": refusal.to_string()}));
            return Ok(());
        }
    };
    let (seconds, report) = (started.elapsed().as_secs_f64(), solution.report());
    if verbose {
        eprintln!("{} runs: {}", report.runs, report.reason);
    }
    let result = json!({
        "seconds": seconds,
        "status": report.status.to_string(),
        "objective": solution.unchecked_objective(),
        "iterations": report.iterations,
        "runs": report.runs,
        "method": report.method,
    });
    println!("{result}");
    Ok(())
}
