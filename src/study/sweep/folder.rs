//! A sweep's folder.

use std::path::{Path, PathBuf};

use oncofront_core::files::{self, FileError};
use oncofront_core::image::{Files, Image, copy_into};
use oncofront_core::scenario::{Scenario, ScenarioError};

use super::outcome::Outcome;
use super::plan::{FORMAT, SweepPlan};
use crate::job::JobError;
use crate::study::stored::read_plan;

const PLAN: &str = "sweep.toml";
const SCENARIO: &str = "scenario.toml";
const RUNS: &str = "runs";
pub(super) const TABLE: &str = "sweep.csv";
const MAX_BYTES: u64 = 1 << 30;

#[derive(Clone, Debug)]
pub(crate) struct Sweep {
    pub(crate) folder: PathBuf,
    pub(crate) plan: SweepPlan,
    /// What the runs have in common.
    pub(crate) scenario: Scenario,
}

impl Sweep {
    /// The sweep's folder, if `path` is that folder, or the plan or the table in it.
    pub(crate) fn folder_at(path: &Path) -> Option<&Path> {
        let is_part = path.file_name().is_some_and(|name| name == PLAN || name == TABLE);
        Some(if is_part { files::folder_of(path) } else { path })
            .filter(|folder| folder.join(PLAN).is_file())
    }

    /// Starts a sweep in `folder`, or takes up the same sweep if it is already there.
    pub(crate) fn create(
        folder: &Path,
        scenario: Scenario,
        plan: SweepPlan,
    ) -> Result<Self, JobError> {
        Self::create_from(&Files::default(), folder, scenario, plan)
    }

    /// As [`Self::create`], with the images among the values taken from `files`.
    fn create_from(
        files: &Files,
        folder: &Path,
        scenario: Scenario,
        plan: SweepPlan,
    ) -> Result<Self, JobError> {
        plan.check_values(&scenario, files)?;
        let mut sweep = Self { folder: folder.to_owned(), plan, scenario };
        let refuse = |what: &str| {
            Err(JobError::Refused(format!(
                "{} holds {what}; choose another folder",
                folder.display()
            )))
        };
        // Shards may start together, so another may be writing these same files. Runs come last.
        let has_results = folder.join(TABLE).exists()
            || folder.join("metrics.csv").exists()
            || sweep.count_runs() > 0;
        if folder.join(PLAN).exists() {
            let there = Self::open(folder)?;
            // The command that began a sweep must resume it, even if this release reads images by
            // newer rules.
            let is_same = there.scenario == sweep.scenario
                || there.scenario == sweep.scenario.clone().read_by(there.files().rules);
            return match (there.plan.is_like(&sweep.plan), is_same) {
                (true, true) if there.has_the_images_of(&sweep, files) => Ok(there),
                (true, true) => refuse("a different sweep, over other images of the same names"),
                (true, false) => refuse("a different sweep, of another scenario"),
                (false, _) => refuse("a different sweep, over other values"),
            };
        }
        let path = folder.join(SCENARIO);
        if has_results
            || path.exists() && Scenario::load(&path).ok().as_ref() != Some(&sweep.scenario)
        {
            return refuse("other results");
        }
        files::create_folder(&folder.join(RUNS))
            .and_then(|()| if path.exists() { Ok(()) } else { sweep.scenario.save(&path) })
            .and_then(|()| sweep.copy_images(files))
            .and_then(|()| files::write_toml(&folder.join(PLAN), &sweep.plan))
            .map_err(|error| JobError::Refused(error.to_string()))?;
        Ok(sweep)
    }

    /// Copies the swept images into the folder, so that it can be moved to another machine.
    fn copy_images(&mut self, files: &Files) -> Result<(), FileError> {
        let copy = |mut image: Image| {
            let name = image.name().to_owned();
            copy_into(std::iter::once(&mut image), &self.folder)?;
            Ok((name, image.name().to_owned()))
        };
        let copies: Result<_, FileError> =
            self.plan.images(&self.scenario, files).map(copy).collect();
        self.plan.copies = copies?;
        Ok(())
    }

    fn has_the_images_of(&self, other: &Self, its_files: &Files) -> bool {
        let files = self.files();
        let mut own = self.plan.images(&other.scenario, &files);
        let mut its = other.plan.images(&other.scenario, its_files);
        its.all(|image| own.next().is_some_and(|own| own.has_the_file_of(&image)))
    }

    fn files(&self) -> Files {
        self.plan.files(&self.folder)
    }

    pub(crate) fn open(folder: &Path) -> Result<Self, ScenarioError> {
        let path = folder.join(PLAN);
        let plan: SweepPlan = read_plan(&path, "sweep", FORMAT.into(), MAX_BYTES)?;
        plan.check_shape().map_err(|error| error.in_file(&path))?;
        let scenario = Scenario::load(folder.join(SCENARIO))?;
        Ok(Self { folder: folder.to_owned(), plan, scenario })
    }

    /// What `oncofront run` would run, given this run's values with `--set`.
    pub(crate) fn scenario_of(&self, run: usize) -> Result<Scenario, ScenarioError> {
        let (mut scenario, files) = (self.scenario.clone(), self.files());
        for (key, value) in self.plan.values(run) {
            scenario.set_from(&files, key, value)?;
        }
        Ok(scenario)
    }

    /// Warnings about varied keys that an event of the scenario sets again.
    pub(super) fn event_warnings(&self) -> impl Iterator<Item = String> {
        self.plan.axes.iter().filter_map(|axis| {
            let event = self.scenario.events.iter().find(|event| event.change.sets(&axis.key))?;
            Some(format!(
                "An event sets {} at t = {}, so the varied value holds only until then.",
                axis.key, event.t
            ))
        })
    }

    /// A run's result. `None` until it has finished, and also if its file is damaged, so that it is
    /// run again.
    pub(crate) fn outcome(&self, run: usize) -> Option<Outcome> {
        let outcome: Outcome =
            toml::from_slice(&files::read(&self.run_path(run), MAX_BYTES).ok()?).ok()?;
        let is_ours = self.plan.values(run).map(|(_, value)| value).eq(&outcome.values);
        (is_ours && outcome.metrics.is_some() != outcome.failure.is_some()).then_some(outcome)
    }

    pub(super) fn keep(&self, run: usize, outcome: &Outcome) -> Result<(), FileError> {
        files::create_folder(&self.folder.join(RUNS))?;
        files::write_toml(&self.run_path(run), outcome)
    }

    pub(super) fn forget(&self, run: usize) -> Result<(), FileError> {
        let path = self.run_path(run);
        std::fs::remove_file(&path).map_err(|cause| FileError::writing(&path, cause))
    }

    /// Copies the sweep, as far as it has got, into a folder of its own, and returns how many runs.
    pub(crate) fn copy_to(&self, folder: &Path) -> Result<usize, JobError> {
        let copy =
            Self::create_from(&self.files(), folder, self.scenario.clone(), self.plan.clone())?;
        for run in 0..self.plan.runs() {
            self.outcome(run).map_or(Ok(()), |outcome| copy.keep(run, &outcome))?;
        }
        Ok(copy.write_table()?)
    }

    fn run_path(&self, run: usize) -> PathBuf {
        self.folder.join(RUNS).join(format!("{:07}.toml", run + 1))
    }

    /// Counts the files of finished runs, without reading them.
    pub(super) fn count_runs(&self) -> usize {
        let entries = self.folder.join(RUNS).read_dir().into_iter().flatten().flatten();
        entries
            .filter(|entry| {
                entry
                    .path()
                    .file_stem()
                    .and_then(|stem| stem.to_str()?.parse::<u32>().ok())
                    .is_some()
            })
            .count()
    }
}
