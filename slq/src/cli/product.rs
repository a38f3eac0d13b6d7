//! What `design` and `learn` leave behind: a controller, with what its exports and its plot need.

use super::args::OutputArgs;
use super::files;
use super::labelled::Labelled;
use super::plot::{self, Figure};
use crate::{Controller, Dataset, Design, Error, Export, ExportFormat, Margins, PlantFile, Proposal};
use std::ffi::OsString;
use std::path::PathBuf;

/// A controller, with what it was designed from.
pub struct Product {
    pub(super) origin: Box<Origin>,
    /// They head exported code.
    pub(super) warnings: Vec<String>,
}

#[expect(clippy::large_enum_variant, reason = "it is kept in a box")]
pub enum Origin {
    Gain { file: PlantFile, design: Design, controller: Controller },
    Observer { proposal: Proposal, sample_time: Option<f64> },
    Log { proposal: Proposal, data: Dataset, has_outputs: bool },
}

impl Product {
    fn labelled(&self) -> Labelled<'_> {
        match &*self.origin {
            Origin::Gain { file, controller, .. } => Labelled::of_gain(controller, file),
            Origin::Observer { proposal, sample_time } => Labelled::of_proposal(proposal, *sample_time),
            Origin::Log { proposal, data, has_outputs } => Labelled::of_log(proposal, data, *has_outputs),
        }
    }

    fn figure(&self) -> Result<Figure, Error> {
        match &*self.origin {
            Origin::Gain { file, .. } => plot::designed(&self.labelled(), &file.plant),
            Origin::Observer { proposal, .. } => Ok(plot::proposed(proposal, &self.labelled(), None)),
            Origin::Log { proposal, data, .. } => Ok(plot::proposed(proposal, &self.labelled(), Some(data))),
        }
    }

    /// The controller with its names and its model.
    pub fn export(&self) -> Export<'_> {
        self.labelled().0
    }

    /// `None` for a certified gain.
    pub fn design(&self) -> Option<&Design> {
        match &*self.origin {
            Origin::Gain { design, .. } => Some(design),
            Origin::Observer { proposal, .. } | Origin::Log { proposal, .. } => proposal.design.as_ref(),
        }
    }

    /// `None` if the loop is not stable.
    pub fn margins(&self) -> Option<Margins> {
        match &*self.origin {
            Origin::Gain { file, controller, .. } => file.plant.margins(controller),
            Origin::Observer { proposal, .. } | Origin::Log { proposal, .. } => proposal.margins.clone(),
        }
    }

    /// The figure of `--plot`.
    ///
    /// # Errors
    /// If it cannot be drawn.
    pub fn svg(&self) -> Result<String, Error> {
        self.figure()?.svg()
    }

    /// Writes what `--plot` and `--export` ask for among these flags. No file of `inputs` is written over.
    ///
    /// # Errors
    /// As the command.
    pub fn save(&self, flags: Vec<OsString>, inputs: &[PathBuf]) -> Result<(), Error> {
        let output = super::embedded::parse::<OutputArgs>(flags)?;
        output.check(&inputs.iter().collect::<Vec<_>>())?;
        output.write(self)
    }
}

impl OutputArgs {
    pub fn check(&self, inputs: &[&PathBuf]) -> Result<(), Error> {
        files::check_outputs(self.plot.iter().chain(&self.export), inputs)?;
        self.plot.iter().try_for_each(|path| plot::check_name(path))?;
        self.export.iter().try_for_each(|path| ExportFormat::of(path).map(drop))
    }

    pub fn write(&self, product: &Product) -> Result<(), Error> {
        let mut export = product.export();
        (export.precision, export.warnings) = (self.precision.into(), product.warnings.clone());
        let contents = |path: &PathBuf| {
            export.to_bytes(ExportFormat::of(path)?, &path.file_stem().unwrap_or_default().to_string_lossy())
        };
        let all: Vec<Vec<u8>> = self.export.iter().map(contents).collect::<Result<_, _>>()?;
        if let Some(path) = &self.plot {
            product.figure()?.save(path)?;
        }
        self.export.iter().zip(all).try_for_each(|(path, bytes)| files::save(path, |out| out.write_all(&bytes)))
    }
}
