//! Public test sets, from the folder that `SDP_TEST_DATA` names.

use crate::gallery::hinf_norm::hinf_norm;
use crate::gallery::hinf_state_feedback::{close_loop, synthesise};
use crate::support::{assert_near, data_json, data_names, data_path, distance, installed_backends, matrix};
use lmi_gallery::Outcome;
use sdp_dsl::{Backend, Model, Settings, Status, sdpa};
use sdp_lti::StateSpace;
use serde_json::Value;
use slq::DesignMethod::{Dual, Riccati, Sdp};
use slq::{Columns, Cost, Error, Fit, FitOptions, LearnMethod, LogReader, Options, PlantFile, WarningKind};
use std::fs::File;

macro_rules! with_data {
    ($($test:item)*) => { $(#[test] #[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")] $test)* };
}

fn plant_file(name: &str) -> Result<PlantFile, Error> {
    PlantFile::read(File::open(data_path(&format!("{name}.json"))).unwrap())
}

fn compleib(most_states: usize) -> Vec<(String, StateSpace, Value)> {
    let plants = data_names("compleib", ".json").into_iter().map(|name| {
        let file = data_json(&format!("compleib/{name}.json"));
        let [a, b, c, d] = ["A", "B1", "C1", "D11"].map(|key| matrix(&file[key]));
        (name, StateSpace { a, b, c, d }, file)
    });
    plants.filter(|(_, system, _)| system.a.nrows() <= most_states).collect()
}

fn h2_norm(StateSpace { a, b, c, .. }: &StateSpace, backend: Backend) -> Result<f64, sdp_dsl::Error> {
    let mut model = Model::new();
    let x = model.symmetric("X", a.nrows());
    model.constrain("Gramian", ((a * x).he() + b * b.transpose()).nsd())?;
    model.minimize(x.congruence(c.transpose()).trace());
    Ok(model.solve(backend)?.objective()?.sqrt())
}

fn fit_log(name: &str, columns: Columns) -> Result<(u64, Fit), Error> {
    let mut reader = LogReader::new(columns)?;
    reader.read(name, File::open(data_path(&format!("logs/{name}"))).unwrap())?;
    let data = reader.finish();
    Ok((data.transitions(), data.fit(&FitOptions::default())?))
}

/// Solves one file, and says whether the answer is settled. A settled answer must be right.
fn is_solved(file: &str, optimum: &str, tolerance: f64, backend: Backend) -> Outcome<bool> {
    let mut settings = Settings::default();
    settings.max_iterations = (backend == Backend::Scs).then_some(5000);
    let solution = sdpa::read(File::open(data_path(file))?)?.0.solve_with(backend, &settings)?;
    match solution.status() {
        Status::Optimal => {
            assert!((solution.objective()? - optimum.parse::<f64>()?).abs() <= tolerance, "{file} on {backend}")
        }
        Status::Infeasible => assert_eq!(optimum, "primal infeasible"),
        Status::Unbounded => assert_eq!(optimum, "dual infeasible"),
        _ => return Ok(false),
    }
    Ok(true)
}

with_data! {
    fn problems_3_and_4_give_scipys_l_p_and_h() -> Outcome {
        for name in ["paper/engine", "paper/unstable"] {
            let (file, expected) = (plant_file(name)?, data_json(&format!("{name}.expected.json")));
            for (backend, method) in installed_backends().into_iter().flat_map(|backend| [Sdp, Dual, Riccati].map(|method| (backend, method))) {
                let found = slq::design(&file.plant, &file.cost, method, &backend.into())?;
                for (value, key) in [(&found.gain, "gain"), (&found.p, "p"), (found.q_function.h(), "h")] {
                    assert_near(value, &matrix(&expected[key]), 1e-6);
                }
                approx::assert_relative_eq!(found.cost.unwrap(), expected["cost"].as_f64().unwrap(), max_relative = 1e-6);
            }
        }
        Ok(())
    }

    fn darex_is_solved_or_refused() -> Outcome {
        for (method, backend) in [(Riccati, Backend::Native), (Sdp, Backend::Native), (Sdp, Backend::Clarabel)] {
            let mut right = 0;
            for name in data_names("darex", ".expected.json") {
                let expected = data_json(&format!("darex/{name}.expected.json"));
                let gain = matrix(&expected["gain"]);
                if gain.ncols() > 20 && method == Sdp {
                    continue;
                }
                let found = plant_file(&format!("darex/{name}")).and_then(|file| slq::design(&file.plant, &file.cost, method, &backend.into()));
                let error = found.map(|found| distance(&found.gain, &gain));
                assert!(error.as_ref().is_ok_and(|&error| error < 1e-4) || error.is_err(), "{name}");
                let is_right = error.is_ok_and(|error| error < 1e-6);
                assert!(is_right || method == Sdp || expected["cost_psd"] == false, "{name}");
                right += usize::from(is_right);
            }
            println!("{method:?} on {backend}: {right} right");
            assert!(right >= if method == Riccati { 17 } else { 15 });
        }
        Ok(())
    }

    fn a_mode_that_no_input_reaches_is_found_among_sixty() -> Outcome {
        let file = plant_file("faults/verdicts/unreachable_mode")?;
        let error = slq::design(&file.plant, &file.cost, Sdp, &Options::default()).unwrap_err();
        assert!(matches!(error, Error::NotStabilizable(_)) && error.to_string().contains("1.000100"), "{error}");
        Ok(())
    }

    fn sdplib_gets_no_wrong_verdict() -> Outcome {
        let quick = ["control1", "hinf1", "hinf2", "hinf9", "infd1", "infp1", "qap5", "truss1", "truss2"];
        for row in std::fs::read_to_string(data_path("sdplib/optima.csv"))?.lines().skip(1) {
            let [name, _, _, optimum, status, last_digit] = row.split(',').collect::<Vec<_>>()[..] else { panic!("{row}") };
            for backend in installed_backends() {
                if status != "unreliable" && (backend == Backend::Native || quick.contains(&name)) {
                    let solved = is_solved(&format!("sdplib/{name}.dat-s"), optimum, last_digit.parse().unwrap_or(0.0), backend)?;
                    assert!(solved || backend != Backend::Native || status != "ok", "{name}");
                }
            }
        }
        Ok(())
    }

    fn problems_whose_multipliers_have_no_interior_are_solved() -> Outcome {
        assert!(is_solved("sdplib-large/gpp124-1.dat-s", "-7.3431", 1e-4, Backend::Native)?);
        assert!(is_solved("sdplib-large/gpp250-1.dat-s", "-15.445", 1e-3, Backend::Native)?);
        assert!(is_solved("sdplib-large/qap8.dat-s", "-757", 1.0, Backend::Native)?);
        Ok(())
    }

    fn a_guess_at_a_limit_is_reported_as_the_limit() -> Outcome {
        let (model, mut settings) = (sdpa::read(File::open(data_path("sdplib/theta1.dat-s"))?)?.0, Settings::default());
        settings.max_iterations = Some(2);
        for backend in installed_backends() {
            let reason = model.solve_with(backend, &settings)?.report().reason.clone();
            assert!(reason.starts_with("the iteration limit was reached") && !reason.contains("said"), "{reason}");
        }
        Ok(())
    }

    fn the_patterns_that_break_clarabels_defaults_are_solved() -> Outcome {
        for backend in installed_backends() {
            assert!(is_solved("sparse/pattern-a.dat-s", "60", 1e-5, backend)?);
            assert!(is_solved("sparse/pattern-b.dat-s", "61.230012", 1e-5, backend)?);
        }
        Ok(())
    }

    fn compleib_norms_are_right_or_reported() {
        for backend in [Backend::Native, Backend::Clarabel] {
            for (key, norm) in [("open_loop_hinf_norm", hinf_norm as fn(&StateSpace, Backend) -> _), ("open_loop_h2_norm", h2_norm)] {
                let (mut right, mut all) = (0, 0);
                for (name, system, file) in compleib(30) {
                    let Some(expected) = file[key].as_f64() else { continue };
                    all += 1;
                    match norm(&system, backend) {
                        Ok(found) => {
                            assert!((found / expected - 1.0).abs() < 1e-5, "{key} of {name} on {backend}: {found} for {expected}");
                            right += 1;
                        }
                        Err(error) => {
                            println!("{name}: {error}");
                            assert!(matches!(error, sdp_dsl::Error::NoValue { status: Status::Inaccurate | Status::Failed, .. }));
                        }
                    }
                }
                println!("{key} on {backend}: {right} of {all}");
                assert!(all == 14 && right >= if backend == Backend::Native { 14 } else { 13 });
            }
        }
    }

    fn compleib_state_feedback_keeps_its_promise() {
        for backend in [Backend::Native, Backend::Clarabel] {
            let (plants, mut solved) = (compleib(12), 0);
            for (name, open, file) in &plants {
                let (b2, d2) = (matrix(&file["B"]), matrix(&file["D12"]));
                match synthesise(open, &b2, &d2, backend) {
                    Ok((k, gamma)) => {
                        let closed = close_loop(open, &b2, &d2, &k).unwrap();
                        let norm = closed.hinf_norm().unwrap();
                        assert!(norm <= gamma, "{name}: {norm} for {gamma}");
                        solved += 1;
                    }
                    Err(error) => println!("{name}: {error}"),
                }
            }
            println!("state feedback on {backend}: {solved} of {}", plants.len());
            assert!(plants.len() == 44 && solved == 44);
        }
    }

    fn real_logs_give_their_gains_and_their_warnings() -> Outcome {
        let warns = |fit: &Fit, kind| fit.warnings().iter().any(|warning| warning.kind() == kind);
        for (name, expected) in data_json("logs/expected.json").as_object().unwrap() {
            let numbers = |key: &str| expected[key].as_array().unwrap().iter().map(Value::to_string);
            let (transitions, fit) = fit_log(name, Columns::new(numbers("states"), numbers("inputs")))?;
            let gain = matrix(&expected["gain"]);
            let cost = Cost::new(crate::support::eye(gain.ncols()), crate::support::eye(gain.nrows()))?.with_discount(0.99)?;
            assert_eq!(expected["transitions"], transitions);
            assert_near(&fit.learn(&cost, LearnMethod::Nominal, &Options::default())?.gain, &gain, 1e-5);
            if name.starts_with("tclab") || name.starts_with("cartpole") {
                assert!(warns(&fit, WarningKind::ModelMismatch));
                assert!(matches!(fit.certify(&cost, 0.95, &Options::default()), Err(Error::NotCertified(_))));
            }
        }
        let (_, step) = fit_log("tclab_kantor_step.csv", Columns::new(["T1", "T2"], ["Q1"]))?;
        assert!(warns(&step, WarningKind::PoorExcitation) && warns(&step, WarningKind::FewRows));
        Ok(())
    }
}
