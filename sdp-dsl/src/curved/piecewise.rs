//! Largest and least entries, and what is made of them.

use super::{Atom, Concave, Convex, ToConcave, ToConvex};
use crate::expr::on_expr_and_var;
use crate::print::Formula;
use crate::{Expr, ToExpr};
use std::collections::HashSet;
use std::sync::Arc;

/// Functions are lowered and evaluated by recursion, and this keeps that far from the end of the stack.
const DEEPEST_NESTING: usize = 64;

/// The largest of some convex expressions: entry by entry, or of all their entries if `shape` is 1×1.
pub struct Largest {
    arguments: Vec<Argument>,
    pub shape: (usize, usize),
    /// Whether it makes a scalar of a matrix.
    reduces: bool,
}

enum Argument {
    Piece(Convex),
    /// The pieces of another maximum. They are not copied, so that a fold over many takes linear time.
    PiecesOf(Arc<Largest>),
}

impl Largest {
    /// Each once, in the order in which they were written.
    pub fn pieces(&self) -> Vec<&Convex> {
        let (mut pieces, mut seen) = (Vec::new(), HashSet::new());
        let mut open: Vec<&Argument> = self.arguments.iter().rev().collect();
        while let Some(argument) = open.pop() {
            match argument {
                Argument::Piece(piece) => pieces.push(piece),
                Argument::PiecesOf(other) if seen.insert(Arc::as_ptr(other)) => {
                    open.extend(other.arguments.iter().rev())
                }
                Argument::PiecesOf(_) => {}
            }
        }
        pieces
    }
}

/// Without this, dropping a long fold would overflow the stack.
impl Drop for Largest {
    fn drop(&mut self) {
        while let Some(argument) = self.arguments.pop() {
            if let Argument::PiecesOf(other) = argument
                && let Some(mut other) = Arc::into_inner(other)
            {
                self.arguments.append(&mut other.arguments);
            }
        }
    }
}

/// Not derived, for the same reason.
impl std::fmt::Debug for Largest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Largest").field("shape", &self.shape).finish_non_exhaustive()
    }
}

impl Convex {
    /// How many functions of functions are within each other.
    fn nesting(&self) -> usize {
        let depths = self.atoms.iter().map(|(_, atom)| match atom {
            Atom::Largest(_, depth) | Atom::Total(_, depth) => *depth,
            _ => 0,
        });
        depths.max().unwrap_or(0)
    }

    /// As an argument that is read entry by entry, with a size of its own.
    #[track_caller]
    fn entrywise(&self, function: &str) -> Self {
        let affine = self.affine.transform(Clone::clone);
        let cause = match affine.shape() {
            _ if affine.mistake().is_some() => return affine.to_convex(),
            _ if self.nesting() >= DEEPEST_NESTING => {
                format!("`{function}` is nested more than {DEEPEST_NESTING} deep; bound the inner one by a variable")
            }
            (0, _) | (_, 0) => "a function was applied to an empty matrix".into(),
            _ if self.fractions.is_empty() => return Self { affine, ..self.clone() },
            (1, 1) => return self.trace(),
            _ => format!(
                "`{function}` needs convex entries, and those of a matrix fraction or a Schur complement are not"
            ),
        };
        Expr::misshapen(cause).to_convex()
    }

    /// The maximum that it is, if it is no more. A fold over many joins their pieces, and does not nest.
    fn as_maximum(&self) -> Option<Arc<Largest>> {
        match &self.atoms[..] {
            [(1.0, Atom::Largest(largest, _))] if !largest.reduces && self.affine.function().ok()?.size() == 0 => {
                Some(largest.clone())
            }
            _ => None,
        }
    }

    /// The sum of the entries, as in `x.abs().sum()`.
    #[track_caller]
    pub fn sum(&self) -> Self {
        let entries = self.entrywise("sum");
        let sum = match entries.affine.mistake() {
            Some(_) => entries,
            None => Self::of_atom((1, 1), Atom::Total(Arc::new(entries), self.nesting() + 1)),
        };
        sum.shown_as(self.formula.within("sum"))
    }

    /// The largest entry, as in `x.abs().max()`.
    #[track_caller]
    pub fn max(&self) -> Self {
        largest([self.entrywise("max")], (1, 1)).shown_as(self.formula.within("max"))
    }
}

impl Concave {
    /// The sum of the entries.
    #[track_caller]
    pub fn sum(&self) -> Self {
        Self { negated: self.negated.sum(), formula: self.formula.within("sum") }
    }

    /// The least entry.
    #[track_caller]
    pub fn min(&self) -> Self {
        Self { negated: self.negated.max(), formula: self.formula.within("min") }
    }
}

#[track_caller]
fn largest<const N: usize>(arguments: [Convex; N], shape: (usize, usize)) -> Convex {
    if let Some(mistaken) = arguments.iter().find(|argument| argument.affine.mistake().is_some()) {
        return mistaken.clone();
    }
    let reduces = shape == (1, 1) && arguments.iter().any(|argument| argument.affine.shape() != shape);
    let (mut pieces, mut depth) = (Vec::new(), 0);
    for argument in arguments {
        let (own, nesting) = (argument.as_maximum(), argument.nesting());
        depth = depth.max(nesting + usize::from(own.is_none()));
        pieces.push(own.map_or(Argument::Piece(argument), Argument::PiecesOf));
    }
    Convex::of_atom(shape, Atom::Largest(Arc::new(Largest { arguments: pieces, shape, reduces }), depth))
}

#[track_caller]
fn larger(a: &Convex, b: &Convex, function: &str) -> Convex {
    let (a, b) = (a.entrywise(function), b.entrywise(function));
    let shape = match (a.affine.shape(), b.affine.shape()) {
        _ if a.affine.mistake().or(b.affine.mistake()).is_some() => return a.plus(b),
        ((1, 1), shape) | (shape, (1, 1)) => shape,
        (shape, other) if shape == other => shape,
        ((rows, cols), (height, width)) => {
            let cause = format!("`{function}` needs equal sizes or a scalar, not {rows}×{cols} and {height}×{width}");
            return Expr::misshapen(cause).to_convex();
        }
    };
    largest([a, b], shape)
}

/// The larger of two affine or convex expressions, entry by entry. A scalar stands for every entry.
///
/// ```
/// use sdp_dsl::{Backend, Model, maximum};
///
/// let mut model = Model::new();
/// let t = model.scalar("t");
/// model.minimize(maximum(2 * t, 3 - t));
/// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
#[track_caller]
pub fn maximum(a: impl ToConvex, b: impl ToConvex) -> Convex {
    let (a, b) = (a.to_convex(), b.to_convex());
    larger(&a, &b, "maximum").shown_as(Formula::call("max", vec![a.formula, b.formula]))
}

/// The smaller of two affine or concave expressions, entry by entry. A scalar stands for every entry.
///
/// ```
/// use sdp_dsl::{Backend, Model, minimum};
///
/// let mut model = Model::new();
/// let t = model.scalar("t");
/// model.maximize(minimum(2 * t, 3 - t));
/// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
#[track_caller]
pub fn minimum(a: impl ToConcave, b: impl ToConcave) -> Concave {
    let (a, b) = (a.to_concave(), b.to_concave());
    let negated = larger(&a.negated, &b.negated, "minimum");
    Concave { negated, formula: Formula::call("min", vec![a.formula, b.formula]) }
}

/// A norm of a vector. Tools differ on what it means for a matrix, so there it has to be spelt out.
#[track_caller]
fn vector_norm(x: Expr, name: &'static str, spelt_out: &str, norm: Convex) -> Convex {
    match x.shape() {
        (rows @ 2.., cols @ 2..) => Expr::misshapen(format!(
            "`{name}` needs a vector, not {rows}×{cols}; over all entries, write `{spelt_out}`"
        ))
        .to_convex(),
        _ => norm.shown_as(x.formula().within(name)),
    }
}

on_expr_and_var! {
    /// |Xᵢⱼ|, entry by entry. Bound it with `leq`, or make a scalar of it with `sum` or `max`.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let x = model.vector("x", 2);
    /// model.constrain("given", x.abs().leq([1, 2]))?;
    /// model.maximize(x.sum());
    /// assert!((model.solve(Backend::default())?.objective()? - 3.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn abs(&self) -> Convex {
        let x = self.to_expr();
        maximum(&x, -&x).shown_as(x.formula().within("abs"))
    }

    /// The largest entry.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let x = model.vector("x", 2);
    /// model.constrain("given", x.sum().equals(4))?;
    /// model.minimize(x.max());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn max(&self) -> Convex {
        self.to_convex().max()
    }

    /// The least entry.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let x = model.vector("x", 2);
    /// model.constrain("given", x.sum().equals(4))?;
    /// model.maximize(x.min());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn min(&self) -> Concave {
        self.to_concave().min()
    }

    /// Σ|xᵢ| of a vector.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let x = model.vector("x", 2);
    /// model.constrain("given", x.geq([1, -5]))?;
    /// model.minimize(x.norm1());
    /// assert!((model.solve(Backend::default())?.objective()? - 1.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn norm1(&self) -> Convex {
        vector_norm(self.to_expr(), "norm1", "abs().sum()", self.abs().sum())
    }

    /// max |xᵢ| of a vector.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let x = model.vector("x", 2);
    /// model.constrain("given", x.sum().equals(4))?;
    /// model.minimize(x.norm_inf());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn norm_inf(&self) -> Convex {
        vector_norm(self.to_expr(), "norm_inf", "abs().max()", self.abs().max())
    }
}
