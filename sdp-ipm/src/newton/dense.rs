//! One dense normal matrix over all unknowns.

use super::saddle::Saddle;
use super::{Cost, Newton};
use crate::Error;
use crate::cone::Cones;
use crate::deadline::Deadline;
use crate::operator::Operator;
use faer::Mat;

/// The multiplications of a QR factorisation up to which an iteration takes less than a tenth of a second.
const MOST_WORK_OF_QR: f64 = 5e8;

/// M = ÃᵀÃ has the square of the condition number of the scaled operator Ã = TA. Near a certificate of low rank that is beyond
/// 1/ε, and the R of Ã = QR is a far better factor of M than Cholesky's.
#[derive(Clone, Copy, PartialEq)]
enum Factorisation {
    CholeskyOnly,
    Cholesky,
    Qr,
}

pub struct Dense {
    saddle: Saddle,
    factorisation: Factorisation,
    deadline: Deadline,
}

impl Dense {
    pub fn cost(operator: &Operator) -> Cost {
        Saddle::cost(operator.unknowns(), operator.equalities.len())
    }

    pub fn new(operator: &Operator, cones: &Cones, threads: usize, deadline: Deadline) -> Result<Self, Error> {
        let unknowns = operator.unknowns() as f64;
        let congruences: f64 = operator.blocks.iter().map(|block| 2.0 * (block.side as f64).powi(3)).sum();
        let work = unknowns * (congruences + unknowns * (unknowns + 0.5 * operator.constant.len() as f64));
        let offers_qr = cones.is_scaled_symmetrically() && work <= MOST_WORK_OF_QR;
        Ok(Self {
            saddle: Saddle::new(operator.unknowns(), operator.equalities.clone(), threads, deadline)?,
            factorisation: if offers_qr { Factorisation::Cholesky } else { Factorisation::CholeskyOnly },
            deadline,
        })
    }
}

/// Ã, with one row for each scalar constraint that is not an equality.
fn scaled_operator(operator: &mut Operator, cones: &mut Cones) -> Mat<f64> {
    let cells: Vec<[usize; 2]> = cones.coordinates().skip(cones.equalities).collect();
    let (mut unit, mut image) = (vec![0.0; operator.unknowns()], vec![0.0; operator.constant.len()]);
    let (mut scaled, mut matrix) = (image.clone(), Mat::zeros(cells.len(), unit.len()));
    for k in 0..unit.len() {
        unit[k] = 1.0;
        operator.apply(&unit, &mut image);
        unit[k] = 0.0;
        cones.scale(&image, &mut scaled);
        for (entry, &[cell, mirror]) in matrix.col_as_slice_mut(k).iter_mut().zip(&cells) {
            *entry = if cell == mirror { scaled[cell] } else { std::f64::consts::SQRT_2 * scaled[cell] };
        }
    }
    matrix
}

impl Newton for Dense {
    fn factor(&mut self, operator: &mut Operator, cones: &mut Cones) -> bool {
        match self.factorisation {
            Factorisation::Qr => self.saddle.factor_by_qr(scaled_operator(operator, cones)),
            Factorisation::Cholesky | Factorisation::CholeskyOnly => {
                self.saddle.factor(|matrix| operator.assemble(cones, matrix, self.deadline))
            }
        }
    }

    fn solve(&mut self, vector: &mut [f64]) {
        self.saddle.solve(vector);
    }

    fn sharpen(&mut self) -> bool {
        let is_offered = self.factorisation == Factorisation::Cholesky;
        if is_offered {
            self.factorisation = Factorisation::Qr;
        }
        is_offered
    }
}
