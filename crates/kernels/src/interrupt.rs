//! Asking a computation to give up, from another thread.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;

/// How often a wait looks at the flag.
const POLL: Duration = Duration::from_millis(20);

/// A flag that all its clones share.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    raised: AtomicBool,
    /// Until when raising it has no effect.
    grace: Mutex<Option<Instant>>,
    /// Held by work that was given up, so that it cannot pile up.
    abandoned: Mutex<()>,
}

impl Interrupt {
    pub fn raise(&self) {
        self.0.raised.store(true, Relaxed);
    }

    /// Lowers it, and lets the next work go on for `grace` even if it is raised again.
    pub fn lower(&self, grace: Duration) {
        *self.0.grace.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now() + grace);
        self.0.raised.store(false, Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        let grace = || *self.0.grace.lock().unwrap_or_else(PoisonError::into_inner);
        self.0.raised.load(Relaxed) && grace().is_none_or(|until| Instant::now() >= until)
    }

    /// Does `work`, which cannot look at the flag, on a thread of its own. Once the flag is raised
    /// it returns `None`, and that thread finishes alone.
    pub(crate) fn wait_for<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        while self.0.abandoned.try_lock().is_err() && !self.is_raised() {
            std::thread::sleep(POLL);
        }
        if self.is_raised() {
            return None;
        }
        let (sender, receiver) = crossbeam_channel::bounded(1);
        let worker = std::thread::spawn(move || drop(sender.send(work())));
        while !self.is_raised() {
            match receiver.recv_timeout(POLL) {
                Ok(result) => return Some(result),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return worker
                        .join()
                        .map_or_else(|bug| std::panic::resume_unwind(bug), |()| None);
                }
            }
        }
        let shared = Arc::clone(&self.0);
        std::thread::spawn(move || {
            let _held = shared.abandoned.lock().unwrap_or_else(PoisonError::into_inner);
            worker.join()
        });
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_cannot_be_stopped_is_left_behind() {
        let interrupt = Interrupt::default();
        assert_eq!(interrupt.wait_for(|| 7), Some(7));
        let ((release, released), raiser) =
            (crossbeam_channel::bounded::<()>(0), interrupt.clone());
        let endless = move || {
            raiser.raise();
            released.recv()
        };
        assert_eq!(interrupt.wait_for(endless), None);
        drop(release);
    }
}
