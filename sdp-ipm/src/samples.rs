//! Problems and scalings for the tests.

use crate::cone::{Cones, Slack, Step};
use crate::operator::Operator;
use crate::{Lmi, MatrixVariable, Mirror, Problem, Product, Rows, Scaled};

pub struct Numbers(pub u64);

impl Numbers {
    pub fn next(&mut self) -> f64 {
        self.0 += 1;
        ((self.0 * self.0) as f64).sin()
    }

    pub fn matrix(&mut self, rows: usize, cols: usize) -> Vec<(usize, usize, f64)> {
        (0..rows * cols).map(|k| (k % rows, k / rows, self.next())).collect()
    }
}

type IsFree = fn(usize, usize) -> bool;

pub fn every_kind_of_term(size: usize, numbers: &mut Numbers) -> Problem {
    let kinds: [(usize, usize, Mirror, IsFree); 4] = [
        (size, size, Mirror::Symmetric, |i, j| i >= j),
        (2, size, Mirror::None, |_, _| true),
        (size, size, Mirror::Skew, |i, j| i > j),
        (2 * size, 2 * size, Mirror::Symmetric, |i, j| i == j),
    ];
    let (mut problem, mut unknowns) = (Problem::default(), 2);
    for (rows, cols, mirror, is_free) in kinds {
        let entries: Vec<_> = numbers.matrix(rows, cols).into_iter().filter(|&(i, j, _)| is_free(i, j)).collect();
        unknowns += entries.len();
        problem.variables.push(MatrixVariable {
            shape: (rows, cols),
            first: unknowns - entries.len(),
            entries,
            mirror,
        });
    }
    problem.objective = vec![0.0; unknowns + 1];
    for side in [3, 12] {
        let mut lmi = Lmi::new(side);
        for (variable, (rows, cols, ..)) in kinds.into_iter().enumerate() {
            let (left, right) = (numbers.matrix(side, rows), numbers.matrix(side, cols));
            if rows == cols {
                let other = numbers.matrix(side, rows);
                lmi.products.push(Product { variable, left: other.clone(), right: other });
                lmi.products.push(Product { variable, left: right.clone(), right: left.clone() });
            }
            lmi.products.push(Product { variable, left: left.clone(), right: numbers.matrix(side, cols) });
            lmi.products.push(Product { variable, left, right });
        }
        for (unknown, extent) in [(0, side), (1, 1), (3, 2), (unknowns - 1, 3), (unknowns, side)] {
            lmi.entries.extend(numbers.matrix(extent, extent).into_iter().map(|(i, j, value)| (i, j, unknown, value)));
        }
        for first in [0, 2] {
            let form = (first..unknowns).step_by(3).map(|k| (k, numbers.next())).collect();
            lmi.scaled.push(Scaled { form, matrix: numbers.matrix(side, side) });
        }
        problem.semidefinite.push(lmi);
    }
    problem.nonnegative = Rows { constant: vec![0.0; 3], entries: numbers.matrix(3, 4) };
    problem.second_order.push(Rows { constant: vec![0.0; 4], entries: numbers.matrix(4, unknowns) });
    problem
}

/// Moves the cones from the identity to some other interior point.
pub fn move_inside(operator: &mut Operator, cones: &mut Cones, numbers: &mut Numbers) {
    let [s, z] = [(); 2].map(|()| {
        let mut point = operator.constant.clone();
        operator.apply(&(0..operator.unknowns()).map(|_| numbers.next()).collect::<Vec<_>>(), &mut point);
        point[..cones.equalities].fill(0.0);
        let least = cones.least(Slack(&point, &point));
        cones.add_identity(&mut point, 1.0 - 1.2 * least.min(0.0));
        point
    });
    assert!(cones.advance(Step { s: &s, z: &z, scaled_s: &s, scaled_z: &z }));
}

/// M·x = AᵀTᵀTA·x, by its definition.
pub fn normal_times(operator: &mut Operator, cones: &mut Cones, x: &[f64]) -> Vec<f64> {
    let [mut image, mut scaled] = [(); 2].map(|()| operator.constant.clone());
    let mut product = x.to_vec();
    operator.apply(x, &mut image);
    cones.scale(&image, &mut scaled);
    cones.unscale(&scaled, &mut image);
    operator.adjoint(&image, &mut product);
    product
}
