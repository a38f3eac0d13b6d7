//! The gain of a loop that is closed frequency by frequency, with nothing but nalgebra.

use sdp_control::nalgebra::{Complex, DMatrix};
use sdp_control::{Design, Plant, System};

type Response = DMatrix<Complex<f64>>;

fn response(system: &System, frequency: f64) -> Response {
    let complex = |m: &DMatrix<f64>| m.map(Complex::from);
    let point = match system.time().sample_time() {
        Some(step) => Complex::new((frequency * step).cos(), (frequency * step).sin()),
        None => Complex::new(0.0, frequency),
    };
    if system.states() == 0 {
        return complex(&system.d);
    }
    let shifted = Response::identity(system.states(), system.states()) * point - complex(&system.a);
    complex(&system.c) * shifted.lu().solve(&complex(&system.b)).unwrap() + complex(&system.d)
}

/// P₁₁ + P₁₂K(I − P₂₂K)⁻¹P₂₁, and its round-off: that of P₁₁, and of the solve with a badly conditioned difference.
pub fn closed(plant: &Plant, k: &System, frequency: f64) -> (Response, f64) {
    let (p, k) = (response(plant.system(), frequency), response(k, frequency));
    let (z, w) = (p.nrows() - k.ncols(), p.ncols() - k.nrows());
    let difference = Response::identity(k.ncols(), k.ncols()) - p.view_range(z.., w..) * &k;
    let inverse = difference.clone().lu().try_inverse().unwrap();
    let (p11, through) = (p.view_range(..z, ..w), p.view_range(..z, w..) * k * &inverse * p.view_range(z.., ..w));
    let round_off = 1e-10 * p11.norm() + f64::EPSILON * difference.norm() * inverse.norm() * through.norm();
    (p11 + through, round_off)
}

/// The claimed H∞ norm is no less than the gain anywhere on a sweep, and is reached.
#[track_caller]
pub fn assert_true_hinf_norm(plant: &Plant, design: &Design) {
    assert!(design.closed_loop.is_stable());
    let peak = design.closed_loop.peak_gain().unwrap().1.clamp(1e-7, 1e12);
    let mut most: f64 = 0.0;
    for frequency in (-60..=90).map(|k| 1.1 * 10_f64.powf(f64::from(k) / 10.0)).chain([peak]) {
        let (closed, round_off) = closed(plant, &design.controller, frequency);
        let gain = closed.singular_values().max();
        assert!(gain - round_off <= design.gamma * (1.0 + 1e-6), "{gain} at {frequency}, above {}", design.gamma);
        most = most.max(gain + round_off);
    }
    assert!(most >= 0.999 * design.gamma, "{most} is far below {}", design.gamma);
    design.reduced.iter().for_each(|short| assert_true_hinf_norm(plant, short));
}
