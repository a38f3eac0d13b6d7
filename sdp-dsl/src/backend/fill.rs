//! The memory and the work of the sparse factor of [0 Aᵀ; A D], which Clarabel and SCS both order by approximate minimum degree.

use super::{Problem, Triangle};
use sdp_kernels::sparse::{Pattern, least_degree};

/// A value and an index, and a quarter more for an ordering that differs from ours.
const BYTES_PER_ENTRY: f64 = 20.0;
/// Over the cube of the side.
const WORK_OF_EIGENVECTORS: f64 = 5.0;

impl Problem<'_> {
    /// `others`, plus the factor. Its fill can be far larger than the data, and only an ordering shows it.
    pub(super) fn with_sparse_factor(&self, others: f64) -> f64 {
        let side = self.program.unknowns as f64 + self.program.cells();
        let if_dense = others + BYTES_PER_ENTRY * side * side / 2.0;
        if others > self.memory_limit {
            return others;
        } else if if_dense <= self.memory_limit {
            return if_dense;
        }
        self.fill().map_or(if_dense, |(_, fill)| others + BYTES_PER_ENTRY * fill)
    }

    /// Roughly the multiplications of a factorisation, if the fill is spread evenly.
    pub(super) fn work_of_sparse_factor(&self) -> f64 {
        self.fill().map_or(f64::INFINITY, |(side, fill)| fill * fill / side)
    }

    /// What Clarabel adds to that, since it has a dense block for each LMI.
    pub(super) fn work_of_dense_cones(&self) -> f64 {
        let lmis = self.program.blocks.iter().filter(|block| block.cone.is_matrix());
        lmis.map(|block| (block.scalar_rows() as f64).powi(3) / 6.0).sum()
    }

    /// The multiplications of an iteration of SCS: two triangular solves, and the eigenvectors of each LMI.
    pub(super) fn work_of_projections(&self) -> f64 {
        let lmis = self.program.blocks.iter().filter(|block| block.cone.is_matrix());
        let eigenvectors: f64 = lmis.map(|block| WORK_OF_EIGENVECTORS * (block.rows() as f64).powi(3)).sum();
        self.fill().map_or(f64::INFINITY, |(_, fill)| 2.0 * fill + eigenvectors)
    }

    /// The side of the factor, and its entries.
    fn fill(&self) -> Option<(f64, f64)> {
        let form = self.scalar_form(Triangle::Upper);
        let side = form.c.len() + form.b.len();
        // With its diagonal, so that no column is empty.
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for column in 0..side {
            rows.push(column);
            if let Some(&[start, end]) = form.column_starts.get(column..column + 2) {
                rows.extend(form.row_indices[start..end].iter().map(|row| row + form.c.len()));
            }
            starts.push(rows.len());
        }
        Some((side as f64, least_degree(Pattern::new_checked(side, side, &starts, None, &rows))?.fill))
    }
}
