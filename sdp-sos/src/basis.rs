//! The monomials that the squares of a polynomial can have.

use crate::monomial::{Indeterminate, Monomial};
use crate::polynomial::HIGHEST_DEGREE;
use std::collections::{BTreeSet, HashSet};
use std::ops::RangeInclusive;

/// Pruning takes the square of this in time, and no solver takes a Gram matrix of a tenth of this side.
const MOST_MONOMIALS: usize = 20_000;
/// Partial monomials that are tried on the way to those: about a second.
const MOST_STEPS: usize = 1 << 24;

type Powers = Vec<u32>;

/// Ascending.
pub fn indeterminates<'a>(monomials: impl IntoIterator<Item = &'a Monomial>) -> Vec<Indeterminate> {
    let all: BTreeSet<_> = monomials.into_iter().flat_map(Monomial::factors).map(|(x, _)| x).collect();
    all.into_iter().collect()
}

fn as_monomials(of: &[Indeterminate], all: impl IntoIterator<Item = Powers>) -> Vec<Monomial> {
    let mut all: Vec<_> = all.into_iter().map(|powers| Monomial::new(of.iter().copied().zip(powers))).collect();
    all.sort_unstable();
    all
}

/// The powers of these total degrees, among which `allowed` gives each its range from those before it.
fn enumerate(
    length: usize,
    degrees: &RangeInclusive<u32>,
    allowed: impl Fn(&[u32]) -> RangeInclusive<u32>,
) -> Result<Vec<Powers>, String> {
    let (mut found, mut open, mut steps) = (Vec::new(), vec![vec![]], 0);
    while let Some(start) = open.pop() {
        let degree: u32 = start.iter().sum();
        steps += 1;
        if found.len() > MOST_MONOMIALS || steps > MOST_STEPS {
            return Err(format!("the basis is too large: it has over {MOST_MONOMIALS} monomials to choose from"));
        } else if start.len() == length {
            found.extend(degrees.contains(&degree).then_some(start));
            continue;
        }
        let next = allowed(&start).take_while(|power| degree + power <= *degrees.end());
        open.extend(next.map(|power| [&start[..], &[power]].concat()));
    }
    Ok(found)
}

pub fn of_degrees(of: &[Indeterminate], degrees: RangeInclusive<u32>) -> Result<Vec<Monomial>, String> {
    if *degrees.end() > HIGHEST_DEGREE {
        return Err(format!("the degree {} is above {HIGHEST_DEGREE}", degrees.end()));
    }
    Ok(as_monomials(of, enumerate(of.len(), &degrees, |_| 0..=*degrees.end())?))
}

/// The whole values that a linear function can take on half the Newton polytope, from its values on the support.
fn halved(values: impl Iterator<Item = i64>) -> (i64, i64) {
    let (least, most) = values.fold((i64::MAX, i64::MIN), |(least, most), value| (least.min(value), most.max(value)));
    ((least + 1).div_euclid(2), most.div_euclid(2))
}

/// A superset of the points of half the Newton polytope: those within its bounds on Σaᵢ, on each aᵢ, and on each aᵢ ± aⱼ.
fn candidates(support: &HashSet<Powers>, length: usize) -> Result<Vec<Powers>, String> {
    let bounds =
        |i: usize, sign: i64, j: usize| halved(support.iter().map(|a| i64::from(a[i]) + sign * i64::from(a[j])));
    let pairs: Vec<Vec<_>> =
        (0..length).map(|i| (0..i).map(|j| [bounds(i, 1, j), bounds(i, -1, j)]).collect()).collect();
    let own: Vec<_> = (0..length).map(|i| bounds(i, 0, i)).collect();
    let range = |(least, most): (i64, i64)| {
        if most < 0 { RangeInclusive::new(1, 0) } else { least.max(0) as u32..=most as u32 }
    };
    let degrees = range(halved(support.iter().map(|a| a.iter().sum::<u32>().into())));
    enumerate(length, &degrees, |start| {
        range(pairs[start.len()].iter().zip(start).fold(own[start.len()], |(least, most), ([sum, difference], &a)| {
            let a = i64::from(a);
            (least.max(sum.0 - a).max(difference.0 + a), most.min(sum.1 - a).min(difference.1 + a))
        }))
    })
}

/// Every monomial that can be in a square of a sum with this support.
///
/// If m² is not in the support, and is not the product of two others, then its diagonal entry of the Gram matrix is zero, and
/// so is its row. Once no such m is left, each vertex of the basis has its square in the support. So the basis lies in half
/// the Newton polytope, and is often smaller than that, with no rounding and no linear program.
pub fn for_support(support: &[&Monomial]) -> Result<Vec<Monomial>, String> {
    if support.is_empty() {
        return Ok(vec![]);
    }
    let of = indeterminates(support.iter().copied());
    let support: HashSet<Powers> = support.iter().map(|own| of.iter().map(|&x| own.power_of(x)).collect()).collect();
    let mut basis = candidates(&support, of.len())?;
    let mut kept: HashSet<Powers> = basis.iter().cloned().collect();
    loop {
        let mut other = Powers::new();
        for m in &basis {
            let square: Powers = m.iter().map(|power| 2 * power).collect();
            let mut has_partner = |a: &Powers| {
                other.clear();
                other.extend(square.iter().zip(a).map_while(|(whole, part)| whole.checked_sub(*part)));
                other.len() == a.len() && a != m && kept.contains(&other) && kept.contains(a)
            };
            if !support.contains(&square) && !basis.iter().any(&mut has_partner) {
                kept.remove(m);
            }
        }
        if kept.len() == basis.len() {
            return Ok(as_monomials(&of, basis));
        }
        basis.retain(|m| kept.contains(m));
        // What one pass frees lies beside what it removed, so the next goes the other way.
        basis.reverse();
    }
}
