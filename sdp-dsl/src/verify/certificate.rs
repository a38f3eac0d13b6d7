//! Certificates of infeasibility and unboundedness.
//!
//! One is accepted only if it is exact for data within [`BACKWARD_ERROR`] of the user's, coefficient by coefficient. A
//! test by norms would also accept problems whose solution is merely large. No solver is that accurate, so the
//! candidate is first cleared of its negligible parts and polished.

use super::{Pull, normalised, relative, row_sizes, violation, worse};
use crate::algebra::{eigen, symmetric_part};
use crate::lower::{Cone, Program, Scaling};
use nalgebra::{DMatrix, DVector};

const BACKWARD_ERROR: f64 = 1e-11;

/// What counts as negligible, relative to the largest part. The first that works gives the smallest certificate.
const THRESHOLDS: [f64; 6] = [1e-2, 1e-4, 1e-6, 1e-8, 1e-11, 0.0];

/// Below this error, polishing goes on even after a step that does not help.
const NEARLY_EXACT: f64 = 1e-7;

const POLISHING_STEPS: usize = 16;

/// Returns the first exact certificate with its error, or else the least error. `restrict` drops what is below a
/// threshold, and counts what is left.
fn search<T>(
    restrict: impl Fn(f64) -> (T, usize),
    error: impl Fn(&T) -> f64,
    polish: impl Fn(&T) -> T,
) -> Result<(T, f64), f64> {
    let (mut least, mut previous_count) = (f64::INFINITY, 0);
    for (mut candidate, count) in THRESHOLDS.into_iter().map(restrict) {
        if std::mem::replace(&mut previous_count, count) == count {
            continue;
        }
        let mut before = f64::INFINITY;
        for _ in 0..POLISHING_STEPS {
            let now = error(&candidate);
            least = least.min(now);
            if now <= BACKWARD_ERROR {
                return Ok((candidate, now));
            } else if now > 0.1 || now > 0.7 * before && now > NEARLY_EXACT {
                break;
            }
            (candidate, before) = (polish(&candidate), now);
        }
    }
    Err(least)
}

/// The error, if the gain that the certificate promises stands clear of it.
fn if_convincing(error: f64, gain: f64, gain_size: f64) -> f64 {
    let clearance = gain / gain_size;
    if clearance > 1e-13 { error.max(10.0 * BACKWARD_ERROR * (error / clearance).min(1.0)) } else { f64::INFINITY }
}

/// Solves Aᵀ·weigh(A·y) = `right` by conjugate gradients, where y has entries of about the given sizes.
fn least_squares(
    program: &Program,
    weigh: impl Fn(usize, DMatrix<f64>) -> DMatrix<f64>,
    right: Vec<f64>,
    sizes: impl Iterator<Item = f64>,
) -> DVector<f64> {
    let preconditioner = DVector::from_iterator(right.len(), sizes.map(|size| size * size));
    let (mut y, mut residual) = (DVector::zeros(right.len()), DVector::from_vec(right));
    let mut direction = residual.component_mul(&preconditioner);
    let mut energy = residual.dot(&direction);
    let (goal, mut best) = (1e-16 * energy, (energy, y.clone()));
    let mut earlier: Vec<(DVector<f64>, f64)> = Vec::new();
    for _ in 0..(2 * y.len()).min(300) {
        let mut image = DVector::zeros(y.len());
        for (index, block) in program.blocks.iter().enumerate() {
            let value = block.function.evaluate(0.0, |k| direction[k], |v| v);
            block.function.add_adjoint(&weigh(index, value), |v| v, image.as_mut_slice());
        }
        let step = energy / direction.dot(&image);
        if !(step.is_finite() && energy > goal) {
            break;
        }
        y += step * &direction;
        earlier.push((residual.clone(), energy));
        residual -= step * image;
        // The system is nearly singular at a certificate of low rank, and the residuals would lose their orthogonality.
        for (other, size) in &earlier {
            residual -= other * (other.component_mul(&preconditioner).dot(&residual) / size);
        }
        let preconditioned = residual.component_mul(&preconditioner);
        let before = std::mem::replace(&mut energy, residual.dot(&preconditioned));
        direction = preconditioned + (energy / before) * direction;
        if energy < best.0 {
            best = (energy, y.clone());
        }
    }
    best.1
}

/// A nearby multiplier inside the dual cone, and its rank once relative eigenvalues up to `negligible` are dropped.
fn into_dual_cone(cone: Cone, mut z: DMatrix<f64>, negligible: f64) -> (DMatrix<f64>, usize) {
    let mut rank = 0;
    let inside = match cone {
        Cone::Zero => z,
        Cone::Nonnegative => z.map(|value| value.max(0.0)),
        Cone::SecondOrder => {
            z[0] = z[0].max(z.rows(1, z.len() - 1).norm());
            z
        }
        Cone::Semidefinite => {
            let sizes = row_sizes(cone, &z);
            let Some((values, vectors)) = eigen(&normalised(cone, &z, &sizes)) else { return (z * f64::NAN, 0) };
            rank = values.iter().filter(|&&value| value > negligible).count();
            let kept = |j: usize| if values[j] > negligible { values[j] } else { 0.0 };
            let half = vectors.map_with_location(|i, j, entry| entry * (sizes[i] * kept(j)).sqrt());
            &half * half.transpose()
        }
    };
    (inside, rank)
}

/// One Gauss–Newton step towards Aᵀz = 0. An LMI's multiplier moves by a congruence, which keeps it semidefinite.
fn polish_multipliers(program: &Program, duals: &[DMatrix<f64>]) -> Vec<DMatrix<f64>> {
    let sizes: Vec<Vec<f64>> = program.blocks.iter().zip(duals).map(|(block, z)| row_sizes(block.cone, z)).collect();
    let by_rows = |index: usize, g: &DMatrix<f64>| g.map_with_location(|i, _, value| sizes[index][i] * value);
    let change = |index: usize, g: DMatrix<f64>| match program.blocks[index].cone {
        Cone::Semidefinite => 2.0 * symmetric_part(&(by_rows(index, &g) * &duals[index])),
        _ => by_rows(index, &by_rows(index, &g)),
    };
    let pull = Pull::of(program, duals);
    let inverse_sizes = pull.sizes.iter().map(|&size| if size > 0.0 { size.recip() } else { 0.0 });
    let y = -least_squares(program, change, pull.sums, inverse_sizes);
    let moved = program.blocks.iter().zip(duals).enumerate().map(|(index, (block, z))| {
        let g = block.function.evaluate(0.0, |k| y[k], |v| v);
        if block.cone == Cone::Semidefinite {
            let congruence = DMatrix::identity(z.nrows(), z.nrows()) + by_rows(index, &g);
            symmetric_part(&(&congruence * z * congruence.transpose()))
        } else {
            into_dual_cone(block.cone, z + change(index, g), 0.0).0
        }
    });
    moved.collect()
}

/// Multipliers in the dual cones with Aᵀz = 0 and ⟨constant, z⟩ < 0, and their error; or the least error reached.
pub fn check_infeasibility(
    program: &Program,
    units: &Scaling,
    duals: &[DMatrix<f64>],
) -> Result<(Vec<DMatrix<f64>>, f64), f64> {
    let (mut weights, mut starts) = (Vec::new(), Vec::new());
    for (index, (block, z)) in program.blocks.iter().zip(duals).enumerate() {
        starts.push(weights.len());
        weights.extend(row_sizes(block.cone, z).iter().zip(units.units(index, block)).map(|(size, unit)| size * unit));
    }
    let largest = weights.iter().copied().fold(0.0, worse);
    let restrict = |threshold: f64| {
        let keeps = |row: usize| weights[row] > threshold * largest;
        let kept = program.blocks.iter().zip(duals).zip(&starts).map(|((block, z), start)| {
            let keeps_cell = |i, j| keeps(start + i) && (block.cone != Cone::Semidefinite || keeps(start + j));
            into_dual_cone(
                block.cone,
                z.map_with_location(|i, j, value| if keeps_cell(i, j) { value } else { 0.0 }),
                threshold,
            )
        });
        let (kept, ranks): (Vec<DMatrix<f64>>, Vec<usize>) = kept.unzip();
        (kept, ranks.iter().sum::<usize>() + (0..weights.len()).filter(|&row| keeps(row)).count())
    };
    let error = |duals: &Vec<DMatrix<f64>>| {
        let pull = Pull::of(program, duals);
        let error = pull.sums.iter().zip(&pull.sizes).map(|(sum, size)| relative(sum.abs(), *size)).fold(0.0, worse);
        if_convincing(error, -pull.constant, pull.constant_size)
    };
    search(restrict, error, |duals| polish_multipliers(program, duals))
}

/// The linear part of each block along a ray, with the sizes of its rows.
fn along(program: &Program, ray: &[f64]) -> Vec<(Cone, DMatrix<f64>, Vec<f64>)> {
    let values = program.blocks.iter().map(|block| {
        let terms = block.function.evaluate(0.0, |k| ray[k].abs(), f64::abs);
        (block.cone, block.function.evaluate(0.0, |k| ray[k], |v| v), row_sizes(block.cone, &terms))
    });
    values.collect()
}

/// Moves the ray so that whatever is nearly on the boundary of its cone lands on it.
fn polish_ray(program: &Program, ray: &[f64]) -> Vec<f64> {
    const NEARLY: f64 = 1e-5;
    let values = along(program, ray);
    // For an LMI, a scaled projector on the active eigenvectors; otherwise scaled normals, or one weight a row.
    let active = values.iter().map(|(cone, value, sizes)| {
        let (scaled, inverse) =
            (normalised(*cone, value, sizes), |i: usize| if sizes[i] > 0.0 { sizes[i].recip() } else { 0.0 });
        match (cone, (*cone == Cone::Semidefinite).then(|| eigen(&scaled)).flatten()) {
            (Cone::Semidefinite, Some((values, vectors))) => {
                let half =
                    vectors.map_with_location(|i, j, v| if values[j] < NEARLY { v * inverse(i).sqrt() } else { 0.0 });
                &half * half.transpose()
            }
            (Cone::SecondOrder, _) if super::margin(*cone, &scaled) < NEARLY => {
                scaled.map_with_location(|i, _, v| inverse(i) * if i == 0 { v } else { -v })
            }
            (Cone::Zero | Cone::Nonnegative, _) => {
                scaled.map_with_location(|i, _, v| if v < NEARLY { inverse(i).powi(2) } else { 0.0 })
            }
            _ => scaled.map(|_| 0.0),
        }
    });
    let active: Vec<DMatrix<f64>> = active.collect();
    let weigh = |index: usize, g: DMatrix<f64>| match program.blocks[index].cone {
        Cone::Semidefinite => &active[index] * g * &active[index],
        Cone::SecondOrder => &active[index] * active[index].dot(&g),
        _ => active[index].component_mul(&g),
    };
    let mut right = vec![0.0; ray.len()];
    for (index, (block, (_, value, _))) in program.blocks.iter().zip(values).enumerate() {
        block.function.add_adjoint(&weigh(index, value), |v| v, &mut right);
    }
    let change = least_squares(program, weigh, right, ray.iter().copied());
    ray.iter().zip(change.iter()).map(|(value, change)| value - change).collect()
}

/// A ray that stays in the cones and lowers the cost, and its error; or the least error reached.
pub fn check_ray(program: &Program, units: &Scaling, ray: &[f64]) -> Result<(Vec<f64>, f64), f64> {
    let weights: Vec<f64> = ray.iter().zip(&units.unknowns).map(|(value, unit)| value.abs() / unit).collect();
    let costs = program.cost_vector();
    let largest = weights.iter().copied().fold(0.0, worse);
    let restrict = |threshold: f64| {
        let kept: Vec<f64> = ray
            .iter()
            .zip(&weights)
            .map(|(&value, &weight)| if weight > threshold * largest { value } else { 0.0 })
            .collect();
        let count = kept.iter().filter(|&&value| value != 0.0).count();
        (kept, count)
    };
    let error = |ray: &Vec<f64>| {
        let error =
            along(program, ray).iter().map(|(cone, value, sizes)| violation(*cone, value, sizes)).fold(0.0, worse);
        let slopes = || costs.iter().zip(ray).map(|(cost, value)| cost * value);
        if_convincing(error, -slopes().sum::<f64>(), slopes().map(f64::abs).sum())
    };
    search(restrict, error, |ray| polish_ray(program, ray))
}

/// A false ray points towards a large solution. This is the point on it where it uses up the constant of some row.
pub fn where_ray_ends(program: &Program, ray: &[f64]) -> Option<Vec<f64>> {
    let lengths = program.blocks.iter().zip(along(program, ray)).flat_map(|(block, (cone, value, sizes))| {
        let constants = block.function.constant.to_dense(|value| value);
        let cells = (0..sizes.len()).map(move |i| (i, if cone == Cone::Semidefinite { i } else { 0 }));
        let ends = cells.filter(|&cell| value[cell] < -1e-3 * sizes[cell.0] && constants[cell] > 0.0);
        ends.map(|cell| -constants[cell] / value[cell]).collect::<Vec<f64>>()
    });
    let length = lengths.reduce(f64::min)?;
    Some(ray.iter().map(|value| length * value).collect::<Vec<f64>>())
        .filter(|x| x.iter().all(|value| value.is_finite()))
}
