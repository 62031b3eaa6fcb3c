//! The files that a command may write besides its answer.

use std::path::{Path, PathBuf};

use clap::Args;
use rollwave_core::table::Table;
use rollwave_plot::{Figure, Format};
use rollwave_store::Claim;

use rollwave_core::{Error, Result};

/// The name of `input` with another extension, in the current folder.
pub(super) fn named_after(input: &Path, extension: &str) -> PathBuf {
    Path::new(input.file_name().unwrap_or("rollwave".as_ref())).with_extension(extension)
}

/// Claims an output path, which even `--force` does not allow to be one of the `inputs`.
pub(super) fn claim(path: &Path, replace: bool, inputs: &[&Path]) -> Result<Claim> {
    let real = |path: &Path| std::fs::canonicalize(path).ok();
    if real(path).is_some() && inputs.iter().any(|input| real(input) == real(path)) {
        return Err(Error::Input(format!(
            "{} is this command's input; choose another name for its output",
            path.display()
        )));
    }
    Ok(Claim::new(path, replace)?)
}

pub(super) fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| {
        Error::Output(format!("cannot make the folder {}: {error}", path.display()))
    })
}

/// The lines that tell where output went.
pub(super) fn listed<'a>(paths: impl IntoIterator<Item = &'a Path>) -> String {
    paths.into_iter().map(|path| format!("Output: {}\n", path.display())).collect()
}

/// The end of a file's name, in lower case.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A file for a picture, whose extension gives its format.
pub(super) struct Picture {
    pub(super) claim: Claim,
    format: Format,
}

impl Picture {
    pub(super) fn claim(path: &Path, replace: bool, inputs: &[&Path]) -> Result<Self> {
        let unknown = || {
            Error::Input(format!(
                "{}: the name of a plot must end in .svg, .png or .pdf",
                path.display()
            ))
        };
        let format = Format::from_name(&extension(path)).ok_or_else(unknown)?;
        Ok(Self { claim: claim(path, replace, inputs)?, format })
    }

    pub(super) fn draw(&self, figures: &[Figure]) -> Result<()> {
        let failed =
            |error| Error::Output(format!("cannot draw {}: {error}", self.claim.path().display()));
        Ok(self.claim.write(&rollwave_plot::encode(figures, self.format).map_err(failed)?)?)
    }
}

/// Where a study's tables and plot go.
#[derive(Args)]
#[command(next_help_heading = "Files")]
pub(super) struct Files {
    /// Write the table as CSV
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Write everything as HDF5
    #[arg(short, long, visible_alias = "hdf5", value_name = "FILE.h5")]
    output: Option<PathBuf>,
    /// Draw a plot, as SVG, PNG or PDF by its name
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

/// [`Files`], known to be writable.
pub(super) struct Claimed {
    csv: Option<Claim>,
    hdf5: Option<Claim>,
    plot: Option<Picture>,
}

impl Files {
    pub(super) fn claim(&self, inputs: &[&Path]) -> Result<Claimed> {
        let claim = |path: &Option<PathBuf>| {
            path.as_ref().map(|path| claim(path, self.force, inputs)).transpose()
        };
        let plot =
            self.plot.as_ref().map(|path| Picture::claim(path, self.force, inputs)).transpose()?;
        Ok(Claimed { csv: claim(&self.csv)?, hdf5: claim(&self.output)?, plot })
    }
}

impl Claimed {
    /// Writes what was asked for, and says where. The first table is the CSV, and the root of the HDF5
    /// file, which also records the case.
    pub(super) fn write<'a>(
        self,
        content: &str,
        case: impl Into<Option<&'a rollwave_core::Case>>,
        tables: impl FnOnce() -> Vec<(&'static str, Table)>,
        figures: impl FnOnce() -> Vec<Figure>,
    ) -> Result<String> {
        let mut tables =
            if self.csv.is_some() || self.hdf5.is_some() { tables() } else { Vec::new() };
        if let Some((_, root)) = tables.first_mut() {
            root.attributes
                .extend(case.into().map(|case| ("case".into(), case.to_json().as_str().into())));
            self.csv.iter().try_for_each(|csv| csv.write(root.to_csv().as_bytes()))?;
        }
        self.hdf5.iter().try_for_each(|file| file.write_tables(content, &tables))?;
        if let Some(plot) = &self.plot {
            plot.draw(&figures())?;
        }
        let plot = self.plot.as_ref().map(|plot| &plot.claim);
        Ok(listed([&self.csv, &self.hdf5].into_iter().flatten().chain(plot).map(Claim::path)))
    }
}
