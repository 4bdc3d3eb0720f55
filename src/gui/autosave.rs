//! Where unsaved work is kept, and how work that a crash left behind is found.
//!
//! Each window holds a lock on a file beside its autosave. The system releases the lock however the
//! process ends, so an autosave whose lock is free has been abandoned.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::session::SESSION_ENDING;

/// An autosave file that this window has the sole use of.
pub(super) struct Slot {
    pub(super) path: PathBuf,
    _lock: File,
}

impl Slot {
    pub(super) fn create(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let lock =
            tempfile::Builder::new().prefix("autosave-").suffix(".lock").tempfile_in(folder)?;
        let (lock, path) = lock.keep()?;
        lock.lock()?;
        Ok(Self { path: path.with_extension(SESSION_ENDING), _lock: lock })
    }

    /// The newest autosave in `folder` that no running window owns, and when it was written.
    pub(super) fn abandoned(folder: &Path) -> Option<(Self, SystemTime)> {
        let abandoned = fs::read_dir(folder).ok()?.flatten().filter_map(|entry| {
            let path = Some(entry.path())
                .filter(|path| path.extension() == Some(SESSION_ENDING.as_ref()))?;
            let written = entry.metadata().ok()?.modified().ok()?;
            // Windows locks no file that is open only for appending.
            let mut options = File::options();
            let lock =
                options.read(true).write(true).create(true).open(path.with_extension("lock"));
            let lock = lock.ok().filter(|lock| lock.try_lock().is_ok())?;
            Some((Self { path, _lock: lock }, written))
        });
        abandoned.max_by_key(|(_, written)| *written)
    }

    /// Removes the autosave, whose work has been saved or given up.
    pub(super) fn clear(&self) {
        fs::remove_file(&self.path).ok();
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        fs::remove_file(self.path.with_extension("lock")).ok();
    }
}
