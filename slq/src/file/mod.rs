//! Plant files.

mod document;
pub(crate) mod text;

use crate::plant::require_sizes;
use crate::{Cost, Error, Matrix, Plant, Sensor, Warning, WarningKind};
use document::Node;
use std::io::Read;

const LARGEST_FILE: u64 = 32 << 20;

const KEYS: [&str; 13] = [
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
];

const SENSOR_KEYS: [&str; 3] = ["C", "noise", "delay"];

/// A plant and its cost, from JSON or TOML.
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

/// The entries of a table, by their canonical key.
struct Table(Vec<(&'static str, Node)>);

impl Table {
    fn new(node: Node, keys: &[&'static str], warnings: &mut Vec<Warning>) -> Result<Self, Error> {
        let Node::Table(entries) = node else {
            return Err(Error::Input(format!("expected a table with the keys {}", keys.join(", "))));
        };
        let plain = |key: &str| key.to_lowercase().replace(|c: char| c.is_whitespace() || "_-\u{FEFF}".contains(c), "");
        let mut table = Self(vec![]);
        for (given, value) in entries {
            match keys.iter().find(|key| plain(key) == plain(&given)) {
                Some(key) if table.0.iter().any(|(known, _)| known == key) => {
                    let hint = if *key == "R" { "; the key of the discount is \"discount\"" } else { "" };
                    return Err(Error::Input(format!(
                        "the key {key} is given twice, the second time as {given:?}{hint}"
                    )));
                }
                Some(key) => table.0.push((key, value)),
                None if warnings.len() < 20 => {
                    let message =
                        format!("the key {given:?} is unknown and was not used; the keys are {}", keys.join(", "));
                    warnings.push(Warning::new(WarningKind::Ignored, message));
                }
                None => {}
            }
        }
        Ok(table)
    }

    fn read(source: impl Read, warnings: &mut Vec<Warning>) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        let read = text::transcoded(source).and_then(|source| source.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
        if read.map_err(|error| Error::Input(error.to_string()))? as u64 > LARGEST_FILE {
            return Err(Error::Input(format!("a plant file may have up to {} MiB", LARGEST_FILE >> 20)));
        }
        Self::new(document::parse(&text::decode(&bytes)).map_err(Error::Input)?, &KEYS, warnings)
    }

    fn get(&self, key: &str) -> Option<&Node> {
        self.0.iter().find(|(known, value)| *known == key && !matches!(value, Node::Null)).map(|(_, value)| value)
    }

    fn number(&self, key: &str) -> Result<Option<f64>, Error> {
        self.get(key).map(|node| number(node, || key.into())).transpose()
    }

    /// The rows of a list, and the length of its first row.
    fn extent(&self, key: &str) -> Option<(usize, Option<usize>)> {
        let Node::List(rows) = self.get(key)? else { return None };
        Some((rows.len(), if let Some(Node::List(first)) = rows.first() { Some(first.len()) } else { None }))
    }

    /// A number is a multiple of the identity. A flat list is a vector, or else a diagonal.
    fn matrix(&self, key: &str, (rows, cols): (usize, usize)) -> Result<Option<Matrix>, Error> {
        let wrong = |found: String| Error::Input(format!("{key} must be {rows}×{cols}, but {found}"));
        let numbers = |items: &[Node], place: &dyn Fn(usize) -> String| {
            items
                .iter()
                .enumerate()
                .map(|(at, item)| number(item, || place(at + 1)))
                .collect::<Result<Vec<f64>, Error>>()
        };
        let items = match self.get(key) {
            None => return Ok(None),
            Some(Node::List(items)) => items,
            Some(node) => {
                return match number(node, || key.into())? {
                    value if rows == cols || value == 0.0 => Ok(Some(value * Matrix::identity(rows, cols))),
                    _ => Err(wrong("it is one number, which stands only for a square matrix".into())),
                };
            }
        };
        if !items.iter().any(|item| matches!(item, Node::List(_))) {
            let values = numbers(items, &|at| format!("{key}, entry {at}"))?;
            return match values.len() {
                count if count == rows * cols && rows.min(cols) == 1 => Ok(Some(Matrix::from_vec(rows, cols, values))),
                count if (count, count) == (rows, cols) && !["A", "S"].contains(&key) => {
                    Ok(Some(Matrix::from_diagonal(&values.into())))
                }
                count => Err(wrong(format!("it is a flat list of {count} numbers; write a list of rows"))),
            };
        }
        if items.len() != rows {
            return Err(wrong(format!("it has {} rows", items.len())));
        }
        let mut values = Vec::new();
        for (row, item) in (1..).zip(items) {
            match item {
                Node::List(entries) if entries.len() == cols => {
                    values.extend(numbers(entries, &|col| format!("{key}, row {row}, column {col}"))?);
                }
                Node::List(entries) => return Err(wrong(format!("row {row} has {} entries", entries.len()))),
                _ => return Err(wrong(format!("row {row} is not a list"))),
            }
        }
        Ok(Some(Matrix::from_row_slice(rows, cols, &values)))
    }

    fn required(&self, key: &str, shape: (usize, usize)) -> Result<Matrix, Error> {
        self.matrix(key, shape)?.ok_or_else(|| Error::Input(format!("the key {key} is missing")))
    }

    fn sizes(&self) -> (usize, usize) {
        let n = ["A", "B", "Q"].iter().find_map(|key| self.extent(key)).map_or(1, |(rows, _)| rows);
        let m = match self.extent("B") {
            Some((_, Some(cols))) => cols,
            Some((length, None)) if n == 1 => length,
            Some(_) => 1,
            None => n,
        };
        (n, m)
    }

    fn weights(&self, n: usize, m: usize) -> Result<Cost, Error> {
        let cost = Cost::new(self.required("Q", (n, n))?, self.required("R", (m, m))?)?;
        let cost = cost.with_cross_weight(self.matrix("S", (n, m))?.unwrap_or(Matrix::zeros(n, m)))?;
        cost.with_discount(self.number("discount")?.unwrap_or(1.0))
    }

    fn take(&mut self, key: &str) -> Option<Node> {
        Some(self.0.swap_remove(self.0.iter().position(|(known, _)| *known == key)?).1)
    }

    /// This table as a sensor on n states.
    fn sensor(&self, n: usize) -> Result<Sensor, Error> {
        let outputs = match self.extent("C") {
            Some((rows, Some(_))) => rows,
            Some((length, None)) if n == 1 => length,
            Some(_) => 1,
            None => n,
        };
        let sensor = Sensor::new(self.matrix("C", (outputs, n))?.unwrap_or(Matrix::identity(n, n)))?;
        let delay = self.number("delay")?.unwrap_or(0.0);
        if delay < 0.0 || delay.fract() != 0.0 {
            return Err(Error::Input(format!("delay must be a whole number of steps, 0 or more, not {delay}")));
        }
        let noise = self.matrix("noise", (outputs, outputs))?.unwrap_or(Matrix::zeros(outputs, outputs));
        sensor.with_noise(noise)?.with_delay(delay as usize)
    }

    fn is_continuous(&self) -> Result<bool, Error> {
        match self.get("time") {
            None => Ok(false),
            Some(Node::Text(time)) if time.trim().eq_ignore_ascii_case("discrete") => Ok(false),
            Some(Node::Text(time)) if time.trim().eq_ignore_ascii_case("continuous") => Ok(true),
            _ => Err(Error::Input("time must be \"continuous\" or \"discrete\"".into())),
        }
    }
}

fn number(node: &Node, place: impl FnOnce() -> String) -> Result<f64, Error> {
    let found = match node {
        Node::Number(value) if value.is_finite() => return Ok(*value),
        Node::Number(value) => value.to_string(),
        Node::Text(text) => {
            format!("the text {:?}; write a number, without quotes", text.chars().take(30).collect::<String>())
        }
        Node::List(_) => "a list".into(),
        Node::Table(_) => "a table".into(),
        Node::Null => "null".into(),
        Node::Boolean => "true or false".into(),
    };
    Err(Error::Input(format!("{} must be a finite number, not {found}", place())))
}

impl PlantFile {
    /// Reads UTF-8, UTF-16 or Windows-1252. The case of keys does not matter.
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
