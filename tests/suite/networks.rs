//! Large sparse LMIs, which are split into cliques. Answers are checked on the LMI as it was written.

use crate::support::{assert_status, eye};
use lmi_gallery::networks::{GainBound, Graph, Network, STATES};
use lmi_gallery::{Matrix, Outcome, inverse};
use nalgebra::stack;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sdp_dsl::sprs::CsMat;
use sdp_dsl::{Backend, I, Model, Settings, Solution, Status, ToExpr, direct_sum};

fn dense(m: &CsMat<f64>) -> Matrix {
    m.to_expr().as_constant().unwrap()
}

fn least_eigenvalue(m: &Matrix) -> f64 {
    m.symmetric_eigenvalues().min()
}

/// The largest entry of the diagonal blocks, beside which a block-diagonal P has no unknowns.
fn largest_on_blocks(m: &Matrix) -> f64 {
    m.map_with_location(|i, j, entry| if i / STATES == j / STATES { entry } else { 0.0 }).amax()
}

/// The point holds, and the multipliers are semidefinite and bound γ from below.
fn assert_optimal(network: &Network, bound: &GainBound, solution: &Solution) -> Outcome {
    let [a, b, c] = [&network.a, &network.b, &network.c].map(dense);
    let (p, gamma, (n, m)) = (solution.value(bound.p)?, solution.scalar(bound.gamma)?, b.shape());
    let (pb, level) = (&p * &b, -gamma * eye(m));
    let slack = -stack![a.transpose() * &p + &p * &a, pb, c.transpose(); pb.transpose(), level, 0; c, 0, level];
    let (margin, noise) = (least_eigenvalue(&slack), 1e-14 * slack.norm());
    assert!(margin > -noise && (solution.report().constraints[1].margin - margin).abs() <= noise);

    let (z, y) = (solution.dual(bound.gain)?, solution.dual(bound.positive)?);
    assert!(least_eigenvalue(&z) > -1e-9 && least_eigenvalue(&y) > -1e-9);
    let half = &a * z.view((0, 0), (n, n)) + &b * z.view((n, 0), (m, n));
    assert!(largest_on_blocks(&(&half + half.transpose() - y)) < 1e-6);
    assert!((z.view((n, n), (2 * m, 2 * m)).trace() - 1.0).abs() < 1e-6);
    assert!((2.0 * c.dot(&z.view((n + m, 0), (m, n))) / gamma - 1.0).abs() < 2e-6);
    Ok(())
}

/// With no negative coupling a diagonal P loses nothing, and the norm is that of the gain at rest.
#[test]
fn a_positive_network_has_the_norm_of_its_static_gain() -> Outcome {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for (graph, nodes, backend) in [
        (Graph::Chain, 40, Backend::Native),
        (Graph::Ring, 40, Backend::Native),
        (Graph::Star, 40, Backend::Native),
        (Graph::Grid, 16, Backend::Native),
        (Graph::Ring, 20, Backend::Clarabel),
    ] {
        let network = Network::new(graph, nodes, || random.random());
        let at_rest = dense(&network.c) * inverse(&dense(&network.a))? * dense(&network.b);
        let bound = network.gain_bound()?;
        let solution = bound.model.solve(backend)?;
        assert_status(&solution, Status::Optimal);
        assert!((solution.objective()? / at_rest.singular_values().max() - 1.0).abs() <= 1e-6, "{graph:?}");
        assert_optimal(&network, &bound, &solution)?;
    }
    Ok(())
}

/// The critical mode of each is confined to a few subsystems, so most of the multiplier is noise.
#[test]
fn a_random_network_is_split_and_has_a_whole_multiplier() -> Outcome {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (graph, nodes) in [(Graph::Chain, 50), (Graph::Ring, 50), (Graph::Star, 50), (Graph::Ring, 25)] {
        let network = Network::new(graph, nodes, || random.random_range(-1.0..1.0));
        let bound = network.gain_bound()?;
        let solution = bound.model.solve(Backend::Native)?;
        let report = solution.report();
        assert!(report.method.starts_with("chordal decomposition"), "{report}");
        assert_eq!(report.constraints.len(), 2);
        assert_optimal(&network, &bound, &solution)?;
    }
    Ok(())
}

/// Whole, the checks of these 2,500 rows alone would need 4 GB.
#[test]
fn a_long_chain_needs_little_memory() -> Outcome {
    let (model, settings) = (Network::new(Graph::Chain, 500, || 0.5).gain_bound()?.model, Settings::default());
    let settings = settings.with_memory_limit(100_000_000);
    // Far from the ends each state rests at 0.5/(2 − 3·0.2 − 6·0.0625), and the output is 1.5 times that.
    assert!((model.solve_with(Backend::Native, &settings)?.objective()? * 1.025 / 0.75 - 1.0).abs() < 1e-3);
    assert!(model.solve_with(Backend::Native, &settings.with_use_structure(false)).is_err());
    Ok(())
}

/// With one variable for each subsystem. A positive network has such a Lyapunov matrix exactly if it is stable.
#[test]
fn stability_is_decided_and_instability_has_a_whole_certificate() -> Outcome {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let a = dense(&Network::new(Graph::Ring, 40, || random.random()).a);
    let abscissa = lmi_gallery::abscissa(&a);
    for (shift, expected) in [(-0.01, Status::Optimal), (0.01, Status::Infeasible)] {
        let (a, mut model) = (&a + (shift - abscissa) * eye(120), Model::new());
        let p = direct_sum((0..40).map(|_| model.symmetric("P", STATES)).collect::<Vec<_>>());
        let ids = [model.constrain("positive", p.succeq(I))?, model.constrain("decrease", (&p * &a).he().nd())?];
        let solution = model.solve(Backend::Native)?;
        assert_status(&solution, expected);
        assert!(solution.report().method.starts_with("chordal decomposition"));
        if expected == Status::Optimal {
            assert!(least_eigenvalue(&-solution.value((&p * &a).he())?) > 0.0);
            continue;
        }
        let (y, z) = (solution.certificate(ids[0])?, solution.certificate(ids[1])?);
        assert!(
            least_eigenvalue(&z) > -1e-12 * z.amax() && least_eigenvalue(&y) > -1e-12 * y.amax() && y.trace() > 0.0
        );
        assert!(largest_on_blocks(&(&a * &z + &z * a.transpose() - y)) < 1e-11 * z.amax());
        assert_eq!(solution.report().conflicts, ["positive", "decrease"]);
    }
    Ok(())
}
