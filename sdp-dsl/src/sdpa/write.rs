//! The writer.

use crate::algebra::merge;
use crate::lower::{Block, Cone};
use crate::{Error, Model};
use std::io::{BufWriter, Write};

/// Writes a model, unscaled and at full precision. The unknowns are the variables' free entries, in order of creation,
/// by columns, over the lower triangle where the upper mirrors it.
///
/// The format has less than the language. A maximised objective is negated, and its constant is only in a comment. An
/// equality becomes two inequalities, a norm an arrow-shaped LMI, and a strict inequality a plain one.
///
/// # Errors
/// If the model has a mistake, or writing fails.
pub fn write(model: &Model, destination: impl Write) -> Result<(), Error> {
    let (program, mut out) = (model.program()?, BufWriter::new(destination));
    let blocks: Vec<&Block> = program.blocks.iter().map(AsRef::as_ref).filter(|block| block.rows() > 0).collect();
    let (sign, constant) = (model.sign(), program.cost.constant.get(0, 0));
    writeln!(out, "* The model's objective is {sign} * (c'x + {constant:e}).\n{}\n{}", program.unknowns, blocks.len())?;
    let sizes = blocks.iter().map(|block| match block.cone {
        Cone::Zero => format!("-{}", 2 * block.rows()),
        Cone::Nonnegative => format!("-{}", block.rows()),
        Cone::SecondOrder | Cone::Semidefinite => block.rows().to_string(),
    });
    writeln!(out, "{}", sizes.collect::<Vec<_>>().join(" "))?;
    writeln!(out, "{}", program.cost_vector().iter().map(|cost| format!("{cost:e}")).collect::<Vec<_>>().join(" "))?;
    for (number, block) in (1..).zip(blocks) {
        for ((matrix, i, j), value) in upper_triangle(block) {
            writeln!(out, "{matrix} {number} {} {} {value:e}", i + 1, j + 1)?;
        }
    }
    Ok(out.flush()?)
}

/// ((matrix, row, column), value).
fn upper_triangle(block: &Block) -> Vec<((usize, usize, usize), f64)> {
    let (rows, mut entries) = (block.rows(), Vec::new());
    let mut add = |matrix: usize, i: usize, j: usize, value: f64| match block.cone {
        Cone::Zero => entries.extend([((matrix, i, i), value), ((matrix, rows + i, rows + i), -value)]),
        Cone::Nonnegative => entries.push(((matrix, i, i), value)),
        Cone::SecondOrder if i == 0 => entries.extend((0..rows).map(|k| ((matrix, k, k), value))),
        Cone::SecondOrder => entries.push(((matrix, 0, i), value)),
        Cone::Semidefinite => entries.extend((i <= j).then_some(((matrix, i, j), value))),
    };
    block.function.constant.iter().for_each(|(i, j, value)| add(0, i, j, -value));
    block.function.for_each_coefficient(|((i, j, unknown), value)| add(unknown + 1, i, j, value));
    merge(&mut entries);
    entries
}
