//! One dense normal matrix over all unknowns.

use super::saddle::Saddle;
use super::{Cost, Newton};
use crate::Error;
use crate::cone::Cones;
use crate::deadline::Deadline;
use crate::operator::Operator;

pub struct Dense {
    saddle: Saddle,
    deadline: Deadline,
}

impl Dense {
    pub fn cost(operator: &Operator) -> Cost {
        Saddle::cost(operator.unknowns(), operator.equalities.len())
    }

    pub fn new(operator: &Operator, threads: usize, deadline: Deadline) -> Result<Self, Error> {
        Ok(Self { saddle: Saddle::new(operator.unknowns(), operator.equalities.clone(), threads, deadline)?, deadline })
    }
}

impl Newton for Dense {
    fn factor(&mut self, operator: &mut Operator, cones: &mut Cones) -> bool {
        self.saddle.factor(|matrix| operator.assemble(cones, matrix, self.deadline))
    }

    fn solve(&mut self, vector: &mut [f64]) {
        self.saddle.solve(vector);
    }
}
