//! Ctrl-C, and SIGTERM, with which a scheduler ends a job at its limit.
//!
//! Either lets a job give up its step and finish its files. Only a second Ctrl-C ends it at once,
//! since `timeout` and Slurm may send SIGTERM twice. SIGHUP is left alone, for `nohup`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

/// The exit status after either.
pub(super) const STOPPED: u8 = 130;

pub(super) struct Signals(Arc<AtomicBool>);

impl Signals {
    /// Catches the signals, so that from now on they no longer end the process.
    pub(super) fn caught() -> &'static Self {
        static SIGNALS: OnceLock<Signals> = OnceLock::new();
        SIGNALS.get_or_init(|| {
            let has_come = Arc::<AtomicBool>::default();
            // Without a handler a signal still ends the job, and files are still whole.
            listen(has_come.clone()).ok();
            Self(has_come)
        })
    }

    pub(super) fn ask_to_stop(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

#[cfg(unix)]
fn listen(has_come: Arc<AtomicBool>) -> std::io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::flag;

    flag::register_conditional_shutdown(SIGINT, STOPPED.into(), has_come.clone())?;
    flag::register(SIGINT, has_come.clone())?;
    flag::register(SIGTERM, has_come).map(drop)
}

/// Windows has console events, which its C library only dresses up as signals.
#[cfg(windows)]
fn listen(has_come: Arc<AtomicBool>) -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(move || {
        if has_come.swap(true, Ordering::Relaxed) {
            std::process::exit(STOPPED.into());
        }
    })
}
