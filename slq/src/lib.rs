//! Stochastic LQ control by semidefinite programming, from a model or from logged data.
//!
//! The plant is x⁺ = Ax + Bu + w, the stage cost xᵀQx + 2xᵀSu + uᵀRu, and the law **u = Lx** (`dlqr`'s K is −L). The
//! programs are Problems 3–5 of Guo, Jiang and Zhang, arXiv 2412.17230, with corrections. For a rig that logs outputs
//! and not its state, start at [`Models::controller`].
//!
//! ```
//! use slq::{Cost, Dataset, DesignMethod, FitOptions, LearnMethod, Options, Plant, Probing, Simulator};
//! use slq::nalgebra::{self, dmatrix};
//!
//! let plant = Plant::new(dmatrix![1.1, 0.1; 0.0, 0.9], dmatrix![0.0; 1.0])?.with_noise(dmatrix![0.01, 0.0; 0.0, 0.01])?;
//! let cost = Cost::new(dmatrix![1.0, 0.0; 0.0, 1.0], dmatrix![1.0])?.with_discount(0.95)?;
//! let from_model = slq::design(&plant, &cost, DesignMethod::Sdp, &Options::default())?;
//!
//! let mut data = Dataset::new(2, 1)?;
//! Simulator::new(&plant, Probing::Gaussian(10.0), 1)?.record(100, 10, &mut data)?;
//! let from_data = data.fit(&FitOptions::default())?.learn(&cost, LearnMethod::Cautious, &Options::default())?;
//! assert!((from_data.gain - from_model.gain).norm() < 0.02);
//! # Ok::<(), slq::Error>(())
//! ```

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod control;
mod cost;
mod data;
mod design;
mod error;
mod export;
mod file;
mod history;
mod identify;
mod law;
mod linalg;
mod log;
mod margins;
pub mod paper;
mod plant;
mod printable;
mod riccati;
mod sensor;
mod simulate;
mod synthesis;
mod system;
mod validate;

pub use control::{BestPi, Goal, Proposal, StepResponse, design_observer};
pub use cost::Cost;
pub use data::{Dataset, Transition};
pub use design::{Design, DesignMethod, Options, QFunction, design, problems};
pub use error::{Error, Warning, WarningKind};
pub use export::{Export, ExportFormat, Precision};
pub use file::{PlantFile, parse_matrix};
pub use identify::{Channel, Fit, FitOptions, ModelKind, Models};
pub use law::{Controller, Integrator};
pub use log::{LogReader, LogSummary};
pub use margins::Margins;
pub use nalgebra;
pub use plant::Plant;
pub use sdp_dsl;
pub use sdp_files::{ColumnSummary, Columns, DateOrder, DecimalMark};
pub use sdp_lti::{LoopMargins, StateSpace};
pub use sensor::Sensor;
pub use simulate::{Probing, Simulator};
pub use synthesis::{Certificate, LearnMethod};
pub use validate::{Prediction, SecondLog, Validation};

type Matrix = nalgebra::DMatrix<f64>;
type Vector = nalgebra::DVector<f64>;

/// The most states, and the most inputs.
const MOST_SIGNALS: usize = 300;
