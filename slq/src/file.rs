//! Plant files.

use crate::linalg::solve;
use crate::plant::require_sizes;
use crate::{Cost, Error, Matrix, Plant, Sensor, Warning};
use sdp_files::{Node, Remark, RemarkKind, Schema, Table};
use std::io::Read;

const SCHEMA: Schema = Schema {
    keys: &[
        "A",
        "B",
        "Q",
        "R",
        "S",
        "discount",
        "time",
        "sample_time",
        "noise",
        "x0_mean",
        "x0_cov",
        "multiplicative",
        "sensor",
    ],
    full: &["A", "S"],
    hints: &[
        ("N", "name it S if it is the cross weight"),
        ("s", "name it S if it is the cross weight"),
        ("Ts", "name it sample_time if it is the sample time"),
        ("r", "the key of the discount is \"discount\""),
    ],
    common: &["s"],
    noted: &["K", "N"],
};

const SENSOR: Schema = Schema::of(&["C", "noise", "delay"]);
const DIRECTION: Schema = Schema { full: &["A"], ..Schema::of(&["A", "B"]) };

/// MATLAB saves all digits, so an equation that holds there holds to this share of its terms.
const HOLDS: f64 = 1e-7;

/// The readers' errors are all about their input.
fn input<T>(read: Result<T, String>) -> Result<T, Error> {
    read.map_err(Error::Input)
}

fn sizes(table: &Table) -> (usize, usize) {
    let n = ["A", "B", "Q"].iter().find_map(|key| table.extent(key)).map_or(1, |(rows, _)| rows);
    (n, table.columns_of("B", n))
}

/// Whether S is the solution of the Riccati equation, as it is after `[K, S, e] = dlqr(A, B, Q, R, N)` or `lqr`. It then
/// gives that gain; or it satisfies that equation with more digits than are typed, since round numbers may do so by chance.
fn is_riccati_solution(table: &Table, n: usize, m: usize) -> Option<bool> {
    let get = |key: &str, rows: usize, cols: usize| table.matrix(key, (rows, cols)).ok().flatten();
    let (a, b, q, r, s) = (get("A", n, n)?, get("B", n, m)?, get("Q", n, n)?, get("R", m, m)?, get("S", n, n)?);
    let agree =
        |one: &Matrix, other: &Matrix| s.norm() > 0.0 && (one - other).norm() <= HOLDS * (one.norm() + other.norm());
    let is_computed = s.iter().any(|entry| format!("{entry:.6e}").parse() != Ok(*entry));
    let holds = |cross: Matrix| {
        // The gain is price⁻¹·pull, and the equation is change + Q = pullᵀ·gain.
        let discrete = (&r + b.transpose() * &s * &b, b.transpose() * &s * &a, a.transpose() * &s * &a - &s);
        let continuous = (r.clone(), b.transpose() * &s, a.transpose() * &s + &s * &a);
        [discrete, continuous].into_iter().any(|(price, pull, change)| {
            let pull = pull + cross.transpose();
            solve(&price, &pull).is_some_and(|gain| {
                let solves = is_computed && agree(&(change + &q), &(pull.transpose() * &gain));
                solves || get("K", m, n).is_some_and(|k| agree(&k, &gain))
            })
        })
    };
    Some([Matrix::zeros(n, m)].into_iter().chain(get("N", n, m)).any(holds))
}

fn weights(table: &mut Table, n: usize, m: usize, remarks: &mut Vec<Remark>) -> Result<Cost, Error> {
    if is_riccati_solution(table, n, m) == Some(true) {
        table.take("S");
        let message = "S was not used: it is the solution of the Riccati equation, as dlqr and lqr return it, and no cross weight";
        remarks.push(Remark { kind: RemarkKind::Ignored, message: message.into() });
    }
    let cost = Cost::new(input(table.required("Q", (n, n)))?, input(table.required("R", (m, m)))?)?;
    let cost = cost.with_cross_weight(input(table.matrix("S", (n, m)))?.unwrap_or(Matrix::zeros(n, m)))?;
    cost.with_discount(input(table.number("discount"))?.unwrap_or(1.0))
}

/// A sensor on n states.
fn sensor(table: &Table, n: usize) -> Result<Sensor, Error> {
    let outputs = table.rows_of("C", n);
    let sensor = Sensor::new(input(table.matrix("C", (outputs, n)))?.unwrap_or(Matrix::identity(n, n)))?;
    let delay = input(table.number("delay"))?.unwrap_or(0.0);
    if delay < 0.0 || delay.fract() != 0.0 {
        return Err(Error::Input(format!("delay must be a whole number of steps, 0 or more, not {delay}")));
    }
    let noise = input(table.matrix("noise", (outputs, outputs)))?.unwrap_or(Matrix::zeros(outputs, outputs));
    sensor.with_noise(noise)?.with_delay(delay as usize)
}

/// A plant and its cost, from JSON, TOML, MATLAB's assignments or a MAT file.
///
/// ```
/// let file = slq::PlantFile::read("A = [[1, 1], [0, 1]]\nB = [0, 1]\nQ = 1\nR = 0.1".as_bytes())?;
/// assert_eq!((file.plant.states(), file.plant.inputs()), (2, 1));
/// # Ok::<(), slq::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlantFile {
    /// In discrete time.
    pub plant: Plant,
    /// With its discount.
    pub cost: Cost,
    /// If the file gives one.
    pub sample_time: Option<f64>,
    /// What a simulation logs in place of the state, if the file says.
    pub sensor: Option<Sensor>,
    /// About keys that were not used.
    pub warnings: Vec<Warning>,
}

impl PlantFile {
    /// The contents tell the format. Text may be UTF-8, UTF-16 or Windows-1252. The case of keys does not matter.
    ///
    /// # Errors
    /// [`Error::Input`], naming the line or the key, row and column.
    pub fn read(mut source: impl Read) -> Result<Self, Error> {
        let mut remarks = Vec::new();
        let mut table = input(Table::read(&mut source, &SCHEMA, &mut remarks))?;
        let (n, m) = sizes(&table);
        require_sizes(n, m)?;
        let (a, b, sample_time) = (
            input(table.required("A", (n, n)))?,
            input(table.required("B", (n, m)))?,
            input(table.number("sample_time"))?,
        );
        let mut plant =
            match (input(table.choice("time", &["continuous", "discrete"]))? == Some("continuous"), sample_time) {
                (_, Some(time)) if time <= 0.0 => {
                    return Err(Error::Input(format!("sample_time must be positive, not {time}")));
                }
                (true, Some(time)) => Plant::zero_order_hold(a, b, time)?,
                (true, None) => return Err(Error::Input("a continuous plant needs the key sample_time".into())),
                (false, _) => Plant::new(a, b)?,
            };
        if sample_time.is_some() && table.get("time").is_none() {
            let message = "there is a sample_time but no time, so A and B are taken as discrete; set time to \"continuous\" or \"discrete\"";
            remarks.push(Remark { kind: RemarkKind::Ignored, message: message.into() });
        }
        if let Some(noise) = input(table.matrix("noise", (n, n)))? {
            plant = plant.with_noise(noise)?;
        }
        let mean = match table.extent("x0_mean") {
            Some((1, Some(_))) => input(table.matrix("x0_mean", (1, n)))?,
            _ => input(table.matrix("x0_mean", (n, 1)))?,
        };
        let covariance = input(table.matrix("x0_cov", (n, n)))?;
        if mean.is_some() || covariance.is_some() {
            let mean = mean.map_or(vec![0.0; n], |mean| mean.as_slice().to_vec());
            plant = plant.with_initial_state(mean.into(), covariance.unwrap_or(Matrix::zeros(n, n)))?;
        }
        let cost = weights(&mut table, n, m, &mut remarks)?;
        let sensor = match table.take("sensor") {
            Some(node @ Node::Table(_)) => {
                let sensor = input(Table::new(node, &SENSOR, &mut remarks)).and_then(|table| sensor(&table, n));
                Some(sensor.map_err(|error| Error::Input(format!("sensor: {error}")))?)
            }
            None | Some(Node::Null) => None,
            // It may be a note of the user's, such as the sensor's name.
            Some(_) => {
                let message = format!("sensor is no table with the keys {}, and was not used", SENSOR.keys.join(", "));
                remarks.push(Remark { kind: RemarkKind::Ignored, message });
                None
            }
        };
        let directions = match table.take("multiplicative") {
            Some(Node::List(directions)) if directions.len() <= 100 => directions,
            Some(single @ Node::Table(_)) => vec![single],
            None | Some(Node::Null) => vec![],
            _ => {
                return Err(Error::Input(
                    "multiplicative must be a list of up to 100 tables with the keys A and B".into(),
                ));
            }
        };
        for (count, direction) in (1..).zip(directions) {
            let [a, b] = Table::new(direction, &DIRECTION, &mut remarks)
                .and_then(|direction| Ok([direction.matrix("A", (n, n))?, direction.matrix("B", (n, m))?]))
                .map_err(|error| Error::Input(format!("multiplicative noise {count}: {error}")))?;
            plant =
                plant.with_multiplicative_noise(a.unwrap_or(Matrix::zeros(n, n)), b.unwrap_or(Matrix::zeros(n, m)))?;
        }
        Ok(Self { plant, cost, sample_time, sensor, warnings: remarks.into_iter().map(Warning::from).collect() })
    }

    /// Reads only the cost, for a plant of known size; A and B need not be there.
    ///
    /// # Errors
    /// As [`PlantFile::read`].
    pub fn read_cost(mut source: impl Read, states: usize, inputs: usize) -> Result<(Cost, Vec<Warning>), Error> {
        let mut remarks = Vec::new();
        require_sizes(states, inputs)?;
        let mut table = input(Table::read(&mut source, &SCHEMA, &mut remarks))?;
        let cost = weights(&mut table, states, inputs, &mut remarks)?;
        Ok((cost, remarks.into_iter().map(Warning::from).collect()))
    }
}

/// Reads a matrix as MATLAB writes it, with or without its outer brackets; or a list of rows as in JSON.
///
/// ```
/// use slq::nalgebra::{self, dmatrix};
///
/// assert_eq!(slq::parse_matrix("[2 1; 1 2] / 2")?, dmatrix![1.0, 0.5; 0.5, 1.0]);
/// assert_eq!(slq::parse_matrix("10, 1")?, dmatrix![10.0, 1.0]);
/// # Ok::<(), slq::Error>(())
/// ```
///
/// # Errors
/// [`Error::Input`], with what was expected and what was found.
pub fn parse_matrix(text: &str) -> Result<Matrix, Error> {
    input(sdp_files::parse_matrix(text))
}
