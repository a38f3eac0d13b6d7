//! The nonnegative orthant, where T is diagonal.

use super::{Cone, Step};

#[derive(Clone, Copy)]
struct Row {
    t: f64,
    lambda: f64,
}

pub struct Nonnegative {
    rows: Vec<Row>,
    prepared: Vec<Row>,
}

impl Nonnegative {
    pub fn new(length: usize) -> Self {
        let rows = vec![Row { t: 1.0, lambda: 1.0 }; length];
        Self { prepared: rows.clone(), rows }
    }

    /// The diagonal of TᵀT.
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().map(|row| row.t * row.t)
    }
}

impl Cone for Nonnegative {
    fn degree(&self) -> usize {
        self.rows.len()
    }

    fn add_identity(&self, vector: &mut [f64], multiple: f64) {
        vector.iter_mut().for_each(|v| *v += multiple);
    }

    fn lambda(&self, out: &mut [f64]) {
        out.iter_mut().zip(&self.rows).for_each(|(out, row)| *out = row.lambda);
    }

    fn scale(&mut self, s: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(s).zip(&self.rows).for_each(|((out, s), row)| *out = row.t * s);
    }

    fn unscale(&mut self, scaled_z: &[f64], out: &mut [f64]) {
        self.scale(scaled_z, out);
    }

    fn extremes(&mut self, d: &[f64]) -> (f64, f64) {
        let ratios = d.iter().zip(&self.rows).map(|(d, row)| d / row.lambda);
        ratios.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), ratio| (least.min(ratio), most.max(ratio)))
    }

    fn corrector(&mut self, target: f64, ds: &[f64], dz: &[f64], out: &mut [f64]) {
        for (i, row) in self.rows.iter().enumerate() {
            out[i] = (target - ds[i] * dz[i]) / row.lambda;
        }
    }

    fn prepare(&mut self, step: Step) -> bool {
        self.prepared.iter_mut().zip(step.s).zip(step.z).all(|((row, &s), &z)| {
            *row = Row { t: (z / s).sqrt(), lambda: (s * z).sqrt() };
            s > 0.0 && z > 0.0
        })
    }

    fn commit(&mut self) {
        std::mem::swap(&mut self.rows, &mut self.prepared);
    }
}
