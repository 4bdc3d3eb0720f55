//! One export, described the same way by the window and by the command line.

use std::path::{Path, PathBuf};

use super::drawing::Size;
use super::figure::Figure;
use super::job::{JobError, Progress, advance_counting};
use super::{Provenance, fields, film, vtk};
use crate::files::{self, Draft};
use crate::scenario::Scenario;
use crate::solver::{Simulation, Snapshot};
use crate::view::View;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Png,
    Svg,
    Gif,
    Mp4,
    Npz,
    Csv,
    Vti,
    Vtp,
}

impl Format {
    const ALL: [Self; 8] =
        [Self::Png, Self::Svg, Self::Gif, Self::Mp4, Self::Npz, Self::Csv, Self::Vti, Self::Vtp];

    pub(crate) fn extension(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(crate) fn of(path: &Path) -> Result<Self, JobError> {
        let ending = path.extension().unwrap_or_default();
        Self::ALL
            .into_iter()
            .find(|format| ending.eq_ignore_ascii_case(format.extension()))
            .ok_or_else(|| {
                let endings = Self::ALL.map(Self::extension).join(", .");
                JobError::Refused(format!(
                    "cannot tell the format of {}; end its name with .{endings}",
                    path.display()
                ))
            })
    }

    pub(crate) fn is_film(self) -> bool {
        matches!(self, Self::Gif | Self::Mp4)
    }

    pub(crate) fn default_size(self) -> Size {
        Size::wide(match self {
            Self::Gif => 900,
            Self::Mp4 => 1600,
            _ => 2000,
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub(crate) path: PathBuf,
    pub(crate) format: Format,
    pub(crate) view: View,
    pub(crate) title: String,
    pub(crate) size: Size,
    /// The time of the state, or the end of the film; the scenario's end if `None`.
    pub(crate) at: Option<f64>,
    /// The time between the frames of a film; one step if `None`.
    pub(crate) every: Option<f64>,
    pub(crate) frames_a_second: f64,
}

impl Request {
    /// Runs `scenario` from the start and writes the file.
    pub(crate) fn run(&self, scenario: &Scenario, progress: &Progress) -> Result<(), JobError> {
        let mut simulation = Simulation::new(scenario)?;
        // Find out now, and not after the run, whether the file can be written.
        Draft::new(&self.path).map_err(|error| JobError::Refused(error.to_string()))?;
        if self.format.is_film() {
            return film::write(self, &mut simulation, progress);
        }
        advance_counting(&mut simulation, self.at, progress, |_, _| Ok(()))?;
        self.write_state(&simulation.snapshot(), scenario)
    }

    /// Writes a state that is at hand, in any format but a film.
    pub(crate) fn write_state(
        &self,
        snapshot: &Snapshot,
        scenario: &Scenario,
    ) -> Result<(), JobError> {
        let Self { path, view, .. } = self;
        match self.format {
            Format::Npz => files::write_with(path, |out| fields::write_npz(out, snapshot))?,
            Format::Csv => {
                files::write_with(path, |out| fields::write_csv(out, snapshot, scenario))?
            }
            Format::Vti => files::write_with(path, |out| vtk::write_fields(out, snapshot))?,
            Format::Vtp => files::write_with(path, |out| vtk::write_front(out, snapshot))?,
            _ => {
                let provenance = Provenance {
                    scenario: scenario.clone(),
                    view: view.clone(),
                    t: snapshot.metrics.t,
                };
                Figure::of(snapshot, scenario, view, &self.title)
                    .draw(self.size)
                    .save(path, Some(&provenance))?;
            }
        }
        Ok(())
    }
}
