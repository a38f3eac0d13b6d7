//! The problems of `plant_problem` on COMPleib, against eigenvalues, SLICOT and Riccati equations.

use crate::support::{data_json, data_path, median};
use lmi_gallery::{Outcome, plant_problem};
use sdp_dsl::{Backend, Settings, Solution, Status};
use serde_json::Value;

/// The reference values are good to this relative error.
const TRUST: f64 = 1e-5;
/// From here on a run of Clarabel takes seconds, so it gets few. A time limit would make the count depend on the machine.
const MANY_STATES: usize = 20;
const MOST_SLOW_RUNS: usize = 5;

/// Whether the verdict is right, or `None` if there is none.
fn is_right(solution: &Solution, expected: &Value) -> Option<bool> {
    match (solution.status(), expected.as_f64()) {
        (Status::Inaccurate | Status::Failed, _) => None,
        (_, Some(optimum)) => Some(solution.objective().is_ok_and(|found| (found / optimum - 1.0).abs() <= TRUST)),
        (status, None) => Some(*expected == status.to_string()),
    }
}

fn solve(plant: &str, problem: &str, backend: Backend) -> Outcome<Solution> {
    let folder = if data_path(&format!("plants/{plant}.json")).exists() { "plants" } else { "compleib" };
    let (data, mut settings) = (data_json(&format!("{folder}/{plant}.json")), Settings::default());
    let is_slow = backend == Backend::Clarabel && data["A"].as_array().unwrap().len() >= MANY_STATES;
    settings.max_runs = is_slow.then_some(MOST_SLOW_RUNS);
    Ok(plant_problem(problem, &data)?.solve_with(backend, &settings)?)
}

/// How many of the problems on plants up to this size are right, and how many there are. None may be wrong.
fn count(backend: Backend, most_states: u64) -> Outcome<(usize, usize)> {
    let (mut right, mut runs) = (0, Vec::new());
    for (plant, answers) in data_json("plants/expected.json").as_object().unwrap() {
        let states = answers["n"].as_u64().unwrap();
        for (problem, expected) in answers.as_object().unwrap() {
            if problem != "n" && states <= most_states {
                let solution = solve(plant, problem, backend)?;
                let verdict = is_right(&solution, expected);
                assert_ne!(verdict, Some(false), "{problem} of {plant} on {backend}: {}", solution.report());
                right += usize::from(verdict.is_some());
                runs.push(solution.report().runs as f64);
            }
        }
    }
    println!("{backend}: {right} of {} right, median {} runs", runs.len(), median(runs.clone()));
    assert_eq!(median(runs.clone()), 1.0);
    Ok((right, runs.len()))
}

/// Their terms are 1e11 times the optimum and more, so double precision cannot confirm six digits. The optima are from the
/// Riccati equations, bisected in 80-digit arithmetic.
#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn the_ill_posed_designs_say_how_far_they_can_be_trusted() -> Outcome {
    for (problem, optimum) in [("hinf-feedback", 1_722_804.23), ("hinf-output", 1_722_882.33)] {
        let solution = solve("PAS", problem, Backend::Native)?;
        let (report, error) = (solution.report(), (solution.unchecked_objective().unwrap() - optimum).abs());
        assert!(
            report.reason.contains("ill-posed") && error <= report.objective_error && error < 1e-2 * optimum,
            "{report}"
        );
    }
    Ok(())
}

#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn all_plants_on_native() -> Outcome {
    assert!(matches!(count(Backend::Native, 30)?, (353.., 355)));
    Ok(())
}

#[test]
#[ignore = "takes a quarter of an hour, and needs SDP_TEST_DATA"]
fn all_plants_on_clarabel() -> Outcome {
    assert!(matches!(count(Backend::Clarabel, 30)?, (327.., 355)));
    Ok(())
}

#[test]
#[ignore = "takes some minutes, and needs SDP_TEST_DATA and SDP_PYTHON"]
fn the_smallest_plants_on_scs() -> Outcome {
    assert!(matches!(count(Backend::Scs, 4)?, (62.., 65)));
    Ok(())
}
