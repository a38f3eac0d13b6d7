//! What one Lyapunov matrix proves of a whole polytope, by eigenvalues alone. Each inequality is affine in the system, so
//! it holds inside if it holds at the vertices.

use crate::lmis::Loop;
use crate::spec::{Channel, Demands, Norm};
use crate::{Matrix, Region};
use sdp_dsl::Expr;
use sdp_lti::System;
use sdp_lti::internal::{Coordinates, inverse, is_positive_definite, root, solve, symmetric_eigen, symmetric_part};

/// The share by which a bound is raised, for the round-off in its own evaluation.
const HEADROOM: f64 = 1e-8;

fn is_negative(lmi: &Expr) -> bool {
    lmi.as_constant().is_some_and(|value| is_positive_definite(&-value))
}

/// The least norm that Q = I proves.
fn bound(whole: &Loop, channel: &Channel) -> Option<f64> {
    let part = whole.part(channel);
    let squared = match channel.norm {
        Norm::H2 => {
            let (c, d) = (part.cq.as_constant()?, part.d.as_constant()?);
            is_negative(&part.covariance()).then(|| c.norm_squared() + d.norm_squared())?
        }
        Norm::Hinf => {
            // γ² stands in the last block only, so the least is an eigenvalue of that block's Schur complement.
            let lemma = -part.bounded_real(&Expr::identity(1), &Expr::zeros(1, 1)).as_constant()?;
            let rest = lemma.nrows() - channel.outputs.len();
            let head = Some(lemma.view_range(..rest, ..rest).into_owned()).filter(is_positive_definite)?;
            let side = lemma.view_range(..rest, rest..).into_owned();
            *symmetric_eigen(&symmetric_part(&(side.transpose() * solve(&head, &side)?))).0.last()?
        }
    };
    Some((1.0 + HEADROOM) * squared.sqrt()).filter(|norm| norm.is_finite())
}

/// A bound on each norm over the polytope of these closed loops, if Q proves that all demands are met.
pub(crate) fn proved_norms(vertices: &[System], q: &Matrix, demands: &Demands) -> Option<Vec<f64>> {
    let t = is_positive_definite(q).then(|| root(q))?;
    let (one, mut norms) = (Expr::identity(q.nrows()), vec![0.0_f64; demands.channels.len()]);
    let coordinates = Coordinates { s: inverse(&t)?, t, values: Vec::new() };
    for vertex in vertices {
        let closed = Loop::of(&coordinates.apply(vertex), &one, vertex.time());
        let mut regions = demands.regions.iter().copied().chain([Region::stable(vertex.time())]);
        if !regions.all(|region| is_negative(&closed.poles_in(region))) {
            return None;
        }
        for (norm, channel) in norms.iter_mut().zip(&demands.channels) {
            *norm = norm.max(bound(&closed, channel).filter(|&own| channel.bound.is_none_or(|most| own <= most))?);
        }
    }
    Some(norms)
}
