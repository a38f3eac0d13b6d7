//! Fewer products for the same function: L·X·R₁ᵀ + L·X·R₂ᵀ = L·X·(R₁ + R₂)ᵀ, and likewise for a shared R.

use super::{Affine, Product, Sparse};

/// The sign s with b = s·a, if there is one.
fn sign_between(a: &Sparse, b: &Sparse) -> Option<f64> {
    let is_multiple =
        |sign: &f64| a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| (a.0, a.1, sign * a.2) == b);
    [1.0, -1.0].into_iter().find(is_multiple)
}

/// Joins the terms of one variable that share the first of their `factors`.
fn join(terms: Vec<Product>, factors: fn(&mut Product) -> [&mut Sparse; 2]) -> Vec<Product> {
    let mut joined: Vec<Product> = Vec::new();
    for mut term in terms {
        let transposed = term.transposed;
        let [shared, other] = factors(&mut term);
        let mut partners = joined.iter_mut().filter(|kept| kept.transposed == transposed).map(factors);
        match partners.find_map(|[kept, sum]| Some((sign_between(kept, shared)?, sum))) {
            Some((sign, sum)) => {
                let added = other.iter().map(|(i, j, value)| ((i, j), sign * value));
                *sum = Sparse::new(sum.rows, sum.cols, sum.entries().iter().copied().chain(added));
            }
            None => joined.push(term),
        }
    }
    joined
}

impl Affine {
    /// A complex product has four real ones, and its embedding eight. So many would be multiplied out for the solver.
    pub fn joined(&self) -> Self {
        let groups = self.products.chunk_by(|a, b| a.variable.first == b.variable.first).flat_map(|terms| {
            let by_left = join(terms.to_vec(), |term| [&mut term.left, &mut term.right]);
            join(by_left, |term| [&mut term.right, &mut term.left])
        });
        let products = groups.filter(|term| !term.left.is_zero() && !term.right.is_zero()).collect();
        Self { products, ..self.clone() }
    }
}
