//! Complex block matrices, and the real matrices that stand for complex ones.

use super::ComplexExpr;
use crate::algebra::Affine;
use crate::expr::Grid;
use crate::print::Formula;
use crate::{Expr, Mistake, block_matrix, direct_sum, hstack};

type Rows = [Vec<Option<ComplexExpr>>];

fn each<T>(cells: &Rows, part: impl Fn(&ComplexExpr) -> T) -> Vec<Vec<Option<T>>> {
    cells.iter().map(|row| row.iter().map(|block| block.as_ref().map(&part)).collect()).collect()
}

#[track_caller]
fn parts(cells: &Rows, square_diagonal: bool) -> Result<(Expr, Expr), Mistake> {
    let sized = each(cells, |block| if block.re.is_zero_number() { block.im.clone() } else { block.re.clone() });
    let grid = Grid::of(&sized, square_diagonal)?;
    Ok((
        grid.fill(&each(cells, |block| block.re.clone()), 1.0)?,
        grid.fill(&each(cells, |block| block.im.clone()), -1.0)?,
    ))
}

impl ComplexExpr {
    /// `None` is the adjoint of the block across the diagonal.
    #[track_caller]
    pub(crate) fn assemble(cells: &Rows, square_diagonal: bool) -> Self {
        let mistaken = |mistake: Mistake| (Expr::mistaken(mistake.clone()), Expr::mistaken(mistake));
        let (re, im) = parts(cells, square_diagonal).unwrap_or_else(mistaken);
        Self::new(re, im, Formula::blocks(each(cells, |block| block.formula.clone())))
    }

    #[track_caller]
    pub(crate) fn direct_sum(blocks: &[Self]) -> Self {
        let formula = Formula::call("blkdiag", blocks.iter().map(|block| block.formula.clone()).collect());
        Self::new(
            direct_sum(blocks.iter().map(|block| &block.re)),
            direct_sum(blocks.iter().map(|block| &block.im)),
            formula,
        )
    }

    /// Both parts, each with a size of its own.
    #[track_caller]
    fn sized(&self) -> Self {
        Self::new(self.re.transform(Affine::joined), self.im.transform(Affine::joined), self.formula.clone())
    }

    /// [Re −Im; Im Re], which has each eigenvalue and each singular value of the complex matrix twice.
    #[track_caller]
    pub(super) fn embedded(&self) -> Expr {
        let Self { re, im, formula } = self.sized();
        if re.mistake().is_some() {
            return re;
        }
        let whole = block_matrix([[&re, &-&im], [&im, &re]]).transform(Affine::joined);
        whole.with_partition_of(&self.re).shown_as(formula)
    }

    /// [Re Im], which has the entries of the complex matrix.
    #[track_caller]
    pub(super) fn side_by_side(&self) -> Expr {
        let Self { re, im, formula } = self.sized();
        if re.mistake().is_some() { re } else { hstack([re, im]).shown_as(formula) }
    }
}
