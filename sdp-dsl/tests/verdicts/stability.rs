//! Lyapunov inequalities of plants whose poles are planted.

use crate::support::{Matrix, Random, Truth, seeded, uniform, units};
use rand::RngExt;
use sdp_dsl::{I, Model};

#[derive(Debug)]
pub struct Stability {
    pub a: Matrix,
    pub is_sampled: bool,
    is_stable: bool,
    /// With margins of I in place of strict inequalities.
    has_margins: bool,
}

/// A matrix with these real eigenvalues, or with the first two turned into a complex pair.
fn with_poles(random: &mut Random, poles: &[f64]) -> Matrix {
    let n = poles.len();
    let mut a = Matrix::from_diagonal(&poles.to_vec().into());
    match random.random_range(0..5) {
        // Lags in series.
        0 => (1..n).for_each(|i| a[(i, i - 1)] = 1.0),
        1 => a += uniform(random, n, n).map_with_location(|i, j, entry| if i < j { entry } else { 0.0 }),
        // Modal form.
        2 => (a[(0, 1)], a[(1, 0)], a[(1, 1)]) = (1.0, -1.0, poles[0]),
        // Companion form.
        3 => {
            let times_factor = |p: Vec<f64>, pole: &f64| -> Vec<f64> {
                (0..=p.len()).map(|k| p.get(k).unwrap_or(&0.0) - if k > 0 { pole * p[k - 1] } else { 0.0 }).collect()
            };
            let polynomial = poles.iter().fold(vec![1.0], times_factor);
            a = Matrix::from_fn(n, n, |i, j| if i == 0 { -polynomial[j + 1] } else { f64::from(i == j + 1) });
        }
        _ => {
            (a[(0, 1)], a[(1, 0)], a[(1, 1)]) = (1.0, -1.0, poles[0]);
            let basis = uniform(random, n, n) + 2.0 * Matrix::identity(n, n);
            a = &basis * a * basis.try_inverse().unwrap();
        }
    }
    a
}

impl Stability {
    pub fn random(seed: u64) -> Self {
        let mut random = seeded(seed);
        let (n, is_stable) = (random.random_range(2..=7), random.random_bool(0.5));
        let mut poles: Vec<f64> = units(&mut random, n, 0.7).iter().map(|size| -size).collect();
        for k in (0..n).filter(|_| !is_stable) {
            poles[k] *= if k == n - 1 || k == 0 && n == 2 || random.random_bool(0.2) { -1.0 } else { 1.0 };
        }
        let mut a = with_poles(&mut random, &poles);
        let is_sampled = random.random_bool(0.5);
        if is_sampled {
            a = (a * 10f64.powi(random.random_range(-3..0))).exp();
        }
        let share_of_round_off = [0.0, 0.3, 1.0][random.random_range(0..3)];
        for entry in a.iter_mut().filter(|entry| **entry == 0.0) {
            *entry = if random.random_bool(share_of_round_off) { random.random_range(-4e-16..4e-16) } else { 0.0 };
        }
        let decades = [0.0, 2.0, 5.0][random.random_range(0..3)];
        let units = units(&mut random, n, decades);
        let a = a.map_with_location(|i, j, entry| entry * units[j] / units[i]);
        Self { a, is_sampled, is_stable, has_margins: random.random_bool(0.3) }
    }

    pub fn model(&self) -> Model {
        let mut model = Model::new();
        let p = model.symmetric("P", self.a.nrows());
        let growth = if self.is_sampled { p.congruence(&self.a) - p } else { (p * &self.a).he() };
        let (positive, decrease) =
            if self.has_margins { (p.succeq(I), growth.preceq(-I)) } else { (p.pd(), growth.nd()) };
        model.constrain("positive", positive).unwrap();
        model.constrain("decrease", decrease).unwrap();
        model
    }

    pub fn truth(&self) -> Truth {
        if self.is_stable { Truth::Optimal { value: 0.0, terms: 0.0 } } else { Truth::Infeasible }
    }
}
