//! A plant in the form that the designs take, and the way back for its controller.

use crate::plant::Blocks;
use crate::{Matrix, Vector};
use nalgebra::stack;
use sdp_lti::internal::{Svd, eigenvalues, equilibrated, identity, size, solve, to_continuous, to_discrete};
use sdp_lti::{StateSpace, System, Time};
use std::f64::consts::{E, FRAC_1_PI};

/// Poles that are slower than the fastest by more than this factor count as integrators, and set no time scale.
const INTEGRATOR: f64 = 1e7;

/// The bilinear map loses as many digits as I + A is near to singular. Nearer than this, feedback moves the poles first.
const NEAR_MINUS_ONE: f64 = 1e-4;

/// Each change of the plant, as far as its controller feels it.
#[derive(Clone, Debug)]
enum Step {
    /// y lost D₂₂u.
    Feedthrough(Matrix),
    /// u = diag(controls)·u′, and y′ = diag(measurements)·y.
    Units { controls: Vector, measurements: Vector },
    /// u = Ky + u′.
    Shift(Matrix),
    /// s = rate·s′.
    Rate(f64),
    /// z = (1 + s)/(1 − s).
    Bilinear,
}

impl Step {
    fn undo(&self, k: StateSpace) -> Option<StateSpace> {
        Some(match self {
            // K(I + D₂₂K)⁻¹.
            Self::Feedthrough(d22) => {
                let gains = solve(&(identity(k.d.nrows()) + &k.d * d22), &stack![k.c, k.d])?;
                let (c, d): (Matrix, Matrix) =
                    (gains.columns(0, k.c.ncols()).into(), gains.columns_range(k.c.ncols()..).into());
                StateSpace { a: k.a - &k.b * d22 * &c, b: &k.b - &k.b * d22 * &d, c, d }
            }
            Self::Units { controls, measurements } => {
                let (left, right) = (Matrix::from_diagonal(controls), Matrix::from_diagonal(measurements));
                StateSpace { a: k.a, b: k.b * &right, c: &left * k.c, d: left * k.d * right }
            }
            Self::Shift(gain) => StateSpace { d: k.d + gain, ..k },
            Self::Rate(rate) => StateSpace { a: k.a * *rate, b: k.b * rate.sqrt(), c: k.c * rate.sqrt(), d: k.d },
            Self::Bilinear => to_discrete(&k)?,
        })
    }
}

/// A plant without D₂₂, whose states, controls and measurements have like sizes.
#[derive(Clone, Debug)]
pub(crate) struct Normal {
    pub plant: Blocks,
    /// The user's.
    time: Time,
    steps: Vec<Step>,
}

/// The slowest of the poles' rates, and their geometric middle.
fn rates(a: &Matrix) -> [f64; 2] {
    let rates: Vec<f64> = eigenvalues(a).into_iter().map(size).collect();
    let fastest = rates.iter().copied().fold(0.0, f64::max);
    let logarithms: Vec<f64> = rates.iter().filter(|&rate| rate * INTEGRATOR > fastest).map(|rate| rate.ln()).collect();
    let both =
        [logarithms.iter().copied().fold(f64::NAN, f64::min), logarithms.iter().sum::<f64>() / logarithms.len() as f64];
    both.map(|logarithm| Some(logarithm.exp()).filter(|rate| rate.is_normal()).unwrap_or(1.0))
}

/// The size of each entry of the transfer matrix, at real points beyond all poles and near those two rates.
fn typical_response(plant: &Blocks) -> Matrix {
    let StateSpace { a, b, c, d } = plant.joined();
    let a = if plant.time == Time::Continuous { a } else { a - identity(plant.states()) };
    let abscissa = eigenvalues(&a).iter().map(|pole| pole.re).fold(0.0, f64::max);
    let [slow, middle] = rates(&a).map(|rate| {
        // An irrational factor, so that no zero of a plant lies there by design.
        let point = 2.0 * abscissa + E * FRAC_1_PI * rate;
        solve(&(point * identity(a.nrows()) - &a), &b).map_or(d.abs(), |state| (&c * state + &d).abs())
    });
    slow.sup(&middle)
}

/// For each control, the unit in which it has the effect 1 on z; or failing that, on the state.
pub(crate) fn control_units(plant: &Blocks) -> Vector {
    let (response, (z, w)) = (typical_response(plant), plant.d11.shape());
    Vector::from_fn(plant.b2.ncols(), |j, _| {
        let effects = [response.view((0, w + j), (z, 1)).norm(), plant.b2.column(j).norm()];
        effects.into_iter().find(|effect| effect.is_normal()).map_or(1.0, f64::recip)
    })
}

impl Normal {
    /// In the plant's own time domain.
    pub fn new(plant: &Blocks) -> Self {
        let mut normal = Self { plant: plant.clone(), time: plant.time, steps: Vec::new() };
        normal.drop_feedthrough();
        normal.equilibrate();
        normal.choose_units();
        normal
    }

    /// Makes the middle rate of a continuous plant the unit of frequency, and returns it. That keeps the H∞ norm, and divides
    /// the H2 norm by its root.
    pub fn choose_rate(&mut self) -> f64 {
        if self.plant.time != Time::Continuous {
            return 1.0;
        }
        let (rate, StateSpace { a, b, c, d }) = (rates(&self.plant.a)[1], self.plant.joined());
        self.plant = self.plant.with(&StateSpace { a: a / rate, b: b / rate.sqrt(), c: c / rate.sqrt(), d });
        self.steps.push(Step::Rate(rate));
        self.equilibrate();
        rate
    }

    /// The continuous plant that has the same H∞ problem.
    pub fn continuous(mut self) -> Option<Self> {
        if self.plant.time != Time::Continuous {
            self.move_poles_off_minus_one();
            self.plant = Blocks { time: Time::Continuous, ..self.plant.with(&to_continuous(&self.plant.joined())?) };
            self.steps.push(Step::Bilinear);
            self.drop_feedthrough();
        }
        self.choose_rate();
        Some(self)
    }

    /// With u = Ky + u′.
    pub fn shift(&mut self, k: Matrix) {
        self.plant = self.plant.shifted(&k);
        self.steps.push(Step::Shift(k));
    }

    /// The controller for the user's plant.
    pub fn restore(&self, k: StateSpace) -> Option<System> {
        let k = self.steps.iter().rev().try_fold(k, |k, step| step.undo(k))?;
        System::new(equilibrated(&k).0, self.time).ok()
    }

    fn drop_feedthrough(&mut self) {
        let zero = 0.0 * &self.plant.d22;
        self.steps.push(Step::Feedthrough(std::mem::replace(&mut self.plant.d22, zero)));
    }

    fn equilibrate(&mut self) {
        self.plant = self.plant.with(&equilibrated(&self.plant.joined()).0);
    }

    fn choose_units(&mut self) {
        let (controls, measurements) = (control_units(&self.plant), control_units(&self.plant.dual()));
        let (right, left) = (Matrix::from_diagonal(&controls), Matrix::from_diagonal(&measurements));
        let Blocks { b2, d12, c2, d21, .. } = &mut self.plant;
        (*b2, *d12, *c2, *d21) = (&*b2 * &right, &*d12 * right, &left * &*c2, left * &*d21);
        self.steps.push(Step::Units { controls, measurements });
        self.equilibrate();
    }

    /// With U and V the left and right null spaces of I + A, the gain with UᵀB₂KC₂V = I/π makes I + A + B₂KC₂ regular.
    fn move_poles_off_minus_one(&mut self) {
        let Blocks { a, b2, c2, .. } = &self.plant;
        let svd = Svd::new(&(identity(a.nrows()) + a));
        let regular = svd.rank(NEAR_MINUS_ONE);
        if regular < a.nrows() {
            let reach =
                Svd::new(&(svd.u.columns_range(regular..).transpose() * b2)).inverse(NEAR_MINUS_ONE * b2.norm());
            let sight = Svd::new(&(c2 * svd.v.columns_range(regular..))).inverse(NEAR_MINUS_ONE * c2.norm());
            self.shift(FRAC_1_PI * reach * sight);
        }
    }
}
