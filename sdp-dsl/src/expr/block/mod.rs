//! Block matrices.

mod macros;
mod sizes;

pub use macros::{Cells, OtherwiseComplex, Probe};

use super::{Body, Expr, Fit, ToExpr, UNKNOWN_SIZE};
use crate::print::Formula;
use crate::{Mistake, MistakeKind};

/// Rows of blocks. `None` mirrors.
pub type Rows = [Vec<Option<Expr>>];

struct Placed {
    row: usize,
    col: usize,
    /// Where it was written, which for a mirror image is across the diagonal.
    source: (usize, usize),
    body: Body,
}

/// The blocks, mirror images last. Those are `mirror` times the transpose.
#[track_caller]
fn gather(cells: &Rows, mirror: f64) -> Result<Vec<Placed>, Mistake> {
    let (mut given, mut mirrored, width) = (Vec::new(), Vec::new(), cells.first().map_or(0, Vec::len));
    for (i, row) in cells.iter().enumerate() {
        if row.len() != width {
            let cause = format!("block row {} has {} blocks, but the first has {width}", i + 1, row.len());
            return Err(Mistake::new(MistakeKind::Shape, cause));
        }
        for (j, cell) in row.iter().enumerate() {
            let (list, source, block) = match (cell, cells.get(j).and_then(|row| row.get(i))) {
                (Some(block), _) => (&mut given, (i, j), block.clone()),
                (None, Some(Some(other))) if other.mistake().is_some() => continue,
                (None, Some(Some(other))) => (&mut mirrored, (j, i), mirror * other.transpose()),
                _ => return Err(Mistake::new(MistakeKind::Shape, "`_` has no block to mirror").in_block(i, j)),
            };
            let body = block.0.map_err(|mistake| Mistake::clone(&mistake).in_block(i, j))?;
            list.push(Placed { row: i, col: j, source, body });
        }
    }
    given.append(&mut mirrored);
    Ok(given)
}

/// The heights and the widths of the blocks of a matrix.
pub struct Grid([Vec<usize>; 2]);

impl Grid {
    #[track_caller]
    pub fn of(cells: &Rows, square_diagonal: bool) -> Result<Self, Mistake> {
        Self::around(&gather(cells, 1.0)?, cells, square_diagonal)
    }

    #[track_caller]
    fn around(blocks: &[Placed], cells: &Rows, square_diagonal: bool) -> Result<Self, Mistake> {
        let (height, width) = (cells.len(), cells.first().map_or(0, Vec::len));
        if square_diagonal && height != width {
            return Err(Mistake::new(MistakeKind::Shape, format!("an LMI cannot have {height}×{width} blocks")));
        }
        sizes::infer(blocks, (height, width), square_diagonal).map(Self)
    }

    /// The matrix of these blocks, in which `_` is `mirror` times the transpose.
    #[track_caller]
    pub fn fill(&self, cells: &Rows, mirror: f64) -> Result<Expr, Mistake> {
        self.place(gather(cells, mirror)?)
    }

    #[track_caller]
    fn place(&self, blocks: Vec<Placed>) -> Result<Expr, Mistake> {
        let [heights, widths] = &self.0;
        let (tops, lefts) = (offsets(heights), offsets(widths));
        let mut matrix = Expr::zeros(tops[heights.len()], lefts[widths.len()]);
        for block in blocks {
            let shape = (heights[block.row], widths[block.col]);
            let Some(fitted) = block.body.fitted(shape) else { return Err(sizes::misfit(&block, shape)) };
            let sound = matrix.mistake().is_none();
            matrix.add_block(&Expr(Ok(fitted.into_owned())), tops[block.row], lefts[block.col]);
            if let Some(mistake) = matrix.mistake().filter(|_| sound) {
                return Err(mistake.clone().in_block(block.row, block.col));
            }
        }
        if let Ok(body) = &mut matrix.0 {
            body.partition = (heights == widths).then(|| heights[..].into());
        }
        Ok(matrix)
    }
}

#[track_caller]
fn assemble(cells: &Rows, square_diagonal: bool) -> Expr {
    #[track_caller]
    fn checked(cells: &Rows, square_diagonal: bool) -> Result<Expr, Mistake> {
        let blocks = gather(cells, 1.0)?;
        Grid::around(&blocks, cells, square_diagonal)?.place(blocks)
    }
    let formulas = cells.iter().map(|row| row.iter().map(|block| block.as_ref().map(Expr::formula)).collect());
    checked(cells, square_diagonal).unwrap_or_else(Expr::mistaken).shown_as(Formula::blocks(formulas.collect()))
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
            *self += block.transform(|affine| affine.rearrange(shape, &|i| Some(top + i), &|j| Some(left + j)));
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

/// A block matrix whose layout is known only at run time. See [`block!`](crate::block!).
#[track_caller]
pub fn block_matrix<T: ToExpr>(rows: impl IntoIterator<Item = impl IntoIterator<Item = T>>) -> Expr {
    let mut cells = Vec::new();
    for row in rows {
        cells.push(expressions(row).into_iter().map(Some).collect());
    }
    assemble(&cells, false)
}

/// The blocks side by side. For blocks of different types, write [`hstack![a, b]`](crate::hstack!).
#[track_caller]
pub fn hstack<T: ToExpr>(blocks: impl IntoIterator<Item = T>) -> Expr {
    block_matrix([blocks])
}

/// The blocks one under another. For blocks of different types, write [`vstack![a, b]`](crate::vstack!).
#[track_caller]
pub fn vstack<T: ToExpr>(blocks: impl IntoIterator<Item = T>) -> Expr {
    block_matrix(blocks.into_iter().map(|block| [block]))
}

/// The blocks along the diagonal: X₁ ⊕ X₂ ⊕ …. For blocks of different types, write [`direct_sum![a, b]`](crate::direct_sum!).
#[track_caller]
#[doc(alias = "blkdiag")]
pub fn direct_sum<T: ToExpr>(blocks: impl IntoIterator<Item = T>) -> Expr {
    let blocks = expressions(blocks);
    let (heights, widths): (Vec<usize>, Vec<usize>) = blocks.iter().map(Expr::shape).unzip();
    let (tops, lefts) = (offsets(&heights), offsets(&widths));
    let mut matrix = Expr::zeros(tops[blocks.len()], lefts[blocks.len()]);
    let mut fit = Fit::Fixed;
    for (k, block) in blocks.iter().enumerate() {
        let mut block = block.clone();
        if let Ok(body) = &mut block.0
            && let Some((row, col)) = body.open_cell()
        {
            if fit != Fit::Fixed {
                return Expr::misshapen(format!("a direct sum can leave the size of one block open; {UNKNOWN_SIZE}"));
            }
            (fit, body.fit) = (Fit::Stretched(tops[k] + row, lefts[k] + col), Fit::Fixed);
        }
        matrix.add_block(&block, tops[k], lefts[k]);
    }
    if let Ok(body) = &mut matrix.0 {
        body.fit = if fit != Fit::Fixed && body.shape() == (1, 1) { Fit::Identity } else { fit };
    }
    matrix.shown_as(Formula::call("blkdiag", blocks.iter().map(Expr::formula).collect()))
}

/// The block matrix [A B; Bᵀ C]. For C ≻ 0 it is positive semidefinite exactly when A − BC⁻¹Bᵀ is.
#[track_caller]
pub fn schur_lmi(a: impl ToExpr, b: impl ToExpr, c: impl ToExpr) -> Expr {
    assemble(&[vec![Some(a.to_expr()), Some(b.to_expr())], vec![None, Some(c.to_expr())]], true)
}
