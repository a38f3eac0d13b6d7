//! CVXPY's conic form as a model, and the way back from the model's multipliers.

use pyo3::FromPyObject;
use sdp_dsl::nalgebra::{DMatrix, DVector};
use sdp_dsl::sprs::CsMat;
use sdp_dsl::{ConstraintId, Error, Expr, Model, Solution, Status, Var, schur_lmi, vstack};
use std::ops::Range;

/// The rows of G, in this order.
#[derive(FromPyObject)]
pub struct Cones {
    zero: usize,
    nonneg: usize,
    /// Their lengths.
    soc: Vec<usize>,
    /// Their sides. Each has a row for every entry on or below its diagonal, by columns.
    psd: Vec<usize>,
}

/// Minimise cᵀx subject to Gx + h ∈ K.
pub struct ConicForm {
    pub c: DVector<f64>,
    pub g: CsMat<f64>,
    pub h: Vec<f64>,
    pub cones: Cones,
}

/// What stands in the model for one cone.
pub enum Stated {
    Plain(ConstraintId),
    /// ‖(s, v)‖ ≤ t as [t + s, n; n, t − s] ⪰ 0, where ‖v‖ ≤ n, or n is v if that has one entry.
    Rotated {
        lmi: ConstraintId,
        norm: Option<ConstraintId>,
    },
}

fn triangle(side: usize) -> usize {
    side * (side + 1) / 2
}

impl ConicForm {
    /// These rows of Gx and of h.
    fn sides(&self, x: Var, rows: impl Iterator<Item = usize>) -> (Expr, DVector<f64>) {
        let (mut g, mut h) = (CsMat::zero((0, self.c.len())), Vec::new());
        for (row, own) in rows.filter_map(|row| Some((row, self.g.outer_view(row)?))) {
            g = g.append_outer_csvec(own);
            h.push(self.h[row]);
        }
        (&g * x, h.into())
    }

    fn slack(&self, x: Var, rows: impl Iterator<Item = usize>) -> Expr {
        let (gx, h) = self.sides(x, rows);
        gx + h
    }

    /// CVXPY states ‖v‖² ≤ pq as ‖(p − q, 2v)‖ ≤ p + q. Where p is far above q, round-off in those sums can make a feasible
    /// problem infeasible, and no scaling of the cone undoes that. Such a cone has an unknown in both of its first rows.
    fn is_rotated(&self, rows: &Range<usize>) -> bool {
        let first_two = self.g.outer_view(rows.start).zip(self.g.outer_view(rows.start + 1));
        rows.len() > 2
            && first_two
                .is_some_and(|(t, s)| t.iter().any(|(at, own)| s.get(at).is_some_and(|other| other.abs() == own.abs())))
    }

    fn second_order(&self, model: &mut Model, x: Var, name: &str, rows: Range<usize>) -> Result<Stated, Error> {
        if !self.is_rotated(&rows) {
            return model.constrain_second_order(name, &self.slack(x, rows)).map(Stated::Plain);
        }
        let column = self.slack(x, rows.clone());
        let (t, s, mut bound, mut norm) = (column.at(0), column.at(1), column.slice(2.., ..), None);
        if rows.len() > 3 {
            let n = model.scalar(format!("norm in {name}"));
            norm = Some(model.constrain_second_order(&format!("{name} (norm)"), &vstack![n, bound])?);
            bound = n.into();
        }
        Ok(Stated::Rotated { lmi: model.constrain(name, schur_lmi(&t + &s, bound, t - s).psd())?, norm })
    }

    pub fn model(&self) -> Result<(Model, Var, Vec<Stated>), Error> {
        let (mut model, mut cones, mut end) = (Model::new(), Vec::new(), 0);
        let x = model.vector("x", self.c.len());
        model.minimize(x.inner(&self.c));
        let mut next = |count: usize| {
            end += count;
            end - count..end
        };
        if self.cones.zero > 0 {
            let slack = self.slack(x, next(self.cones.zero));
            cones.push(Stated::Plain(model.constrain("equalities", slack.equals(0))?));
        }
        if self.cones.nonneg > 0 {
            // As a bound, h may be infinite.
            let (gx, h) = self.sides(x, next(self.cones.nonneg));
            cones.push(Stated::Plain(model.constrain("inequalities", gx.geq(-h))?));
        }
        for (count, &length) in (1..).zip(&self.cones.soc) {
            cones.push(self.second_order(&mut model, x, &format!("second-order cone {count}"), next(length))?);
        }
        for (count, &side) in (1..).zip(&self.cones.psd) {
            let end = next(triangle(side)).end;
            let row = |i: usize, j: usize| end - triangle(side - i.min(j)) + i.abs_diff(j);
            let slack = self.slack(x, (0..side * side).map(|cell| row(cell % side, cell / side)));
            cones.push(Stated::Plain(model.constrain(format!("LMI {count}"), slack.reshape(side, side).psd())?));
        }
        Ok((model, x, cones))
    }
}

/// One for each row of G: those of an optimum, or the certificate that there is no feasible point.
pub fn multipliers(solution: &Solution, cones: &[Stated]) -> Result<Option<DMatrix<f64>>, Error> {
    let read = match solution.status() {
        Status::Optimal => Solution::dual,
        Status::Infeasible => Solution::certificate,
        _ => return Ok(None),
    };
    let mut all = Vec::new();
    for cone in cones {
        match *cone {
            Stated::Plain(constraint) => {
                let z = read(solution, constraint)?;
                z.column_iter().enumerate().for_each(|(j, column)| all.extend(column.iter().skip(j)));
            }
            // ⟨Z, [t + s, n; n, t − s]⟩ = (Z₁₁ + Z₂₂)·t + (Z₁₁ − Z₂₂)·s + 2Z₁₂·n.
            Stated::Rotated { lmi, norm } => {
                let z = read(solution, lmi)?;
                all.extend([z[(0, 0)] + z[(1, 1)], z[(0, 0)] - z[(1, 1)]]);
                match norm {
                    Some(norm) => all.extend(read(solution, norm)?.iter().skip(1)),
                    None => all.push(2.0 * z[(0, 1)]),
                }
            }
        }
    }
    Ok(Some(DMatrix::from_vec(all.len(), 1, all)))
}
