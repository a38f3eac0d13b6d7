//! Bisection, for problems that are LMIs once a scalar is fixed.

use crate::{Error, Solution, Status};
use std::fmt;

/// Where feasibility ends. The threshold lies between `feasible` and `infeasible`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bracket {
    /// The furthest value shown to be feasible.
    pub feasible: f64,
    /// The nearest value shown to be infeasible, if any was.
    pub infeasible: Option<f64>,
    /// Values between the two at which the solve gave no verdict. They widen the bracket.
    pub undecided: Vec<f64>,
    /// The solution at `feasible`.
    pub solution: Solution,
}

impl fmt::Display for Bracket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "feasible at {}", self.feasible)?;
        match self.infeasible {
            Some(infeasible) => write!(f, ", infeasible at {infeasible}")?,
            None => write!(f, ", shown infeasible nowhere")?,
        }
        match self.undecided.len() {
            0 => Ok(()),
            count => write!(f, ", no verdict at {count} values between"),
        }
    }
}

/// Finds how far from `feasible` towards `limit` a scalar can go, to within `tolerance`. Either may be the larger.
///
/// `solve_at` builds and solves the model for one value. Only a feasible point counts as feasible, and only a
/// certificate as infeasible: after an inaccurate or
/// failed solve, the search goes on at both sides of that value.
///
/// ```
/// use sdp_dsl::{Backend, I, Model, bisect, nalgebra::{self, matrix}};
///
/// let a = matrix![-1.0, 2.0; -3.0, -4.0];
/// let decay = bisect(0.0, 10.0, 1e-4, |t| {
///     let mut model = Model::new();
///     let p = model.symmetric("P", 2);
///     model.constrain("positive", p.succeq(I))?;
///     model.constrain("decay", (p * a).he().preceq(-2.0 * t * p))?;
///     model.solve(Backend::default())
/// })?;
/// assert!((decay.feasible - 2.5).abs() < 1e-3);
/// let p = decay.solution.value(decay.solution.variable("P")?)?;
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
///
/// # Errors
/// Any error of `solve_at`. [`Error::NoValue`] if the problem is not shown feasible at `feasible`. [`Error::Argument`] if
/// an end is not finite or the tolerance is not positive.
pub fn bisect(
    feasible: f64,
    limit: f64,
    tolerance: f64,
    mut solve_at: impl FnMut(f64) -> Result<Solution, Error>,
) -> Result<Bracket, Error> {
    if !((limit - feasible).is_finite() && tolerance > 0.0) {
        let cause =
            format!("bisection needs finite ends and a positive tolerance, not {feasible}, {limit} and {tolerance}");
        return Err(Error::Argument(cause));
    }
    let is_feasible = |solution: &Solution| matches!(solution.status(), Status::Optimal | Status::Unbounded);
    let solution = solve_at(feasible)?;
    if !is_feasible(&solution) {
        let reason =
            format!("bisection must start at a feasible value, and at {feasible}: {}", solution.report().reason);
        return Err(Error::NoValue { status: solution.status(), reason });
    }
    let mut bracket = Bracket { feasible, infeasible: None, undecided: vec![], solution };
    let distance = |value: f64| (value - feasible).abs();
    let middle =
        |a: f64, b: f64| Some(a.midpoint(b)).filter(|&middle| (a - b).abs() > tolerance && middle != a && middle != b);
    let mut next = Some(limit);
    while let Some(value) = next {
        let solution = solve_at(value)?;
        if is_feasible(&solution) {
            (bracket.feasible, bracket.solution) = (value, solution);
            bracket.undecided.retain(|&other| distance(other) > distance(value));
        } else if solution.status() == Status::Infeasible {
            bracket.infeasible = Some(value);
            bracket.undecided.retain(|&other| distance(other) < distance(value));
        } else {
            bracket.undecided.push(value);
            bracket.undecided.sort_by(|a, b| distance(*a).total_cmp(&distance(*b)));
        }
        let near = bracket.undecided.first().copied().or(bracket.infeasible);
        let far = bracket.undecided.last().copied().zip(bracket.infeasible);
        next = near.and_then(|near| middle(bracket.feasible, near)).or_else(|| far.and_then(|(a, b)| middle(a, b)));
    }
    Ok(bracket)
}
