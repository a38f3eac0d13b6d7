//! The smaller form that a built-in backend solves: without the equalities that follow from others, and then dualised.

use super::Problem;
use crate::program::{Answer, Program};
use crate::transform::{Dual, Independence, Scaling, Transform};

/// Up to this many unknowns and equalities, a run takes milliseconds in any form.
const SMALL_SYSTEM: usize = 200;

pub struct Reduction {
    pub program: Program,
    pub scaling: Scaling,
    independence: Option<Independence>,
    /// With the program that it is the dual of.
    dual: Option<(Dual, Program)>,
}

impl Reduction {
    /// The dual is taken if it leaves at most this share of the unknowns and equalities.
    pub fn of(problem: &Problem, share_for_dual: f64) -> Option<Self> {
        let Problem { program, scaling, memory_limit, use_structure, .. } = *problem;
        (use_structure && program.unknowns + program.equalities() > SMALL_SYSTEM).then_some(())?;
        let independence = Independence::of(program, scaling);
        let program = independence.apply(program);
        let scaling = independence.as_ref().map_or_else(|| scaling.clone(), |own| own.scaling(scaling));
        match Dual::of_scaled(&program, &scaling, share_for_dual, memory_limit) {
            Some(dual) => {
                let posed = dual.apply(&program);
                let (scaling, dual) = (Scaling::identity(&posed), Some((dual, program)));
                Some(Self { program: posed, scaling, independence, dual })
            }
            None => independence.is_some().then_some(Self { program, scaling, independence, dual: None }),
        }
    }

    pub fn restore(&self, original: &Program, answer: Answer) -> Answer {
        let answer = match &self.dual {
            Some((dual, primal)) => dual.restore(primal, answer),
            None => answer,
        };
        self.independence.restore(original, answer)
    }
}
