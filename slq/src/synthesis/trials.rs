//! Problem 5 as the paper prints it: one LMI over separate trials.

use crate::design::problems::{Statement, Trial, problem5};
use crate::design::{Bellman, Errors, Solved};
use crate::linalg::{congruence, scaled_pseudo_inverse, side_by_side};
use crate::{Cost, Design, Error, Fit, Matrix, Options, Warning, WarningKind};
use sdp_dsl::Status;

/// The largest side N + l·m of the LMI. Time grows with its cube.
const LARGEST_SIDE: u64 = 1000;

/// The largest relative distance from the pooled gain that counts as agreement.
const AGREEMENT: f64 = 0.01;

impl Fit {
    fn trials(&self) -> Result<Vec<Trial>, Error> {
        let (count, steps) = (self.data.runs, self.data.transitions / self.data.runs);
        let side = steps + count * self.plant.inputs() as u64;
        if side > LARGEST_SIDE || !self.data.sample.is_complete() {
            return Err(Error::Input(format!(
                "this is too large for the paper's method: it keeps every trial, and with l = {count} trials of N = {steps} steps \
                 its LMI has the side N + l·m = {side}, where {LARGEST_SIDE} is the limit. The cautious and nominal methods \
                 pool the trials and take any amount of data"
            )));
        }
        let steps = steps as usize;
        if self.data.sample().enumerate().any(|(t, step)| step.continues == (t % steps == 0))
            || !self.data.transitions.is_multiple_of(count)
        {
            return Err(Error::Input(
                "the paper's method needs trials of equal length, without gaps; the other methods do not".into(),
            ));
        }
        let (trace, offset) = (&self.trace, |i| self.offset().map_or(0.0, |offset| offset[i]));
        let z = Matrix::from_fn(self.spreads.len(), trace.len(), |i, t| trace.steps(t)[i]);
        let y = Matrix::from_fn(self.plant.states(), trace.len(), |i, t| trace.next(t)[i] - offset(i));
        let trial = |i: usize| Trial { z: z.columns(i * steps, steps).into(), y: y.columns(i * steps, steps).into() };
        Ok((0..count as usize).map(trial).collect())
    }

    pub(super) fn learn_from_trials(&self, cost: &Cost, options: &Options) -> Result<Design, Error> {
        let trials = self.trials()?;
        let pooled = self.learn_pooled(&self.task(cost, None)?, false, options)?;
        let (n, m, steps) = (self.plant.states(), self.plant.inputs(), trials[0].z.ncols());
        let c = -(trials.len() as f64) * Matrix::identity(steps, steps);
        let Statement { mut model, f, m: value } = problem5(&trials, &self.sigma(), &c, cost)?;
        // Over noisy trials tr F no longer just breaks a tie: it pulls the gain off by a factor of twenty.
        model.maximize(value.trace());
        // The paper's F₂₂ ≻ 0, with a margin that keeps the solver's error from being magnified in the gain.
        model.constrain("input weight", f.split(n).2.succeq(0.01 * pooled.q_function.blocks().2))?;
        let solution = model.solve_with(options.backend, &options.remaining())?;
        if let Some(limit) = options.limit_reached(solution.report()) {
            return Err(Error::Inaccurate(format!("{limit} before the paper's program was solved")));
        }
        let unreliable = |finding: String| {
            Error::Unreliable(format!(
                "the result of the paper's method is unreliable: {finding}. Summing over trials relaxes the Bellman inequality \
                 unless all share one strong probing signal. Use the cautious or nominal method"
            ))
        };
        let (Ok(p), Ok(f)) = (solution.unchecked_value(value), solution.unchecked_value(f)) else {
            return Err(unreliable(format!("its program is {}", solution.status())));
        };
        let f22 = f.view((n, n), (m, m)).into_owned();
        let gain = -scaled_pseudo_inverse(&f22) * f.view((n, 0), (m, n));
        // tr M leaves F₂₂ open. Of all F with this gain and Schur complement, H is the one with F₂₂ = R + rB̂ᵀPB̂.
        let h22 = cost.weight().view((n, n), (m, m)) + cost.discount() * congruence(&p, self.plant.b());
        let h = f + congruence(&(h22 - f22), &side_by_side(&-&gain, &Matrix::identity(m, m)));
        let distance = Self::share_of_gain(&pooled, &(&gain - &pooled.gain));
        if distance > AGREEMENT || !crate::linalg::is_finite(&gain) {
            return Err(unreliable(format!("its gain is {:.1}% away from that of the pooled fit", 100.0 * distance)));
        }
        let h_distance = (&h - pooled.q_function.h()).norm() / pooled.q_function.h().norm();
        if h_distance > 5.0 * AGREEMENT {
            return Err(unreliable(format!(
                "its Q-function is {:.1}% away from that of the pooled fit",
                100.0 * h_distance
            )));
        }
        let (solved, iterations) = (Solved { p, h, gain, unique: true }, solution.report().iterations);
        let errors = Errors { gain: distance, matrices: h_distance, radius: distance };
        let solved_by = format!("Problem 5 ({})", solution.report().method);
        let mut design =
            Design::new(&self.plant, &Bellman::new(&self.plant, cost), solved, errors, iterations, solved_by);
        if solution.status() != Status::Optimal {
            let message = format!(
                "the solver stopped at reduced accuracy, but the gain is within {distance:.1e} of the pooled fit's"
            );
            design.warnings.push(Warning::new(WarningKind::ReducedAccuracy, message));
        }
        Ok(design)
    }
}
