//! Each kind of variable and each convex function, against a closed form.

use crate::common::{Matrix, assert_near, eye, normal, seeded, symmetric};
use crate::reference::inverse;
use approx::assert_relative_eq;
use nalgebra::dmatrix;
use sdp_dsl::{Convex, Expr, I, Model, Var, schur_lmi};

type Declare = fn(&mut Model) -> Var;
type Function = fn(Var) -> Convex;

on_every_backend! {
    fn the_nearest_structured_matrix_is_the_projection(backend) {
        let target = normal(&mut seeded(1), 4, 4);
        let (even, odd) = ((&target + target.transpose()) / 2.0, (&target - target.transpose()) / 2.0);
        let keep = |m: &Matrix, free: fn(usize, usize) -> bool| m.map_with_location(|i, j, v| if free(i, j) { v } else { 0.0 });
        let cases: [(Declare, Matrix); 6] = [
            (|model| model.symmetric("X", 4), even.clone()),
            (|model| model.skew("X", 4), odd),
            (|model| model.diagonal("X", 4), keep(&target, |i, j| i == j)),
            (|model| model.block_diagonal("X", &[1, 3]), keep(&even, |i, j| (i == 0) == (j == 0))),
            (|model| model.pattern("X", 4, 4, |i, j| j == i + 1), keep(&target, |i, j| j == i + 1)),
            (|model| model.symmetric_pattern("X", 4, |i, j| i + j == 3), keep(&even, |i, j| i + j == 3)),
        ];
        for (declare, projection) in cases {
            let mut model = Model::new();
            let x = declare(&mut model);
            model.minimize((x - &target).sum_squares());
            let solution = model.solve(backend)?;
            drop(model);
            assert_near(&solution.value(x)?, &projection, 1e-5);
        }
    }

    fn each_function_has_its_value_as_objective_as_bound_and_when_evaluated(backend) {
        for side in [1, 2, 3, 5] {
            let half = normal(&mut seeded(side as u64), side, side);
            let p = &half * half.transpose() + eye(side);
            let (values, wide) = (p.symmetric_eigenvalues(), p.rows(0, side.div_ceil(2)).singular_values());
            let cases: [(Function, f64); 10] = [
                (|x| x.lambda_max(), values.max()),
                (|x| -x.lambda_min(), -values.min()),
                (|x| x.row(0).norm(), p.row(0).norm()),
                (|x| x.frobenius_norm(), p.norm()),
                (|x| x.slice(..x.shape().0.div_ceil(2), ..).spectral_norm(), wide.max()),
                (|x| x.slice(..x.shape().0.div_ceil(2), ..).nuclear_norm(), wide.sum()),
                (|x| 2.0 * (1e3 * x).sum_squares() / 1e6 + 1, 2.0 * p.norm_squared() + 1.0),
                (|x| x.trace_inverse(), inverse(&p)?.trace()),
                (|x| x.column(0).matrix_fraction(x), p[0]),
                (|x| -x.root_det(), -p.determinant().powf(1.0 / side as f64)),
            ];
            for (function, expected) in cases {
                let mut model = Model::new();
                let (x, t) = (model.symmetric("X", side), model.scalar("t"));
                model.constrain("fixed", x.equals(&p))?;
                model.minimize(function(x));
                let solution = model.solve(backend)?;
                assert_relative_eq!(solution.objective()?, expected, max_relative = 1e-6);
                assert_relative_eq!(solution.scalar(function(x))?, expected, max_relative = 1e-6);
                model.constrain("bound", t.geq(function(x)))?;
                model.minimize(t);
                assert_relative_eq!(model.solve(backend)?.objective()?, expected, max_relative = 1e-6);
            }
        }
    }

    fn a_schur_complement_is_the_same_both_ways(backend) {
        let f = symmetric(&mut seeded(5), 5) + 9.0 * eye(5);
        let expected = inverse(&inverse(&f)?.view((0, 0), (3, 3)).into_owned())?;
        for as_block in [false, true] {
            let mut model = Model::new();
            let (m, f) = (model.symmetric("M", 3), Expr::zeros(5, 5) + &f);
            let (f11, f12, f22) = f.split(3);
            let constraint = if as_block { schur_lmi(f11 - m, f12, f22).psd() } else { m.preceq(f.schur_complement(3)) };
            let id = model.constrain("below", constraint)?;
            model.maximize(m.trace());
            let solution = model.solve(backend)?;
            assert_near(&solution.value(m)?, &expected, 1e-6);
            assert_near(&solution.value(f.schur_complement(3))?, &expected, 1e-12);
            assert_near(&solution.dual(id)?.view((0, 0), (3, 3)).into_owned(), &eye(3), 1e-6);
        }
    }

    fn convex_expressions_add_up(backend) {
        // The sum of the distances to the corners of a square is least at its centre.
        let mut model = Model::new();
        let (x, t) = (model.vector("x", 2), model.scalar("t"));
        let corners = [dmatrix![0.0; 0.0], dmatrix![2.0; 0.0], dmatrix![0.0; 2.0], dmatrix![2.0; 2.0]];
        model.constrain("two fractions", (x.transpose().matrix_fraction(1) + 0.5 * x.transpose().matrix_fraction(1)).preceq(t * I))?;
        model.constrain("room", t.leq(3))?;
        model.maximize(10 - corners.iter().map(|corner| (x - corner).norm()).sum::<Convex>());
        assert_relative_eq!(model.solve(backend)?.objective()?, 10.0 - 4.0 * 2f64.sqrt(), max_relative = 1e-6);
    }

    /// Higham's example, with the four digits that he prints.
    fn the_nearest_correlation_matrix(backend) {
        let mut model = Model::new();
        let x = model.symmetric("X", 3);
        model.constrain("positive", x.psd())?;
        model.constrain("unit diagonal", x.diagonal().equals(1))?;
        model.minimize((x - dmatrix![1.0, 1.0, 0.0; 1.0, 1.0, 1.0; 0.0, 1.0, 1.0]).frobenius_norm());
        let expected = dmatrix![1.0, 0.7607, 0.1573; 0.7607, 1.0, 0.7607; 0.1573, 0.7607, 1.0];
        assert!((model.solve(backend)?.value(x)? - expected).amax() < 1e-4);
    }
}
