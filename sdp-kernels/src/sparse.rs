//! Sparse symmetric matrices, given by their lower triangles.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, amd};
use faer::sparse::{SparseColMat, SparseColMatRef, SymbolicSparseColMatRef, Triplet};
use faer::{Conj, MatMut, Par, Side};

/// Where a matrix has entries.
pub type Pattern<'a> = SymbolicSparseColMatRef<'a, usize>;

/// The pattern of a factor.
pub type Symbolic = SymbolicCholesky<usize>;

/// An order of elimination.
pub struct Ordering {
    /// The node at each position.
    pub order: Vec<usize>,
    /// The position of each node.
    pub place: Vec<usize>,
    /// A bound on the entries of the factor below its diagonal.
    pub fill: f64,
}

/// Approximate minimum degree. `None` without the memory for it.
#[inline(never)]
pub fn least_degree(pattern: Pattern) -> Option<Ordering> {
    let side = pattern.nrows();
    let (mut order, mut place) = (vec![0; side], vec![0; side]);
    let mut memory = MemBuffer::try_new(amd::order_scratch::<usize>(side, pattern.compute_nnz())).ok()?;
    let work = amd::order(&mut order, &mut place, pattern, Default::default(), MemStack::new(&mut memory)).ok()?;
    // Each entry below the diagonal takes one division.
    Some(Ordering { order, place, fill: work.n_div })
}

/// The pattern of the factor, in the given order or else by least degree; by single columns unless `with_supernodes`.
#[inline(never)]
pub fn analyse(pattern: Pattern, ordering: Option<&Ordering>, with_supernodes: bool) -> Option<Symbolic> {
    let ordering = ordering.map_or(SymmetricOrdering::Amd, |Ordering { order, place, .. }| {
        SymmetricOrdering::Custom(PermRef::new_checked(order, place, order.len()))
    });
    let threshold = if with_supernodes { SupernodalThreshold::AUTO } else { SupernodalThreshold::FORCE_SIMPLICIAL };
    let parameters = CholeskySymbolicParams { supernodal_flop_ratio_threshold: threshold, ..Default::default() };
    factorize_symbolic_cholesky(pattern, Side::Lower, ordering, parameters).ok()
}

/// The matrix of these (row, column, value), with repeats added up. `None` without the memory for it.
#[inline(never)]
pub fn from_triplets(side: usize, triplets: &[Triplet<usize, usize, f64>]) -> Option<SparseColMat<usize, f64>> {
    SparseColMat::try_new_from_triplets(side, side, triplets).ok()
}

/// The diagonal of D in an LDLᵀ factor, in the order of elimination.
#[inline(never)]
pub fn pivots(symbolic: &Symbolic, factor: &[f64]) -> Vec<f64> {
    match symbolic.raw() {
        SymbolicCholeskyRaw::Simplicial(own) => {
            own.col_ptr()[..own.nrows()].iter().map(|&start| factor[start]).collect()
        }
        SymbolicCholeskyRaw::Supernodal(own) => {
            let nodes = (0..own.n_supernodes()).map(|node| SupernodalLdltRef::new(own, factor).supernode(node).val());
            nodes.flat_map(|values| (0..values.ncols()).map(move |j| values[(j, j)])).collect()
        }
    }
}

/// LDLᵀ factorisations of one pattern, with their workspace.
pub struct Ldlt {
    scratch: MemBuffer,
    par: Par,
}

impl Ldlt {
    /// `None` without the memory for it.
    #[inline(never)]
    pub fn new(symbolic: &Symbolic, par: Par) -> Option<Self> {
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(par, Default::default());
        let scratch = MemBuffer::try_new(scratch.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq))).ok()?;
        Some(Self { scratch, par })
    }

    /// Writes the factor. False if it stops at a pivot of zero.
    #[inline(never)]
    pub fn factor(&mut self, symbolic: &Symbolic, matrix: SparseColMatRef<usize, f64>, factor: &mut [f64]) -> bool {
        let (stack, unshifted, usual) = (MemStack::new(&mut self.scratch), Default::default(), Default::default());
        symbolic.factorize_numeric_ldlt(factor, matrix, Side::Lower, unshifted, self.par, stack, usual).is_ok()
    }

    /// Replaces v by (LDLᵀ)⁻¹v.
    #[inline(never)]
    pub fn solve(&mut self, symbolic: &Symbolic, factor: &[f64], v: &mut [f64]) {
        let (rows, stack) = (v.len(), MemStack::new(&mut self.scratch));
        let column = MatMut::from_column_major_slice_mut(v, rows, 1);
        LdltRef::new(symbolic, factor).solve_in_place_with_conj(Conj::No, column, Par::Seq, stack);
    }
}
