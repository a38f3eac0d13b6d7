//! Turns one constraint or objective into blocks, with auxiliary variables for its convex functions.

use super::stated::{Reading, Stated};
use super::{epigraph, round_off, symmetry};
use crate::algebra::{Affine, Structure};
use crate::constraint::{Comparison, Order};
use crate::curved::{Atom, Fraction, Logarithm};
use crate::expr::LARGEST_DIMENSION;
use crate::print::Formula;
use crate::program::{Block, Cone, Program, Written};
use crate::variables::{Variables, pattern};
use crate::{Constraint, Convex, Expr, Mistake, MistakeKind, ToConvex, direct_sum, schur_lmi, vstack};
use nalgebra::DMatrix;
use std::borrow::Cow;
use std::collections::HashMap;
use std::panic::Location;
use std::sync::Arc;

/// What lowering a constraint holds at once: four dense matrices, or its coefficients and the room to sort them.
const BYTES_PER_CELL: f64 = 32.0;
const BYTES_PER_COEFFICIENT: f64 = 96.0;
/// Up to this many of either, the memory is taken for granted.
const LARGEST_UNASKED: f64 = 1e6;

/// An allocation that fails ends the process, so a large one is tried first. Its pages are never touched.
fn can_allocate(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let outcome = probe.try_reserve_exact(bytes as usize);
    // Or else the optimiser would leave out an allocation that nothing reads.
    std::hint::black_box(&probe);
    outcome.is_ok()
}

pub struct Lowering<'a> {
    variables: &'a mut Variables,
    name: &'a str,
    location: &'static Location<'static>,
    strict: bool,
    blocks: Vec<Arc<Block>>,
    /// The bound on each [shared](Atom::shared) function that has been lowered.
    bounds: HashMap<*const (), Expr>,
}

fn written(function: &Convex) -> Option<Arc<dyn Written>> {
    (!function.is_affine()).then(|| Arc::new(function.clone()) as Arc<dyn Written>)
}

/// By columns. The flags are one for each entry, or one for all.
fn bounded_entries(is_bounded: &DMatrix<bool>, (rows, cols): (usize, usize)) -> Vec<usize> {
    (0..rows * cols).filter(|entry| is_bounded[entry % is_bounded.len()]).collect()
}

impl<'a> Lowering<'a> {
    pub fn new(variables: &'a mut Variables, name: &'a str, location: &'static Location<'static>) -> Self {
        Self { variables, name, location, strict: false, blocks: vec![], bounds: HashMap::new() }
    }

    pub fn constraint(mut self, constraint: &Constraint) -> Result<Stated, Mistake> {
        let (&Comparison { relation, is_complex, .. }, first) = (&constraint.comparison, self.variables.unknowns);
        self.strict = relation.strict;
        let mut excess = Cow::Borrowed(&constraint.slack.negated);
        let (rows, cols) = excess.affine.shape();
        let shape = match (is_complex, relation.order) {
            (false, _) => (rows, cols),
            (true, Order::Equal) => (rows, cols / 2),
            (true, _) => (rows / 2, cols / 2),
        };
        let kept = constraint.is_bounded.as_ref().map(|is_bounded| bounded_entries(is_bounded, shape));
        let mut reading = Reading { shape, kept, is_complex, factor: 1.0 };
        if reading.kept.as_ref().is_some_and(Vec::is_empty) {
            // An epigraph that nothing bounds would only leave the solver a direction to drift in.
            excess = Cow::Owned(excess.affine.to_convex());
        } else if let Some((negated_root, logarithm)) = self.as_root(&excess)? {
            let least = logarithm.zero();
            if !least.is_normal() {
                return Err(
                    self.mistake(MistakeKind::NotFinite, "the bound on `log_det` is beyond the range of `f64`".into())
                );
            }
            (excess, reading.factor) = (Cow::Owned(negated_root + least), logarithm.slope(least).recip());
        }
        let mut block = self.own_block(&excess, &constraint.comparison, shape)?;
        if let Some(kept) = &reading.kept {
            block.function = block.function.rearrange((kept.len(), 1), &|row| kept.binary_search(&row).ok(), &Some);
            block.written = None;
        }
        self.blocks.push(Arc::new(block));
        let (auxiliary, comparison) = (first..self.variables.unknowns, Some(constraint.comparison.clone()));
        Ok(Stated { blocks: self.blocks, auxiliary, reading, comparison })
    }

    /// ‖v‖ ≤ t for the column (t, v).
    pub fn second_order_cone(self, column: &Expr) -> Result<Stated, Mistake> {
        let cone = if self.resolve(column)?.shape() == (1, 1) { Cone::Nonnegative } else { Cone::SecondOrder };
        self.block(self.name.into(), cone, column, false).map(Stated::of_block)
    }

    /// The block that says `excess` ≤ 0, which was written in this shape.
    fn own_block(&mut self, excess: &Convex, comparison: &Comparison, shape: (usize, usize)) -> Result<Block, Mistake> {
        let (&Comparison { relation, is_complex, .. }, fractions) = (comparison, &excess.fractions);
        let mut slack = -self.without_atoms(excess)?;
        let mut cone = match relation.order {
            Order::Semidefinite => Cone::Semidefinite,
            Order::Entrywise => Cone::Nonnegative,
            Order::Equal => Cone::Zero,
        };
        if cone.is_matrix() && shape.0 != shape.1 && slack.mistake().is_none() {
            let (rows, cols) = shape;
            let cause = format!(
                "a semidefinite constraint needs a square matrix, not {rows}×{cols}; `geq` and `leq` compare entries"
            );
            return Err(self.mistake(MistakeKind::Shape, cause));
        }
        // A ⪰ Σ XᵢᵀPᵢ⁻¹Xᵢ is the one LMI [A X₁ᵀ X₂ᵀ …; ⋆ P₁ ⊕ P₂ ⊕ …] ⪰ 0.
        if !fractions.is_empty() {
            let (xs, ps): (Vec<&Expr>, Vec<&Expr>) = fractions.iter().map(|Fraction { x, p }| (x, p)).unzip();
            (slack, cone) = (schur_lmi(slack, vstack(xs).transpose(), direct_sum(ps)), Cone::Semidefinite);
        }
        let block = self.block(self.name.into(), cone, &slack, is_complex)?;
        Ok(Block { written: written(excess), is_upper_bound: relation.is_upper_bound && fractions.is_empty(), ..block })
    }

    fn as_root(&self, function: &Convex) -> Result<Option<(Convex, Logarithm)>, Mistake> {
        function.as_root().map_err(|mistake| mistake.outside_this_crate_or(self.location))
    }

    /// The cost, with its auxiliary blocks.
    pub fn objective(mut self, cost: &Convex) -> Result<Program, Mistake> {
        let (rows, cols) = self.resolve(&cost.affine)?.shape();
        if (rows, cols) != (1, 1) {
            return Err(self
                .mistake(MistakeKind::Shape, format!("it must be a scalar, not {rows}×{cols}; is `trace` missing?")));
        }
        let root = self.as_root(cost)?;
        let cost = root.as_ref().map_or(cost, |(negated_root, _)| negated_root);
        let bound = self.without_atoms(&cost.trace())?;
        let determinant = match &cost.atoms[..] {
            [(weight, Atom::NegatedRootDet(x))]
                if *weight > 0.0 && cost.fractions.is_empty() && self.resolve(&cost.affine)?.is_constant() =>
            {
                let block = |x| self.block(self.name.into(), Cone::Semidefinite, x, false);
                x.iter()
                    .map(|x| block(x).map(|own| Arc::new(Block { strict: true, ..own })))
                    .collect::<Result<_, _>>()?
            }
            _ => vec![],
        };
        Ok(Program {
            determinant,
            unknowns: self.variables.unknowns,
            cost: self.resolve(&bound)?,
            written: written(cost),
            is_root: root.is_some(),
            blocks: self.blocks,
            overlaps: Arc::default(),
        })
    }

    /// The affine part plus an upper bound on each function.
    pub fn without_atoms(&mut self, convex: &Convex) -> Result<Expr, Mistake> {
        let mut bound = convex.affine.clone();
        if let Some(mistake) = bound.mistake() {
            return Err(mistake.clone());
        }
        for argument in &convex.symmetric {
            self.require_symmetric(&self.resolve(argument)?, argument, false)?;
        }
        for (weight, atom) in &convex.atoms {
            let own = match atom.shared().and_then(|key| self.bounds.get(&key)) {
                Some(known) => known.clone(),
                None => epigraph::upper_bound(atom, self)?,
            };
            self.bounds.extend(atom.shared().map(|key| (key, own.clone())));
            bound += *weight * own;
        }
        Ok(bound)
    }

    pub fn mistake(&self, kind: MistakeKind, cause: String) -> Mistake {
        Mistake::new(kind, cause).at(self.location)
    }

    /// Mistakes that come to light only now get the line of the constraint.
    fn resolve(&self, expr: &Expr) -> Result<Affine, Mistake> {
        expr.resolve(&self.variables.lineage).map_err(|mistake| mistake.outside_this_crate_or(self.location))
    }

    fn require_symmetric(&self, function: &Affine, expr: &Expr, is_complex: bool) -> Result<(), Mistake> {
        symmetry::check(function, expr.partition(), &self.variables.named, is_complex)
            .map_err(|mistake| mistake.at(self.location))
    }

    fn block(&self, name: String, mut cone: Cone, expr: &Expr, is_complex: bool) -> Result<Block, Mistake> {
        let mut function = self.resolve(expr)?;
        let (rows, cols) = function.shape();
        let is_lmi = cone.is_matrix() && rows > 1;
        // An LMI is evaluated to see that it is symmetric, and any other constraint is multiplied out.
        let bytes = || match is_lmi {
            true if function.is_sparse() || symmetry::is_symmetric_by_form(&function) => 0.0,
            true => BYTES_PER_CELL * (rows * cols) as f64,
            false => BYTES_PER_COEFFICIENT * function.expanded_size(),
        };
        let is_large = || function.expanded_size().max((rows * cols) as f64) > LARGEST_UNASKED;
        if rows * cols > 16 * LARGEST_DIMENSION || is_large() && !can_allocate(bytes()) {
            return Err(self.mistake(MistakeKind::Shape, format!("{rows}×{cols} is too large for a constraint")));
        }
        if is_lmi {
            self.require_symmetric(&function, expr, is_complex)?;
            function.expand_small_parts();
        } else {
            cone = if cone.is_matrix() { Cone::Nonnegative } else { cone };
            function = round_off::vectorized(&function);
            if is_complex {
                function = round_off::in_complex(&function, &self.variables.named);
            }
            if cone.is_equality() && cols == if is_complex { 2 * rows } else { rows } {
                function = round_off::mirrored(function, rows);
            }
        }
        let partition = expr.partition().unwrap_or_default().to_vec();
        Ok(Block { strict: self.strict, is_complex, partition, ..Block::new(name, cone, function) })
    }

    /// Under a strict constraint these are strict too, so that it holds exactly and not only to a tolerance.
    pub fn auxiliary(&mut self, role: &str, cone: Cone, expr: Expr) -> Result<(), Mistake> {
        self.blocks.push(Arc::new(self.block(format!("{} ({role})", self.name), cone, &expr, false)?));
        Ok(())
    }

    fn variable(&mut self, (rows, cols): (usize, usize), structure: Result<Structure, Mistake>) -> Expr {
        match structure.and_then(|structure| self.variables.reserve(rows, cols, structure)) {
            Ok(layout) => {
                let origin = self.variables.lineage.reach(self.variables.unknowns).into();
                Expr::new(Affine::of_variable(layout, 0..rows, 0..cols), Some(origin), Formula::too_long())
            }
            Err(mistake) => Expr::mistaken(mistake),
        }
    }

    pub fn matrix(&mut self, shape: (usize, usize)) -> Expr {
        self.variable(shape, Ok(Structure::Full))
    }

    pub fn scalar(&mut self) -> Expr {
        self.symmetric(1)
    }

    pub fn symmetric(&mut self, side: usize) -> Expr {
        self.variable((side, side), Ok(Structure::Symmetric))
    }

    pub fn lower_triangular(&mut self, side: usize) -> Expr {
        self.variable((side, side), pattern(side, side, false, |i, j| i >= j))
    }
}
