//! The operating point for a setpoint, and the errors that integral action can hold at zero.

use crate::error::{listed, rounded};
use crate::identify::OperatingRange;
use crate::law::Integral;
use crate::linalg::{pseudo_inverse, symmetric_eigen};
use crate::{Controller, Error, Matrix, Vector, Warning, WarningKind};
use nalgebra::stack;

/// An output that misses its setpoint by more than this share of its spread gets a warning.
const MISSED: f64 = 0.05;

/// An output without weight still has this share of the largest, so that its setpoint is met where that costs nothing.
const LEAST_WEIGHT: f64 = 1e-3;

/// The inputs cannot move the outputs in a direction whose squared effect is below this. It is round-off.
const NO_EFFECT: f64 = 1e-14;

/// Where the controller is to hold the plant. Vectors have the outputs, and then the inputs.
pub struct Target {
    pub range: OperatingRange,
    /// The setpoint, completed by `resting`.
    pub operating_point: Vector,
    /// The equilibrium nearest the setpoint.
    pub resting: Vector,
    /// How that equilibrium moves with the setpoint.
    pub following: Matrix,
    pub has_setpoint: bool,
    /// The outputs that have a setpoint; all, if none has.
    held: Vec<usize>,
    /// The diagonal of Q.
    weights: Vector,
}

impl Target {
    pub fn new(range: OperatingRange, weights: Vector, setpoint: &[Option<f64>]) -> Self {
        let (outputs, spreads, equilibria) = (range.sizes.outputs, &range.spreads, &range.equilibria);
        let has_setpoint = setpoint.iter().any(Option::is_some);
        let held: Vec<usize> = (0..outputs).filter(|&i| !has_setpoint || setpoint[i].is_some()).collect();
        // The shortest move along the equilibria among those with the least weighted miss.
        let sizes = Vector::from_iterator(held.len(), held.iter().map(|&i| weights[i].sqrt() * spreads[i]));
        let sizes = (&sizes / sizes.max().max(f64::MIN_POSITIVE)).map(|size| size.max(LEAST_WEIGHT));
        let effect = Matrix::from_diagonal(&sizes) * equilibria.directions.select_rows(&held);
        let wanted =
            Matrix::from_fn(held.len(), outputs, |row, i| if held[row] == i { sizes[row] / spreads[i] } else { 0.0 });
        let along = pseudo_inverse(&effect.tr_mul(&effect), NO_EFFECT).0 * effect.tr_mul(&wanted);
        let following = Matrix::from_diagonal(spreads) * &equilibria.directions * along;

        let given = |i: usize| setpoint.get(i).copied().flatten();
        let change = Vector::from_fn(outputs, |i, _| given(i).map_or(0.0, |value| value - equilibria.central[i]));
        let resting = &equilibria.central + &following * change;
        let operating_point = resting.map_with_location(|i, _, own| given(i).unwrap_or(own));
        Self { range, operating_point, resting, following, has_setpoint, held, weights }
    }

    pub fn warning(&self) -> Option<Warning> {
        let OperatingRange { names, spreads, .. } = &self.range;
        let is_missed = |&&i: &&usize| (self.resting[i] - self.operating_point[i]).abs() > MISSED * spreads[i];
        let missed =
            self.held.iter().filter(is_missed).map(|&i| format!("{:?} = {}", names[i], rounded(self.resting[i])));
        let missed = Some(missed.collect::<Vec<_>>().join(", ")).filter(|missed| !missed.is_empty())?;
        let message = format!(
            "the plant cannot rest at the setpoint: the nearest equilibrium has {missed}. Each input can hold one output, so \
             leave the others free"
        );
        Some(Warning::new(WarningKind::UnreachableSetpoint, message))
    }

    /// The held outputs that have a weight.
    pub fn integrated(&self) -> Result<Vec<usize>, Error> {
        let held: Vec<usize> = self.held.iter().copied().filter(|&i| self.weights[i] > 0.0).collect();
        if held.is_empty() {
            let names = listed(self.held.iter().map(|&i| &self.range.names[i]));
            return Err(Error::Input(format!("integral action needs a weight in Q on one of {names}")));
        }
        Ok(held)
    }

    /// Sums the weighted error of each held output. If they outnumber the inputs, it sums the part of that error which
    /// lies along the equilibria, so that the plant comes to rest as near the setpoint as it can.
    pub fn integral(&self, time: f64) -> Result<Integral, Error> {
        let (held, sizes, size) = (self.integrated()?, self.range.sizes, |i: usize| self.weights[i].sqrt());
        let mut errors =
            Matrix::from_fn(held.len(), sizes.outputs, |row, i| if held[row] == i { size(i) } else { 0.0 });
        if held.len() > sizes.inputs {
            let directions = self.range.equilibria.directions.select_rows(&held);
            let weighted =
                directions.map_with_location(|row, _, entry| entry * size(held[row]) * self.range.spreads[held[row]]);
            let basis = symmetric_eigen(&(&weighted * weighted.transpose())).1;
            errors = basis.columns_range(held.len() - sizes.inputs..).tr_mul(&errors);
        }
        Ok(Integral { errors, time })
    }

    /// For a law on a history without integrals: the change of u₀ + L(ξ − ξ₀) with the equilibrium (ξ₀, u₀).
    pub fn feedforward(&self, controller: &Controller) -> Matrix {
        let history = controller.history;
        let mut resting = Matrix::zeros(history.regressors(), history.outputs);
        history
            .by_lag()
            .for_each(|(lag, signal)| resting.set_row(history.place(lag, signal), &self.following.row(signal)));
        stack![-controller.gain(), Matrix::identity(history.inputs, history.inputs)] * resting
    }
}
