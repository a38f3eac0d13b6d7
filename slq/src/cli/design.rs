//! `slq design`.

use crate::args::{DesignArgs, DesignChoice, OutputArgs, name_of};
use crate::export::Model;
use crate::labelled::Labelled;
use crate::report::{Report, numbered};
use crate::{export, files, plot, save};
use slq::{Controller, Error, Options, PlantFile};
use std::path::PathBuf;

pub fn run(args: &DesignArgs, options: &Options, report: &mut Report) -> Result<(), Error> {
    args.output.check(&[&args.plant])?;
    let PlantFile { plant, cost, sample_time, sensor, warnings, .. } = files::read(&args.plant, PlantFile::read)?;
    report.warn(&warnings);
    if sensor.is_some() {
        let message =
            "the sensor is used only by `slq simulate`: this gain needs the whole state, without noise or delay";
        report.warnings.push(message.into());
    }
    let backend = if args.method == DesignChoice::Riccati { "none".into() } else { options.backend.to_string() };
    report.line(format!("Method {}, backend {backend}, discount {}", name_of(args.method), cost.discount()));
    report.set("method", name_of(args.method));
    report.set("backend", backend);
    let design = slq::design(&plant, &cost, args.method.into(), options)?;
    report.warn(&design.warnings);
    let labelled = Labelled {
        controller: &Controller::new(&design.gain)?,
        measured: numbered('x', plant.states()),
        inputs: numbered('u', plant.inputs()),
        has_outputs: false,
        sample_time,
        time_unit: None,
    };
    let states = report.controller(&labelled, false);
    report.design(&design, &labelled, &states);
    let model = Model { plant: &plant, offset: None };
    args.output.write(&labelled, model, || plot::designed(&labelled, &plant), &report.warnings)
}

impl OutputArgs {
    pub fn check(&self, inputs: &[&PathBuf]) -> Result<(), Error> {
        save::check_outputs(self.plot.iter().chain(&self.export), inputs)?;
        self.plot.iter().try_for_each(|path| plot::check_name(path))?;
        self.export.iter().try_for_each(|path| export::Format::of(path).map(drop))
    }

    pub fn write(
        &self,
        labelled: &Labelled,
        model: Model,
        figure: impl FnOnce() -> Result<plot::Figure, Error>,
        warnings: &[String],
    ) -> Result<(), Error> {
        if let Some(path) = &self.plot {
            figure()?.save(path)?;
        }
        self.export.iter().try_for_each(|path| export::write(path, labelled, model, warnings))
    }
}
