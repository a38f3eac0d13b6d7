//! Small linear programs with coefficients from 1e-5 to 1e5, against the simplex method in rational arithmetic.

use crate::support::{Matrix, Truth, seeded};
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use rand::RngExt;
use sdp_dsl::{Expr, Model};

/// Minimise cᵀx subject to Ax ≤ b and x ≥ 0.
#[derive(Debug)]
pub struct Linear {
    a: Matrix,
    b: Matrix,
    c: Matrix,
}

/// How the rows are handed to the model.
#[derive(Clone, Copy, Debug)]
pub enum Grouping {
    OneVector,
    RowByRow,
    DiagonalLmi,
}

impl Linear {
    pub fn random(seed: u64) -> Self {
        let mut random = seeded(seed);
        let (unknowns, rows) = (random.random_range(2..=3), random.random_range(2..=4));
        let mut draw = |rows, cols, zeros| {
            Matrix::from_fn(rows, cols, |_, _| {
                let mantissa = [1, 2, 3, 7, -1, -2, -3, -7][random.random_range(0..8)];
                if random.random_bool(zeros) {
                    0.0
                } else {
                    format!("{mantissa}e{}", random.random_range(-5..=5)).parse().unwrap()
                }
            })
        };
        Self { a: draw(rows, unknowns, 0.15), b: draw(rows, 1, 0.1), c: draw(1, unknowns, 0.1) }
    }

    pub fn model(&self, grouping: Grouping) -> Model {
        let mut model = Model::new();
        let x = model.vector("x", self.c.len());
        let slack: Expr = sdp_dsl::block![[&self.b - &self.a * x], [x]];
        let constraints = match grouping {
            Grouping::OneVector => vec![slack.geq(0)],
            Grouping::RowByRow => (0..slack.shape().0).map(|row| slack.at(row).geq(0)).collect(),
            Grouping::DiagonalLmi => vec![slack.diag().psd()],
        };
        for constraint in constraints {
            model.constrain("rows", constraint).unwrap();
        }
        model.minimize(&self.c * x);
        model
    }

    /// By the least-index criss-cross rule, which needs no first phase and cannot cycle.
    pub fn truth(&self) -> Truth {
        // The decimal that was drawn. Its rounding would decide ties, such as a cost that is parallel to a row.
        let exact = |value: f64| BigRational::new(((value * 1e5).round() as i64).into(), 100_000.into());
        let (rows, unknowns) = self.a.shape();
        // Row i reads basicᵢ = tableau[i][0] + Σⱼ tableau[i][j]·nonbasicⱼ. The last row is the objective.
        let mut tableau: Vec<Vec<BigRational>> = (0..rows)
            .map(|i| [self.b[i]].into_iter().chain(self.a.row(i).iter().map(|a| -a)).map(exact).collect())
            .collect();
        tableau.push([0.0].iter().chain(&self.c).copied().map(exact).collect());
        let (mut nonbasic, mut basic): (Vec<usize>, Vec<usize>) =
            ((0..=unknowns).collect(), (unknowns + 1..=unknowns + rows).collect());
        loop {
            let least_row = |test: &dyn Fn(usize) -> bool| (0..rows).filter(|&i| test(i)).min_by_key(|&i| basic[i]);
            let least_col =
                |test: &dyn Fn(usize) -> bool| (1..=unknowns).filter(|&j| test(j)).min_by_key(|&j| nonbasic[j]);
            let violated = least_row(&|i| tableau[i][0].is_negative());
            let improving = least_col(&|j| tableau[rows][j].is_negative());
            let (i, j) = match (violated, improving) {
                (None, None) => {
                    let terms = (0..rows)
                        .filter(|&i| basic[i] <= unknowns)
                        .map(|i| (self.c[basic[i] - 1] * tableau[i][0].to_f64().unwrap()).abs());
                    return Truth::Optimal { value: tableau[rows][0].to_f64().unwrap(), terms: terms.sum() };
                }
                (Some(i), other) if other.is_none_or(|j| basic[i] < nonbasic[j]) => {
                    let Some(j) = least_col(&|j| tableau[i][j].is_positive()) else {
                        return Truth::Infeasible;
                    };
                    (i, j)
                }
                (_, j) => {
                    let j = j.unwrap();
                    let Some(i) = least_row(&|i| tableau[i][j].is_negative()) else { return self.ray_or_nothing() };
                    (i, j)
                }
            };
            exchange(&mut tableau, i, j);
            std::mem::swap(&mut basic[i], &mut nonbasic[j]);
        }
    }

    /// There is an improving ray, so the program is unbounded if it is feasible.
    fn ray_or_nothing(&self) -> Truth {
        match (Self { a: self.a.clone(), b: self.b.clone(), c: 0.0 * &self.c }).truth() {
            Truth::Optimal { .. } => Truth::Unbounded,
            infeasible => infeasible,
        }
    }
}

/// Solves row i for column j, and substitutes it in the others.
fn exchange(tableau: &mut [Vec<BigRational>], i: usize, j: usize) {
    let inverse = tableau[i][j].recip();
    let mut solved: Vec<BigRational> = tableau[i].iter().map(|entry| -entry * &inverse).collect();
    solved[j] = inverse;
    for row in tableau.iter_mut() {
        let factor = std::mem::replace(&mut row[j], BigRational::zero());
        row.iter_mut().zip(&solved).for_each(|(entry, part)| *entry += &factor * part);
    }
    tableau[i] = solved;
}
