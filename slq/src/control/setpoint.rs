//! The operating point for a setpoint, and the errors that integral action can hold at zero.

use crate::data::{Equilibria, Integral};
use crate::error::{listed, rounded};
use crate::linalg::{graph, minimising_gain, pseudo_inverse, symmetric_eigen};
use crate::{Cost, Error, Fit, Matrix, Vector, Warning, WarningKind, riccati};

/// An output that misses its setpoint by more than this share of its spread gets a warning.
const MISSED: f64 = 0.05;

/// An output without weight still has this share of the largest, so that its setpoint is met where that costs nothing.
const LEAST_WEIGHT: f64 = 1e-3;

/// The inputs cannot move the outputs in a direction whose squared effect is below this. It is round-off.
const NO_EFFECT: f64 = 1e-14;

/// The integral time is this many times the loop's own response time, so that it takes about a fifth of the margin.
const INTEGRAL_OVER_RESPONSE: f64 = 3.0;

/// The response time is taken over this many steps at most.
const LONGEST_RESPONSE: usize = 10_000;

/// Where the controller is to hold the plant. Vectors have the outputs, and then the inputs.
pub struct Target {
    /// The setpoint, completed by `resting`.
    pub operating_point: Vector,
    /// The equilibrium nearest the setpoint.
    pub resting: Vector,
    pub equilibria: Equilibria,
    /// The outputs that have a setpoint; all, if none has.
    held: Vec<usize>,
}

impl Target {
    pub fn new(fit: &Fit, cost: &Cost, setpoint: &[Option<f64>]) -> Self {
        let equilibria = fit.equilibria();
        let given: Vec<(usize, f64)> =
            setpoint.iter().enumerate().filter_map(|(i, value)| Some((i, (*value)?))).collect();
        if given.is_empty() {
            let (resting, held) = (equilibria.central.clone(), (0..fit.model.history.outputs).collect());
            return Self { operating_point: resting.clone(), resting, equilibria, held };
        }
        // The shortest move along the equilibria among those with the least weighted miss.
        let weights = Vector::from_iterator(given.len(), given.iter().map(|&(i, _)| size_in_cost(fit, cost, i)));
        let weights = (&weights / weights.max().max(f64::MIN_POSITIVE)).map(|weight| weight.max(LEAST_WEIGHT));
        let held: Vec<usize> = given.iter().map(|&(i, _)| i).collect();
        let effect = Matrix::from_diagonal(&weights) * equilibria.directions.select_rows(&held);
        let wanted = weights.map_with_location(|row, _, weight| {
            let (i, value) = given[row];
            weight * (value - equilibria.central[i]) / fit.spreads[i]
        });
        let along = pseudo_inverse(&effect.tr_mul(&effect), NO_EFFECT).0 * effect.tr_mul(&wanted);
        let resting = &equilibria.central + (&equilibria.directions * along).component_mul(&fit.spreads);
        let mut operating_point = resting.clone();
        given.iter().for_each(|&(i, value)| operating_point[i] = value);
        Self { operating_point, resting, equilibria, held }
    }

    pub fn warning(&self, fit: &Fit) -> Option<Warning> {
        let is_missed = |&&i: &&usize| (self.resting[i] - self.operating_point[i]).abs() > MISSED * fit.spreads[i];
        let missed = self
            .held
            .iter()
            .filter(is_missed)
            .map(|&i| format!("{:?} = {}", fit.data.name(i), rounded(self.resting[i])));
        let missed = Some(missed.collect::<Vec<_>>().join(", ")).filter(|missed| !missed.is_empty())?;
        let message = format!(
            "the plant cannot rest at the setpoint: the nearest equilibrium has {missed}. Each input can hold one output, so \
             leave the others free"
        );
        Some(Warning::new(WarningKind::UnreachableSetpoint, message))
    }

    /// Sums the weighted error of each held output. If they outnumber the inputs, it sums the part of that error which
    /// lies along the equilibria, so that the plant comes to rest as near the setpoint as it can.
    pub fn integral(&self, fit: &Fit, cost: &Cost, time: Option<f64>) -> Result<Integral, Error> {
        let (history, q) = (fit.model.history, |i: usize| cost.weight()[(i, i)]);
        let held: Vec<usize> = self.held.iter().copied().filter(|&i| q(i) > 0.0).collect();
        if held.is_empty() {
            let names = listed(self.held.iter().map(|&i| fit.data.name(i)));
            return Err(Error::Input(format!("integral action needs a weight in Q on one of {names}")));
        }
        let mut errors =
            Matrix::from_fn(held.len(), history.outputs, |row, i| if held[row] == i { q(i).sqrt() } else { 0.0 });
        if held.len() > history.inputs {
            let directions = self.equilibria.directions.select_rows(&held);
            let weighted = directions.map_with_location(|row, _, entry| entry * size_in_cost(fit, cost, held[row]));
            let basis = symmetric_eigen(&(&weighted * weighted.transpose())).1;
            errors = basis.columns_range(held.len() - history.inputs..).tr_mul(&errors);
        }
        let time = match time {
            Some(time) => time,
            None => INTEGRAL_OVER_RESPONSE * response_time(fit, cost)?,
        };
        Ok(Integral { errors, time })
    }
}

/// The root of what an output costs when it is off by its spread.
fn size_in_cost(fit: &Fit, cost: &Cost, output: usize) -> f64 {
    cost.weight()[(output, output)].sqrt() * fit.spreads[output]
}

/// Σ k·cₖ / Σ cₖ, for the cost cₖ of the outputs k steps after a pulse on the inputs of the loop without integral action.
/// It is 1 if there is no such loop; then there is none with it either, and the design says why.
fn response_time(fit: &Fit, cost: &Cost) -> Result<f64, Error> {
    let (task, outputs) = (fit.task(cost, None)?, fit.model.history.outputs);
    let (g, q) = (task.plant.g(), cost.weight().view((0, 0), (outputs, outputs)));
    let Some((_, h)) = riccati::solve(&g, &[], task.cost.weight(), 1.0) else { return Ok(1.0) };
    let closed_loop = &g * graph(&minimising_gain(&h, g.nrows()));
    let mut state = task.plant.b() * Matrix::from_diagonal(&fit.split(&fit.spreads).1);
    let (mut total, mut moment, first) = (0.0, 0.0, state.norm());
    for step in 1..=LONGEST_RESPONSE {
        let stage = state.rows(0, outputs).dot(&(q * state.rows(0, outputs)));
        (total, moment) = (total + stage, moment + step as f64 * stage);
        state = &closed_loop * state;
        if state.norm() < f64::EPSILON * first {
            break;
        }
    }
    Ok((moment / total).max(1.0))
}
