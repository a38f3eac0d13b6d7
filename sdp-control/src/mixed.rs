//! Designs for a mix of norms and pole regions, with one Lyapunov matrix for all.

use crate::certificate::proved_norms;
use crate::check::Check;
use crate::descent::descend;
use crate::frame::{Frame, Structure, Variables};
use crate::lmis::Linearised;
use crate::lqg::Lqg;
use crate::modes::Modes;
use crate::normal::Normal;
use crate::plant::{Blocks, require_alike};
use crate::prices::Prices;
use crate::scales::Scales;
use crate::spec::Demands;
use crate::{Design, Error, Matrix, Method, Options, Plant, Spec};
use sdp_dsl::Solution;
use sdp_lti::internal::{Coordinates, equilibrated, identity, inverse, spectral_radius};
use sdp_lti::{StateSpace, System};

/// A gain K for u = Kx that meets all specs, on one plant or on every plant of a polytope. The plants' measurements are
/// not used.
///
/// All specs and vertices share one Lyapunov matrix. That is conservative, but the result then holds however fast the plant
/// moves within the polytope.
///
/// ```
/// use sdp_control::nalgebra::{self, dmatrix};
/// use sdp_control::{Options, Plant, Region, Spec, System, state_feedback};
///
/// // ẋ = ax + w + u and z = (x, u), for any a from −1 to 1.
/// let vertex = |a: f64| {
///     let system = System::continuous(dmatrix![a], dmatrix![1.0, 1.0], dmatrix![1.0; 0.0], dmatrix![0.0, 0.0; 0.0, 1.0])?;
///     Plant::new(system, 0, 1)
/// };
/// let specs = [Spec::h2(), Spec::poles(Region::LeftOf(-2.0))];
/// let design = state_feedback(&[vertex(-1.0)?, vertex(1.0)?], &specs, &Options::default())?;
/// assert!(design.controller.d[0] < -3.0);
/// # Ok::<(), sdp_control::Error>(())
/// ```
///
/// # Errors
/// [`Error::NotStabilizable`] names the mode, and [`Error::NotCertified`] the specs that conflict.
pub fn state_feedback(vertices: &[Plant], specs: &[Spec], options: &Options) -> Result<Design, Error> {
    options.require_no_level()?;
    let plants = vertices.iter().map(Plant::measuring_the_state).collect::<Result<Vec<_>, _>>()?;
    let blocks: Vec<Blocks> = plants.iter().map(Plant::blocks).collect();
    let first = require_alike(&blocks)?;
    let demands = Demands::new(specs, first.d11.shape(), first.time)?;
    let modes: Vec<Modes> = blocks.iter().map(|vertex| Modes::of(&Normal::new(vertex).plant)).collect();
    for (count, own) in (1..).zip(&modes) {
        own.require_stabilizable().map_err(|error| match modes.len() {
            1 => error,
            _ => Error::NotStabilizable(format!("vertex {count}: {error}")),
        })?;
    }

    let controls = Matrix::from_diagonal(&Scales::of(first).control_units());
    let scaled =
        |own: &Blocks| Blocks { b2: &own.b2 * &controls, d12: &own.d12 * &controls, c2: 0.0 * &own.c2, ..own.clone() };
    let units = Coordinates::of_units(&equilibrated(&scaled(first).joined()).1);
    let frame = Frame::new(
        Structure::StateFeedback,
        blocks.iter().map(|own| scaled(own).in_coordinates(&units)).collect(),
        &demands,
    );
    descend(frame, &modes[0], options, |frame, variables, point| {
        let Variables::StateFeedback { q, y } = variables else { return None };
        let (q, t) = (point.unchecked_value(*q).ok()?, &units.t * &frame.t);
        let gain = &controls * point.unchecked_value(*y).ok()? * inverse(&q)? * &frame.s * &units.s;
        let k = System::new(System::gain(gain).ok()?.into(), first.time).ok()?;
        let check = |plant| Check { plant, demands: &demands };
        let mut found = plants.iter().map(|plant| check(plant).norms(&k)).collect::<Option<Vec<_>>>()?;
        if plants.len() > 1 {
            let closed = plants.iter().map(|plant| plant.system().lft(&k).ok()).collect::<Option<Vec<_>>>()?;
            found.push(proved_norms(&closed, &(&t * q * t.transpose()), &demands)?);
        }
        let norms = found.into_iter().reduce(|one, other| one.iter().zip(other).map(|(a, b)| a.max(b)).collect())?;
        Design::new(check(&plants[0]), k, norms, Method::Lmi).ok()
    })
}

/// Undoes the change of variables, with the factors M = X and N = X⁻¹ − Y of I − XY.
fn recovered(Blocks { a, b2, c2, .. }: &Blocks, k: &Linearised, point: &Solution) -> Option<StateSpace> {
    let [x, y, a_hat, b_hat, c_hat] = [k.x, k.y, k.a, k.b, k.c].map(|variable| point.unchecked_value(variable).ok());
    let (x, y, d) = (x?, y?, k.d.as_constant().or_else(|| point.unchecked_value(&k.d).ok())?);
    let m_inverse = inverse(&x)?;
    let n_inverse = &x * inverse(&(identity(a.nrows()) - &y * &x))?;
    // C_K and N·B_K.
    let (c, nb) = (c_hat? * &m_inverse - &d * c2, b_hat? - &y * b2 * &d);
    let na = a_hat? * m_inverse - &nb * c2 - y * (a + b2 * (&c + &d * c2));
    Some(StateSpace { a: &n_inverse * na, b: n_inverse * nb, c, d })
}

/// A controller of the plant's order that meets all specs. They share one Lyapunov matrix, which is conservative.
///
/// # Errors
/// As [`state_feedback`].
pub fn output_feedback(plant: &Plant, specs: &[Spec], options: &Options) -> Result<Design, Error> {
    options.require_no_level()?;
    let blocks = plant.with_measurements()?;
    require_alike(std::slice::from_ref(&blocks))?;
    let (demands, normal) = (Demands::new(specs, blocks.d11.shape(), blocks.time)?, Normal::new(&blocks));
    let (check, modes) = (Check { plant, demands: &demands }, Modes::of(&normal.plant));
    modes.require_stabilizable()?;
    let mut frame = Frame::new(Structure::OutputFeedback, vec![normal.plant.clone()], &demands);
    // An LQG design tells the sizes to expect: the H∞ level is at least √ρ(XY).
    if let Some(Lqg { x, y, .. }) = Lqg::new(&Prices::moderate(&normal.plant).on(&normal.plant)) {
        frame.level = Some(spectral_radius(&(&x * &y)).sqrt()).filter(|level| level.is_normal()).unwrap_or(1.0);
        frame.balance(&y, &(x / frame.level.powi(2)));
    }
    let design = descend(frame, &modes, options, |frame, variables, point| {
        let Variables::OutputFeedback(k) = variables else { return None };
        let k = normal.restore(recovered(&frame.vertices[0], k, point)?)?;
        let norms = check.norms(&k)?;
        Design::new(check, k, norms, Method::Lmi).ok()
    })?;
    Ok(design.with_reduced(check, None))
}
