//! Formulas as text. A constant matrix has no name of its own, so it gets one, which its transpose shares.

use super::formula::{Constant, Form, Formula};
use super::numbers::{self, LARGEST_SIDE};
use crate::algebra::Sparse;
use crate::constraint::Comparison;
use crate::expr::name_of;
use std::collections::HashMap;
use std::ops::Range;

/// How firmly a piece of text holds together. A looser one than its place needs gets brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Symbol,
}

/// The shape and the bits of a constant's real and imaginary parts.
type Key = (usize, usize, [Vec<(usize, usize, u64)>; 2]);

fn key(re: &Sparse, im: &Sparse) -> Key {
    (re.rows, re.cols, [re, im].map(|part| part.iter().map(|(i, j, value)| (i, j, value.to_bits())).collect()))
}

fn subscript(number: usize) -> String {
    number.to_string().bytes().filter_map(|digit| char::from_u32(u32::from('₀') + u32::from(digit - b'0'))).collect()
}

/// As in code: from 0, and without the end.
fn indices(range: &Range<usize>) -> String {
    if range.len() == 1 { range.start.to_string() } else { format!("{range:?}") }
}

pub struct Printer {
    decimals: Option<usize>,
    names: HashMap<Key, String>,
    legend: Vec<String>,
}

impl Printer {
    pub fn new(decimals: Option<usize>) -> Self {
        Self { decimals, names: HashMap::new(), legend: vec![] }
    }

    /// The constants that have been named, with their values.
    pub fn legend(self) -> Vec<String> {
        self.legend
    }

    pub fn text(&mut self, formula: &Formula) -> String {
        self.bound(formula, Binding::Sum)
    }

    pub fn comparison(&mut self, comparison: &Comparison) -> String {
        let [left, right] = &comparison.sides;
        format!("{} {} {}", self.text(left), comparison.relation.symbol(), self.text(right))
    }

    fn bound(&mut self, formula: &Formula, needed: Binding) -> String {
        let (text, binding) = self.piece(formula);
        if binding < needed { format!("({text})") } else { text }
    }

    fn piece(&mut self, formula: &Formula) -> (String, Binding) {
        let text = match formula.form() {
            Form::Number(value) => return self.number(*value, 0.0),
            Form::Constant(constant) => return self.constant(constant),
            Form::Negative(x) => return (format!("-{}", self.bound(x, Binding::Product)), Binding::Sum),
            Form::Sum(a, b) => {
                let (a, b) = (self.text(a), self.text(b));
                let sum = b.strip_prefix('-').map_or_else(|| format!("{a} + {b}"), |b| format!("{a} - {b}"));
                return (sum, Binding::Sum);
            }
            Form::Unfinished(first) => return (format!("{} + …", self.text(first)), Binding::Sum),
            Form::Product(a, b) => {
                let [a, b] = [a, b].map(|factor| self.bound(factor, Binding::Product));
                return (format!("{a}·{b}"), Binding::Product);
            }
            Form::Identity => "I".into(),
            Form::Variable(key) => name_of(*key).unwrap_or_else(|| "(a variable of a dropped model)".into()),
            Form::Marked(x, superscript) => format!("{}{superscript}", self.bound(x, Binding::Symbol)),
            Form::Part(x, rows, cols) => {
                format!("{}[{}, {}]", self.bound(x, Binding::Symbol), indices(rows), indices(cols))
            }
            Form::Call(name, arguments) => {
                format!("{name}({})", arguments.iter().map(|x| self.text(x)).collect::<Vec<_>>().join(", "))
            }
            Form::Blocks(rows) => {
                let mut block = |block: &Option<Formula>| block.as_ref().map_or("⋆".into(), |x| self.text(x));
                let rows = rows.iter().map(|row| row.iter().map(&mut block).collect::<Vec<_>>().join(", "));
                format!("[{}]", rows.collect::<Vec<_>>().join("; "))
            }
            Form::TooLong => "…".into(),
        };
        (text, Binding::Symbol)
    }

    fn number(&self, re: f64, im: f64) -> (String, Binding) {
        let is_symbol = re >= 0.0 && im >= 0.0 && (re == 0.0 || im == 0.0);
        (numbers::complex(re, im, self.decimals), if is_symbol { Binding::Symbol } else { Binding::Sum })
    }

    fn constant(&mut self, Constant { re, im }: &Constant) -> (String, Binding) {
        if (re.rows, re.cols) == (1, 1) {
            return self.number(re.get(0, 0), im.get(0, 0));
        }
        let name = if im.is_zero() && re.is_zero() {
            "0".into()
        } else if im.is_zero() && re.len() == re.rows && *re == Sparse::identity(re.rows) {
            "I".into()
        } else if let Some(name) = self.names.get(&key(re, im)) {
            name.clone()
        } else {
            self.christen(re, im)
        };
        (name, Binding::Symbol)
    }

    fn christen(&mut self, re: &Sparse, im: &Sparse) -> String {
        let (rows, cols, name) = (re.rows, re.cols, format!("C{}", subscript(self.legend.len() + 1)));
        let (transposed, conjugated) = (re.transpose(), im.transpose().scale(-1.0));
        self.names.insert(key(&transposed, &conjugated), format!("{name}ᴴ"));
        self.names.insert(key(&transposed, &im.transpose()), format!("{name}ᵀ"));
        self.names.insert(key(re, im), name.clone());
        self.legend.push(if rows.max(cols) > LARGEST_SIDE {
            let norm = re.iter().chain(im.iter()).fold(0.0, |norm: f64, (_, _, value)| norm.hypot(value));
            format!("{name} is {rows}×{cols}, with Frobenius norm {}", numbers::real(norm, self.decimals))
        } else {
            let entry = |i, j| numbers::complex(re.get(i, j), im.get(i, j), self.decimals);
            let row = |i| (0..cols).map(|j| entry(i, j)).collect::<Vec<_>>().join(" ");
            format!("{name} = [{}]", (0..rows).map(row).collect::<Vec<_>>().join("; "))
        });
        name
    }
}
