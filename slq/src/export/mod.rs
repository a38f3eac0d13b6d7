//! A controller as source code, or with its model as data.

mod constants;
mod data;
mod source;

use crate::linalg::side_by_side;
use crate::{Controller, Error, Matrix, StateSpace, Vector};
use source::Language;
use std::path::Path;

/// The kinds of file that a controller can be written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// A C99 header with a step function.
    C,
    /// A Rust module with one, for `no_std` too.
    Rust,
    /// A Python module with one.
    Python,
    /// A script for MATLAB or Octave with one.
    Matlab,
    /// The model and the controller as data.
    Json,
    /// The same as a MAT file.
    Mat,
}

impl ExportFormat {
    /// By the ending of a file's name.
    ///
    /// # Errors
    /// Unless that is `.h`, `.hpp`, `.rs`, `.py`, `.m`, `.json` or `.mat`.
    pub fn of(path: &Path) -> Result<Self, Error> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "h" | "hpp" => Ok(Self::C),
            "rs" => Ok(Self::Rust),
            "py" => Ok(Self::Python),
            "m" => Ok(Self::Matlab),
            "json" => Ok(Self::Json),
            "mat" => Ok(Self::Mat),
            _ => Err(Error::Input(format!(
                "{}: the name of an export must end in .h, .rs, .py or .m for code, or in .mat or .json for data",
                path.display()
            ))),
        }
    }
}

/// The numbers of exported C and Rust.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// `float` and `f32`.
    Single,
    /// `double` and `f64`.
    #[default]
    Double,
}

/// A controller with the names and the sample time that make it usable. Start from [`Export::new`] and set fields.
///
/// ```
/// use slq::{Controller, Export, ExportFormat, Precision, nalgebra::{self, dmatrix}};
///
/// let controller = Controller::new(&dmatrix![-0.5, -0.25])?;
/// let mut export = Export::new(&controller);
/// (export.sample_time, export.precision) = (Some(0.01), Precision::Single);
/// let header = String::from_utf8_lossy(&export.to_bytes(ExportFormat::C, "rig")?).into_owned();
/// assert!(header.contains("static const float RIG_GAIN[1][2]") && header.contains("rig_set_setpoint"));
/// # Ok::<(), slq::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export<'a> {
    /// As it is after a reset.
    pub controller: &'a Controller,
    /// The names of the outputs or the states.
    pub outputs: Vec<String>,
    /// The names of the inputs.
    pub inputs: Vec<String>,
    /// Whether outputs are measured, and not the state. Code then has `Y0`, `OUTPUTS` and `OUTPUT_NAMES`.
    pub has_outputs: bool,
    /// If it is known.
    pub sample_time: Option<f64>,
    /// Its unit, if that is known.
    pub time_unit: Option<String>,
    /// Default: double.
    pub precision: Precision,
    /// For data: x⁺ = Ax + Bu + `offset`, y = Cx + Du.
    pub model: Option<StateSpace>,
    /// Default: zero.
    pub offset: Option<Vector>,
    /// They head code as comments.
    pub warnings: Vec<String>,
}

impl<'a> Export<'a> {
    /// With the names u1, u2, …, and x1, x2, … for a plain gain or else y1, y2, ….
    pub fn new(controller: &'a Controller) -> Self {
        let has_outputs = controller.has_observer() || controller.lags() > 1;
        let numbered = |letter: char, count: usize| (1..=count).map(|index| format!("{letter}{index}")).collect();
        Self {
            controller,
            outputs: numbered(if has_outputs { 'y' } else { 'x' }, controller.history.outputs),
            inputs: numbered('u', controller.history.inputs),
            has_outputs,
            sample_time: None,
            time_unit: None,
            precision: Precision::default(),
            model: None,
            offset: None,
            warnings: vec![],
        }
    }

    /// The names of the controller's x: `y`, `y[-1]`, …, `u[-1]`, …; or `estimate 1`, …, `load 1`, …, `u[-1]`, ….
    fn state_names(&self) -> Vec<String> {
        let past = |names: &[String]| -> Vec<String> {
            let at_lag = |lag: usize| names.iter().map(move |name| format!("{name}[-{lag}]"));
            (1..self.controller.lags()).flat_map(at_lag).collect()
        };
        let numbered = |word: &str, count: usize| (1..=count).map(|index| format!("{word} {index}")).collect();
        let [first, second] = match &self.controller.observer {
            Some(own) => [numbered("estimate", own.estimates() - own.disturbances), numbered("load", own.disturbances)],
            None => [self.outputs.clone(), past(&self.outputs)],
        };
        [first, second, past(&self.inputs)].concat()
    }

    /// The gain on x and then on any integrals, with the names of its columns.
    pub fn whole_gain(&self) -> (Matrix, Vec<String>) {
        let (mut gain, mut states) = (self.controller.gain().clone(), self.state_names());
        if let Some(integrator) = self.controller.integrator() {
            gain = side_by_side(&gain, &integrator.gain);
            states.extend((1..=integrator.gain.ncols()).map(|index| format!("integral {index}")));
        }
        (gain, states)
    }

    /// x at the operating point. An observer's estimates are counted from there.
    pub fn resting_state(&self) -> Vec<f64> {
        let ((y0, u0), lags) = (self.controller.operating_point(), self.controller.lags());
        let first = self
            .controller
            .observer
            .as_ref()
            .map_or_else(|| y0.as_slice().repeat(lags), |own| vec![0.0; own.estimates()]);
        [first, u0.as_slice().repeat(lags - 1)].concat()
    }

    /// The contents of the file. In C, all names start with `name`.
    ///
    /// # Errors
    /// [`Error::Input`] if the names do not fit the controller, or a number is too large for single precision.
    pub fn to_bytes(&self, format: ExportFormat, name: &str) -> Result<Vec<u8>, Error> {
        let sizes = self.controller.history;
        if (self.outputs.len(), self.inputs.len()) != (sizes.outputs, sizes.inputs) {
            return Err(Error::Input(format!(
                "the controller needs {} names of outputs, and {} of inputs",
                sizes.outputs, sizes.inputs
            )));
        }
        let code = |language: Language| Ok(language.source(self, name)?.into_bytes());
        match format {
            ExportFormat::C => code(Language::C(self.precision)),
            ExportFormat::Rust => code(Language::Rust(self.precision)),
            ExportFormat::Python => code(Language::Python),
            ExportFormat::Matlab => code(Language::Matlab),
            ExportFormat::Json => Ok(format!("{:#}\n", sdp_files::json(&data::contents(self))).into_bytes()),
            ExportFormat::Mat => Ok(sdp_files::mat_file(&data::contents(self), "slq")),
        }
    }
}
