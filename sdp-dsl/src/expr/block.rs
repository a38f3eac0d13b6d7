//! Block matrices.

use super::{Body, Expr, Fit, ToExpr};
use crate::{Mistake, MistakeKind};

/// A block matrix, row by row.
///
/// `0` and multiples of [`I`](crate::I) take their size from their neighbours, and `_` is the transpose of the block
/// across the diagonal. Blocks are borrowed, so none needs `&`.
///
/// ```
/// use sdp_dsl::{I, Model, block};
///
/// let mut model = Model::new();
/// let y = model.matrix("Y", 2, 3);
/// assert_eq!(block![[y, 0], [I, y.transpose()]].shape(), (5, 5));
/// ```
#[macro_export]
macro_rules! block {
    ($([$($row:tt)*]),+ $(,)?) => {
        $crate::macro_support::from_cells(::std::vec![$($crate::block_row!([] $($row)*)),+], false)
    };
}

/// The block matrix of an LMI: like [`block!`], but the diagonal blocks are square.
///
/// ```
/// use sdp_dsl::{Backend, I, Model, lmi, nalgebra::{self, matrix}};
///
/// // The H∞ norm of 1/(s + 2) is 1/2.
/// let (a, b, c) = (matrix![-2.0], matrix![1.0], matrix![1.0]);
/// let mut model = Model::new();
/// let (p, gamma) = (model.symmetric("P", 1), model.scalar("gamma"));
/// model.constrain("bounded real", lmi![
///     [(p * a).he(), p * b,      c.transpose()],
///     [_,            -gamma * I, 0],
///     [_,            _,          -gamma * I],
/// ].nsd())?;
/// model.minimize(gamma);
/// assert!((model.solve(Backend::default())?.objective()? - 0.5).abs() < 1e-6);
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
#[macro_export]
macro_rules! lmi {
    ($([$($row:tt)*]),+ $(,)?) => {
        $crate::macro_support::from_cells(::std::vec![$($crate::block_row!([] $($row)*)),+], true)
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! block_row {
    ([$($done:expr,)*]) => { ::std::vec![$($done),*] };
    ([$($done:expr,)*] _ $(, $($rest:tt)*)?) => {
        $crate::block_row!([$($done,)* ::std::option::Option::None,] $($($rest)*)?)
    };
    ([$($done:expr,)*] $cell:expr $(, $($rest:tt)*)?) => {
        $crate::block_row!([$($done,)* ::std::option::Option::Some($crate::ToExpr::to_expr(&$cell)),] $($($rest)*)?)
    };
}

/// What the macros call. `None` mirrors.
#[track_caller]
pub fn from_cells(cells: Vec<Vec<Option<Expr>>>, square_diagonal: bool) -> Expr {
    match assemble(&cells, square_diagonal) {
        Ok(matrix) => matrix,
        Err(mistake) => Expr::mistaken(mistake),
    }
}

/// The blocks as (row, column, block), mirror images last.
#[track_caller]
fn gather(cells: &[Vec<Option<Expr>>], width: usize) -> Result<Vec<(usize, usize, Body)>, Mistake> {
    let (mut given, mut mirrored) = (Vec::new(), Vec::new());
    for (i, row) in cells.iter().enumerate() {
        if row.len() != width {
            let cause = format!("block row {} has {} blocks, but the first has {width}", i + 1, row.len());
            return Err(Mistake::new(MistakeKind::Shape, cause));
        }
        for (j, cell) in row.iter().enumerate() {
            let (list, block) = match (cell, cells.get(j).and_then(|row| row.get(i))) {
                (Some(block), _) => (&mut given, block.clone()),
                (None, Some(Some(other))) if other.mistake().is_some() => continue,
                (None, Some(Some(other))) => (&mut mirrored, other.transpose()),
                _ => return Err(Mistake::new(MistakeKind::Shape, "`_` has no block to mirror").in_block(i, j)),
            };
            list.push((i, j, block.0.map_err(|mistake| Mistake::clone(&mistake).in_block(i, j))?));
        }
    }
    given.append(&mut mirrored);
    Ok(given)
}

/// The sizes of the block rows, then of the block columns.
#[track_caller]
fn infer_sizes(
    blocks: &[(usize, usize, Body)],
    height: usize,
    width: usize,
    square_diagonal: bool,
) -> Result<Vec<usize>, Mistake> {
    let mut sizes = vec![None; height + width];
    let mut equal: Vec<(usize, usize)> = (0..height).filter(|_| square_diagonal).map(|i| (i, height + i)).collect();
    // Matrices go first, so that a stray number is the block that gets blamed.
    for wanted in [Fit::Fixed, Fit::Number] {
        for (i, j, block) in blocks.iter().filter(|(_, _, block)| block.fit == wanted && !block.is_zero_number()) {
            sizes[*i].get_or_insert(block.shape().0);
            sizes[height + j].get_or_insert(block.shape().1);
        }
    }
    equal.extend(blocks.iter().filter(|(_, _, block)| block.fit == Fit::Identity).map(|(i, j, _)| (*i, height + j)));
    while let Some(&(a, b)) = equal.iter().find(|&&(a, b)| sizes[a].is_some() != sizes[b].is_some()) {
        let size = sizes[a].or(sizes[b]);
        (sizes[a], sizes[b]) = (size, size);
    }
    if let Some(index) = sizes.iter().position(Option::is_none) {
        let (what, number) = if index < height { ("row", index + 1) } else { ("column", index - height + 1) };
        let cause =
            format!("nothing gives the size of block {what} {number}; use `Expr::identity` or `Expr::zeros` there");
        return Err(Mistake::new(MistakeKind::Shape, cause));
    }
    Ok(sizes.into_iter().flatten().collect())
}

#[track_caller]
fn assemble(cells: &[Vec<Option<Expr>>], square_diagonal: bool) -> Result<Expr, Mistake> {
    let (height, width) = (cells.len(), cells.first().map_or(0, Vec::len));
    let blocks = gather(cells, width)?;
    if square_diagonal && height != width {
        return Err(Mistake::new(MistakeKind::Shape, format!("an LMI cannot have {height}×{width} blocks")));
    }
    let sizes = infer_sizes(&blocks, height, width, square_diagonal)?;
    let (heights, widths) = sizes.split_at(height);
    let (tops, lefts) = (offsets(heights), offsets(widths));
    let mut matrix = Expr::zeros(tops[height], lefts[width]);
    for (i, j, block) in blocks {
        let (rows, cols) = (heights[i], if square_diagonal { heights[j] } else { widths[j] });
        let Some(fitted) = block.fitted((rows, cols)).filter(|_| cols == widths[j]) else {
            let hint = if block.shape() == (1, 1) { "; for a multiple of the identity, write `t * I`" } else { "" };
            let cause = format!("the block is {}, but its row and column need {rows}×{cols}{hint}", block.describe());
            return Err(Mistake::new(MistakeKind::Shape, cause).in_block(i, j));
        };
        let sound = matrix.mistake().is_none();
        matrix.add_block(&Expr(Ok(fitted)), tops[i], lefts[j]);
        if let Some(mistake) = matrix.mistake().filter(|_| sound) {
            return Err(mistake.clone().in_block(i, j));
        }
    }
    if let Ok(body) = &mut matrix.0 {
        body.partition = (heights == widths).then(|| heights.into());
    }
    Ok(matrix)
}

/// Where each block starts, and the total.
fn offsets(sizes: &[usize]) -> Vec<usize> {
    let ends = sizes.iter().scan(0, |end: &mut usize, size| {
        *end = end.saturating_add(*size);
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

impl Expr {
    #[track_caller]
    pub(crate) fn add_block(&mut self, block: &Self, top: usize, left: usize) {
        let shape = self.shape();
        if self.mistake().is_none() {
            *self += block.transform(|affine| affine.rearrange(shape, |i| Some(top + i), |j| Some(left + j)));
        }
    }
}

#[track_caller]
fn expressions<T: ToExpr>(items: impl IntoIterator<Item = T>) -> Vec<Expr> {
    let mut all = Vec::new();
    // A closure would lose the caller's location.
    for item in items {
        all.push(item.to_expr());
    }
    all
}

/// A block matrix whose layout is known only at run time. See [`block!`].
#[track_caller]
pub fn block_matrix<T: ToExpr>(rows: impl IntoIterator<Item = impl IntoIterator<Item = T>>) -> Expr {
    let mut cells = Vec::new();
    for row in rows {
        cells.push(expressions(row).into_iter().map(Some).collect());
    }
    from_cells(cells, false)
}

/// The blocks side by side. For blocks of different types, write `block![[a, b]]`.
#[track_caller]
pub fn hstack<T: ToExpr>(blocks: impl IntoIterator<Item = T>) -> Expr {
    block_matrix([blocks])
}

/// The blocks one under another. For blocks of different types, write `block![[a], [b]]`.
#[track_caller]
pub fn vstack<T: ToExpr>(blocks: impl IntoIterator<Item = T>) -> Expr {
    block_matrix(blocks.into_iter().map(|block| [block]))
}

/// The blocks along the diagonal: X₁ ⊕ X₂ ⊕ ….
#[track_caller]
#[doc(alias = "blkdiag")]
pub fn direct_sum<T: ToExpr>(blocks: impl IntoIterator<Item = T>) -> Expr {
    let blocks = expressions(blocks);
    let (heights, widths): (Vec<usize>, Vec<usize>) = blocks.iter().map(Expr::shape).unzip();
    let (tops, lefts) = (offsets(&heights), offsets(&widths));
    let mut matrix = Expr::zeros(tops[blocks.len()], lefts[blocks.len()]);
    for (k, block) in blocks.iter().enumerate() {
        matrix.add_block(block, tops[k], lefts[k]);
    }
    matrix
}

/// The block matrix [A B; Bᵀ C]. For C ≻ 0 it is positive semidefinite exactly when A − BC⁻¹Bᵀ is.
#[track_caller]
pub fn schur_lmi(a: impl ToExpr, b: impl ToExpr, c: impl ToExpr) -> Expr {
    from_cells(vec![vec![Some(a.to_expr()), Some(b.to_expr())], vec![None, Some(c.to_expr())]], true)
}
