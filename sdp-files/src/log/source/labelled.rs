//! Records of a log whose lines name their values, as programs print to a serial port.

use super::lines::{Lines, is_skipped};
use super::pairs::{Pair, STAMP, pairs};
use super::{Record, Records, Source};
use crate::log::Columns;
use crate::log::layout::{Layout, folded};
use crate::log::time::is_time_name;
use crate::text::decode;
use std::collections::{HashMap, HashSet};

/// A name that is this many times rarer than the commonest belongs to a banner or a status line, unless it is asked for.
const RARE: usize = 10;

/// No program prints more, and the names of a file that has them are not worth counting.
const MOST_NAMES: usize = 2000;

struct Label {
    name: String,
    unit: String,
    count: usize,
    /// The pairs in the longest line that has it, that line, and its place there.
    home: (usize, usize, usize),
}

/// The names in the first lines.
pub struct Labels {
    labels: Vec<Label>,
    /// Lines without pairs that come as often as the rows, and so interrupt nothing.
    routine: HashSet<Vec<u8>>,
    /// The lines that have a common name.
    pub lines: usize,
    /// Whether the common names never share one line.
    spans_lines: bool,
}

impl Labels {
    pub fn of(head: &[Vec<u8>]) -> Option<Self> {
        let texts: Vec<_> = head.iter().filter(|line| !is_skipped(line)).map(|line| decode(line)).collect();
        let lines: Vec<Vec<Pair>> = texts.iter().map(|text| pairs(text)).collect();
        let (mut labels, mut places) = (Vec::<Label>::new(), HashMap::new());
        for (line, pairs) in lines.iter().enumerate().filter(|(_, pairs)| pairs.iter().any(Pair::is_numeric)) {
            for (place, Pair { name, unit, .. }) in pairs.iter().enumerate() {
                let (home, at) = ((pairs.len(), line, place), *places.entry(*name).or_insert(labels.len()));
                if at == labels.len() {
                    labels.push(Label { name: (*name).into(), unit: (*unit).into(), count: 0, home });
                }
                labels[at].count += 1;
                if pairs.len() > labels[at].home.0 {
                    (labels[at].home, labels[at].unit) = (home, (*unit).into());
                }
            }
        }
        let most =
            labels.iter().map(|label| label.count).max().filter(|&most| most > 1 && labels.len() <= MOST_NAMES)?;
        let is_common =
            |pair: &&Pair| pair.name != STAMP && places.get(pair.name).is_some_and(|&at| labels[at].is_common(most));
        let counts: Vec<usize> = lines.iter().map(|pairs| pairs.iter().filter(is_common).count()).collect();
        let common = labels.iter().filter(|label| label.name != STAMP && label.is_common(most)).count();
        let mut repeats = HashMap::new();
        for (text, _) in texts.iter().zip(&counts).filter(|(_, count)| **count == 0) {
            *repeats.entry(text.trim()).or_insert(0) += 1;
        }
        let routine = repeats.into_iter().filter(|&(_, count)| 2 * count > most).map(|(text, _)| text.into()).collect();
        labels.sort_by_key(|label| (!label.is_common(most), label.home.1, label.home.2));
        let (lines, spans_lines) =
            (counts.iter().filter(|&&count| count > 0).count(), counts.iter().all(|&count| count < common));
        (common > 1).then_some(Self { labels, routine, lines, spans_lines })
    }

    pub fn open<'a>(mut self, lines: Lines<'a>, columns: &Columns) -> Result<Source<'a>, String> {
        let most = self.labels.iter().map(|label| label.count).max().unwrap_or(0);
        // Words that are not known as a unit, or a logger's own, may have been taken into a name.
        let complete = |column: &str| {
            let (own, ending) = (folded(column), format!(" {}", folded(column)));
            let names = || self.labels.iter().map(|label| &label.name);
            let longer: Vec<&String> = names().filter(|name| folded(name).ends_with(&ending)).collect();
            if longer.len() == 1 && names().all(|name| folded(name) != own) { longer[0].clone() } else { column.into() }
        };
        let wanted: Vec<String> = columns.wanted().into_iter().map(complete).collect();
        self.labels
            .retain(|label| label.is_common(most) || wanted.iter().any(|name| folded(name) == folded(&label.name)));
        let names: Vec<String> = self.labels.iter().map(|label| label.name.clone()).collect();
        let mut layout = Layout::of_names(names.clone(), &wanted.iter().map(String::as_str).collect::<Vec<_>>())?;
        layout.units = self.labels.iter().map(|label| label.unit.clone()).collect();

        let is_used: Vec<bool> =
            (0..names.len()).map(|at| columns.signals() == 0 || layout.positions.contains(&at)).collect();
        let mut homes = self
            .labels
            .iter()
            .zip(&is_used)
            .filter(|(label, used)| **used && label.name != STAMP)
            .map(|(label, _)| label.home.1);
        let first_home = homes.next();
        let is_scattered = self.spans_lines && homes.any(|home| Some(home) != first_home);
        // With resampling, lines that have times of their own are joined by those.
        let stamped = names.iter().position(|name| name == STAMP).filter(|_| columns.resample.is_some());
        let starts = || (0..names.len()).filter(|&at| names[at] != STAMP);
        let clock = starts().find(|&at| is_time_name(&names[at]) && at + 1 < names.len());
        let leader = clock.or(starts().next()).filter(|_| is_scattered && stamped.is_none());
        if let Some(at) = leader.filter(|_| clock.is_none()) {
            layout.doubts.push(format!(
                "a sample is spread over several lines, and is taken to start with {:?}. If the log starts within a sample, give \
                 the line before the first whole one as `Columns::header`",
                names[at]
            ));
        }
        let labelled = Labelled {
            lines,
            preamble: columns.header.unwrap_or(0) as u64,
            places: names.into_iter().zip(0..).collect(),
            units: vec![None; layout.width],
            is_used,
            routine: self.routine,
            leader,
            may_start_cut: !self.spans_lines,
            text: vec![],
            is_pending: false,
            has_started: false,
        };
        Ok(Source::new(labelled, layout, "lines of named values".into()))
    }
}

impl Label {
    fn is_common(&self, most: usize) -> bool {
        self.count > 1 && self.count * RARE >= most
    }
}

struct Labelled<'a> {
    lines: Lines<'a>,
    preamble: u64,
    places: HashMap<String, usize>,
    /// The first of each column.
    units: Vec<Option<String>>,
    is_used: Vec<bool>,
    routine: HashSet<Vec<u8>>,
    /// The column with which a record of several lines starts.
    leader: Option<usize>,
    /// Whether the first line should be whole. A terminal that connects to a running device starts within one.
    may_start_cut: bool,
    text: Vec<u8>,
    /// Whether `text` belongs to the next record.
    is_pending: bool,
    has_started: bool,
}

impl Labelled<'_> {
    fn next_line(&mut self) -> Result<bool, String> {
        while !std::mem::take(&mut self.is_pending) {
            self.text.clear();
            if !self.lines.append(&mut self.text).map_err(|error| error.to_string())? {
                return Ok(false);
            }
            let is_decoration = !self.text.iter().any(u8::is_ascii_alphanumeric);
            let is_passed = is_decoration || is_skipped(&self.text) || self.routine.contains(self.text.trim_ascii());
            self.is_pending = self.lines.number > self.preamble && !is_passed;
        }
        Ok(true)
    }
}

impl Records for Labelled<'_> {
    /// A line without any known name is a record of one field.
    fn next(&mut self, record: &mut Record) -> Result<bool, String> {
        record.clear(self.units.len());
        let mut is_open = false;
        while self.next_line()? {
            let text = decode(&self.text);
            let pairs = pairs(&text);
            let found: Vec<(usize, &Pair)> =
                pairs.iter().filter_map(|pair| Some((*self.places.get(pair.name)?, pair))).collect();
            let named = || found.iter().filter(|(_, pair)| pair.name != STAMP).map(|(at, _)| *at);
            let starts_anew = |at: usize| Some(at) == self.leader || self.is_used[at] && !record.field(at).is_empty();
            if is_open && (named().next().is_none() || named().any(starts_anew)) {
                self.is_pending = true;
                break;
            } else if named().next().is_none() && self.has_started {
                record.clear(1);
                record.set(0, &self.text);
                record.line = self.lines.number;
                return Ok(true);
            } else if !named().any(|at| self.is_used[at] || Some(at) == self.leader) {
                continue;
            }
            let lacks = |at: usize| self.is_used[at] && found.iter().all(|(own, _)| *own != at);
            if std::mem::take(&mut self.may_start_cut) && (0..self.is_used.len()).any(lacks) {
                continue;
            }
            for (at, Pair { name, value, unit }) in found.into_iter().filter(|(at, _)| self.is_used[*at]) {
                let first: &str =
                    if unit.is_empty() { unit } else { self.units[at].get_or_insert_with(|| (*unit).into()) };
                if first != *unit {
                    let line = self.lines.number;
                    let complaint = format!(
                        "line {line}: {name:?} is in {unit:?} here, but in {first:?} before; use one unit throughout"
                    );
                    // The log may end within a unit.
                    let is_cut = first.starts_with(unit) && matches!(self.lines.append(&mut vec![]), Ok(false));
                    return if is_cut { Ok(false) } else { Err(complaint) };
                } else if record.field(at).is_empty() {
                    record.set(at, value.as_bytes());
                }
            }
            record.line = if is_open { record.line } else { self.lines.number };
            (is_open, self.has_started) = (true, true);
            if self.leader.is_none() {
                break;
            }
        }
        Ok(is_open)
    }
}
