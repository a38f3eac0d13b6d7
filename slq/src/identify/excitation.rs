//! Did the experiment move the plant in every direction that matters?

use super::Fit;
use crate::error::listed;
use crate::linalg::{inverse_roots, scaled, scaled_pseudo_inverse, symmetric_eigen};
use crate::{Matrix, Vector, Warning, WarningKind};

/// The share of an input's variance that the state may explain.
const CLOSED_LOOP_SHARE: f64 = 0.9;

/// "A few" rows.
const FEW: usize = 3;

/// The share of the information about one direction that a few rows may carry.
const SHARE_OF_FEW: f64 = 0.9995;

impl Fit {
    pub(super) fn excitation_warnings(&self) -> Vec<Warning> {
        let history = self.model.history;
        let mut warnings: Vec<Warning> =
            (history.outputs..history.signals()).filter_map(|j| self.input_warning(j)).collect();
        if !self.data.has_outputs() {
            warnings.extend(self.few_rows_warning());
        }
        warnings
    }

    /// In a shorter log, chance alone explains most of any column and gives every row high leverage.
    fn is_long(&self) -> bool {
        self.data.transitions > 4 * (self.spreads.len() as u64 + 1)
    }

    /// Whether the coefficients Θⱼ of a signal, over all lags, are within three standard deviations of what noise alone
    /// gives Wald's statistic tr(Σ⁻¹ΘⱼCⱼⱼ⁻¹Θⱼᵀ).
    pub(crate) fn is_lost_in_noise(&self, j: usize) -> bool {
        let history = self.model.history;
        let columns: Vec<usize> = (j..history.regressors()).step_by(history.signals()).collect();
        let (effect, root) = (self.model.predictor.select_columns(&columns), self.model.c_root.select_rows(&columns));
        let weighted =
            scaled_pseudo_inverse(&self.sigma()) * &effect * scaled_pseudo_inverse(&(&root * root.transpose()));
        let count = effect.len() as f64;
        effect.dot(&weighted) < count + 3.0 * (2.0 * count).sqrt() && (0..history.outputs).all(|i| self.is_noisy(i))
    }

    /// The share of an input that feedback explains, if it is nearly all. A state also follows a slow input in an open
    /// loop, so it must explain nearly all of what the input's own past does not.
    fn closed_loop_share(&self, j: usize) -> Option<f64> {
        let is_most = |share: &f64| *share > CLOSED_LOOP_SHARE;
        let beyond_its_past = || self.orders.as_ref().map(|orders| orders.feedback_share(j, self.lags()));
        if self.data.has_outputs() {
            return beyond_its_past().filter(is_most);
        }
        let column = self.model.factor.column(j);
        let explained = column.rows(0, self.plant.states()).norm_squared() / column.norm_squared();
        Some(explained)
            .filter(|share| is_most(share) && self.is_long() && beyond_its_past().as_ref().is_none_or(is_most))
    }

    fn input_warning(&self, j: usize) -> Option<Warning> {
        let (name, changes) = (self.data.name(j), self.data.changes[j]);
        let (kind, message) = if changes <= 2 && self.is_long() {
            let times = if changes == 1 { "once" } else { "twice" };
            let message = format!(
                "the input {name:?} is barely excited: it changes only {times}. Record a log in which it switches often, \
                 such as a random binary sequence"
            );
            (WarningKind::PoorExcitation, message)
        } else if let Some(explained) = self.closed_loop_share(j) {
            let message = format!(
                "the input {name:?} is nearly a function of the state, which explains {:.2}% of it, as in a closed loop without \
                 probing. The fit may describe the controller and not the plant: add an independent signal to the input. \
                 Check too that each row was measured before its input was applied",
                100.0 * explained
            );
            (WarningKind::ClosedLoop, message)
        } else if self.is_lost_in_noise(j) {
            let message = format!(
                "the input {name:?} is barely excited: its effect cannot be told from the noise. Vary it more strongly and \
                 independently of the other columns, or record for longer"
            );
            (WarningKind::PoorExcitation, message)
        } else {
            return None;
        };
        Some(Warning::new(kind, message))
    }

    /// The signals that make up a direction in (x, u), judged in units of their spread.
    fn names_along(&self, direction: &Vector) -> String {
        let weights = direction.component_mul(&self.spreads).abs();
        listed((0..weights.len()).filter(|&j| weights[j] >= 0.3 * weights.max()).map(|j| self.data.name(j)))
    }

    fn few_rows_warning(&self) -> Option<Warning> {
        let (n, d) = (self.plant.states(), self.spreads.len());
        let centre = if self.offset().is_some() { self.means.clone() } else { Vector::zeros(d) };
        let rows = self.data.notable.iter().map(|(index, row)| {
            let (z, next) = row[1..].split_at(d);
            (*index, self.model.c_root.tr_mul(&(Vector::from_column_slice(z) - &centre)), self.residual(z, next))
        });
        let mut rows: Vec<(u64, Vector, Vector)> = rows.filter(|_| self.is_long()).collect();
        rows.sort_by(|a, b| b.1.norm().total_cmp(&a.1.norm()));
        let constant_leverage = if self.offset().is_some() { (self.data.transitions as f64).recip() } else { 0.0 };

        // A glitch has both high leverage and most of the misfit that is left once it is taken out.
        let is_glitch = |(_, whitened, residual): &&(u64, Vector, Vector)| {
            let leverage = whitened.norm_squared() + constant_leverage;
            (0..n).filter(|&i| leverage > 0.2 && leverage < SHARE_OF_FEW && self.is_noisy(i)).any(|i| {
                let own = residual[i].powi(2) / (1.0 - leverage);
                own > 50.0 * (self.model.scatter[(i, i)] - own) / self.model.degrees_of_freedom() as f64
            })
        };
        let (culprits, direction): (Vec<u64>, Vector) = match rows.iter().find(is_glitch) {
            Some((index, whitened, _)) => (vec![*index], whitened.clone()),
            None => (1..=FEW.min(rows.len())).find_map(|count| {
                let information =
                    rows[..count].iter().fold(Matrix::zeros(d, d), |sum, (_, v, _)| sum + v * v.transpose());
                let (shares, directions) = symmetric_eigen(&information);
                let share = shares[d - 1] + count as f64 * constant_leverage;
                (share > SHARE_OF_FEW)
                    .then(|| (rows[..count].iter().map(|row| row.0).collect(), directions.column(d - 1).into()))
            })?,
        };
        let numbers: Vec<String> = culprits.iter().map(|index| (index + 1).to_string()).collect();
        let message = format!(
            "the fit hangs on a few rows: what it says about {} rests on transition {} of {}. Check for a glitch there, or \
             record more data like it",
            self.names_along(&(&self.model.c_root * direction)),
            numbers.join(" and "),
            self.data.transitions
        );
        Some(Warning::new(WarningKind::FewRows, message))
    }

    /// What to record next, when the data leaves too much open.
    pub(crate) fn weakest_direction(&self) -> String {
        let information = self.model.factor.tr_mul(&self.model.factor);
        let roots = inverse_roots(&information);
        let (shares, directions) = symmetric_eigen(&scaled(&information, &roots));
        // The steps of a history are always alike, so its weakest direction says nothing about the experiment.
        if self.data.has_outputs() {
            return "Record for longer, and add a stronger random signal to each input, with both fast and slow changes".into();
        } else if shares[0] > 0.05 {
            return "Record for longer, or probe more strongly".into();
        }
        format!(
            "A combination of {} was hardly excited ({:.1e} of the spread of each): make them move independently, or record \
             for longer",
            self.names_along(&directions.column(0).component_mul(&roots)),
            shares[0].max(0.0).sqrt()
        )
    }
}
