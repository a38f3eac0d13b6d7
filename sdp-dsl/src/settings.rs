//! Settings that mean the same on every backend.

use crate::Error;
use crate::tolerances::ACCEPTANCE;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

type Observer = Arc<dyn Fn(&Progress) + Send + Sync>;

/// How to solve. Start from the default, and set fields or chain the `with_` methods.
///
/// ```
/// let mut settings = sdp_dsl::Settings::default().with_tolerance(1e-7).with_threads(1);
/// settings.time_limit = Some(std::time::Duration::from_secs(5));
/// settings.on_progress(|progress| eprintln!("{progress}"));
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The relative accuracy asked of the backend. Default: 1e-9.
    pub tolerance: f64,
    /// The largest relative residual or gap, as recomputed on the model, that is still optimal. If you set it, the point
    /// may miss its constraints by as much, and a note says so. By default the point must be feasible, and the gap within
    /// 1e-6, or 100 times `tolerance` if that is more.
    pub acceptance: Option<f64>,
    /// A limit over all runs of the backend. Default: 200 a run for interior-point backends, 100,000 for SCS.
    pub max_iterations: Option<usize>,
    /// How often the backend may be run. With 1, a solve takes about the same time whatever its verdict, and gives fewer
    /// verdicts on hard problems. Default: about 16, and fewer for a large problem.
    pub max_runs: Option<usize>,
    /// Whether a further run may take seconds, and many times as long as all runs before it. Such a run, by the dense
    /// method or in extended precision, can settle a hard problem. Default: off.
    pub thorough: bool,
    /// A limit over the whole solve: set-up, all runs of the backend, and polishing. Default: none.
    pub time_limit: Option<Duration>,
    /// A problem estimated to need more bytes than this is refused. Default: 4 GB.
    pub memory_limit: u64,
    /// The threads of the native backend. With 1, no thread is started. Default: all cores.
    pub threads: Option<usize>,
    /// Turn this off if the model is already in units in which its solution is of order 1. Default: on.
    pub equilibrate: bool,
    /// Whether a built-in backend may restate the model, eliminate a variable or use a sparse normal matrix, where that is
    /// cheaper. Turn this off to compare with the plain method. Default: on.
    pub use_structure: bool,
    /// Once another thread sets this, the solve ends as it does at its time limit.
    #[doc(hidden)]
    pub stop: Option<Arc<AtomicBool>>,
    observer: Option<Observer>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: 1e-9,
            acceptance: None,
            max_iterations: None,
            max_runs: None,
            thorough: false,
            time_limit: None,
            memory_limit: 4_000_000_000,
            threads: None,
            equilibrate: true,
            use_structure: true,
            stop: None,
            observer: None,
        }
    }
}

macro_rules! setters {
    ($($method:ident($field:ident: $type:ty);)*) => {$(
        #[doc = concat!("These settings with [`", stringify!($field), "`](Self::", stringify!($field), ") set.")]
        #[must_use]
        pub fn $method(self, $field: $type) -> Self {
            Self { $field: $field.into(), ..self }
        }
    )*};
}

impl Settings {
    setters! {
        with_tolerance(tolerance: f64);
        with_acceptance(acceptance: f64);
        with_max_iterations(max_iterations: usize);
        with_max_runs(max_runs: usize);
        with_thorough(thorough: bool);
        with_time_limit(time_limit: Duration);
        with_memory_limit(memory_limit: u64);
        with_threads(threads: usize);
        with_equilibrate(equilibrate: bool);
        with_use_structure(use_structure: bool);
    }

    /// Calls `observer` after each iteration. SCS reports only its last. Without an observer a solve is silent.
    pub fn on_progress(&mut self, observer: impl Fn(&Progress) + Send + Sync + 'static) {
        self.observer = Some(Arc::new(observer));
    }

    /// For backends: passes on the state after an iteration.
    pub fn notify(&self, iteration: usize, primal_residual: f64, dual_residual: f64, gap: f64) {
        if let Some(observer) = &self.observer {
            observer(&Progress { iteration, primal_residual, dual_residual, gap });
        }
    }

    #[doc(hidden)]
    pub fn is_stopped(&self) -> bool {
        self.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    pub(crate) fn accepted_error(&self) -> f64 {
        self.acceptance.unwrap_or((100.0 * self.tolerance).clamp(ACCEPTANCE, 0.1))
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        for (name, value) in [("tolerance", self.tolerance), ("acceptance", self.accepted_error())] {
            if !(value > 0.0 && value <= 0.1) {
                return Err(Error::Argument(format!("the {name} must be above 0 and at most 0.1, not {value}")));
            }
        }
        if self.threads == Some(0) || self.max_iterations == Some(0) {
            return Err(Error::Argument("the number of threads and the iteration limit must be at least 1".into()));
        }
        if self.max_runs == Some(0) {
            return Err(Error::Argument("the limit on runs must be at least 1".into()));
        }
        Ok(())
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("tolerance", &self.tolerance)
            .field("acceptance", &self.acceptance)
            .field("max_iterations", &self.max_iterations)
            .field("max_runs", &self.max_runs)
            .field("thorough", &self.thorough)
            .field("time_limit", &self.time_limit)
            .field("memory_limit", &self.memory_limit)
            .field("threads", &self.threads)
            .field("equilibrate", &self.equilibrate)
            .field("use_structure", &self.use_structure)
            .finish_non_exhaustive()
    }
}

/// A backend's own measures after an iteration, on the scaled problem. It prints as one line.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Counted from 0 in each run of the backend.
    pub iteration: usize,
    /// How far the constraints are from holding.
    pub primal_residual: f64,
    /// How far the multipliers are from stationarity.
    pub dual_residual: f64,
    /// The distance between the primal and dual objectives.
    pub gap: f64,
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { iteration, primal_residual, dual_residual, gap } = self;
        write!(f, "iteration {iteration:3}  primal {primal_residual:8.1e}  dual {dual_residual:8.1e}  gap {gap:8.1e}")
    }
}
