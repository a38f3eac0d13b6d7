//! Assembly of the lower triangle of the normal matrix, whose entries are tr(FₖWFₗW), a column at a time.
//!
//! For terms L·X·Rᵀ and L'·Y·R'ᵀ, the entry of Xᵢⱼ and Yₖₗ is ½[(LᵀWL')ᵢₖ(RᵀWR')ⱼₗ + (RᵀWL')ⱼₖ(LᵀWR')ᵢₗ]. For one Xᵢⱼ
//! that is a sum of outer products, over all pairs of terms in all LMIs, so one matrix product gives it for all of Y.

use super::entries::{Halves, scratch_matrix};
use super::lmi::{Block, TILE};
use super::products::{Term, Variable};
use super::rows::add_outer_product;
use super::{LowerTriangle, Operator};
use crate::cone::Cones;
use crate::deadline::Deadline;
use crate::dense::{add_scaled, multiply, parallelism, square_mut};
use faer::{MatRef, Par};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

/// The columns of a sparse matrix that a thread takes at once, since one alone is too little work for a lock.
const SPARSE_BATCH: usize = 32;

/// One outer product: weight·G[y_left + ·, x_left + p]·G[y_right + ·, x_right + q]ᵀ in the Gram matrix G of a block,
/// where (p, q) is (i, j), or (j, i) if `crossed`.
struct Outer {
    block: usize,
    weight: f64,
    x_left: usize,
    x_right: usize,
    y_left: usize,
    y_right: usize,
    crossed: bool,
}

/// All that ties a variable X to a variable Y that does not come before it.
struct Coupling {
    y: usize,
    outers: Vec<Outer>,
}

#[derive(Default)]
struct Scratch {
    left: Vec<f64>,
    right: Vec<f64>,
    product: Vec<f64>,
    halves: Halves,
    /// For a sparse matrix: one column in full, and the entries found above the diagonal.
    column: Vec<f64>,
    upper: Vec<(usize, usize, f64)>,
}

pub struct Assembly {
    /// For each unknown, its variable.
    pub owners: Vec<Option<usize>>,
    couplings: Vec<Vec<Coupling>>,
    /// For each variable and unknown, the least row and column among it and the later unknowns.
    corners: Vec<Vec<(usize, usize)>>,
    /// For each unknown, its sparse coefficients: (block, position in the block).
    coefficients: Vec<Vec<(usize, usize)>>,
    /// One a thread.
    scratch: Vec<Scratch>,
    /// The widest vector instructions of this processor.
    instructions: pulp::Arch,
    row_weights: Vec<f64>,
    vector: Vec<f64>,
    support: Vec<(usize, f64)>,
}

/// The terms of one variable with their mirror images written out, so that its basis is the plain eᵢeⱼᵀ.
fn unmirrored(terms: &[Term], mirror: f64) -> Vec<Term> {
    let mut all = Vec::new();
    for &term in terms {
        if term.left == term.right {
            all.push(Term { weight: (1.0 + mirror) * term.weight, ..term });
        } else {
            all.extend([term, Term { weight: mirror * term.weight, left: term.right, right: term.left, ..term }]);
        }
    }
    all.retain(|term| term.weight != 0.0);
    all
}

fn couplings(variables: &[Variable], blocks: &[Block]) -> Vec<Vec<Coupling>> {
    let mut found: Vec<BTreeMap<usize, Vec<Outer>>> = variables.iter().map(|_| BTreeMap::new()).collect();
    for (block, lmi) in blocks.iter().enumerate() {
        let groups = lmi.products.terms.chunk_by(|a, b| a.variable == b.variable);
        let terms: Vec<Term> =
            groups.flat_map(|group| unmirrored(group, variables[group[0].variable].mirror)).collect();
        for x in &terms {
            for y in terms.iter().filter(|y| y.variable >= x.variable) {
                let outers = [(x.left, x.right, false), (x.right, x.left, true)].map(|(x_left, x_right, crossed)| {
                    let weight = 0.5 * x.weight * y.weight;
                    Outer { block, weight, x_left, x_right, y_left: y.left, y_right: y.right, crossed }
                });
                found[x.variable].entry(y.variable).or_default().extend(outers);
            }
        }
    }
    found.into_iter().map(|map| map.into_iter().map(|(y, outers)| Coupling { y, outers }).collect()).collect()
}

impl Assembly {
    pub fn new(unknowns: usize, variables: &[Variable], blocks: &[Block], threads: usize) -> Self {
        let mut owners = vec![None; unknowns];
        let mut corners = Vec::new();
        for (index, variable) in variables.iter().enumerate() {
            owners[variable.first..][..variable.entries.len()].fill(Some(index));
            let mut least: Vec<_> = variable.entries.iter().map(|&(i, j, _)| (i, j)).collect();
            (1..least.len())
                .rev()
                .for_each(|k| least[k - 1] = (least[k - 1].0.min(least[k].0), least[k - 1].1.min(least[k].1)));
            corners.push(least);
        }
        let mut coefficients = vec![Vec::new(); unknowns];
        for (block, lmi) in blocks.iter().enumerate() {
            for (position, coefficient) in lmi.entries.coefficients.iter().enumerate() {
                coefficients[coefficient.unknown].push((block, position));
            }
        }
        Self {
            owners,
            couplings: couplings(variables, blocks),
            corners,
            coefficients,
            scratch: (0..threads).map(|_| Scratch::default()).collect(),
            instructions: pulp::Arch::new(),
            row_weights: vec![],
            vector: vec![0.0; unknowns],
            support: vec![],
        }
    }
}

impl Operator {
    /// Overwrites the lower triangle of `normal`, and parts of the upper. Equalities are left out. It is unfinished
    /// if the deadline passes.
    pub fn assemble(&mut self, cones: &Cones, normal: &mut [f64], deadline: Deadline) {
        let unknowns = self.assembly.owners.len();
        if unknowns == 0 {
            return;
        }
        let columns = normal.chunks_exact_mut(unknowns).enumerate();
        self.share_out(cones, columns, deadline, |operator, (k, column), scratch| {
            column[if operator.meets_products(k) { 0 } else { k }..].fill(0.0);
            operator.add_column(k, column, scratch);
        });
        for k in (0..unknowns).filter(|&k| self.meets_products(k)) {
            (0..k).for_each(|l| normal[k + l * unknowns] += normal[l + k * unknowns]);
        }
        for block in &mut self.blocks {
            block.for_each_scaled_term(&self.variables, &mut self.assembly.vector, deadline, |mut later, v, _| {
                for (k, column) in normal.chunks_exact_mut(unknowns).enumerate() {
                    later.iter().for_each(|&(l, a)| column[l] += a * v[k]);
                    if let [(l, a), rest @ ..] = later
                        && *l == k
                    {
                        add_scaled(&mut column[k..], *a, &v[k..]);
                        later = rest;
                    }
                }
            });
        }
        self.add_vector_cones(cones, normal);
    }

    /// Overwrites `normal` with what the LMIs give. It has the unknowns of each LMI as a clique, and may have more rows.
    pub fn assemble_sparse(&mut self, cones: &Cones, normal: &mut LowerTriangle, deadline: Deadline) {
        let (side, mut columns): (_, Vec<_>) = (normal.side(), normal.columns_mut().enumerate().collect());
        self.share_out(cones, columns.chunks_mut(SPARSE_BATCH), deadline, |operator, columns, scratch| {
            let mut column = std::mem::take(&mut scratch.column);
            column.resize(side, 0.0);
            for (k, (rows, values)) in columns {
                if *k < operator.unknowns() {
                    operator.add_column(*k, &mut column, scratch);
                    let above = operator.unknowns_of_products(*k).filter(|l| l < k);
                    scratch.upper.extend(above.map(|l| (l, *k, std::mem::take(&mut column[l]))));
                }
                values.iter_mut().zip(*rows).for_each(|(value, &row)| *value = std::mem::take(&mut column[row]));
            }
            scratch.column = column;
        });
        for scratch in &mut self.assembly.scratch {
            scratch.upper.drain(..).for_each(|(l, k, value)| normal.add(l, k, value));
        }
        for block in &mut self.blocks {
            block.for_each_scaled_term(&self.variables, &mut self.assembly.vector, deadline, |form, v, unknowns| {
                for &(l, a) in form {
                    unknowns.iter().for_each(|&k| normal.add(l, k, if l == k { 2.0 } else { 1.0 } * a * v[k]));
                }
            });
        }
    }

    /// Loads the scaling, then lets each thread take tasks until none is left or the deadline passes.
    fn share_out<Task>(
        &mut self,
        cones: &Cones,
        tasks: impl Iterator<Item = Task> + Send,
        deadline: Deadline,
        run: impl Fn(&Self, Task, &mut Scratch) + Sync,
    ) {
        if cones.across_blocks {
            self.blocks.par_iter_mut().zip(&cones.semidefinite).for_each(|(block, cone)| block.load_scaling(cone));
        } else {
            self.blocks.iter_mut().zip(&cones.semidefinite).for_each(|(block, cone)| block.load_scaling(cone));
        }
        let mut scratch = std::mem::take(&mut self.assembly.scratch);
        let tasks = Mutex::new(tasks.take_while(|_| deadline.is_ahead()));
        let work = |scratch: &mut Scratch| {
            while let Some(task) = tasks.lock().ok().and_then(|mut tasks| tasks.next()) {
                run(self, task, scratch);
            }
        };
        match &mut scratch[..] {
            [only] => work(only),
            several => several.par_iter_mut().for_each(work),
        }
        self.assembly.scratch = scratch;
    }

    /// Those of the products in the LMIs in which an unknown has a sparse coefficient. One may come more than once.
    fn unknowns_of_products(&self, k: usize) -> impl Iterator<Item = usize> {
        let variables =
            self.assembly.coefficients[k].iter().flat_map(|&(block, _)| self.blocks[block].products.variables());
        variables.flat_map(|variable| self.variables[variable].unknowns())
    }

    /// Whether an unknown has a sparse coefficient in an LMI with products.
    fn meets_products(&self, k: usize) -> bool {
        self.assembly.coefficients[k].iter().any(|&(block, _)| self.blocks[block].products.width > 0)
    }

    /// For a column of zeros.
    fn add_column(&self, k: usize, column: &mut [f64], scratch: &mut Scratch) {
        let coefficients = || {
            let located = self.assembly.coefficients[k].iter();
            located.map(|&(block, position)| (&self.blocks[block], &self.blocks[block].entries.coefficients[position]))
        };
        // Sparse coefficients against products fill the whole column; the caller folds the upper part down.
        for (block, coefficient) in coefficients().filter(|(block, _)| block.products.width > 0) {
            let width = block.products.width;
            let [plain, mixed] =
                block.entries.sandwich(coefficient, [&block.weighted_factors; 2], width, &mut scratch.halves);
            for term in &block.products.terms {
                let y = &self.variables[term.variable];
                let (left, right) = (plain.subrows(term.left, y.rows), mixed.subrows(term.right, y.cols));
                multiply(scratch_matrix(&mut scratch.product, y.rows, y.cols), left, right.transpose(), Par::Seq);
                y.add_adjoint(term.weight, &scratch.product, column);
            }
        }
        column[k] *= 2.0;
        for &(block, position) in &self.assembly.coefficients[k] {
            self.blocks[block].add_entries(position, column, &mut scratch.halves, &mut scratch.product);
        }
        if let Some(x) = self.assembly.owners[k] {
            for coupling in &self.assembly.couplings[x] {
                self.add_coupling(k, &self.variables[x], coupling, column, scratch);
            }
        }
    }

    fn add_coupling(&self, k: usize, x: &Variable, coupling: &Coupling, column: &mut [f64], scratch: &mut Scratch) {
        let (i, j, factor) = x.entries[k - x.first];
        let y = &self.variables[coupling.y];
        let skipped = k.saturating_sub(y.first);
        let (top, leftmost) = self.assembly.corners[coupling.y][skipped];
        let (rows, cols, rank) = (y.rows - top, y.cols - leftmost, coupling.outers.len());
        let wanted = y.entries[skipped..].iter().zip(&mut column[y.first + skipped..]);
        if y.rows <= TILE && y.cols <= TILE {
            let product = SmallProduct { blocks: &self.blocks, coupling, cell: (i, j), columns: leftmost..y.cols };
            let tile = self.assembly.instructions.dispatch(product);
            return wanted.for_each(|(&(row, col, own), out)| *out += factor * own * tile[col][row]);
        }
        let Scratch { left, right, product, .. } = scratch;
        left.clear();
        right.clear();
        for outer in &coupling.outers {
            let Block { gram, products, .. } = &self.blocks[outer.block];
            let (p, q) = if outer.crossed { (j, i) } else { (i, j) };
            let part = |column: usize, first: usize, count: usize| &gram[column * products.width + first..][..count];
            left.extend(part(outer.x_left + p, outer.y_left + top, rows).iter().map(|g| factor * outer.weight * g));
            right.extend_from_slice(part(outer.x_right + q, outer.y_right + leftmost, cols));
        }
        // A diagonal or very sparse Y needs few entries of the product.
        if 16 * wanted.len() < rows * cols {
            for (&(row, col, factor), out) in wanted {
                let pairs = left[row - top..].iter().step_by(rows).zip(right[col - leftmost..].iter().step_by(cols));
                *out += factor * pairs.map(|(a, b)| a * b).sum::<f64>();
            }
        } else {
            let left = MatRef::from_column_major_slice(left, rows, rank);
            let right = MatRef::from_column_major_slice(right, cols, rank);
            multiply(scratch_matrix(product, rows, cols), left, right.transpose(), Par::Seq);
            wanted.for_each(|(&(row, col, factor), out)| *out += factor * product[row - top + (col - leftmost) * rows]);
        }
    }

    fn add_vector_cones(&mut self, cones: &Cones, normal: &mut [f64]) {
        let Assembly { row_weights, vector, support, scratch, .. } = &mut self.assembly;
        let unknowns = vector.len();
        row_weights.clear();
        row_weights.extend(cones.nonnegative.weights());
        for cone in &cones.second_order {
            let (weight, w) = cone.weights();
            self.vector_rows.add_adjoint(w, row_weights.len(), w.len(), vector);
            support.clear();
            support.extend(vector.iter_mut().map(std::mem::take).enumerate().filter(|&(_, value)| value != 0.0));
            add_outer_product(square_mut(normal, unknowns), 2.0 * weight, support);
            row_weights.extend((0..w.len()).map(|row| if row == 0 { -weight } else { weight }));
        }
        let par = parallelism(scratch.len(), (unknowns * unknowns * 16) as f64);
        self.vector_rows.add_normal(row_weights, square_mut(normal, unknowns), par);
    }
}

/// Some columns of a coupling's product for a small Y, with no call and no copy. Rows beyond those of Y mean nothing.
struct SmallProduct<'a> {
    blocks: &'a [Block],
    coupling: &'a Coupling,
    cell: (usize, usize),
    columns: Range<usize>,
}

impl pulp::WithSimd for SmallProduct<'_> {
    type Output = [[f64; TILE]; TILE];

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) -> Self::Output {
        let (mut tile, (i, j)) = ([[0.0; TILE]; TILE], self.cell);
        for outer in &self.coupling.outers {
            let Block { gram, products, .. } = &self.blocks[outer.block];
            let (p, q) = if outer.crossed { (j, i) } else { (i, j) };
            let left = S::as_simd_f64s(&gram[(outer.x_left + p) * products.width + outer.y_left..][..TILE]).0;
            let right = &gram[(outer.x_right + q) * products.width + outer.y_right..][self.columns.clone()];
            for (column, right) in tile[self.columns.clone()].iter_mut().zip(right) {
                let factor = simd.splat_f64s(outer.weight * right);
                for (sum, left) in S::as_mut_simd_f64s(column).0.iter_mut().zip(left) {
                    *sum = simd.mul_add_e_f64s(factor, *left, *sum);
                }
            }
        }
        tile
    }
}
