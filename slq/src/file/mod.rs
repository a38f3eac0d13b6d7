//! Plant files.

pub(crate) mod document;
pub(crate) mod format;
#[cfg(feature = "mat")]
pub(crate) mod mat;
mod script;
mod table;
pub(crate) mod text;
mod workspace;

#[cfg(not(feature = "mat"))]
pub(crate) mod mat {
    pub fn read(_: &[u8]) -> Result<Vec<(String, super::Node)>, String> {
        Err("this is a MAT file, and slq was built without the feature `mat`".into())
    }
}

use crate::plant::require_sizes;
use crate::{Cost, Error, Matrix, Plant, Sensor, Warning, WarningKind};
use document::Node;
use std::io::Read;
use table::{KEYS, Table};

const SENSOR_KEYS: [&str; 3] = ["C", "noise", "delay"];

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
    pub fn read(source: impl Read) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let mut table = Table::read(source, &mut warnings)?;
        let (n, m) = table.sizes();
        require_sizes(n, m)?;
        let (a, b, sample_time) =
            (table.required("A", (n, n))?, table.required("B", (n, m))?, table.number("sample_time")?);
        let mut plant = match (table.is_continuous()?, sample_time) {
            (_, Some(time)) if time <= 0.0 => {
                return Err(Error::Input(format!("sample_time must be positive, not {time}")));
            }
            (true, Some(time)) => Plant::zero_order_hold(a, b, time)?,
            (true, None) => return Err(Error::Input("a continuous plant needs the key sample_time".into())),
            (false, _) => Plant::new(a, b)?,
        };
        if sample_time.is_some() && table.get("time").is_none() {
            let message = "there is a sample_time but no time, so A and B are taken as discrete; set time to \"continuous\" or \"discrete\"";
            warnings.push(Warning::new(WarningKind::Ignored, message));
        }
        if let Some(noise) = table.matrix("noise", (n, n))? {
            plant = plant.with_noise(noise)?;
        }
        let mean = match table.extent("x0_mean") {
            Some((1, Some(_))) => table.matrix("x0_mean", (1, n))?,
            _ => table.matrix("x0_mean", (n, 1))?,
        };
        let covariance = table.matrix("x0_cov", (n, n))?;
        if mean.is_some() || covariance.is_some() {
            let mean = mean.map_or(vec![0.0; n], |mean| mean.as_slice().to_vec());
            plant = plant.with_initial_state(mean.into(), covariance.unwrap_or(Matrix::zeros(n, n)))?;
        }
        let cost = table.weights(n, m)?;
        let sensor = match table.take("sensor") {
            Some(node @ Node::Table(_)) => {
                let sensor = Table::new(node, &SENSOR_KEYS, &mut warnings).and_then(|table| table.sensor(n));
                Some(sensor.map_err(|error| Error::Input(format!("sensor: {error}")))?)
            }
            None | Some(Node::Null) => None,
            // It may be a note of the user's, such as the sensor's name.
            Some(_) => {
                let message = format!("sensor is no table with the keys {}, and was not used", SENSOR_KEYS.join(", "));
                warnings.push(Warning::new(WarningKind::Ignored, message));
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
            let [a, b] = Table::new(direction, &KEYS[..2], &mut warnings)
                .and_then(|direction| Ok([direction.matrix("A", (n, n))?, direction.matrix("B", (n, m))?]))
                .map_err(|error| Error::Input(format!("multiplicative noise {count}: {error}")))?;
            plant =
                plant.with_multiplicative_noise(a.unwrap_or(Matrix::zeros(n, n)), b.unwrap_or(Matrix::zeros(n, m)))?;
        }
        Ok(Self { plant, cost, sample_time, sensor, warnings })
    }

    /// Reads only the cost, for a plant of known size; A and B need not be there.
    ///
    /// # Errors
    /// As [`PlantFile::read`].
    pub fn read_cost(source: impl Read, states: usize, inputs: usize) -> Result<(Cost, Vec<Warning>), Error> {
        let mut warnings = Vec::new();
        require_sizes(states, inputs)?;
        Ok((Table::read(source, &mut warnings)?.weights(states, inputs)?, warnings))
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
    let packed: String = text.split_whitespace().collect();
    // To MATLAB these would be the pieces of one long row.
    let is_list_of_rows = packed.starts_with("[[") && packed.ends_with("]]") && !packed.contains(';');
    let rows = text.split(']').map(|piece| piece.trim_start().trim_start_matches(',')).collect::<Vec<_>>().join("];");
    script::matrix(if is_list_of_rows { &rows } else { text }).map_err(Error::Input)
}
