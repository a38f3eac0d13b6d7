//! Panels of one signal over time.

use super::MOST_POINTS;
use super::draw::{Panel, Series, Style};
use crate::cli::labelled::Labelled;
use crate::{Dataset, Matrix, Prediction, Validation};

pub struct Signal<'a> {
    pub labelled: &'a Labelled<'a>,
    /// Among the measured signals and, counting on, the inputs.
    pub index: usize,
    pub unit: &'a str,
}

/// Each value lasts until the next step.
fn held(points: impl IntoIterator<Item = (f64, f64)>, step_length: f64) -> Vec<(f64, f64)> {
    points.into_iter().flat_map(|(time, value)| [(time, value), (time + step_length, value)]).collect()
}

impl Signal<'_> {
    /// Its place among the inputs, if it is one.
    fn input(&self) -> Option<usize> {
        self.index.checked_sub(self.labelled.outputs.len())
    }

    fn name(&self) -> &str {
        self.input().map_or_else(|| &self.labelled.outputs[self.index], |j| &self.labelled.inputs[j])
    }

    fn step_length(&self) -> f64 {
        self.labelled.sample_time.unwrap_or(1.0)
    }

    fn panel(&self, title: String, series: Vec<Series>) -> Panel {
        let x_label = self.labelled.sample_time.map_or("step".into(), |_| format!("time [{}]", self.labelled.unit()));
        let y_label =
            if self.unit.is_empty() { self.name().into() } else { format!("{} [{}]", self.name(), self.unit) };
        Panel::new(title, &x_label, &y_label, series)
    }

    /// The log, in pieces between its breaks.
    pub fn logged(&self, data: &Dataset) -> Panel {
        let stride = data.sample().len().div_ceil(MOST_POINTS);
        let mut pieces: Vec<Vec<(f64, f64)>> = Vec::new();
        for step in data.sample().step_by(stride) {
            let point = (
                step.index as f64 * self.step_length(),
                self.input().map_or_else(|| step.x[self.index], |j| step.u[j]),
            );
            match pieces.last_mut().filter(|_| step.continues || stride > 1) {
                Some(piece) => piece.push(point),
                None => pieces.push(vec![point]),
            }
        }
        self.panel(format!("Logged: {}", self.name()), vec![Series { label: "log".into(), style: Style::Line, pieces }])
    }

    /// An output against its prediction or simulation, or the input that was given to that.
    pub fn held_out(&self, Validation { predictions, fit, horizon, .. }: &Validation, is_simulated: bool) -> Panel {
        let thinning = predictions.iter().map(|own| own.logged.ncols()).sum::<usize>().div_ceil(MOST_POINTS);
        let pieces = |of: fn(&Prediction) -> &Matrix, row: usize, first: usize| -> Vec<Vec<(f64, f64)>> {
            let piece = |own: &Prediction| {
                let times =
                    (first..).map(|column| (own.index + (column * own.stride) as u64) as f64 * self.step_length());
                times.zip(of(own).row(row).iter().copied()).step_by(thinning).collect()
            };
            predictions.iter().map(piece).collect()
        };
        if let Some(j) = self.input() {
            let log = held(pieces(|own| &own.inputs, j, 0).concat(), self.step_length());
            return self.panel(format!("Held-out log: {}", self.name()), vec![Series::new("log", Style::Line, log)]);
        }
        let log = Series::new("log", Style::Line, pieces(|own| &own.logged, self.index, 1).concat());
        let (what, label) =
            if is_simulated { ("simulation", "model".into()) } else { ("prediction", format!("≤ {horizon} ahead")) };
        let title = format!("Held-out {what}, fit {:.0}%: {}", 100.0 * fit[self.index], self.name());
        self.panel(
            title,
            vec![log, Series { label, style: Style::Line, pieces: pieces(|own| &own.predicted, self.index, 1) }],
        )
    }

    /// With the operating point, and any limit that it reaches.
    pub fn response(&self, title: &str, measured: &Matrix, inputs: &Matrix) -> Panel {
        let (controller, step_length) = (self.labelled.controller, self.step_length());
        let ((y0, u0), end) = (controller.operating_point(), measured.ncols() as f64 * step_length);
        let level = |label: &str, style: Style, value: f64| Series::new(label, style, [(0.0, value), (end, value)]);
        let (values, rest) =
            self.input().map_or_else(|| (measured.row(self.index), y0[self.index]), |j| (inputs.row(j), u0[j]));
        let points = values.iter().enumerate().map(|(step, &value)| (step as f64 * step_length, value));
        let points: Vec<_> = points.step_by(values.len().div_ceil(MOST_POINTS)).collect();
        let points =
            if self.input().is_some() && values.len() <= MOST_POINTS { held(points, step_length) } else { points };
        let mut series = vec![level("operating point", Style::Guide, rest), Series::new("model", Style::Line, points)];
        let limits = self.input().into_iter().flat_map(|j| <[f64; 2]>::from(controller.limits()[j]));
        series.extend(
            limits
                .filter(|limit| values.iter().any(|value| value == limit))
                .map(|limit| level("limit", Style::Guide, limit)),
        );
        self.panel(format!("{title}: {}", self.name()), series)
    }
}
