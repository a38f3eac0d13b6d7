//! Plant files of `hinfsyn`, `h2syn` and `norm`.

use sdp_control::nalgebra::{self, DMatrix, stack};
use sdp_control::sdp_lti::StateSpace;
use sdp_control::{System, Time};
use sdp_files::{Schema, Table};
use std::io::Read;

/// A design's time grows as the cube of each size, and takes minutes here.
const MOST_SIGNALS: usize = 500;

const MATRICES: [&str; 12] = ["A", "B", "C", "D", "B1", "B2", "C1", "C2", "D11", "D12", "D21", "D22"];

/// Ours, MATLAB's and python-control's.
const SAMPLE_TIMES: [&str; 3] = ["sample_time", "Ts", "dt"];

const SCHEMA: Schema = Schema {
    full: &MATRICES,
    // Dampers and capacitors.
    common: &["b", "c", "d", "b1", "b2", "c1", "c2", "d11", "d12", "d21", "d22"],
    ..Schema::of(&[
        "A",
        "B",
        "C",
        "D",
        "B1",
        "B2",
        "C1",
        "C2",
        "D11",
        "D12",
        "D21",
        "D22",
        "time",
        "sample_time",
        "Ts",
        "dt",
    ])
};

/// A system from (w, u) to (z, y).
pub struct PlantFile {
    pub system: System,
    /// The lengths of y and u, if the file has B1 and C1.
    pub partition: Option<(usize, usize)>,
    pub warnings: Vec<String>,
}

/// The side of a B or a C that is not the states'. It is 0 if the key is not there.
fn signals(table: &Table, key: &str, n: usize) -> Result<usize, String> {
    let count = match table.get(key) {
        None => 0,
        Some(_) if key.starts_with('B') => table.columns_of(key, n),
        Some(_) => table.rows_of(key, n),
    };
    if count > MOST_SIGNALS {
        return Err(format!("{key} has {count} signals, and the limit is {MOST_SIGNALS}"));
    }
    Ok(count)
}

fn or_zero(table: &Table, key: &str, (rows, cols): (usize, usize)) -> Result<DMatrix<f64>, String> {
    Ok(table.matrix(key, (rows, cols))?.unwrap_or_else(|| DMatrix::zeros(rows, cols)))
}

fn whole(table: &Table, a: DMatrix<f64>) -> Result<StateSpace, String> {
    let n = a.nrows();
    let (inputs, outputs) = (signals(table, "B", n)?, signals(table, "C", n)?);
    let (b, c) = (table.required("B", (n, inputs))?, table.required("C", (outputs, n))?);
    Ok(StateSpace { a, b, c, d: or_zero(table, "D", (outputs, inputs))? })
}

fn partitioned(
    table: &Table,
    a: DMatrix<f64>,
    warnings: &mut Vec<String>,
) -> Result<(StateSpace, (usize, usize)), String> {
    let (n, has) = (a.nrows(), |key: &str| table.get(key).is_some());
    let (b2, c2) = (if has("B2") { "B2" } else { "B" }, if has("C2") { "C2" } else { "C" });
    // A D belongs with the B and the C beside it.
    let d22 = if has("D22") || has("B2") || has("C2") { "D22" } else { "D" };
    let unused: Vec<&str> =
        ["B", "C", "D"].into_iter().filter(|key| has(key) && ![b2, c2, d22].contains(key)).collect();
    if !unused.is_empty() {
        warnings.push(format!("{} was not used, since the file has the blocks B1, B2 and so on", unused.join(", ")));
    }
    let [w, u, z, y] = ["B1", b2, "C1", c2].map(|key| signals(table, key, n));
    let (w, u, z, y) = (w?, u?, z?, y?);
    let b = stack![table.required("B1", (n, w))?, or_zero(table, b2, (n, u))?];
    let c = stack![table.required("C1", (z, n))?; or_zero(table, c2, (y, n))?];
    let (d11, d12) = (or_zero(table, "D11", (z, w))?, or_zero(table, "D12", (z, u))?);
    let d = stack![d11, d12; or_zero(table, "D21", (y, w))?, or_zero(table, d22, (y, u))?];
    Ok((StateSpace { a, b, c, d }, (y, u)))
}

/// The key that gives one, and its value. Zero means continuous time, and MATLAB's −1 a step that is not specified.
fn sample_time(table: &Table) -> Result<Option<(&'static str, f64)>, String> {
    let mut found = None;
    for key in SAMPLE_TIMES {
        match (table.number(key)?, found) {
            (Some(step), Some((first, known))) if step != known => {
                return Err(format!("{first} is {known} and {key} is {step}; give one sample time"));
            }
            (Some(step), None) => found = Some((key, step)),
            _ => {}
        }
    }
    Ok(found.filter(|(_, step)| *step != 0.0).map(|(key, step)| (key, if step == -1.0 { 1.0 } else { step })))
}

fn timed(table: &Table, matrices: StateSpace, warnings: &mut Vec<String>) -> Result<System, String> {
    let system = match (table.choice("time", &["continuous", "discrete"])?, sample_time(table)?) {
        (Some("discrete"), None) => System::new(matrices, Time::Discrete(1.0)),
        (_, None) => System::new(matrices, Time::Continuous),
        (Some("continuous"), Some((_, step))) => {
            System::new(matrices, Time::Continuous).and_then(|own| own.sample(step))
        }
        (time, Some((key, step))) => {
            // A workspace may hold such a variable for another purpose.
            if time.is_none() && key != SAMPLE_TIMES[0] {
                warnings.push(format!(
                    "{key} is taken as the sample time, and the matrices as discrete; set time to \"discrete\" to confirm, or \
                     to \"continuous\" to have them sampled"
                ));
            }
            System::new(matrices, Time::Discrete(step))
        }
    };
    system.map_err(|error| error.to_string())
}

impl PlantFile {
    pub fn read(source: &mut dyn Read) -> Result<Self, String> {
        let mut remarks = Vec::new();
        let table = Table::read(source, &SCHEMA, &mut remarks)?;
        let mut warnings = remarks.into_iter().map(|remark| remark.message).collect();
        let n = table.extent("A").map_or(1, |(rows, _)| rows);
        if !(1..=MOST_SIGNALS).contains(&n) {
            return Err(format!("A has {n} rows; a plant has from 1 to {MOST_SIGNALS} states"));
        }
        let a = table.required("A", (n, n))?;
        let (matrices, partition) = if MATRICES[4..].iter().any(|key| table.get(key).is_some()) {
            partitioned(&table, a, &mut warnings).map(|(matrices, sizes)| (matrices, Some(sizes)))?
        } else {
            (whole(&table, a)?, None)
        };
        Ok(Self { system: timed(&table, matrices, &mut warnings)?, partition, warnings })
    }
}
