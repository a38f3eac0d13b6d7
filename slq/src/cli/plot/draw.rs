//! A grid of panels, as SVG.

use crate::Error;
use crate::cli::files;
use crate::cli::report::printable;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;
use std::path::Path;

const PANEL: (u32, u32) = (680, 300);
const LEGEND_WIDTH: u32 = 135;

/// The plotting area that is left of a panel, for drawing circles round.
const ASPECT: f64 = 2.2;

/// Okabe and Ito's palette, which readers with colour blindness can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
];
const GREY: RGBColor = RGBColor(140, 140, 140);

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    Guide,
    Circles,
    Crosses,
}

pub struct Series {
    pub label: String,
    pub style: Style,
    pub pieces: Vec<Vec<(f64, f64)>>,
}

pub struct Panel {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
    pub axes: Axes,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Axes {
    Plain,
    /// Circles are round.
    Equal,
    /// Each x is the logarithm of what the axis shows.
    Decades,
}

pub struct Figure {
    columns: usize,
    pub panels: Vec<Panel>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;

fn is_drawable(point: &(f64, f64)) -> bool {
    point.0.abs() < 1e100 && point.1.abs() < 1e100
}

/// A range that holds the values and is not empty.
fn span(values: impl Iterator<Item = f64>, padding: f64) -> Range<f64> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
    let size = low.abs().max(high.abs());
    let margin = if high - low > 1e-9 * size.max(1e-90) { padding * (high - low) } else { 0.1 * size.max(1e-3) };
    low - margin..high + margin
}

/// With as many digits as the ticks of this range need.
fn tick(value: f64, range: &Range<f64>) -> String {
    let (magnitude, resolution) =
        (range.start.abs().max(range.end.abs()), ((range.end - range.start) / 10.0).log10().floor());
    if value.abs() < 1e-9 * magnitude {
        "0".into()
    } else if (1e-3..1e6).contains(&magnitude) {
        let text = format!("{value:.*}", (-resolution).max(0.0) as usize);
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
    } else {
        format!("{value:.*e}", (value.abs().log10().floor() - resolution).clamp(0.0, 5.0) as usize)
    }
}

/// The label of a power of ten; other ticks have none.
fn decade(exponent: f64) -> String {
    match exponent.round() {
        whole if (whole - exponent).abs() > 1e-6 => String::new(),
        whole if whole.abs() <= 3.0 => format!("{:.*}", (-whole).max(0.0) as usize, 10f64.powf(whole)),
        whole => format!("1e{whole}"),
    }
}

fn shortened(text: &str, length: usize) -> String {
    let text = printable(text);
    if text.chars().count() <= length { text } else { text.chars().take(length - 1).chain(['…']).collect() }
}

impl Series {
    pub fn new(label: impl Into<String>, style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { label: label.into(), style, pieces: vec![points.into_iter().collect()] }
    }
}

impl Panel {
    pub fn new(title: impl Into<String>, x_label: &str, y_label: &str, series: Vec<Series>) -> Self {
        Self { title: title.into(), x_label: x_label.into(), y_label: y_label.into(), series, axes: Axes::Plain }
    }

    fn ranges(&self) -> (Range<f64>, Range<f64>) {
        let points =
            || self.series.iter().flat_map(|series| series.pieces.iter().flatten()).copied().filter(is_drawable);
        if self.axes == Axes::Equal {
            let reach = 1.1 * points().map(|(x, y)| (x.abs() / ASPECT).max(y.abs())).fold(1.0, f64::max);
            return (-ASPECT * reach..ASPECT * reach, -reach..reach);
        }
        let (xs, ys) = (span(points().map(|point| point.0), 0.0), span(points().map(|point| point.1), 0.06));
        (if self.axes == Axes::Decades { xs.start - 0.1..xs.end + 0.1 } else { xs }, ys)
    }

    fn draw(&self, area: &Area) -> Drawn {
        let (plot, legend) = area.split_horizontally(PANEL.0 - LEGEND_WIDTH);
        let (xs, ys) = self.ranges();
        let mut builder = ChartBuilder::on(&plot);
        builder
            .caption(shortened(&self.title, 55), ("sans-serif", 20))
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(80);
        let mut chart = builder.build_cartesian_2d(xs.clone(), ys.clone())?;
        (chart.configure_mesh().max_light_lines(0).bold_line_style(BLACK.mix(0.1)).x_labels(8).y_labels(6))
            .x_label_formatter(&|value| if self.axes == Axes::Decades { decade(*value) } else { tick(*value, &xs) })
            .y_label_formatter(&|value| tick(*value, &ys))
            .label_style(("sans-serif", 15))
            .axis_desc_style(("sans-serif", 16))
            .x_desc(&self.x_label)
            .y_desc(shortened(&self.y_label, 32))
            .draw()?;
        let mut colours = COLOURS.into_iter().cycle();
        for (row, Series { label, style, pieces }) in (0..).zip(&self.series) {
            let colour = if *style == Style::Guide { GREY } else { colours.next().unwrap_or(GREY) };
            let is_dense = self.axes == Axes::Plain && pieces.iter().map(Vec::len).sum::<usize>() > 400;
            let (pen, y) = (colour.stroke_width(if *style == Style::Guide || is_dense { 1 } else { 2 }), 52 + 22 * row);
            for piece in pieces {
                let points = piece.iter().copied().filter(is_drawable);
                match style {
                    Style::Circles => chart.draw_series(points.map(|point| Circle::new(point, 5, pen)))?,
                    Style::Crosses => chart.draw_series(points.map(|point| Cross::new(point, 4, pen)))?,
                    _ if piece.len() == 1 => chart.draw_series(points.map(|point| Circle::new(point, 1, pen)))?,
                    _ => chart.draw_series(LineSeries::new(points, pen))?,
                };
            }
            match style {
                Style::Circles => legend.draw(&Circle::new((10, y), 5, pen))?,
                Style::Crosses => legend.draw(&Cross::new((10, y), 4, pen))?,
                _ => legend.draw(&PathElement::new([(0, y), (20, y)], pen))?,
            }
            legend.draw(&Text::new(label.as_str(), (26, y - 6), ("sans-serif", 15)))?;
        }
        Ok(())
    }
}

impl Figure {
    pub fn new(columns: usize) -> Self {
        Self { columns, panels: vec![] }
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let rows = self.panels.len().div_ceil(self.columns);
        let page =
            SVGBackend::with_string(svg, (PANEL.0 * self.columns as u32, PANEL.1 * rows as u32)).into_drawing_area();
        page.fill(&WHITE)?;
        self.panels
            .iter()
            .zip(page.split_evenly((rows, self.columns)))
            .try_for_each(|(panel, area)| panel.draw(&area))?;
        Ok(page.present()?)
    }

    pub fn svg(&self) -> Result<String, Error> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(|error| Error::Input(format!("cannot draw the plot: {error}")))?;
        Ok(svg)
    }

    pub fn save(&self, path: &Path) -> Result<(), Error> {
        let svg = self.svg()?;
        files::save(path, |out| out.write_all(svg.as_bytes()))
    }
}
