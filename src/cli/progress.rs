//! Running a job on its own threads, with a progress bar, warnings and Ctrl-C.

use std::time::Duration;

use clap::Args;
use crossbeam_channel::RecvTimeoutError;
use indicatif::{ProgressBar, ProgressStyle};

use super::signals::Signals;
use super::terminal::tell;
use crate::job::{JobError, Progress, guarded};

const REFRESH: Duration = Duration::from_millis(100);

#[derive(Args)]
pub(super) struct Threads {
    /// How many threads to use; the results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    /// Runs `job` and shows its progress, counted in `units`, if standard error is a terminal.
    pub(super) fn run<T: Send>(
        &self,
        units: &str,
        job: impl FnOnce(&Progress) -> Result<T, JobError> + Send,
    ) -> Result<T, JobError> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .build()
            .map_err(|error| JobError::Failed(format!("cannot start threads: {error}")))?;
        let (progress, signals) = (Progress::default(), Signals::caught());

        let template = format!("{{bar:40}} {{pos}}/{{len}} {units}, {{eta}} left");
        let style = ProgressStyle::with_template(&template)
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::no_length().with_style(style);
        let (sender, receiver) = crossbeam_channel::bounded(1);
        let outcome = pool.in_place_scope(|scope| {
            scope.spawn(|_| drop(sender.send(guarded(|| job(&progress)))));
            loop {
                if signals.ask_to_stop() {
                    progress.cancel();
                }
                let received = receiver.recv_timeout(REFRESH);
                for note in progress.take_notes() {
                    bar.suspend(|| tell(&format!("warning: {note}")));
                }
                if !matches!(received, Err(RecvTimeoutError::Timeout)) {
                    break received.unwrap_or(Err(JobError::Cancelled));
                }
                let (done, total) = progress.get();
                bar.set_length(total);
                bar.set_position(done);
            }
        });
        bar.finish_and_clear();
        outcome
    }
}
