#![doc = include_str!("../README.md")]

mod document;
mod format;
mod log;
#[cfg(feature = "mat")]
mod mat;
mod mat4;
mod message;
mod named;
mod text;
mod write;

#[cfg(not(feature = "mat"))]
mod mat {
    pub fn read(_: &[u8]) -> Result<Vec<(String, crate::Node)>, String> {
        Err("this is a MAT file, and the program was built without the feature `mat`".into())
    }
}

pub use document::Node;
pub use log::{
    ColumnSummary, Columns, DateOrder, DecimalMark, Findings, Measured, Reader, Summary, Transitions, is_time_name,
};
pub use message::{Remark, RemarkKind, listed, rounded};
pub use named::{Schema, Table, parse_matrix};
#[cfg(feature = "save")]
pub use write::save::{check_outputs, is_standard, own_signals, save};
pub use write::{Fields, Item, json, mat_file};

type Matrix = nalgebra::DMatrix<f64>;
