//! Families on which a tolerance gives wrong verdicts, against frequency sweeps, eigenvalues and exact arithmetic.

use crate::common::{Outcome, assert_status};
use crate::control::{NoisyData, least_gain, norm_within, truncation_errors, with_slow_pole};
use crate::exact::proves_gain;
use sdp_dsl::{Backend, Settings, Solution, Status};

/// SCS takes seconds for each that it cannot decide, so it gets the first few.
fn seeds(count: u64, backend: Backend) -> std::ops::Range<u64> {
    0..if backend == Backend::Scs { 6 } else { count }
}

fn is_decided(solution: &Solution) -> bool {
    !matches!(solution.status(), Status::Inaccurate | Status::Failed)
}

/// The native backend may leave 2% undecided.
#[track_caller]
fn require_decided(name: &str, decided: &[bool], backend: Backend) {
    let undecided = decided.iter().filter(|&&is_decided| !is_decided).count();
    println!("{name} on {backend}: {undecided} of {} undecided", decided.len());
    assert!(backend != Backend::Native || 50 * undecided <= decided.len());
}

on_every_backend! {
    fn a_slow_pole_does_not_hide_the_norm(backend) {
        let mut decided = Vec::new();
        for system in seeds(40, backend).map(with_slow_pole) {
            for share in [0.5, 0.9, 1.1] {
                let gamma = share * system.peak_gain();
                let solution = norm_within(&system, gamma)?.solve(backend)?;
                if *decided.push_mut(is_decided(&solution)) {
                    assert_status(&solution, if share < 1.0 { Status::Infeasible } else { Status::Optimal });
                    assert!(share < 1.0 || proves_gain(&system, &solution.value(solution.variable("P")?)?, gamma));
                }
            }
        }
        require_decided("the bounded-real lemma with a slow pole", &decided, backend);
    }

    /// Nothing in this objective keeps P from growing until the miss is round-off beside it.
    fn nor_does_it_with_an_objective(backend) {
        for system in seeds(20, backend).map(with_slow_pole) {
            let mut model = norm_within(&system, 0.9 * system.peak_gain())?;
            let t = model.scalar("t");
            model.constrain("floor", t.geq(1))?;
            model.minimize(t);
            let solution = model.solve(backend)?;
            if backend == Backend::Native || is_decided(&solution) {
                assert_status(&solution, Status::Infeasible);
            }
        }
    }

    /// Where the strict form has a gain, so has the plain one.
    fn a_gain_from_noisy_data_stabilises_the_plant(backend) {
        let (mut decided, mut gains) = (Vec::new(), 0);
        // SCS spends all its iterations in each run on these.
        let mut settings = Settings::default();
        settings.max_runs = (backend == Backend::Scs).then_some(2);
        for data in (0..if backend == Backend::Scs { 2 } else { 150 }).map(NoisyData::random) {
            let solution = data.model(false)?.solve_with(backend, &settings)?;
            decided.push(is_decided(&solution));
            match solution.status() {
                Status::Optimal => assert!(data.is_stabilised_by(&solution)?, "{}", solution.report()),
                Status::Infeasible => assert_ne!(data.model(true)?.solve(Backend::Native)?.status(), Status::Optimal),
                _ => {}
            }
            gains += usize::from(solution.status() == Status::Optimal);
        }
        require_decided(&format!("noisy data, with {gains} gains,"), &decided, backend);
        assert!(gains > 0 || backend == Backend::Scs);
    }
}

fn require_covered_truncation_errors(backend: Backend, is_strict: bool) -> Outcome {
    let systems = (0..8).map(truncation_errors).collect::<Outcome<Vec<_>>>()?.concat();
    let (mut decided, mut worst) = (0, 0.0_f64);
    for system in &systems {
        let (solution, norm) = (least_gain(system, is_strict)?.solve(backend)?, system.peak_gain());
        let (report, found) = (solution.report(), solution.unchecked_objective().ok_or("no point")?);
        worst = worst.max((found - norm).abs() / report.objective_error);
        assert!(worst <= 1.1, "{found} for {norm}: {report}");
        let p = solution.unchecked_value(solution.variable("P")?)?;
        assert!(report.objective_error.is_infinite() || proves_gain(system, &p, found), "{report}");
        decided += usize::from(solution.status() == Status::Optimal);
    }
    println!("{backend}, strict: {is_strict}: {decided} of {} decided, off by {worst:.1} stated errors", systems.len());
    assert!(backend != Backend::Native || decided == systems.len());
    Ok(())
}

#[test]
fn the_stated_error_covers_the_norm_of_a_truncation_error() -> Outcome {
    require_covered_truncation_errors(Backend::Native, false)
}

#[test]
fn the_stated_error_covers_it_with_strict_inequalities() -> Outcome {
    require_covered_truncation_errors(Backend::Native, true)
}

#[test]
fn the_stated_error_covers_it_on_clarabel() -> Outcome {
    require_covered_truncation_errors(Backend::Clarabel, false)
}

/// Most of these leave double precision fewer than six digits.
#[test]
fn the_stated_error_covers_the_norm_without_a_verdict_too() -> Outcome {
    let mut decided = [0, 0];
    for (system, is_strict) in (0..12).map(with_slow_pole).flat_map(|system| [(system.clone(), false), (system, true)])
    {
        let solution = least_gain(&system, is_strict)?.solve(Backend::Native)?;
        let (report, found, norm) =
            (solution.report(), solution.unchecked_objective().ok_or("no point")?, system.peak_gain());
        // The sweep solves with a matrix whose condition is up to 1e7.
        assert!((found - norm).abs() <= report.objective_error + 1e-9 * norm, "{found} for {norm}: {report}");
        assert!(proves_gain(&system, &solution.unchecked_value(solution.variable("P")?)?, found), "{report}");
        decided[usize::from(is_strict)] += usize::from(is_decided(&solution));
    }
    assert_eq!(decided[0], decided[1]);
    Ok(())
}
