//! A controller with its names and its sample time, as the report and the plots show them.

use super::report::{figure, short};
use crate::{Controller, Dataset, Export, Matrix, PlantFile, Proposal, StateSpace};
use std::ops::Deref;

pub struct Labelled<'a>(pub Export<'a>);

impl<'a> Deref for Labelled<'a> {
    type Target = Export<'a>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'a> Labelled<'a> {
    pub fn of_gain(controller: &'a Controller, PlantFile { plant, sample_time, .. }: &PlantFile) -> Self {
        let ((a, b), (n, m)) = ((plant.a().clone(), plant.b().clone()), plant.b().shape());
        let model = StateSpace { a, b, c: Matrix::identity(n, n), d: Matrix::zeros(n, m) };
        Self(Export { sample_time: *sample_time, model: Some(model), ..Export::new(controller) })
    }

    pub fn of_proposal(proposal: &'a Proposal, sample_time: Option<f64>) -> Self {
        let (model, offset) = (Some(proposal.model.clone()), proposal.offset.clone());
        Self(Export { sample_time, model, offset, ..Export::new(&proposal.controller) })
    }

    pub fn of_log(proposal: &'a Proposal, data: &Dataset, has_outputs: bool) -> Self {
        let Self(mut export) = Self::of_proposal(proposal, data.sample_time());
        (export.outputs, export.inputs) = (data.state_names().to_vec(), data.input_names().to_vec());
        export.time_unit = data.time_unit().map(String::from);
        export.has_outputs |= has_outputs;
        Self(export)
    }

    pub fn unit(&self) -> &str {
        self.time_unit.as_deref().unwrap_or("time units")
    }

    pub fn sample_time_with_unit(&self) -> Option<String> {
        self.sample_time.map(|time| format!("{} {}", figure(time).parse().unwrap_or(time), self.unit()))
    }

    /// In steps, and in time if that is known.
    pub fn duration(&self, steps: f64) -> String {
        let time = self.sample_time.map(|time| format!(" ({} {})", short(steps * time), self.unit()));
        format!("{} steps{}", short(steps), time.unwrap_or_default())
    }

    /// The length of a step in the log's unit of time, and that unit; or 1 and steps, if it is not known.
    pub fn step(&self) -> (f64, &str) {
        self.sample_time.map_or((1.0, "steps"), |time| (time, self.unit()))
    }
}
