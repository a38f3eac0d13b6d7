//! Analysis of a polytope of systems: all weighted means of some vertices.

use crate::certificate::proved_norms;
use crate::frame::{Frame, Stated, Structure, Variables};
use crate::plant::{Blocks, require_alike};
use crate::spec::Demands;
use crate::{Error, Matrix, Options, Spec};
use sdp_dsl::{Solution, Status};
use sdp_lti::System;
use sdp_lti::internal::{Coordinates, equilibrated, inverse, symmetric_part};

/// Each run that ends without a verdict gives the coordinates for another, up to this many in all. The last is a full solve.
const MOST_FRAMES: usize = 3;

/// Points on each edge of the polytope at which an unstable system is sought, ends included.
const POINTS_AN_EDGE: u32 = 21;

/// The factors above the least bound at which a certificate is sought that survives round-off.
const SLACKS: [f64; 3] = [1.0001, 1.01, 2.0];

/// What is known of the stability of a polytope.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Stability {
    /// Every system in it is stable, however fast the weights of the vertices change.
    Stable {
        /// The P of the Lyapunov function xᵀPx, which is checked to fall at every vertex.
        lyapunov: Matrix,
    },
    /// It holds a system that is not stable.
    Unstable {
        /// That system's weight on each vertex.
        weights: Vec<f64>,
    },
    /// No common quadratic Lyapunov function was found, and no unstable system on an edge or at the centre.
    Unknown,
}

/// The worst H∞ norm in a polytope lies between these.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GainBound {
    /// The largest norm of a vertex.
    pub lower: f64,
    /// A checked bound on the gain of every system in it, however fast the weights of the vertices change.
    pub upper: f64,
}

pub(crate) fn blocks_of(vertices: &[System]) -> Result<Vec<Blocks>, Error> {
    let blocks: Vec<Blocks> = vertices.iter().map(|vertex| Blocks::split(vertex, 0, 0, vertex.time())).collect();
    require_alike(&blocks)?;
    Ok(blocks)
}

/// The vertices in like units.
struct Polytope<'a> {
    frame: Frame<'a>,
    units: Coordinates,
}

impl<'a> Polytope<'a> {
    fn new(vertices: &[System], demands: &'a Demands) -> Result<Self, Error> {
        let (blocks, units) = (blocks_of(vertices)?, Coordinates::of_units(&equilibrated(&vertices[0]).1));
        let scaled = blocks.iter().map(|own| own.in_coordinates(&units)).collect();
        Ok(Self { frame: Frame::new(Structure::None, scaled, demands), units })
    }

    /// The optimum, or any point if nothing is minimised. The frame ends as that of the solution.
    fn optimise(&mut self, options: &Options) -> Result<(Stated, Solution), Error> {
        for _ in 1..MOST_FRAMES {
            let stated = self.frame.state()?.minimising();
            let solution = options.attempt(&stated.program.model)?;
            let is_settled = matches!(solution.status(), Status::Optimal | Status::Infeasible);
            if is_settled {
                return Ok((stated, solution));
            } else if self.frame.centre_on(&stated.variables, &solution).is_none() {
                break;
            }
        }
        let stated = self.frame.state()?.minimising();
        let solution = stated.program.model.solve_with(options.backend, &options.settings)?;
        Ok((stated, solution))
    }

    /// Q in the user's coordinates.
    fn lyapunov(&self, stated: &Stated, point: &Solution) -> Option<Matrix> {
        let (Variables::None { q }, t) = (&stated.variables, &self.units.t * &self.frame.t) else { return None };
        Some(symmetric_part(&(&t * point.unchecked_value(*q).ok()? * t.transpose())))
    }
}

/// The weights of an unstable system at a vertex, at the centre or on an edge.
fn unstable_member(vertices: &[System]) -> Option<Vec<f64>> {
    let count = vertices.len();
    let between = move |i: usize, j: usize, share: f64| -> Vec<f64> {
        (0..count).map(|k| f64::from(k == i) * (1.0 - share) + f64::from(k == j) * share).collect()
    };
    let shares = || (1..POINTS_AN_EDGE - 1).map(|k| f64::from(k) / f64::from(POINTS_AN_EDGE - 1));
    let edges = (0..count).flat_map(|i| (0..i).flat_map(move |j| shares().map(move |share| between(i, j, share))));
    let mut members = (0..count).map(|i| between(i, i, 0.0)).chain([vec![1.0 / count as f64; count]]).chain(edges);
    members.find(|weights| {
        let a =
            vertices.iter().zip(weights).fold(0.0 * &vertices[0].a, |sum, (vertex, &weight)| sum + weight * &vertex.a);
        let member = System::new(sdp_lti::StateSpace { a, ..vertices[0].clone().into() }, vertices[0].time());
        member.is_ok_and(|member| !member.is_stable())
    })
}

/// Whether every system in a polytope is stable, by a common quadratic Lyapunov function. Only the A matrices count.
///
/// # Errors
/// If the vertices differ in size or time, or the backend fails.
pub fn robust_stability(vertices: &[System], options: &Options) -> Result<Stability, Error> {
    options.require_no_level()?;
    let demands = Demands::default();
    let mut polytope = Polytope::new(vertices, &demands)?;
    let (stated, point) = polytope.optimise(options)?;
    let q = polytope.lyapunov(&stated, &point).filter(|q| proved_norms(vertices, q, &demands).is_some());
    Ok(match q.as_ref().and_then(inverse) {
        Some(p) => Stability::Stable { lyapunov: symmetric_part(&p) },
        None => unstable_member(vertices).map_or(Stability::Unknown, |weights| Stability::Unstable { weights }),
    })
}

/// Bounds on the worst H∞ norm in a polytope.
///
/// # Errors
/// As [`robust_stability`]. [`Error::Infeasible`] if it holds an unstable system, and [`Error::NotCertified`] if no common
/// Lyapunov function bounds the gain.
pub fn robust_gain(vertices: &[System], options: &Options) -> Result<GainBound, Error> {
    options.require_no_level()?;
    let first = &blocks_of(vertices)?[0];
    let demands = Demands::new(&[Spec::hinf()], first.d11.shape(), first.time)?;
    let mut polytope = Polytope::new(vertices, &demands)?;
    let lower = vertices.iter().try_fold(0.0, |most: f64, vertex| vertex.hinf_norm().map(|norm| most.max(norm)))?;
    polytope.frame.level = Some(lower).filter(|level| level.is_normal()).unwrap_or(1.0);
    let optimum = polytope.optimise(options)?.1;
    let least = optimum.unchecked_objective().filter(|_| optimum.status() != Status::Infeasible);
    for level in least.iter().flat_map(|least| SLACKS.map(|slack| slack * slack * least.abs().max(f64::MIN_POSITIVE))) {
        let mut stated = polytope.frame.state()?;
        stated.program.model.constrain_all("level", stated.objective.iter().map(|squared| (squared / level).lt(1)))?;
        let q = polytope.lyapunov(&stated, &stated.program.model.solve_with(options.backend, &options.settings)?);
        if let Some(proved) = q.and_then(|q| proved_norms(vertices, &q, &demands)).filter(|proved| lower <= proved[0]) {
            return Ok(GainBound { lower, upper: proved[0] });
        }
    }
    Err(match unstable_member(vertices) {
        Some(weights) => {
            Error::Infeasible(format!("the gain is infinite: the system with the weights {weights:?} is not stable"))
        }
        None => Error::NotCertified("no common quadratic Lyapunov function was found that bounds the gain".into()),
    })
}
