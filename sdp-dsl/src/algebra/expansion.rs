//! Which terms L·X·Rᵀ of an LMI the native solver keeps.

use super::{Affine, Product};
use std::borrow::Cow;

/// Up to this many unknowns, matrix products save nothing.
const TINY_VARIABLE: f64 = 3.0;
/// Assembly visits every pair of terms, which from here on can cost more than their coefficients.
const MANY_TERMS: f64 = 12.0;

/// Multiplies out the variables whose terms are cheaper as sparse coefficients.
pub fn with_worthwhile_products(function: &Affine) -> Cow<'_, Affine> {
    let is_cheaper_expanded = |terms: &&[Product]| {
        let (count, unknowns) = (terms.len() as f64, terms[0].variable.unknowns() as f64);
        let per_unknown = terms.iter().map(Product::expanded_size).sum::<f64>() / unknowns;
        let is_sparse_diagonal = unknowns <= terms[0].variable.rows.min(terms[0].variable.cols) as f64
            && terms.iter().all(Product::is_sparse);
        // Only single coefficients can keep a large LMI sparse.
        let is_in_sparse_lmi = !terms[0].variable.is_full() && function.is_sparse();
        unknowns <= TINY_VARIABLE
            || is_sparse_diagonal
            || is_in_sparse_lmi
            || (count > MANY_TERMS && count * count > per_unknown)
    };
    let groups = function.products.chunk_by(|a, b| a.variable.first == b.variable.first);
    let expanded: Vec<usize> = groups.filter(is_cheaper_expanded).map(|terms| terms[0].variable.first).collect();
    let mut function = Cow::Borrowed(function);
    if !expanded.is_empty() {
        function.to_mut().expand_products(&|term| expanded.binary_search(&term.variable.first).is_ok());
    }
    function
}
