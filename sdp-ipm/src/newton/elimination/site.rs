//! Where a variable can be eliminated, and at what cost.

use super::kernel::Kernel;
use super::pencil::Pencil;
use crate::cone::Cones;
use crate::newton::Cost;
use crate::newton::saddle::Saddle;
use crate::operator::{Operator, Term};

/// The products of the size of the LMI that one iteration takes, with its share of the eigendecompositions.
const PRODUCTS: f64 = 120.0;
/// The same for each other row and unknown.
const PRODUCTS_FOR_BORDER: f64 = 8.0;
/// The work of one entry of the reduced matrix.
const ENTRY: f64 = 100.0;
/// The matrices of the size of the LMI that are held at once.
const COPIES: f64 = 20.0;

/// A whole symmetric variable, and an LMI that it enters only by a [`Pencil`] and by terms (aᵀx)·C.
pub struct Site {
    pub block: usize,
    pub variable: usize,
    pub terms: Vec<Term>,
    pub side: usize,
    /// The side of the variable.
    pub n: usize,
    /// The terms (aᵀx)·C of the LMI in which the variable has a part.
    pub forms: Vec<usize>,
    /// The scalar constraints outside the LMI, and one for each form.
    pub rows: usize,
    /// The unknowns outside the variable, and one for each form.
    pub others: usize,
}

impl Site {
    pub fn all(operator: &Operator, cones: &Cones) -> impl Iterator<Item = Self> {
        let all_rows = cones.coordinates().count();
        operator.blocks.iter().enumerate().flat_map(move |(index, block)| {
            block.products.terms.chunk_by(|a, b| a.variable == b.variable).filter_map(move |terms| {
                let (variable, side) = (&operator.variables[terms[0].variable], block.side);
                let owns = |unknown: usize| variable.unknowns().contains(&unknown);
                let applies = variable.is_whole_symmetric()
                    && variable.rows <= side
                    && Pencil::fits(terms)
                    && !block.entries.coefficients.iter().any(|coefficient| owns(coefficient.unknown));
                let has_part = |&term: &usize| block.scaled[term].form.iter().any(|&(unknown, _)| owns(unknown));
                let forms: Vec<usize> = applies.then(|| (0..block.scaled.len()).filter(has_part).collect())?;
                Some(Self {
                    block: index,
                    variable: terms[0].variable,
                    terms: terms.to_vec(),
                    side,
                    n: variable.rows,
                    rows: all_rows - side * (side + 1) / 2 + forms.len(),
                    others: operator.unknowns() - variable.entries.len() + forms.len(),
                    forms,
                })
            })
        })
    }

    pub fn cost(&self) -> Cost {
        let free = Kernel::dimension(self.side, self.n);
        let saddle = Saddle::cost(free + self.rows, self.others);
        let [side, free, rows, others] = [self.side, free, self.rows, self.others].map(|count| count as f64);
        let (width, border) = (side + free, rows + others);
        let products = (PRODUCTS + PRODUCTS_FOR_BORDER * border) * side.powi(3);
        let gram = 0.5 * side * width * width + 0.5 * ENTRY * free * free + rows * border * side * side;
        let numbers = (COPIES + border) * side * side + width * (width + 2.0 * side) + 8.0 * others * (free + rows);
        Cost { work: saddle.work + products + gram, bytes: saddle.bytes + 8.0 * numbers }
    }
}
