//! Single problems that are easy to get wrong, or to give up on.

use crate::common::assert_status;
use crate::support::{Matrix, seeded, uniform};
use nalgebra::dmatrix;
use rand::RngExt;
use sdp_dsl::{Backend, Error, Expr, I, Model, Settings, Solution, Status, lmi, sdpa};

type Outcome = Result<(), Error>;

const BACKENDS: [Backend; 2] = [Backend::Native, Backend::Clarabel];

fn solve_file(name: &str, backend: Backend) -> Result<Solution, Error> {
    let path = format!("{}/tests/verdicts/inputs/{name}.dat-s", env!("CARGO_MANIFEST_DIR"));
    sdpa::read(std::fs::File::open(path)?)?.0.solve(backend)
}

#[track_caller]
fn assert_optimum(solution: &Solution, optimum: f64) {
    assert_status(solution, Status::Optimal);
    assert!((solution.objective().unwrap() / optimum - 1.0).abs() <= 1e-6, "{:?}", solution.objective());
}

fn lyapunov(a: &Matrix, is_sampled: bool) -> Result<Model, Error> {
    let mut model = Model::new();
    let p = model.symmetric("P", a.nrows());
    model.constrain("positive", p.pd())?;
    model.constrain("decrease", if is_sampled { p.congruence(a) - p } else { (p * a).he() }.nd())?;
    Ok(model)
}

#[test]
fn sampled_lags_in_series_are_stable_at_the_first_run() -> Outcome {
    for (lags, step) in [(4, 0.001), (6, 0.01), (8, 0.1), (12, 1e-4)] {
        let a = (step * Matrix::from_fn(lags, lags, |i, j| f64::from(i == j + 1) - f64::from(i == j))).exp();
        for backend in BACKENDS {
            let solution = lyapunov(&a, true)?.solve(backend)?;
            assert_status(&solution, Status::Optimal);
            assert_eq!(solution.report().runs, 1);
        }
    }
    Ok(())
}

#[test]
fn round_off_where_zeros_belong_changes_nothing() -> Outcome {
    for backend in BACKENDS {
        assert_status(&solve_file("lyapunov_round_off", backend)?, Status::Optimal);
        assert_optimum(&solve_file("hinf_round_off", backend)?, 1.305_610_5);
        // The companion matrices of (s + 1)ⁿ.
        for n in 2..9 {
            let (mut random, binomial) =
                (seeded(n as u64), |k| (0..k).map(|i| (n - i) as f64 / (i + 1) as f64).product::<f64>());
            let exact = Matrix::from_fn(n, n, |i, j| if i == 0 { -binomial(j + 1) } else { f64::from(i == j + 1) });
            let a = exact.map(|entry| entry + random.random_range(-1e-16..1e-16));
            assert_status(&lyapunov(&a, false)?.solve(backend)?, Status::Optimal);
        }
    }
    assert_status(&solve_file("glucose", Backend::Native)?, Status::Infeasible);
    Ok(())
}

/// The poles are 1e-11 of the largest entry away from the axis.
#[test]
fn a_lightly_damped_beam_is_stable_in_dense_coordinates() -> Outcome {
    let mut modal = Matrix::zeros(20, 20);
    for mode in 0..10 {
        let frequency = ((mode + 1) * (mode + 1)) as f64;
        let oscillator = dmatrix![0.0, 1.0; -frequency * frequency, -2e-7 * frequency];
        modal.view_mut((2 * mode, 2 * mode), (2, 2)).copy_from(&oscillator);
    }
    let rotation = uniform(&mut seeded(0), 20, 20).qr().q();
    let model = lyapunov(&(&rotation * modal * rotation.transpose()), false)?;
    assert_status(&model.solve(Backend::Native)?, Status::Optimal);
    Ok(())
}

/// These certificates have a low rank, or none that stands out.
#[test]
fn dense_plants_of_many_states_get_their_certificates() -> Outcome {
    let (n, mut random) = (36, seeded(0));
    let raw = uniform(&mut random, n, n) / (n as f64).sqrt();
    let abscissa = raw.complex_eigenvalues().iter().map(|pole| pole.re).fold(f64::MIN, f64::max);
    let shifted = |to: f64| &raw + (to - abscissa) * Matrix::identity(n, n);

    let (a, b, c) = (shifted(-0.3), uniform(&mut random, n, 2), uniform(&mut random, 2, n));
    let below_static_gain = 0.9 * (&c * a.clone().lu().solve(&b).unwrap()).singular_values()[0];
    let mut level = Model::new();
    let p = level.symmetric("P", n);
    level.constrain("positive", p.pd())?;
    let gain = lmi![[(p * a).he(), p * b, _], [_, -below_static_gain * I, 0], [c, 0, -below_static_gain * I]];
    level.constrain("gain", gain.nd())?;

    for model in [lyapunov(&shifted(0.3), false)?, lyapunov(&(0.1 * shifted(0.01)).exp(), true)?, level] {
        assert_status(&model.solve(Backend::Native)?, Status::Infeasible);
    }
    Ok(())
}

#[test]
fn a_large_row_does_not_hide_a_small_one() -> Outcome {
    for backend in BACKENDS {
        assert_optimum(&solve_file("lp_large_neighbour", backend)?, -9e12);
    }
    Ok(())
}

#[test]
fn a_slight_slope_is_unbounded() -> Outcome {
    let mut model = Model::new();
    let (p, y) = (model.symmetric("P", 2), model.scalar("y"));
    model.constrain("floor", p.succeq(I))?;
    model.constrain("above", y.geq(p.trace()))?;
    model.minimize(p.trace() - 1e-8 * y);
    for backend in BACKENDS {
        assert_status(&model.solve(backend)?, Status::Unbounded);
        assert_status(&solve_file("lp_unbounded", backend)?, Status::Unbounded);
    }
    Ok(())
}

#[test]
fn the_gap_is_relative_to_the_objective_with_its_constant() -> Outcome {
    let mut model = Model::new();
    let offset = model.vector("x", 2) - dmatrix![1e9; 1e9];
    model.constrain("ball", offset.norm().leq(1))?;
    model.minimize(offset.sum());
    for backend in BACKENDS {
        assert_optimum(&model.solve(backend)?, -std::f64::consts::SQRT_2);
    }
    Ok(())
}

#[test]
fn an_optimum_of_zero_is_an_optimum() -> Outcome {
    let objectives: [fn(Expr) -> sdp_dsl::Convex; 3] =
        [|e| e.norm(), |e| e.sum_squares(), |e| e.diag().spectral_norm()];
    for (objective, centre) in
        objectives.into_iter().flat_map(|objective| [0.0, 1.0, 1e4].map(|centre| (objective, centre)))
    {
        let mut model = Model::new();
        let x = model.vector("x", 2);
        model.minimize(objective(x - centre * dmatrix![1.0; -2.0]));
        for backend in BACKENDS {
            assert!(model.solve(backend)?.objective()? < 1e-6, "{centre} on {backend}");
        }
    }
    Ok(())
}

#[test]
fn a_function_is_checked_as_it_was_written() -> Outcome {
    let mut model = Model::new();
    let (p, a) =
        (model.symmetric("P", 8), Matrix::from_fn(8, 8, |i, j| f64::from(i == j) * if i == 0 { 1.0 } else { -1.0 }));
    model.constrain("cap", p.preceq(I))?;
    model.constrain("decrease", (a * p).he().nsd())?;
    model.constrain("volume", p.root_det().geq(0.1))?;
    for backend in BACKENDS {
        assert_status(&model.solve(backend)?, Status::Infeasible);
    }
    Ok(())
}

#[test]
fn an_ill_posed_problem_is_named_and_claims_no_false_digits() -> Outcome {
    for (name, infimum) in [("duality_gap", 0.0), ("arrow_10", 10.0), ("moments_5", 0.0)] {
        for backend in BACKENDS {
            let solution = solve_file(name, backend)?;
            let (report, found) = (solution.report(), solution.unchecked_objective().unwrap());
            assert!(report.reason.contains("ill-posed"), "{name}: {report}");
            assert!((found - infimum).abs() <= 2.0 * report.objective_error, "{name}: {found}, {report}");
            assert!(
                report.status == Status::Inaccurate || (found - infimum).abs() <= 1e-6 * infimum,
                "{name}: {report}"
            );
        }
    }
    Ok(())
}

#[test]
fn outside_its_domain_a_function_is_infinite() -> Outcome {
    let solution = Model::new().solve(Backend::Native)?;
    let constant = |matrix: Matrix| Expr::zeros(2, 2) + matrix;
    assert_eq!(solution.scalar(constant(dmatrix![1.0, 0.0; 0.0, 0.0]).trace_inverse())?, f64::INFINITY);
    assert_eq!(solution.scalar(constant(dmatrix![1.0, 1.0; 1.0, 1.0]).trace_inverse())?, f64::INFINITY);
    assert_eq!(solution.scalar(constant(dmatrix![1.0, 2.0; 2.0, -1.0]).schur_complement(1))?, f64::NEG_INFINITY);
    assert_eq!(solution.scalar(constant(dmatrix![1.0, 0.0; 0.0, -1.0]).root_det())?, f64::NEG_INFINITY);
    assert_eq!(solution.scalar(constant(dmatrix![3.0, 0.0; 0.0, 0.0]).schur_complement(1))?, 3.0);
    Ok(())
}

#[test]
fn schur_complements_of_odd_sizes_do_not_panic() -> Outcome {
    let mut model = Model::new();
    let (f, scalar) = (model.symmetric("F", 2), model.symmetric("f", 1));
    let empty = model.constrain("empty", scalar.schur_complement(0).psd())?;
    let solution = model.solve(Backend::Native)?;
    assert_eq!(solution.dual(empty)?.shape(), (0, 0));
    let misfit = solution.value(f.schur_complement(1).congruence(Matrix::identity(2, 2)));
    assert!(misfit.unwrap_err().to_string().contains("`congruence` needs a matrix of 1 rows"));
    Ok(())
}

#[test]
fn a_replaced_objective_leaves_nothing_behind() {
    let mut model = Model::new();
    let x = model.symmetric("X", 5);
    let printouts = [(); 20].map(|()| {
        model.minimize(x.nuclear_norm() + x.frobenius_norm());
        model.to_string()
    });
    assert!(printouts.iter().all(|printout| printout.contains("variables, with 46 unknowns")));
}

#[test]
fn what_solves_unscaled_also_solves_scaled() -> Outcome {
    let mut unscaled = Settings::default();
    unscaled.equilibrate = false;
    for model in (400..460).map(|seed| crate::Stability::random(seed).model()) {
        let status = model.solve_with(Backend::Clarabel, &unscaled)?.status();
        assert!(
            matches!(status, Status::Inaccurate | Status::Failed) || model.solve(Backend::Clarabel)?.status() == status
        );
    }
    Ok(())
}

#[test]
fn counts_may_be_followed_by_anything_and_no_exported_unknown_is_empty() -> Outcome {
    for (unknowns, blocks) in [("1 0", "1 7 7"), ("1mDIM", "1nBLOCK"), ("1.0 is m", "1:blocks")] {
        let file = format!("{unknowns}\n{blocks}\n1\n1\n0 1 1 1 2\n1 1 1 1 1\n");
        assert_optimum(&sdpa::read(file.as_bytes())?.0.solve(Backend::Native)?, 2.0);
    }
    for (slope, status) in [(0.0, Status::Optimal), (1.0, Status::Unbounded), (-1.0, Status::Unbounded)] {
        let (mut model, mut file) = (Model::new(), Vec::new());
        let (x, unused) = (model.scalar("x"), model.scalar("unused"));
        model.constrain("floor", x.geq(2))?;
        model.minimize(x + slope * unused);
        sdpa::write(&model, &mut file)?;
        assert!(String::from_utf8_lossy(&file).contains("\n2 2 1 1 "));
        assert_status(&sdpa::read(&file[..])?.0.solve(Backend::Native)?, status);
    }
    Ok(())
}
