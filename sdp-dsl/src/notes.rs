//! Notes on a solve whose verdict is right, yet may not be what its author meant to ask.

use crate::algebra::{Affine, Sparse, eigenvalues, least_sparse_eigenvalue};
use crate::lower::Stated;
use crate::lower::symmetry::generic_value;
use crate::program::{Block, Cone, Program};
use crate::tolerances::{ACCEPTANCE, BACKWARD_ERROR, NOISE};
use crate::verify::Feasibility;
use crate::{Model, Report};
use nalgebra::DMatrix;
use std::convert::identity;
use std::time::Duration;

/// From here on, a solve keeps its user waiting.
const SLOW: Duration = Duration::from_millis(200);

/// More names than this make a sentence unreadable.
const MOST_NAMES: usize = 3;

pub const DECLINED: &str = "a further run was left out, since it would take many times as long as those that were made. \
    It may give a verdict: set `thorough` to allow it";

/// `optimum` is the point, if the status is optimal.
pub fn of(model: &Model, program: &Program, optimum: Option<&Feasibility>, report: &Report) -> Vec<String> {
    let mut notes = Vec::new();
    let mut note = |mut blocks: Vec<&Block>, text: &str| {
        blocks.dedup_by_key(|block| &block.name);
        let names: Vec<String> = blocks.iter().take(MOST_NAMES).map(|block| format!("\"{}\"", block.name)).collect();
        let more = if blocks.len() > names.len() { " and others" } else { "" };
        notes.extend((!names.is_empty()).then(|| format!("{}{more}: {text}", names.join(", "))));
    };
    note(
        entrywise_on_symmetric(model),
        "a symmetric matrix is compared entry by entry. For the semidefinite order, write `pd`, `psd`, `succ` or `preceq`",
    );
    note(
        written(model).filter(|block| has_faint_equation(block)).take(MOST_NAMES + 1).collect(),
        "all numbers of one equation are below 1e-13 of those of another. It is enforced all the same, so if it is \
         round-off, leave it out",
    );
    if let Some(Feasibility { x, slacks, miss, .. }) = optimum {
        let missed = |is_noted: fn(&Block, f64) -> bool| -> Vec<&Block> {
            let blocks = program.blocks.iter().map(AsRef::as_ref).zip(slacks);
            blocks.filter(|(block, slack)| is_noted(block, slack.miss)).map(|(block, _)| block).collect()
        };
        note(
            missed(|_, miss| miss > BACKWARD_ERROR),
            &format!(
                "the point misses this by up to {miss:.0e} of its terms. The `acceptance` that is set allows that, but it \
                 does not prove that the model is feasible"
            ),
        );
        note(
            missed(|block, miss| !block.cone.is_equality() && miss > 0.0 && miss <= BACKWARD_ERROR),
            "the point misses this by round-off, and none was found inside all inequalities. So the least change of the \
             data may make the model infeasible",
        );
        let trivial = held_by_zero(model, program);
        let singular = if trivial.is_empty() && !program.has_objective() { singular(model, x) } else { vec![] };
        note(
            trivial,
            "all variables at zero satisfy this, so feasibility proves nothing. For a strict inequality, write `pd` or `nd`",
        );
        note(singular, "the variable is singular here, which `psd` allows. If it must be definite, write `pd`");
    }
    if cfg!(unoptimised) && report.time >= SLOW {
        notes.push(
            "this build is not optimised, which makes a solve about 50 times slower. Use `--release`, or add \
             `[profile.dev.package.\"*\"]` with `opt-level = 3` to Cargo.toml"
                .into(),
        );
    }
    notes
}

/// The constraints that were not read from a file.
fn written(model: &Model) -> impl Iterator<Item = &Block> {
    model.constraints.iter().filter(|constraint| constraint.comparison.is_some()).map(Stated::own_block)
}

fn lmis(model: &Model) -> impl Iterator<Item = &Block> {
    written(model).filter(|block| block.cone.is_matrix())
}

/// Round-off that came with the data cannot be told from a small unit, and 1e-15·x = 0 forces x to zero.
fn has_faint_equation(block: &Block) -> bool {
    if !block.cone.is_equality() {
        return false;
    }
    let mut sizes = vec![0.0_f64; block.rows()];
    let mut count = |row: usize, value: f64| sizes[row] = sizes[row].max(value.abs());
    block.function.constant.iter().for_each(|(row, _, value)| count(row, value));
    block.function.for_each_coefficient(|((row, _, _), value)| count(row, value));
    let noise = NOISE * sizes.iter().copied().fold(0.0, f64::max);
    sizes.iter().any(|&size| size > 0.0 && size < noise)
}

/// The linear part at a generic point, as a square matrix.
fn sample(function: &Affine, side: usize) -> DMatrix<f64> {
    DMatrix::from_column_slice(side, side, function.evaluate(0.0, generic_value, identity).as_slice())
}

/// Entrywise inequalities on a symmetric matrix. One that is also in a semidefinite constraint is taken to be meant.
fn entrywise_on_symmetric(model: &Model) -> Vec<&Block> {
    let mut samples: Option<Vec<DMatrix<f64>>> = None;
    let mut is_suspect = |constraint: &Stated| {
        let (block, (side, cols)) = (constraint.own_block(), constraint.reading.shape);
        let is_plain = constraint.blocks.len() == 1 && constraint.reading.kept.is_none();
        let is_entrywise = match block.cone {
            Cone::Nonnegative => true,
            Cone::Zero | Cone::SecondOrder | Cone::Semidefinite => false,
        };
        if !(is_entrywise && is_plain && side == cols && side > 1) {
            return false;
        }
        let own = sample(&block.function, side);
        let noise = NOISE * own.amax();
        let is_near =
            |sign: f64, other: &DMatrix<f64>| own.iter().zip(other).all(|(a, b)| (a - sign * b).abs() <= noise);
        // On a diagonal matrix the two orders agree, unless they are strict.
        let orders_differ = block.strict || !is_near(1.0, &DMatrix::from_diagonal(&own.diagonal()));
        let all = || lmis(model).map(|lmi| sample(&lmi.function, lmi.rows())).collect();
        let is_same = |lmi: &DMatrix<f64>| lmi.nrows() == side && (is_near(1.0, lmi) || is_near(-1.0, lmi));
        noise > 0.0
            && orders_differ
            && is_near(1.0, &own.transpose())
            && !samples.get_or_insert_with(all).iter().any(is_same)
    };
    model
        .constraints
        .iter()
        .filter(|constraint| is_suspect(constraint))
        .map(Stated::own_block)
        .take(MOST_NAMES + 1)
        .collect()
}

/// At least one unknown of each variable in a function.
fn touched(function: &Affine) -> impl Iterator<Item = usize> {
    let scaled = function.scaled.iter().flat_map(|term| &term.form).map(|&(unknown, _)| unknown);
    let entries = function.entries.iter().map(|&((_, _, unknown), _)| unknown);
    function.products.iter().map(|term| term.variable.first).chain(scaled).chain(entries)
}

/// For each unknown, the least one that variables and constraints link it with.
fn groups(model: &Model, program: &Program) -> Vec<usize> {
    let mut leader: Vec<usize> = (0..program.unknowns).collect();
    for variable in &model.variables.named {
        leader[variable.unknowns()].fill(variable.layout.first);
    }
    let find = |leader: &mut [usize], mut k: usize| {
        while leader[k] != k {
            leader[k] = leader[leader[k]];
            k = leader[k];
        }
        k
    };
    for block in &program.blocks {
        touched(&block.function).reduce(|one, other| {
            let (one, other) = (find(&mut leader, one), find(&mut leader, other));
            leader[one.max(other)] = one.min(other);
            one
        });
    }
    (0..program.unknowns).map(|k| find(&mut leader, k)).collect()
}

/// The LMIs of each group of variables that can all be zero, unless the objective may draw them away from there.
fn held_by_zero<'a>(model: &'a Model, program: &Program) -> Vec<&'a Block> {
    let (groups, mut is_priced) = (groups(model, program), vec![false; program.unknowns]);
    let group = |block: &Block| touched(&block.function).next().map(|unknown| groups[unknown]);
    touched(&program.cost).for_each(|unknown| is_priced[groups[unknown]] = true);
    let mut leaves_zero = vec![false; program.unknowns];
    for (block, group) in program.blocks.iter().filter_map(|block| Some((block, group(block)?))) {
        let constant = &block.function.constant;
        leaves_zero[group] = leaves_zero[group]
            || block.strict
            || !constant.is_zero() && (is_priced[group] || block.cone.margin(&constant.to_dense(|value| value)) < 0.0);
    }
    lmis(model).filter(|lmi| group(lmi).is_some_and(|group| !leaves_zero[group])).collect()
}

fn is_singular_at(function: &Affine, x: &[f64]) -> bool {
    let (least, largest) = if function.is_sparse() {
        let value = function.sparse_value(x);
        (least_sparse_eigenvalue(&value), -least_sparse_eigenvalue(&value.scale(-1.0)))
    } else {
        let values = eigenvalues(&function.value(x));
        (values[0], values[values.len() - 1])
    };
    least <= ACCEPTANCE * largest
}

/// Each P ⪰ 0 whose P is singular at the point, and is in another LMI too, as a Lyapunov matrix is.
fn singular<'a>(model: &'a Model, x: &[f64]) -> Vec<&'a Block> {
    let is_singular = |lmi: &&Block| {
        let (function, identity) = (&lmi.function, Sparse::identity(lmi.rows()));
        let [term] = &function.products[..] else { return false };
        let is_variable = term.left == identity && term.right == identity && function.size() == 2 * identity.len();
        let uses_it = |other: &&Block| touched(&other.function).any(|unknown| unknown == term.variable.first);
        is_variable && !lmi.strict && is_singular_at(function, x) && lmis(model).filter(uses_it).nth(1).is_some()
    };
    lmis(model).filter(is_singular).take(MOST_NAMES + 1).collect()
}
