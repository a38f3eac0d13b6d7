//! The two examples of Guo, Jiang and Zhang, arXiv 2412.17230.

use crate::{Cost, Error, Matrix, Plant, Vector};
use nalgebra::{dmatrix, dvector};

/// A plant and cost, with the paper's experiment and results.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Example {
    /// `engine` or `unstable`.
    pub name: &'static str,
    /// With its noise and initial state.
    pub plant: Plant,
    /// With its discount.
    pub cost: Cost,
    /// The paper's l.
    pub trials: usize,
    /// The paper's N.
    pub steps: usize,
    /// The optimal gain, to the four decimals that the paper prints.
    pub printed_gain: Matrix,
    /// The paper's ‖L − L*‖ for its learned gain.
    pub printed_error: f64,
}

fn with_randomness(plant: Plant, noise: f64) -> Result<Plant, Error> {
    let n = plant.states();
    let mean = Vector::from_fn(n, |i, _| (i + 1) as f64);
    plant.with_noise(noise * Matrix::identity(n, n))?.with_initial_state(mean, 5.0 * Matrix::identity(n, n))
}

fn valid(build: impl FnOnce() -> Result<Example, Error>) -> Example {
    build().expect("the paper's examples are valid")
}

/// A turbocharged diesel engine, sampled every 0.1 s.
pub fn engine() -> Example {
    let a = dmatrix![
         -0.4125, -0.0248,  0.0741,    0.0089,   0.0,      0.0;
        101.5873, -7.2651,  2.7608,    2.8068,   0.0,      0.0;
          0.0704,  0.0085, -0.0741,   -0.0089,   0.0,      0.02;
          0.0878,  0.2672,  0.0,      -0.3674,   0.0044,   0.3962;
         -1.8414,  0.099,   0.0,       0.0,     -0.0343,  -0.033;
          0.0,     0.0,     0.0,    -359.0,    187.5364, -87.0316
    ];
    let b = dmatrix![-0.0042, 0.0064; -1.036, 1.5849; 0.0042, 0.0; 0.1261, 0.0; 0.0, -0.0168; 0.0, 0.0];
    let q = Matrix::from_diagonal(&dvector![1.0, 1.0, 0.1, 0.1, 0.1, 0.1]);
    valid(|| {
        Ok(Example {
            name: "engine",
            plant: with_randomness(Plant::zero_order_hold(a, b, 0.1)?, 0.001)?,
            cost: Cost::new(q, Matrix::identity(2, 2))?.with_discount(0.8)?,
            trials: 100_000,
            steps: 10,
            printed_gain: dmatrix![
                 0.7446,  0.0328,  0.0271, -0.0057, 0.0146,  0.0;
                -1.3011, -0.0528, -0.0496, -0.0404, 0.0015, -0.0002
            ],
            printed_error: 3.3123e-4,
        })
    })
}

/// An open-loop unstable plant with four states.
pub fn unstable() -> Example {
    let a = dmatrix![0.3, 0.4, 0.2, 0.2; 0.2, 0.3, 0.3, 0.2; 0.2, 0.2, 0.4, 0.4; 0.4, 0.2, 0.2, 0.4];
    let q = dmatrix![3.0, -1.0, 0.0, -1.0; -1.0, 3.0, -1.0, 0.0; 0.0, -1.0, 3.0, -1.0; -1.0, 0.0, -1.0, 3.0];
    valid(|| {
        Ok(Example {
            name: "unstable",
            plant: with_randomness(Plant::new(a, Matrix::identity(4, 4))?, 0.01)?,
            cost: Cost::new(q, Matrix::identity(4, 4))?.with_discount(0.8)?,
            trials: 100,
            steps: 9,
            printed_gain: dmatrix![
                -0.1756, -0.2506, -0.1089, -0.1039;
                -0.1084, -0.1744, -0.1743, -0.1028;
                -0.1046, -0.1087, -0.2504, -0.2453;
                -0.2529, -0.1062, -0.1062, -0.2476
            ],
            printed_error: 1.4306e-4,
        })
    })
}
