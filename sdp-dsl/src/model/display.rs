//! A model, as mathematics.

use super::Model;
use crate::algebra::Structure;
use crate::lower::{self, Stated};
use crate::print::Printer;
use crate::program::Cone;
use crate::variables::Declared;
use std::fmt;

fn describe(variable: &Declared) -> String {
    let (rows, cols) = (variable.layout.rows, variable.layout.cols);
    let kind = match (&variable.layout.structure, &variable.imaginary) {
        (Structure::Symmetric, Some(_)) => "Hermitian",
        (_, Some(_)) => "complex",
        (Structure::Full, _) if (rows, cols) == (1, 1) => "scalar",
        (Structure::Full, _) => "full",
        (Structure::Symmetric, _) => "symmetric",
        (Structure::Skew, _) => "skew",
        (Structure::Diagonal, _) => "diagonal",
        (Structure::Pattern(pattern), _) if pattern.symmetric => "symmetric pattern",
        (Structure::Pattern(_), _) => "pattern",
    };
    format!("{rows}×{cols} {kind}, {} free", variable.unknowns().len())
}

fn state(constraint: &Stated, printer: &mut Printer) -> String {
    let (block, (rows, cols)) = (constraint.own_block(), constraint.reading.shape);
    let Some(comparison) = &constraint.comparison else { return lower::describe(block) };
    let text = printer.comparison(comparison);
    let sides: Vec<String> = block.partition.iter().map(usize::to_string).collect();
    match block.cone {
        _ if (rows, cols) == (1, 1) => text,
        Cone::Semidefinite if sides.len() > 1 && block.written.is_none() => {
            format!("{text}   ({rows}×{cols}, blocks {})", sides.join(" + "))
        }
        Cone::Nonnegative => format!("{text}   ({rows}×{cols}, entry by entry)"),
        Cone::Zero | Cone::SecondOrder | Cone::Semidefinite => format!("{text}   ({rows}×{cols})"),
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut printer, program) = (Printer::new(f.precision()), self.program());
        match (&self.objective, &program) {
            (_, Err(mistake)) => write!(f, "{mistake}")?,
            (None, _) => write!(f, "find a feasible point")?,
            (Some(objective), _) if objective.sign > 0.0 => {
                write!(f, "minimise {}", printer.text(&objective.cost.formula))?;
            }
            (Some(objective), _) => write!(f, "maximise {}", printer.text(&objective.cost.formula.negated()))?,
        }
        let constraints = self.constraints.iter().map(|constraint| &constraint.own_block().name);
        let names = self.variables.named.iter().map(|variable| &variable.name).chain(constraints);
        let width = names.map(|name| name.chars().count()).max().unwrap_or(0).min(u16::MAX.into());
        write!(f, "\nconstraints")?;
        for constraint in &self.constraints {
            write!(f, "\n  {:width$}  {}", constraint.own_block().name, state(constraint, &mut printer))?;
        }
        let unknowns = program.map_or(self.variables.unknowns, |program| program.unknowns);
        write!(f, "\nvariables, with {unknowns} unknowns")?;
        for variable in &self.variables.named {
            write!(f, "\n  {:width$}  {}", variable.name, describe(variable))?;
        }
        match printer.legend() {
            legend if legend.is_empty() => Ok(()),
            legend => write!(f, "\nconstants\n  {}", legend.join("\n  ")),
        }
    }
}
