//! `oncofront fit`.

use std::path::{Path, PathBuf};

use clap::Args;
use oncofront_core::files;
use oncofront_core::solver::Simulation;
use oncofront_core::table::{DateOrder, DecimalMark, Table};
use oncofront_kernels::text::{counted, suggest};

use super::progress::Threads;
use super::shell;
use super::source::{ScenarioSource, read_session};
use super::terminal::{assignment, positive, print, tell};
use crate::job::JobError;
use crate::session::is_session;
use crate::study::Shard;
use crate::study::fit::{Filter, Fit, FitPlan, FitProblem, FreeParameter, ImageComparison, Noise};

#[derive(Args)]
#[command(after_help = "With nothing free, it holds the scenario against the data as it is.\n\
                        With a fit's folder as SCENARIO and no --data, it finishes that fit.")]
pub(super) struct FitArguments {
    #[command(flatten)]
    source: ScenarioSource,
    /// The measurements, as CSV or .xlsx; repeat it for several tables [default: those saved with a session]
    #[arg(long, value_name = "FILE")]
    data: Vec<PathBuf>,
    /// A parameter to fit [default range: its slider's]
    #[arg(long, value_name = "KEY[=LOW:HIGH[:log]]")]
    free: Vec<String>,
    /// A parameter to fit for each condition by itself
    #[arg(long, value_name = "KEY[=LOW:HIGH[:log]]")]
    each: Vec<String>,
    /// The folder for fit.csv; an interrupted fit in it is resumed
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    reading: DataOptions,
    /// Whether the noise is constant, or in proportion to the value [default: auto, the one that the data favour]
    #[arg(long, value_name = "constant|proportional|auto", value_parser = noise)]
    noise: Option<NoiseChoice>,
    /// From how many points to search; the first is the scenario's own [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=FitPlan::MAX_STARTS as i64))]
    starts: Option<u16>,
    /// The seed of the other starts [default: 0]
    #[arg(long)]
    seed: Option<u32>,
    /// Replace another fit in the folder
    #[arg(long, conflicts_with = "shard")]
    force: bool,
    /// Do only share I of N of the starts and the intervals, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Run nothing, and write a Slurm job array of at most so many tasks
    #[arg(long, value_name = "TASKS", num_args = 0..=1, default_missing_value = "100",
          conflicts_with = "shard", value_parser = clap::value_parser!(u32).range(1..))]
    slurm: Option<u32>,
    #[command(flatten)]
    threads: Threads,
}

/// `None` for the noise that the data favour.
#[derive(Clone, Copy)]
struct NoiseChoice(Option<Noise>);

#[derive(Args)]
#[group(requires = "data")]
struct DataOptions {
    /// What a column is: t, a metric such as radius_um, x, r, a species, image, sd, sem, condition, a key or ignore
    #[arg(long, value_name = "NAME=HEADING", value_parser = assignment)]
    column: Vec<(String, String)>,
    /// What the values of a wide table are, such as radius_um, where it does not say
    #[arg(long, value_name = "NAME")]
    values: Option<String>,
    /// The decimal mark, where no cell or separator settles it
    #[arg(long, value_name = "comma|point", value_parser = decimal_mark)]
    decimal: Option<DecimalMark>,
    /// How to read a date such as 01/02/2024, where no other settles it
    #[arg(long, value_name = "day-first|month-first", value_parser = date_order)]
    dates: Option<DateOrder>,
    /// The date that is t = 0 [default: the earliest]
    #[arg(long, value_name = "DATE")]
    time_zero: Option<String>,
    /// Use only these rows; !=, <, <=, > and >= also work
    #[arg(long = "where", value_name = "HEADING=VALUE")]
    filters: Vec<Filter>,
    /// The sheet of a workbook; repeat it for several
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,
    /// Start from the earliest profile or image, which is then not fitted
    #[arg(long)]
    start_from_data: bool,
    /// Hold the images' coverage by radius against the model's cells or extent, or their core against its outline
    #[arg(long, value_name = "cells|extent|outline")]
    compare: Option<ImageComparison>,
    /// The width of the rings, in the model's units [default: an eightieth of the box]
    #[arg(long, value_name = "WIDTH", value_parser = positive)]
    ring_width: Option<f64>,
    /// How to read the images, as in threshold=0.3 or pixel="0.75 um"
    #[arg(long, value_name = "OPTION=VALUE", value_parser = assignment)]
    image: Vec<(String, String)>,
}

impl FitArguments {
    pub(super) fn execute(self) -> Result<(), JobError> {
        let fit = self.fit()?;
        let folder = fit.folder.display();
        if let Some(tasks) = self.slurm {
            let script = fit.write_slurm_script(tasks as usize)?;
            script.warning.iter().for_each(|warning| tell(&format!("warning: {warning}")));
            let path = script.path.display();
            let script = shell::argument(&script.path);
            // With several clusters, sbatch prints "job;cluster".
            tell(&format!(
                "Wrote {path}. Submit it for the starts, and again for the intervals:\n    \
                 sbatch --dependency=afterok:$(sbatch --parsable {script} | cut -d';' -f1) {script}"
            ));
            return Ok(());
        }
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let findings =
            self.threads.run("runs", |progress| fit.run(shard, progress)).inspect_err(|error| {
                if matches!(error, JobError::Cancelled) {
                    tell("The finished runs are kept, and the same command resumes the fit.");
                }
            })?;
        let Some(findings) = findings else {
            tell(&format!(
                "This share is done. When the others are, run the shards again, or finish with: oncofront fit {}",
                shell::argument(&fit.folder)
            ));
            return Ok(());
        };
        print(&findings.to_text())?;
        let told = fit.problem.check()?;
        let warnings = findings.warnings.iter().filter(|warning| !told.contains(warning));
        warnings.for_each(|warning| tell(&format!("warning: {warning}")));
        let [before, all] = findings.runs;
        tell(&format!(
            "Took {} before the intervals, and {all} in all. The results are in {folder}.",
            counted(before, "run")
        ));
        Ok(())
    }

    fn fit(&self) -> Result<Fit, JobError> {
        let Self { source, data, free, each, out, starts, seed, noise, .. } = self;
        if Fit::is_in(&source.name) {
            let is_bare = data.is_empty()
                && noise.is_none()
                && out.is_none()
                && starts.is_none()
                && seed.is_none()
                && free.is_empty()
                && each.is_empty()
                && source.changes.set.is_empty();
            let advice = "a fit's folder is finished as it was planned, with no other options; to go on from its result, give its best.toml";
            return if is_bare {
                Fit::open(&source.name)
            } else {
                Err(JobError::Refused(advice.to_owned()))
            };
        }
        let out = out
            .as_ref()
            .ok_or(JobError::Refused("give a folder for the fit with --out DIR".to_owned()))?;
        let scenario = source.open()?.scenario;
        let saved = || is_session(&source.name).then(|| read_session(&source.name)).transpose();
        let mut plan = match self.reading.plan(data)? {
            Some(plan) => plan,
            None => saved()?
                .and_then(|session| session.fitting)
                .map(|fitting| fitting.plan.clone())
                .ok_or_else(|| {
                    JobError::Refused("give the measurements with --data FILE".to_owned())
                })?,
        };
        let asked =
            free.iter().map(|text| (text, false)).chain(each.iter().map(|text| (text, true)));
        let asked = asked.map(|(text, each)| {
            FreeParameter::parse(&scenario, text).map(|free| FreeParameter { each, ..free })
        });
        if !free.is_empty() || !each.is_empty() {
            plan.free = asked.collect::<Result<_, _>>()?;
        }
        (plan.starts, plan.seed) =
            (starts.map_or(plan.starts, usize::from), seed.unwrap_or(plan.seed));
        if let Some(NoiseChoice(noise)) = *noise {
            plan.set_noise(noise);
        }

        let problem = FitProblem::new(plan, scenario)?;
        problem.data.report.iter().for_each(|line| tell(line));
        let warnings = problem.check()?;
        problem
            .data
            .warnings
            .iter()
            .map(|doubt| &doubt.text)
            .chain(&warnings)
            .for_each(|warning| tell(&format!("warning: {warning}")));
        for condition in &problem.conditions {
            Simulation::new(&condition.scenario)?;
        }
        Fit::create(out, problem, self.force)
    }
}

fn noise(text: &str) -> Result<NoiseChoice, &'static str> {
    let choice = Noise::CHOICES.into_iter().find(|(name, _)| *name == text);
    choice.map(|(_, noise)| NoiseChoice(noise)).ok_or("use constant, proportional or auto")
}

fn decimal_mark(text: &str) -> Result<DecimalMark, &'static str> {
    match text {
        "comma" | "," => Ok(DecimalMark::Comma),
        "point" | "." => Ok(DecimalMark::Point),
        _ => Err("use comma or point"),
    }
}

fn date_order(text: &str) -> Result<DateOrder, &'static str> {
    match text {
        "day-first" => Ok(DateOrder::DayFirst),
        "month-first" => Ok(DateOrder::MonthFirst),
        _ => Err("use day-first or month-first"),
    }
}

impl DataOptions {
    /// The table in a file, or the chosen sheets of a workbook.
    fn tables_in(&self, path: &Path, is_alone: bool) -> Result<Vec<Table>, JobError> {
        let tables = Table::read(path).map_err(JobError::Refused)?;
        let sheets = || tables.iter().map(|table| table.sheet.as_str());
        let named = |name: &String| {
            let table = tables.iter().find(|table| table.sheet == *name).cloned();
            table.ok_or_else(|| {
                format!("it has no sheet {name} with a table; {}", suggest(name, sheets()))
            })
        };
        let is_workbook = !tables[0].sheet.is_empty();
        let chosen = match self.sheet[..] {
            [] if tables.len() > 1 => Err(format!(
                "its sheets {} all hold a table; choose with --sheet, once for each that you mean",
                sheets().collect::<Vec<_>>().join(", ")
            )),
            [_, ..] if is_workbook => self.sheet.iter().map(named).collect(),
            [_, ..] if is_alone => Err("it is no workbook, so it has no sheets".to_owned()),
            _ => return Ok(tables),
        };
        chosen.map_err(|cause| JobError::Refused(format!("{}: {cause}", path.display())))
    }

    /// `None` if there are no `paths`.
    fn plan(&self, paths: &[PathBuf]) -> Result<Option<FitPlan>, JobError> {
        let mut plan = None::<FitPlan>;
        for path in paths {
            for table in self.tables_in(path, paths.len() == 1)? {
                match &mut plan {
                    Some(plan) if plan.tables().any(|other| *other == table) => {
                        return Err(JobError::Refused(format!(
                            "{} is given twice",
                            path.display()
                        )));
                    }
                    Some(plan) => plan.add_table(table, files::folder_of(path)),
                    None => plan = Some(FitPlan::new(table, files::folder_of(path))),
                }
            }
        }
        let columns =
            self.column.iter().map(|(name, heading)| (name.clone(), heading.trim().to_owned()));
        Ok(plan.map(|plan| FitPlan {
            columns: columns.collect(),
            values: self.values.clone(),
            decimal: self.decimal,
            dates: self.dates,
            time_zero: self.time_zero.clone(),
            filters: self.filters.clone(),
            starts_from_data: self.start_from_data,
            comparison: self.compare.unwrap_or_default(),
            ring_width: self.ring_width,
            image_options: self.image.clone(),
            ..plan
        }))
    }
}
