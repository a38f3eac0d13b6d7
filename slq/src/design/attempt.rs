//! The best solution found, and what to say if it will not do.

use super::Design;
use super::bellman::{Bellman, Coordinates, Solved};
use super::check::Errors;
use crate::{Error, Plant, riccati};
use sdp_dsl::Limit;

/// The largest estimated relative error of a gain that is returned.
pub const ACCEPTED_ERROR: f64 = 2e-5;

#[derive(Default)]
pub(crate) struct Attempt {
    /// In the user's units.
    best: Option<(Solved, Errors)>,
    /// Whether the program has a ray. That can be an artefact of its conditioning, so it says nothing of the plant.
    pub unbounded: bool,
    pub limit: Option<Limit>,
    pub(super) iterations: usize,
    pub(super) solved_by: String,
    pub(super) reason: String,
}

impl Bellman {
    /// Whether the cost is finite without the multiplicative noise, and value iteration finds no limit with it.
    fn is_too_noisy(&self) -> bool {
        let solves = |noises| riccati::solve(&self.g, noises, &self.w, self.r).is_some();
        !self.noises.is_empty() && solves(&[]) && !solves(&self.noises)
    }
}

impl Attempt {
    pub(super) fn by_riccati(bellman: &Bellman) -> Self {
        let mut attempt = Self {
            reason: "the Riccati iteration does not converge to one".into(),
            solved_by: "the Riccati equation".into(),
            ..Self::default()
        };
        let units = bellman.natural_units();
        let natural = bellman.in_coordinates(&units);
        // The user's units can round a cheap input away.
        if let Some((p, h)) = riccati::solve(&natural.g, &natural.noises, &natural.w, natural.r) {
            attempt.consider(&natural, &units, &Solved::new(p, h));
        }
        attempt
    }

    pub(super) fn error(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |(_, errors)| errors.worst())
    }

    pub fn is_accepted(&self) -> bool {
        self.error() <= ACCEPTED_ERROR
    }

    /// Whether the candidate, which is in natural `units`, is the best so far.
    pub(super) fn consider(&mut self, natural: &Bellman, units: &Coordinates, candidate: &Solved) -> bool {
        let Some(errors) = natural.errors(candidate, units).filter(|errors| errors.worst() < self.error()) else {
            return false;
        };
        self.best = Some((units.restore(candidate), errors));
        true
    }

    pub fn conclude(self, plant: &Plant, bellman: &Bellman) -> Result<Design, Error> {
        let (error, is_accepted) = (self.error(), self.is_accepted());
        if let Some((solved, errors)) = self.best.filter(|_| is_accepted) {
            return Ok(Design::new(plant, bellman, solved, errors, self.iterations, self.solved_by));
        }
        let shortfall = format!("its estimated relative error is {error:.1e}, and {ACCEPTED_ERROR:e} is accepted");
        Err(match (bellman.unreachable_mode(), self.limit) {
            (Some(modulus), _) => Error::NotStabilizable(format!(
                "the plant is not stabilisable: no input reaches a mode of modulus {modulus:.6}, which the discount {} does not \
                 outweigh",
                bellman.r
            )),
            (None, Some(limit)) if error.is_finite() => {
                Error::Inaccurate(format!("{limit}, and the solution is inaccurate: {shortfall}"))
            }
            (None, Some(limit)) => Error::Inaccurate(format!("{limit} before a gain was found")),
            _ if bellman.is_too_noisy() => Error::NotStabilizable(
                "the plant is not mean-square stabilisable: the multiplicative noise is too strong for any gain".into(),
            ),
            _ if error.is_finite() => Error::Inaccurate(format!(
                "the solution is inaccurate: {shortfall}. The plant may be barely stabilisable or have poles near the unit \
                 circle; try another method or backend"
            )),
            _ => Error::Inaccurate(format!(
                "no stabilising solution was found ({}), nor an unstable mode that no input reaches; try another method or \
                 backend",
                self.reason
            )),
        })
    }
}
