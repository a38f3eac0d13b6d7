//! Runs in modal coordinates. Their answers are polished there, and judged again in the user's.

use super::Search;
use crate::program::{Answer, Claim, Program};
use crate::tolerances::BACKWARD_ERROR;
use crate::transform::{LEAST_ELIMINATED_SIDE, Modal, Transform};
use crate::verify::{Candidate, Standard, Stationarity, Verdict, farkas_error, judge};

/// A stiffness is the fastest pole over the slowest rate of decay. Below this, other coordinates would gain no digits.
const STIFF: f64 = 1e3;
/// From about here on, a run in the user's coordinates seldom has the digits for an optimum.
const VERY_STIFF: f64 = 5e4;

pub struct ModalForm {
    pub coordinates: Modal,
    pub program: Program,
}

impl ModalForm {
    /// What a verdict on the modal program shows of the original.
    pub fn restored(&self, original: &Program, verdict: Verdict, standard: &Standard) -> Verdict {
        let restore = |claim, x: &[f64]| {
            let (x, duals) = (x.to_vec(), verdict.multipliers().to_vec());
            self.coordinates.restore(original, Answer { claim, x, duals, iterations: 0, method: Default::default() })
        };
        if let Some(candidate) = verdict.candidate() {
            let Answer { x, duals, .. } = restore(Claim::Optimal, candidate.x());
            let multipliers = Stationarity::of(original, duals);
            return judge(original, Candidate::at(original, x, multipliers, standard.acceptance), standard);
        }
        if let Verdict::Infeasible(..) = verdict {
            let duals = restore(Claim::Infeasible, &[]).duals;
            if let error @ ..=BACKWARD_ERROR = farkas_error(original, &duals) {
                return Verdict::Infeasible(duals, error);
            }
        }
        match verdict {
            failed @ Verdict::Failed(_) => failed,
            _ => Verdict::Failed("a certificate in modal coordinates does not check in those of the model".into()),
        }
    }
}

impl Search<'_> {
    /// A first run takes it only where the user's coordinates are likely to fail: for an optimum of a large, stiff plant.
    /// Without an objective, a point far inside needs few digits.
    pub(super) fn modal_form(&self, program: &Program, is_first_run: bool) -> Option<ModalForm> {
        let may_restate = self.settings.use_structure && self.settings.equilibrate && self.solver.keeps_matrix_terms();
        let coordinates = match (may_restate, is_first_run) {
            (true, true) if program.has_objective() => Modal::of(program, LEAST_ELIMINATED_SIDE, VERY_STIFF),
            (true, false) => Modal::of(program, 2, STIFF),
            _ => None,
        }?;
        Some(ModalForm { program: coordinates.apply(program), coordinates })
    }
}
