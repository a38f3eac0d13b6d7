//! `slq inspect`.

use super::args::{InspectArgs, name_of};
use super::files;
use super::inputs::Inputs;
use super::report::{self, Report, printable, trimmed};
use super::roles::likely_roles;
use crate::{ColumnSummary, Columns, Error, LogSummary, PlantFile};
use serde_json::{Value, json};
use std::path::Path;

/// What most loops want.
const GOAL: &str = "--integral --max-sensitivity 1.6";

/// As one word of a POSIX shell.
fn quoted(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_-+.,/:".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// The name, where that is safe on a command line and means only this column; else the number.
fn designation(summary: &LogSummary, at: usize) -> String {
    let name = &summary.columns[at].name;
    let is_unique = summary.columns.iter().filter(|other| other.name == *name).count() == 1;
    let is_safe =
        name.contains(char::is_alphabetic) && !name.contains(',') && !name.starts_with('-') && printable(name) == *name;
    if is_unique && is_safe { name.clone() } else { (at + 1).to_string() }
}

fn shown_path(path: &Path) -> String {
    let name = path.display().to_string();
    quoted(&if name.starts_with('-') && name != "-" { format!("./{name}") } else { name })
}

fn learn_command(args: &InspectArgs, summary: &LogSummary) -> Option<String> {
    let ((outputs, inputs), reading) = (likely_roles(summary)?, &args.reading);
    let list = |columns: &[usize]| columns.iter().map(|&at| designation(summary, at)).collect::<Vec<_>>().join(",");
    let own_step = |at: &usize| summary.columns[*at].sample_time;
    let slowest = outputs
        .iter()
        .filter_map(own_step)
        .chain(inputs.iter().find_map(own_step).and(summary.sample_time))
        .max_by(f64::total_cmp);
    let step = slowest.and_then(|step| format!("{step:.2e}").parse::<f64>().ok());
    let flags = [
        ("--outputs", Some(list(&outputs))),
        ("--inputs", Some(list(&inputs))),
        ("--time", summary.time.map(|at| list(&[at]))),
        ("--trial", summary.trial.map(|at| list(&[at]))),
        ("--resample", step.map(|step| step.to_string())),
        ("--sheet", summary.sheet.clone().filter(|_| summary.sheets.len() > 1)),
        ("--from", reading.from.clone()),
        ("--to", reading.to.clone()),
        ("--time-unit", reading.time_unit.clone()),
        ("--date-order", reading.date_order.map(name_of)),
        ("--decimal", reading.decimal.map(name_of)),
        ("--header", reading.header.map(|line| line.to_string())),
    ];
    let flags: String =
        flags.into_iter().filter_map(|(flag, value)| Some(format!(" {flag} {}", quoted(&value?)))).collect();
    let exact_time = if reading.exact_time { " --exact-time" } else { "" };
    Some(format!("slq learn {}{flags}{exact_time}", shown_path(&args.file)))
}

fn column_table(summary: &LogSummary) -> Vec<String> {
    let cells = |(at, column): (usize, &ColumnSummary)| {
        let (low, high) = column.range.map(|(low, high)| (trimmed(low), trimmed(high))).unzip();
        let note = match column.range {
            _ if summary.time == Some(at) => "time",
            _ if summary.trial == Some(at) => "trial",
            None => "no numbers in these rows",
            Some(_) if column.changes == 0 => "constant",
            Some(_) => "",
        };
        let (name, unit, missing) = (printable(&column.name), printable(&column.unit), column.missing.to_string());
        [(at + 1).to_string(), name, unit, low.unwrap_or_default(), high.unwrap_or_default(), missing, note.into()]
    };
    let heading = ["", "Column", "Unit", "Least", "Greatest", "Missing", ""].map(String::from);
    let rows: Vec<[String; 7]> = [heading].into_iter().chain(summary.columns.iter().enumerate().map(cells)).collect();
    let widths: [usize; 7] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].chars().count()).fold(0, usize::max));
    let padded = |at: usize, cell: &String| {
        let padding = " ".repeat(widths[at] - cell.chars().count());
        if [1, 2, 6].contains(&at) { format!("  {cell}{padding}") } else { format!("  {padding}{cell}") }
    };
    rows.iter()
        .map(|row| (0..).zip(row).map(|(at, cell)| padded(at, cell)).collect::<String>().trim_end().into())
        .collect()
}

fn report_log(args: &InspectArgs, summary: &LogSummary, report: &mut Report) {
    let LogSummary { format, sheets, sheet, rows, sample_time, time_unit, breaks, .. } = summary;
    report.warn(&summary.warnings);
    let which = sheet.as_ref().map_or(String::new(), |sheet| format!(", sheet {sheet:?} of {sheets:?}"));
    report.line(printable(&format!("{}: {format}{which}, {rows} rows", files::name(&args.file))));
    report.line(format!("\n{}\n", column_table(summary).join("\n")));
    report.line(match (sample_time, time_unit) {
        (Some(step), Some(unit)) => format!("Sample time: {} {unit}. Gaps and other breaks: {breaks}", trimmed(*step)),
        (Some(step), None) => format!(
            "Sample time: {}, in a unit that --time-unit can name. Gaps and other breaks: {breaks}",
            trimmed(*step)
        ),
        (None, _) => "Sample time: not known. If a column holds the time, name it with --time".into(),
    });
    let command = learn_command(args, summary);
    report.line(command.as_ref().map_or(
        "\nThere are no two columns that vary, so nothing can be learned.".into(),
        |command| {
            let command = printable(command);
            format!(
                "\nWhich columns are inputs is a guess; check it, and start from\n  {command}\n\
                 or, to hold a setpoint with weights that are chosen for you, from\n  {command} {GOAL}"
            )
        },
    ));
    let column = |column: &ColumnSummary| json!({"name": column.name, "unit": column.unit, "range": column.range, "missing": column.missing, "sample_time": column.sample_time});
    let number = |at: Option<usize>| at.map(|at| at + 1);
    report.set("kind", "log");
    report.set("file_format", format.as_str());
    if sheet.is_some() {
        report.set("sheet", sheet.clone());
        report.set("sheets", sheets.clone());
    }
    report.set("rows", *rows);
    report.set("columns", summary.columns.iter().map(column).collect::<Value>());
    report.set("time", number(summary.time));
    report.set("trial", number(summary.trial));
    report.set("sample_time", *sample_time);
    report.set("time_unit", time_unit.clone());
    report.set("breaks", *breaks);
    report.set("tuned_command", command.as_ref().map(|command| format!("{command} {GOAL}")));
    report.set("command", command);
}

fn report_plant(path: &Path, file: &PlantFile, report: &mut Report) {
    let PlantFile { plant, cost, sample_time, warnings, .. } = file;
    let (n, m, command) = (plant.states(), plant.inputs(), format!("slq design {}", shown_path(path)));
    report.warn(warnings);
    report.line(printable(&format!(
        "{}: plant file, {n} states, {m} inputs, discount {}",
        files::name(path),
        cost.discount()
    )));
    report.line(format!(
        "Sample time: {}",
        sample_time.map_or("not given; A and B are taken as discrete".into(), trimmed)
    ));
    report.line(format!("\nStart from\n  {}", printable(&command)));
    if file.sensor.is_some() {
        report.line(format!("or, for a controller from its sensor, from\n  {} --observer", printable(&command)));
    }
    report.set("kind", "plant");
    report.set("model", json!({"A": report::rows(plant.a()), "B": report::rows(plant.b())}));
    report.set("sample_time", *sample_time);
    report.set("command", command);
}

pub fn run(args: &InspectArgs, inputs: &Inputs, report: &mut Report) -> Result<(), Error> {
    let (path, name) = (&args.file, files::name(&args.file));
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let may_be_either = path.is_file() && ["json", "mat"].contains(&extension.as_str());
    let plant =
        (may_be_either || ["toml", "m"].contains(&extension.as_str())).then(|| inputs.read(path, PlantFile::read));
    if let Some(Ok(file)) = &plant {
        report_plant(path, file, report);
        return Ok(());
    }
    let no_plant = plant.and_then(Result::err).map(|error| error.to_string());
    if let Some(cause) = no_plant.clone().filter(|_| !may_be_either) {
        return Err(Error::Input(cause));
    }
    let source = inputs.log(path)?;
    let summary = LogSummary::read(&name, source, &args.reading.added_to(Columns::default())).map_err(|error| {
        let as_plant =
            no_plant.filter(|cause| *cause != error.to_string()).map(|cause| format!(". As a plant file, {cause}"));
        Error::Input(format!("{error}{}", as_plant.unwrap_or_default()))
    })?;
    report_log(args, &summary, report);
    Ok(())
}
