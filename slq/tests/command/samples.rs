//! One log of 60 rows, in the forms in which users have it.

use crate::Desk;
use serde_json::Value;
use std::path::Path;

pub const XU: &str = "--states x --inputs u";

/// From NumPy's least squares and SciPy's Riccati solver.
const REFERENCE_GAIN: f64 = -0.629089;

/// t, x and u.
pub fn reference_rows() -> Vec<(u32, f64, f64)> {
    let row = |line: &str| {
        let fields: Vec<f64> = line.split(',').map(|field| field.parse().unwrap()).collect();
        (fields[0] as u32, fields[1], fields[2])
    };
    include_str!("../logs/ref.csv").lines().skip(1).map(row).collect()
}

pub fn lines(line: impl Fn(u32, f64, f64) -> String) -> String {
    reference_rows().into_iter().map(|(t, x, u)| line(t, x, u) + "\n").collect()
}

pub fn says(result: &Value, words: &str) -> bool {
    let texts = result["warnings"].as_array().unwrap().iter().chain([&result["message"]]);
    texts.filter_map(Value::as_str).any(|text| text.contains(words))
}

#[track_caller]
pub fn assert_reference(result: &Value) {
    let gain = result["gain"][0][0].as_f64().unwrap();
    assert!(result["transitions"] == 59 && (gain - REFERENCE_GAIN).abs() < 1e-6, "{result}");
}

#[track_caller]
pub fn assert_step(result: &Value, step: f64) {
    assert!((result["sample_time"].as_f64().unwrap() / step - 1.0).abs() < 1e-7, "{result}");
}

impl Desk {
    /// With the stored samples.
    pub fn with_samples() -> Self {
        let desk = Self(tempfile::TempDir::new().unwrap());
        for folder in ["logs", "plants", "written"] {
            for file in Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(folder).read_dir().unwrap().flatten() {
                std::fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
            }
        }
        desk
    }

    #[track_caller]
    pub fn learn(&self, arguments: &str) -> Value {
        self.json(&format!("learn {arguments} --method nominal"), 0)
    }

    /// Asserts the reference's gain as states, and that outputs of one lag give the same model.
    #[track_caller]
    pub fn reference(&self, arguments: &str) -> Value {
        let result = self.learn(arguments);
        assert_reference(&result);
        let outputs = self.learn(&format!("{} --lags 1 --q 1 --r 1", arguments.replace("--states", "--outputs")));
        let entry = |result: &Value, key: &str| result["model"][key][0][0].as_f64().unwrap();
        assert!(["A", "B"].iter().all(|key| (entry(&outputs, key) - entry(&result, key)).abs() < 1e-12), "{outputs}");
        assert_eq!(outputs["sample_time"], result["sample_time"]);
        result
    }

    #[track_caller]
    pub fn refuses(&self, arguments: &str, words: &str) {
        let result = self.json(arguments, 2);
        assert!(result["message"].as_str().unwrap().contains(words), "{result}");
    }
}
