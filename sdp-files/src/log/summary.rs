//! What a log holds, before the user says which column is what.

use super::Columns;
use super::layout::{cleaned, folded, positions};
use super::numbers::{is_missing, is_number};
use super::rows::{Roles, Rows};
use super::runs::{Findings, Row, Runs};
use super::source::Source;
use super::time::{Timeline, is_stamp, is_time_name, usual_step};
use crate::RemarkKind;
use std::io::Read;

/// The steps of each column from which its usual one is taken.
const FIRST_STEPS: usize = 500;

/// Time rises, or at least stands, in this share of the rows; the rest are new trials.
const SHARE_OF_RISES: f64 = 0.8;

/// A column that lacks this share of its values is logged at a rate of its own.
const SPARSE: f64 = 0.4;

const TRIAL_NAMES: [&str; 5] = ["trial", "run", "episode", "experiment", "batch"];

/// One column of a log.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ColumnSummary {
    /// Empty if it has none.
    pub name: String,
    /// Empty if the log gives none.
    pub unit: String,
    /// The least and the greatest value; `None` for text and timestamps, and for what is not sampled with the rest.
    pub range: Option<(f64, f64)>,
    /// The rows in which a column of numbers has none.
    pub missing: u64,
    /// How often its value differs from the one before.
    pub changes: u64,
    /// The usual time between its values, if it has rows of its own or the log's steps are uneven.
    pub sample_time: Option<f64>,
}

/// What was understood of a log.
#[derive(Clone, Debug)]
pub struct Summary {
    /// In words.
    pub format: String,
    /// Of a workbook.
    pub sheets: Vec<String>,
    /// The one that was read.
    pub sheet: Option<String>,
    /// The rows of data.
    pub rows: u64,
    /// In the order in which they are numbered.
    pub columns: Vec<ColumnSummary>,
    /// The index of the column that was given as the time, or looks like it.
    pub time: Option<usize>,
    /// The same for the trial.
    pub trial: Option<usize>,
    /// Of a log that has only that time column.
    pub findings: Findings,
}

/// Timestamps; else a rising column with a name for time; else the first column of a table or a matrix, if it always rises.
fn likely_time(source: &Source) -> Option<usize> {
    let filled = |at: usize| source.head().map(move |record| record.field(at)).filter(|field| !is_missing(field));
    let share = |at: usize, holds: fn(f64, f64) -> bool| {
        let times: Vec<f64> = filled(at).filter_map(|field| cleaned(field).replace(',', ".").parse().ok()).collect();
        let moves = times.iter().any(|time| *time != times[0]);
        times.windows(2).filter(|pair| moves && holds(pair[0], pair[1])).count() as f64
            / (times.len() as f64 - 1.0).max(1.0)
    };
    let name = |at: usize| source.layout.names.get(at).map_or("", String::as_str);
    let values = || source.layout.values.iter().copied();
    let stamps = |at: usize| filled(at).filter(|field| !is_number(field)).map(cleaned).filter(|text| is_stamp(text));
    let changes = |at: usize| stamps(at).zip(stamps(at).skip(1)).filter(|(before, after)| before != after).count();
    (values().find(|&at| is_time_name(name(at)) && share(at, |a, b| a < b) >= SHARE_OF_RISES))
        .or_else(|| values().rev().max_by_key(|&at| changes(at)).filter(|&at| changes(at) > 0))
        .or_else(|| values().find(|&at| is_time_name(name(at)) && share(at, |a, b| a <= b) >= SHARE_OF_RISES))
        .or_else(|| values().find(|&at| (at == 0 || name(at).ends_with("(1)")) && share(at, |a, b| a < b) == 1.0))
}

fn is_sparse(source: &Source, at: usize) -> bool {
    let missing = source.head().filter(|record| is_missing(record.field(at))).count();
    missing as f64 > SPARSE * source.head().count() as f64
}

fn roles(source: &mut Source, columns: &Columns) -> Result<Roles, String> {
    let layout = &mut source.layout;
    let mut find =
        |column: &String| positions(&[column], &layout.names, layout.width, &mut layout.doubts).map(|found| found[0]);
    let (time, trial) =
        (columns.time.as_ref().map(&mut find).transpose()?, columns.trial.as_ref().map(&mut find).transpose()?);
    let time = time.or_else(|| likely_time(source));
    let trial =
        trial.or_else(|| source.layout.names.iter().position(|name| TRIAL_NAMES.contains(&folded(name).as_str())));
    let has_numbers = |&at: &usize| source.head().any(|record| is_number(record.field(at)));
    // The time comes last, and is no sign that a row was logged twice.
    let others = (0..source.layout.width).filter(|&at| Some(at) != time);
    let signals: Vec<usize> = others.chain(time).filter(has_numbers).collect();
    match signals.len() {
        0 => Err("no table of numbers was found".into()),
        states => Ok(Roles { signals, states, time, trial, is_lenient: true }),
    }
}

#[derive(Clone, Default)]
struct Tally {
    summary: ColumnSummary,
    /// The last value, and its time.
    last: Option<(f64, f64)>,
    steps: Vec<f64>,
}

impl Tally {
    fn add(&mut self, value: f64, time: f64) {
        let summary = &mut self.summary;
        if value.is_nan() {
            return summary.missing += 1;
        }
        summary.range = Some(summary.range.map_or((value, value), |(low, high)| (low.min(value), high.max(value))));
        if let Some((before, then)) = self.last.replace((value, time)) {
            summary.changes += u64::from(before != value);
            self.steps.extend((self.steps.len() < FIRST_STEPS).then_some(time - then));
        }
    }
}

impl Summary {
    /// Reads a log to its end. The states, inputs and resampling of `columns` are not used, so the default will do.
    pub fn read(name: &str, source: &mut dyn Read, columns: &Columns) -> Result<Self, String> {
        let columns = Columns { states: vec![], inputs: vec![], resample: None, ..columns.clone() };
        columns.check()?;
        let unnamed = Columns { time: None, trial: None, ..columns.clone() };
        let mut source = Source::open(source, &unnamed).map_err(|cause| format!("{name}: {cause}"))?;
        let title = source.title(name);
        let in_file = |cause: String| format!("{title}: {cause}");
        let roles = roles(&mut source, &columns).map_err(in_file)?;
        let (signals, time, trial) = (roles.signals.clone(), roles.time, roles.trial);
        // Where columns have rows of their own, the rows of the first stand for the samples.
        let has_own_rows = signals.len() > 1 && is_sparse(&source, signals[0]);
        let (mut rows, window) = Rows::new(source, roles, &columns).map_err(in_file)?;
        let timeline = Timeline::new(window, &columns, vec![], signals.iter().filter(|&&at| Some(at) != time).count());

        let mut runs = Runs::new(1);
        let (mut tallies, mut count) = (vec![Tally::default(); rows.source.layout.width], 0);
        let place = format!("{title}, {}", rows.source.line_word);
        let remarks = rows.pour(&title, timeline, &mut |row: &mut Row| {
            signals
                .iter()
                .zip(&row.values)
                .for_each(|(&at, &value)| tallies[at].add(value, row.time.unwrap_or(f64::NAN)));
            count += 1;
            if has_own_rows && row.values[0].is_nan() {
                return Ok(());
            }
            row.values.clear();
            row.values.resize(2, 0.0);
            runs.push(row, &place, &mut ())
        })?;
        runs.end_file(&place, &mut ())?;
        let findings = runs.report(rows.time.and_then(|time| time.unit()).map(String::from), remarks);

        let Source { layout, format, sheets, sheet, .. } = rows.source;
        let is_uneven = findings.remarks.iter().any(|remark| remark.kind == RemarkKind::UnevenSampling);
        let described = |(at, tally): (usize, Tally)| ColumnSummary {
            name: layout.names.get(at).cloned().unwrap_or_default(),
            unit: layout.unit(at).into(),
            sample_time: usual_step(tally.steps.into_iter())
                .filter(|_| is_uneven || tally.summary.missing as f64 > SPARSE * count as f64),
            ..tally.summary
        };
        Ok(Self {
            format,
            sheets,
            sheet,
            rows: count,
            columns: tallies.into_iter().enumerate().map(described).collect(),
            time,
            trial,
            findings,
        })
    }
}
