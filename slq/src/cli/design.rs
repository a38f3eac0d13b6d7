//! `slq design`.

use super::args::{DesignArgs, DesignChoice, name_of};
use super::files;
use super::inputs::Inputs;
use super::labelled::Labelled;
use super::learn::report_controller;
use super::product::Origin;
use super::report::Report;
use crate::{Error, Options, PlantFile};

pub fn run(args: &DesignArgs, options: &Options, inputs: &Inputs, report: &mut Report) -> Result<(), Error> {
    let file = read(args, inputs, report)?;
    design(args, file, options, report)
}

pub fn read(args: &DesignArgs, inputs: &Inputs, report: &mut Report) -> Result<PlantFile, Error> {
    args.output.check(&[&args.plant])?;
    if !args.observer && (args.goal.integral || !args.goal.setpoint.is_empty() || !args.goal.limits.is_empty()) {
        return Err(Error::Input("--setpoint, --integral and --limits need --observer".into()));
    }
    let file = inputs.read(&args.plant, PlantFile::read)?;
    report.warn(&file.warnings);
    Ok(file)
}

pub fn design(args: &DesignArgs, file: PlantFile, options: &Options, report: &mut Report) -> Result<(), Error> {
    let backend = if args.method == DesignChoice::Riccati { "none".into() } else { options.backend.to_string() };
    report.line(format!("Method {}, backend {backend}, discount {}", name_of(args.method), file.cost.discount()));
    report.set("method", name_of(args.method));
    report.set("backend", backend);
    if args.observer { with_observer(args, &file, options, report) } else { on_the_state(args, file, options, report) }
}

fn on_the_state(args: &DesignArgs, file: PlantFile, options: &Options, report: &mut Report) -> Result<(), Error> {
    if file.sensor.is_some() {
        let message =
            "this gain needs the whole state, without noise or delay. Add --observer for a controller from the sensor";
        report.warnings.push(message.into());
    }
    let design = crate::design(&file.plant, &file.cost, args.method.into(), options)?;
    report.warn(&design.warnings);
    let controller = file.plant.controller(&design.gain)?;
    let labelled = Labelled::of_gain(&controller, &file);
    let states = report.controller(&labelled, false);
    report.design(&design, &labelled, &states);
    report.keep(Origin::Gain { file, design, controller });
    Ok(())
}

fn with_observer(args: &DesignArgs, file: &PlantFile, options: &Options, report: &mut Report) -> Result<(), Error> {
    let sensor = file.sensor.as_ref().ok_or_else(|| {
        Error::Input(format!(
            "--observer needs a table `sensor` in {}, with C and any noise and delay",
            files::name(&args.plant)
        ))
    })?;
    let goal = args.goal.goal((sensor.outputs(), "outputs"), file.plant.inputs())?;
    let proposal = crate::design_observer(&file.plant, sensor, &file.cost, &goal, args.method.into(), options)?;
    report.warn(&proposal.warnings);
    let labelled = Labelled::of_proposal(&proposal, file.sample_time);
    report.evidence(&proposal, &labelled);
    report.line("");
    report_controller(&proposal, &labelled, true, report);
    report.keep(Origin::Observer { proposal, sample_time: file.sample_time });
    Ok(())
}
