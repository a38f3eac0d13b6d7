//! Eight standard problems of control, on a continuous-time plant of COMPleib.

use crate::{Matrix, Outcome, matrix_of};
use nalgebra::stack;
use sdp_dsl::{Expr, I, Model, block, lmi};
use serde_json::Value;

/// An orthonormal basis of the null space of [Bᵀ 0 I], with `between` columns of zeros. It has round-off where zeros belong.
fn null_basis(b: &Matrix, between: usize) -> Matrix {
    let (n, m) = b.shape();
    let (side, mut normals) = (n + between + m, b.clone().resize_vertically(n + between + m, 0.0));
    normals.view_mut((n + between, 0), (m, m)).fill_with_identity();
    let mut basis = Matrix::identity(side, side);
    normals.qr().q_tr_mul(&mut basis);
    basis.rows(m, side - m).transpose()
}

/// The bounded-real lemma for state feedback, with the gain projected out. Its transpose serves for the observer.
fn projected(x: &Expr, gamma: &Expr, [a, b1, b, c1]: [&Matrix; 4]) -> Expr {
    let (m, w) = (b.ncols(), b1.ncols());
    let z = block![[c1 * x], [Expr::zeros(m, a.nrows())]];
    let whole = lmi![[(a * x).he(), _, b1], [z, -gamma * I, 0], [_, _, -gamma * I]];
    whole.congruence(stack![null_basis(b, c1.nrows()), 0; 0, Matrix::identity(w, w)])
}

/// The problem of this name, on a plant with the matrices A, B1, B, C1, C and D11.
pub fn plant_problem(problem: &str, plant: &Value) -> Outcome<Model> {
    let [a, b1, b, c1, c, d11] = ["A", "B1", "B", "C1", "C", "D11"].map(|key| matrix_of(&plant[key]));
    let [a, b1, b, c1, c, d11] = [a?, b1?, b?, c1?, c?, d11?];
    let ((n, m), mut model) = (b.shape(), Model::new());
    let x = model.symmetric("X", n);
    match problem {
        "lyapunov" => {
            model.constrain("positive", x.pd())?;
            model.constrain("decrease", (x * &a).he().nd())?;
        }
        "stabilise" => {
            let y = model.matrix("Y", m, n);
            model.constrain("positive", x.pd())?;
            model.constrain("decrease", (&a * x + &b * y).he().nd())?;
        }
        "hinf" => {
            let gamma = model.scalar("gamma");
            model.constrain("positive", x.psd())?;
            model.constrain(
                "gain",
                lmi![[(x * &a).he(), x * &b1, _], [_, -gamma * I, _], [&c1, &d11, -gamma * I]].nsd(),
            )?;
            model.minimize(gamma);
        }
        "h2" => {
            model.constrain("Gramian", ((&a * x).he() + &b1 * b1.transpose()).nsd())?;
            model.minimize(x.congruence(c1.transpose()).trace());
        }
        "lqr" => {
            model.constrain("Riccati", lmi![[(x * &a).he() + I, x * &b], [_, I]].psd())?;
            model.maximize(x.trace());
        }
        "h2-feedback" => {
            let (y, u) = (model.matrix("Y", m, n), model.symmetric("U", m));
            model.constrain("Gramian", ((&a * x + &b * y).he() + I).nsd())?;
            model.constrain("input", lmi![[u, y], [_, x]].psd())?;
            model.minimize(x.trace() + u.trace());
        }
        "hinf-feedback" => {
            let (y, gamma) = (model.matrix("Y", m, n), model.scalar("gamma"));
            let (drift, z) = ((&a * x + &b * y).he(), block![[&c1 * x], [y]]);
            model.constrain("positive", x.psd())?;
            model.constrain("gain", lmi![[drift, &b1, _], [_, -gamma * I, 0], [z, 0, -gamma * I]].nsd())?;
            model.minimize(gamma);
        }
        "hinf-output" => {
            let (y, gamma) = (model.symmetric("Y", n), Expr::from(model.scalar("gamma")));
            let (noisy, weighted) =
                (stack![b1, Matrix::zeros(n, c.nrows())], stack![c1.transpose(), Matrix::zeros(n, m)]);
            let observer = [&a.transpose(), &weighted, &c.transpose(), &b1.transpose()];
            model.constrain("control", projected(&x.into(), &gamma, [&a, &noisy, &b, &c1]).nsd())?;
            model.constrain("filter", projected(&y.into(), &gamma, observer).nsd())?;
            model.constrain("coupling", lmi![[x, I], [_, y]].psd())?;
            model.minimize(gamma);
        }
        _ => return Err(format!("there is no problem \"{problem}\"").into()),
    }
    Ok(model)
}
