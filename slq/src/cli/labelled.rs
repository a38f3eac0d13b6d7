//! A controller with the names and the sample time that make it usable.

use crate::Matrix;
use crate::report::{figure, short};
use slq::{Controller, nalgebra};

pub struct Labelled<'a> {
    pub controller: &'a Controller,
    /// The names of the states or the outputs.
    pub measured: Vec<String>,
    pub inputs: Vec<String>,
    pub has_outputs: bool,
    pub sample_time: Option<f64>,
    pub time_unit: Option<&'a str>,
}

impl Labelled<'_> {
    /// The names of the columns of the gain: `y`, `y[-1]`, …, `u[-1]`, ….
    pub fn history(&self) -> Vec<String> {
        let past = |names: &[String]| -> Vec<String> {
            let at_lag = |lag: usize| names.iter().map(move |name| format!("{name}[-{lag}]"));
            (1..self.controller.lags()).flat_map(at_lag).collect()
        };
        [self.measured.clone(), past(&self.measured), past(&self.inputs)].concat()
    }

    /// The gain on the history and then on any integrals, with the names of its columns.
    pub fn whole_gain(&self) -> (Matrix, Vec<String>) {
        let (mut gain, mut states) = (self.controller.gain().clone(), self.history());
        if let Some(integrator) = self.controller.integrator() {
            gain = nalgebra::stack![gain, integrator.gain];
            states.extend((1..=self.integrals()).map(|index| format!("integral {index}")));
        }
        (gain, states)
    }

    /// The history at the operating point.
    pub fn resting_history(&self) -> Vec<f64> {
        let ((y0, u0), lags) = (self.controller.operating_point(), self.controller.lags());
        [y0.as_slice().repeat(lags), u0.as_slice().repeat(lags - 1)].concat()
    }

    pub fn integrals(&self) -> usize {
        self.controller.integrator().map_or(0, |integrator| integrator.errors.nrows())
    }

    pub fn unit(&self) -> &str {
        self.time_unit.unwrap_or("time units")
    }

    pub fn sample_time_with_unit(&self) -> Option<String> {
        self.sample_time.map(|time| format!("{} {}", figure(time).parse().unwrap_or(time), self.unit()))
    }

    /// In steps, and in time if that is known.
    pub fn duration(&self, steps: f64) -> String {
        let time = self.sample_time.map(|time| format!(" ({} {})", short(steps * time), self.unit()));
        format!("{} steps{}", short(steps), time.unwrap_or_default())
    }
}
