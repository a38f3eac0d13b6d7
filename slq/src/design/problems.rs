//! Problems 3, 4 and 5 of the paper, as models that can be printed, extended or exported.
//!
//! F is the matrix of the Q-function, M that of the value function, and 𝒫(F) = F₁₁ − F₁₂F₂₂⁻¹F₁₂ᵀ. All maximise
//! tr M + tr F. The paper leaves out tr F, but then F is not determined: the true Q-function is the greatest feasible F.

use crate::{Cost, Error, Matrix, Plant};
use sdp_dsl::{Expr, Model, Var, direct_sum, lmi, vstack};

/// Up to this many states a problem is solved as it is stated, which takes up to a second. Its time grows as n⁶, and that of
/// [`state_in_m`] as n³.
pub(crate) const MOST_STATES_WITH_F: usize = 40;

/// A longer history gets the program in M alone, which is eight times as fast and more.
pub(crate) const LONGEST_WITH_F: usize = 12;

/// A model and its two variables.
#[derive(Debug)]
#[non_exhaustive]
pub struct Statement {
    /// The program.
    pub model: Model,
    /// F, which is H at the optimum.
    pub f: Var,
    /// M, which is P at the optimum.
    pub m: Var,
}

impl Statement {
    fn new(states: usize, w: &Matrix) -> Self {
        let mut model = Model::new();
        let (f, m) = (model.symmetric("F", w.nrows()), model.symmetric("M", states));
        model.maximize(m.trace() + f.trace());
        Self { model, f, m }
    }
}

/// A [`Statement`] in which F need not be a variable.
pub(crate) struct Program {
    pub model: Model,
    pub f: Expr,
    pub m: Var,
    pub name: &'static str,
}

impl Statement {
    pub(crate) fn named(self, name: &'static str) -> Program {
        Program { model: self.model, f: self.f.into(), m: self.m, name }
    }
}

/// The data of Problems 3 and 4, in whatever coordinates.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    pub g: &'a Matrix,
    pub noises: &'a [Matrix],
    pub w: &'a Matrix,
    pub r: f64,
}

pub(crate) fn state_problem3(Known { g, noises, w, r }: Known) -> Result<Statement, Error> {
    let n = g.nrows();
    let Statement { mut model, f, m } = Statement::new(n, w);
    let value = f.schur_complement(n);
    let noise: Expr = noises.iter().map(|g| m.congruence(g)).sum();
    model.constrain("Bellman", (r * value.congruence(g) + r * noise + w).succeq(f))?;
    model.constrain("value", value.succeq(m))?;
    Ok(Statement { model, f, m })
}

pub(crate) fn state_problem4(Known { g, noises, w, r }: Known) -> Result<Statement, Error> {
    let n = g.nrows();
    let Statement { mut model, f, m } = Statement::new(n, w);
    let (f11, f12, f22) = f.split(n);
    let noise: Expr = noises.iter().map(|g| m.congruence(g)).sum();
    #[rustfmt::skip]
    model.constrain("Bellman", lmi![
        [r * f11.congruence(g) + r * noise - f + w, r.sqrt() * g.transpose() * &f12],
        [_,                                         f22],
    ].psd())?;
    #[rustfmt::skip]
    model.constrain("value", lmi![
        [f11 - m, f12],
        [_,       f22],
    ].psd())?;
    Ok(Statement { model, f, m })
}

/// One run of N transitions.
#[derive(Clone, Debug)]
pub struct Trial {
    /// The states over the inputs, (n + m) × N.
    pub z: Matrix,
    /// The next states, n × N.
    pub y: Matrix,
}

pub(crate) fn state_problem5(
    trials: &[Trial],
    sigma: &Matrix,
    c: &Matrix,
    w: &Matrix,
    r: f64,
) -> Result<Statement, Error> {
    let n = sigma.nrows();
    let Statement { mut model, f, m } = Statement::new(n, w);
    let (f11, f12, f22) = f.split(n);
    let repeated = |block: &Expr| direct_sum(trials.iter().map(|_| block));
    // The paper's D̃Ĩᵀ.
    let y = vstack(trials.iter().map(|trial| &trial.y));
    let stage: Expr = trials.iter().map(|trial| (f - w).congruence(&trial.z)).sum();
    let e = r * m.inner(sigma) * c - stage;
    #[rustfmt::skip]
    model.constrain("Bellman", lmi![
        [r * repeated(&f11).congruence(&y) + e, r.sqrt() * y.transpose() * repeated(&f12)],
        [_,                                     repeated(&f22)],
    ].psd())?;
    model.constrain("value", f.schur_complement(n).succeq(m))?;
    Ok(Statement { model, f, m })
}

/// Any of the three with F put equal to its bound, Problem 5 for the one trial Z = I, Y = G. It has the same optimum and
/// half the unknowns, and without multiplicative noise the native backend can eliminate M too.
pub(crate) fn state_in_m(
    Known { g, noises, w, r }: Known,
    uncertainty: Option<&(Matrix, Matrix)>,
) -> Result<Program, Error> {
    let (n, d) = g.shape();
    let mut model = Model::new();
    let m = model.symmetric("M", n);
    let noise: Expr = noises.iter().map(|g| m.congruence(g)).sum();
    let spread: Expr = uncertainty.iter().map(|(sigma, c)| m.inner(sigma) * c).sum();
    let f = w + r * m.congruence(g) + r * noise + r * spread;
    model.constrain("Bellman", f.succeq(direct_sum([m.into(), Expr::zeros(d - n, d - n)])))?;
    model.maximize(m.trace());
    Ok(Program { model, f, m, name: "the program in M alone" })
}

fn with_known(plant: &Plant, cost: &Cost, state: fn(Known) -> Result<Statement, Error>) -> Result<Statement, Error> {
    cost.require_sizes(plant.states(), plant.inputs())?;
    state(Known { g: &plant.g(), noises: &plant.multiplicative, w: cost.weight(), r: cost.discount() })
}

/// Problem 3: rGᵀ𝒫(F)G + W ⪰ F and 𝒫(F) ⪰ M. Multiplicative noise adds rΣᵢGᵢᵀMGᵢ on the left.
///
/// The paper weights M by the moments of x₀ and the noise. Any positive definite weight gives the same optimum.
///
/// # Errors
/// If the sizes of plant and cost differ.
pub fn problem3(plant: &Plant, cost: &Cost) -> Result<Statement, Error> {
    with_known(plant, cost, state_problem3)
}

/// Problem 4: Problem 3 as block LMIs.
///
/// # Errors
/// If the sizes of plant and cost differ.
pub fn problem4(plant: &Plant, cost: &Cost) -> Result<Statement, Error> {
    with_known(plant, cost, state_problem4)
}

/// Problem 5: Σᵢ [rYᵢᵀ𝒫(F)Yᵢ − Zᵢᵀ(F − W)Zᵢ] + r·tr(MΣ)·C ⪰ 0 and 𝒫(F) ⪰ M, as the paper's block LMI.
///
/// The paper has C = −l·I for l trials. Pooled data is the one trial Z = I, Y = Ĝ, with C = (ZZᵀ)⁻¹ for the cautious
/// method and C = 0 for the nominal one.
///
/// # Errors
/// If sizes do not fit.
pub fn problem5(trials: &[Trial], noise: &Matrix, c: &Matrix, cost: &Cost) -> Result<Statement, Error> {
    crate::linalg::require_shape("the noise", noise, (cost.states(), cost.states()))?;
    state_problem5(trials, noise, c, cost.weight(), cost.discount())
}
