//! Strict inequalities, with no hand-picked epsilon.
//!
//! F₀ + A(x) ≻ 0 has a solution exactly when τF₀ + A(x) ⪰ D, τ ≥ 1 has one, for any D ≻ 0: scale a solution up. So the
//! margin D can be of the size of the data, and a certificate for the second problem is one for the first.

use super::{Point, Runner, Verdict, lower_bound};
use crate::Error;
use crate::algebra::{Affine, Sparse};
use crate::lower::{Block, Cone, Program, Scaling};
use crate::verify::assess;
use nalgebra::DMatrix;
use std::sync::Arc;

/// A strict block minus `share` times the given size of each row.
fn with_margin(block: &Block, sizes: &[f64], share: f64) -> Block {
    let (rows, cols) = block.function.shape();
    let margins =
        sizes.iter().enumerate().filter(|&(i, _)| block.strict && (block.cone != Cone::SecondOrder || i == 0));
    let margins = margins.map(|(i, size)| ((i, if cols == 1 { 0 } else { i }), -share * size));
    let function = Affine::sum((rows, cols), [&block.function, &Sparse::new(rows, cols, margins).into()]);
    Block { function, strict: false, ..block.clone() }
}

/// The program with τ as its last unknown.
fn homogenised(program: &Program, units: &Scaling) -> Program {
    let tau = program.unknowns;
    let blocks = program.blocks.iter().enumerate().map(|(index, block)| {
        let Affine { constant, .. } = &block.function;
        let zero = Sparse::zeros(constant.rows, constant.cols);
        let moved = Affine::new(zero.clone(), constant.iter().map(|(i, j, value)| ((i, j, tau), value)).collect());
        let function = Affine::sum(moved.shape(), [&Affine { constant: zero, ..block.function.clone() }, &moved]);
        Arc::new(with_margin(&Block { function, ..Block::clone(block) }, &units.units(index, block), 1.0))
    });
    Program { unknowns: tau + 1, cost: program.cost.clone(), blocks: blocks.chain([lower_bound(tau, 1.0)]).collect() }
}

impl Runner<'_> {
    /// Ignores the cost. The verdict is optimal only for a point that satisfies the strict blocks strictly.
    pub(super) fn find_feasible(&mut self, program: &Program) -> Result<Verdict, Error> {
        let program = program.without_cost();
        let units = self.units(&program);
        if !program.blocks.iter().any(|block| block.strict) {
            return self.run(&program, &units);
        }
        let homogeneous = homogenised(&program, &units);
        Ok(match self.run(&homogeneous, &self.units(&homogeneous))? {
            Verdict::Optimal(Point { mut x, mut duals, .. })
            | Verdict::Inaccurate(Point { mut x, mut duals, .. }, _) => {
                let tau = x.pop().unwrap_or(1.0);
                x.iter_mut().for_each(|value| *value /= tau);
                duals.pop();
                self.conclude(&program, &units, x, duals)
            }
            verdict => verdict,
        })
    }

    fn conclude(&self, program: &Program, units: &Scaling, x: Vec<f64>, duals: Vec<DMatrix<f64>>) -> Verdict {
        let point = Point { assessment: assess(program, units, &x, &duals), x, duals };
        if !point.assessment.strict_enough() {
            Verdict::Inaccurate(point, "; a strict inequality does not hold strictly".into())
        } else if point.assessment.error() > self.settings.accepted_error() {
            Verdict::Inaccurate(point, String::new())
        } else {
            Verdict::Optimal(point)
        }
    }

    /// Moves an optimum on the boundary just far enough towards a strictly feasible point.
    pub(super) fn move_inside(&mut self, program: &Program, units: &Scaling, optimum: Point) -> Result<Verdict, Error> {
        let towards = |runner: &Self, inner: &Point| {
            let blend =
                |share: f64| optimum.x.iter().zip(&inner.x).map(|(from, to)| from + share * (to - from)).collect();
            let shares = (0..=36).rev().map(|power| 0.4_f64.powi(power));
            let mut points = shares.map(|share| runner.conclude(program, units, blend(share), optimum.duals.clone()));
            points
                .find(|verdict| !matches!(verdict, Verdict::Inaccurate(point, _) if !point.assessment.strict_enough()))
        };
        match self.find_feasible(program)? {
            infeasible @ Verdict::Infeasible(..) => return Ok(infeasible),
            Verdict::Optimal(inner) => {
                if let Some(optimal @ Verdict::Optimal(_)) = towards(self, &inner) {
                    return Ok(optimal);
                }
            }
            _ => {}
        }
        // That point was too costly or too close to the boundary. A nearly optimal one with a small margin serves better.
        for share in [1e-5, 1e-7] {
            if !self.can_retry(program) {
                break;
            }
            let blocks = program.blocks.iter().zip(&optimum.assessment.sizes);
            let blocks = blocks.map(|(block, sizes)| Arc::new(with_margin(block, sizes, share))).collect();
            if let Verdict::Optimal(inner) | Verdict::Inaccurate(inner, _) =
                self.run(&Program { blocks, ..program.clone() }, units)?
                && let Some(optimal @ Verdict::Optimal(_)) = towards(self, &inner)
            {
                return Ok(optimal);
            }
        }
        Ok(self.conclude(program, units, optimum.x, optimum.duals))
    }
}
