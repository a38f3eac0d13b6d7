//! The weak columns of a Cholesky factor, computed again without squaring.
//!
//! Where the multipliers have no interior, M has eigenvalues below its own round-off, and the pivots that stand for them are
//! noise. For those columns of L let Y be the same columns of L⁻ᵀ. YᵀMY should be I, and as the Gram matrix of the images
//! T·A·Y it has twice the digits that M has. With YᵀMY = RRᵀ, those columns of L are multiplied by R.

use crate::cone::Cones;
use crate::deadline::Deadline;
use crate::dense::{Cholesky, add_lower_product, multiply};
use crate::operator::Operator;
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::reborrow::Reborrow;
use faer::{Mat, MatMut, Par};

/// A pivot below this share of its diagonal entry has few digits left.
const WEAK: f64 = 1e-9;
/// What stays of a pivot whose direction no constraint sees, so that round-off does not send x far along it.
const LEAST_SHARE: f64 = 1e-8;
/// The images may take 32 MB.
const MOST_NUMBERS: usize = 4_000_000;

/// For the factor of M + EᵀρE. It stays as it is if the images would not fit, or the deadline passes.
pub fn recompute(
    mut factor: MatMut<f64>,
    rho: &[f64],
    operator: &mut Operator,
    cones: &mut Cones,
    par: Par,
    deadline: Deadline,
) {
    let (side, mut diagonal) = (factor.nrows(), vec![0.0; factor.nrows()]);
    (0..side).for_each(|j| (j..side).for_each(|i| diagonal[i] += factor[(i, j)].powi(2)));
    let weak: Vec<usize> = (0..side).filter(|&j| factor[(j, j)].powi(2) < crate::start::knob("WEAK",WEAK) * diagonal[j]).collect();
    let (count, rows) = (weak.len(), cones.coordinates().count());
    let has_roots = cones.semidefinite.iter().all(|cone| cone.root().is_some());
    if count == 0 || count * rows.max(side) > MOST_NUMBERS || !has_roots {
        return;
    }
if std::env::var("V").is_ok() { eprintln!("DBG weak {count}"); }
    let mut directions = Mat::from_fn(side, count, |i, j| f64::from(i == weak[j]));
    solve_upper_triangular_in_place(factor.rb().transpose(), directions.as_mut(), par);

    let mut images = Mat::zeros(rows, count);
    let [mut plain, mut scaled] = [(); 2].map(|()| vec![0.0; operator.constant.len()]);
    for j in (0..count).take_while(|_| deadline.is_ahead()) {
        operator.apply(directions.col_as_slice(j), &mut plain);
        cones.scale(&plain, &mut scaled);
        scaled.iter_mut().zip(&plain).zip(rho).for_each(|((scaled, plain), rho)| *scaled = rho.sqrt() * plain);
        cones.pack(&scaled, images.col_as_slice_mut(j));
    }
    let mut root = Mat::from_fn(count, count, |i, j| if i == j { crate::start::knob("LS",LEAST_SHARE) } else { 0.0 });
    add_lower_product(root.as_mut(), images.transpose(), images.as_ref(), par);
    if deadline.is_ahead() && Cholesky::new(count, par).factor(root.as_mut()) {
        let columns = Mat::from_fn(side, count, |i, j| if i >= weak[j] { factor[(i, weak[j])] } else { 0.0 });
        let root = Mat::from_fn(count, count, |i, j| if i >= j { root[(i, j)] } else { 0.0 });
        multiply(directions.as_mut(), columns.as_ref(), root.as_ref(), par);
        weak.iter().zip(directions.col_iter()).for_each(|(&j, column)| factor.as_mut().col_mut(j).copy_from(column));
    }
}
