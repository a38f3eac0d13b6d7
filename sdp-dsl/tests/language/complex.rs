//! Complex models against their real embeddings, written out here, and against closed forms.

use crate::common::{Matrix, Outcome, assert_near, assert_status, eye, mistake, normal, seeded};
use approx::assert_relative_eq;
use nalgebra::{Complex, DMatrix, stack};
use rand_chacha::ChaCha8Rng;
use sdp_dsl::{
    Backend, ComplexVar, Convex, Expr, I, MistakeKind, Model, Settings, Status, ToExpr, block, complex, direct_sum, lmi,
};

type ComplexMatrix = DMatrix<Complex<f64>>;

fn random(random: &mut ChaCha8Rng, rows: usize, cols: usize) -> ComplexMatrix {
    normal(random, rows, cols).zip_map(&normal(random, rows, cols), Complex::new)
}

fn stable(generator: &mut ChaCha8Rng, side: usize) -> ComplexMatrix {
    let a = random(generator, side, side);
    &a - eye(side).map(|one| Complex::from(one * a.norm()))
}

fn embedded(m: &ComplexMatrix) -> Matrix {
    let (re, im) = (m.map(|entry| entry.re), m.map(|entry| entry.im));
    stack![re, -&im; im, re]
}

/// An embedded S has JᵀSJ = S, where J stands for i. So of its multiplier Z, only Z + JZJᵀ is determined.
fn folded(z: &Matrix) -> Matrix {
    let j = embedded(&eye(z.nrows() / 2).map(|one| Complex::new(0.0, one)));
    z + &j * z * j.transpose()
}

fn embed(re: impl ToExpr, im: impl ToExpr) -> Expr {
    block![[re, -im.to_expr()], [im, re]]
}

on_every_backend! {
    /// The H2 cost of a complex plant, with Y = KX given. A free Y would be known only to the root of the gap.
    fn a_complex_lmi_equals_its_real_embedding(backend) {
        for seed in 0..8 {
            let (generator, n, m) = (&mut seeded(seed), 2 + seed as usize % 3, 1 + seed as usize % 2);
            let (a, b, fixed) = (&stable(generator, n), &random(generator, n, m), &(random(generator, m, n) / Complex::from(20.0)));

            let mut model = Model::new();
            let (x, y, w) = (model.hermitian("X", n), model.complex_matrix("Y", m, n), model.hermitian("W", m));
            let ids = model.constrain_all("own", [
                (a * x + b * y).he().preceq(-I),
                lmi![[w, y], [_, x]].psd(),
                y.equals(fixed),
            ])?;
            model.minimize((x.trace() + w.trace()).re());
            let own = model.solve(backend)?;

            let mut model = Model::new();
            let (xr, xi) = (model.symmetric("Re X", n), model.skew("Im X", n));
            let (yr, yi) = (model.matrix("Re Y", m, n), model.matrix("Im Y", m, n));
            let (wr, wi) = (model.symmetric("Re W", m), model.skew("Im W", m));
            let (xs, ys, ws) = (embed(xr, xi), embed(yr, yi), embed(wr, wi));
            let real_ids = model.constrain_all("real", [
                (embedded(a) * &xs + embedded(b) * &ys).he().preceq(-I),
                embed(block![[wr, yr], [_, xr]], block![[wi, yi], [-yi.transpose(), xi]]).psd(),
                block![[yr], [yi]].equals(embedded(fixed).columns(0, n)),
            ])?;
            model.minimize((xs.trace() + ws.trace()) / 2);
            let real = model.solve(backend)?;

            assert_relative_eq!(own.objective()?, real.objective()?, max_relative = 1e-6);
            assert_near(&embedded(&own.complex_value(x)?), &real.value(xs)?, 1e-4);
            assert_near(&embedded(&own.complex_value(y)?), &real.value(ys)?, 1e-6);
            assert_near(&embedded(&own.complex_value(w)?), &real.value(ws)?, 1e-4);
            let [z, v, u] = [0, 1, 2].map(|k| own.complex_dual(ids[k]).unwrap());
            assert_near(&embedded(&z), &folded(&real.dual(real_ids[0])?), 1e-4);
            assert_near(&embedded(&v), &folded(&real.dual(real_ids[1])?), 1e-3);
            assert_near(&embedded(&u).columns(0, n).into(), &real.dual(real_ids[2])?, 1e-3);

            // The Lagrangian is stationary in W, X and Y.
            let pull = (b.adjoint() * &z - v.view((0, m), (m, n))) * Complex::from(2.0) - u;
            assert_near(&embedded(&v.view((0, 0), (m, m)).into()), &eye(2 * m), 1e-6);
            assert_near(&embedded(&(v.view((m, m), (n, n)) - a.adjoint() * &z - &z * a)), &eye(2 * n), 1e-6);
            assert!(pull.norm() < 1e-6 * v.norm(), "{pull}");
            assert!(mistake(own.dual(ids[0]), MistakeKind::Shape).contains("complex_dual"));
        }
    }

    /// The least tr P with AᴴP + PA ⪯ −I has the dual Z with AZ + ZAᴴ = −I.
    fn the_point_and_the_dual_solve_their_lyapunov_equations(backend) {
        let a = &stable(&mut seeded(11), 4);
        let mut model = Model::new();
        let p = model.hermitian("P", 4);
        let id = model.constrain("Lyapunov", (a.adjoint() * p + p * a).preceq(-I))?;
        model.minimize(p.trace().re());
        let solution = model.solve(backend)?;
        let (p, z) = (solution.complex_value(solution.complex_variable("P")?)?, solution.complex_dual(id)?);
        assert_near(&embedded(&(a.adjoint() * &p + &p * a)), &-eye(8), 1e-6);
        assert_near(&embedded(&(a * &z + &z * a.adjoint())), &-eye(8), 1e-6);
    }

    /// The imaginary parts of these diagonals and traces are round-off, and must not count as constraints.
    fn hermitian_equations_hold_in_floating_point(backend) {
        for seed in 20..24 {
            let generator = &mut seeded(seed);
            let (a, c) = (&(random(generator, 3, 3) / Complex::from(8.0)), &random(generator, 3, 3));
            let q = &(c.adjoint() * c).try_inverse().ok_or("singular")?;
            let mut model = Model::new();
            let (p, x) = (model.hermitian("P", 3), model.hermitian("X", 3));
            model.constrain_all("Stein", [(p - p.congruence(a)).equals(q), (q * x).trace().equals(1), x.psd()])?;
            model.minimize(x.trace().re());
            let solution = model.solve(backend)?;
            let p = solution.complex_value(p)?;
            assert_near(&embedded(&(&p - a.adjoint() * &p * a)), &embedded(q), 1e-6);
            assert_relative_eq!(solution.objective()?, 1.0 / embedded(q).symmetric_eigenvalues().max(), max_relative = 1e-6);
        }
    }

    fn a_real_trace_can_be_asked_to_have_no_imaginary_part(backend) {
        for seed in 30..34 {
            let generator = &mut seeded(seed);
            let (g, d) = (&random(generator, 4, 4), random(generator, 4, 4));
            let h = &(g.adjoint() * (&d + d.adjoint()) * g);
            let mut model = Model::new();
            let p = model.hermitian("P", 4);
            model.constrain_all("state", [p.psd(), p.trace().equals(1), (p * h).trace().im().equals(0)])?;
            model.minimize((p * h).trace().re());
            let least = embedded(h).symmetric_eigenvalues().min();
            assert_relative_eq!(model.solve(backend)?.objective()?, least, max_relative = 1e-6);
        }
    }

    /// With Z the multiplier of AᴴP + PA ≺ 0, the proof is that AZ + ZAᴴ is that of P ≻ 0.
    fn an_unstable_complex_plant_has_a_certificate(backend) {
        let a = &-stable(&mut seeded(12), 3);
        let mut model = Model::new();
        let p = model.hermitian("P", 3);
        let ids = model.constrain_all("stable", [p.pd(), (p * a).he().nd()])?;
        let solution = model.solve(backend)?;
        assert_status(&solution, Status::Infeasible);
        let z = solution.complex_certificate(ids[1])?;
        assert_near(&embedded(&(a * &z + &z * a.adjoint())), &embedded(&solution.complex_certificate(ids[0])?), 1e-9);
    }

    fn each_function_of_a_complex_matrix_has_its_value(backend) {
        let half = random(&mut seeded(13), 3, 3);
        let p = &(&half * half.adjoint() + eye(3).map(Complex::from));
        let (values, wide) = (embedded(p).symmetric_eigenvalues(), embedded(&p.rows(0, 2).into()).singular_values());
        let determinant = p.determinant().re;
        let cases: [(&dyn Fn(ComplexVar) -> Convex, f64); 9] = [
            (&|x| x.lambda_max(), values.max()),
            (&|x| -x.lambda_min(), -values.min()),
            (&|x| x.entry(0, 1).norm(), p[(0, 1)].norm()),
            (&|x| x.frobenius_norm(), p.norm()),
            (&|x| x.sum_squares(), p.norm_squared()),
            (&|x| x.slice(..2, ..).spectral_norm(), wide.max()),
            (&|x| x.slice(..2, ..).nuclear_norm(), wide.sum() / 2.0),
            (&|x| -x.root_det(), -determinant.cbrt()),
            (&|x| -x.log_det(), -determinant.ln()),
        ];
        for (function, expected) in cases {
            let mut model = Model::new();
            let x = model.hermitian("X", 3);
            model.constrain("fixed", x.equals(p))?;
            model.minimize(function(x));
            assert_relative_eq!(model.solve(backend)?.objective()?, expected, max_relative = 1e-6);
        }
    }
}

#[test]
fn each_operation_agrees_with_nalgebra() -> Outcome {
    let generator = &mut seeded(14);
    let (v, a, c) = (&random(generator, 2, 3), &random(generator, 3, 3), &random(generator, 2, 3));
    let (real, j, number) = (&normal(generator, 2, 2), Complex::new(0.0, 1.0), Complex::new(2.0, -3.0));
    let mut model = Model::new();
    let (z, t) = (model.complex_matrix("Z", 2, 3), model.scalar("t"));
    model.constrain_all("fixed", [z.equals(v), t.equals(2)])?;
    let (solution, one) = (model.solve(Backend::Native)?, |value| ComplexMatrix::repeat(1, 1, value));
    let (identity, square) = (&ComplexMatrix::identity(2, 2), &(v * c.adjoint()));
    let cases = [
        (real * z * a / 2 - c, real.map(Complex::from) * v * a / Complex::from(2.0) - c),
        (number * z.conjugate() + complex(t) * c, v.conjugate() * number + c * Complex::from(2.0)),
        (a * z.transpose() / number, a * v.transpose() / number),
        ((z * c.adjoint()).he() + j * t * I, square + square.adjoint() + identity * (j * 2.0)),
        (t * I + (z * c.adjoint()).congruence(identity * j), square + identity * Complex::from(2.0)),
        (z.inner(c), one(v.dotc(c))),
        (z.sum() + (z * c.adjoint()).trace() + number, one(v.sum() + square.trace() + number)),
        (
            z.hadamard(c).reshape(6, 1).diag().diagonal(),
            ComplexMatrix::from_column_slice(6, 1, v.component_mul(c).as_slice()),
        ),
        (complex(a).kron(z), a.kronecker(v)),
        (block![[j * I, z], [_, a]], stack![identity * j, v; v.adjoint(), a]),
        (block![[j, 0], [0, t]], stack![one(j), 0; 0, one(2.0.into())]),
        (direct_sum![z, j * I] + ComplexMatrix::zeros(4, 5), stack![v, 0; 0, identity * j]),
    ];
    for (built, expected) in cases {
        assert_near(&embedded(&solution.complex_value(built)?), &embedded(&expected), 1e-8);
    }
    Ok(())
}

/// Multiplied out, the coefficients of these LMIs would not fit in the limit.
#[test]
fn the_native_solver_gets_the_matrix_terms() -> Outcome {
    let (generator, n) = (&mut seeded(15), 24);
    let (a, b, c) = (&stable(generator, n), &random(generator, n, 2), &random(generator, 2, n));
    let a = &(a / Complex::from(2.0 * a.norm()));
    let mut model = Model::new();
    let (p, gamma) = (model.hermitian("P", n), model.scalar("γ"));
    let stage = p.congruence(block![[a, b]]) + block![[c.adjoint() * c - p, 0], [0, -gamma * Expr::identity(2)]];
    model.constrain("bounded real", stage.nsd())?;
    model.minimize(gamma);
    let solution = model.solve_with(Backend::Native, &Settings::default().with_memory_limit(20_000_000))?;

    let gain = |k: u16| {
        let shifted = ComplexMatrix::identity(n, n) * Complex::cis(f64::from(k).to_radians()) - a;
        embedded(&(c * shifted.lu().solve(b).unwrap())).singular_values().max()
    };
    assert_relative_eq!(solution.objective()?.sqrt(), (0..360).map(gain).fold(0.0, f64::max), max_relative = 1e-5);
    Ok(())
}
