//! `oncofront run`.

use std::path::PathBuf;

use clap::Args;

use super::progress::Threads;
use super::source::Source;
use super::{positive, tell};
use crate::export::{JobError, RunOptions, run_into};
use crate::scenario::significant;
use crate::solver::Simulation;

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    source: Source,
    /// The folder for scenario.toml, metrics.csv and front.csv
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Also write a VTK series for ParaView, with a state every TIME
    #[arg(long, value_name = "TIME", value_parser = positive)]
    every: Option<f64>,
    /// Replace the results that the folder holds
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

impl Run {
    pub(super) fn execute(self) -> Result<(), JobError> {
        let scenario = self.source.open()?.scenario;
        let options = RunOptions { every: self.every, until: None, force: self.force };
        let last = self.threads.run("steps", |progress| {
            run_into(&self.out, &mut Simulation::new(&scenario)?, options, progress)
        })?;
        let [area, mass] = [last.area, last.cancer_mass].map(|value| significant(value, 5));
        tell(&format!(
            "t = {}: area {area}, cancer mass {mass}. The results are in {}.",
            last.t,
            self.out.display()
        ));
        Ok(())
    }
}
