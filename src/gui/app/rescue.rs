//! Keeping the work of a window that cannot go on.

use std::time::{Duration, Instant};

use super::App;
use crate::session::live::{Command, Notice};

/// How long the solver thread is given to write the session.
const SAVE_TIMEOUT: Duration = Duration::from_secs(30);

impl App {
    /// Saves the session where the next start finds it, and says what has become of the work.
    pub(in crate::gui) fn rescue(&mut self) -> String {
        let session = match self.autosave_now() {
            Ok(()) => {
                "The session is saved, and oncofront offers it when it next starts.".to_owned()
            }
            Err(cause) => format!("The session could not be saved: {cause}."),
        };
        match self.sweeps.rescue() {
            Some(folder) => format!("{session} The sweep's runs are in {}.", folder.display()),
            None => session,
        }
    }

    fn autosave_now(&mut self) -> Result<(), String> {
        let path = self.documents.autosave_path()?;
        self.session.poll();
        self.session.send(Command::Pause);
        self.session.send(Command::Save {
            path,
            view: Box::new(self.shown.view.clone()),
            autosave: true,
        });
        let (started, mut is_done) = (Instant::now(), false);
        while self.session.is_alive() && started.elapsed() < SAVE_TIMEOUT {
            std::thread::sleep(Duration::from_millis(20));
            for notice in self.session.poll() {
                if let Notice::Error(cause) = notice {
                    return Err(cause);
                }
            }
            // Notices are sent after their frame, so poll once more before finishing.
            if std::mem::replace(&mut is_done, self.session.has_handled_all()) {
                return Ok(());
            }
        }
        Err("the solver does not answer".to_owned())
    }
}
