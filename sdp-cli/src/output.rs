//! Results as text and as JSON, with their exit codes.

use sdp_dsl::{Backend, Comparison, Error, Solution, Status, Var};
use serde_json::{Value, json};
use std::fmt::Write as _;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

/// Longer lists of constraints and unknowns are left to the JSON.
const MOST_ROWS: usize = 20;

pub struct Outcome {
    code: u8,
    text: String,
    json: Value,
    warnings: Vec<String>,
}

impl Outcome {
    pub fn bad_input(message: String) -> Self {
        Self { code: 2, text: String::new(), json: json!({"status": "failed", "message": message}), warnings: vec![] }
    }

    /// The input was understood, and has no answer.
    pub fn no_answer(status: &str, message: String) -> Self {
        Self { code: 1, text: String::new(), json: json!({"status": status, "message": message}), warnings: vec![] }
    }

    pub fn answer(text: String, json: Value) -> Self {
        Self { code: 0, text, json, warnings: vec![] }
    }

    pub fn with_warnings(self, warnings: Vec<String>) -> Self {
        Self { warnings, ..self }
    }

    pub fn of_solver_error(error: &Error) -> Self {
        match error {
            Error::TooLarge { .. } => Self::bad_input(format!("{error}; --memory-limit raises it")),
            Error::Backend(_) => Self::no_answer("failed", error.to_string()),
            _ => Self::bad_input(error.to_string()),
        }
    }

    pub fn of_run(backend: Backend, result: &Result<Solution, Error>, x: Var) -> Self {
        let mut outcome = match result {
            Ok(solution) => Self::of_solution(solution, x),
            Err(error) => Self::of_solver_error(error),
        };
        outcome.json["backend"] = backend.to_string().into();
        outcome
    }

    fn of_solution(solution: &Solution, x: Var) -> Self {
        let mut report = solution.report().clone();
        let x = solution.unchecked_value(x).ok().map(|x| x.as_slice().to_vec());
        let checks = report.constraints.iter();
        let checks =
            checks.map(|check| json!({"name": check.name, "margin": check.margin, "violation": check.violation}));
        let mut json = json!({
            "status": report.status.to_string(),
            "objective": solution.unchecked_objective(),
            "x": x,
            "method": report.method,
            "iterations": report.iterations,
            "seconds": report.time.as_secs_f64(),
            "primal_residual": report.primal_residual,
            "dual_residual": report.dual_residual,
            "gap": report.gap,
            "objective_error": report.objective_error,
            "constraints": checks.collect::<Vec<_>>(),
            "conflicts": report.conflicts,
        });
        let settled = matches!(report.status, Status::Optimal | Status::Infeasible | Status::Unbounded);
        if !settled {
            json["message"] = report.reason.clone().into();
        }
        let hidden = report.constraints.len().saturating_sub(MOST_ROWS);
        if hidden > 0 {
            report.constraints.sort_by(|a, b| b.violation.total_cmp(&a.violation));
            report.constraints.truncate(MOST_ROWS);
        }
        let mut text = format!("{report}\n");
        if hidden > 0 {
            let _ = writeln!(text, "and {hidden} blocks with no larger violation");
        }
        if let (Ok(objective), Some(x)) = (solution.objective(), x) {
            let shown: Vec<String> = x.iter().take(MOST_ROWS).map(|value| format!("{value:.7e}")).collect();
            let more = if x.len() > MOST_ROWS { " … (--json gives all)" } else { "" };
            let _ = writeln!(text, "objective {objective:.9e}\nx {}{more}", shown.join(" "));
        }
        Self { code: (!settled).into(), text, json, warnings: vec![] }
    }

    /// Its status, objective and x are those of the first backend with a checked answer.
    pub fn of_comparison(comparison: &Comparison, x: Var) -> Self {
        let (mut outcomes, mut warnings, text) = (Vec::new(), Vec::new(), format!("{comparison}\n"));
        for (backend, result) in comparison.results() {
            let outcome = outcomes.push_mut(Self::of_run(*backend, result, x));
            warnings.extend(outcome.json["message"].as_str().map(|message| format!("{backend}: {message}")));
        }
        let results: Vec<Value> = outcomes.iter().map(|outcome| outcome.json.clone()).collect();
        let best = (0..outcomes.len()).min_by_key(|&index| outcomes[index].code).unwrap_or(0);
        let mut outcome = Self { text, warnings, ..outcomes.swap_remove(best) };
        outcome.json["results"] = results.into();
        outcome
    }

    pub fn print(self, as_json: bool) -> ExitCode {
        let mut errors = std::io::stderr();
        self.warnings.iter().for_each(|warning| drop(writeln!(errors, "warning: {warning}")));
        if let Some(message) = self.json["message"].as_str() {
            let _ = writeln!(errors, "error: {message}");
        }
        let mut object = json!({"format": 1, "warnings": self.warnings});
        self.json.as_object().into_iter().flatten().for_each(|(key, value)| object[key] = value.clone());
        let text = if as_json { format!("{object}\n") } else { self.text };
        match std::io::stdout().write_all(text.as_bytes()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                let _ = writeln!(errors, "error: cannot write the result: {error}");
                ExitCode::from(2)
            }
            _ => ExitCode::from(self.code),
        }
    }
}
