//! `hinfsyn`, `h2syn` and `mixsyn`.

use crate::oracle::{assert_true_hinf_norm, closed};
use crate::{BACKENDS, Matrix, assert_says, draw, seeded, standard_plant};
use approx::assert_relative_eq;
use sdp_control::nalgebra::{self, dmatrix, stack};
use sdp_control::sdp_dsl::Backend;
use sdp_control::sdp_lti::{StateSpace, care, poles};
use sdp_control::{Error, Method, Options, Plant, Spec, System, Time, augw, h2syn, hinfsyn, mixsyn, problems};

fn tf(numerator: &[f64], denominator: &[f64]) -> System {
    System::transfer_function(numerator, denominator, Time::Continuous).unwrap()
}

/// X ⪰ 0 of the game on a standard plant: by Doyle, Glover, Khargonekar and Francis, or in discrete time by the recursion.
fn game_value(StateSpace { a, b, c, .. }: &StateSpace, time: Time, gamma: f64) -> Option<Matrix> {
    let (b1, b2, q) = (b.columns(0, 2), b.columns(4, 2), c.rows(0, 2).transpose() * c.rows(0, 2));
    let is_positive = |m: &Matrix| m.symmetric_eigenvalues().min() > -1e-9;
    if time == Time::Continuous {
        let prices = Matrix::from_diagonal(&vec![-gamma * gamma, -gamma * gamma, 1.0, 1.0].into());
        return care(a, &stack![b1, b2], &q, &prices, None).ok().filter(is_positive);
    }
    let (reach, mut x) = (b2 * b2.transpose() - b1 * b1.transpose() / (gamma * gamma), q.clone());
    for _ in 0..20_000 {
        let ahead = &x * (Matrix::identity(a.nrows(), a.nrows()) + &reach * &x).try_inverse()?;
        let next = &q + a.transpose() * (&ahead + ahead.transpose()) / 2.0 * a;
        if !is_positive(&(&next - &x)) {
            return None;
        } else if (&next - std::mem::replace(&mut x, next.clone())).norm() < 1e-13 * x.norm() {
            return Some(x);
        }
    }
    None
}

/// By bisection on ρ(XY) < γ², which holds in both time domains for a controller with feedthrough.
fn riccati_level(plant: &Plant) -> f64 {
    let (system, mut low, mut high) = (plant.system(), 1e-2, 1e4);
    while high > low * (1.0 + 1e-7) {
        let gamma = f64::sqrt(low * high);
        let both = game_value(system, system.time(), gamma).zip(game_value(&system.transpose(), system.time(), gamma));
        let is_reached = both.is_some_and(|(x, y)| poles(&(x * y)).unwrap().iter().all(|own| own.re < gamma * gamma));
        *(if is_reached { &mut high } else { &mut low }) = gamma;
    }
    high
}

#[test]
fn regular_problems_have_the_riccati_level_in_both_time_domains() -> Result<(), Error> {
    for (seed, n) in (0..).zip([1, 2, 3, 4, 5, 6, 8]) {
        for sample_time in [None, Some(0.1)] {
            let plant = standard_plant(&mut seeded(seed), n, 1.0, sample_time);
            let least = riccati_level(&plant);
            for backend in BACKENDS {
                let design = hinfsyn(&plant, &backend.into())?;
                assert_relative_eq!(design.lower_bound.unwrap(), least, max_relative = 1e-5);
                assert!(design.gamma <= 1.0101 * least && design.controller.time() == plant.system().time());
                assert!(backend != Backend::Native || design.method == Method::LmiAndRiccati);
                assert_true_hinf_norm(&plant, &design);
            }
            let stated = problems::hinfsyn(&plant)?.model.solve(Backend::Native)?;
            assert_relative_eq!(stated.objective()?, least, max_relative = 1e-5);
        }
    }
    Ok(())
}

#[test]
fn a_large_regular_problem_takes_the_riccati_formulas_and_says_so() -> Result<(), Error> {
    let mut matrices = StateSpace::from(standard_plant(&mut seeded(0), 45, 1.0, None).system().clone());
    matrices.a -= 0.5 * Matrix::identity(45, 45);
    let plant = Plant::new(System::new(matrices, Time::Continuous)?, 2, 2)?;
    let design = hinfsyn(&plant, &Options::default())?;
    assert!(design.method == Method::Riccati && design.to_string().contains("Riccati formulas"));
    assert_relative_eq!(design.lower_bound.unwrap(), riccati_level(&plant), max_relative = 1e-5);
    assert!(design.gamma <= 1.0101 * design.lower_bound.unwrap());
    assert!(design.reduced.is_some_and(|short| short.controller.states() < 20));
    Ok(())
}

/// ∫ ‖T‖² dω/π over the positive frequencies, by the midpoint rule in atan ω or over the half circle.
fn integrated_h2_norm(plant: &Plant, k: &System) -> f64 {
    let angles = (0..2000).map(|i| (f64::from(i) + 0.5) / 2000.0 * std::f64::consts::PI);
    let squared = |angle: f64| match plant.system().time().sample_time() {
        Some(step) => closed(plant, k, angle / step).0.norm_squared(),
        None => closed(plant, k, (angle / 2.0).tan()).0.norm_squared() / (2.0 * (angle / 2.0).cos().powi(2)),
    };
    (angles.map(squared).sum::<f64>() / 2000.0).sqrt()
}

#[test]
fn the_h2_optimum_is_that_of_the_lmis_and_of_the_integral() -> Result<(), Error> {
    for (seed, n) in (0..).zip([1, 2, 3, 5]) {
        for (price, sample_time) in [(1.0, None), (1.0, Some(0.1)), (0.0, Some(0.1))] {
            let plant = standard_plant(&mut seeded(seed), n, price, sample_time);
            let design = h2syn(&plant, &Options::default())?;
            assert_relative_eq!(design.gamma, integrated_h2_norm(&plant, &design.controller), max_relative = 1e-5);
            let stated = problems::output_feedback(&plant, &[Spec::h2()])?.model.solve(Backend::Native)?;
            let least = stated.unchecked_objective().unwrap().sqrt();
            assert_relative_eq!(design.lower_bound.unwrap(), least, max_relative = 1e-5);
            assert_relative_eq!(design.gamma, least, max_relative = if price > 0.0 { 1e-5 } else { 1e-2 });
        }
    }
    Ok(())
}

#[test]
fn singular_problems_reach_the_limits_that_their_zeros_set() -> Result<(), Error> {
    // S = 1 at a zero z of the right half-plane, and S = 0 at a pole p, so ‖WS‖∞ ≥ |W(z)|·|z + p|/|z − p|.
    let weight = tf(&[0.5, 1.0], &[1.0, 0.1]);
    for (g, least) in
        [(tf(&[-1.0, 2.0], &[1.0, 2.0, 1.0]), 2.0 / 2.1), (tf(&[-1.0, 2.0], &[1.0, 2.0, -3.0]), 6.0 / 2.1)]
    {
        let design = mixsyn(&g, Some(&weight), None, None, &Options::default())?;
        assert!(design.lower_bound <= Some(least) && (least..1.011 * least).contains(&design.gamma), "{design}");
        assert_true_hinf_norm(&augw(&g, Some(&weight), None, None)?, &design);
    }
    // ẋ = x + w + u and z = u, with x measured exactly: the least effort mirrors the pole, and has the norm √2.
    let system =
        System::continuous(dmatrix![1.0], dmatrix![1.0, 1.0], dmatrix![0.0; 1.0], dmatrix![0.0, 1.0; 0.0, 0.0])?;
    let (design, least) = (h2syn(&Plant::new(system, 1, 1)?, &Options::default())?, 2.0_f64.sqrt());
    assert!((least..1.011 * least).contains(&design.gamma) && design.fastest_pole < 1e4, "{design}");
    Ok(())
}

#[test]
fn mixed_sensitivity_works_with_a_slow_weight_and_on_a_double_integrator() -> Result<(), Error> {
    let (slow, effort) = (tf(&[0.5, 1.0], &[1.0, 1e-4]), tf(&[0.1], &[1.0]));
    let (twice_as_slow, roll_off) = (slow.series(&tf(&[1.0, 0.1], &[1.0, 1e-4]))?, tf(&[1.0, 5.0], &[0.01, 10.0]));
    // Each beside a plant whose poles are just off the axis. That problem is regular, and has nearly the same least level.
    let plants = [
        ([1.0, 0.0, 0.0].as_slice(), [1.0, 2e-3, 1e-6].as_slice()),
        (&[1.0, 0.0, 0.0, 0.0], &[1.0, 3e-3, 3e-6, 1e-9]),
        (&[1.0, 0.0, 4.0], &[1.0, 1e-3, 4.0]),
        (&[1.25e-4, 5.0125e-3, 0.0505, 5e-3], &[1.25e-4, 5.0125e-3, 0.0505, 5e-3]),
    ];
    let weights =
        [(&slow, Some(&effort), Some(&roll_off)), (&twice_as_slow, Some(&effort), None), (&slow, Some(&effort), None)];
    for (poles, damped) in plants {
        for ((w1, w2, w3), step) in weights.into_iter().flat_map(|own| [(own, None), (own, Some(0.01))]) {
            let timed = |own: &System| step.map_or(Ok(own.clone()), |step| own.sample(step)).unwrap();
            let (w1, w2, w3) = (timed(w1), w2.map(timed), w3.map(timed));
            let [g, regular] = [poles, damped].map(|own| timed(&tf(&[1.0], own)));
            let design = |g: &System| mixsyn(g, Some(&w1), w2.as_ref(), w3.as_ref(), &Options::default());
            let (design, near) = (design(&g)?, design(&regular)?);
            assert_true_hinf_norm(&augw(&g, Some(&w1), w2.as_ref(), w3.as_ref())?, &design);
            // But T = 1 at an undamped pole, which no controller may cancel.
            let at_pole = w3.as_ref().filter(|_| poles == [1.0, 0.0, 4.0]).map_or(0.0, |w3| w3.gain_at(2.0));
            let least = near.lower_bound.unwrap_or(near.gamma / 1.005).max(at_pole);
            assert!(design.gamma < 1.02 * least, "{poles:?} {step:?}\n{design}\n{near}");
        }
    }
    // With no weight on the effort, D₁₂ is zero too. No level is below |W₁(∞)| = ½.
    let free = mixsyn(&tf(&[1.0], &[1.0, 0.0, 0.0]), Some(&slow), None, Some(&roll_off), &Options::default())?;
    assert!((0.5..0.6).contains(&free.gamma), "{free}");
    Ok(())
}

#[test]
fn units_and_feedthrough_do_not_change_the_level() -> Result<(), Error> {
    let random = &mut seeded(4);
    for (price, sample_time) in [(1.0, None), (0.0, None), (1.0, Some(0.5)), (0.0, Some(0.5))] {
        let mut plain = StateSpace::from(standard_plant(random, 4, price, sample_time).system().clone());
        plain.d.view_mut((0, 0), (4, 4)).copy_from(&(0.5 * draw(random, 4, 4)));
        let time = sample_time.map_or(Time::Continuous, Time::Discrete);
        let level = hinfsyn(&Plant::new(System::new(plain.clone(), time)?, 2, 2)?, &Options::default())?.gamma;

        plain.d.view_mut((4, 4), (2, 2)).copy_from(&draw(random, 2, 2));
        let units = |all: &[f64]| Matrix::from_diagonal(&all.to_vec().into());
        let (x, rate) = (units(&[1e-5, 1.0, 1e6, 1e2]), if sample_time.is_some() { 1.0 } else { 1e4 });
        let (inputs, outputs) = (units(&[1e3, 1e3, 1e3, 1e3, 1e-6, 1e4]), units(&[1e2, 1e2, 1e2, 1e2, 1e7, 1e-3]));
        let back = x.clone().try_inverse().unwrap();
        let (a, b) = (rate * &x * plain.a * &back, rate * x * plain.b * &inputs);
        let scaled = StateSpace { a, b, c: &outputs * plain.c * back, d: outputs * plain.d * inputs };
        let plant = Plant::new(System::new(scaled, time)?, 2, 2)?;
        let design = hinfsyn(&plant, &Options::default())?;
        assert_relative_eq!(design.gamma, 1e5 * level, max_relative = 0.011);
        assert_true_hinf_norm(&plant, &design);
    }
    Ok(())
}

#[test]
fn discrete_poles_at_both_ends_of_the_circle_are_moved() -> Result<(), Error> {
    let mut matrices = StateSpace::from(standard_plant(&mut seeded(5), 3, 1.0, Some(1.0)).system().clone());
    matrices.a = dmatrix![-1.0, 1.0, 0.0; 0.0, -1.0, 0.0; 0.0, 0.0, 1.0];
    let plant = Plant::new(System::new(matrices, Time::Discrete(1.0))?, 2, 2)?;
    assert_relative_eq!(
        hinfsyn(&plant, &Options::default())?.lower_bound.unwrap(),
        riccati_level(&plant),
        max_relative = 1e-5
    );
    Ok(())
}

#[test]
fn a_higher_level_buys_a_slower_controller_and_a_lower_is_refused() -> Result<(), Error> {
    let plant = standard_plant(&mut seeded(6), 5, 0.0, None);
    for method in [hinfsyn, h2syn] {
        let best = method(&plant, &Options::default())?;
        let relaxed = method(&plant, &Options::default().with_gamma(2.0 * best.gamma))?;
        assert!(
            relaxed.gamma <= 2.0 * best.gamma && relaxed.fastest_pole < best.fastest_pole && relaxed.gain < best.gain
        );
        assert!(method(&plant, &Options::default().with_gamma(0.98 * best.gamma)).is_err());
    }
    let regular = standard_plant(&mut seeded(6), 5, 1.0, None);
    let at = |factor: f64| hinfsyn(&regular, &Options::default().with_gamma(factor * riccati_level(&regular)));
    assert!(at(1e300).is_ok() && at(1.0002).is_ok() && matches!(at(0.9998), Err(Error::Infeasible(_))));
    Ok(())
}

#[test]
fn a_time_limit_gives_a_checked_controller_and_a_warning() -> Result<(), Error> {
    let (plant, mut options) = (standard_plant(&mut seeded(6), 5, 0.0, None), Options::default());
    options.settings.time_limit = Some(std::time::Duration::ZERO);
    let design = hinfsyn(&plant, &options)?;
    assert!(design.warnings.iter().any(|warning| warning.contains("time limit")));
    assert_true_hinf_norm(&plant, &design);
    Ok(())
}

#[test]
fn a_level_that_falls_to_zero_is_not_chased() -> Result<(), Error> {
    let system = System::continuous(dmatrix![-1.0], dmatrix![1.0, 1.0], dmatrix![1.0; 1.0], Matrix::zeros(2, 2))?;
    let design = hinfsyn(&Plant::new(system, 1, 1)?, &Options::default())?;
    assert!((1e-6..1e-3).contains(&design.gamma) && design.lower_bound.is_none(), "{design}");
    assert!(design.warnings.iter().any(|warning| warning.contains("almost zero")));
    Ok(())
}

#[test]
fn a_mode_that_is_cut_off_is_named_in_any_coordinates() -> Result<(), Error> {
    let modes = [(dmatrix![0.5, 2.0; -2.0, 0.5], "0.5 ± 2i"), (dmatrix![0.0, 1.0; 0.0, 0.0], "mode at 0 ")];
    for (block, name) in modes {
        let mut own = StateSpace::from(standard_plant(&mut seeded(7), 4, 1.0, None).system().clone());
        own.a.view_mut((2, 0), (2, 4)).copy_from(&stack![Matrix::zeros(2, 2), block]);
        own.b.view_mut((2, 4), (2, 2)).fill(0.0);
        let q = draw(&mut seeded(8), 4, 4).qr().q();
        let system = System::continuous(&q * own.a * q.transpose(), &q * own.b, own.c * q.transpose(), own.d)?;
        for (system, property) in [(system.transpose(), "not detectable"), (system, "not stabilisable")] {
            let plant = Plant::new(system, 2, 2)?;
            assert_says(hinfsyn(&plant, &Options::default()), name);
            assert_says(h2syn(&plant, &Options::default()), property);
        }
    }
    Ok(())
}

#[test]
fn mistakes_are_named_and_a_static_plant_is_none() -> Result<(), Error> {
    let (options, lag) = (Options::default(), tf(&[1.0], &[1.0, 1.0]));
    assert_says(Plant::new(lag.clone(), 2, 1), "too few");
    assert_says(hinfsyn(&Plant::new(lag.clone(), 1, 1)?, &options), "needs disturbances");
    assert_says(hinfsyn(&Plant::new(lag.clone(), 0, 1)?, &options), "at least one measurement");
    assert_says(mixsyn(&lag, None, None, None, &options), "at least one weight");
    assert_says(mixsyn(&lag, Some(&tf(&[1.0], &[1.0, 0.0])), None, None, &options), "W1 is not stable");
    assert_says(mixsyn(&lag, Some(&lag), None, None, &options.clone().with_gamma(-1.0)), "gamma must be positive");
    // z = (w + u, u) and y = w: the best u is −w/2.
    let fixed = Plant::new(System::gain(dmatrix![1.0, 1.0; 0.0, 1.0; 1.0, 0.0])?, 1, 1)?;
    assert_relative_eq!(hinfsyn(&fixed, &options)?.gamma, 0.5_f64.sqrt(), max_relative = 0.011);
    assert_says(h2syn(&fixed, &options), "infinite");
    Ok(())
}
