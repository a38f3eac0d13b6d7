//! A constant plus three kinds of term: L·X·Rᵀ, (aᵀx)·C, and single coefficients.

use super::sparse::{merge_cancelling, within};
use super::{Layout, Sparse};
use std::ops::Range;

/// Terms with fewer coefficients than this share of their variable's unknowns touch a small part of it.
const SMALL_PART: f64 = 0.25;

/// L·X·Rᵀ, or L·Xᵀ·Rᵀ.
#[derive(Clone, Debug)]
pub struct Product {
    pub variable: Layout,
    pub transposed: bool,
    pub left: Sparse,
    pub right: Sparse,
}

/// (aᵀx)·C, with a as (unknown, coefficient).
#[derive(Clone, Debug)]
pub struct Scaled {
    pub form: Vec<(usize, f64)>,
    pub matrix: Sparse,
}

/// ((row, column, unknown), coefficient).
pub type Entry = ((usize, usize, usize), f64);

#[derive(Clone, Debug)]
pub struct Affine {
    pub constant: Sparse,
    pub products: Vec<Product>,
    pub scaled: Vec<Scaled>,
    /// Ascending, with no repeats.
    pub entries: Vec<Entry>,
}

impl Product {
    /// The unknown, with its sign, that column i of L and column j of R meet in.
    pub(super) fn at(&self, i: usize, j: usize) -> Option<(usize, f64)> {
        if self.transposed { self.variable.at(j, i) } else { self.variable.at(i, j) }
    }

    /// About how many single coefficients it stands for.
    pub fn expanded_size(&self) -> f64 {
        let density = self.variable.unknowns() as f64 / (self.variable.rows * self.variable.cols) as f64;
        self.left.len() as f64 * self.right.len() as f64 * (density * (1.0 + self.variable.mirror().abs())).min(1.0)
    }

    /// Whether its coefficients are fewer than the cells of a dense copy of its variable.
    pub fn is_sparse(&self) -> bool {
        self.expanded_size() < self.variable.rows as f64 * self.variable.cols as f64
    }

    pub fn for_each_coefficient(&self, mut visit: impl FnMut(Entry)) {
        if self.left.len() * self.right.len() <= self.variable.unknowns() {
            for (row, i, l) in self.left.iter() {
                for (col, j, r) in self.right.iter() {
                    self.at(i, j).inspect(|&(unknown, sign)| visit(((row, col, unknown), sign * l * r)));
                }
            }
            return;
        }
        let (left, right) = (self.left.transpose(), self.right.transpose());
        self.variable.for_each_cell(|unknown, i, j, sign| {
            let (i, j) = if self.transposed { (j, i) } else { (i, j) };
            let right = right.row(j);
            for (row, l) in left.row(i) {
                right.clone().for_each(|(col, r)| visit(((row, col, unknown), sign * l * r)));
            }
        });
    }
}

impl Scaled {
    fn for_each_coefficient(&self, mut visit: impl FnMut(Entry)) {
        for (row, col, c) in self.matrix.iter() {
            self.form.iter().for_each(|&(unknown, a)| visit(((row, col, unknown), a * c)));
        }
    }
}

impl From<Sparse> for Affine {
    fn from(constant: Sparse) -> Self {
        Self { constant, products: vec![], scaled: vec![], entries: vec![] }
    }
}

impl Affine {
    pub fn new(constant: Sparse, entries: Vec<Entry>) -> Self {
        Self { entries, ..constant.into() }.tidy()
    }

    /// Some rows and columns of a variable.
    pub fn of_variable(variable: Layout, rows: Range<usize>, cols: Range<usize>) -> Self {
        let zero = Sparse::zeros(rows.len(), cols.len());
        if (rows.len(), cols.len()) == (1, 1) {
            let entry = variable.at(rows.start, cols.start).map(|(unknown, sign)| ((0, 0, unknown), sign));
            return Self { entries: entry.into_iter().collect(), ..zero.into() };
        }
        let (left, right) = (Sparse::selection(rows, variable.rows), Sparse::selection(cols, variable.cols));
        Self { products: vec![Product { variable, transposed: false, left, right }], ..zero.into() }.tidy()
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.constant.rows, self.constant.cols)
    }

    pub fn is_constant(&self) -> bool {
        self.products.is_empty() && self.scaled.is_empty() && self.entries.is_empty()
    }

    /// The single coefficient of an unknown in a cell.
    pub fn coefficient(&self, key: (usize, usize, usize)) -> f64 {
        self.entries.binary_search_by_key(&key, |entry| entry.0).map_or(0.0, |at| self.entries[at].1)
    }

    /// The numbers stored.
    pub fn size(&self) -> usize {
        let products: usize = self.products.iter().map(|term| term.left.len() + term.right.len()).sum();
        let scaled: usize = self.scaled.iter().map(|term| term.form.len() + term.matrix.len()).sum();
        self.constant.len() + self.entries.len() + products + scaled
    }

    /// Drops what is zero, and turns into single coefficients whatever is no larger that way.
    fn tidy(mut self) -> Self {
        let (rows, cols) = self.shape();
        if !self.products.is_empty() {
            self.tidy_products();
        }
        let too_many = self.scaled.len() > rows.saturating_mul(cols);
        for term in self.scaled.extract_if(.., |term| too_many || term.form.len() <= 2 || term.matrix.len() <= 2) {
            term.for_each_coefficient(|entry| self.entries.push(entry));
        }
        merge_cancelling(&mut self.entries);
        self
    }

    fn tidy_products(&mut self) {
        let (rows, cols) = self.shape();
        self.products.retain(|term| !term.left.is_zero() && !term.right.is_zero() && term.variable.unknowns() > 0);
        self.products.sort_by_key(|term| term.variable.first);
        let crowded: Vec<usize> = (self.products.chunk_by(|a, b| a.variable.first == b.variable.first))
            .filter(|group| group.len() > 16 && group.len() * (rows + cols) > group[0].variable.rows * rows * cols)
            .map(|group| group[0].variable.first)
            .collect();
        self.expand_products(&|term| {
            (rows, cols) == (1, 1)
                || term.variable.unknowns() == 1
                || crowded.binary_search(&term.variable.first).is_ok()
        });
    }

    pub fn expand_products(&mut self, chosen: &dyn Fn(&Product) -> bool) {
        let ((rows, cols), mut merged) = (self.shape(), self.entries.len());
        let terms: Vec<Product> = self.products.extract_if(.., |term| chosen(term)).collect();
        for group in terms.chunk_by(|a, b| a.variable.first == b.variable.first) {
            let (first, unknowns) = (group[0].variable.first, group[0].variable.unknowns());
            // Where the terms overlap, a table of all coefficients adds them up without sorting.
            if (rows as f64) * (cols as f64) * (unknowns as f64) < group.iter().map(Product::expanded_size).sum() {
                let mut table = vec![0.0; rows * cols * unknowns];
                for term in group {
                    term.for_each_coefficient(|((i, j, k), value)| table[((k - first) * rows + i) * cols + j] += value);
                }
                let cells = (0..rows).flat_map(|i| (0..cols).flat_map(move |j| (0..unknowns).map(move |k| (i, j, k))));
                self.entries.extend(cells.map(|(i, j, k)| ((i, j, first + k), table[(k * rows + i) * cols + j])));
                continue;
            }
            for term in group {
                term.for_each_coefficient(|entry| self.entries.push(entry));
                if self.entries.len() > 4 * merged + 100_000 {
                    merge_cancelling(&mut self.entries);
                    merged = self.entries.len();
                }
            }
        }
        merge_cancelling(&mut self.entries);
    }

    /// Multiplies out the terms of a variable of which they touch only a small part. Each would cost as much as the whole.
    pub fn expand_small_parts(&mut self) {
        let groups = self.products.chunk_by(|a, b| a.variable.first == b.variable.first).filter(|terms| {
            terms.iter().map(Product::expanded_size).sum::<f64>() < SMALL_PART * terms[0].variable.unknowns() as f64
        });
        let chosen: Vec<usize> = groups.map(|terms| terms[0].variable.first).collect();
        self.expand_products(&|term| chosen.binary_search(&term.variable.first).is_ok());
    }

    /// Visits every coefficient. The same cell and unknown may come more than once.
    pub fn for_each_coefficient(&self, mut visit: impl FnMut(Entry)) {
        self.entries.iter().copied().for_each(&mut visit);
        self.multiply_out(&mut visit);
    }

    /// Like other long methods with many callers, it takes a `dyn` function so as to be compiled once.
    fn multiply_out(&self, visit: &mut dyn FnMut(Entry)) {
        self.products.iter().for_each(|term| term.for_each_coefficient(&mut *visit));
        self.scaled.iter().for_each(|term| term.for_each_coefficient(&mut *visit));
    }

    /// An upper estimate of the number of single coefficients.
    pub fn expanded_size(&self) -> f64 {
        let scaled = self.scaled.iter().map(|term| term.form.len() as f64 * term.matrix.len() as f64);
        self.entries.len() as f64 + self.products.iter().map(Product::expanded_size).chain(scaled).sum::<f64>()
    }

    /// Whether its coefficients are fewer than a quarter of its cells.
    pub fn is_sparse(&self) -> bool {
        let (rows, cols) = self.shape();
        self.expanded_size() < (rows * cols / 4) as f64
    }

    pub fn sum<'a>((rows, cols): (usize, usize), parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let (mut sum, mut constant) = (Self::from(Sparse::zeros(rows, cols)), Vec::new());
        for part in parts {
            constant.extend_from_slice(part.constant.entries());
            sum.products.extend_from_slice(&part.products);
            sum.scaled.extend_from_slice(&part.scaled);
            sum.entries.extend_from_slice(&part.entries);
        }
        let sum = sum.tidy();
        // Beside a variable, round-off in the constant does no harm. Alone it would read 1e-17 = 0.
        if sum.is_constant() {
            merge_cancelling(&mut constant);
        }
        Self { constant: Sparse::new(rows, cols, constant), ..sum }
    }

    /// Applies a linear map, given by what it does to a constant, to the factors (L, R), and to the single coefficients.
    fn map(
        &self,
        matrix: impl Fn(&Sparse) -> Sparse,
        factors: impl Fn(&Product) -> (Sparse, Sparse),
        entries: impl Iterator<Item = Entry>,
    ) -> Self {
        self.with_entries(&matrix, &factors, entries.collect())
    }

    fn with_entries(
        &self,
        matrix: &dyn Fn(&Sparse) -> Sparse,
        factors: &dyn Fn(&Product) -> (Sparse, Sparse),
        entries: Vec<Entry>,
    ) -> Self {
        let products = self.products.iter().map(|term| {
            let (left, right) = factors(term);
            Product { variable: term.variable.clone(), transposed: term.transposed, left, right }
        });
        let scaled = self.scaled.iter().map(|term| Scaled { form: term.form.clone(), matrix: matrix(&term.matrix) });
        Self { constant: matrix(&self.constant), products: products.collect(), scaled: scaled.collect(), entries }
    }

    /// Applies a function to each number that is stored.
    pub fn map_numbers(&self, map: impl Fn(f64) -> f64 + Copy) -> Self {
        let matrix = |m: &Sparse| Sparse::new(m.rows, m.cols, m.iter().map(|(i, j, value)| ((i, j), map(value))));
        let entries = self.entries.iter().map(|&(key, value)| (key, map(value)));
        let mut mapped = self.map(matrix, |term| (matrix(&term.left), matrix(&term.right)), entries);
        mapped.scaled.iter_mut().flat_map(|term| &mut term.form).for_each(|(_, a)| *a = map(*a));
        mapped
    }

    pub fn scale(&self, factor: f64) -> Self {
        let entries = self.entries.iter().map(|&(key, value)| (key, factor * value));
        self.map(|matrix| matrix.scale(factor), |term| (term.left.scale(factor), term.right.clone()), entries).tidy()
    }

    pub fn transpose(&self) -> Self {
        let entries = self.entries.iter().map(|&((i, j, unknown), value)| ((j, i, unknown), value));
        let mut flipped = self.map(Sparse::transpose, |term| (term.right.clone(), term.left.clone()), entries);
        flipped
            .products
            .iter_mut()
            .for_each(|term| term.transposed = !term.transposed && term.variable.mirror() != 1.0);
        flipped.tidy()
    }

    /// self·M.
    pub fn times(&self, m: &Sparse) -> Self {
        let entries = (self.entries.iter())
            .flat_map(|&((i, k, unknown), value)| m.row(k).map(move |(j, m)| ((i, j, unknown), value * m)));
        let transposed = m.transpose();
        self.map(|matrix| matrix.times(m), |term| (term.left.clone(), transposed.times(&term.right)), entries).tidy()
    }

    /// M·self.
    pub fn premultiply(&self, m: &Sparse) -> Self {
        let transposed = if self.entries.is_empty() { Sparse::zeros(0, 0) } else { m.transpose() };
        let entries = (self.entries.iter())
            .flat_map(|&((k, j, unknown), value)| transposed.row(k).map(move |(i, m)| ((i, j, unknown), value * m)));
        self.map(|matrix| m.times(matrix), |term| (m.times(&term.left), term.right.clone()), entries).tidy()
    }

    /// A scalar times a matrix.
    pub fn spread(&self, matrix: &Sparse) -> Self {
        let form = self.entries.iter().map(|&((_, _, unknown), value)| (unknown, value)).collect();
        let scaled = vec![Scaled { form, matrix: matrix.clone() }];
        Self { scaled, ..matrix.scale(self.constant.get(0, 0)).into() }.tidy()
    }

    /// Moves row i to `row(i)`, or drops it; columns likewise.
    pub fn rearrange(
        &self,
        (rows, cols): (usize, usize),
        row: &dyn Fn(usize) -> Option<usize>,
        col: &dyn Fn(usize) -> Option<usize>,
    ) -> Self {
        let entries =
            self.entries.iter().filter_map(|&((i, j, unknown), value)| Some(((row(i)?, col(j)?, unknown), value)));
        let factors = |Product { left, right, .. }: &Product| {
            (left.rearrange((rows, left.cols), row, &Some), right.rearrange((cols, right.cols), col, &Some))
        };
        self.map(|matrix| matrix.rearrange((rows, cols), row, col), factors, entries).tidy()
    }

    /// Some rows and columns, in a time that does not depend on the others.
    pub fn slice(&self, rows: Range<usize>, cols: Range<usize>) -> Self {
        let inside = within(&self.entries, |&((i, j, _), _)| (i, j), &rows, &cols);
        let entries = inside.map(|&((i, j, unknown), value)| ((i - rows.start, j - cols.start, unknown), value));
        let factors = |Product { left, right, .. }: &Product| {
            (left.slice(&rows, &(0..left.cols)), right.slice(&cols, &(0..right.cols)))
        };
        self.map(|matrix| matrix.slice(&rows, &cols), factors, entries).tidy()
    }

    /// Moves each cell on its own, which leaves only single coefficients.
    pub fn scatter(&self, (rows, cols): (usize, usize), cell: &dyn Fn(usize, usize) -> (usize, usize)) -> Self {
        let mut entries = Vec::new();
        self.for_each_coefficient(|((i, j, unknown), value)| {
            let (i, j) = cell(i, j);
            entries.push(((i, j, unknown), value));
        });
        Self::new(Sparse::new(rows, cols, self.constant.iter().map(|(i, j, value)| (cell(i, j), value))), entries)
    }

    /// The columns, one under another.
    pub fn vectorize(&self) -> Self {
        let (rows, cols) = self.shape();
        self.scatter((rows * cols, 1), &|i, j| (i + j * rows, 0))
    }

    /// The entrywise product.
    pub fn mask(&self, m: &Sparse) -> Self {
        let masked =
            |matrix: &Sparse| Sparse::new(m.rows, m.cols, matrix.iter().map(|(i, j, v)| ((i, j), v * m.get(i, j))));
        let mut entries: Vec<Entry> =
            self.entries.iter().map(|&(key, value)| (key, value * m.get(key.0, key.1))).collect();
        for term in &self.products {
            for (row, col, weight) in m.iter() {
                for (i, l) in term.left.row(row) {
                    let met = term.right.row(col).filter_map(|(j, r)| Some((term.at(i, j)?, r)));
                    entries.extend(met.map(|((unknown, sign), r)| ((row, col, unknown), sign * weight * l * r)));
                }
            }
        }
        let scaled = self.scaled.iter().map(|term| Scaled { form: term.form.clone(), matrix: masked(&term.matrix) });
        Self { constant: masked(&self.constant), products: vec![], scaled: scaled.collect(), entries }.tidy()
    }

    /// Σ Mᵢⱼ·selfᵢⱼ.
    pub fn inner(&self, m: &Sparse) -> Self {
        let inner = |matrix: &Sparse| matrix.iter().map(|(i, j, value)| value * m.get(i, j)).sum::<f64>();
        let mut form: Vec<_> =
            self.entries.iter().map(|&((i, j, unknown), value)| (unknown, value * m.get(i, j))).collect();
        for term in &self.products {
            let weights = term.left.transpose().times(m).times(&term.right);
            form.extend(weights.iter().filter_map(|(i, j, weight)| term.at(i, j).map(|(k, sign)| (k, sign * weight))));
        }
        for term in &self.scaled {
            let weight = inner(&term.matrix);
            form.extend(term.form.iter().map(|&(unknown, a)| (unknown, a * weight)));
        }
        let entries = form.into_iter().map(|(unknown, value)| ((0, 0, unknown), value)).collect();
        Self::new(Sparse::new(1, 1, [((0, 0), inner(&self.constant))]), entries)
    }

    /// The rows of the smallest diagonal blocks outside which a square function is zero.
    pub fn diagonal_blocks(&self) -> Vec<Range<usize>> {
        // For each row, the last that it is coupled with.
        let mut reach: Vec<usize> = (0..self.shape().0).collect();
        let mut couple = |i: usize, j: usize| reach[i.min(j)] = reach[i.min(j)].max(i.max(j));
        let matrices = self.scaled.iter().map(|term| &term.matrix).chain([&self.constant]);
        matrices.flat_map(Sparse::iter).for_each(|(i, j, _)| couple(i, j));
        self.entries.iter().for_each(|&((i, j, _), _)| couple(i, j));
        for term in &self.products {
            if term.variable.is_full() {
                let rows = || term.left.iter().chain(term.right.iter()).map(|(row, _, _)| row);
                couple(rows().min().unwrap_or(0), rows().max().unwrap_or(0));
            } else {
                term.for_each_coefficient(|((i, j, _), _)| couple(i, j));
            }
        }
        let mut blocks: Vec<Range<usize>> = Vec::new();
        for (row, last) in reach.into_iter().enumerate() {
            match blocks.last_mut().filter(|block| row < block.end) {
                Some(block) => block.end = block.end.max(last + 1),
                None => blocks.push(row..last + 1),
            }
        }
        blocks
    }

    /// Whether every coefficient is finite, also once products are multiplied out.
    pub fn is_finite(&self) -> bool {
        let size = |matrix: &Sparse| matrix.iter().map(|(_, _, value)| value.abs()).sum::<f64>();
        let scaled = |term: &Scaled| term.form.iter().map(|(_, a)| a.abs()).sum::<f64>() * size(&term.matrix);
        self.constant.iter().all(|(_, _, value)| value.is_finite())
            && self.entries.iter().all(|(_, value)| value.is_finite())
            && self.products.iter().all(|term| (size(&term.left) * size(&term.right)).is_finite())
            && self.scaled.iter().all(|term| scaled(term).is_finite())
    }

    /// One more than the last unknown that appears.
    pub fn unknowns_needed(&self) -> usize {
        let products = self.products.iter().map(|term| term.variable.first + term.variable.unknowns());
        let scaled = self.scaled.iter().flat_map(|term| &term.form).map(|(unknown, _)| unknown + 1);
        self.entries.iter().map(|((_, _, unknown), _)| unknown + 1).chain(products).chain(scaled).max().unwrap_or(0)
    }
}
