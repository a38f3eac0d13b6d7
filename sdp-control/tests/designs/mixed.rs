//! Several specs, polytopes, and their analysis.

use crate::oracle::assert_true_hinf_norm;
use crate::{BACKENDS, Matrix, assert_says, draw, seeded, standard_plant};
use approx::assert_relative_eq;
use sdp_control::nalgebra::{self, dmatrix};
use sdp_control::sdp_lti::{StateSpace, care, dare};
use sdp_control::{
    Error, Options, Plant, Region, Spec, Stability, System, Time, h2syn, hinfsyn, output_feedback, robust_gain,
    robust_stability, state_feedback,
};

fn closed(plant: &Plant, gain: &Matrix) -> System {
    let StateSpace { a, b, c, d } = plant.system().select(..4, ..).unwrap().into();
    let (a, c) = (a + b.columns(4, 2) * gain, c + d.columns(4, 2) * gain);
    System::new(StateSpace { a, b: b.columns(0, 4).into(), c, d: d.columns(0, 4).into() }, plant.system().time())
        .unwrap()
}

#[test]
fn h2_state_feedback_is_lqr() -> Result<(), Error> {
    for (sample_time, backend) in [None, Some(0.1)].into_iter().flat_map(|step| BACKENDS.map(|own| (step, own))) {
        let plant = standard_plant(&mut seeded(0), 4, 1.0, sample_time);
        let StateSpace { a, b, c, .. } = &**plant.system();
        let (q, riccati) = (c.rows(0, 2).transpose() * c.rows(0, 2), if sample_time.is_some() { dare } else { care });
        let x = riccati(a, &b.columns(4, 2).into(), &q, &Matrix::identity(2, 2), None)?;
        let least = (b.columns(0, 2).transpose() * x * b.columns(0, 2)).trace().sqrt();
        let design = state_feedback(std::slice::from_ref(&plant), &[Spec::h2()], &backend.into())?;
        assert_relative_eq!(design.lower_bound.unwrap(), least, max_relative = 1e-5);
        assert_relative_eq!(design.gamma, closed(&plant, &design.controller.d).h2_norm()?, max_relative = 1e-7);
        assert!(design.gamma <= 1.013 * least && design.warnings.is_empty(), "{design}");
    }
    Ok(())
}

#[test]
fn one_norm_by_output_feedback_agrees_with_hinfsyn_and_h2syn() -> Result<(), Error> {
    for sample_time in [None, Some(0.1)] {
        let (plant, options) = (standard_plant(&mut seeded(1), 3, 1.0, sample_time), Options::default());
        let design = output_feedback(&plant, &[Spec::hinf()], &options)?;
        assert_true_hinf_norm(&plant, &design);
        assert_relative_eq!(design.gamma, hinfsyn(&plant, &options)?.gamma, max_relative = 0.013);
        let least = h2syn(&plant, &options)?.gamma;
        assert_relative_eq!(output_feedback(&plant, &[Spec::h2()], &options)?.gamma, least, max_relative = 0.013);
    }
    Ok(())
}

#[test]
fn output_feedback_meets_a_mix_of_specs_with_feedthrough() -> Result<(), Error> {
    let continuous = [Region::LeftOf(-0.2), Region::Damping(0.3), Region::Disc { center: 0.0, radius: 20.0 }];
    let discrete =
        [Region::RightOf(-0.5), Region::Cone { apex: 1.0, half_angle: 1.0 }, Region::Disc { center: 0.0, radius: 0.9 }];
    for (sample_time, regions) in [(None, continuous), (Some(0.1), discrete)] {
        let plain = standard_plant(&mut seeded(2), 3, 1.0, sample_time);
        let mut matrices = StateSpace::from(plain.system().clone());
        matrices.d.view_mut((4, 4), (2, 2)).copy_from(&draw(&mut seeded(3), 2, 2));
        let plant = Plant::new(System::new(matrices, plain.system().time())?, 2, 2)?;
        let bound = 4.0 * hinfsyn(&plant, &Options::default())?.gamma;
        let norms = [Spec::h2(), Spec::hinf().channel(0..2, 0..2).at_most(bound)];
        let design = output_feedback(&plant, &[&norms[..], &regions.map(Spec::poles)].concat(), &Options::default())?;
        for own in [Some(&design), design.reduced.as_deref()].into_iter().flatten() {
            let closed = plant.system().lft(&own.controller)?;
            assert!(closed.h2_norm()? <= own.norms[0] && closed.select(0..2, 0..2)?.hinf_norm()? <= own.norms[1]);
            assert!(own.norms[1] <= bound && own.gamma == own.norms[0]);
            for pole in closed.poles() {
                let size = pole.re.hypot(pole.im);
                assert!(match sample_time {
                    None => pole.re < -0.2 && -pole.re > 0.3 * size && size < 20.0,
                    Some(_) => pole.re > -0.5 && pole.im.abs() < 1.0_f64.tan() * (1.0 - pole.re) && size < 0.9,
                });
            }
        }
    }
    Ok(())
}

#[test]
fn a_polytopic_design_holds_inside_the_polytope() -> Result<(), Error> {
    for (sample_time, backend) in [None, Some(0.1)].into_iter().flat_map(|step| BACKENDS.map(|own| (step, own))) {
        let random = &mut seeded(4);
        let centre = standard_plant(random, 3, 1.0, sample_time);
        let (in_a, in_b) = (0.1 * draw(random, 3, 3), 0.1 * draw(random, 3, 6));
        let member = |(p, q): (f64, f64)| {
            let own = StateSpace::from(centre.system().clone());
            let moved = StateSpace { a: own.a + p * &in_a, b: own.b + q * &in_b, ..own };
            Plant::new(System::new(moved, centre.system().time()).unwrap(), 2, 2).unwrap()
        };
        let vertices = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)].map(member);
        let design = state_feedback(&vertices, &[Spec::hinf(), Spec::h2().weight(4.0)], &backend.into())?;
        assert_relative_eq!(design.gamma, design.norms[0].hypot(2.0 * design.norms[1]), max_relative = 1e-12);
        for place in (-3..=3).flat_map(|i| (-3..=3).map(move |j| (f64::from(i) / 3.0, f64::from(j) / 3.0))) {
            let closed = closed(&member(place), &design.controller.d);
            assert!(closed.hinf_norm()? <= design.norms[0] && closed.h2_norm()? <= design.norms[1]);
        }
    }
    Ok(())
}

#[test]
fn poles_alone_take_little_gain() -> Result<(), Error> {
    let system = System::continuous(dmatrix![1.0], dmatrix![2.0], Matrix::zeros(0, 1), Matrix::zeros(0, 1))?;
    let design =
        state_feedback(&[Plant::new(system, 0, 1)?], &[Spec::poles(Region::LeftOf(-3.0))], &Options::default())?;
    assert!((-3.0..-2.0).contains(&design.controller.d[0]) && design.norms.is_empty(), "{}", design.controller.d);
    Ok(())
}

fn autonomous(a: Matrix, time: Time) -> System {
    let n = a.nrows();
    System::new(StateSpace { a, b: Matrix::identity(n, 1), c: Matrix::identity(1, n), d: dmatrix![0.0] }, time).unwrap()
}

#[test]
fn robust_stability_has_three_answers() -> Result<(), Error> {
    let verdict =
        |all: [Matrix; 2]| robust_stability(&all.map(|a| autonomous(a, Time::Continuous)), &Options::default());
    // ẍ + ẋ + kx = 0 has a common Lyapunov function for k from 1 to below 4. Beyond, A₁A₂ has a negative eigenvalue.
    let spring = |k: f64| dmatrix![0.0, 1.0; -k, -1.0];
    let Stability::Stable { lyapunov } = verdict([spring(1.0), spring(3.9)])? else { panic!() };
    for a in [spring(1.0), spring(3.9)] {
        assert!((a.transpose() * &lyapunov + &lyapunov * a).symmetric_eigenvalues().max() < 0.0);
    }
    assert!(matches!(verdict([spring(1.0), spring(4.1)])?, Stability::Unknown));
    let shear = dmatrix![-1.0, 3.0; 0.0, -1.0];
    assert!(matches!(verdict([shear.transpose(), shear])?, Stability::Unstable { weights } if weights == [0.5, 0.5]));
    Ok(())
}

#[test]
fn the_gain_of_a_polytope_of_lags_is_that_of_the_slowest() -> Result<(), Error> {
    for (time, poles, worst) in [(Time::Continuous, [-1e-3, -5.0], 1e3), (Time::Discrete(1.0), [0.9, -0.5], 10.0)] {
        for backend in BACKENDS {
            let gain = robust_gain(&poles.map(|pole| autonomous(dmatrix![pole], time)), &backend.into())?;
            assert_relative_eq!(gain.lower, worst, max_relative = 1e-9);
            assert!((worst..1.0002 * worst).contains(&gain.upper), "{gain:?}");
        }
    }
    assert_says(
        robust_gain(&[-1.0, 0.5].map(|pole| autonomous(dmatrix![pole], Time::Continuous)), &Options::default()),
        "infinite",
    );
    Ok(())
}

#[test]
fn conflicts_and_mistakes_are_named() {
    let (plant, options) = (standard_plant(&mut seeded(5), 2, 1.0, None), Options::default());
    let design = |specs: &[Spec]| state_feedback(std::slice::from_ref(&plant), specs, &options);
    assert!(matches!(design(&[Spec::hinf().at_most(1e-3)]), Err(Error::Infeasible(_))));
    let apart = [Region::LeftOf(-2.0), Region::Disc { center: 0.0, radius: 1.0 }].map(Spec::poles);
    assert_says(design(&apart), "LeftOf(-2.0)");
    assert_says(design(&[Spec::h2(), Spec::hinf().channel(0..5, 0..1)]), "spec 2: z has 4 entries");
    assert_says(design(&[Spec::h2().at_most(f64::NAN)]), "positive and finite");
    assert_says(design(&[Spec::poles(Region::Damping(1.5))]), "damping ratio");
    assert_says(design(&[Spec::poles(Region::LeftOf(0.0)).weight(2.0)]), "no channel, bound or weight");
    assert_says(state_feedback(&[], &[], &options), "at least one vertex");
    let sampled = standard_plant(&mut seeded(5), 2, 1.0, Some(0.1));
    assert_says(output_feedback(&sampled, &[Spec::poles(Region::Damping(0.5))], &options), "no convex region");
    assert_says(state_feedback(&[plant.clone(), sampled], &[], &options), "vertex 2 is discrete");
    assert_says(output_feedback(&plant, &[], &options.with_gamma(1.0)), "Spec::at_most");
}
