//! xᵀQx, as the sum of the squares of Rx with Q = RᵀR.

use super::{Convex, ToConvex};
use crate::algebra::{Asymmetry, Sparse};
use crate::expr::on_expr_and_var;
use crate::print::Formula;
use crate::tolerances::ROUND_OFF;
use crate::{Expr, Mistake, MistakeKind, ToExpr};

/// With a unit diagonal, what may be left of Q once no pivot is. Like the test of symmetry, it allows for round-off in Q.
const REMAINDER: f64 = 1e-10;

/// R, by Cholesky's method with pivoting, which keeps the zeros of a diagonal or banded Q. `None` if Q is not semidefinite.
fn root(q: &Sparse) -> Option<Sparse> {
    let side = q.rows;
    let units: Vec<f64> = (0..side).map(|i| q.get(i, i).abs().sqrt()).collect();
    let mut rest = q.to_dense(|value| value);
    q.iter().for_each(|(i, j, value)| rest[(i, j)] = value / units[i] / units[j]);
    let (mut entries, mut rank) = (Vec::new(), 0);
    while let Some(pivot) = (0..side).max_by(|&i, &j| rest[(i, i)].total_cmp(&rest[(j, j)]))
        && rest[(pivot, pivot)] > ROUND_OFF * side as f64
        && rank < side
    {
        let length = rest[(pivot, pivot)].sqrt();
        let row: Vec<(usize, f64)> =
            (0..side).map(|i| (i, rest[(i, pivot)] / length)).filter(|&(_, r)| r != 0.0).collect();
        row.iter().for_each(|&(j, b)| row.iter().for_each(|&(i, a)| rest[(i, j)] -= a * b));
        entries.extend(row.into_iter().map(|(i, value)| ((rank, i), value * units[i])));
        rank += 1;
    }
    rest.iter().all(|value| value.abs() <= REMAINDER).then(|| Sparse::new(rank.max(1), side, entries))
}

#[track_caller]
fn quadratic(x: &Expr, q: &Expr) -> Result<Convex, Mistake> {
    /// Q is factorised as a dense matrix, which up to this side takes at most 0.5 GB.
    const LARGEST_SIDE: usize = 8192;
    let (vector, (rows, cols)) = (x.function()?, x.shape());
    if rows.min(cols) != 1 || rows.max(cols) > LARGEST_SIDE {
        let cause =
            format!("`quad_form` needs a vector of up to {LARGEST_SIDE} entries, not {rows}×{cols}; see `sum_squares`");
        return Err(Mistake::new(MistakeKind::Shape, cause));
    }
    let (x, q) = (if cols == 1 { x.clone() } else { x.transpose() }, Expr::zeros(rows * cols, rows * cols) + q);
    let weight = q.function()?;
    if vector.is_constant() {
        return Ok(q.congruence(x).to_convex());
    } else if !weight.is_constant() {
        let cause = "in `quad_form`, x or Q must be constant. For xᵀP⁻¹x, write `x.matrix_fraction(p)`";
        return Err(Mistake::new(MistakeKind::NotConvex, cause));
    } else if let Some(asymmetry @ Asymmetry { cell: (i, j), .. }) = Asymmetry::of(&weight.constant, &weight.constant) {
        let advice = asymmetry.advice_if_slight().map(|advice| format!(". {advice}")).unwrap_or_default();
        let (i, j) = (i + 1, j + 1);
        let cause = format!("the Q of `quad_form` is not symmetric: entries ({i}, {j}) and ({j}, {i}) differ{advice}");
        return Err(Mistake::new(MistakeKind::NotSymmetric, cause));
    }
    let cause = "the Q of `quad_form` is not positive semidefinite. For a negative one, write `-x.quad_form(-q)`";
    let root = root(&weight.constant).ok_or_else(|| Mistake::new(MistakeKind::NotConvex, cause))?;
    Ok(x.transform(|x| x.premultiply(&root)).sum_squares())
}

on_expr_and_var! {
    /// xᵀQx of a vector, for a constant Q ⪰ 0; or for a constant x and any Q.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let x = model.vector("x", 2);
    /// model.constrain("given", x.at(0).equals(1))?;
    /// model.minimize(x.quad_form([[3, 1], [1, 1]]));
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn quad_form(&self, q: impl ToExpr) -> Convex {
        let (x, q, caller) = (self.to_expr(), q.to_expr(), std::panic::Location::caller());
        let form = quadratic(&x, &q).unwrap_or_else(|mistake| Expr::mistaken(mistake.outside_this_crate_or(caller)).to_convex());
        form.shown_as(Formula::call("quad_form", vec![x.formula(), q.formula()]))
    }
}
