//! Long work that the window starts and never waits for.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Receiver;
use egui::{ProgressBar, Ui};

use crate::job::{JobError, Progress, guarded};

/// How often the window checks on a running task.
const REFRESH: Duration = Duration::from_millis(100);

/// Work on background threads. Dropping it cancels the work.
pub(super) struct Task<T> {
    pub(super) progress: Arc<Progress>,
    outcome: Receiver<Result<T, JobError>>,
}

impl<T: Send + 'static> Task<T> {
    pub(super) fn start(
        ctx: &egui::Context,
        work: impl FnOnce(&Progress) -> Result<T, JobError> + Send + 'static,
    ) -> Self {
        let (progress, (sender, outcome)) =
            (Arc::new(Progress::default()), crossbeam_channel::bounded(1));
        let (shared, waker, failure) = (progress.clone(), ctx.clone(), sender.clone());
        // Threads of its own, so that the live run never queues behind it.
        match rayon::ThreadPoolBuilder::new().build() {
            Ok(pool) => pool.spawn(move || {
                sender.send(guarded(|| work(&shared))).ok();
                waker.request_repaint();
            }),
            Err(error) => {
                drop(failure.send(Err(JobError::Failed(format!("cannot start threads: {error}")))))
            }
        }
        Self { progress, outcome }
    }

    /// Empties `slot` and returns the outcome, once its task has ended.
    pub(super) fn finished(
        slot: &mut Option<Self>,
        ctx: &egui::Context,
    ) -> Option<Result<T, JobError>> {
        let outcome = slot.as_ref()?.outcome.try_recv().ok();
        match outcome {
            Some(_) => *slot = None,
            None => ctx.request_repaint_after(REFRESH),
        }
        outcome
    }

    /// Cancels the work and lets it tidy up its files.
    pub(super) fn stop(self) {
        self.progress.cancel();
        self.outcome.recv_timeout(Duration::from_secs(5)).ok();
    }

    /// A bar that counts `units`, or else gives a percentage, and a button that cancels.
    pub(super) fn show(&self, ui: &mut Ui, units: Option<&str>, cancel: &str) {
        let (done, total) = self.progress.get();
        let text = match (total, units) {
            (0, _) => "Working…".to_owned(),
            (_, Some(units)) => format!("{done} of {total} {units}"),
            (_, None) => format!("{}%", 100 * done / total),
        };
        ui.add(ProgressBar::new(done as f32 / total.max(1) as f32).desired_width(200.0).text(text));
        if ui.button(cancel).clicked() {
            self.progress.cancel();
        }
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}
