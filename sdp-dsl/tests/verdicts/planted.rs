//! Semidefinite programs built around an optimum or a certificate, and then put in other units.

use crate::support::{Matrix, Random, Truth, seeded, uniform, units};
use rand::RngExt;
use sdp_dsl::{Expr, Model, direct_sum};

/// Minimise cᵀx subject to F₀ + Σ xₖFₖ ⪰ 0. Each matrix is a list of diagonal blocks.
#[derive(Debug)]
pub struct Planted {
    constant: Vec<Matrix>,
    coefficients: Vec<Vec<Matrix>>,
    costs: Vec<f64>,
    pub truth: Truth,
}

fn inner(a: &[Matrix], b: &[Matrix]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}

fn add_scaled(a: &mut [Matrix], factor: f64, b: &[Matrix]) {
    a.iter_mut().zip(b).for_each(|(a, b)| *a += factor * b);
}

/// Semidefinite S and Z with SZ = 0. Some pairs lie along the axes, and some lack strict complementarity.
fn complementary(random: &mut Random, side: usize, least_rank: usize) -> (Matrix, Matrix) {
    let basis =
        if random.random_bool(0.3) { Matrix::identity(side, side) } else { uniform(random, side, side).qr().q() };
    let rank = random.random_range(least_rank..=side);
    let neither = usize::from(rank < side && random.random_bool(0.2));
    let mut on = |columns: std::ops::Range<usize>| {
        let half = basis.columns_range(columns) * random.random_range(0.5..2.0);
        &half * half.transpose()
    };
    (on(rank + neither..side), on(0..rank))
}

impl Planted {
    pub fn random(seed: u64) -> Self {
        let mut random = seeded(seed);
        let sides: Vec<usize> = (0..3).map(|block| random.random_range(if block == 0 { 3..7 } else { 1..5 })).collect();
        let unknowns = random.random_range(2..7);
        let pairs =
            sides.iter().enumerate().map(|(block, &side)| complementary(&mut random, side, usize::from(block == 0)));
        let (slack, multiplier): (Vec<Matrix>, Vec<Matrix>) = pairs.unzip();
        let identity: Vec<Matrix> = sides.iter().map(|&side| Matrix::identity(side, side)).collect();
        let mut symmetric = || -> Vec<Matrix> {
            sides.iter().map(|&side| uniform(&mut random, side, side)).map(|half| &half + half.transpose()).collect()
        };
        let (mut constant, mut coefficients): (_, Vec<Vec<Matrix>>) =
            (symmetric(), (0..unknowns).map(|_| symmetric()).collect());
        let mut costs = uniform(&mut random, unknowns, 1).as_slice().to_vec();
        let truth = match seed % 4 {
            // ⟨Fₖ, Z⟩ = 0 and ⟨F₀, Z⟩ = −1.
            0 => {
                for (f, wanted) in coefficients.iter_mut().map(|f| (f, 0.0)).chain([(&mut constant, -1.0)]) {
                    let excess = inner(f, &multiplier) - wanted;
                    add_scaled(f, -excess / inner(&identity, &multiplier), &identity);
                }
                Truth::Infeasible
            }
            // x = 0 is feasible, and x₁ + x₂ is a ray.
            1 => {
                (constant, coefficients[0], costs[0]) = (identity.clone(), identity, -costs[1] - 0.1);
                let second = coefficients[1].clone();
                add_scaled(&mut coefficients[0], -1.0, &second);
                Truth::Unbounded
            }
            // With F₁ = I there is an interior.
            _ => {
                (constant, coefficients[0]) = (slack, identity);
                let x = uniform(&mut random, unknowns, 1);
                coefficients.iter().zip(&x).for_each(|(f, x)| add_scaled(&mut constant, -x, f));
                costs = coefficients.iter().map(|f| inner(f, &multiplier)).collect();
                let terms = || costs.iter().zip(&x).map(|(cost, x)| cost * x);
                Truth::Optimal { value: terms().sum(), terms: terms().map(f64::abs).sum() }
            }
        };
        let decades = [0.0, 3.0][random.random_range(0..2)];
        for (block, &side) in sides.iter().enumerate() {
            let rows = units(&mut random, side, decades);
            for f in coefficients.iter_mut().chain([&mut constant]) {
                f[block] = f[block].map_with_location(|i, j, entry| entry * (rows[i] * rows[j]));
            }
        }
        for (k, unit) in units(&mut random, unknowns, decades).into_iter().enumerate() {
            coefficients[k].iter_mut().for_each(|f| *f *= unit);
            costs[k] *= unit;
        }
        Self { constant, coefficients, costs, truth }
    }

    pub fn model(&self, as_one_lmi: bool) -> Model {
        let mut model = Model::new();
        let x = model.vector("x", self.costs.len());
        let blocks = self.constant.iter().enumerate().map(|(block, constant)| {
            self.coefficients.iter().enumerate().map(|(k, f)| x.at(k) * &f[block]).sum::<Expr>() + constant
        });
        for block in if as_one_lmi { vec![direct_sum(blocks)] } else { blocks.collect() } {
            model.constrain("block", block.psd()).unwrap();
        }
        model.minimize(self.costs.iter().enumerate().map(|(k, cost)| *cost * x.at(k)).sum::<Expr>());
        model
    }
}
