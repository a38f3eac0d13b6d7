//! `slq design --backend all`.

use super::args::{DesignArgs, DesignChoice};
use super::design;
use super::flags::with_flags;
use super::inputs::Inputs;
use super::report::{Report, classify};
use crate::{Error, Options};
use sdp_dsl::Backend;
use serde_json::{Value, json};
use std::time::Instant;

fn entries(gain: &Value) -> impl Iterator<Item = f64> {
    gain.as_array().into_iter().flatten().filter_map(Value::as_array).flatten().filter_map(Value::as_f64)
}

/// ‖gain − reference‖/‖reference‖.
fn distance(gain: &Value, reference: &Value) -> f64 {
    let length = |numbers: &mut dyn Iterator<Item = f64>| numbers.fold(0.0, f64::hypot);
    let difference = length(&mut entries(gain).zip(entries(reference)).map(|(own, other)| own - other));
    difference / length(&mut entries(reference)).max(f64::MIN_POSITIVE)
}

fn table(results: &[Value]) -> String {
    let mut text = "backend   status             gain error  from the first  iterations   seconds\n".to_string();
    for result in results {
        let word = |key: &str| result[key].as_str().unwrap_or_default();
        let [error, distance] = ["gain_error", "gain_distance"]
            .map(|key| result[key].as_f64().map_or("-".into(), |value| format!("{value:.1e}")));
        let iterations = result["iterations"].as_u64().map_or("-".into(), |count| count.to_string());
        let (backend, status, seconds) = (word("backend"), word("status"), result["seconds"].as_f64().unwrap_or(0.0));
        text += &format!("{backend:8}  {status:17}  {error:>10}  {distance:>14}  {iterations:>10}  {seconds:8.3}\n");
    }
    text
}

/// The report and the files are those of the first backend that gives a design. The table of all follows.
pub fn run(args: &DesignArgs, options: &Options, inputs: &Inputs, report: &mut Report) -> Result<(), Error> {
    if args.method == DesignChoice::Riccati {
        return Err(Error::Input("--method riccati uses no backend, so --backend all has nothing to compare".into()));
    }
    let file = design::read(args, inputs, report)?;
    let (mut results, mut failures, mut chosen) = (Vec::new(), Vec::new(), None::<Report>);
    for &backend in Backend::ALL {
        let (mut own, mut options) =
            (Report { warnings: report.warnings.clone(), ..Report::default() }, options.clone());
        options.backend = backend;
        let started = Instant::now();
        let outcome = design::design(args, file.clone(), &options, &mut own);
        let seconds = started.elapsed().as_secs_f64();
        let result = results.push_mut(json!({"backend": backend.to_string(), "status": "optimal", "seconds": seconds}));
        match outcome {
            // No backend can mend the input.
            Err(error) if classify(&error).0 == "invalid_input" => return Err(error),
            Err(error) => {
                (result["status"], result["message"]) = (classify(&error).0.into(), with_flags(&error).into());
                failures.push((backend, error));
            }
            Ok(()) => {
                for key in ["gain", "gain_error", "iterations"] {
                    own.json.get(key).inspect(|&value| result[key] = value.clone());
                }
                let first = chosen.get_or_insert(own).json.get("gain").unwrap_or(&Value::Null);
                result["gain_distance"] = distance(&result["gain"], first).into();
            }
        }
    }
    let outcome = chosen.map(|chosen| *report = chosen).ok_or_else(|| failures.remove(0).1);
    report.warnings.extend(failures.iter().map(|(backend, error)| format!("{backend}: {}", with_flags(error))));
    report.text += &format!("\n{}", table(&results));
    report.set("results", results);
    outcome
}
