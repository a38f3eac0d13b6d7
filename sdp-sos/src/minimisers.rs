//! The points of a measure, from its moments, after Curto and Fialkow, and Henrion and Lasserre.
//!
//! If the moment matrix has the same rank r up to two successive degrees, it is flat, and the measure has r points. For r
//! monomials b that span it, the matrices L(xᵢ·bbᵀ) and L(bbᵀ) then share their eigenvectors, and each eigenvalue is the xᵢ of
//! one point. The rank is a matter of a tolerance, so the points are believed only once they have been tried.

use crate::Indeterminate;
use crate::basis::indeterminates;
use crate::moments::Moments;
use crate::monomial::Monomial;
use crate::solution::Numeric;
use sdp_dsl::nalgebra::DMatrix;

/// A pivot below this, in units in which no moment on the diagonal exceeds 1, is the solver's distance from the boundary.
/// At a minimum as flat as that of x⁴, that is the square root of its gap.
const LEAST_PIVOT: f64 = 1e-4;
/// The share of its terms by which a point may miss a polynomial. The moments have fewer digits than the bound.
const TOLERANCE: f64 = 1e-5;
/// The polynomial may also be this many times its mean, which is the gap.
const TIMES_THE_GAP: f64 = 100.0;

type Point = Vec<(Indeterminate, f64)>;

/// Points at which a polynomial attains its lower bound.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Minimisers {
    /// In ascending order, each in the form that [`Polynomial::at`](crate::Polynomial::at) takes.
    pub points: Vec<Vec<(Indeterminate, f64)>>,
    /// Whether the moment matrix is flat. An interior-point backend has then found all minimisers, except that two which are
    /// less than about 0.02 apart count as one. Otherwise there may be more.
    pub is_flat: bool,
}

/// The rows that span a semidefinite matrix, by Cholesky's method with the largest pivot first.
fn spanning_rows(matrix: &DMatrix<f64>) -> Vec<usize> {
    let units = matrix.diagonal().map(|entry| entry.max(1.0).sqrt());
    let (mut rest, mut rows) = (matrix.map_with_location(|i, j, entry| entry / (units[i] * units[j])), Vec::new());
    while let (row, pivot) = rest.diagonal().argmax()
        && pivot > LEAST_PIVOT
    {
        let column = rest.column(row).into_owned();
        rest.ger(-pivot.recip(), &column, &column, 1.0);
        rows.push(row);
    }
    rows
}

/// `None` if a moment is missing.
fn points(moments: &Moments, span: &[&Monomial], of: &[Indeterminate]) -> Option<Vec<Point>> {
    let hankel = |factor: Monomial| {
        let products = span.iter().flat_map(|left| span.iter().map(move |right| left.times(right)));
        let entries: Option<Vec<f64>> = products.map(|product| moments.at(0, 0, &product.times(&factor))).collect();
        Some(DMatrix::from_vec(span.len(), span.len(), entries?))
    };
    // With L(bbᵀ) = RRᵀ, the matrices R⁻¹·L(xᵢ·bbᵀ)·R⁻ᵀ are symmetric and commute.
    let root = hankel(Monomial::default())?.cholesky()?.unpack();
    let reduced =
        |x| root.solve_lower_triangular(&root.solve_lower_triangular(&hankel(Monomial::new([(x, 1)]))?)?.transpose());
    let coordinates: Vec<DMatrix<f64>> = of.iter().copied().map(reduced).collect::<Option<_>>()?;
    // Weights with no pattern give distinct points distinct eigenvalues.
    let weighted =
        coordinates.iter().zip(1..).map(|(own, k)| (2.0 + f64::from(k).powi(2).sin()) / own.amax().max(1.0) * own);
    let combination = weighted.fold(DMatrix::zeros(span.len(), span.len()), |sum, own| sum + own);
    let vectors =
        Some(combination).filter(|own| own.iter().all(|entry| entry.is_finite()))?.symmetric_eigen().eigenvectors;
    let point = |q: DMatrix<f64>| of.iter().zip(&coordinates).map(|(&x, own)| (x, q.dot(&(own * &q)))).collect();
    Some((0..span.len()).map(|k| point(vectors.columns(k, 1).into_owned())).collect())
}

/// The value of a scalar polynomial, and the sum of the magnitudes of its terms.
fn value_and_terms(polynomial: &Numeric, point: &Point) -> (f64, f64) {
    let terms = polynomial.terms.iter().map(|(monomial, coefficient)| {
        point.iter().fold(coefficient[0], |term, &(x, value)| term * value.powi(monomial.power_of(x) as i32))
    });
    terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
}

/// The zeros of a `polynomial` that is not negative on the `set`, each of whose conditions may be an equality. The `basis`
/// is that of the moment matrix.
pub fn minimisers(
    moments: &Moments,
    basis: &[Monomial],
    polynomial: &Numeric,
    set: &[(Numeric, bool)],
) -> Result<Minimisers, String> {
    let mass = moments
        .at(0, 0, &Monomial::default())
        .filter(|&mass| mass > 0.0 && basis.first() == Some(&Monomial::default()));
    let mass =
        mass.ok_or("the constraint does not limit the objective. Subtract a variable from it, and maximise that")?;
    let of = indeterminates(set.iter().map(|(own, _)| own).chain([polynomial]).flat_map(|own| own.terms.keys()));
    let mean = polynomial.terms.iter().map(|(monomial, own)| own[0] * moments.at(0, 0, monomial).unwrap_or(0.0) / mass);
    let gap = mean.sum::<f64>().abs();
    let is_minimiser = |point: &Point| {
        let (value, terms) = value_and_terms(polynomial, point);
        value.abs() <= TOLERANCE * terms + TIMES_THE_GAP * gap
            && set.iter().all(|(condition, is_equality)| {
                let (value, terms) = value_and_terms(condition, point);
                let miss = if *is_equality { value.abs() } else { -value };
                miss <= TOLERANCE * terms.max(condition.largest())
            })
    };

    let ends =
        (1..=basis.len()).filter(|&end| basis.get(end).is_none_or(|next| next.degree() > basis[end - 1].degree()));
    let spans: Vec<Vec<usize>> =
        ends.map(|end| spanning_rows(&(moments.matrix.view((0, 0), (end, end)) / mass))).collect();
    let candidates = |span: &Vec<usize>| points(moments, &span.iter().map(|&row| &basis[row]).collect::<Vec<_>>(), &of);
    let flat = spans.windows(2).filter(|pair| pair[0].len() == pair[1].len());
    let of_flat = flat.filter_map(|pair| candidates(&pair[0])).find(|points| points.iter().all(is_minimiser));
    // Moments that the bound does not depend on raise the rank. The lower ones can give minimisers all the same.
    let of_others = || {
        let tried = spans.iter().filter_map(candidates).map(|points| points.into_iter().filter(is_minimiser).collect());
        tried.rev().max_by_key(Vec::len).filter(|points: &Vec<Point>| !points.is_empty())
    };
    let is_flat = of_flat.is_some();
    let Some(mut found) = of_flat.or_else(of_others) else {
        let ranks: Vec<String> = spans.iter().map(|span| span.len().to_string()).collect();
        return Err(format!(
            "the moment matrix has the ranks {} by degree, and no points that attain the bound. The bound may be below the \
             least value, or there may be many minimisers. Raise the degree of the multipliers, or scale the indeterminates so \
             that the minimisers are near the unit ball",
            ranks.join(", ")
        ));
    };
    let key = |point: &Point| point.iter().map(|(_, value)| (value / LEAST_PIVOT).round() as i64).collect::<Vec<_>>();
    found.sort_by_key(key);
    Ok(Minimisers { points: found, is_flat })
}
