//! An expression as it was written. A long one is cut short, so that it takes bounded memory and a bounded stack.

use crate::algebra::Sparse;
use std::ops::Range;
use std::sync::Arc;

/// The depth and the nodes beyond which a sum takes no more terms: some dozens, which is more than anyone reads.
const LONGEST_SUM: (usize, usize) = (40, 1000);
/// The same for any formula. It leaves room to use a sum that was cut short.
const LONGEST: (usize, usize) = (100, 4000);

#[derive(Debug)]
pub struct Constant {
    pub re: Sparse,
    pub im: Sparse,
}

#[derive(Debug)]
pub enum Form {
    Number(f64),
    Identity,
    Constant(Box<Constant>),
    /// By its key.
    Variable(u64),
    Negative(Formula),
    Sum(Formula, Formula),
    /// The first terms of a sum.
    Unfinished(Formula),
    Product(Formula, Formula),
    /// With a superscript.
    Marked(Formula, &'static str),
    Part(Formula, Range<usize>, Range<usize>),
    Call(&'static str, Vec<Formula>),
    /// `None` mirrors.
    Blocks(Vec<Vec<Option<Formula>>>),
    TooLong,
}

#[derive(Debug)]
struct Node {
    form: Form,
    depth: usize,
    nodes: usize,
}

#[derive(Clone, Debug)]
pub struct Formula(Arc<Node>);

/// The depth and the nodes of a formula with these parts.
fn extent<'a>(parts: impl IntoIterator<Item = &'a Formula>) -> (usize, usize) {
    parts.into_iter().fold((1, 1), |(depth, nodes), part| (depth.max(part.0.depth + 1), nodes + part.0.nodes))
}

fn exceeds((depth, nodes): (usize, usize), (deepest, most): (usize, usize)) -> bool {
    depth > deepest || nodes > most
}

impl From<Form> for Formula {
    fn from(form: Form) -> Self {
        let (depth, nodes) = match &form {
            Form::Negative(x) | Form::Unfinished(x) | Form::Marked(x, _) | Form::Part(x, ..) => extent([x]),
            Form::Sum(a, b) | Form::Product(a, b) => extent([a, b]),
            Form::Call(_, arguments) => extent(arguments),
            Form::Blocks(rows) => extent(rows.iter().flatten().flatten()),
            _ => (1, 1),
        };
        if exceeds((depth, nodes), LONGEST) { Self::too_long() } else { Self(Arc::new(Node { form, depth, nodes })) }
    }
}

impl Formula {
    pub fn form(&self) -> &Form {
        &self.0.form
    }

    pub fn too_long() -> Self {
        Form::TooLong.into()
    }

    pub fn number(value: f64) -> Self {
        Form::Number(value).into()
    }

    pub fn identity() -> Self {
        Form::Identity.into()
    }

    pub fn variable(key: u64) -> Self {
        Form::Variable(key).into()
    }

    pub fn constant(re: Sparse) -> Self {
        Self::complex(Constant { im: Sparse::zeros(re.rows, re.cols), re })
    }

    pub fn complex(constant: Constant) -> Self {
        Form::Constant(Box::new(constant)).into()
    }

    pub fn call(name: &'static str, arguments: Vec<Self>) -> Self {
        Form::Call(name, arguments).into()
    }

    pub fn blocks(rows: Vec<Vec<Option<Self>>>) -> Self {
        Form::Blocks(rows).into()
    }

    /// `name(self)`.
    pub fn within(&self, name: &'static str) -> Self {
        Self::call(name, vec![self.clone()])
    }

    pub fn marked(&self, superscript: &'static str) -> Self {
        Form::Marked(self.clone(), superscript).into()
    }

    pub fn part(&self, rows: Range<usize>, cols: Range<usize>) -> Self {
        Form::Part(self.clone(), rows, cols).into()
    }

    pub fn negated(&self) -> Self {
        match self.form() {
            Form::Negative(positive) => positive.clone(),
            Form::Number(value) => Self::number(-value),
            _ => Form::Negative(self.clone()).into(),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        match (self.form(), other.form()) {
            (_, Form::Number(0.0)) | (Form::Unfinished(_), _) => self.clone(),
            (Form::Number(0.0), _) => other.clone(),
            (Form::Sum(..), _) if exceeds(extent([self]), LONGEST_SUM) => Form::Unfinished(self.clone()).into(),
            _ => Form::Sum(self.clone(), other.clone()).into(),
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        match (self.form(), other.form()) {
            (Form::Number(a), Form::Number(b)) => Self::number(a * b),
            (_, Form::Number(_)) => other.times(self),
            (Form::Number(1.0), _) => other.clone(),
            (Form::Number(factor), _) if *factor < 0.0 => Self::number(-factor).times(other).negated(),
            (Form::Negative(positive), _) => positive.times(other).negated(),
            _ => Form::Product(self.clone(), other.clone()).into(),
        }
    }
}
