//! The lower triangle of a sparse symmetric matrix with a fixed pattern.

use faer::sparse::{SparseColMatRef, SymbolicSparseColMat, SymbolicSparseColMatRef};

/// Each column is ascending, and starts with its diagonal entry.
pub struct LowerTriangle {
    pattern: SymbolicSparseColMat<usize>,
    values: Vec<f64>,
}

impl LowerTriangle {
    /// Full on each of the ascending `cliques` of the unknowns, and with one more row for each list of `border`. `None` if
    /// that makes more than `most_entries`.
    pub fn new(unknowns: usize, cliques: &[Vec<usize>], border: &[Vec<usize>], most_entries: f64) -> Option<Self> {
        let side = unknowns + border.len();
        let nodes: Vec<usize> = (unknowns..side).collect();
        let mut below: Vec<Vec<&[usize]>> = vec![vec![]; side];
        for clique in cliques {
            clique.iter().enumerate().for_each(|(position, &k)| below[k].push(&clique[position + 1..]));
        }
        for (row, node) in border.iter().zip(nodes.chunks(1)) {
            row.iter().for_each(|&k| below[k].push(node));
        }
        let (mut starts, mut rows, mut last_seen) = (vec![0], Vec::new(), vec![usize::MAX; side]);
        for (column, below) in below.into_iter().enumerate() {
            rows.push(column);
            let all = below.into_iter().flatten();
            rows.extend(all.filter(|&&row| std::mem::replace(&mut last_seen[row], column) != column));
            rows[starts[column]..].sort_unstable();
            starts.push(Some(rows.len()).filter(|&entries| entries as f64 <= most_entries)?);
        }
        let values = vec![0.0; rows.len()];
        Some(Self { pattern: SymbolicSparseColMat::new_checked(side, side, starts, None, rows), values })
    }

    pub fn side(&self) -> usize {
        self.pattern.nrows()
    }

    pub fn entries(&self) -> usize {
        self.values.len()
    }

    pub fn pattern(&self) -> SymbolicSparseColMatRef<'_, usize> {
        self.pattern.as_ref()
    }

    pub fn view(&self) -> SparseColMatRef<'_, usize, f64> {
        SparseColMatRef::new(self.pattern(), &self.values)
    }

    pub fn diagonal(&self, k: usize) -> f64 {
        self.values[self.pattern.col_ptr()[k]]
    }

    pub fn diagonal_mut(&mut self, k: usize) -> &mut f64 {
        &mut self.values[self.pattern.col_ptr()[k]]
    }

    /// The rows and the values of each column.
    pub fn columns_mut(&mut self) -> impl Iterator<Item = (&[usize], &mut [f64])> + Send {
        let (rows, mut rest) = (self.pattern.row_idx(), &mut self.values[..]);
        let ranges = self.pattern.col_ptr().windows(2).map(|ends| ends[0]..ends[1]);
        ranges.filter_map(move |range| Some((&rows[range.clone()], rest.split_off_mut(..range.len())?)))
    }

    /// For an entry of the pattern, in either triangle.
    pub fn add(&mut self, i: usize, j: usize, value: f64) {
        self.add_to_column(i.min(j), value, &[(i.max(j), 1.0)]);
    }

    /// Adds weight·aaᵀ, for an ascending a that is within one clique.
    pub fn add_outer_product(&mut self, weight: f64, a: &[(usize, f64)]) {
        a.iter().enumerate().for_each(|(position, &(k, value))| self.add_to_column(k, weight * value, &a[position..]));
    }

    fn add_to_column(&mut self, column: usize, factor: f64, entries: &[(usize, f64)]) {
        let range = self.pattern.col_range(column);
        let (rows, values, mut next) = (&self.pattern.row_idx()[range.clone()], &mut self.values[range], 0);
        for &(row, value) in entries {
            if rows[next] != row {
                next += rows[next..].partition_point(|&earlier| earlier < row);
            }
            values[next] += factor * value;
            next += 1;
        }
    }
}
