//! Chordal decomposition: a large sparse LMI as many small ones.
//!
//! By the theorem of Agler, Helton, McCullough and Rodman, a matrix with a chordal pattern is semidefinite exactly if it is a
//! sum of semidefinite matrices on its cliques. Each entry of the LMI goes to one clique. Where a clique overlaps its parent,
//! a new unknown is added to the one and subtracted from the other. So the cliques add up to the LMI at any point, with no
//! round-off, and what is checked of them holds of it. That keeps the checks as cheap as the solve.

mod cliques;
mod completion;
mod cost;

pub use completion::PartialMultiplier;
pub use cost::ConeCost;

use crate::algebra::{Affine, Entry, Product, Sparse, with_worthwhile_products};
use crate::program::{Block, Cone, Overlap, Program};
use cliques::CliqueTree;
use nalgebra::DMatrix;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

/// An LMI with more coefficients to a cell is dense, or cheaper by its terms L·X·Rᵀ than multiplied out.
const MOST_COEFFICIENTS_PER_CELL: f64 = 100.0;
/// More coefficients than this would take gigabytes before the memory of the solve is known.
const LARGEST_LIST: f64 = 1e7;

/// That of the largest LMI that the language takes. A file may claim any side, and its rows alone would fill the memory.
const LARGEST_SIDE: usize = 1 << 15;

/// What became of a block.
struct Part {
    blocks: Range<usize>,
    tree: Option<Arc<CliqueTree>>,
}

pub struct Decomposition {
    pub original: Program,
    /// The unknowns of the original come first.
    pub program: Program,
    parts: Vec<Part>,
}

fn rows_met(factor: &Sparse) -> f64 {
    factor.entries().chunk_by(|a, b| a.0.0 == b.0.0).count() as f64
}

/// Whether a term is seen to fill this many cells, without multiplying it out.
fn fills(term: &Product, cells: f64) -> bool {
    term.variable.is_full() && rows_met(&term.left) * rows_met(&term.right) > cells
}

/// The cliques of an LMI, if it is cheaper as those.
fn cliques_of(block: &Block, cost: ConeCost) -> Option<CliqueTree> {
    let (function, side) = (&block.function, block.rows());
    let most_cells = cost.most_density() * (side as f64).powi(2);
    let may_be_sparse = block.cone.is_matrix()
        && (cost.least_side()..=LARGEST_SIDE).contains(&side)
        && function.expanded_size() <= (MOST_COEFFICIENTS_PER_CELL * most_cells).min(LARGEST_LIST)
        && !function.products.iter().any(|term| fills(term, most_cells));
    may_be_sparse.then_some(())?;

    let mut cells: HashSet<(usize, usize)> = (0..side).map(|i| (i, i)).collect();
    cells.extend(function.constant.iter().map(|(i, j, _)| (i.min(j), i.max(j))));
    let (mut unknowns, mut last) = (vec![false; function.unknowns_needed()], (0, 0));
    function.for_each_coefficient(|((i, j, unknown), _)| {
        unknowns[unknown] = true;
        if std::mem::replace(&mut last, (i, j)) != (i, j) {
            cells.insert((i.min(j), i.max(j)));
        }
    });
    let mut cells: Vec<(usize, usize)> =
        Some(cells).filter(|cells| 2.0 * cells.len() as f64 <= most_cells)?.into_iter().collect();
    cells.sort_unstable();
    let unknowns_per_row = unknowns.iter().filter(|&&is_met| is_met).count() as f64 / side as f64;
    let tree = CliqueTree::of(side, &cells, most_cells / 2.0)?.coarsened(cost, unknowns_per_row);
    let unsplit = with_worthwhile_products(function);
    let whole = cost.of_whole(side, !unsplit.products.is_empty() || !unsplit.scaled.is_empty());
    (tree.cliques.len() > 1 && tree.work(cost, unknowns_per_row) < whole).then_some(tree)
}

/// The function of each clique. The new unknowns are numbered from `unknowns` on.
fn split(function: &Affine, tree: &CliqueTree, unknowns: &mut usize) -> Vec<Affine> {
    let rows: Vec<Vec<usize>> = tree.cliques.iter().map(|clique| clique.rows()).collect();
    let within = |clique: usize, row: usize| rows[clique].partition_point(|&earlier| earlier < row);
    let mut home = vec![0; tree.side];
    tree.cliques.iter().enumerate().for_each(|(index, clique)| clique.own.iter().for_each(|&row| home[row] = index));

    // The first clique that has both rows of a cell is the later of their homes.
    let (mut constants, mut entries) = (vec![vec![]; rows.len()], vec![Vec::<Entry>::new(); rows.len()]);
    for (i, j, value) in function.constant.iter() {
        let clique = home[i].max(home[j]);
        constants[clique].push(((within(clique, i), within(clique, j)), value));
    }
    function.for_each_coefficient(|((i, j, unknown), value)| {
        let clique = home[i].max(home[j]);
        entries[clique].push(((within(clique, i), within(clique, j), unknown), value));
    });
    for (child, clique) in tree.cliques.iter().enumerate() {
        let Some(parent) = clique.parent else { continue };
        for (position, &j) in clique.separator.iter().enumerate() {
            for &i in &clique.separator[position..] {
                for (clique, sign) in [(child, 1.0), (parent, -1.0)] {
                    let (i, j) = (within(clique, i), within(clique, j));
                    entries[clique].push(((i, j, *unknowns), sign));
                    entries[clique].extend((i != j).then_some(((j, i, *unknowns), sign)));
                }
                *unknowns += 1;
            }
        }
    }
    let functions = rows.iter().zip(constants).zip(entries);
    functions
        .map(|((rows, constant), entries)| Affine::new(Sparse::new(rows.len(), rows.len(), constant), entries))
        .collect()
}

/// For cliques that are the blocks from `first` on.
fn overlaps_of(tree: &CliqueTree, first: usize) -> impl Iterator<Item = Overlap> {
    let rows: Vec<Vec<usize>> = tree.cliques.iter().map(|clique| clique.rows()).collect();
    tree.cliques.iter().enumerate().filter_map(move |(child, clique)| {
        let (parent, within) =
            (clique.parent?, |clique: usize, row| rows[clique].partition_point(|&earlier| earlier < row));
        let rows = clique.separator.iter().map(|&row| (within(child, row), within(parent, row))).collect();
        Some(Overlap { child: first + child, parent: first + parent, rows })
    })
}

impl Decomposition {
    /// With every LMI split that is cheaper that way at this cost, and none without one.
    pub fn of(original: Program, cost: Option<ConeCost>) -> Self {
        let (mut program, mut parts) = (Program { blocks: vec![], ..original.clone() }, Vec::new());
        let mut overlaps = Vec::new();
        for block in &original.blocks {
            let (first, found) = (program.blocks.len(), cost.and_then(|cost| cliques_of(block, cost)));
            match &found {
                None => program.blocks.push(block.clone()),
                Some(tree) => {
                    overlaps.extend(overlaps_of(tree, first));
                    // The constraint as it was written is checked once.
                    let mut written = block.written.clone();
                    for function in split(&block.function, tree, &mut program.unknowns) {
                        let cone = if function.shape().0 == 1 { Cone::Nonnegative } else { Cone::Semidefinite };
                        let clique = Block::new(block.name.clone(), cone, function);
                        program.blocks.push(Arc::new(Block {
                            strict: block.strict,
                            written: written.take(),
                            ..clique
                        }));
                    }
                }
            }
            parts.push(Part { blocks: first..program.blocks.len(), tree: found.map(Arc::new) });
        }
        Self { original, program: Program { overlaps: overlaps.into(), ..program }, parts }
    }

    pub fn is_split(&self) -> bool {
        self.program.blocks.len() > self.original.blocks.len()
    }

    /// Each block of the original, with those that stand for it.
    pub fn blocks(&self) -> impl Iterator<Item = (&Block, Range<usize>)> {
        self.original.blocks.iter().zip(&self.parts).map(|(block, part)| (block.as_ref(), part.blocks.clone()))
    }

    /// Those of each clique of a block of the original.
    #[cfg(test)]
    pub fn rows(&self, block: usize) -> Vec<Vec<usize>> {
        self.parts[block].tree.iter().flat_map(|tree| &tree.cliques).map(|clique| clique.rows()).collect()
    }

    /// That of a block of the original. `None` if there are no `duals`.
    pub fn multiplier(&self, block: usize, duals: &[DMatrix<f64>]) -> Option<PartialMultiplier> {
        let Part { blocks, tree } = &self.parts[block];
        Some(PartialMultiplier { tree: tree.clone(), parts: duals.get(blocks.clone())?.to_vec() })
    }
}
