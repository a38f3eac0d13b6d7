//! One model on every backend.

use crate::{Backend, Error, Model, Settings, Solution};
use std::fmt;

/// What each backend made of one model. It prints as the table of `sdp compare`.
///
/// To choose the backends, or settings for each, collect it from pairs of a backend and its result.
#[derive(Debug)]
pub struct Comparison(Vec<(Backend, Result<Solution, Error>)>);

impl Comparison {
    /// In the order in which they ran. An error says why a backend gave no solution, as when it is not installed.
    pub fn results(&self) -> &[(Backend, Result<Solution, Error>)] {
        &self.0
    }
}

impl FromIterator<(Backend, Result<Solution, Error>)> for Comparison {
    fn from_iter<T: IntoIterator<Item = (Backend, Result<Solution, Error>)>>(results: T) -> Self {
        Self(results.into_iter().collect())
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("backend   status             objective    primal      dual       gap  iterations   seconds")?;
        let figure = |value: f64, digits: usize| if value.is_nan() { "-".into() } else { format!("{value:.digits$e}") };
        for (backend, result) in &self.0 {
            let (solution, report) = match result {
                Ok(solution) => (solution, solution.report()),
                Err(error) => {
                    write!(f, "\n{backend:8}  not run: {error}")?;
                    continue;
                }
            };
            let objective = figure(solution.unchecked_objective().unwrap_or(f64::NAN), 9);
            let [primal, dual, gap] =
                [report.primal_residual, report.dual_residual, report.gap].map(|value| figure(value, 1));
            let (status, iterations, seconds) = (report.status, report.iterations, report.time.as_secs_f64());
            write!(f, "\n{backend:8}  {status:10}  {objective:>16}  {primal:>8}  {dual:>8}  {gap:>8}")?;
            write!(f, "  {iterations:10}  {seconds:8.3}")?;
        }
        Ok(())
    }
}

impl Model {
    /// Solves with each built-in backend in turn, with the default [`Settings`], and checks each answer.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// model.constrain("bound", t.geq(1))?;
    /// model.minimize(t);
    /// let comparison = model.compare()?;
    /// println!("{comparison}");
    /// assert!(comparison.to_string().contains("native    optimal"));
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the model has a mistake. A backend that is missing, or for which it is too large, only gets a row that says so.
    pub fn compare(&self) -> Result<Comparison, Error> {
        self.compare_with(&Settings::default())
    }

    /// The same with the given settings. Each backend has their limits to itself. Clarabel and SCS can take hours on a large
    /// model, so give those a time limit.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// let settings = sdp_dsl::Settings::default().with_time_limit(std::time::Duration::from_secs(60));
    /// assert_eq!(model.compare_with(&settings)?.results().len(), 3);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Model::compare`], and for settings that make no sense.
    pub fn compare_with(&self, settings: &Settings) -> Result<Comparison, Error> {
        settings.validate()?;
        self.program()?;
        Ok(Backend::ALL.iter().map(|&backend| (backend, self.solve_with(backend, settings))).collect())
    }
}
