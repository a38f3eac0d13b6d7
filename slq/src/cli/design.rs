//! `slq design`.

use crate::args::{DesignArgs, DesignChoice, OutputArgs, name_of};
use crate::labelled::Labelled;
use crate::learn::report_controller;
use crate::report::Report;
use crate::{Matrix, files, plot};
use slq::{Error, Export, ExportFormat, Options, PlantFile, StateSpace};
use std::path::PathBuf;

pub fn run(args: &DesignArgs, options: &Options, report: &mut Report) -> Result<(), Error> {
    let file = read(args, report)?;
    design(args, &file, options, Some(&args.output), report)
}

pub fn read(args: &DesignArgs, report: &mut Report) -> Result<PlantFile, Error> {
    args.output.check(&[&args.plant])?;
    if !args.observer && (args.goal.integral || !args.goal.setpoint.is_empty() || !args.goal.limits.is_empty()) {
        return Err(Error::Input("--setpoint, --integral and --limits need --observer".into()));
    }
    let file = files::read(&args.plant, PlantFile::read)?;
    report.warn(&file.warnings);
    Ok(file)
}

/// Files are written only if there is an `output`.
pub fn design(
    args: &DesignArgs,
    file: &PlantFile,
    options: &Options,
    output: Option<&OutputArgs>,
    report: &mut Report,
) -> Result<(), Error> {
    let backend = if args.method == DesignChoice::Riccati { "none".into() } else { options.backend.to_string() };
    report.line(format!("Method {}, backend {backend}, discount {}", name_of(args.method), file.cost.discount()));
    report.set("method", name_of(args.method));
    report.set("backend", backend);
    (if args.observer { with_observer } else { on_the_state })(args, file, options, output, report)
}

fn on_the_state(
    args: &DesignArgs,
    file: &PlantFile,
    options: &Options,
    output: Option<&OutputArgs>,
    report: &mut Report,
) -> Result<(), Error> {
    let PlantFile { plant, cost, sample_time, sensor, .. } = file;
    if sensor.is_some() {
        let message =
            "this gain needs the whole state, without noise or delay. Add --observer for a controller from the sensor";
        report.warnings.push(message.into());
    }
    let design = slq::design(plant, cost, args.method.into(), options)?;
    report.warn(&design.warnings);
    let (controller, (n, m)) = (plant.controller(&design.gain)?, plant.b().shape());
    let mut export = Export::new(&controller);
    export.sample_time = *sample_time;
    export.model = Some(StateSpace {
        a: plant.a().clone(),
        b: plant.b().clone(),
        c: Matrix::identity(n, n),
        d: Matrix::zeros(n, m),
    });
    let labelled = Labelled(export);
    let states = report.controller(&labelled, false);
    report.design(&design, &labelled, &states);
    output.map_or(Ok(()), |output| output.write(&labelled, || plot::designed(&labelled, plant), &report.warnings))
}

fn with_observer(
    args: &DesignArgs,
    file: &PlantFile,
    options: &Options,
    output: Option<&OutputArgs>,
    report: &mut Report,
) -> Result<(), Error> {
    let sensor = file.sensor.as_ref().ok_or_else(|| {
        Error::Input(format!(
            "--observer needs a table `sensor` in {}, with C and any noise and delay",
            files::name(&args.plant)
        ))
    })?;
    let goal = args.goal.goal((sensor.outputs(), "outputs"), file.plant.inputs())?;
    let proposal = slq::design_observer(&file.plant, sensor, &file.cost, &goal, args.method.into(), options)?;
    report.warn(&proposal.warnings);
    let mut export = Export::new(&proposal.controller);
    (export.sample_time, export.model) = (file.sample_time, Some(proposal.model.clone()));
    let labelled = Labelled(export);
    report.evidence(&proposal, &labelled);
    report.line("");
    report_controller(&proposal, &labelled, true, report);
    output.map_or(Ok(()), |output| {
        output.write(&labelled, || Ok(plot::proposed(&proposal, &labelled, None)), &report.warnings)
    })
}

impl OutputArgs {
    pub fn check(&self, inputs: &[&PathBuf]) -> Result<(), Error> {
        files::check_outputs(self.plot.iter().chain(&self.export), inputs)?;
        self.plot.iter().try_for_each(|path| plot::check_name(path))?;
        self.export.iter().try_for_each(|path| ExportFormat::of(path).map(drop))
    }

    pub fn write(
        &self,
        labelled: &Labelled,
        figure: impl FnOnce() -> Result<plot::Figure, Error>,
        warnings: &[String],
    ) -> Result<(), Error> {
        let mut export = labelled.0.clone();
        (export.precision, export.warnings) = (self.precision.into(), warnings.into());
        let contents = |path: &PathBuf| {
            export.to_bytes(ExportFormat::of(path)?, &path.file_stem().unwrap_or_default().to_string_lossy())
        };
        let all: Vec<Vec<u8>> = self.export.iter().map(contents).collect::<Result<_, _>>()?;
        if let Some(path) = &self.plot {
            figure()?.save(path)?;
        }
        self.export.iter().zip(all).try_for_each(|(path, bytes)| files::save(path, |out| out.write_all(&bytes)))
    }
}
