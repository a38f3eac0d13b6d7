//! Solving by a program. The modelling language's [`Search`] decides what to try and when to stop; this side measures each
//! answer, and offers the program again in that answer's own coordinates.

use super::attempt::{ACCEPTED_ERROR, Attempt};
use super::bellman::{Bellman, Coordinates, Solved};
use super::problems::Program;
use crate::linalg::is_finite;
use crate::{Error, Options, riccati};
use sdp_dsl::{Search, Status};
use std::cell::LazyCell;

/// At this error the search ends.
const SATISFYING_ERROR: f64 = 1e-7;

/// One for each restatement: the least eigenvalue of P or H₂₂ that the new coordinates stretch to 1. Stretching more helps
/// an ill-conditioned P, stretching less a singular one.
const STRETCH_FLOORS: [f64; 3] = [1e-7, 1e-1, 1e-4];

/// The same for [`Start::Whitened`]. The P of a history is singular but for the uncertainty of its fit.
const FIRST_STRETCH_FLOOR: f64 = 1e-4;

/// The coordinates in which a program is stated first.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Start {
    /// Each state and input has its natural unit.
    Scaled,
    /// They are also mixed so that P is near the identity. No choice of units does that for a history, whose steps are alike.
    Whitened,
}

/// Roughly the solution, by the Riccati equation. It only ever chooses coordinates.
fn estimate(natural: &Bellman) -> Option<Solved> {
    let solve = |w| riccati::solve(&natural.g, &[], w, natural.r);
    let (p, h) = solve(&natural.w)?;
    let (p, h) = if natural.is_plain() { (p, h) } else { solve(&(&natural.w + natural.spread(&p)))? };
    Some(Solved::new(p, h))
}

/// What is returned is always a solution of the program itself: the check only chooses among them.
pub(crate) fn by_program(
    bellman: &Bellman,
    state: impl Fn(&Bellman) -> Result<Program, Error>,
    start: Start,
    options: &Options,
) -> Result<Attempt, Error> {
    let units = bellman.natural_units();
    let natural = bellman.in_coordinates(&units);
    let restate = |guide: Option<&Solved>, floor: f64| -> Result<Option<(Program, Option<Coordinates>)>, Error> {
        let whitening = guide.map(|guide| Coordinates::whitening(guide, floor));
        let scaled = whitening.as_ref().map_or_else(|| natural.clone(), |whitening| natural.in_coordinates(whitening));
        (is_finite(&scaled.g) && is_finite(&scaled.w)).then(|| Ok((state(&scaled)?, whitening))).transpose()
    };
    let (mut attempt, mut floors) = (Attempt::default(), STRETCH_FLOORS.into_iter());
    let estimate = LazyCell::new(|| estimate(&natural));
    let mut guide = (start == Start::Whitened).then(|| estimate.clone()).flatten();
    let Some((mut program, mut whitening)) = restate(guide.as_ref(), FIRST_STRETCH_FLOOR)? else {
        attempt.reason = "the data spans too many orders of magnitude".into();
        return Ok(attempt);
    };
    let mut settings = options.remaining();
    settings.equilibrate = false;
    let (mut search, goal) =
        (Search::new(&options.backend, &settings)?, settings.tolerance.clamp(SATISFYING_ERROR, ACCEPTED_ERROR));
    loop {
        let solution = search.attempt(&program.model)?;
        let report = solution.report();
        (attempt.iterations, attempt.limit) = (report.iterations, options.limit_reached(report));
        attempt.solved_by = format!("{} ({})", program.name, report.method);
        attempt.reason = format!("the program is {}: {}", report.status, report.reason);
        attempt.unbounded = report.status == Status::Unbounded;
        if let (Ok(p), Ok(h)) = (solution.unchecked_value(program.m), solution.unchecked_value(&program.f)) {
            let candidate = Solved::new(p, h);
            let candidate =
                whitening.as_ref().map_or_else(|| candidate.clone(), |whitening| whitening.restore(&candidate));
            guide = if attempt.consider(&natural, &units, &candidate) { Some(candidate) } else { guide };
        }
        // Past a ray in whitened coordinates, or past an accepted gain once all floors are tried, little is left to gain.
        let is_final = attempt.unbounded && whitening.is_some() || attempt.is_accepted() && floors.len() == 0;
        if attempt.error() <= goal || is_final || search.is_spent() {
            return Ok(attempt);
        }
        guide = guide.or_else(|| estimate.clone());
        match guide.as_ref().zip(floors.next()).map(|(guide, floor)| restate(Some(guide), floor)).transpose()?.flatten()
        {
            Some(restated) => (program, whitening) = restated,
            None if search.is_over() => return Ok(attempt),
            None => {}
        }
    }
}
