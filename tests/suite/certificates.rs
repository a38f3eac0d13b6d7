//! Certified gains, against the plant that made the data.

use crate::learning::{chain, one_run, true_cost};
use crate::support::{eye, normal, seeded};
use lmi_gallery::{Matrix, Outcome, inverse};
use nalgebra::stack;
use slq::{Cost, Dataset, Error, FitOptions, Options, Probing, Simulator};

fn cost() -> Cost {
    Cost::new(0.001 * eye(3), eye(3)).unwrap()
}

/// The draws that are certified, and those among them whose true loop is unstable.
fn tally(noise: f64, draws: u64) -> (u64, u64) {
    let (plant, mut counts) = (chain(noise), (0, 0));
    for seed in 0..draws {
        match one_run(&plant, 20, seed).unwrap().certify(&cost(), 0.95, &Options::default()) {
            Ok(certificate) => {
                let is_unstable = true_cost(&stack![plant.a(), plant.b()], &cost(), &certificate.gain).is_none();
                counts = (counts.0 + 1, counts.1 + u64::from(is_unstable));
            }
            Err(error) => assert!(matches!(error, Error::NotCertified(_)), "{error}"),
        }
    }
    println!("std {noise}: {} of {draws} certified, {} of them unstable", counts.0, counts.1);
    counts
}

#[test]
fn with_little_noise_most_draws_are_certified() {
    assert_eq!(tally(0.1, 500), (500, 0));
}

#[test]
fn with_more_noise_a_certificate_is_still_rarely_wrong() {
    assert!(matches!(tally(0.3, 500), (476.., 0)));
    assert!(matches!(tally(0.7, 500), (..=5, 0)));
}

on_every_backend! {
    fn the_bound_holds_on_the_edge_of_the_confidence_set(backend) {
        let (mut data, mut options) = (Dataset::new(3, 3)?, FitOptions::default());
        Simulator::new(&chain(0.2), Probing::Gaussian(1.0), 0)?.record(1, 40, &mut data)?;
        options.offset = false;
        let fit = data.fit(&options)?;
        let certificate = fit.certify(&cost(), 0.95, &backend.into())?;
        let z = Matrix::from_iterator(6, 40, data.sample().flat_map(|step| [step.x, step.u].concat()));
        let root = |m: Matrix| m.cholesky().unwrap().unpack();
        let (left, right) = (root(certificate.radius * fit.plant().noise().unwrap()), root(inverse(&(&z * z.transpose()))?));
        let mut random = seeded(0);
        for _ in 0..300 {
            let g = stack![fit.plant().a(), fit.plant().b()] + &left * (&right * normal(&mut random, 6, 3).qr().q()).transpose();
            assert!(true_cost(&g, &cost(), &certificate.gain).is_some_and(|cost| cost <= certificate.cost_bound));
        }
    }
}

#[test]
fn a_refusal_says_how_much_more_data_would_do() -> Outcome {
    let refusal = one_run(&chain(2.0), 20, 0)?.certify(&cost(), 0.95, &Options::default()).unwrap_err().to_string();
    let suggested: usize = refusal.split_once("would do (").unwrap().1.split(' ').next().unwrap().parse()?;
    assert!(suggested > 20, "{refusal}");
    one_run(&chain(2.0), 2 * suggested, 0)?.certify(&cost(), 0.95, &Options::default())?;
    Ok(())
}

#[test]
fn understated_noise_is_not_certified() -> Outcome {
    let (mut data, mut options) = (Dataset::new(3, 3)?, FitOptions::default());
    Simulator::new(&chain(0.5), Probing::Gaussian(1.0), 0)?.record(1, 60, &mut data)?;
    options.noise = Some(0.01 * eye(3));
    let refusal = data.fit(&options)?.certify(&cost(), 0.95, &Options::default()).unwrap_err();
    assert!(refusal.to_string().contains("larger than the given noise"));
    options.noise = Some(0.25 * eye(3));
    assert!((data.fit(&options)?.certify(&cost(), 0.95, &Options::default())?.radius - 28.87).abs() < 0.01);
    Ok(())
}
