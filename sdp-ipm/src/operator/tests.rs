//! The assembled normal matrix against its definition. Refinement would hide a fault here from any test of results.

use super::Operator;
use crate::cone::{Cones, Slack, Step};
use crate::{Lmi, MatrixVariable, Mirror, Problem, Product, Rows, Scaled};

struct Numbers(u64);

impl Numbers {
    fn next(&mut self) -> f64 {
        self.0 += 1;
        ((self.0 * self.0) as f64).sin()
    }

    fn matrix(&mut self, rows: usize, cols: usize) -> Vec<(usize, usize, f64)> {
        (0..rows * cols).map(|k| (k % rows, k / rows, self.next())).collect()
    }
}

type IsFree = fn(usize, usize) -> bool;

fn every_kind_of_term(size: usize, numbers: &mut Numbers) -> Problem {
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

#[test]
fn each_column_is_the_adjoint_of_the_weighted_image() {
    for (size, threads) in [(3, 1), (10, 1), (10, 2)] {
        let mut numbers = Numbers(0);
        let problem = every_kind_of_term(size, &mut numbers);
        problem.validate().unwrap();
        let (mut cones, unknowns) = (Cones::new(&problem, threads), problem.objective.len());
        let mut operator = Operator::new(&problem, &cones, threads);
        let [s, z] = [(); 2].map(|()| {
            let mut point = operator.constant.clone();
            operator.apply(&(0..unknowns).map(|_| numbers.next()).collect::<Vec<_>>(), &mut point);
            let least = cones.least(Slack(&point, &point));
            cones.add_identity(&mut point, 1.0 - 1.2 * least);
            point
        });
        assert!(cones.advance(Step { s: &s, z: &z, scaled_s: &s, scaled_z: &z }));
        let mut normal = vec![f64::NAN; unknowns * unknowns];
        operator.assemble(&cones, &mut normal, Default::default());

        let (mut image, mut scaled, mut expected) = (s, z, vec![0.0; unknowns]);
        for k in 0..unknowns {
            operator.apply(&(0..unknowns).map(|l| f64::from(l == k)).collect::<Vec<_>>(), &mut image);
            cones.scale(&image, &mut scaled);
            cones.unscale(&scaled, &mut image);
            operator.adjoint(&image, &mut expected);
            let tolerance = 1e-11 * crate::dense::largest(&expected);
            assert!((k..unknowns).all(|l| (normal[l + k * unknowns] - expected[l]).abs() <= tolerance), "column {k}");
        }
    }
}

#[test]
fn a_malformed_problem_is_an_error() {
    let sound = every_kind_of_term(3, &mut Numbers(0));
    let faults: [fn(&mut Problem); 5] = [
        |problem| problem.objective.truncate(4),
        |problem| problem.objective[0] = f64::NAN,
        |problem| problem.variables.swap(0, 1),
        |problem| problem.semidefinite[0].side = 2,
        |problem| problem.second_order.push(Rows::default()),
    ];
    for fault in faults {
        let mut problem = sound.clone();
        fault(&mut problem);
        assert!(crate::solve(&problem, &Default::default(), &|_| ()).is_err());
    }
}
