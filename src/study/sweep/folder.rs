//! A sweep's folder.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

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
    /// The folder's stamp when it was last known to hold this sweep.
    stamp: Arc<Mutex<Option<Stamp>>>,
}

/// The sizes and the times of change of the plan and the scenario, which are costly to read.
type Stamp = [(u64, Option<SystemTime>); 2];

fn stamp_of(folder: &Path) -> Option<Stamp> {
    let of = |name| folder.join(name).metadata().ok().map(|it| (it.len(), it.modified().ok()));
    Some([of(PLAN)?, of(SCENARIO)?])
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
        let mut sweep = Self { folder: folder.to_owned(), plan, scenario, stamp: Arc::default() };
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
        sweep.stamp = Arc::new(Mutex::new(stamp_of(folder)));
        Ok(sweep)
    }

    /// An error if the folder no longer holds this sweep.
    pub(crate) fn check_folder(&self) -> Result<(), JobError> {
        let mut known = self.stamp.lock().unwrap_or_else(PoisonError::into_inner);
        let stamp = stamp_of(&self.folder);
        // Shards that start together each write the same files, so a new stamp proves nothing.
        let is_same =
            |there: Self| there.plan.is_like(&self.plan) && there.scenario == self.scenario;
        let fate = if stamp.is_none() {
            "was deleted, moved or emptied"
        } else if stamp == *known || Self::open(&self.folder).is_ok_and(is_same) {
            *known = stamp;
            return Ok(());
        } else {
            "was given another plan or scenario"
        };
        Err(JobError::Failed(format!(
            "the folder {} {fate} while the sweep ran, so its results cannot be kept there; start the sweep again",
            self.folder.display()
        )))
    }

    /// Makes the folder for the runs, which a copy of a sweep that has not begun may lack.
    pub(super) fn prepare_for_runs(&self) -> Result<(), JobError> {
        self.check_folder()?;
        let path = self.folder.join(RUNS);
        match std::fs::create_dir(&path) {
            Err(cause) if !path.is_dir() => Err(FileError::writing(&path, cause).into()),
            _ => Ok(()),
        }
    }

    /// An error if any of `runs`, which have all finished, has lost its file.
    pub(super) fn check_kept(&self, mut runs: impl Iterator<Item = usize>) -> Result<(), JobError> {
        if self.folder.join(RUNS).is_dir() && runs.all(|run| self.run_path(run).exists()) {
            return Ok(());
        }
        Err(JobError::Failed(format!(
            "finished runs were deleted from {} while the sweep ran; the same command runs them again",
            self.folder.display()
        )))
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
        let stamp = Arc::new(Mutex::new(stamp_of(folder)));
        let plan: SweepPlan = read_plan(&path, "sweep", FORMAT.into(), MAX_BYTES)?;
        plan.check_shape().map_err(|error| error.in_file(&path))?;
        let scenario = Scenario::load(folder.join(SCENARIO))?;
        Ok(Self { folder: folder.to_owned(), plan, scenario, stamp })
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
        let has_results =
            outcome.metrics.is_some() && (self.plan.cohort.is_none() || outcome.curves.is_some());
        (is_ours && has_results != outcome.failure.is_some()).then_some(outcome)
    }

    pub(super) fn keep(&self, run: usize, outcome: &Outcome) -> Result<(), JobError> {
        self.check_folder()?;
        self.check_kept(std::iter::empty())?;
        Ok(files::write_toml(&self.run_path(run), outcome)?)
    }

    pub(super) fn forget(&self, run: usize) -> Result<(), FileError> {
        let path = self.run_path(run);
        std::fs::remove_file(&path).map_err(|cause| FileError::writing(&path, cause))
    }

    /// Copies the sweep, as far as it has got, into a folder of its own, and returns how many runs.
    pub(crate) fn copy_to(&self, folder: &Path) -> Result<usize, JobError> {
        self.check_folder()?;
        let copy =
            Self::create_from(&self.files(), folder, self.scenario.clone(), self.plan.clone())?;
        copy.prepare_for_runs()?;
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
