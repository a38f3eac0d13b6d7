//! The methods of a model that solve it.

use super::Search;
use crate::{Backend, Error, Model, Settings, Solution, Solver};

impl Backend {
    /// The backends that a flag asks for: the one of this name, or for `all` every one that is installed.
    ///
    /// ```
    /// use sdp_dsl::Backend;
    ///
    /// assert_eq!(Backend::selected("scs")?, [Backend::Scs]);
    /// assert!(Backend::selected("all")?.contains(&Backend::Native));
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such backend.
    pub fn selected(name: &str) -> Result<Vec<Self>, Error> {
        if !name.trim().eq_ignore_ascii_case("all") {
            return Ok(vec![name.parse()?]);
        }
        let is_installed = |backend: &Self| !matches!(Model::new().solve(backend), Err(Error::Unavailable(_)));
        Ok(Self::ALL.iter().copied().filter(is_installed).collect())
    }
}

impl Model {
    /// Solves with the default [`Settings`], and checks the answer.
    ///
    /// ```
    /// # use sdp_dsl::{Backend, Status};
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// model.minimize(t);
    /// assert_eq!(model.solve(Backend::default())?.status(), Status::Unbounded);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the model has a mistake or is too large, or the backend is missing or breaks down. A problem that is infeasible
    /// or could not be solved accurately is no error: see [`Solution::status`].
    pub fn solve(&self, backend: impl Solver) -> Result<Solution, Error> {
        self.solve_with(backend, &Settings::default())
    }

    /// Solves with the given settings, and checks the answer.
    ///
    /// ```
    /// # use sdp_dsl::{Backend, Status};
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// model.constrain("bound", t.geq(1))?;
    /// let settings = sdp_dsl::Settings::default().with_tolerance(1e-7).with_threads(1);
    /// assert_eq!(model.solve_with(Backend::Native, &settings)?.status(), Status::Optimal);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Model::solve`], and for settings that make no sense.
    pub fn solve_with(&self, backend: impl Solver, settings: &Settings) -> Result<Solution, Error> {
        Search::new(&backend, settings)?.finish(self)
    }
}
