//! H∞ synthesis by output feedback.

use crate::central::{Game, Solutions};
use crate::lmis::Program;
use crate::options::proved_minimum;
use crate::plant::Blocks;
use crate::prices::{Prices, Rung, SLACK};
use crate::synthesis::{Least, Synthesis, has_full_ranks};
use crate::{Design, Error, Matrix, Method, Options, Plant, Spec, Vector};
use sdp_lti::internal::Coordinates;

/// With more states the LMIs, whose time grows as n⁶, take more than a few seconds.
const MOST_STATES_FOR_LMIS: usize = 40;

/// The factor to which the least level of a rung is bracketed. It is small beside the back-off.
const RESOLUTION: f64 = 1.002;

/// The same for a regular problem whose lower bound is the bracket's lower end.
const FINE_RESOLUTION: f64 = 1.0 + 2e-6;

/// A rung's controller is tried this factor above its least level, at which it has a pole at infinity.
const CLEAR_OF_THE_LIMIT: f64 = 1.003;

/// The factors of a search for a level, whose stride is squared with each step.
const SMALL_GAIN: f64 = 1.03;
const FIRST_STRIDE: f64 = 2.0;
const LONGEST_STRIDE: f64 = 1e3;

/// Levels are sought between the inverse of this and this, so that their squares can be computed with.
const HIGHEST_LEVEL: f64 = 1e60;

/// A rung is not followed further below the first than this, which is round-off in the closed loop.
const DEEPEST_FALL: f64 = 1e-14;

/// The least eigenvalue of XY that the LMIs' coordinates follow. Smaller ones are round-off.
const LEAST_COUPLING: f64 = 1e-8;

/// Narrows the levels between which `is_reached` turns true. A lower one of 0 stays so if it is true down to `floor`.
fn bracket(
    (mut low, mut high): (f64, f64),
    floor: f64,
    resolution: f64,
    is_reached: impl Fn(f64) -> bool,
) -> (f64, f64) {
    let mut stride = FIRST_STRIDE;
    while high > floor && high > resolution * low {
        let level = if low > 0.0 { (low * high).sqrt() } else { high / stride };
        *(if is_reached(level) { &mut high } else { &mut low }) = level;
        stride = stride.powi(2).min(LONGEST_STRIDE);
    }
    (low, high)
}

/// The search for the least level, by Riccati equations.
struct Descent<'a>(&'a Synthesis<'a>);

impl Descent<'_> {
    fn game(&self, level: f64, prices: Prices) -> Game {
        Game::new(&prices.on(&self.0.normal.plant), level.min(HIGHEST_LEVEL))
    }

    fn is_reached(&self, level: f64, prices: Prices) -> bool {
        self.game(level, prices).solve().is_some()
    }

    /// Some level that is reached.
    fn start(&self, prices: Prices) -> Option<f64> {
        let upwards = std::iter::successors(Some(1.0), |level| Some(level * LONGEST_STRIDE));
        upwards.take_while(|&level| level < HIGHEST_LEVEL).find(|&level| self.is_reached(level, prices))
    }

    /// The solutions just above a rung, if a first look at their closed loop bears it out.
    fn confirmed(&self, Rung { level, prices }: Rung) -> Option<Solutions> {
        let game = self.game(CLEAR_OF_THE_LIMIT * level, prices);
        let solutions = game.solve()?;
        let k = self.0.normal.restore(game.controller(&solutions)?)?;
        self.0.check().may_pass(&k, &[RESOLUTION * CLEAR_OF_THE_LIMIT * level]).then_some(solutions)
    }

    /// The least level and a bound below it, if the problem is regular: D₁₂ and D₂₁ have full rank, and no zero lies on the
    /// imaginary axis.
    fn regular(&self) -> Option<(Rung, f64)> {
        let prices = Prices::NONE;
        let is_regular = has_full_ranks(&self.0.normal.plant) && self.is_reached(HIGHEST_LEVEL, prices);
        let start = is_regular.then(|| self.start(prices))??;
        let (low, level) =
            bracket((0.0, start), DEEPEST_FALL * start, FINE_RESOLUTION, |level| self.is_reached(level, prices));
        let rung = Rung { level, prices };
        (low > 0.0 && self.confirmed(rung).is_some()).then_some((rung, low))
    }

    /// Ever lower levels of ever less regularised plants, and the solutions at each.
    fn ladder(&self) -> (Vec<Rung>, Vec<Solutions>) {
        let least = |prices: Prices, above: &[Rung]| {
            let is_reached = |level: f64| self.is_reached(level, prices);
            let floor = above.first().map_or(HIGHEST_LEVEL.recip(), |first| DEEPEST_FALL * first.level);
            let start = match above.last() {
                Some(_) if self.0.is_late() => return None,
                Some(last) => {
                    Some(last.level / (SLACK * RESOLUTION)).filter(|&level| level > floor && is_reached(level))?
                }
                None => self.start(prices)?,
            };
            // Most rungs gain much or little.
            let is_close = !is_reached(start / SMALL_GAIN);
            let (low, high) = if is_close { (start / SMALL_GAIN, start) } else { (0.0, start / SMALL_GAIN) };
            Some(bracket((low, high), floor, RESOLUTION, is_reached).1)
        };
        let mut solutions = Vec::new();
        let confirm = |rung| self.confirmed(rung).map(|own| solutions.push(own)).is_some();
        let holds = |rung: Rung| self.is_reached(rung.level, rung.prices);
        let rungs = Prices::descend(&self.0.normal.plant, least, holds, confirm);
        (rungs, solutions)
    }
}

/// The plant in coordinates in which X = I, its dual in those in which Y = I, and the coupling between the two. The LMIs'
/// R = X⁻¹ and S = Y⁻¹ then lie near I, however the plant was written.
fn centred(plant: &Blocks, Solutions { x, y }: &Solutions) -> Option<(Blocks, Blocks, Matrix)> {
    let balancing = Coordinates::invertible(y, x)?;
    let (balanced, values) =
        (plant.in_coordinates(&balancing), Vector::from(balancing.values).map(|own| own.max(LEAST_COUPLING)));
    let stretched = |power: f64| balanced.in_coordinates(&Coordinates::of_units(&values.map(|own| own.powf(power))));
    Some((stretched(-0.5), stretched(0.5).dual(), Matrix::from_diagonal(&values)))
}

/// The lower bound that the LMIs prove, in the coordinates of the lowest rung that has good ones.
fn lmi_bound(plant: &Blocks, rungs: &[Rung], solutions: &[Solutions], options: &Options) -> Result<Option<f64>, Error> {
    let frames = |(rung, solutions): (&Rung, &Solutions)| {
        let level = CLEAR_OF_THE_LIMIT * rung.level;
        Some((level, centred(&plant.at_level(level), solutions)?))
    };
    let Some((level, (plant, dual, coupling))) = rungs.iter().zip(solutions).rev().find_map(frames) else {
        return Ok(None);
    };
    let solution = options.attempt(&Program::least_hinf_level(&plant, &dual, &coupling)?.model)?;
    Ok(proved_minimum(&solution).map(|bound| level * bound))
}

/// A controller that keeps the H∞ norm from w to z within about 1% of the least, or below [`Options::gamma`].
///
/// The plant need only be stabilisable and detectable: D₁₂ and D₂₁ may have any rank, and D₂₂ need not be zero.
///
/// ```
/// use sdp_control::nalgebra::{self, dmatrix};
/// use sdp_control::{Options, Plant, System, hinfsyn};
///
/// // ẋ = x + w₁ + u, z = (x, u), y = x + w₂. The least level is 1 + √3.
/// let d = dmatrix![0.0, 0.0, 0.0; 0.0, 0.0, 1.0; 0.0, 1.0, 0.0];
/// let system = System::continuous(dmatrix![1.0], dmatrix![1.0, 0.0, 1.0], dmatrix![1.0; 0.0; 1.0], d)?;
/// let design = hinfsyn(&Plant::new(system, 1, 1)?, &Options::default())?;
/// let least = 1.0 + 3.0_f64.sqrt();
/// assert!(design.gamma <= 1.01 * least && design.lower_bound > Some(0.99999 * least));
/// # Ok::<(), sdp_control::Error>(())
/// ```
///
/// # Errors
/// [`Error::NotStabilizable`] names the mode. [`Error::Infeasible`] if the given level is proved too low, and
/// [`Error::Inaccurate`] if no controller passes its check.
pub fn hinfsyn(plant: &Plant, options: &Options) -> Result<Design, Error> {
    let (given, mut synthesis) = (options.level()?, Synthesis::new(plant, Spec::hinf(), options)?);
    synthesis.normal = synthesis.normal.clone().continuous().ok_or_else(|| synthesis.failure())?;
    let (descent, states) = (Descent(&synthesis), plant.system().states());
    let central = |level: f64, prices: Prices| {
        let game = descent.game(level, prices);
        game.controller(&game.solve()?)
    };
    let is_large = states > MOST_STATES_FOR_LMIS;
    if let Some((rung, bound)) = is_large.then(|| descent.regular()).flatten() {
        let least = Least { rungs: &[rung], lower_bound: Some(bound), method: Method::Riccati };
        return synthesis.conclude(least, given, |level| synthesis.checked(central(level, Prices::NONE)?, level));
    }

    let (rungs, solutions) = descent.ladder();
    let proved =
        if is_large || states == 0 { None } else { lmi_bound(&synthesis.normal.plant, &rungs, &solutions, options)? };
    let (lower_bound, method) = match proved {
        Some(_) => (proved, Method::LmiAndRiccati),
        None => {
            descent.regular().map_or((None, Method::RegularisedRiccati), |(_, bound)| (Some(bound), Method::Riccati))
        }
    };
    let at = |level: f64| synthesis.slowest(level, &rungs, |prices| central(level, prices));
    synthesis.conclude(Least { rungs: &rungs, lower_bound, method }, given, at)
}
