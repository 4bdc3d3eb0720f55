//! Saving the engine's state to a file, and restoring it.

use std::path::PathBuf;

use oncofront_core::scenario::{Scenario, ScenarioError};
use oncofront_core::solver::Simulation;

use super::Engine;
use crate::session::live::Notice;
use crate::session::live::history::History;
use crate::session::{SavedSession, is_session};
use crate::view::View;

/// The branches of `saved`, and the active one at its checkpoint, or at t = 0 if it has none.
pub(super) fn restore(saved: &SavedSession) -> Result<(History, Simulation), ScenarioError> {
    let mut history = History::default();
    for branch in &saved.branches {
        // Only an earlier branch can be a parent, so even a damaged file gives a tree.
        let parent =
            branch.parent.and_then(|index| history.runs.get(index)).map(|run| run.branch.id);
        let index = history.add(branch.clone());
        history.runs[index].branch.parent = parent;
    }
    let heights = saved.probe_heights.iter().copied().chain(std::iter::repeat(0.0));
    history.set_probes(saved.probes.iter().zip(heights).map(|(&[x, y], z)| [x, y, z]).collect());
    let simulation = saved.resume()?;
    history.runs[saved.active].keep(simulation.checkpoint());
    Ok((history, simulation))
}

impl Engine {
    pub(super) fn open(&mut self, path: PathBuf) -> Result<(), ScenarioError> {
        if !is_session(&path) {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            let scenario = Scenario::load(&path)?;
            let warnings =
                scenario.image_warnings().into_iter().chain(View::mistakes_in(&scenario));
            self.notices.extend(warnings.map(Notice::Warning));
            return self.load(&name, scenario, false);
        }
        let opened =
            SavedSession::read(&path).and_then(|saved| Ok(self.replace_with(saved, Some(path))?));
        self.notices.extend(opened.err().map(|error| Notice::Error(error.to_string())));
        Ok(())
    }

    /// Ends this session, and goes on with `saved`, which came from `path`.
    pub(super) fn replace_with(
        &mut self,
        saved: SavedSession,
        path: Option<PathBuf>,
    ) -> Result<(), ScenarioError> {
        let view = Box::new(saved.view.clone());
        let mut engine = Self::new(saved, self.preferences)?;
        engine.history.interrupt = self.interrupt();
        *self = Self { handled: self.handled, changed: true, ..engine };
        self.notices.push(Notice::Opened { path, view });
        Ok(())
    }

    pub(super) fn save(&mut self, path: PathBuf, view: View, autosave: bool) {
        let saved = SavedSession {
            branches: self
                .history
                .runs
                .iter()
                .map(|run| {
                    run.branch.to_saved(run.branch.parent.and_then(|id| self.history.find(id)))
                })
                .collect(),
            active: self.active,
            compared: self.compared_index(),
            step: self.step,
            checkpoint: self.present().filter(|_| !autosave).map(Simulation::checkpoint),
            probes: self.history.probes.iter().map(|&[x, y, _]| [x, y]).collect(),
            probe_heights: self.history.probes.iter().map(|&[.., z]| z).collect(),
            view,
            autosave,
            fitting: self.fitting.clone(),
        };
        match saved.write(&path) {
            Ok(()) if autosave => {}
            Ok(()) => {
                self.edits.saved = self.edits.count;
                self.notices.push(Notice::Saved(path));
            }
            Err(error) if autosave => {
                self.notices.push(Notice::Error(format!("Autosave failed: {error}")));
            }
            Err(error) => self.notices.push(Notice::NotSaved(error.to_string())),
        }
    }
}
