//! Refuses an LMI that is not symmetric. Symmetrising it silently would hide a forgotten transpose.

use crate::algebra::{Affine, Asymmetry, Product, Sparse};
use crate::tolerances::ROUND_OFF;
use crate::variables::Declared;
use crate::{Mistake, MistakeKind};
use std::convert::identity;
use std::ops::Range;

/// Variables tested on their own, so that a large one cannot hide a small one.
const MOST_SEPARATE_TESTS: usize = 8;

/// A value in (1, 2) for each unknown, with no linear relation between them.
pub fn generic_value(unknown: usize) -> f64 {
    let mixed = (unknown as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    1.0 + ((mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / (1u64 << 53) as f64
}

/// Tests the terms in these unknowns at one generic point.
fn in_linear_part(function: &Affine, unknowns: &Range<usize>) -> Option<Asymmetry> {
    let x = |unknown| if unknowns.contains(&unknown) { generic_value(unknown) } else { 0.0 };
    let side = function.shape().0;
    if function.is_sparse() {
        let mut terms = Vec::new();
        function.for_each_coefficient(|((i, j, unknown), value)| terms.push(((i, j), value * x(unknown))));
        let size = Sparse::new(side, side, terms.iter().map(|&(cell, value)| (cell, value.abs())));
        return Asymmetry::of(&Sparse::new(side, side, terms), &size);
    }
    let (value, size) = (function.evaluate(0.0, x, identity), function.evaluate(0.0, x, f64::abs));
    let cells = (0..side).flat_map(|i| (i + 1..side).map(move |j| (i, j)));
    Asymmetry::among(cells, |i, j| value[(i, j)], |i, j| size[(i, j)], |i| size.row(i).max())
}

/// The t with b = t·a, to round-off in every entry.
fn ratio(a: &Sparse, b: &Sparse) -> Option<f64> {
    let t = b.iter().next()?.2 / a.iter().next()?.2;
    let is_multiple = |(a, b): ((usize, usize, f64), (usize, usize, f64))| {
        (a.0, a.1) == (b.0, b.1) && (t * a.2 - b.2).abs() <= ROUND_OFF * b.2.abs()
    };
    (a.len() == b.len() && a.iter().zip(b.iter()).all(is_multiple)).then_some(t)
}

/// Whether one term of a variable is the transpose of the other, as R·Xᵀ·Lᵀ is that of L·X·Rᵀ.
fn are_transposes(one: &Product, other: &Product) -> bool {
    let sign = if one.transposed == other.transposed { one.variable.mirror() } else { 1.0 };
    let ratios = ratio(&one.left, &other.right).zip(ratio(&one.right, &other.left));
    ratios.is_some_and(|(left, right)| (sign * left * right - 1.0).abs() <= ROUND_OFF)
}

/// Whether each product is its own transpose or has that beside it, and the other terms are symmetric. That is the usual
/// way to write an LMI, and it shows without a dense matrix.
pub fn is_symmetric_by_form(function: &Affine) -> bool {
    let are_paired = |terms: &[Product]| {
        let mut unpaired: Vec<&Product> = Vec::new();
        for term in terms.iter().filter(|term| !are_transposes(term, term)) {
            match unpaired.iter().position(|other| are_transposes(term, other)) {
                Some(partner) => drop(unpaired.swap_remove(partner)),
                None => unpaired.push(term),
            }
        }
        unpaired.is_empty()
    };
    let rest = || Affine { products: vec![], ..function.clone() };
    function.products.chunk_by(|a, b| a.variable.first == b.variable.first).all(are_paired)
        && in_linear_part(&rest(), &(0..usize::MAX)).is_none()
}

/// A cell above the diagonal that differs from its mirror image, and the unknowns that it differs in.
fn in_variables(function: &Affine) -> Option<(Asymmetry, Range<usize>)> {
    if !function.products.is_empty() && is_symmetric_by_form(function) {
        return None;
    }
    let mut ranges: Vec<Range<usize>> = function
        .products
        .iter()
        .map(|term| term.variable.first..term.variable.first + term.variable.unknowns())
        .collect();
    ranges.dedup();
    ranges.truncate(MOST_SEPARATE_TESTS);
    let only_one = ranges.len() == 1 && function.products.len() <= MOST_SEPARATE_TESTS;
    if !(only_one && function.entries.is_empty() && function.scaled.is_empty()) {
        ranges.push(0..usize::MAX);
    }
    ranges.into_iter().find_map(|range| Some((in_linear_part(function, &range)?, range)))
}

/// The likely cause of a difference in these unknowns, and its cure.
fn advice(unknowns: &Range<usize>, variables: &[Declared], is_on_diagonal: bool, is_complex: bool) -> String {
    let holds =
        |variable: &&Declared| variable.unknowns().contains(&unknowns.start) && unknowns.end <= variable.unknowns().end;
    let variable = variables.iter().find(holds);
    let culprit = variable.map_or("their variables".into(), |variable| format!("the variable \"{}\"", variable.name));
    match variable.map(|variable| &variable.layout) {
        _ if is_complex => format!("{culprit}. Is `adjoint` missing? `transpose` does not conjugate"),
        _ if !is_on_diagonal => format!("{culprit}. Is a transpose missing? `_` mirrors a block"),
        Some(layout) if layout.mirror() != 0.0 => format!("{culprit}. Is a transpose missing?"),
        None => format!("{culprit}. Is a transpose missing? To make it symmetric, use `constrain_symmetric`"),
        Some(layout) => format!(
            "{culprit}, which is not symmetric itself. If the block is to be made symmetric, pass it through \
             `model.constrain_symmetric`. Otherwise {}add its transpose with `he()`",
            if layout.rows == layout.cols { "declare the variable with `symmetric`, or " } else { "" }
        ),
    }
}

/// A complex matrix comes as [Re −Im; Im Re], and is named by its own entries and blocks.
pub fn check(
    function: &Affine,
    partition: Option<&[usize]>,
    variables: &[Declared],
    is_complex: bool,
) -> Result<(), Mistake> {
    let (constant, side) = (&function.constant, function.shape().0 / if is_complex { 2 } else { 1 });
    let (asymmetry @ Asymmetry { cell: (row, col), .. }, unknowns) =
        match (in_variables(function), Asymmetry::of(constant, constant)) {
            (Some((cell, unknowns)), _) => (cell, Some(unknowns)),
            (None, Some(cell)) => (cell, None),
            (None, None) => return Ok(()),
        };
    let (i, j) = ((row % side).min(col % side), (row % side).max(col % side));
    let block_of =
        |sides: &[usize], index: usize| (1..sides.len()).filter(|&k| sides[..k].iter().sum::<usize>() <= index).count();
    // Papers write the upper triangle, so the block below the diagonal is the copy.
    let block = partition.map(|sides| (block_of(sides, j), block_of(sides, i)));
    let mirrored = block.filter(|(row, col)| row != col);
    let slight = asymmetry.advice_if_slight().map(|advice| format!(". {advice}"));
    let cause = match (unknowns, slight) {
        (Some(_), Some(slight)) => format!("the coefficients of their variables{slight}"),
        (Some(unknowns), None) => advice(&unknowns, variables, mirrored.is_none(), is_complex),
        (None, slight) => {
            let difference = (constant.get(row, col) - constant.get(col, row)).abs();
            let difference = format!("{difference:.1e}").replace(".0e", "e");
            format!("their constants, by {difference}{}", slight.unwrap_or_default())
        }
    };
    let (kind, image) = if is_complex { ("Hermitian", "adjoint") } else { ("symmetric", "transpose") };
    let fault = match mirrored {
        Some((row, col)) => {
            format!("it is not the {image} of block ({}, {}), so the matrix is not {kind}", col + 1, row + 1)
        }
        None => format!("the matrix is not {kind}"),
    };
    let entries = match (i + 1, j + 1) {
        (i, j) if i == j => format!("entry ({i}, {i}) and its conjugate"),
        (i, j) => format!("entries ({i}, {j}) and ({j}, {i})"),
    };
    let mistake = Mistake::new(MistakeKind::NotSymmetric, format!("{fault}: {entries} differ in {cause}"));
    Err(match block {
        Some((row, col)) => mistake.in_block(row, col),
        None => mistake,
    })
}
