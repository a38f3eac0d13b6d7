//! The semidefinite cone, in one of its two scalings.

use super::Cone;
use super::hkm::Hkm;
use super::nesterov_todd::NesterovTodd;

pub enum Semidefinite {
    NesterovTodd(NesterovTodd),
    Hkm(Hkm),
}

impl Semidefinite {
    /// V, if the scaling is S ↦ VᵀSV.
    pub fn root(&self) -> Option<faer::MatRef<'_, f64>> {
        match self {
            Self::NesterovTodd(cone) => Some(cone.scaling()),
            Self::Hkm(_) => None,
        }
    }

    pub(super) fn as_cone(&mut self) -> &mut dyn Cone {
        match self {
            Self::NesterovTodd(cone) => cone,
            Self::Hkm(cone) => cone,
        }
    }
}
