//! The sizes of the block rows and columns, and which block is to blame if there are none.

use super::Placed;
use crate::expr::fit::Fit;
use crate::{Mistake, MistakeKind};

/// What is known of the heights and the widths, and the blocks that contradict it.
struct Sizes {
    known: Vec<Option<usize>>,
    /// Where the widths start in `known`. In an LMI they are the heights.
    first_width: usize,
    misfits: Vec<usize>,
}

impl Sizes {
    /// Believes each block that agrees with those before it: matrices, those on the diagonal first; then `I`; then scalars,
    /// which may lack their `* I`. The `suspect` is heard after the others of its kind.
    fn of(blocks: &[Placed], (height, width): (usize, usize), first_width: usize, suspect: Option<usize>) -> Self {
        let mut sizes = Self { known: vec![None; height.max(first_width + width)], first_width, misfits: vec![] };
        let is_open = |block: &Placed| block.body.open_cell().is_some();
        let squares = blocks.iter().filter(|block| is_open(block) && block.body.shape().0 == block.body.shape().1);
        let ties: Vec<(usize, usize)> = squares.map(|block| (block.row, first_width + block.col)).collect();
        let mut order: Vec<usize> =
            (0..blocks.len()).filter(|&k| !is_open(&blocks[k]) && !blocks[k].body.is_zero_number()).collect();
        let is_suspect = |k: usize| suspect.is_some_and(|suspect| blocks[suspect].source == blocks[k].source);
        order.sort_by_key(|&k| (blocks[k].body.fit == Fit::Number, is_suspect(k), blocks[k].row != blocks[k].col));
        for hears_scalars in [false, true] {
            for &k in order.iter().filter(|&&k| (blocks[k].body.shape() == (1, 1)) == hears_scalars) {
                sizes.hear(k, &blocks[k]);
            }
            while let Some(&(a, b)) = ties.iter().find(|&&(a, b)| sizes.known[a].is_some() != sizes.known[b].is_some())
            {
                let size = sizes.known[a].or(sizes.known[b]);
                (sizes.known[a], sizes.known[b]) = (size, size);
            }
        }
        sizes
    }

    fn admits(&self, block: &Placed, (rows, cols): (usize, usize)) -> bool {
        let (row, col) = (block.row, self.first_width + block.col);
        self.known[row].is_none_or(|size| size == rows)
            && self.known[col].is_none_or(|size| size == cols)
            && (row != col || rows == cols)
    }

    fn hear(&mut self, index: usize, block: &Placed) {
        let (rows, cols) = block.body.shape();
        if self.admits(block, (rows, cols)) {
            (self.known[block.row], self.known[self.first_width + block.col]) = (Some(rows), Some(cols));
        } else {
            self.misfits.push(index);
        }
    }

    /// The size that a misfit should have. Where that is open, the nearest to its own or to its transpose.
    fn needed(&self, block: &Placed) -> (usize, usize) {
        let (rows, cols) = block.body.shape();
        let (rows, cols) = if self.admits(block, (cols, rows)) { (cols, rows) } else { (rows, cols) };
        let (row, col) = (block.row, self.first_width + block.col);
        let height = self.known[row].unwrap_or(rows);
        (height, if row == col { height } else { self.known[col].unwrap_or(cols) })
    }
}

#[track_caller]
pub fn misfit(block: &Placed, (rows, cols): (usize, usize)) -> Mistake {
    let hint = match block.body.shape() {
        _ if block.body.open_cell().is_some() => "",
        (1, 1) if rows == cols => "; for a multiple of the identity, write `t * I`",
        shape if shape == (cols, rows) => "; is a transpose missing?",
        _ => "",
    };
    let cause = format!("the block is {}, but its row and column need {rows}×{cols}{hint}", block.body.describe());
    Mistake::new(MistakeKind::Shape, cause).in_block(block.row, block.col)
}

/// The heights and the widths. Of the readings that fail, the one with the fewest misfits names the block.
#[track_caller]
pub fn infer(blocks: &[Placed], grid: (usize, usize), square_diagonal: bool) -> Result<[Vec<usize>; 2], Mistake> {
    /// Each costs a pass over the blocks, and a matrix that is written out has fewer in a row and a column.
    const MOST_SUSPECTS: usize = 32;
    let ((height, width), first_width) = (grid, if square_diagonal { 0 } else { grid.0 });
    let sizes = Sizes::of(blocks, grid, first_width, None);
    if let Some(first) = sizes.misfits.first().map(|&k| &blocks[k]) {
        let neighbours = (0..blocks.len()).filter(|&k| blocks[k].row == first.row || blocks[k].col == first.col);
        let others = neighbours.take(MOST_SUSPECTS).map(|k| Sizes::of(blocks, grid, first_width, Some(k)));
        let written = |sizes: &Sizes| {
            sizes.misfits.iter().map(|&k| blocks[k].source).collect::<std::collections::HashSet<_>>().len()
        };
        let best = others.fold(sizes, |best, other| if written(&other) < written(&best) { other } else { best });
        let blamed = best.misfits.iter().min().map_or(first, |&k| &blocks[k]);
        return Err(misfit(blamed, best.needed(blamed)));
    }
    if let Some(index) = sizes.known.iter().position(Option::is_none) {
        let (what, number) = if index < height { ("row", index + 1) } else { ("column", index - height + 1) };
        let cause =
            format!("nothing gives the size of block {what} {number}; use `Expr::identity` or `Expr::zeros` there");
        return Err(Mistake::new(MistakeKind::Shape, cause));
    }
    Ok([0..height, first_width..first_width + width]
        .map(|range| sizes.known[range].iter().flatten().copied().collect()))
}
