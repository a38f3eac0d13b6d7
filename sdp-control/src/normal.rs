//! A plant in the form that the designs take, and the way back for its controller.

use crate::plant::Blocks;
use crate::scales::Scales;
use crate::{Matrix, Vector};
use nalgebra::stack;
use sdp_lti::internal::{Svd, equilibrated, identity, solve, to_continuous, to_discrete};
use sdp_lti::{StateSpace, System, Time};
use std::f64::consts::FRAC_1_PI;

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
        let (rate, StateSpace { a, b, c, d }) = (Scales::of(&self.plant).middle, self.plant.joined());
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
        let (controls, measurements) =
            (Scales::of(&self.plant).control_units(), Scales::of(&self.plant.dual()).control_units());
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
