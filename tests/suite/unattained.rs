//! Optima that are only approached as the point grows, against the same problem without the direction of growth.

use crate::support::{assert_status, eye, random_graph, seeded};
use lmi_gallery::{Matrix, Outcome};
use sdp_dsl::{Backend, Model, Status, sdpa};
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
fn limit(graph: &Matrix) -> Outcome<f64> {
    let differences = eye(NODES).columns(0, NODES - 1) - eye(NODES).columns(1, NODES - 1);
    let mut model = Model::new();
    let y = model.diagonal("y", NODES);
    model.constrain("cut", (y + graph).congruence(&differences).psd())?;
    model.minimize(y.trace());
    Ok(model.solve(Backend::Native)?.objective()?)
}

#[test]
fn one_run_finds_them_within_the_stated_error() -> Outcome {
    for seed in 0..4 {
        let graph = random_graph(&mut seeded(seed), NODES, 100 + 50 * seed as usize);
        let optimum = limit(&graph)?;
        for (offset, most_iterations) in [(0.0, 22), (1.0, 34)] {
            let solution = bisection(&graph, offset)?.solve(Backend::Native)?;
            assert_status(&solution, Status::Optimal);
            let (report, error) = (solution.report(), (solution.objective()? - optimum).abs());
            assert!(error <= 1e-6 * optimum.abs() && error <= report.objective_error, "{error:e}: {report}");
            assert!(report.runs == 1 && report.iterations <= most_iterations, "{report}");
        }
    }
    Ok(())
}
