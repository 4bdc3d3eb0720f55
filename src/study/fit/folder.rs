//! A fit's folder: its plan, a file for each run, and the results.
//!
//! Each file is written atomically, and a run's is the same whoever writes it, so shards need no locks.

use std::path::{Path, PathBuf};

use oncofront_core::files;
use oncofront_core::scenario::Scenario;
use serde::{Deserialize, Serialize};

use super::data::FitProblem;
use super::findings::Findings;
use super::plan::FitPlan;
use super::runs::RunCache;
use super::space::SearchSpace;
use crate::job::{JobError, Progress};
use crate::study::runner::Shard;
use crate::study::slurm::{self, Script};
use crate::study::stored::read_plan;

const PLAN: &str = "fit-plan.toml";
const RUNS: &str = "fit-runs";
/// The results in the form that the window opens.
const FINDINGS: &str = "fit-findings.toml";
const RESULTS: [&str; 8] = [
    "fit.csv",
    "residuals.csv",
    "profiles.csv",
    "prediction.csv",
    "fit.txt",
    "best.toml",
    "fit.png",
    "fit.svg",
];
const MAX_BYTES: u64 = 2 << 30;

pub(crate) struct Fit {
    pub(crate) folder: PathBuf,
    pub(crate) problem: FitProblem,
}

/// The contents of `fit-plan.toml`.
#[derive(PartialEq, Serialize, Deserialize)]
struct StoredFit {
    format: i64,
    /// As TOML, with its images.
    scenario: String,
    plan: FitPlan,
}

impl StoredFit {
    fn read(folder: &Path) -> Result<Self, JobError> {
        Ok(read_plan(&folder.join(PLAN), "fit", FitPlan::FORMAT.into(), MAX_BYTES)?)
    }

    /// Whether this is a fit of format 1 that was begun by the command that now gives `problem`.
    fn was_begun_as(&self, problem: &FitProblem) -> bool {
        let (then, now) = (&self.plan, &problem.plan);
        let Ok(mut scenario) = Scenario::from_toml(&self.scenario) else { return false };
        scenario.time.tolerance = problem.base.time.tolerance;
        then.format == 1
            && scenario == problem.base
            && (&then.table.headings, &then.table.records)
                == (&now.table.headings, &now.table.records)
            && *then == FitPlan { format: 1, table: then.table.clone(), ..now.clone() }
    }
}

impl Fit {
    pub(crate) fn is_in(folder: &Path) -> bool {
        folder.join(PLAN).is_file()
    }

    /// The fit's folder, if `path` is that folder, or its plan or one of its tables.
    pub(crate) fn folder_at(path: &Path) -> Option<&Path> {
        let is_part = [PLAN, FINDINGS, RESULTS[0]].iter().any(|name| path.ends_with(name));
        Some(if is_part { files::folder_of(path) } else { path })
            .filter(|folder| Self::is_in(folder))
    }

    /// The results, if the fit has finished. Releases before format 2 did not store them.
    pub(crate) fn findings(&self) -> Option<Findings> {
        let findings: Findings =
            toml::from_slice(&files::read(&self.folder.join(FINDINGS), MAX_BYTES).ok()?).ok()?;
        let unknowns = SearchSpace::new(&self.problem).ok()?.len();
        Some(findings).filter(|it| {
            it.model.len() == self.problem.data.points.len() && it.estimates.len() == unknowns
        })
    }

    /// The runs in its folder, for going on with it elsewhere.
    pub(crate) fn runs_so_far(&self) -> RunCache {
        RunCache::reading(self.folder.join(RUNS))
    }

    /// Starts a fit in `folder`, or resumes the same fit if it is already there. A different fit is
    /// replaced only with `force`.
    pub(crate) fn create(
        folder: &Path,
        problem: FitProblem,
        force: bool,
    ) -> Result<Self, JobError> {
        problem.check()?;
        let stored = StoredFit {
            format: problem.plan.format.into(),
            scenario: problem.base.to_toml(),
            plan: problem.plan.clone(),
        };
        let fit = Self { folder: folder.to_owned(), problem };
        let there = Self::is_in(folder).then(|| StoredFit::read(folder));
        match &there {
            Some(Ok(there)) if *there == stored => return Ok(fit),
            Some(Ok(there)) if !force && there.was_begun_as(&fit.problem) => {
                return Self::open(folder);
            }
            _ => {}
        }
        let is_used =
            there.is_some() || RESULTS.iter().chain([&RUNS]).any(|name| folder.join(name).exists());
        // A shard that started together with this one may have written the same plan meanwhile.
        if is_used && !force && !StoredFit::read(folder).is_ok_and(|there| there == stored) {
            let what = if there.is_some() { "a different fit" } else { "other results" };
            return Err(JobError::Refused(format!(
                "{} holds {what}; choose another folder, or add --force to replace it",
                folder.display()
            )));
        } else if is_used && force {
            fit.clear()?;
        }
        files::create_folder(folder)
            .and_then(|()| files::write_toml(&folder.join(PLAN), &stored))
            .map_err(|error| JobError::Refused(error.to_string()))?;
        Ok(fit)
    }

    /// Removes what another fit has left, so that none of it passes for this one's.
    fn clear(&self) -> Result<(), JobError> {
        let others = (2..)
            .map(|number| format!("best-{number}.toml"))
            .take_while(|name| self.folder.join(name).exists());
        let names: Vec<_> =
            [RUNS, FINDINGS].into_iter().chain(RESULTS).map(str::to_owned).chain(others).collect();
        for path in names.iter().map(|name| self.folder.join(name)).filter(|path| path.exists()) {
            let removed = if path.ends_with(RUNS) {
                std::fs::remove_dir_all(&path)
            } else {
                std::fs::remove_file(&path)
            };
            removed.map_err(|cause| files::FileError::writing(&path, cause))?;
        }
        Ok(())
    }

    pub(crate) fn open(folder: &Path) -> Result<Self, JobError> {
        let StoredFit { scenario, plan, .. } = StoredFit::read(folder)?;
        let scenario =
            Scenario::from_toml(&scenario).map_err(|error| error.in_file(&folder.join(PLAN)))?;
        Ok(Self { folder: folder.to_owned(), problem: FitProblem::new(plan, scenario)? })
    }

    /// Runs this shard's part of the fit, and writes the results. `None` if other shards have work
    /// left.
    pub(crate) fn run(
        &self,
        shard: Shard,
        progress: &Progress,
    ) -> Result<Option<Findings>, JobError> {
        let folder = self.folder.join(RUNS);
        files::create_folder(&folder)?;
        let findings = self.problem.fit(&RunCache::in_folder(folder), shard, progress)?;
        findings.iter().try_for_each(|findings| self.write(findings))?;
        Ok(findings)
    }

    /// Writes every result. `fit.csv` comes last, so its presence shows that they are complete.
    pub(crate) fn write(&self, findings: &Findings) -> Result<(), JobError> {
        let [estimates, residuals, profiles, prediction, text, first, png, svg] =
            RESULTS.map(|name| self.folder.join(name));
        findings.write_residuals(&self.problem, &residuals)?;
        findings.write_profiles(&profiles)?;
        findings.write_prediction(&self.problem, &prediction)?;
        let mut report = self.problem.data.report.join("\n") + "\n\n" + &findings.to_text();
        let warnings =
            self.problem.data.warnings.iter().map(|it| &it.text).chain(&findings.warnings);
        report.extend(warnings.map(|warning| format!("warning: {warning}\n")));
        for (place, (name, scenario)) in findings.best(&self.problem)?.into_iter().enumerate() {
            let path = if place == 0 {
                first.clone()
            } else {
                self.folder.join(format!("best-{}.toml", place + 1))
            };
            scenario.save(&path)?;
            if !name.is_empty() {
                report +=
                    &format!("{} is for {name}.\n", path.file_name().unwrap_or_default().display());
            }
        }
        files::write(&text, report)?;
        files::write_toml(&self.folder.join(FINDINGS), findings)?;
        [png, svg].iter().try_for_each(|path| findings.write_figure(path))?;
        Ok(findings.write_estimates(&estimates)?)
    }

    pub(crate) fn write_slurm_script(&self, tasks: usize) -> Result<Script, JobError> {
        let advice = "Submit it twice, the second time after the first has ended: once for the starts, and\n\
                    # once for the intervals. The last task to end writes the results.";
        slurm::write_script(
            &self.folder,
            "fit",
            tasks.min(self.problem.max_parallel_jobs()?),
            advice,
        )
    }
}
