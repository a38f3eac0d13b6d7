//! Turns one constraint or objective into blocks, with auxiliary variables for its convex functions.

use super::{Block, Cone, Program, symmetry};
use crate::algebra::{Affine, Structure};
use crate::constraint::Order;
use crate::curved::Fraction;
use crate::expr::LARGEST_DIMENSION;
use crate::variables::{Variables, pattern};
use crate::verify::Written;
use crate::{Constraint, Convex, Expr, Mistake, MistakeKind, direct_sum, schur_lmi, vstack};
use std::panic::Location;
use std::sync::Arc;

pub struct Lowering<'a> {
    variables: &'a mut Variables,
    name: &'a str,
    location: &'static Location<'static>,
    strict: bool,
    blocks: Vec<Arc<Block>>,
}

impl<'a> Lowering<'a> {
    pub fn new(variables: &'a mut Variables, name: &'a str, location: &'static Location<'static>) -> Self {
        Self { variables, name, location, strict: false, blocks: vec![] }
    }

    /// The auxiliary blocks, then the constraint's own.
    pub fn constraint(mut self, constraint: &Constraint) -> Result<Vec<Arc<Block>>, Mistake> {
        self.strict = constraint.strict;
        let Convex { fractions, .. } = &constraint.slack.negated;
        let mut slack = -self.without_atoms(&constraint.slack.negated)?;
        let mut cone = match constraint.order {
            Order::Semidefinite => Cone::Semidefinite,
            Order::Entrywise => Cone::Nonnegative,
            Order::Equal => Cone::Zero,
        };
        // A ⪰ Σ XᵢᵀPᵢ⁻¹Xᵢ is the one LMI [A X₁ᵀ X₂ᵀ …; ⋆ P₁ ⊕ P₂ ⊕ …] ⪰ 0.
        if !fractions.is_empty() {
            let (xs, ps): (Vec<&Expr>, Vec<&Expr>) = fractions.iter().map(|Fraction { x, p }| (x, p)).unzip();
            (slack, cone) = (schur_lmi(slack, vstack(xs).transpose(), direct_sum(ps)), Cone::Semidefinite);
        }
        let block = self.block(self.name.into(), cone, &slack)?;
        self.blocks.push(Arc::new(Block { written: self.written(&constraint.slack.negated), ..block }));
        Ok(self.blocks)
    }

    /// The cost, with its auxiliary blocks.
    pub fn objective(mut self, cost: &Convex) -> Result<Program, Mistake> {
        let (rows, cols) = self.resolve(&cost.affine)?.shape();
        if (rows, cols) != (1, 1) {
            return Err(self
                .mistake(MistakeKind::Shape, format!("it must be a scalar, not {rows}×{cols}; is `trace` missing?")));
        }
        let bound = self.without_atoms(&cost.trace())?;
        Ok(Program {
            unknowns: self.variables.unknowns,
            cost: self.resolve(&bound)?,
            written: self.written(cost),
            blocks: self.blocks,
        })
    }

    fn written(&self, function: &Convex) -> Option<Arc<Written>> {
        (!function.is_affine()).then(|| Arc::new(Written { function: function.clone(), model: self.variables.model }))
    }

    /// The affine part plus an upper bound on each scalar function.
    fn without_atoms(&mut self, convex: &Convex) -> Result<Expr, Mistake> {
        let mut bound = convex.affine.clone();
        if let Some(mistake) = bound.mistake() {
            return Err(mistake.clone());
        }
        for argument in &convex.symmetric {
            self.require_symmetric(&self.resolve(argument)?, argument)?;
        }
        for (weight, atom) in &convex.atoms {
            bound += *weight * atom.upper_bound(self)?;
        }
        Ok(bound)
    }

    fn mistake(&self, kind: MistakeKind, cause: String) -> Mistake {
        Mistake::new(kind, cause).at(self.location)
    }

    /// Mistakes that come to light only now get the line of the constraint.
    fn resolve(&self, expr: &Expr) -> Result<Affine, Mistake> {
        expr.resolve(self.variables.model).map_err(|mistake| mistake.outside_this_crate_or(self.location))
    }

    fn require_symmetric(&self, function: &Affine, expr: &Expr) -> Result<(), Mistake> {
        symmetry::check(function, expr.partition(), &self.variables.named).map_err(|mistake| mistake.at(self.location))
    }

    fn block(&self, name: String, mut cone: Cone, expr: &Expr) -> Result<Block, Mistake> {
        let mut function = self.resolve(expr)?;
        let (rows, cols) = function.shape();
        if cone == Cone::Semidefinite && rows != cols {
            let cause = format!(
                "a semidefinite constraint needs a square matrix, not {rows}×{cols}; `geq` and `leq` compare entries"
            );
            return Err(self.mistake(MistakeKind::Shape, cause));
        }
        if rows * cols > 16 * LARGEST_DIMENSION {
            return Err(self.mistake(MistakeKind::Shape, format!("{rows}×{cols} is too large for a constraint")));
        }
        if cone == Cone::Semidefinite && rows > 1 {
            self.require_symmetric(&function, expr)?;
            function.expand_small_parts();
        } else {
            cone = if cone == Cone::Semidefinite { Cone::Nonnegative } else { cone };
            function = function.vectorize();
        }
        let partition = expr.partition().unwrap_or_default().to_vec();
        Ok(Block { strict: self.strict, partition, ..Block::new(name, cone, function) })
    }

    /// Under a strict constraint these are strict too, so that it holds exactly and not only to a tolerance.
    pub fn auxiliary(&mut self, role: &str, cone: Cone, expr: Expr) -> Result<(), Mistake> {
        self.blocks.push(Arc::new(self.block(format!("{} ({role})", self.name), cone, &expr)?));
        Ok(())
    }

    fn variable(&mut self, side: usize, structure: Result<Structure, Mistake>) -> Expr {
        match structure.and_then(|structure| self.variables.reserve(side, side, structure)) {
            Ok(layout) => Expr::new(Affine::of_variable(layout, 0..side, 0..side), Some(self.variables.model)),
            Err(mistake) => Expr::mistaken(mistake),
        }
    }

    pub fn scalar(&mut self) -> Expr {
        self.symmetric(1)
    }

    pub fn symmetric(&mut self, side: usize) -> Expr {
        self.variable(side, Ok(Structure::Symmetric))
    }

    pub fn lower_triangular(&mut self, side: usize) -> Expr {
        self.variable(side, pattern(side, side, false, |i, j| i >= j))
    }
}
