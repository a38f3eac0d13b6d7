//! Moments and minimisers, against polynomials whose minimisers are published.

use crate::common::{Matrix, Outcome};
use crate::{X, Y, Z};
use approx::assert_relative_eq;
use nalgebra::dmatrix;
use sdp_dsl::{Backend, I, Model};
use sdp_sos::{Condition, Polynomial, SosModel, SosMoments, polynomial_matrix};

/// The points at which p is least on a set, by their coordinates; and whether they are known to be all.
fn minimisers(p: Polynomial, set: &[Condition], degree: u32) -> Outcome<(Vec<Vec<f64>>, bool)> {
    let mut model = Model::new();
    let bound = model.scalar("bound");
    let above = model.constrain_sos_on("above", p - bound, set, degree)?;
    model.maximize(bound);
    let found = model.solve(Backend::Native)?.minimisers(&above)?;
    Ok((found.points.iter().map(|point| point.iter().map(|&(_, value)| value).collect()).collect(), found.is_flat))
}

#[test]
fn flat_moments_give_every_global_minimiser() -> Outcome {
    let camel = 4 * X.pow(2) - 2.1 * X.pow(4) + X.pow(6) / 3 + X * Y - 4 * Y.pow(2) + 4 * Y.pow(4);
    let himmelblau = (X * X + Y - 11).pow(2) + (X + Y * Y - 7).pow(2);
    let concave = -(X - 1).pow(2) - (X - Y).pow(2) - (Y - 3).pow(2);
    let strips = [(X - 1).pow(2).leq(1), (X - Y).pow(2).leq(1), (Y - 3).pow(2).leq(1)];
    let corners = [(X * X).equals(1), (Y * Y).equals(1), (Z * Z).equals(1)];
    let (half, four) = (0.5_f64.sqrt(), [[-3.77931, -3.28319], [-2.80512, 3.13131], [3.0, 2.0], [3.58443, -1.84813]]);
    let cases: [(_, &[Condition], _, Vec<Vec<f64>>); 6] = [
        (camel, &[], 0, vec![vec![-0.08984, 0.71266], vec![0.08984, -0.71266]]),
        (himmelblau, &[(X * X + Y * Y).leq(50)], 4, four.map(Vec::from).into()),
        (X + Y, &[(X * X + Y * Y).leq(1)], 0, vec![vec![-half, -half]]),
        (X * X + Y * Y + 1, &[], 0, vec![vec![0.0, 0.0]]),
        // The example of Henrion and Lasserre.
        (concave, &strips, 2, vec![vec![1.0, 2.0], vec![2.0, 2.0], vec![2.0, 3.0]]),
        (X * Y + Y * Z, &corners, 2, vec![vec![-1.0, 1.0, -1.0], vec![1.0, -1.0, 1.0]]),
    ];
    for (p, set, degree, expected) in cases {
        let (found, is_flat) = minimisers(p.clone(), set, degree).map_err(|error| format!("{p}: {error}"))?;
        assert!(is_flat && found.len() == expected.len(), "{p}");
        assert!(found.concat().iter().zip(expected.concat()).all(|(a, b)| (a - b).abs() < 1e-4), "{p}: {found:?}");
    }
    Ok(())
}

/// Nothing bounds the moment of y² in Rosenbrock's function.
#[test]
fn moments_that_are_not_flat_can_still_give_a_minimiser() -> Outcome {
    let (found, is_flat) = minimisers((1 - X).pow(2) + 100 * (Y - X * X).pow(2), &[], 0)?;
    assert!(!is_flat && found.len() == 1 && found[0].iter().all(|value| (value - 1.0).abs() < 1e-4), "{found:?}");
    Ok(())
}

#[test]
fn no_point_is_made_up_where_the_bound_is_not_attained_or_the_minimisers_are_many() {
    let strips = [(X - 1).pow(2).leq(1), (X - Y).pow(2).leq(1), (Y - 3).pow(2).leq(1)];
    let too_low = minimisers(-(X - 1).pow(2) - (X - Y).pow(2) - (Y - 3).pow(2), &strips, 0);
    assert!(too_low.unwrap_err().to_string().contains("ranks 1, 3"));
    if let Ok((found, is_flat)) = minimisers((X * X + Y * Y - 1).pow(2) + 1, &[], 0) {
        assert!(!is_flat && found.iter().all(|point| (point[0].hypot(point[1]) - 1.0).abs() < 1e-2), "{found:?}");
    }
}

/// The least eigenvalue of [x² + 2, x; x, x² + 2] is 7/4, at x = ±1/2 along (1, ∓1).
#[test]
fn the_moments_of_a_matrix_are_those_of_its_least_eigenvectors() -> Outcome {
    let mut model = Model::new();
    let bound = model.scalar("bound");
    let above = model.constrain_sos("above", polynomial_matrix![[X * X + 2, X], [_, X * X + 2]] - bound * I)?;
    model.maximize(bound);
    let solution = model.solve(Backend::Native)?;
    let (moments, one, swap) = (solution.moments(&above)?, Matrix::identity(2, 2), dmatrix![0.0, 1.0; 1.0, 0.0]);
    assert_relative_eq!(moments.of(&one)?, 1.0, epsilon = 1e-6);
    assert_relative_eq!(moments.of(X * X * &one)?, 0.25, epsilon = 1e-4);
    assert_relative_eq!(moments.of(X * &swap)?, -0.5, epsilon = 1e-4);
    assert_eq!(moments.of(X * &one)?, 0.0);
    let product = &moments.basis[0] * moments.basis[3].transpose();
    assert_eq!((moments.of(product)?, moments.matrix.nrows()), (moments.matrix[(0, 3)], 4));
    assert!(moments.of(X.pow(4) * &one).is_err() && moments.of(X).is_err() && solution.minimisers(&above).is_err());
    Ok(())
}
