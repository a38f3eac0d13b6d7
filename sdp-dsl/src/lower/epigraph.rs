//! The epigraph of each convex function, in cones.

use super::Lowering;
use crate::curved::{Atom, CANNOT_STAND_IN, Fraction};
use crate::program::Cone;
use crate::{Expr, I, Mistake, MistakeKind, ToExpr, block, schur_lmi};

/// Adds variables and cones, and returns an affine upper bound that they can make tight.
pub fn upper_bound(atom: &Atom, lowering: &mut Lowering) -> Result<Expr, Mistake> {
    match atom {
        Atom::Largest(largest, _) => {
            let t = lowering.matrix(largest.shape);
            for piece in largest.pieces() {
                let bound = lowering.without_atoms(piece)?;
                lowering.auxiliary("maximum", Cone::Nonnegative, t.entrywise_difference(&bound))?;
            }
            Ok(t)
        }
        Atom::Total(entries, _) => Ok(lowering.without_atoms(entries)?.sum()),
        Atom::NegatedLogDet(_) => Err(lowering.mistake(MistakeKind::NotConvex, CANNOT_STAND_IN.into())),
        Atom::LargestEigenvalue(x) => {
            let t = lowering.scalar();
            lowering.auxiliary("eigenvalue", Cone::Semidefinite, &t * I - x).map(|()| t)
        }
        Atom::Norm(x) => {
            let t = lowering.scalar();
            lowering.auxiliary("norm", Cone::SecondOrder, block![[t], [x]]).map(|()| t)
        }
        // Unlike one rotated cone, the 2×2 block can be equilibrated however large the sum is.
        Atom::SumOfSquares(x) => {
            let (norm, t) = (upper_bound(&Atom::Norm(x.clone()), lowering)?, lowering.scalar());
            lowering.auxiliary("square", Cone::Semidefinite, schur_lmi(&t, norm, 1)).map(|()| t)
        }
        Atom::SpectralNorm(x) => {
            let t = lowering.scalar();
            lowering.auxiliary("spectral norm", Cone::Semidefinite, schur_lmi(&t * I, x, &t * I)).map(|()| t)
        }
        Atom::NuclearNorm(x) => {
            let (u, v) = (lowering.symmetric(x.shape().0), lowering.symmetric(x.shape().1));
            lowering.auxiliary("nuclear norm", Cone::Semidefinite, schur_lmi(&u, x, &v))?;
            Ok((u.trace() + v.trace()) / 2.0)
        }
        Atom::FractionTrace(Fraction { x, p }) => {
            let t = lowering.symmetric(x.shape().1);
            lowering.auxiliary("inverse", Cone::Semidefinite, schur_lmi(p, x, &t)).map(|()| t.trace())
        }
        // det X ≥ Π Zᵢᵢ for a triangular Z with X ⪰ Z·diag(Z)⁻¹·Zᵀ, and the Cholesky factor attains it.
        Atom::NegatedRootDet(blocks) => {
            let mut factors = Vec::new();
            for x in blocks {
                let z = lowering.lower_triangular(x.shape().0);
                lowering.auxiliary("determinant", Cone::Semidefinite, schur_lmi(x, &z, z.diagonal().diag()))?;
                factors.extend((0..x.shape().0).map(|i| z.entry(i, i)));
            }
            Ok(-geometric_mean(factors, lowering)?)
        }
    }
}

/// A lower bound on the geometric mean, by a tree of means of two. The bound itself pads the leaves to a power of two.
fn geometric_mean(mut level: Vec<Expr>, lowering: &mut Lowering) -> Result<Expr, Mistake> {
    if let [only] = &level[..] {
        return Ok(only.to_expr());
    }
    let root = lowering.scalar();
    level.resize(level.len().next_power_of_two(), root.clone());
    while level.len() > 1 {
        let mut next = Vec::new();
        for pair in level.chunks(2) {
            let mean = if level.len() == 2 { root.clone() } else { lowering.scalar() };
            lowering.auxiliary("geometric mean", Cone::Semidefinite, schur_lmi(&pair[0], &mean, &pair[1]))?;
            next.push(mean);
        }
        level = next;
    }
    Ok(root)
}
