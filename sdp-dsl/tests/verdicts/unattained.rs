//! Optima that are only approached as the point grows, against the same problem without the direction of growth.

use crate::common::{Matrix, Outcome, assert_status, eye, laplacian, random_graph, seeded};
use sdp_dsl::{Backend, Model, Settings, Status, sdpa};
use std::fmt::Write;

const NODES: usize = 60;

/// The dual of bisecting a graph with the Laplacian L: minimise Σy subject to Diag(y) + t·eeᵀ + L ⪰ 0. With an `offset`, y
/// stands for y + offset·t, so that the growth of t is no longer that of one unknown.
fn bisection(graph: &Matrix, offset: f64) -> Outcome<Model> {
    let mut file = format!("{}\n1\n{NODES}\n{}{}\n", NODES + 1, "1 ".repeat(NODES), offset * NODES as f64);
    for (i, j) in (0..NODES).flat_map(|j| (0..=j).map(move |i| (i, j))) {
        let (cell, diagonal) = (format!("1 {} {}", i + 1, j + 1), f64::from(i == j));
        writeln!(file, "0 {cell} {}\n{} {cell} {}", -graph[(i, j)], NODES + 1, 1.0 + offset * diagonal)?;
        if i == j {
            writeln!(file, "{} {cell} 1", i + 1)?;
        }
    }
    Ok(sdpa::read(file.as_bytes())?.0)
}

/// As t grows, only the vectors that sum to zero are left to constrain y.
fn limit(graph: &Matrix, settings: &Settings) -> Outcome<f64> {
    let differences = eye(NODES).columns(0, NODES - 1) - eye(NODES).columns(1, NODES - 1);
    let mut model = Model::new();
    let y = model.diagonal("y", NODES);
    model.constrain("cut", (y + graph).congruence(&differences).psd())?;
    model.minimize(y.trace());
    Ok(model.solve_with(Backend::Native, settings)?.objective()?)
}

#[test]
fn one_run_finds_them_within_the_stated_error() -> Outcome {
    for seed in 0..4 {
        let graph = random_graph(&mut seeded(seed), NODES, 100 + 50 * seed as usize);
        let optimum = limit(&graph, &Settings::default())?;
        for offset in [0.0, 1.0] {
            let solution = bisection(&graph, offset)?.solve(Backend::Native)?;
            assert_status(&solution, Status::Optimal);
            let (report, error) = (solution.report(), (solution.objective()? - optimum).abs());
            assert!(error <= 1e-6 * optimum.abs() && error <= report.objective_error, "{error:e}: {report}");
            assert!(report.runs == 1 && report.iterations <= 34, "{report}");
        }
    }
    Ok(())
}

/// For a cycle, e is an eigenvector of L, so t need not grow. The optimum is −n·λ₂, with λ₂ = 2 − 2cos(2π/n).
#[test]
fn a_point_that_need_not_grow_keeps_all_its_digits() -> Outcome {
    let model = bisection(&laplacian(NODES, (0..NODES).map(|i| (i, (i + 1) % NODES))), 0.0)?;
    let optimum = NODES as f64 * (2.0 * (std::f64::consts::TAU / NODES as f64).cos() - 2.0);
    assert!((model.solve(Backend::Native)?.objective()? / optimum - 1.0).abs() <= 1e-9);
    Ok(())
}

/// The runs that chase these digits make t so large that y is lost in its round-off.
#[test]
fn asking_for_more_digits_does_not_make_them_unbounded() -> Outcome {
    let mut settings = Settings::default();
    settings.acceptance = Some(1e-8);
    for seed in 0..3 {
        let graph = random_graph(&mut seeded(seed), NODES, 150);
        let solution = bisection(&graph, 0.0)?.solve_with(Backend::Native, &settings)?;
        assert_status(&solution, Status::Optimal);
        let error = (solution.objective()? / limit(&graph, &settings)? - 1.0).abs();
        // Each of the two may be off by what is accepted.
        assert!(error <= 2e-8, "{error:e}: {}", solution.report());
    }
    Ok(())
}
