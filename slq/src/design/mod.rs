//! Design from a model: scale, solve, check.

mod bellman;
mod check;
mod modes;
pub mod problems;
mod result;

pub(crate) use bellman::{Bellman, Solved};
pub(crate) use check::Stein;
pub use result::{Design, QFunction};

use crate::linalg::is_finite;
use crate::{Cost, Error, Plant, riccati};
use bellman::Coordinates;
use problems::{Program, state_problem3, state_problem4};
use sdp_dsl::{Backend, Settings, Status};

/// The largest estimated relative error of a gain that is returned. P and H may be five times as far off.
const ACCEPTED_ERROR: f64 = 2e-5;

/// Above this error the program is solved again, in coordinates taken from its own solution.
const SATISFYING_ERROR: f64 = 1e-7;

/// One for each further solve: the least eigenvalue of P or H₂₂ that the new coordinates stretch to 1. Stretching more
/// helps an ill-conditioned P, stretching less a singular one.
const STRETCH_FLOORS: [f64; 3] = [1e-7, 1e-1, 1e-4];

/// The same for a first solve that is whitened. The P of a history is singular but for the uncertainty of its fit.
const FIRST_STRETCH_FLOOR: f64 = 1e-4;

/// How to design from a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DesignMethod {
    /// Problem 4.
    #[default]
    Sdp,
    /// Problem 3.
    Dual,
    /// The Riccati equation, by doubling: the independent reference, and the fastest.
    Riccati,
}

/// The backend and its settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The solver of the programs.
    pub backend: Backend,
    /// Its settings. The default tolerance is 1e-10 here.
    pub settings: Settings,
}

impl Default for Options {
    fn default() -> Self {
        Backend::default().into()
    }
}

impl From<Backend> for Options {
    fn from(backend: Backend) -> Self {
        let mut settings = Settings::default();
        settings.tolerance = 1e-10;
        Self { backend, settings }
    }
}

/// The optimal controller of a known plant. If the cost does not see an unstable mode, it is the stabilising one.
///
/// ```
/// use slq::{Cost, DesignMethod, Options, Plant, nalgebra::{self, dmatrix}};
///
/// let plant = Plant::new(dmatrix![1.0], dmatrix![1.0])?;
/// let design = slq::design(&plant, &Cost::new(dmatrix![1.0], dmatrix![1.0])?, DesignMethod::Sdp, &Options::default())?;
/// let golden_ratio = (1.0 + 5.0_f64.sqrt()) / 2.0;
/// assert!((design.p[(0, 0)] - golden_ratio).abs() < 1e-8);
/// # Ok::<(), slq::Error>(())
/// ```
///
/// # Errors
/// [`Error::NotStabilizable`]; [`Error::Inaccurate`] if the estimated error of the gain is above 2e-5; [`Error::Input`] if
/// sizes differ; [`Error::Solver`].
pub fn design(plant: &Plant, cost: &Cost, method: DesignMethod, options: &Options) -> Result<Design, Error> {
    cost.require_sizes(plant.states(), plant.inputs())?;
    let bellman = Bellman::new(plant, cost);
    let attempt = match method {
        DesignMethod::Sdp => by_program(&bellman, |scaled| state_problem4(scaled.known()), Start::Scaled, options)?,
        DesignMethod::Dual => by_program(&bellman, |scaled| state_problem3(scaled.known()), Start::Scaled, options)?,
        DesignMethod::Riccati => by_riccati(&bellman),
    };
    attempt.conclude(plant, &bellman)
}

/// The best solution found, in the user's units.
pub(crate) struct Attempt {
    solved: Option<Solved>,
    gain_error: f64,
    matrix_error: f64,
    pub unbounded: bool,
    iterations: usize,
    reason: String,
}

impl Attempt {
    fn new() -> Self {
        let unknown = f64::INFINITY;
        Self {
            solved: None,
            gain_error: unknown,
            matrix_error: unknown,
            unbounded: false,
            iterations: 0,
            reason: String::new(),
        }
    }

    fn error(&self) -> f64 {
        self.gain_error.max(self.matrix_error / 5.0)
    }

    pub fn is_accepted(&self) -> bool {
        self.error() <= ACCEPTED_ERROR
    }

    /// Whether the candidate is the best so far.
    fn consider(&mut self, natural: &Bellman, units: &Coordinates, candidate: &Solved) -> bool {
        let (gain_error, matrix_error) = natural.errors(candidate, units);
        let is_better = gain_error.max(matrix_error / 5.0) < self.error();
        if is_better {
            (self.solved, self.gain_error, self.matrix_error) =
                (Some(units.restore(candidate)), gain_error, matrix_error);
        }
        is_better
    }

    pub fn conclude(self, plant: &Plant, bellman: &Bellman) -> Result<Design, Error> {
        let (error, accepted) = (self.error(), self.is_accepted());
        if let Some(solved) = self.solved.filter(|_| accepted) {
            return Ok(Design::new(plant, bellman, solved, self.gain_error, self.iterations));
        }
        Err(match bellman.unreachable_mode() {
            Some(modulus) => Error::NotStabilizable(format!(
                "the plant is not stabilisable: no input reaches a mode of modulus {modulus:.6}, which the discount {} does not \
                 outweigh",
                bellman.r
            )),
            None if self.unbounded && !bellman.noises.is_empty() => Error::NotStabilizable(
                "the plant is not mean-square stabilisable: the multiplicative noise is too strong for any gain".into(),
            ),
            None if self.unbounded => {
                Error::NotStabilizable("the plant is not stabilisable: no gain gives a finite cost".into())
            }
            None if error.is_finite() => Error::Inaccurate(format!(
                "the solution is inaccurate: its estimated relative error is {error:.1e}, and {ACCEPTED_ERROR:e} is accepted. \
                 The plant may be barely stabilisable or have poles near the unit circle; try another method or backend"
            )),
            None => Error::Inaccurate(format!(
                "no stabilising solution was found ({}); try another method or backend",
                self.reason
            )),
        })
    }
}

fn by_riccati(bellman: &Bellman) -> Attempt {
    let mut attempt = Attempt { reason: "the Riccati iteration does not converge to one".into(), ..Attempt::new() };
    match riccati::solve(&bellman.g, &bellman.noises, &bellman.w, bellman.r) {
        Some((p, h)) => {
            let units = bellman.natural_units();
            attempt.consider(&bellman.in_coordinates(&units), &units, &units.adopt(&p, &h));
        }
        // If the plant is fine without its multiplicative noise, that is what made the cost grow without limit.
        None => attempt.unbounded = riccati::solve(&bellman.g, &[], &bellman.w, bellman.r).is_some(),
    }
    attempt
}

/// The coordinates in which a program is solved first.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Start {
    /// Each state and input has its natural unit.
    Scaled,
    /// They are also mixed so that P is near the identity. No choice of units does that for a history, whose steps are alike.
    Whitened,
}

impl Start {
    fn coordinates(self, natural: &Bellman) -> Option<Coordinates> {
        let solve = |w| riccati::solve(&natural.g, &[], w, natural.r);
        let (p, _) = (self == Self::Whitened).then(|| solve(&natural.w))??;
        let weight = &natural.w + natural.spread(&p);
        let (p, h) = solve(&weight)?;
        Some(Coordinates::whitening(&Solved::new(p, h), FIRST_STRETCH_FLOOR))
    }
}

/// What is returned is always a solution of the program itself: the check only chooses among them.
pub(crate) fn by_program<Stated: Into<Program>>(
    bellman: &Bellman,
    state: impl Fn(&Bellman) -> Result<Stated, Error>,
    start: Start,
    options: &Options,
) -> Result<Attempt, Error> {
    let units = bellman.natural_units();
    let natural = bellman.in_coordinates(&units);
    let (mut attempt, mut settings, mut whitening) =
        (Attempt::new(), options.settings.clone(), start.coordinates(&natural));
    let started = std::time::Instant::now();
    settings.equilibrate = false;
    let mut best: Option<Solved> = None;
    for floor in STRETCH_FLOORS.map(Some).into_iter().chain([None]) {
        let scaled =
            whitening.as_ref().map_or_else(|| natural.clone(), |coordinates| natural.in_coordinates(coordinates));
        if !is_finite(&scaled.g) || !is_finite(&scaled.w) {
            attempt.reason = "the data spans too many orders of magnitude".into();
            break;
        }
        let Program { model, f, m } = state(&scaled)?.into();
        let solution = model.solve_with(options.backend, &settings)?;
        attempt.iterations += solution.report().iterations;
        attempt.reason = format!("the program is {}: {}", solution.status(), solution.report().reason);
        if solution.status() == Status::Unbounded {
            attempt.unbounded = true;
            break;
        } else if let (Ok(p), Ok(h)) = (solution.unchecked_value(m), solution.unchecked_value(f)) {
            let candidate = Solved::new(p, h);
            let candidate =
                whitening.as_ref().map_or_else(|| candidate.clone(), |coordinates| coordinates.restore(&candidate));
            if attempt.consider(&natural, &units, &candidate) || attempt.solved.is_none() {
                best = Some(candidate);
            }
        } else if best.is_none() && std::mem::replace(&mut settings.equilibrate, true) {
            break;
        }
        whitening = best.as_ref().zip(floor).map(|(best, floor)| Coordinates::whitening(best, floor));
        settings.max_iterations = options.settings.max_iterations.map(|limit| limit.saturating_sub(attempt.iterations));
        settings.time_limit = options.settings.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
        let exhausted = settings.max_iterations == Some(0) || settings.time_limit.is_some_and(|left| left.is_zero());
        if exhausted || attempt.error() <= SATISFYING_ERROR.max(options.settings.tolerance).min(ACCEPTED_ERROR) {
            break;
        }
        settings.tolerance = (settings.tolerance / 100.0).max(1e-14);
    }
    Ok(attempt)
}
