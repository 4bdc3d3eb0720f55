//! `oncofront check`.

use std::path::PathBuf;

use clap::Args;
use oncofront_core::files::{self, Draft};
use oncofront_kernels::text::format_number;

use super::progress::Threads;
use super::source::ScenarioSource;
use super::terminal::{print, tell};
use crate::job::{JobError, refuse_to_replace};
use crate::study::{Accuracy, Refinement};

#[derive(Args)]
pub(super) struct CheckArguments {
    #[command(flatten)]
    source: ScenarioSource,
    /// The folder for accuracy.csv
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace accuracy.csv if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

impl CheckArguments {
    pub(super) fn execute(self) -> Result<(), JobError> {
        let (scenario, path) = (self.source.open()?.scenario, self.out.join("accuracy.csv"));
        refuse_to_replace(&path, self.force)?;
        // Find out now, and not after the runs, whether the scenario starts and the file can be written.
        oncofront_core::solver::Simulation::new(&scenario)?;
        files::create_folder(&self.out)
            .and_then(|()| Draft::new(&path))
            .map_err(|error| JobError::Refused(error.to_string()))?;
        let accuracy =
            self.threads.run("steps", |progress| Accuracy::check(&scenario, progress))?;
        accuracy.write_table(&path)?;
        print(&format!("{}\n{}\n", accuracy.to_text(), accuracy.verdict(advice)))?;
        let [coarse, middle, fine] = accuracy.meshes;
        tell(&format!(
            "Compared {coarse}, {middle} and {fine} cells, and steps a half and a quarter as long. Wrote {}.",
            path.display()
        ));
        Ok(())
    }
}

fn advice(refinement: Refinement) -> String {
    match refinement {
        Refinement::Method => "set numerics.extension=conservative".to_owned(),
        Refinement::Cells(cells) => format!("raise domain.cells to {cells}"),
        Refinement::Step(step) => format!("lower time.step to {}", format_number(step)),
        Refinement::Tolerance(tolerance) => {
            format!("set time.tolerance to {}", format_number(tolerance))
        }
    }
}
