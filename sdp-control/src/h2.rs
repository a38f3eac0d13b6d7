//! H2 synthesis by output feedback.

use crate::frame::Structure;
use crate::lqg::{cancelling_feedthrough, lqg};
use crate::options::proved_minimum;
use crate::regularisation::{Least, Prices, Synthesis, has_full_ranks};
use crate::{Design, Error, Method, Options, Plant, Spec};
use sdp_lti::internal::Coordinates;
use sdp_lti::{StateSpace, System, Time};

/// With more states the LMIs, whose time grows as n⁶, take more than a few seconds.
const MOST_STATES_FOR_LMIS: usize = 24;

/// A rung counts if it lowers the norm by this factor, which is small beside the back-off.
const RESOLUTION: f64 = 1.001;

/// The share by which the checked norm of a regular problem's optimal controller may exceed the optimum.
const ACCURACY: f64 = 1e-6;

/// A controller that keeps the H2 norm from w to z within about 1% of the least, or below [`Options::gamma`].
///
/// The plant need only be stabilisable and detectable. A regular problem gets its optimal controller, which is LQG.
///
/// # Errors
/// As [`hinfsyn`](crate::hinfsyn). [`Error::Infeasible`] too if D₁₁ makes the norm infinite.
pub fn h2syn(plant: &Plant, options: &Options) -> Result<Design, Error> {
    let (given, mut synthesis) = (options.level()?, Synthesis::new(plant, Spec::h2())?);
    if plant.system().time() == Time::Continuous {
        let gain = cancelling_feedthrough(&synthesis.normal.plant, &synthesis.check().demands.channels[0])?;
        synthesis.normal.shift(gain);
        synthesis.normal.plant.d11.fill(0.0);
    }
    let unit = synthesis.normal.choose_rate().sqrt();
    let normal = &synthesis.normal.plant;
    let norm = |k: &StateSpace| {
        let closed = normal.system().ok()?.lft(&System::new(k.clone(), normal.time).ok()?).ok()?;
        Some(unit * closed.h2_norm().ok()?).filter(|norm| norm.is_finite())
    };
    let slowest = |level: f64| {
        synthesis
            .slowest(level, |prices| Some(lqg(normal, prices)?.0).filter(|k| norm(k).is_some_and(|norm| norm < level)))
    };

    let optimal =
        has_full_ranks(normal).then(|| synthesis.checked(lqg(normal, Prices::NONE)?.0, f64::INFINITY)).flatten();
    if let Some(optimal) = optimal {
        let level = optimal.1[0];
        let least = Least { levels: vec![level], lower_bound: Some((1.0 - ACCURACY) * level), method: Method::Riccati };
        let within = |aim: f64| (level <= aim).then(|| optimal.clone());
        return synthesis.conclude(least, given, |aim| given.and_then(slowest).or_else(|| within(aim)));
    }

    let (mut levels, mut centre) = (Vec::<f64>::new(), None);
    Prices::descend(|prices| {
        let Some((k, x, y)) = lqg(normal, prices) else { return false };
        let is_lower = |&level: &f64| levels.last().is_none_or(|&last| RESOLUTION * level < last);
        let Some(level) = norm(&k).filter(is_lower) else { return false };
        levels.push(level);
        centre = Coordinates::invertible(&y, &(x * (unit / level).powi(2))).map(|own| (own, level)).or(centre.take());
        true
    });
    let mut lower_bound = None;
    if let Some((coordinates, level)) = centre.filter(|_| (1..=MOST_STATES_FOR_LMIS).contains(&normal.states())) {
        let vertex = [normal.in_coordinates(&coordinates)];
        let stated = Structure::OutputFeedback.state(&vertex, &synthesis.check().demands.in_units(level / unit))?;
        let solution = options.attempt(&stated.minimising().program.model)?;
        lower_bound = proved_minimum(&solution).map(|squared| level * squared.sqrt());
    }
    let method = if lower_bound.is_some() { Method::LmiAndRiccati } else { Method::RegularisedRiccati };
    synthesis.conclude(Least { levels, lower_bound, method }, given, slowest)
}
