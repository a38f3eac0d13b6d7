//! The LQ problem that a fit poses, over the history and any integrals of the error.

use crate::law::Integral;
use crate::{Cost, Error, Fit, Matrix, Plant, riccati};

pub struct Task {
    /// Only its first rows were fitted, and only they have noise.
    pub plant: Plant,
    pub cost: Cost,
    /// A root of C, with a row for each state and input.
    pub c_root: Matrix,
    /// Whether the state is the logged one and no more.
    pub is_as_logged: bool,
}

impl Fit {
    pub(crate) fn task(&self, cost: &Cost, integral: Option<&Integral>) -> Result<Task, Error> {
        let history = self.model.history;
        cost.require_sizes(history.outputs, history.inputs)?;
        let (n, added) = (history.states(), integral.map_or(0, |integral| integral.errors.nrows()));
        let g = history.with_integrals(self.plant.g(), integral.map(|integral| &integral.errors));
        let mut w = history.weight(cost.weight()).insert_rows(n, added, 0.0).insert_columns(n, added, 0.0);
        if let Some(integral) = integral {
            w.view_mut((n, n), (added, added)).fill_diagonal(integral.time.powi(-2));
        }
        Ok(Task {
            plant: Plant::of_dynamics(&g, self.sigma())?,
            cost: cost.with_weight(w, n + added),
            c_root: history.arranged(&self.model.c_root.transpose()).transpose().insert_rows(n, added, 0.0),
            is_as_logged: !self.data.has_outputs() && integral.is_none(),
        })
    }
}

impl Task {
    pub fn sigma(&self) -> Matrix {
        self.plant.noise().cloned().unwrap_or_default()
    }

    /// Whether the cautious cost is infinite, which a program for a long history takes many seconds to show. With P(W) the
    /// solution of the Riccati equation, the cost t = r·tr(PΣ) must solve t = r·tr(P(W + tC)Σ) ≥ t·r·tr(P(C)Σ).
    pub fn is_hopeless(&self) -> bool {
        let r = self.cost.discount();
        riccati::solve_quickly(&(r.sqrt() * self.plant.g()), &self.c()).is_some_and(|p| r * p.dot(&self.sigma()) > 1.0)
    }

    /// C = (ZZᵀ)⁻¹.
    pub fn c(&self) -> Matrix {
        &self.c_root * self.c_root.transpose()
    }
}
