//! The second-order cone. With J = diag(1, −1, …, −1), TᵀT = β²(2wwᵀ − J), and T is its symmetric root.

use super::{Cone, Step};
use crate::dense::{dot, norm};

#[derive(Clone)]
struct Scaling {
    beta: f64,
    w: Vec<f64>,
    lambda: Vec<f64>,
}

pub struct SecondOrder {
    current: Scaling,
    prepared: Scaling,
}

/// √(vᵀJv), NaN outside the cone and its negative.
fn hyperbolic_norm(v: &[f64]) -> f64 {
    let tail = norm(&v[1..]);
    ((v[0] - tail) * (v[0] + tail)).sqrt()
}

/// The hyperbolic rotation that takes the identity element to w, times `factor`.
fn rotate(w: &[f64], factor: f64, v: &[f64], out: &mut [f64]) {
    let along = dot(&w[1..], &v[1..]);
    out[0] = factor * (w[0] * v[0] + along);
    let multiple = v[0] + along / (1.0 + w[0]);
    for i in 1..v.len() {
        out[i] = factor * (v[i] + multiple * w[i]);
    }
}

impl SecondOrder {
    pub fn new(length: usize) -> Self {
        let identity: Vec<f64> = (0..length).map(|i| f64::from(i == 0)).collect();
        let current = Scaling { beta: 1.0, w: identity.clone(), lambda: identity };
        Self { prepared: current.clone(), current }
    }

    /// β² and w.
    pub fn weights(&self) -> (f64, &[f64]) {
        (self.current.beta.powi(2), &self.current.w)
    }

    /// The weights and vectors with TᵀT = β²I + Σ weight·aaᵀ. Along (1, ±w₁/‖w₁‖) its eigenvalues are β²(w₀ ± ‖w₁‖)².
    pub fn dyads(&self) -> [(f64, Vec<f64>); 2] {
        let (weight, w) = self.weights();
        let tail = norm(&w[1..]);
        [1.0, -1.0].map(|sign: f64| {
            let rest = w[1..].iter().map(|entry| if tail > 0.0 { sign * entry / tail } else { 0.0 });
            (0.5 * weight * ((w[0] + tail).powf(2.0 * sign) - 1.0), std::iter::once(1.0).chain(rest).collect())
        })
    }
}

impl Cone for SecondOrder {
    fn degree(&self) -> usize {
        1
    }

    fn add_identity(&self, vector: &mut [f64], multiple: f64) {
        vector[0] += multiple;
    }

    fn lambda(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.current.lambda);
    }

    fn scale(&mut self, s: &[f64], out: &mut [f64]) {
        rotate(&self.current.w, self.current.beta, s, out);
    }

    fn unscale(&mut self, scaled_z: &[f64], out: &mut [f64]) {
        self.scale(scaled_z, out);
    }

    fn extremes(&mut self, d: &[f64]) -> (f64, f64) {
        // Rotate λ to the identity; the eigenvalues are then the head plus and minus the norm of the tail.
        let lambda = &self.current.lambda;
        let size = hyperbolic_norm(lambda);
        let head = (lambda[0] * d[0] - dot(&lambda[1..], &d[1..])) / size;
        let multiple = (head + d[0]) / (lambda[0] + size);
        let tail = (1..d.len()).map(|i| (d[i] - multiple * lambda[i]).powi(2)).sum::<f64>().sqrt();
        ((head - tail) / size, (head + tail) / size)
    }

    fn corrector(&mut self, target: f64, ds: &[f64], dz: &[f64], out: &mut [f64]) {
        let lambda = &self.current.lambda;
        for i in 1..out.len() {
            out[i] = -(ds[0] * dz[i] + dz[0] * ds[i]);
        }
        let head = target - dot(ds, dz);
        out[0] = (lambda[0] * head - dot(&lambda[1..], &out[1..])) / hyperbolic_norm(lambda).powi(2);
        for i in 1..out.len() {
            out[i] = (out[i] - out[0] * lambda[i]) / lambda[0];
        }
    }

    fn prepare(&mut self, Step { s, z, .. }: Step) -> bool {
        let (s_size, z_size) = (hyperbolic_norm(s), hyperbolic_norm(z));
        let gamma = ((1.0 + dot(s, z) / (s_size * z_size)) / 2.0).sqrt();
        let Scaling { beta, w, lambda } = &mut self.prepared;
        *beta = (z_size / s_size).sqrt();
        let (size, s_head, z_head) = ((s_size * z_size).sqrt(), s[0] / s_size, z[0] / z_size);
        w[0] = (z_head + s_head) / (2.0 * gamma);
        lambda[0] = size * gamma;
        for i in 1..s.len() {
            let (s, z) = (s[i] / s_size, z[i] / z_size);
            w[i] = (z - s) / (2.0 * gamma);
            lambda[i] = size * ((gamma + z_head) * s + (gamma + s_head) * z) / (s_head + z_head + 2.0 * gamma);
        }
        s[0] > 0.0 && z[0] > 0.0 && s_size > 0.0 && z_size > 0.0 && hyperbolic_norm(lambda) > 0.0
    }

    fn commit(&mut self) {
        std::mem::swap(&mut self.current, &mut self.prepared);
    }
}
