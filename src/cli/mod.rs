//! The command line.

mod check;
#[cfg(windows)]
mod console;
mod export;
mod fit;
mod listing;
mod plots;
mod progress;
mod run;
mod shell;
mod signals;
mod solid;
mod source;
mod sweep;
mod tables;
mod terminal;
mod window;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::job::JobError;
use terminal::{print, tell};

/// Watch and steer a two-scale level-set model of tumour invasion.
///
/// With no command, it opens the window.
#[derive(Parser)]
#[command(name = "oncofront", version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    window: window::WindowArguments,
}

#[derive(Subcommand)]
enum Command {
    /// Run a scenario without a window, and write its results into a folder
    Run(run::RunArguments),
    /// Estimate the errors of a run, and say whether it converges and what to refine
    Check(check::CheckArguments),
    /// Run a scenario many times with some keys varied
    Sweep(sweep::SweepArguments),
    /// Rank the parameters by how much each moves the area, the perimeter and the masses
    Sensitivity(sweep::SensitivityArguments),
    /// Fit parameters to measurements, and say what those can and cannot tell
    Fit(fit::FitArguments),
    /// Make a figure, a film or a file of the fields
    Export(Box<export::ExportArguments>),
    /// Redraw the paper's figures of results
    PaperFigures(export::PaperFiguresArguments),
    /// List the built-in scenarios
    Presets,
    /// List the keys of a scenario, with their defaults and ranges
    Keys,
    /// Print a script with which a shell completes commands and options
    Completions { shell: clap_complete::Shell },
}

/// Runs the command line of this process. The status is 0 when done, 2 for bad input, 1 for a run
/// that failed, and 130 after Ctrl-C or SIGTERM.
pub fn main() -> ExitCode {
    #[cfg(windows)]
    console::attach();
    let Arguments { command, window } = Arguments::parse();
    let outcome = match command {
        None => window.open(),
        Some(Command::Run(run)) => run.execute(),
        Some(Command::Check(check)) => check.execute(),
        Some(Command::Sweep(sweep)) => sweep.execute(),
        Some(Command::Sensitivity(sensitivity)) => sensitivity.execute(),
        Some(Command::Fit(fit)) => fit.execute(),
        Some(Command::Export(export)) => export.execute(),
        Some(Command::PaperFigures(figures)) => figures.execute(),
        Some(Command::Presets) => print(&listing::presets()),
        Some(Command::Keys) => print(&listing::keys()),
        Some(Command::Completions { shell }) => print(&completions(shell)),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let (prefix, status) = match error {
        JobError::Scenario(_) | JobError::Refused(_) => ("error", 2),
        JobError::File(_) | JobError::Failed(_) => ("error", 1),
        JobError::Cancelled => ("interrupted", signals::STOPPED),
    };
    tell(&format!("{prefix}: {error}"));
    ExitCode::from(status)
}

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "oncofront", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}
