//! The built-in backends, and the trait for adding your own.

#[cfg_attr(any(not(feature = "clarabel"), all(windows, not(patched_blas_src))), path = "without_clarabel.rs")]
mod clarabel;
mod fill;
mod native;
mod reduction;
mod scalar_form;
mod scs;
mod supervise;
// So that the usual build tests it too.
#[cfg(all(test, feature = "clarabel", not(windows)))]
mod without_clarabel;

pub use crate::program::{Answer, Claim};
pub use scalar_form::{ScalarForm, Triangle};

use crate::program::Program;
use crate::transform::{ConeCost, Scaling};
use crate::{Error, Settings};
use reduction::Reduction;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::str::FromStr;
use std::sync::OnceLock;

/// A conic solver. It gets a scaled problem, and may be run more than once in a solve. What it says is checked.
///
/// ```
/// use sdp_dsl::backend::{Answer, Claim, Problem, Solver, Triangle};
/// use sdp_dsl::{Error, Model, Settings, Status};
///
/// struct AlwaysZero;
///
/// impl Solver for AlwaysZero {
///     fn name(&self) -> &str {
///         "always zero"
///     }
///
///     fn solve(&self, problem: &Problem, _: &Settings) -> Result<Answer, Error> {
///         let form = problem.scalar_form(Triangle::Upper);
///         form.answer(Claim::Optimal, vec![0.0; form.c.len()], &vec![0.0; form.b.len()], 1)
///     }
/// }
///
/// let mut model = Model::new();
/// let x = model.scalar("x");
/// model.constrain("bound", x.geq(1))?;
/// assert_eq!(model.solve(AlwaysZero)?.status(), Status::Inaccurate);
/// # Ok::<(), Error>(())
/// ```
pub trait Solver {
    /// The name in reports.
    fn name(&self) -> &str;

    /// Runs once, within the tolerance and limits of `settings`.
    ///
    /// # Errors
    /// Only if the solver is missing or breaks down. Numerical trouble is a [`Claim`].
    fn solve(&self, problem: &Problem, settings: &Settings) -> Result<Answer, Error>;

    /// About how many bytes a run needs. By default, what the scalar form takes.
    fn memory(&self, problem: &Problem) -> f64 {
        problem.scalar_form_memory()
    }

    /// Whether it can solve this problem in extended precision, in a time that is worth the attempt.
    #[doc(hidden)]
    fn offers_extended_precision(&self, _: &Problem) -> bool {
        false
    }

    /// Whether it would eliminate a matrix variable of this problem.
    #[doc(hidden)]
    fn eliminates(&self, _: &Problem) -> bool {
        false
    }

    /// Whether it works with terms L·X·Rᵀ as they are, so that dense factors cost it nothing more.
    #[doc(hidden)]
    fn keeps_matrix_terms(&self) -> bool {
        false
    }

    /// Whether it takes thousands of cheap iterations, where an interior-point method takes tens.
    #[doc(hidden)]
    fn is_first_order(&self) -> bool {
        false
    }

    /// What it spends on a cone, if a large sparse LMI may be split into small ones for it.
    #[doc(hidden)]
    fn cone_cost(&self, _: &Settings) -> Option<ConeCost> {
        None
    }

    /// Roughly the multiplications of one iteration, or 0 if that is not known.
    #[doc(hidden)]
    fn work(&self, _: &Problem) -> f64 {
        0.0
    }
}

impl<T: Solver + ?Sized> Solver for &T {
    fn name(&self) -> &str {
        T::name(self)
    }

    fn solve(&self, problem: &Problem, settings: &Settings) -> Result<Answer, Error> {
        T::solve(self, problem, settings)
    }

    fn memory(&self, problem: &Problem) -> f64 {
        T::memory(self, problem)
    }

    fn eliminates(&self, problem: &Problem) -> bool {
        T::eliminates(self, problem)
    }

    fn offers_extended_precision(&self, problem: &Problem) -> bool {
        T::offers_extended_precision(self, problem)
    }

    fn keeps_matrix_terms(&self) -> bool {
        T::keeps_matrix_terms(self)
    }

    fn is_first_order(&self) -> bool {
        T::is_first_order(self)
    }

    fn cone_cost(&self, settings: &Settings) -> Option<ConeCost> {
        T::cone_cost(self, settings)
    }

    fn work(&self, problem: &Problem) -> f64 {
        T::work(self, problem)
    }
}

/// What a [`Solver`] is given.
pub struct Problem<'a> {
    pub(crate) program: &'a Program,
    pub(crate) scaling: &'a Scaling,
    pub(crate) extended: bool,
    /// Whether a built-in backend may restate the problem, or use a method other than its plain one.
    pub(crate) use_structure: bool,
    /// An estimate of memory need not be refined on the far side of this.
    pub(crate) memory_limit: f64,
    /// A smaller form, if there is one. It is worked out at the first question about this problem.
    pub(crate) reduction: &'a OnceLock<Option<Reduction>>,
    /// Whether an answer settles the problem. A backend that can ask goes on until one does.
    pub(crate) accept: &'a (dyn Fn(Answer) -> bool + Sync + RefUnwindSafe),
}

impl fmt::Debug for Problem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem").field("program", self.program).field("scaling", self.scaling).finish_non_exhaustive()
    }
}

impl Problem<'_> {
    fn scalar_form_memory(&self) -> f64 {
        40.0 * self.program.expanded_size()
    }
}

/// The built-in solvers. One is never replaced by another.
///
/// ```
/// use sdp_dsl::Backend;
///
/// assert_eq!("clarabel".parse::<Backend>()?, Backend::Clarabel);
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// The interior-point solver of `sdp-ipm`, which keeps the matrix structure.
    #[default]
    Native,
    /// The Clarabel interior-point solver. It needs the default feature `clarabel`.
    Clarabel,
    /// The SCS first-order solver, which must be installed: as a library for the `scs-sys` feature, or else as a package
    /// of the Python interpreter that `SDP_PYTHON` names (default: `python3`, or `python` on Windows).
    Scs,
}

impl Backend {
    /// Every built-in backend, installed or not.
    pub const ALL: &[Self] = &[Self::Native, Self::Clarabel, Self::Scs];
}

impl Backend {
    /// The share of the unknowns and equalities that the dual may leave. The native backend loses the matrix terms by it.
    /// The others factorise the cones together with the unknowns, so they gain only where few of those are left.
    fn share_for_dual(self) -> f64 {
        if self == Self::Native { 0.75 } else { 0.1 }
    }

    /// Poses a smaller form in place of the problem, if it has one. `task` also gets the way back from an answer.
    fn in_smaller_form<T>(self, problem: &Problem, task: impl FnOnce(&Problem, &dyn Fn(Answer) -> Answer) -> T) -> T {
        let Some(reduction) = problem.reduction.get_or_init(|| Reduction::of(problem, self.share_for_dual())) else {
            return task(problem, &|answer| answer);
        };
        let restore = |answer| reduction.restore(problem.program, answer);
        let (program, scaling) = (&reduction.program, &reduction.scaling);
        task(&Problem { program, scaling, accept: &|answer| (problem.accept)(restore(answer)), ..*problem }, &restore)
    }
}

impl Solver for Backend {
    fn name(&self) -> &str {
        match self {
            Self::Native => "native",
            Self::Clarabel => "clarabel",
            Self::Scs => "scs",
        }
    }

    fn solve(&self, problem: &Problem, settings: &Settings) -> Result<Answer, Error> {
        let solve = match self {
            Self::Native => native::solve,
            Self::Clarabel => clarabel::solve,
            Self::Scs => scs::solve,
        };
        self.in_smaller_form(problem, |problem, restore| solve(problem, settings).map(restore))
    }

    fn memory(&self, problem: &Problem) -> f64 {
        self.in_smaller_form(problem, |problem, _| match self {
            Self::Native => native::memory(problem),
            Self::Clarabel => clarabel::memory(problem),
            Self::Scs => problem.with_sparse_factor(3.0 * problem.scalar_form_memory()),
        })
    }

    fn eliminates(&self, problem: &Problem) -> bool {
        *self == Self::Native && self.in_smaller_form(problem, |problem, _| native::eliminates(problem))
    }

    fn offers_extended_precision(&self, problem: &Problem) -> bool {
        *self == Self::Native
            && self.in_smaller_form(problem, |problem, _| native::extended_work(problem) <= native::MOST_EXTENDED_WORK)
    }

    fn keeps_matrix_terms(&self) -> bool {
        *self == Self::Native
    }

    fn is_first_order(&self) -> bool {
        *self == Self::Scs
    }

    fn cone_cost(&self, settings: &Settings) -> Option<ConeCost> {
        match self {
            Self::Native | Self::Scs => settings.use_structure.then_some(ConeCost::Cubic),
            // It could not hold a large LMI in any other way.
            Self::Clarabel => Some(ConeCost::DenseBlock),
        }
    }

    fn work(&self, problem: &Problem) -> f64 {
        self.in_smaller_form(problem, |problem, _| match self {
            Self::Native => native::work(problem),
            Self::Clarabel => problem.work_of_sparse_factor() + problem.work_of_dense_cones(),
            Self::Scs => problem.work_of_projections(),
        })
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|backend| backend.name().eq_ignore_ascii_case(name.trim()));
        found
            .copied()
            .ok_or_else(|| Error::Argument(format!("there is no backend \"{name}\": use native, clarabel or scs")))
    }
}
