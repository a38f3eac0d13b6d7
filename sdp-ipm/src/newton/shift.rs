//! Redundant equalities and unknowns make a factorisation singular. So its diagonal grows by a few units of round-off, and
//! refinement removes the effect.

const LEAST: f64 = 1e-15;
/// Refinement cannot undo more.
const LARGEST: f64 = 1e-4;
const GROWTH: f64 = 16.0;

/// The share of its length that is put beside each column of a QR factorisation. Round-off along a redundant unknown is
/// divided by its square, and would grow into the point if it were less.
pub const SHIFT_OF_ROOT: f64 = 1e-12;

/// The share by which a diagonal grows.
#[derive(Clone, Copy)]
pub struct Shift(pub f64);

impl Default for Shift {
    fn default() -> Self {
        Self(LEAST)
    }
}

impl Shift {
    /// For a new matrix, which may need less.
    pub fn relax(&mut self) {
        self.0 = (self.0 / 2.0).max(LEAST);
    }

    /// After a failure.
    pub fn grow(&mut self) {
        self.0 *= GROWTH;
    }

    pub fn is_usable(self) -> bool {
        self.0 <= LARGEST
    }

    /// An unknown that nothing touches gets the diagonal 1.
    pub fn applied_to(self, diagonal: f64) -> f64 {
        if diagonal == 0.0 { 1.0 } else { diagonal.abs() * (1.0 + self.0) }
    }
}

/// The largest weight ρ for which ρ·eeᵀ drowns no diagonal entry of M. Adding it makes M definite along the equality e.
pub fn weight_of_equality(row: &[(usize, f64)], diagonal: impl Fn(usize) -> f64) -> f64 {
    let ratios = row.iter().map(|&(k, e)| diagonal(k) / (e * e));
    ratios.filter(|ratio| ratio.is_normal()).reduce(f64::min).unwrap_or(1.0)
}
