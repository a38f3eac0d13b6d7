//! The radius c of the confidence set (G − Ĝ)C⁻¹(G − Ĝ)ᵀ ⪯ cΣ, for an n × d matrix G.

use crate::Matrix;
use crate::linalg::symmetric_eigen;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// Multiplications that simulating the quantile may take.
const SIMULATION_BUDGET: f64 = 3e9;

/// The t with e^(−t²/2) = `risk`. A singular value of a Gaussian matrix strays further than t with at most that probability.
fn deviation(risk: f64) -> f64 {
    (-2.0 * risk.ln()).sqrt()
}

/// The lesser of two bounds on the largest eigenvalue of a Wishart matrix: its trace, and Gaussian concentration.
pub fn for_known_noise(n: usize, d: usize, confidence: f64) -> f64 {
    let trace = ChiSquared::new((n * d) as f64).map_or(f64::INFINITY, |chi| chi.inverse_cdf(confidence));
    trace.min(((n as f64).sqrt() + (d as f64).sqrt() + deviation(1.0 - confidence)).powi(2))
}

/// With Σ estimated on `freedom` degrees of freedom, c is a quantile of Roy's largest root. `None` if there are too few.
pub fn for_estimated_noise(n: usize, d: usize, freedom: u64, confidence: f64) -> Option<f64> {
    let (risk, freedom) = (1.0 - confidence, Some(freedom as f64).filter(|&freedom| freedom >= n as f64)?);
    let draws = (200.0 / risk).max(2000.0);
    let root = if draws * (n * n * (d + 4 * n) + 1000) as f64 <= SIMULATION_BUDGET {
        simulated_quantile(n, d, freedom, risk, draws as usize)?
    } else {
        let (t, root_n) = (deviation(risk / 2.0), (n as f64).sqrt());
        let least = Some(freedom.sqrt() - root_n - t).filter(|&least| least > 0.0)?;
        freedom * ((root_n + (d as f64).sqrt() + t) / least).powi(2)
    };
    Some(root.max(for_known_noise(n, d, confidence)))
}

/// An order statistic two standard errors above the quantile, from a fixed seed so that results repeat.
fn simulated_quantile(n: usize, d: usize, freedom: f64, risk: f64, draws: usize) -> Option<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let diagonals: Vec<_> =
        (0..n).map(|i| rand_distr::ChiSquared::new(freedom - i as f64).ok()).collect::<Option<_>>()?;
    let roots = (0..draws).map(|_| {
        // Bartlett's triangular factor of a Wishart matrix.
        let bartlett = Matrix::from_fn(n, n, |i, j| match i.cmp(&j) {
            std::cmp::Ordering::Less => 0.0,
            std::cmp::Ordering::Equal => random.sample(diagonals[i]).sqrt(),
            std::cmp::Ordering::Greater => random.sample(StandardNormal),
        });
        let whitened = bartlett.solve_lower_triangular(&Matrix::from_fn(n, d, |_, _| random.sample(StandardNormal)));
        whitened
            .map_or(f64::INFINITY, |whitened| freedom * symmetric_eigen(&(&whitened * whitened.transpose())).0[n - 1])
    });
    let mut roots: Vec<f64> = roots.collect();
    let expected_above = risk * draws as f64;
    let above = (expected_above - 2.0 * expected_above.sqrt()) as usize;
    Some(*roots.select_nth_unstable_by(above, |a, b| b.total_cmp(a)).1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::FisherSnedecor;

    #[test]
    fn known_noise_gives_the_tabulated_chi_squared_quantile() {
        assert!((for_known_noise(3, 6, 0.95) - 28.869).abs() < 1e-3);
    }

    #[test]
    fn with_one_state_the_root_is_a_multiple_of_an_f_variate() {
        for (d, freedom, confidence) in [(2, 5, 0.95), (4, 12, 0.99), (3, 8, 0.8)] {
            let exact = d as f64 * FisherSnedecor::new(d as f64, freedom as f64).unwrap().inverse_cdf(confidence);
            let ratio = for_estimated_noise(1, d, freedom, confidence).unwrap() / exact;
            assert!((1.0..1.2).contains(&ratio), "{ratio}");
        }
    }

    #[test]
    fn the_closed_form_for_extreme_confidence_is_above_the_exact_quantile() {
        let exact = 2.0 * FisherSnedecor::new(2.0, 500.0).unwrap().inverse_cdf(0.999_999);
        assert!(for_estimated_noise(1, 2, 500, 0.999_999).unwrap() > exact);
        assert_eq!(for_estimated_noise(3, 6, 2, 0.95), None);
    }
}
