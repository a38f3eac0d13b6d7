//! H∞ synthesis by output feedback.

use crate::central::{Game, Solutions};
use crate::lmis::Program;
use crate::options::proved_minimum;
use crate::plant::Blocks;
use crate::regularisation::{Least, Prices, Synthesis, has_full_ranks};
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

/// The longest step of a search for a level.
const STRIDE: f64 = 100.0;

/// Levels are sought between the inverse of this and this, so that their squares can be computed with.
const HIGHEST_LEVEL: f64 = 1e60;

/// A rung is not followed further below the first than this, which is round-off in the closed loop.
const DEEPEST_FALL: f64 = 1e-14;

/// The least eigenvalue of XY that the LMIs' coordinates follow. Smaller ones are round-off.
const LEAST_COUPLING: f64 = 1e-8;

/// The levels between which `is_reached` turns true, from one at which it is. The lower is 0 if it is true down to `floor`.
fn bracket(mut high: f64, floor: f64, resolution: f64, is_reached: impl Fn(f64) -> bool) -> (f64, f64) {
    let (mut low, mut stride) = (0.0, resolution.max(RESOLUTION));
    while high > floor && high > resolution * low * (1.0 + f64::EPSILON * 4.0) {
        let level = if low > 0.0 { (low * high).sqrt() } else { high / stride };
        *(if is_reached(level) { &mut high } else { &mut low }) = level;
        stride = stride.powi(4).min(STRIDE);
    }
    (low, high)
}

/// The least level at some prices, and the solutions just above it.
struct Rung {
    low: f64,
    high: f64,
    solutions: Solutions,
}

struct Descent<'a>(&'a Synthesis<'a>);

impl Descent<'_> {
    fn game(&self, level: f64, prices: Prices) -> Game {
        Game::new(&self.0.normal.plant, level, prices)
    }

    /// `None` unless it lies below `known`, and a first look at its closed loop bears it out.
    fn rung(&self, prices: Prices, known: Option<f64>, floor: f64, resolution: f64) -> Option<Rung> {
        let is_reached = |level: f64| self.game(level, prices).solve().is_some();
        let mut upwards = std::iter::successors(Some(1.0), |level| Some(level * STRIDE * STRIDE));
        let start = known
            .or_else(|| upwards.by_ref().take_while(|&level| level < HIGHEST_LEVEL).find(|&level| is_reached(level)))?;
        let (low, high) = bracket(start, floor, resolution, is_reached);
        if known.is_some_and(|known| high >= known) {
            return None;
        }
        let game = self.game(CLEAR_OF_THE_LIMIT * high, prices);
        let solutions = game.solve()?;
        let k = self.0.normal.restore(game.controller(&solutions)?)?;
        self.0.check().may_pass(&k, &[RESOLUTION * CLEAR_OF_THE_LIMIT * high]).then_some(Rung { low, high, solutions })
    }

    /// The problem as it stands, if it is regular: D₁₂ and D₂₁ have full rank, and no zero lies on the imaginary axis.
    fn regular(&self) -> Option<Rung> {
        let is_regular =
            has_full_ranks(&self.0.normal.plant) && self.game(HIGHEST_LEVEL, Prices::NONE).solve().is_some();
        is_regular.then(|| self.rung(Prices::NONE, None, HIGHEST_LEVEL.recip(), FINE_RESOLUTION))?
    }

    fn ladder(&self) -> Vec<Rung> {
        let mut rungs: Vec<Rung> = Vec::new();
        Prices::descend(|prices| {
            let floor = rungs.first().map_or(HIGHEST_LEVEL.recip(), |first| DEEPEST_FALL * first.high);
            let rung = self.rung(prices, rungs.last().map(|last| last.high), floor, RESOLUTION);
            rung.map(|rung| rungs.push(rung)).is_some()
        });
        rungs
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
fn lmi_bound(plant: &Blocks, rungs: &[Rung], options: &Options) -> Result<Option<f64>, Error> {
    let frames = |rung: &Rung| {
        let level = CLEAR_OF_THE_LIMIT * rung.high;
        Some((level, centred(&plant.at_level(level), &rung.solutions)?))
    };
    let Some((level, (plant, dual, coupling))) = rungs.iter().rev().find_map(frames) else { return Ok(None) };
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
    let (given, mut synthesis) = (options.level()?, Synthesis::new(plant, Spec::hinf())?);
    synthesis.normal = synthesis.normal.clone().continuous().ok_or_else(|| synthesis.failure())?;
    let (descent, states) = (Descent(&synthesis), plant.system().states());
    let central = |level: f64, prices: Prices| {
        let game = descent.game(level, prices);
        game.controller(&game.solve()?)
    };
    let by_riccati =
        |rung: Rung| Least { levels: vec![rung.high], lower_bound: Some(rung.low), method: Method::Riccati };
    let is_large = states > MOST_STATES_FOR_LMIS;
    if let Some(rung) = is_large.then(|| descent.regular()).flatten() {
        return synthesis
            .conclude(by_riccati(rung), given, |level| synthesis.checked(central(level, Prices::NONE)?, level));
    }

    let rungs = descent.ladder();
    let levels: Vec<f64> = rungs.iter().map(|rung| rung.high).collect();
    let proved = if is_large || states == 0 { None } else { lmi_bound(&synthesis.normal.plant, &rungs, options)? };
    let least = match proved {
        Some(_) => Least { levels, lower_bound: proved, method: Method::LmiAndRiccati },
        None => descent
            .regular()
            .map_or(Least { levels, lower_bound: None, method: Method::RegularisedRiccati }, by_riccati),
    };
    synthesis.conclude(least, given, |level| synthesis.slowest(level, |prices| central(level, prices)))
}
