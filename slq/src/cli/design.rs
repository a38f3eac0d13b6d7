//! `slq design`.

use crate::args::{DesignArgs, DesignChoice, OutputArgs, name_of};
use crate::report::{Controller, Report, numbered};
use crate::{export, files, plot};
use slq::{Dataset, Error, Options, Plant, PlantFile};
use std::path::PathBuf;

pub fn run(args: &DesignArgs, options: &Options, report: &mut Report) -> Result<(), Error> {
    args.output.check(&[&args.plant])?;
    let PlantFile { plant, cost, sample_time, warnings, .. } = files::read(&args.plant, PlantFile::read)?;
    report.warn(&warnings);
    let backend = if args.method == DesignChoice::Riccati { "none".into() } else { options.backend.to_string() };
    report.line(format!("Method {}, backend {backend}, discount {}", name_of(args.method), cost.discount()));
    report.set("method", name_of(args.method));
    report.set("backend", backend);
    let design = slq::design(&plant, &cost, args.method.into(), options)?;
    let (states, inputs) = (numbered('x', plant.states()), numbered('u', plant.inputs()));
    let controller = Controller { gain: design.gain.clone(), states, inputs, equilibrium: None, sample_time };
    report.controller(&controller);
    report.design(&design, &controller);
    args.output.write(&controller, &plant, None, &report.warnings)
}

impl OutputArgs {
    pub fn check(&self, inputs: &[&PathBuf]) -> Result<(), Error> {
        files::check_outputs(self.plot.iter().chain(&self.export), inputs)?;
        self.plot.iter().try_for_each(|path| plot::check_name(path))?;
        self.export.iter().try_for_each(|path| export::Language::of(path).map(drop))
    }

    pub fn write(
        &self,
        controller: &Controller,
        plant: &Plant,
        data: Option<&Dataset>,
        warnings: &[String],
    ) -> Result<(), Error> {
        if let Some(path) = &self.plot {
            plot::result(controller, plant, data)?.save(path)?;
        }
        for path in &self.export {
            let source = export::Language::of(path)?.source(controller, path, warnings.len());
            files::write(path, |out| out.write_all(source.as_bytes()))?;
        }
        Ok(())
    }
}
