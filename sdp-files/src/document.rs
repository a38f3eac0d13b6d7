//! Every format of a plant file as one tree, which keeps repeated keys so that they can be refused; and JSON and TOML.

use crate::Matrix;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use std::fmt;

/// The classes of MATLAB that `ssdata` takes apart.
pub const MODELS: [&str; 6] = ["ss", "tf", "zpk", "idss", "idtf", "lti"];

/// A whole number with more digits may not fit TOML's 64 bits.
const LONGEST_INTEGER: usize = 18;

/// A value in a file.
#[allow(missing_docs)]
pub enum Node {
    Number(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
    Null,
    Boolean,
    /// From MATLAB, with at least two entries.
    Matrix(Matrix),
    /// From MATLAB, by its class.
    Object(String),
    /// What it is instead, and what to do.
    Unreadable(String),
}

impl Node {
    pub(crate) fn of_matrix(matrix: Matrix) -> Self {
        match matrix.as_slice() {
            [] => Self::Null,
            &[number] => Self::Number(number),
            _ => Self::Matrix(matrix),
        }
    }
}

/// What an object is, and how to save its contents.
pub fn object(class: &str) -> String {
    let advice = match class {
        _ if MODELS.contains(&class) => "take it apart with [A, B] = ssdata(sys), and save A and B with -v7",
        "string" => "write the text in single quotes",
        "table" | "timetable" => "write it as CSV with writetable or writetimetable",
        "timeseries" => "save its Time and Data as plain arrays",
        _ => "save its contents as plain arrays",
    };
    format!("an object of the class {class}, which is not read; {advice}")
}

/// `.5`, `1.` and very long integers, spelled as JSON and TOML demand.
fn strict_number(word: &str) -> Option<String> {
    let is_numeric = word.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    let value = word.parse::<f64>().ok().filter(|value| is_numeric && value.is_finite())?;
    (word.contains('.') || word.len() > LONGEST_INTEGER).then(|| format!("{value:?}"))
}

fn with_strict_numbers(text: &str) -> String {
    let ends_word = |c: char| c.is_whitespace() || "[]{},=:#".contains(c);
    let respelled = |piece: &str| {
        let word = piece.trim_end_matches(ends_word);
        strict_number(word).map_or_else(|| piece.into(), |number| number + &piece[word.len()..])
    };
    text.split_inclusive(ends_word).map(respelled).collect()
}

fn parse_strictly(text: &str) -> Result<Node, (usize, String)> {
    if text.trim_start().starts_with('{') {
        serde_json::from_str(text).map_err(|error| (error.line(), format!("not valid JSON: {error}")))
    } else {
        toml::from_str(text).map_err(|error| {
            let line =
                error.span().map_or(1, |span| text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1);
            (line, format!("not valid as JSON, TOML or MATLAB assignments: {} at line {line}", error.message()))
        })
    }
}

/// JSON or TOML; or the line of the fault, and a message.
pub fn parse(text: &str) -> Result<Node, (usize, String)> {
    parse_strictly(text).or_else(|_| parse_strictly(&with_strict_numbers(text)))
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, text, list or table")
    }

    fn visit_f64<E>(self, value: f64) -> Result<Node, E> {
        Ok(Node::Number(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Node, E> {
        Ok(Node::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Node, E> {
        Ok(Node::Number(value as f64))
    }

    fn visit_str<E>(self, text: &str) -> Result<Node, E> {
        Ok(Node::Text(text.into()))
    }

    fn visit_bool<E>(self, _: bool) -> Result<Node, E> {
        Ok(Node::Boolean)
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Node, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(Node::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Node, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose()).collect::<Result<_, _>>().map(Node::Table)
    }
}
