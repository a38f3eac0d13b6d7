//! A controller with fewer states, by balancing it within its closed loop. That weighs each state by what it does for the
//! loop, and serves unstable controllers too.

use crate::Matrix;
use crate::check::Check;
use sdp_lti::internal::{Coordinates, gramian, identity, solve};
use sdp_lti::{StateSpace, System, Time};

/// Relative to the largest. A state of a smaller Hankel singular value is round-off.
const NEGLIGIBLE: f64 = 1e-12;

fn balanced_in_loop(k: &System, closed: &System) -> Option<StateSpace> {
    let own = |StateSpace { a, b, .. }: &StateSpace| {
        let first = closed.states() - k.states();
        Some(gramian(a, &(b * b.transpose()), closed.time()).ok()?.view_range(first.., first..).into_owned())
    };
    Some(Coordinates::balancing(&own(closed)?, &own(&closed.transpose())?, NEGLIGIBLE).apply(k))
}

/// With the states after the first `kept` at rest, which keeps the static gain; and with them at zero, which keeps D.
fn shortened(StateSpace { a, b, c, d }: &StateSpace, kept: usize, time: Time) -> impl Iterator<Item = System> {
    let (a12, a21, c2) = (a.view_range(..kept, kept..), a.view_range(kept.., ..kept), c.columns_range(kept..));
    let truncated = StateSpace {
        a: a.view_range(..kept, ..kept).into(),
        b: b.rows(0, kept).into(),
        c: c.columns(0, kept).into(),
        d: d.clone(),
    };
    let rest =
        if time == Time::Continuous { 0.0 } else { 1.0 } * identity(a.nrows() - kept) - a.view_range(kept.., kept..);
    let settled = |drive: Matrix| solve(&rest, &drive);
    let residualised =
        settled(a21.into()).zip(settled(b.rows_range(kept..).into())).map(|(by_state, by_input)| StateSpace {
            a: &truncated.a + a12 * &by_state,
            b: &truncated.b + a12 * &by_input,
            c: &truncated.c + c2 * by_state,
            d: d + c2 * by_input,
        });
    residualised.into_iter().chain([truncated]).filter_map(move |matrices| System::new(matrices, time).ok())
}

/// The shortest that bisection finds to pass the check with its norms within these limits, and those norms.
pub(crate) fn reduced(check: Check, k: &System, closed: &System, limits: &[f64]) -> Option<(System, Vec<f64>)> {
    let balanced = balanced_in_loop(k, closed)?;
    let (mut fewest, mut enough, mut promising) = (0, (balanced.a.nrows() + 1).min(k.states()), Vec::new());
    while fewest < enough {
        let kept = (fewest + enough) / 2;
        match shortened(&balanced, kept, k.time()).find(|short| check.may_pass(short, limits)) {
            Some(short) => {
                promising.push(short);
                enough = kept;
            }
            None => fewest = kept + 1,
        }
    }
    promising.into_iter().rev().find_map(|short| {
        let norms = check.norms(&short).filter(|norms| norms.iter().zip(limits).all(|(norm, limit)| norm <= limit))?;
        Some((short, norms))
    })
}
