//! Plain assignments in MATLAB's syntax. There are no statements but these, and no functions but four that make matrices.

mod algebra;
mod cursor;

use crate::Matrix;
use crate::document::Node;
use algebra::{Algebra, FUNCTIONS};
use cursor::{Cursor, without_block_comments};
use std::collections::HashMap;

/// Of brackets and parentheses, which are read by recursion.
const DEEPEST: usize = 40;

const ALLOWED: &str = "only assignments of numbers, matrices, arithmetic, eye, zeros, ones and diag are read, and nothing \
                       is run. For anything else, run the script and save its matrices with save('plant.mat', '-v7')";

/// From the loosest to the tightest. Signs and powers bind tighter still.
const OPERATORS: [&[&str]; 2] = [&["+", "-"], &["*", "/", ".*", "./"]];

pub struct Variable {
    pub name: String,
    pub value: Node,
    /// Whether a later line uses it.
    pub is_used: bool,
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    algebra: Algebra,
    variables: Vec<Variable>,
    places: HashMap<&'a str, usize>,
    /// For each open bracket, whether it is square. There, blanks separate entries.
    open: Vec<bool>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Self {
        Self {
            cursor: Cursor::new(text),
            algebra: Algebra::default(),
            variables: vec![],
            places: HashMap::new(),
            open: vec![],
        }
    }

    fn expected<T>(&self, what: &str) -> Result<T, String> {
        Err(format!("expected {what}, but found {}", self.cursor.shown()))
    }

    fn in_matrix(&self) -> bool {
        self.open.last() == Some(&true)
    }

    fn operator(&mut self, symbols: &[&'static str]) -> Option<&'static str> {
        let mut end = self.cursor;
        let is_spaced = end.skip_blanks();
        let symbol = end.eat_any(symbols)?;
        // [1 -2] has two entries, and [1 - 2] one. In [a 'b'] the quote opens a text.
        let starts_entry = symbol == "'" || OPERATORS[0].contains(&symbol) && !end.skip_blanks();
        if self.in_matrix() && is_spaced && starts_entry {
            return None;
        }
        self.cursor = end;
        Some(symbol)
    }

    fn expression(&mut self, level: usize) -> Result<Matrix, String> {
        let Some(symbols) = OPERATORS.get(level) else { return self.signed(Self::power) };
        let mut value = self.expression(level + 1)?;
        while let Some(symbol) = self.operator(symbols) {
            let right = self.expression(level + 1)?;
            value = self.algebra.apply(&value, symbol, &right)?;
        }
        Ok(value)
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Result<Matrix, String>) -> Result<Matrix, String> {
        let mut is_negative = false;
        self.cursor.skip_blanks();
        while let Some(sign) = self.cursor.eat_any(&["+", "-"]) {
            is_negative ^= sign != "+";
            self.cursor.skip_blanks();
        }
        let value = operand(self)?;
        if is_negative { self.algebra.map(&value, |entry| -entry) } else { Ok(value) }
    }

    fn power(&mut self) -> Result<Matrix, String> {
        let mut value = self.primary()?;
        while let Some(symbol) = self.operator(&["'", ".'", "^", ".^"]) {
            value = if symbol.ends_with('\'') {
                self.algebra.transpose(&value)?
            } else {
                let exponent = self.signed(Self::primary)?;
                self.algebra.apply(&value, symbol, &exponent)?
            };
        }
        Ok(value)
    }

    fn primary(&mut self) -> Result<Matrix, String> {
        if let Some(number) = self.cursor.number() {
            self.algebra.make(1, 1, |_, _| number)
        } else if let Some(name) = self.cursor.name() {
            self.named(name)
        } else if self.cursor.eat("[") {
            self.nested(true, Self::matrix)
        } else if self.cursor.eat("(") {
            let mut inside = self.nested(false, Self::arguments)?;
            inside.pop().filter(|_| inside.is_empty()).ok_or_else(|| "a list needs square brackets".into())
        } else {
            self.expected("a number or a matrix")
        }
    }

    fn nested<T>(&mut self, is_square: bool, read: fn(&mut Self) -> Result<T, String>) -> Result<T, String> {
        if self.open.len() >= DEEPEST {
            return Err(format!("brackets are nested more than {DEEPEST} deep"));
        }
        self.open.push(is_square);
        let inside = read(self);
        self.open.pop();
        inside
    }

    fn named(&mut self, name: &str) -> Result<Matrix, String> {
        let variable = self.places.get(name).copied();
        let is_call = self.cursor.eat("(") || !self.in_matrix() && self.operator(&["("]).is_some();
        match (variable.map(|at| &mut self.variables[at]), is_call) {
            (Some(Variable { value, is_used, .. }), false) => {
                *is_used = true;
                match value {
                    Node::Number(number) => self.algebra.make(1, 1, |_, _| *number),
                    Node::Matrix(matrix) => self.algebra.map(matrix, |entry| entry),
                    Node::Null => Ok(Matrix::zeros(0, 0)),
                    _ => Err(format!("{name} is text, and not a number")),
                }
            }
            (None, true) if FUNCTIONS.contains(&name) => {
                let arguments = self.nested(false, Self::arguments)?;
                self.algebra.call(name, &arguments)
            }
            (None, true) if name == "ss" => Err("ss makes an object; assign A and B themselves".into()),
            (_, true) => Err(format!("{name}(…) is not read: {ALLOWED}")),
            (None, false) if name == "pi" => self.algebra.make(1, 1, |_, _| std::f64::consts::PI),
            (None, false) => Err(format!("{name} has not been given a value")),
        }
    }

    fn arguments(&mut self) -> Result<Vec<Matrix>, String> {
        let mut arguments = Vec::new();
        loop {
            arguments.push(self.expression(0)?);
            match self.operator(&[",", ")"]) {
                Some(")") => return Ok(arguments),
                Some(_) => {}
                None => return self.expected("a comma or )"),
            }
        }
    }

    /// After its opening bracket.
    fn matrix(&mut self) -> Result<Matrix, String> {
        let (opened, mut rows, mut row, mut after_entry) = (self.cursor.line, Vec::new(), Vec::new(), false);
        loop {
            let is_spaced = self.cursor.skip_blanks();
            match self.cursor.peek() {
                None | Some('=') => return Err(format!("the [ of line {opened} is not closed")),
                Some(',') if after_entry => after_entry = !self.cursor.eat(","),
                Some(';' | '\n' | ']') => {
                    rows.push(self.algebra.join(std::mem::take(&mut row), true)?);
                    after_entry = false;
                    if self.cursor.eat_any(&[";", "\n", "]"]) == Some("]") {
                        return self.algebra.join(rows, false);
                    }
                }
                _ if after_entry && !is_spaced => return self.expected("a space, a comma, a semicolon or ]"),
                _ if self.at_assignment() => return Err(format!("the [ of line {opened} is not closed")),
                _ => {
                    row.push(self.expression(0)?);
                    after_entry = true;
                }
            }
        }
    }

    fn at_assignment(&self) -> bool {
        let mut ahead = self.cursor;
        ahead.name().is_some() && {
            ahead.skip_blanks();
            ahead.eat("=")
        }
    }

    fn assignment(&mut self) -> Result<(), String> {
        let shown = self.cursor;
        let Some((name, _)) = self.cursor.name().zip(self.operator(&["="])) else {
            return Err(format!("{} is no plain assignment: {ALLOWED}", shown.shown()));
        };
        self.cursor.skip_blanks();
        let value = match self.cursor.text() {
            Some(text) => Node::Text(text),
            None => Node::of_matrix(self.expression(0)?),
        };
        self.cursor.skip_blanks();
        if !matches!(self.cursor.peek(), None | Some(';' | ',' | '\n')) {
            return self.expected("the end of the assignment");
        }
        let variable = Variable { name: name.into(), value, is_used: false };
        match self.places.get(name) {
            Some(&at) if self.variables[at].is_used => self.variables[at] = variable,
            Some(_) => return Err(format!("{name} is given twice, and its first value is never used")),
            None => {
                self.places.insert(name, self.variables.len());
                self.variables.push(variable);
            }
        }
        Ok(())
    }
}

/// Text that is pasted from a paper has the minus sign of Unicode.
fn with_plain_minus(text: &str) -> String {
    text.replace('−', "-")
}

/// The variables in the order of their first assignment, or a line and what is wrong with it.
pub fn read(text: &str) -> Result<Vec<Variable>, (usize, String)> {
    let text = without_block_comments(&with_plain_minus(text));
    let mut parser = Parser::new(&text);
    loop {
        while parser.operator(&[";", ",", "\n"]).is_some() {}
        parser.cursor.skip_blanks();
        if parser.cursor.peek().is_none() {
            return Ok(parser.variables);
        }
        parser.assignment().map_err(|cause| (parser.cursor.line, cause))?;
    }
}

/// One matrix, whose outer brackets may be left out.
pub fn matrix(text: &str) -> Result<Matrix, String> {
    let text = format!("{}\n]", with_plain_minus(text));
    let mut parser = Parser::new(&text);
    let matrix = parser.nested(true, Parser::matrix)?;
    parser.cursor.peek().map_or(Ok(matrix), |_| Err("a ] has no [".into()))
}
