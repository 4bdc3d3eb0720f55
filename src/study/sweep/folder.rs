//! A sweep's folder, and the table that is merged from it.

use std::path::{Path, PathBuf};

use super::outcome::Outcome;
use super::plan::{FORMAT, Plan};
use crate::export::{MetricsTable, text_cell};
use crate::files::{self, FileError};
use crate::job::JobError;
use crate::scenario::{Scenario, ScenarioError};
use crate::solver::Metrics;
use crate::study::stored::read_plan;
use crate::view::Metric;

const PLAN: &str = "sweep.toml";
const SCENARIO: &str = "scenario.toml";
const RUNS: &str = "runs";
const TABLE: &str = "sweep.csv";
const MAX_BYTES: u64 = 1 << 30;

#[derive(Clone, Debug)]
pub(crate) struct Sweep {
    pub(crate) folder: PathBuf,
    pub(crate) plan: Plan,
    /// What the runs have in common.
    pub(crate) scenario: Scenario,
}

/// How many runs are in the table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) finished: usize,
    /// Those of the finished that failed.
    pub(crate) failed: usize,
}

impl Sweep {
    /// The folder of the sweep that `path` is, or is the plan or the table of.
    pub(crate) fn folder_at(path: &Path) -> Option<&Path> {
        let is_part = path.file_name().is_some_and(|name| name == PLAN || name == TABLE);
        Some(if is_part { files::folder_of(path) } else { path })
            .filter(|folder| folder.join(PLAN).is_file())
    }

    /// Starts a sweep in `folder`, or takes up the same sweep if it is already there.
    pub(crate) fn create(folder: &Path, scenario: Scenario, plan: Plan) -> Result<Self, JobError> {
        plan.check_values(&scenario)?;
        let sweep = Self { folder: folder.to_owned(), plan, scenario };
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
            // The command that began a sweep resumes it, though it would now read images otherwise.
            let is_same = there.scenario == sweep.scenario
                || there.scenario == sweep.scenario.clone().read_by(there.plan.files().rules);
            return match (there.plan.is_like(&sweep.plan), is_same) {
                (true, true) => Ok(there),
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
            .and_then(|()| files::write_toml(&folder.join(PLAN), &sweep.plan))
            .map_err(|error| JobError::Refused(error.to_string()))?;
        Ok(sweep)
    }

    pub(crate) fn open(folder: &Path) -> Result<Self, ScenarioError> {
        let path = folder.join(PLAN);
        let plan: Plan = read_plan(&path, "sweep", FORMAT.into(), MAX_BYTES)?;
        plan.check_shape().map_err(|error| error.in_file(&path))?;
        let scenario = Scenario::load(folder.join(SCENARIO))?;
        Ok(Self { folder: folder.to_owned(), plan, scenario })
    }

    /// What `oncofront run` would run, given this run's values with `--set`.
    pub(crate) fn scenario_of(&self, run: usize) -> Result<Scenario, ScenarioError> {
        let mut scenario = self.scenario.clone();
        for (key, value) in self.plan.values(run) {
            scenario.set_from(&self.plan.files(), key, value)?;
        }
        Ok(scenario)
    }

    /// Warnings about varied keys that an event of the scenario sets again.
    pub(super) fn overridden(&self) -> impl Iterator<Item = String> {
        self.plan.axes.iter().filter_map(|axis| {
            let event = self.scenario.events.iter().find(|event| event.change.sets(&axis.key))?;
            Some(format!(
                "An event sets {} at t = {}, so the varied value holds only until then.",
                axis.key, event.t
            ))
        })
    }

    /// `None` until the run has finished, and also if its file is damaged, so that it is run again.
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

    /// Copies the sweep, as far as it has got, into a folder of its own, and returns how many runs.
    pub(crate) fn copy_to(&self, folder: &Path) -> Result<usize, JobError> {
        let copy = Self::create(folder, self.scenario.clone(), self.plan.clone())?;
        for run in 0..self.plan.runs() {
            self.outcome(run).map_or(Ok(()), |outcome| copy.keep(run, &outcome))?;
        }
        Ok(copy.write_table()?.finished)
    }

    pub(crate) fn table_path(&self) -> PathBuf {
        self.folder.join(TABLE)
    }

    /// Merges every finished run into `sweep.csv`.
    pub(crate) fn write_table(&self) -> Result<Tally, FileError> {
        loop {
            let (before, mut tally) = (self.count_runs(), Tally::default());
            files::write_with(&self.table_path(), |out| {
                self.rows(out).map(|written| tally = written)
            })?;
            // Otherwise this table may just have replaced a fuller one from another shard.
            if self.count_runs() == before {
                return Ok(tally);
            }
        }
    }

    fn rows(&self, out: impl std::io::Write) -> std::io::Result<Tally> {
        let (mut csv, mut tally) = (csv::Writer::from_writer(out), Tally::default());
        let further = Metric::further(&self.scenario);
        let standard = Metric::standard(&self.scenario);
        let groups = [&standard, &further]
            .map(|metrics| (metrics, MetricsTable::of(metrics, &self.scenario).header()));
        let [first, later] = groups.each_ref().map(|(_, header)| header.iter().map(String::as_str));
        let keys = self.plan.axes.iter().map(|axis| axis.key.as_str());
        csv.write_record(keys.chain(first).chain(["status", "reason", "warnings"]).chain(later))?;
        for (run, outcome) in
            (0..self.plan.runs()).filter_map(|run| Some((run, self.outcome(run)?)))
        {
            let mut row: Vec<_> =
                self.plan.values(run).map(|(_, value)| text_cell(value)).collect();
            let [first, later] = groups.each_ref().map(|(metrics, header)| {
                let mut cells = outcome
                    .metrics
                    .map(|end| self.cells_of(run, &end, metrics, header))
                    .unwrap_or_default();
                cells.resize(header.len(), String::new());
                cells
            });
            row.extend(first);
            row.push(if outcome.failure.is_some() { "failed" } else { "ok" }.to_owned());
            row.extend(
                [outcome.failure.as_deref().unwrap_or_default(), &outcome.warnings.join(" ")]
                    .map(text_cell),
            );
            csv.write_record(row.into_iter().chain(later))?;
            tally = Tally {
                finished: tally.finished + 1,
                failed: tally.failed + usize::from(outcome.failure.is_some()),
            };
        }
        csv.flush().map(|()| tally)
    }

    /// A run's metrics in its own physical units, or without those if they do not fit `header`.
    fn cells_of(
        &self,
        run: usize,
        end: &Metrics,
        metrics: &[Metric],
        header: &[String],
    ) -> Vec<String> {
        let has_units = header.len() > metrics.len();
        let own = has_units.then(|| self.scenario_of(run).ok()).flatten();
        let table = MetricsTable::of(metrics, own.as_ref().unwrap_or(&self.scenario));
        let mut cells = table.row(end);
        if table.header() != header {
            cells.truncate(metrics.len());
        }
        cells
    }

    fn run_path(&self, run: usize) -> PathBuf {
        self.folder.join(RUNS).join(format!("{:07}.toml", run + 1))
    }

    fn count_runs(&self) -> usize {
        let entries = self.folder.join(RUNS).read_dir().into_iter().flatten().flatten();
        entries
            .filter(|entry| !entry.file_name().to_string_lossy().starts_with(files::Draft::PREFIX))
            .count()
    }
}
