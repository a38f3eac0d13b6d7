//! From a first controller that meets all demands down to the least objective.
//!
//! The optimum of the LMIs has a singular Lyapunov matrix, and no controller that could be built. So each round only looks at
//! it, and then takes a point of little effort at a level above it. That point gives the coordinates for the next round.

use crate::frame::{Frame, Stated, Variables};
use crate::lmis::{Linearised, Loop};
use crate::modes::Modes;
use crate::options::{BACK_OFF, proved_minimum};
use crate::plant::Blocks;
use crate::spec::Demands;
use crate::synthesis::AS_GOOD_AS_ZERO;
use crate::{Design, Error, Options};
use sdp_dsl::{Expr, I, Solution, Status, ToExpr, Var, block};

const NOTHING_FOUND: &str = "the specs can hardly be met with one Lyapunov matrix, or the plant is too badly conditioned for \
                             the LMIs. Loosen a spec, or leave out states that matter little";

/// Two or three are usual.
const MOST_ROUNDS: usize = 14;

/// A round lowers the level by at most this factor, so that its coordinates still fit.
const LONGEST_STEP: f64 = 30.0;

/// The residuals up to which the solver's optimum is a guide to the next level, though it proves nothing.
const NEARLY_OPTIMAL: f64 = 1e-3;

/// A step by less than this factor is not worth a round.
const SHORTEST_STEP: f64 = 1.003;

/// The product of the efforts is minimised as their sum, each divided by its last value, this many times.
const REWEIGHTINGS: usize = 2;

/// The last point may have this factor more of each effort, so that it lies well inside all inequalities.
const ROOM: f64 = 1.5;

/// An effort that can be zero is counted from here, in units in which the plant's signals have the size 1.
const LEAST_EFFORT: f64 = 1e-6;

/// Adds scalars that bound the controller's gain and speed, and returns them.
fn efforts(Stated { program, variables, .. }: &mut Stated, frame: &Frame) -> Result<Vec<Var>, Error> {
    let mut bounded = |name: &str, side: Expr, q: &Expr| -> Result<Var, Error> {
        // side·Q⁻¹·sideᵀ ⪯ effort·I.
        let effort = program.scalar(name);
        program.model.constrain(name, block![[(effort - LEAST_EFFORT) * I, side], [_, q]].psd())?;
        Ok(effort)
    };
    match &*variables {
        Variables::None { .. } => Ok(Vec::new()),
        // ‖K‖² is at most ‖KQKᵀ‖·‖Q⁻¹‖.
        Variables::StateFeedback { q, y } => {
            let q = &Expr::from(*q);
            Ok(vec![bounded("control", (*y).into(), q)?, bounded("state", frame.s.transpose().to_expr(), q)?])
        }
        // Its gains to u and from y are measured by Q, and it has a fast pole where Q is near to singular.
        Variables::OutputFeedback(k) => {
            let Linearised { b, c, d, .. } = &**k;
            let plant @ Blocks { b2, c2, .. } = &frame.vertices[0];
            let q = &Loop::by_output_feedback(plant, k).q;
            let to_controls = bounded("control", block![[c, d * c2]], q)?;
            let from_measurements = bounded("noise", block![[b2 * d], [b]].transpose(), q)?;
            let conditioning = bounded("coupling", Expr::identity(q.shape().0), q)?;
            let size = program.scalar("size");
            program.model.constrain("size", q.trace().leq(size))?;
            Ok(vec![to_controls, from_measurements, conditioning, size])
        }
    }
}

/// The program at a level, and its points with ever less effort. The last lies well inside. Without a level the objective
/// counts as one more effort.
fn points(frame: &Frame, level: Option<f64>, options: &Options) -> Result<(Stated, Vec<Solution>), Error> {
    let (mut stated, mut points) = (frame.state()?, Vec::new());
    let mut efforts: Vec<Expr> = efforts(&mut stated, frame)?.into_iter().map(Expr::from).collect();
    let model = &mut stated.program.model;
    match (&stated.objective, level) {
        (Some(objective), Some(level)) => drop(model.constrain("level", objective.leq((level / frame.level).powi(2)))?),
        (objective, _) => efforts.extend(objective.iter().map(|own| own + LEAST_EFFORT)),
    }
    let mut last = vec![1.0; efforts.len()];
    for _ in 0..REWEIGHTINGS {
        model.minimize(efforts.iter().zip(&last).map(|(effort, &last)| effort / last).sum::<Expr>());
        let solution = options.attempt(model)?;
        let values = efforts.iter().map(|effort| positive_value(effort, &solution)).collect();
        points.push(solution);
        let Some(values) = values else { return Ok((stated, points)) };
        last = values;
    }
    model.constrain_all("effort", efforts.iter().zip(last).map(|(effort, last)| (effort / last).lt(ROOM)))?;
    model.minimize(0);
    points.push(options.attempt(model)?);
    Ok((stated, points))
}

fn positive_value(scalar: &Expr, point: &Solution) -> Option<f64> {
    Some(point.unchecked_value(scalar).ok()?[0]).filter(|&value| value > 0.0 && value.is_normal())
}

/// One Lyapunov matrix loses nothing if it serves one demand on one plant.
fn is_exact(frame: &Frame) -> bool {
    let Demands { channels, regions } = frame.demands;
    frame.vertices.len() == 1 && channels.len() == 1 && regions.is_empty()
}

fn infeasible(frame: &Frame, verdict: &Solution) -> Error {
    if is_exact(frame) {
        return Error::Infeasible(format!(
            "no controller keeps the {} norm within its bound",
            frame.demands.channels[0].norm.name()
        ));
    }
    Error::NotCertified(format!(
        "no controller meets all specs with one Lyapunov matrix, which is sufficient but not necessary. Loosen one of those \
         that conflict: {}",
        verdict.report().conflicts.join("; ")
    ))
}

/// `accept` turns a point into a design, if that passes its check.
pub(crate) fn descend(
    mut frame: Frame,
    modes: &Modes,
    options: &Options,
    accept: impl Fn(&Frame, &Variables, &Solution) -> Option<Design>,
) -> Result<Design, Error> {
    let (mut best, mut lower_bound, mut is_least, mut is_solved_bare) = (None::<Design>, None, false, false);
    // The level to try next, the lowest reached, one that was missed, and the lowest worth reaching.
    let (mut aim, mut reached, mut missed, mut floor) = (None, f64::INFINITY, 0.0, None);
    for _ in 0..MOST_ROUNDS {
        let (stated, points) = points(&frame, aim, options)?;
        let found = points.iter().rev().find_map(|point| Some((accept(&frame, &stated.variables, point)?, point)));
        match (found, &stated.objective, aim) {
            (Some((design, _)), None, _) => return Ok(design),
            (Some((design, point)), Some(objective), _) => {
                reached =
                    aim.or(positive_value(objective, point).map(|own| frame.level * own.sqrt())).unwrap_or(frame.level);
                best = best.filter(|best| best.gamma < design.gamma).or(Some(design));
                frame.centre_on(&stated.variables, point);
                frame.level = reached;
            }
            (None, _, Some(aim)) => missed = aim,
            (None, _, None) if !std::mem::replace(&mut is_solved_bare, true) => {
                // The coordinates do not fit, or there is no solution. A full solve of the bare demands tells which.
                let bare = frame.state()?;
                let verdict = bare.program.model.solve_with(options.backend, &options.settings)?;
                if verdict.status() == Status::Infeasible {
                    return Err(infeasible(&frame, &verdict));
                }
                best = accept(&frame, &bare.variables, &verdict);
                frame.centre_on(&bare.variables, &verdict);
                frame.level *= bare.objective.and_then(|own| positive_value(&own, &verdict)).map_or(1.0, f64::sqrt);
                continue;
            }
            (None, _, None) => break,
        }
        let optimum = options.attempt(&frame.state()?.minimising().program.model)?;
        let proved = proved_minimum(&optimum).map(|squared| frame.level * squared.sqrt());
        let is_near = optimum.report().primal_residual.max(optimum.report().dual_residual) <= NEARLY_OPTIMAL;
        let least = frame.level * optimum.unchecked_objective().filter(|_| is_near).unwrap_or(0.0).max(0.0).sqrt();
        lower_bound = proved.or(lower_bound);
        is_least = reached <= SHORTEST_STEP * BACK_OFF * least.max(lower_bound.unwrap_or(0.0));
        let floor = if proved.is_some() { 0.0 } else { *floor.get_or_insert(AS_GOOD_AS_ZERO * reached.min(1.0)) };
        let next = [BACK_OFF * least, reached / LONGEST_STEP, (missed * reached).sqrt(), floor]
            .into_iter()
            .fold(0.0, f64::max);
        if is_least || SHORTEST_STEP * next > reached {
            break;
        }
        aim = Some(next);
    }

    let design = best.ok_or_else(|| modes.failure(NOTHING_FOUND))?;
    let mut design = design.with_lower_bound(lower_bound.filter(|_| is_exact(&frame)), None);
    if !is_least && design.lower_bound.is_none() && design.gamma > 0.0 {
        design.warnings.push(
            "the norm is not shown to be within 1% of the least that the LMIs allow, which may take a gain without limit. \
             A disc that limits the speed of the poles makes that least well defined"
                .into(),
        );
    }
    Ok(design)
}
