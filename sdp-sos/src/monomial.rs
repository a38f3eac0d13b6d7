//! Indeterminates and their products.

use std::cmp::Ordering;

/// The x of a polynomial, as opposed to a model's variables, which are in its coefficients. It is `Copy`, and has the
/// methods of a [`Polynomial`](crate::Polynomial). Two of the same name are the same.
///
/// ```
/// use sdp_sos::Indeterminate;
///
/// let (t, x) = (Indeterminate::new("t"), Indeterminate::vector("x", 2));
/// assert_eq!((t * x[0] + x[1].pow(2)).to_string(), "t·x[0] + x[1]^2");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Indeterminate {
    pub(crate) name: &'static str,
    pub(crate) index: Option<usize>,
}

impl Indeterminate {
    /// The one of this name.
    pub const fn new(name: &'static str) -> Self {
        Self { name, index: None }
    }

    /// `name[0]`, `name[1]` and so on.
    pub fn vector(name: &'static str, length: usize) -> Vec<Self> {
        (0..length).map(|index| Self { name, index: Some(index) }).collect()
    }
}

/// Ascending indeterminates with their powers, none of which is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial(Vec<(Indeterminate, u32)>);

impl Monomial {
    pub fn new(factors: impl IntoIterator<Item = (Indeterminate, u32)>) -> Self {
        let mut factors: Vec<_> = factors.into_iter().filter(|&(_, power)| power > 0).collect();
        factors.sort_unstable();
        factors.dedup_by(|next, kept| {
            kept.1 = kept.1.saturating_add(if next.0 == kept.0 { next.1 } else { 0 });
            next.0 == kept.0
        });
        Self(factors)
    }

    pub fn factors(&self) -> impl Iterator<Item = (Indeterminate, u32)> {
        self.0.iter().copied()
    }

    pub fn degree(&self) -> u32 {
        self.factors().fold(0, |degree, (_, power)| degree.saturating_add(power))
    }

    pub fn power_of(&self, x: Indeterminate) -> u32 {
        self.factors().find(|&(own, _)| own == x).map_or(0, |(_, power)| power)
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::new(self.factors().chain(other.factors()))
    }

    pub fn with_power(&self, x: Indeterminate, power: u32) -> Self {
        Self::new(self.factors().filter(|&(own, _)| own != x).chain([(x, power)]))
    }
}

/// By degree, and then as in 1, x, y, x², xy, y².
impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |(x, power)| (x, std::cmp::Reverse(power));
        self.degree().cmp(&other.degree()).then_with(|| self.factors().map(key).cmp(other.factors().map(key)))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
