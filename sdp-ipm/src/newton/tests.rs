//! Each method against the equations that it is to solve. Refinement would hide a fault here from any test of results.

use super::Choice;
use crate::cone::Cones;
use crate::dense::{add_scaled, norm};
use crate::operator::Operator;
use crate::samples::{Numbers, every_kind_of_term, move_inside, normal_times};
use crate::{Lmi, MatrixVariable, Method, Mirror, Problem, Product, Rows, Scaled, Settings};

fn assert_solves(problem: &Problem, method: Method, threads: usize) {
    problem.validate().unwrap();
    let (mut cones, mut numbers) = (Cones::new(problem, threads), Numbers(5));
    let mut operator = Operator::new(problem, &cones, threads);
    let choice = Choice::new(&operator, &cones, &Settings { method: Some(method), ..Default::default() });
    assert_eq!(choice.method(), method);
    let mut newton = choice.build(&operator, &mut cones, threads, Default::default()).unwrap();
    let (unknowns, equalities) = (operator.unknowns(), cones.equalities);
    // The second scaling meets what a method keeps from the first.
    for is_moved in [false, true] {
        if is_moved {
            move_inside(&mut operator, &mut cones, &mut numbers);
        }
        assert!(newton.factor(&mut operator, &mut cones), "{method:?} with {unknowns} unknowns");
        let given: Vec<f64> = (0..unknowns + equalities).map(|_| numbers.next()).collect();
        let mut solved = given.clone();
        newton.solve(&mut solved);
        let (dx, dy) = solved.split_at(unknowns);
        let mut residual = normal_times(&mut operator, &mut cones, dx);
        dy.iter().enumerate().for_each(|(row, y)| operator.equalities.add_adjoint(&[-y], row, 1, &mut residual));
        residual.resize(given.len(), 0.0);
        operator.equalities.apply(dx, &mut residual[unknowns..]);
        add_scaled(&mut residual, -1.0, &given);
        assert!(norm(&residual) <= 1e-7 * norm(&given), "{method:?}: {:e}", norm(&residual));
    }
}

/// P enters as in the KYP lemma, beside two scalars and a form in P. Each other kind of constraint is there too.
fn kyp(n: usize, m: usize, is_discrete: bool, numbers: &mut Numbers) -> Problem {
    let lower: Vec<_> = (0..n).flat_map(|j| (j..n).map(move |i| (i, j, 1.0))).collect();
    let (side, unknowns) = (n + m, lower.len() + 2);
    let (g, e): (_, Vec<_>) = (numbers.matrix(side, n), (0..n).map(|i| (i, i, 1.0)).collect());
    let negated = e.iter().map(|&(i, j, value)| (i, j, -value)).collect();
    let factors = if is_discrete { vec![(g.clone(), g), (e, negated)] } else { vec![(g, e)] };
    let mut lmi = Lmi::new(side);
    lmi.products.extend(factors.into_iter().map(|(left, right)| Product { variable: 0, left, right }));
    for unknown in [0, unknowns - 1] {
        lmi.entries.extend(numbers.matrix(side, side).into_iter().map(|(i, j, value)| (i, j, unknown, value)));
    }
    lmi.scaled.push(Scaled { form: vec![(1, 1.0), (3, -0.5)], matrix: numbers.matrix(side, side) });
    let mut small = Lmi::new(2);
    small.entries = vec![(0, 0, 0, 1.0), (0, 1, 2, 1.0), (1, 1, unknowns - 1, 1.0)];
    let mut rows = |count: usize| Rows { constant: vec![0.0; count], entries: numbers.matrix(count, unknowns) };
    Problem {
        objective: vec![0.0; unknowns],
        variables: vec![MatrixVariable { shape: (n, n), first: 1, entries: lower, mirror: Mirror::Symmetric }],
        zero: rows(1),
        nonnegative: rows(2),
        second_order: vec![rows(3)],
        semidefinite: vec![lmi, small],
    }
}

#[test]
fn elimination_solves_the_system_in_continuous_and_discrete_time() {
    for (n, m, threads) in [(4, 0, 1), (7, 1, 1), (12, 3, 2)] {
        for is_discrete in [false, true] {
            let problem = kyp(n, m, is_discrete, &mut Numbers(n as u64));
            for method in [Method::Dense, Method::Sparse, Method::Elimination] {
                assert_solves(&problem, method, threads);
            }
        }
    }
}

#[test]
fn the_sparse_method_solves_the_system_with_every_kind_of_term() {
    for (size, threads) in [(3, 1), (10, 2)] {
        let mut numbers = Numbers(0);
        let mut problem = every_kind_of_term(size, &mut numbers);
        let unknowns = problem.objective.len();
        problem.nonnegative =
            Rows { constant: vec![0.0; unknowns], entries: (0..unknowns).map(|k| (k, k, 1.0)).collect() };
        problem.zero = Rows { constant: vec![0.0; 2], entries: numbers.matrix(2, 5) };
        for method in [Method::Dense, Method::Sparse] {
            assert_solves(&problem, method, threads);
        }
    }
}
