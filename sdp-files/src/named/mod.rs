//! Files of named numbers and matrices, such as plants.

mod script;
mod table;
mod workspace;

pub use table::{Schema, Table};

use crate::Matrix;

/// Reads a matrix as MATLAB writes it, with or without its outer brackets; or a list of rows as in JSON.
pub fn parse_matrix(text: &str) -> Result<Matrix, String> {
    let packed: String = text.split_whitespace().collect();
    // To MATLAB these would be the pieces of one long row.
    let is_list_of_rows = packed.starts_with("[[") && packed.ends_with("]]") && !packed.contains(';');
    let rows = text.split(']').map(|piece| piece.trim_start().trim_start_matches(',')).collect::<Vec<_>>().join("];");
    script::matrix(if is_list_of_rows { &rows } else { text })
}
