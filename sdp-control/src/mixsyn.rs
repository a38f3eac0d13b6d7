//! Mixed-sensitivity design.

use crate::{Design, Error, Matrix, Options, Plant, hinfsyn};
use nalgebra::stack;
use sdp_lti::internal::identity;
use sdp_lti::{StateSpace, System};

/// A weight with one input and one output acts on each signal alike.
fn on_each(name: &str, weight: &System, signals: usize) -> Result<System, Error> {
    if !weight.is_stable() {
        return Err(Error::Input(format!(
            "the weight {name} is not stable, and no controller can move a weight's poles. Write an integrator as a slow \
             pole, such as 1/(s + 1e-4)"
        )));
    } else if weight.d.shape() == (1, 1) {
        return Ok((1..signals).try_fold(weight.clone(), |all, _| all.append(weight))?);
    } else if weight.inputs() != signals {
        return Err(Error::Input(format!(
            "the weight {name} must have {signals} inputs, or one, not {}",
            weight.inputs()
        )));
    }
    Ok(weight.clone())
}

/// The generalised plant of [`mixsyn`]. Its w is the reference r, its y the error e = r − Gu, and its z is (W₁e, W₂u, W₃Gu).
///
/// # Errors
/// If there is no weight, a weight is not stable, or sizes or times do not fit.
pub fn augw(g: &System, w1: Option<&System>, w2: Option<&System>, w3: Option<&System>) -> Result<Plant, Error> {
    let (p, m, StateSpace { a, b, c, d }) = (g.outputs(), g.inputs(), &**g);
    if w1.or(w2).or(w3).is_none() || p == 0 || m == 0 {
        return Err(Error::Input(
            "mixed sensitivity needs a plant with inputs and outputs, and at least one weight".into(),
        ));
    }
    // From (r, u) to (e, u, Gu, e).
    let signals = StateSpace {
        a: a.clone(),
        b: stack![Matrix::zeros(g.states(), p), b],
        c: stack![-c; Matrix::zeros(m, g.states()); c; -c],
        d: stack![identity(p), -d; 0, identity(m); 0, d; identity(p), -d],
    };
    let mut weights = System::gain(identity(0))?;
    for (name, weight, count) in [("W1", w1, p), ("W2", w2, m), ("W3", w3, p)] {
        let unused = || Ok(System::gain(Matrix::zeros(0, count))?);
        weights = weights.append(&weight.map_or_else(unused, |weight| on_each(name, weight, count))?)?;
    }
    Plant::new(System::new(signals, g.time())?.series(&weights.append(&System::gain(identity(p))?)?)?, p, m)
}

/// A controller for u = K·(r − Gu) that keeps the H∞ norm of [W₁S; W₂KS; W₃T] within about 1% of the least. S is the
/// sensitivity (I + GK)⁻¹, and T = I − S. A `gamma` below 1 means that each of them stays below the inverse of its weight.
///
/// # Errors
/// As [`augw`] and [`hinfsyn`].
pub fn mixsyn(
    g: &System,
    w1: Option<&System>,
    w2: Option<&System>,
    w3: Option<&System>,
    options: &Options,
) -> Result<Design, Error> {
    hinfsyn(&augw(g, w1, w2, w3)?, options)
}
