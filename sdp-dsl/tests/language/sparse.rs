//! sprs's matrices as constants.

use crate::common::{Matrix, Outcome, assert_near, eye, mistake};
use crate::reference::lyapunov;
use sdp_dsl::sprs::{CsMat, CsMatI, CsVec, TriMat};
use sdp_dsl::{Backend, I, MistakeKind, Model, ToExpr, complex, lmi};

/// −2 on the diagonal, 1 below it and `above` above it.
fn chain(side: usize, above: f64) -> TriMat<f64> {
    let mut a = TriMat::new((side, side));
    (0..side).for_each(|i| a.add_triplet(i, i, -2.0));
    for i in 1..side {
        a.add_triplet(i, i - 1, 1.0);
        a.add_triplet(i - 1, i, above);
    }
    a
}

#[test]
fn every_storage_gives_the_gramian_of_the_dense_plant() -> Outcome {
    let dense = Matrix::from_fn(5, 5, |i, j| [0.3, -2.0, 1.0].get((i + 1).wrapping_sub(j)).copied().unwrap_or(0.0));
    for a in [chain(5, 0.3).to_csr::<usize>(), chain(5, 0.3).to_csc()] {
        let mut model = Model::new();
        let (x, narrow): (_, CsMatI<f64, u32>) = (model.symmetric("X", 5), a.to_other_types());
        model.constrain("Gramian", (&a * x + x * a.transpose_view()).preceq(-I))?;
        model.constrain("block", lmi![[(narrow * x).he(), a.view() * 0.0.to_expr()], [_, -I]].nsd())?;
        model.minimize(x.trace());
        let solution = model.solve(Backend::Native)?;
        assert_near(&solution.value(x)?, &lyapunov(&dense, &eye(5))?, 1e-6);
        assert_near(&solution.value((&a * complex(x)).re())?, &(&dense * solution.value(x)?), 1e-14);
    }
    Ok(())
}

/// A dense copy of A would take 20 GB. With its first entry at 1, the steady state halves from cell to cell.
#[test]
fn a_large_plant_stays_sparse() -> Outcome {
    let (side, mut model) = (50_000, Model::new());
    let (a, x) = (chain(side, 0.0).to_csr::<usize>(), model.vector("x", side));
    model.constrain("steady", (&a * x + CsVec::new(side, vec![0], vec![2.0])).leq(0))?;
    model.constrain("floor", x.geq(1e-3))?;
    model.minimize(x.slice(..4, ..).sum());
    assert!((model.solve(Backend::Native)?.objective()? - 1.875).abs() < 1e-6);
    Ok(())
}

#[test]
fn a_sparse_constant_is_checked_like_a_dense_one() {
    let mut model = Model::new();
    let x = model.vector("x", 3);
    let not_finite = chain(3, f64::NAN).to_csr::<usize>();
    assert!(
        mistake(model.constrain("nan", (not_finite * x).leq(0)), MistakeKind::NotFinite).contains("row 1, column 2")
    );
    mistake(model.constrain("misfit", (CsMat::<f64>::eye(2) * x).leq(0)), MistakeKind::Shape);
    let huge = CsMat::<f64>::zero((1, usize::MAX / 2));
    assert!(mistake(model.constrain("huge", huge.to_expr().leq(0)), MistakeKind::Shape).contains("too large"));
}
