//! The writer.

use crate::algebra::{Affine, Sparse, merge};
use crate::program::{Block, Cone, Program};
use crate::{Error, Model};
use std::io::{BufWriter, Write};

/// Writes a model, unscaled and at full precision. The unknowns are the variables' free entries, in order of creation,
/// by columns, over the lower triangle where the upper mirrors it.
///
/// The format has less than the language. A maximised objective is negated, and its constant is only in a comment. An
/// equality becomes two inequalities, a norm an arrow-shaped LMI, a strict inequality a plain one, a complex LMI
/// its real embedding, and `log_det` is written as `root_det`. Unknowns that no
/// constraint uses get a last block of bounds that change nothing.
///
/// # Errors
/// If the model has a mistake, or writing fails.
pub fn write(model: &Model, destination: impl Write) -> Result<(), Error> {
    let (program, mut out) = (model.program()?, BufWriter::new(destination));
    let unused = bounds_on_unused(&program);
    let blocks: Vec<&Block> =
        program.blocks.iter().map(AsRef::as_ref).chain([&unused]).filter(|block| block.rows() > 0).collect();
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

/// CSDP refuses an unknown that has no entry. Each gets the bound 1 on the side that its cost does not favour, or on both.
fn bounds_on_unused(program: &Program) -> Block {
    let mut is_used = vec![false; program.unknowns + 1];
    for block in &program.blocks {
        upper_triangle(block).into_iter().for_each(|((matrix, _, _), _)| is_used[matrix] = true);
    }
    let unused = program.cost_vector().into_iter().enumerate().filter(|(unknown, _)| !is_used[unknown + 1]);
    let bounds = unused.flat_map(|(unknown, cost)| {
        [1.0, -1.0].into_iter().filter(move |sign| sign * cost <= 0.0).map(move |sign| (unknown, sign))
    });
    let entries: Vec<_> = bounds.enumerate().map(|(row, (unknown, sign))| ((row, 0, unknown), sign)).collect();
    Block::new(String::new(), Cone::Nonnegative, Affine::new(Sparse::from_fn(entries.len(), 1, |_, _| 1.0), entries))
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
