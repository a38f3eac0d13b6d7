//! H2 synthesis by output feedback.

use crate::frame::Structure;
use crate::lqg::{Lqg, cancelling_feedthrough};
use crate::options::proved_minimum;
use crate::prices::{Prices, Rung};
use crate::synthesis::{Least, Synthesis, has_full_ranks};
use crate::{Design, Error, Method, Options, Plant, Spec};
use sdp_lti::internal::Coordinates;
use sdp_lti::{System, Time};

/// With more states the LMIs, whose time grows as n⁶, take more than a few seconds.
const MOST_STATES_FOR_LMIS: usize = 24;

/// A rung counts if it lowers the norm by this factor, which is small beside the back-off.
const RESOLUTION: f64 = 1.0015;

/// A regular problem's least norm is known if its formula and its checked controller agree to this share.
const ACCURACY: f64 = 1e-6;

/// A controller that keeps the H2 norm from w to z within about 1% of the least, or below [`Options::gamma`].
///
/// The plant need only be stabilisable and detectable. A regular problem gets its optimal controller, which is LQG.
///
/// # Errors
/// As [`hinfsyn`](crate::hinfsyn). [`Error::Infeasible`] too if D₁₁ makes the norm infinite.
pub fn h2syn(plant: &Plant, options: &Options) -> Result<Design, Error> {
    let (given, mut synthesis) = (options.level()?, Synthesis::new(plant, Spec::h2(), options)?);
    if plant.system().time() == Time::Continuous {
        let gain = cancelling_feedthrough(&synthesis.normal.plant, &synthesis.check().demands.channels[0])?;
        synthesis.normal.shift(gain);
        synthesis.normal.plant.d11.fill(0.0);
    }
    let unit = synthesis.normal.choose_rate().sqrt();
    let normal = &synthesis.normal.plant;
    let within = |level: f64, prices: Prices| {
        let k = Lqg::new(&prices.on(normal))?.controller;
        let closed = normal.system().ok()?.lft(&System::new(k.clone(), normal.time).ok()?).ok()?;
        Some((k, unit * closed.h2_norm().ok()?)).filter(|(_, norm)| *norm < level)
    };
    let slowest = |level: f64, rungs: &[Rung]| synthesis.slowest(level, rungs, |prices| Some(within(level, prices)?.0));

    // A discrete problem can be regular without full ranks, since a step's delay bounds the gain.
    let regular = (normal.time != Time::Continuous || has_full_ranks(normal)).then(|| Lqg::new(normal)).flatten();
    let optimal = regular.and_then(|lqg| {
        let level = unit * lqg.norm;
        let checked = synthesis.checked(lqg.controller, (1.0 + ACCURACY) * level)?;
        (checked.1[0] >= (1.0 - ACCURACY) * level).then_some((checked, level))
    });
    if let Some((optimal, level)) = optimal {
        let rungs = &[Rung { level, prices: Prices::moderate(normal) }];
        let least = Least { rungs, lower_bound: Some((1.0 - ACCURACY) * level), method: Method::Riccati };
        let at = |aim: f64| {
            given.and_then(|_| slowest(aim, rungs)).or_else(|| (optimal.1[0] <= aim).then(|| optimal.clone()))
        };
        return synthesis.conclude(least, given, at);
    }

    let least = |prices, above: &[Rung]| match above.last() {
        Some(_) if synthesis.is_late() => None,
        last => Some(within(last.map_or(f64::INFINITY, |last| last.level / RESOLUTION), prices)?.1),
    };
    let rungs = Prices::descend(normal, least, |rung| within(rung.level, rung.prices).is_some(), |_| true);
    let centre = rungs.iter().rev().find_map(|&Rung { level, prices }| {
        let Lqg { x, y, .. } = Lqg::new(&prices.on(normal))?;
        Some((Coordinates::invertible(&y, &(x * (unit / level).powi(2)))?, level))
    });
    let mut lower_bound = None;
    if let Some((coordinates, level)) = centre.filter(|_| (1..=MOST_STATES_FOR_LMIS).contains(&normal.states())) {
        let vertex = [normal.in_coordinates(&coordinates)];
        let stated = Structure::OutputFeedback.state(&vertex, &synthesis.check().demands.in_units(level / unit))?;
        let solution = options.attempt(&stated.minimising().program.model)?;
        lower_bound = proved_minimum(&solution).map(|squared| level * squared.sqrt());
    }
    let method = if lower_bound.is_some() { Method::LmiAndRiccati } else { Method::RegularisedRiccati };
    synthesis.conclude(Least { rungs: &rungs, lower_bound, method }, given, |level| slowest(level, &rungs))
}
