//! Problem 5 on the pooled data, and the standard errors of its gain.

use super::task::Task;
use crate::design::problems::{LONGEST_WITH_F, MOST_STATES_WITH_F, Trial, state_in_m, state_problem5};
use crate::design::{Bellman, Start, Stein, by_program};
use crate::error::listed;
use crate::linalg::{graph, scaled_pseudo_inverse, symmetric_part};
use crate::{Design, Error, Fit, Matrix, Options, Warning, WarningKind};

/// A standard error above this share of the gain gets a warning.
const UNCERTAIN_GAIN: f64 = 0.25;

/// So does a signal if this share of its cost is the cost of ignorance.
const BLIND_SPOT: f64 = 0.1;

/// How to design from data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LearnMethod {
    /// The expected Bellman equation, given what the data leaves uncertain. It needs no tuning.
    #[default]
    Cautious,
    /// The same gain as least squares followed by the Riccati equation.
    Nominal,
    /// The paper's LMI over separate trials of equal length. It is a relaxation, so it is checked against `Nominal`.
    Paper,
}

impl Fit {
    /// [`Fit::learn`] without the validation.
    pub(crate) fn solve(&self, task: &Task, method: LearnMethod, options: &Options) -> Result<Design, Error> {
        let mut design = match method {
            LearnMethod::Cautious => self.learn_pooled(task, true, options)?,
            LearnMethod::Nominal => self.learn_pooled(task, false, options)?,
            LearnMethod::Paper if task.is_as_logged => self.learn_from_trials(&task.cost, options)?,
            LearnMethod::Paper => {
                return Err(Error::Input(
                    "the paper's method needs logged states, and has no integral action; use the cautious method"
                        .into(),
                ));
            }
        };
        // The entries of a gain on a history make up for each other, so their errors one by one would say nothing.
        if task.is_as_logged {
            design.gain_standard_error = self.standard_errors(&design, task.cost.discount());
            let warnings = [self.blind_spot_warning(task, &design), self.uncertainty_warning(&design)];
            design.warnings.extend(warnings.into_iter().flatten());
        }
        Ok(design)
    }

    pub(super) fn learn_pooled(&self, task: &Task, cautious: bool, options: &Options) -> Result<Design, Error> {
        let bellman = Bellman {
            uncertainty: cautious.then(|| (task.sigma(), task.c())),
            ..Bellman::new(&task.plant, &task.cost)
        };
        let state = |scaled: &Bellman| {
            let Bellman { g, uncertainty, w, r, .. } = scaled;
            let (n, d) = g.shape();
            if n > if self.data.has_outputs() { LONGEST_WITH_F } else { MOST_STATES_WITH_F } {
                return state_in_m(scaled.known(), uncertainty.as_ref());
            }
            let (sigma, c) = uncertainty.clone().unwrap_or((Matrix::zeros(n, n), Matrix::zeros(d, d)));
            let pooled = Trial { z: Matrix::identity(d, d), y: g.clone() };
            Ok(state_problem5(&[pooled], &sigma, &c, w, *r)?.named("Problem 5"))
        };
        let start = if self.data.has_outputs() { Start::Whitened } else { Start::Scaled };
        let too_little = || {
            Error::InsufficientData(format!(
                "there is too little information in the data: no gain was found that keeps the expected cost finite over the \
                 plants that it allows. {}. A lower discount also helps",
                self.weakest_direction()
            ))
        };
        if cautious && self.data.has_outputs() && task.is_hopeless() {
            return Err(too_little());
        }
        let attempt = by_program(&bellman, state, start, options)?;
        // If the fit itself has a gain, it is the uncertainty that leaves none.
        let is_open = cautious && !attempt.is_accepted() && attempt.limit.is_none();
        if is_open && (attempt.unbounded || self.learn_pooled(task, false, options).is_ok()) {
            return Err(too_little());
        }
        attempt.conclude(&task.plant, &bellman)
    }

    /// Ĝ − G has covariance C ⊗ Σ. The gradient of each entry of L in G takes one adjoint Lyapunov equation.
    fn standard_errors(&self, design: &Design, r: f64) -> Option<Matrix> {
        let (g, k, (m, n)) = (self.plant.g(), graph(&design.gain), design.gain.shape());
        let closed_loop = &g * &k;
        let stein = Stein::new(r.sqrt() * closed_loop.transpose())?;
        let h22_inverse = scaled_pseudo_inverse(&design.q_function.blocks().2).insert_rows(0, n, 0.0);
        let noise = &design.p * self.sigma() * &design.p;
        Some(Matrix::from_fn(m, n, |input, state| {
            let direction = symmetric_part(&(h22_inverse.column(input) * k.column(state).transpose()));
            let through_p = stein.solve(&g * &direction * g.transpose());
            // The gradient is −2r·P times this.
            let gradient = (&g * direction + r * &closed_loop * through_p * k.transpose()) * &self.model.c_root;
            2.0 * r * gradient.dot(&(&noise * &gradient)).max(0.0).sqrt()
        }))
    }

    /// The size of a change relative to the gain, in units in which each state and input costs the same.
    pub(super) fn share_of_gain(design: &Design, change: &Matrix) -> f64 {
        let (h11, _, h22) = design.q_function.blocks();
        let size = |gain: &Matrix| {
            let weighted = gain.map_with_location(|i, j, entry| entry * (h22[(i, i)] / h11[(j, j)]).sqrt());
            weighted.map(|v| if v.is_finite() { v } else { 0.0 }).norm()
        };
        size(change) / size(&design.gain).max(1e-3)
    }

    /// Signals for which the cost of not knowing their effect, tr(PΣ)·Cⱼⱼ, rivals their whole cost Hⱼⱼ.
    fn blind_spot_warning(&self, task: &Task, design: &Design) -> Option<Warning> {
        let (h, unknown) = (design.q_function.h(), design.p.dot(&self.sigma()) * task.c());
        let blind: Vec<usize> = (0..h.nrows()).filter(|&j| unknown[(j, j)] > BLIND_SPOT * h[(j, j)]).collect();
        // In a short log everything is uncertain, and the standard errors say so.
        (!blind.is_empty() && self.data.transitions > 10 * h.nrows() as u64).then(|| {
            let message = format!(
                "the data hardly excited {}, apart from the other columns, so the effect on the plant is mostly guessed. Record \
                 a log with more independent movement there",
                listed(blind.iter().map(|&j| self.data.name(j)))
            );
            Warning::new(WarningKind::PoorExcitation, message)
        })
    }

    fn uncertainty_warning(&self, design: &Design) -> Option<Warning> {
        let share = Self::share_of_gain(design, design.gain_standard_error.as_ref()?);
        (share > UNCERTAIN_GAIN).then(|| {
            let message = format!(
                "the gain is uncertain: its standard error is {:.0}% of its size. {}",
                100.0 * share,
                self.weakest_direction()
            );
            Warning::new(WarningKind::PoorExcitation, message)
        })
    }
}
