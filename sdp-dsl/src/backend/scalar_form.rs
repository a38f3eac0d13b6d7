//! The program with every matrix term multiplied out, as general conic solvers want it.

use super::{Answer, Claim, Problem};
use crate::Error;
use crate::program::{Cone, Program};
use crate::transform::Scaling;
use nalgebra::DMatrix;
use sprs::{CsMat, TriMat};
use std::f64::consts::FRAC_1_SQRT_2;

/// Which triangle of a symmetric matrix is stacked, by columns. Entries off the diagonal are multiplied by √2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Triangle {
    /// As Clarabel does.
    Upper,
    /// As SCS does.
    Lower,
}

/// Minimise cᵀx subject to b − Ax lying in the cones, in the order of the fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScalarForm {
    /// The costs.
    pub c: Vec<f64>,
    /// Where each column of A starts in `row_indices` and `values`, and where the last one ends.
    pub column_starts: Vec<usize>,
    /// The row of each entry of A, ascending within a column.
    pub row_indices: Vec<usize>,
    /// The entries of A.
    pub values: Vec<f64>,
    /// The constants.
    pub b: Vec<f64>,
    /// The number of rows that must be zero.
    pub zero: usize,
    /// The number of rows that must not be negative.
    pub nonnegative: usize,
    /// The length of each second-order cone.
    pub second_order: Vec<usize>,
    /// The side of each semidefinite cone.
    pub semidefinite: Vec<usize>,
    triangle: Triangle,
    /// For each block of the program, its first row here and its shape.
    places: Vec<(usize, (usize, usize))>,
}

/// The position of a cell in its cone, and the factor that both it and its mirror image enter with.
fn position(triangle: Triangle, (rows, cols): (usize, usize), i: usize, j: usize) -> (usize, f64) {
    if cols == 1 {
        return (i, 1.0);
    }
    let (low, high) = (i.min(j), i.max(j));
    let offset = match triangle {
        Triangle::Upper => low + high * (high + 1) / 2,
        Triangle::Lower => high + low * rows - low * (low + 1) / 2,
    };
    (offset, if i == j { 1.0 } else { FRAC_1_SQRT_2 })
}

impl Problem<'_> {
    /// The problem in scalar coefficients.
    pub fn scalar_form(&self, triangle: Triangle) -> ScalarForm {
        ScalarForm::new(self.program, self.scaling, triangle)
    }
}

impl ScalarForm {
    pub(super) fn new(program: &Program, scaling: &Scaling, triangle: Triangle) -> Self {
        let blocks = program.ordered_blocks();
        let (mut zero, mut nonnegative, mut second_order, mut semidefinite) = (0, 0, Vec::new(), Vec::new());
        for (_, block) in &blocks {
            match block.cone {
                Cone::Zero => zero += block.rows(),
                Cone::Nonnegative => nonnegative += block.rows(),
                Cone::SecondOrder => second_order.push(block.rows()),
                Cone::Semidefinite => semidefinite.push(block.rows()),
            }
        }
        let mut b = vec![0.0; blocks.iter().map(|(_, block)| block.scalar_rows()).sum()];
        let mut a = TriMat::new((b.len(), program.unknowns));
        let (mut places, mut start) = (vec![(0, (0, 0)); blocks.len()], 0);
        for &(index, block) in &blocks {
            let shape = block.function.shape();
            let place = |i, j| {
                let (offset, factor) = position(triangle, shape, i, j);
                (start + offset, factor * scaling.cell(index, block, i, j))
            };
            for (i, j, value) in block.function.constant.iter() {
                let (row, factor) = place(i, j);
                b[row] += factor * value;
            }
            block.function.for_each_coefficient(|((i, j, unknown), value)| {
                // The block is symmetric, so one triangle can stand for both.
                if i >= j {
                    let (row, factor) = place(i, j);
                    let copies = if i == j || shape.1 == 1 { 1.0 } else { 2.0 };
                    a.add_triplet(row, unknown, -copies * factor * value * scaling.unknowns[unknown]);
                }
            });
            places[index] = (start, shape);
            start += block.scalar_rows();
        }
        let a: CsMat<f64> = a.to_csc();
        let (column_starts, row_indices, values) = a.into_raw_storage();
        Self {
            c: scaling.costs(program),
            column_starts,
            row_indices,
            values,
            b,
            zero,
            nonnegative,
            second_order,
            semidefinite,
            triangle,
            places,
        }
    }

    pub(crate) fn no_answer(&self, claim: Claim) -> Result<Answer, Error> {
        self.answer(claim, vec![f64::NAN; self.c.len()], &vec![f64::NAN; self.b.len()], 0)
    }

    /// Wraps a solver's result: x, and the multipliers y in the dual cones, with Aᵀy + c = 0 at an optimum.
    ///
    /// # Errors
    /// [`Error::Backend`] if a vector has the wrong length.
    pub fn answer(&self, claim: Claim, x: Vec<f64>, y: &[f64], iterations: usize) -> Result<Answer, Error> {
        if (x.len(), y.len()) != (self.c.len(), self.b.len()) {
            let (unknowns, rows) = (self.c.len(), self.b.len());
            return Err(Error::Backend(format!(
                "it returned {} and {} numbers for {unknowns} and {rows}",
                x.len(),
                y.len()
            )));
        }
        let duals = self.places.iter().map(|&(start, shape)| {
            DMatrix::from_fn(shape.0, shape.1, |i, j| {
                let (offset, factor) = position(self.triangle, shape, i, j);
                factor * y[start + offset]
            })
        });
        Ok(Answer { claim, x, duals: duals.collect(), iterations, method: Default::default() })
    }
}
