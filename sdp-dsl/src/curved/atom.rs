//! The scalar convex functions: the value of each, and its epigraph in cones.

use super::Fraction;
use crate::algebra::{eigen, eigenvalues, singular_values};
use crate::lower::{Cone, Lowering};
use crate::{Expr, I, Mistake, ToExpr, block, schur_lmi};
use nalgebra::DMatrix;

#[derive(Clone, Debug)]
pub enum Atom {
    LargestEigenvalue(Expr),
    /// Of a column.
    Norm(Expr),
    /// Of a column.
    SumOfSquares(Expr),
    SpectralNorm(Expr),
    NuclearNorm(Expr),
    FractionTrace(Fraction),
    NegatedRootDet(Expr),
}

/// XᵀP⁺X, after scaling P to a unit diagonal so that the pseudo-inverse does not depend on units.
pub fn fraction(x: &DMatrix<f64>, p: &DMatrix<f64>) -> DMatrix<f64> {
    let root = p.diagonal().map(|entry| if entry > 0.0 { entry.sqrt().recip() } else { 0.0 });
    let Some((values, vectors)) = eigen(&p.map_with_location(|i, j, entry| entry * root[i] * root[j])) else {
        return DMatrix::from_element(x.ncols(), x.ncols(), if p.is_empty() { 0.0 } else { f64::NAN });
    };
    let rotated = vectors.transpose() * x.map_with_location(|i, _, entry| entry * root[i]);
    let half = rotated.map_with_location(|i, _, entry| if values[i] > 1e-14 { entry / values[i].sqrt() } else { 0.0 });
    half.transpose() * half
}

impl Atom {
    pub fn evaluate<E>(&self, value: &impl Fn(&Expr) -> Result<DMatrix<f64>, E>) -> Result<f64, E> {
        Ok(match self {
            Self::LargestEigenvalue(x) => eigenvalues(&value(x)?).pop().unwrap_or(f64::NAN),
            Self::Norm(x) => value(x)?.norm(),
            Self::SumOfSquares(x) => value(x)?.norm_squared(),
            Self::SpectralNorm(x) => singular_values(&value(x)?)[0],
            Self::NuclearNorm(x) => singular_values(&value(x)?).iter().sum(),
            Self::FractionTrace(Fraction { x, p }) => fraction(&value(x)?, &value(p)?).trace(),
            Self::NegatedRootDet(x) => {
                let values = eigenvalues(&value(x)?);
                -(values.iter().map(|value| value.max(0.0).ln()).sum::<f64>() / values.len() as f64).exp()
            }
        })
    }

    /// Adds variables and cones, and returns an affine upper bound that they can make tight.
    pub fn upper_bound(&self, lowering: &mut Lowering) -> Result<Expr, Mistake> {
        match self {
            Self::LargestEigenvalue(x) => {
                let t = lowering.scalar();
                lowering.auxiliary("eigenvalue", Cone::Semidefinite, &t * I - x).map(|()| t)
            }
            Self::Norm(x) => {
                let t = lowering.scalar();
                lowering.auxiliary("norm", Cone::SecondOrder, block![[t], [x]]).map(|()| t)
            }
            // Unlike one rotated cone, the 2×2 block can be equilibrated however large the sum is.
            Self::SumOfSquares(x) => {
                let (norm, t) = (Self::Norm(x.clone()).upper_bound(lowering)?, lowering.scalar());
                lowering.auxiliary("square", Cone::Semidefinite, schur_lmi(&t, norm, 1)).map(|()| t)
            }
            Self::SpectralNorm(x) => {
                let t = lowering.scalar();
                lowering.auxiliary("spectral norm", Cone::Semidefinite, schur_lmi(&t * I, x, &t * I)).map(|()| t)
            }
            Self::NuclearNorm(x) => {
                let (u, v) = (lowering.symmetric(x.shape().0), lowering.symmetric(x.shape().1));
                lowering.auxiliary("nuclear norm", Cone::Semidefinite, schur_lmi(&u, x, &v))?;
                Ok((u.trace() + v.trace()) / 2.0)
            }
            Self::FractionTrace(Fraction { x, p }) => {
                let t = lowering.symmetric(x.shape().1);
                lowering.auxiliary("inverse", Cone::Semidefinite, schur_lmi(p, x, &t)).map(|()| t.trace())
            }
            // det X ≥ Π Zᵢᵢ for a triangular Z with X ⪰ Z·diag(Z)⁻¹·Zᵀ, and the Cholesky factor attains it.
            Self::NegatedRootDet(x) => {
                let z = lowering.lower_triangular(x.shape().0);
                lowering.auxiliary("determinant", Cone::Semidefinite, schur_lmi(x, &z, z.diagonal().diag()))?;
                Ok(-geometric_mean((0..x.shape().0).map(|i| z.entry(i, i)).collect(), lowering)?)
            }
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
