//! Named data, as JSON and as a MAT file.

mod mat;
#[cfg(feature = "save")]
pub mod save;

pub use mat::mat_file;

use crate::Matrix;
use serde_json::Value;

/// A value to be written.
#[allow(missing_docs)]
pub enum Item {
    Count(usize),
    Number(f64),
    List(Vec<f64>),
    Table(Matrix),
    Text(String),
    Texts(Vec<String>),
    Fields(Fields),
}

/// Values by name, in order.
pub type Fields = Vec<(&'static str, Item)>;

/// A matrix is a list of rows.
pub fn json(fields: &Fields) -> Value {
    let value = |item: &Item| match item {
        Item::Count(count) => Value::from(*count),
        Item::Number(number) => Value::from(*number),
        Item::List(values) => Value::from(values.clone()),
        Item::Table(matrix) => matrix.row_iter().map(|row| row.iter().copied().collect::<Vec<f64>>()).collect(),
        Item::Text(text) => Value::from(text.clone()),
        Item::Texts(texts) => Value::from(texts.clone()),
        Item::Fields(fields) => json(fields),
    };
    fields.iter().map(|(key, item)| (*key, value(item))).collect()
}
