//! The cliques of a chordal extension of a sparsity pattern, as a tree.

use super::cost::{ConeCost, triangle};
use sdp_kernels::sparse::{Pattern, least_degree};
use std::collections::HashMap;

/// Rows of an LMI that become one cone.
#[derive(Clone, Debug)]
pub struct Clique {
    /// The rows that it shares with its parent, ascending. It shares no others with any earlier clique.
    pub separator: Vec<usize>,
    /// The rest.
    pub own: Vec<usize>,
    pub parent: Option<usize>,
}

impl Clique {
    /// In the order of its cone.
    pub fn rows(&self) -> Vec<usize> {
        let mut rows = [&self.separator[..], &self.own].concat();
        rows.sort_unstable();
        rows
    }
}

/// What the work on a clique depends on.
#[derive(Clone, Copy)]
struct Size {
    own: usize,
    separator: usize,
    /// The unknowns that tie it to its parent and its children.
    ties: f64,
}

impl Size {
    fn side(self) -> usize {
        self.own + self.separator
    }

    fn with_child(self, child: Self) -> Self {
        Self { own: self.own + child.own, ties: self.ties + child.ties - 2.0 * triangle(child.separator), ..self }
    }

    fn work(self, cost: ConeCost, unknowns_per_row: f64) -> f64 {
        cost.of_clique(self.side(), self.ties + unknowns_per_row * self.side() as f64)
    }
}

/// Each clique comes after its parent.
#[derive(Debug)]
pub struct CliqueTree {
    pub side: usize,
    pub cliques: Vec<Clique>,
}

impl CliqueTree {
    /// For the cells (column, row) of a lower triangle with its diagonal, ascending. `None` if eliminating the rows by least
    /// degree fills more than `most_fill` cells.
    pub fn of(side: usize, cells: &[(usize, usize)], most_fill: f64) -> Option<Self> {
        let starts: Vec<usize> = (0..=side).map(|column| cells.partition_point(|cell| cell.0 < column)).collect();
        let rows: Vec<usize> = cells.iter().map(|cell| cell.1).collect();
        let ordering = least_degree(Pattern::new_checked(side, side, &starts, None, &rows))?;
        (ordering.fill <= most_fill).then_some(())?;

        // One clique for each row, with the rows that remain its neighbours when it is eliminated. The last is the first.
        let clique_of = |row: usize| side - 1 - ordering.place[row];
        let alone = |&row: &usize| Clique { separator: vec![], own: vec![row], parent: None };
        let mut cliques: Vec<Clique> = ordering.order.iter().rev().map(alone).collect();
        for &(i, j) in cells.iter().filter(|(i, j)| i != j) {
            let (first, later) = if clique_of(i) > clique_of(j) { (i, j) } else { (j, i) };
            cliques[clique_of(first)].separator.push(later);
        }
        for index in (0..side).rev() {
            let (earlier, [clique, ..]) = cliques.split_at_mut(index) else { continue };
            clique.separator.sort_unstable();
            clique.separator.dedup();
            clique.parent = clique.separator.iter().map(|&row| clique_of(row)).max();
            if let Some(parent) = clique.parent {
                earlier[parent].separator.extend(clique.separator.iter().filter(|&&row| clique_of(row) != parent));
            }
        }
        let maximal = Self { side, cliques }.merged(|child, parent| child.separator == parent.side());
        Some(maximal.with_twins_in_series())
    }

    /// Children with the same separator hang from each other. The hub of a star would otherwise be tied to every leaf.
    fn with_twins_in_series(mut self) -> Self {
        let mut last = HashMap::new();
        for (index, clique) in self.cliques.iter_mut().enumerate().filter(|(_, clique)| clique.parent.is_some()) {
            clique.parent = last.insert(clique.separator.clone(), index).or(clique.parent);
        }
        self
    }

    fn sizes(&self) -> Vec<Size> {
        let alone = |Clique { own, separator, .. }: &Clique| Size {
            own: own.len(),
            separator: separator.len(),
            ties: triangle(separator.len()),
        };
        let mut sizes: Vec<Size> = self.cliques.iter().map(alone).collect();
        for clique in &self.cliques {
            clique.parent.inspect(|&parent| sizes[parent].ties += triangle(clique.separator.len()));
        }
        sizes
    }

    /// With each clique joined to its parent if `joins(child, parent)`, from the leaves to the roots.
    fn merged(self, joins: impl Fn(Size, Size) -> bool) -> Self {
        let (mut sizes, mut is_joined) = (self.sizes(), vec![false; self.cliques.len()]);
        for (index, clique) in self.cliques.iter().enumerate().rev() {
            if let Some(parent) = clique.parent.filter(|&parent| joins(sizes[index], sizes[parent])) {
                (sizes[parent], is_joined[index]) = (sizes[parent].with_child(sizes[index]), true);
            }
        }
        let (mut cliques, mut new_index): (Vec<Clique>, Vec<usize>) = (Vec::new(), Vec::new());
        for (clique, is_joined) in self.cliques.into_iter().zip(is_joined) {
            let parent = clique.parent.map(|parent| new_index[parent]);
            new_index.push(parent.filter(|_| is_joined).unwrap_or(cliques.len()));
            match parent.filter(|_| is_joined) {
                Some(parent) => cliques[parent].own.extend(clique.own),
                None => cliques.push(Clique { parent, ..clique }),
            }
        }
        Self { cliques, ..self }
    }

    /// With the cliques joined that are cheaper as one, in an LMI with so many unknowns to a row.
    pub fn coarsened(self, cost: ConeCost, unknowns_per_row: f64) -> Self {
        let work = |size: Size| size.work(cost, unknowns_per_row);
        self.merged(|child, parent| work(parent.with_child(child)) <= work(child) + work(parent))
    }

    /// Of one iteration on all cliques.
    pub fn work(&self, cost: ConeCost, unknowns_per_row: f64) -> f64 {
        self.sizes().into_iter().map(|size| size.work(cost, unknowns_per_row)).sum()
    }
}
