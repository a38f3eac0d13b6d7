//! What a backend spends on a cone in one iteration, in multiplications of a large dense product.

/// The work on a clique as such, for each entry of its cube, and for each pair of its unknowns. They are fitted to the
/// times of the native solver and of Clarabel on networks.
const PER_CLIQUE: f64 = 3e5;
const PER_CLIQUE_OF_DENSE_BLOCK: f64 = 3e4;
const PER_CUBE: f64 = 150.0;
const PER_PAIR: f64 = 150.0;
/// For each entry of the cube of a whole sparse LMI, whose products are large and fast, and for each of its cells.
const PER_CUBE_OF_WHOLE: f64 = 4.0;
const PER_CELL_OF_WHOLE: f64 = 600.0;
/// An LMI with terms L·X·Rᵀ has a dense slack and needs its eigenvectors, which makes it this many times as dear.
const WITH_MATRIX_TERMS: f64 = 3.0;

/// How the work on a cone grows with its side k.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ConeCost {
    /// As k³, for its eigenvectors and products.
    Cubic,
    /// As k⁶, since its k²/2 entries are a dense block of the linear system, as in Clarabel.
    DenseBlock,
}

pub fn triangle(side: usize) -> f64 {
    (side * (side + 1) / 2) as f64
}

impl ConeCost {
    /// A smaller LMI takes milliseconds an iteration, and is more exact than its cliques.
    pub(super) fn least_side(self) -> usize {
        match self {
            Self::Cubic => 64,
            Self::DenseBlock => 33,
        }
    }

    /// An LMI that fills more than this share of its cells has cliques too large to gain anything.
    pub(super) fn most_density(self) -> f64 {
        match self {
            Self::Cubic => 0.25,
            Self::DenseBlock => 0.75,
        }
    }

    /// The cone, then the assembly and the factorisation of its part of the linear system.
    pub(super) fn of_clique(self, side: usize, unknowns: f64) -> f64 {
        let (overhead, block) = match self {
            Self::Cubic => (PER_CLIQUE, unknowns),
            Self::DenseBlock => (PER_CLIQUE_OF_DENSE_BLOCK, triangle(side)),
        };
        overhead + PER_CUBE * (side as f64).powi(3) + PER_PAIR * block.powi(2) + block.max(unknowns).powi(3) / 3.0
    }

    /// Without the work on the unknowns, which the cliques have too.
    pub(super) fn of_whole(self, side: usize, has_matrix_terms: bool) -> f64 {
        let factor = if has_matrix_terms { WITH_MATRIX_TERMS } else { 1.0 };
        match self {
            Self::Cubic => factor * (PER_CUBE_OF_WHOLE * side as f64 + PER_CELL_OF_WHOLE) * (side as f64).powi(2),
            Self::DenseBlock => self.of_clique(side, 0.0),
        }
    }
}
