//! Reading files up to a size limit, and writing them atomically, so that none is left half
//! written.

mod archive;
mod text;

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::NamedTempFile;

pub(crate) use archive::Archive;
pub use text::decode_text;

/// How often to retry replacing a file. On Windows a virus scanner or a reader may hold it for a
/// moment.
const RETRIES: usize = if cfg!(windows) { 5 } else { 0 };
const PAUSE: Duration = Duration::from_millis(40);

/// A file that could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {}: {cause}{}", path.display(), kept_as_note(kept_as.as_deref()))]
pub struct FileError {
    action: &'static str,
    path: PathBuf,
    cause: io::Error,
    /// Where the new contents were saved instead, if they were written in full but the old file
    /// could not be replaced.
    kept_as: Option<PathBuf>,
}

fn kept_as_note(kept_as: Option<&Path>) -> String {
    kept_as.map_or_else(String::new, |path| {
        format!(". Another program may have it open. The new one is {}", path.display())
    })
}

impl FileError {
    pub fn kept_as(&self) -> Option<&Path> {
        self.kept_as.as_deref()
    }

    pub fn reading(path: &Path, cause: io::Error) -> Self {
        Self { action: "read", path: path.to_owned(), cause, kept_as: None }
    }

    pub fn writing(path: &Path, cause: io::Error) -> Self {
        Self { action: "write", path: path.to_owned(), cause, kept_as: None }
    }
}

/// The error message for a file that a decoder could not read.
pub(crate) fn damaged(cause: impl std::fmt::Display) -> String {
    format!("the file is damaged or cut short ({})", cause.to_string().trim().trim_end_matches('.'))
}

/// The whole file, unless it is larger than `max_bytes`.
pub fn read(path: &Path, max_bytes: u64) -> Result<Vec<u8>, FileError> {
    let too_large =
        || io::Error::other(format!("it is larger than the limit of {} MB", max_bytes >> 20));
    let read = || {
        if path.is_dir() {
            return Err(io::Error::other("it is a folder, not a file"));
        }
        let file = File::open(path)?;
        if file.metadata()?.len() > max_bytes {
            return Err(too_large());
        }
        // A pipe or a device reports no length, so the limit is also applied while reading.
        let mut bytes = Vec::new();
        file.take(max_bytes + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > max_bytes { Err(too_large()) } else { Ok(bytes) }
    };
    read().map_err(|cause| FileError::reading(path, cause))
}

/// The first 4096 bytes of a regular file. Anything else gives none, because reading from a pipe
/// would consume its data.
pub fn peek(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file() {
        // An error is ignored here: it is reported when the file is read in full.
        let _ = File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start));
    }
    start
}

/// Makes a folder and those above it.
pub fn create_folder(path: &Path) -> Result<(), FileError> {
    let action = "make the folder";
    fs::create_dir_all(path)
        .map_err(|cause| FileError { action, ..FileError::writing(path, cause) })
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Replaces the file at `path` in one move, or leaves it as it was.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), FileError> {
    write_with(path, |file| file.write_all(bytes.as_ref()))
}

pub fn write_toml(path: &Path, value: &impl serde::Serialize) -> Result<(), FileError> {
    let text = toml::to_string(value).map_err(std::io::Error::other);
    write(path, text.map_err(|error| FileError::writing(path, error))?)
}

/// As [`write`], with the contents that `fill` writes.
pub fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result<(), FileError> {
    let draft = Draft::new(path)?;
    let mut writer = BufWriter::with_capacity(1 << 16, draft.file());
    fill(&mut writer)
        .and_then(|()| writer.flush())
        .map_err(|cause| FileError::writing(path, cause))?;
    drop(writer);
    draft.keep()
}

/// Writes `stem.ending` in `folder`, or `stem-2.ending` and so on if that name is taken.
pub fn write_new(
    folder: &Path,
    stem: &str,
    ending: &str,
    bytes: impl AsRef<[u8]>,
) -> Result<PathBuf, FileError> {
    let path = unused_name(folder, stem, ending);
    let mut draft = Draft::new(&path)?.file;
    draft
        .write_all(bytes.as_ref())
        .and_then(|()| draft.as_file().sync_all())
        .and_then(|()| keep_as_new(draft, folder, stem, ending))
        .map_err(|cause| FileError::writing(&path, cause))
}

fn keep_as_new(
    mut draft: NamedTempFile,
    folder: &Path,
    stem: &str,
    ending: &str,
) -> io::Result<PathBuf> {
    loop {
        let path = unused_name(folder, stem, ending);
        match draft.persist_noclobber(&path) {
            Ok(_) => return Ok(path),
            // Another process took the name meanwhile.
            Err(taken) if taken.error.kind() == io::ErrorKind::AlreadyExists => draft = taken.file,
            Err(failure) => return Err(failure.error),
        }
    }
}

/// The first of `stem.ending`, `stem-2.ending`, … that `folder` does not hold.
pub fn unused_name(folder: &Path, stem: &str, ending: &str) -> PathBuf {
    let dot = if ending.is_empty() { "" } else { "." };
    let mut path = folder.join(format!("{stem}{dot}{ending}"));
    let mut number = 1;
    while path.symlink_metadata().is_ok() {
        number += 1;
        path = folder.join(format!("{stem}-{number}{dot}{ending}"));
    }
    path
}

/// A hidden file beside `path` that takes its place when kept, and vanishes when dropped.
pub struct Draft {
    file: NamedTempFile,
    path: PathBuf,
}

impl Draft {
    /// How the name of a draft starts.
    pub(crate) const PREFIX: &str = ".oncofront-draft-";

    pub fn new(path: &Path) -> Result<Self, FileError> {
        let file = tempfile::Builder::new()
            .prefix(Self::PREFIX)
            // Created here and not by `tempfile`, so that it has the usual permissions and an error
            // does not name the temporary file.
            .make_in(folder_of(path), |draft| File::create_new(draft))
            .map_err(|cause| FileError::writing(path, cause))?;
        Ok(Self { file, path: path.to_owned() })
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// Moves the draft to its final path. If the old file cannot be replaced, as while Excel has it
    /// open, the draft is saved beside it under a new name.
    pub fn keep(self) -> Result<(), FileError> {
        let Self { file, path } = self;
        file.as_file().sync_all().map_err(|cause| FileError::writing(&path, cause))?;
        let moved = (0..RETRIES).fold(file.persist(&path), |moved, _| {
            moved.or_else(|failure| {
                std::thread::sleep(PAUSE);
                failure.file.persist(&path)
            })
        });
        let Err(failure) = moved else { return Ok(()) };
        let [stem, ending] = [path.file_stem(), path.extension()]
            .map(|part| part.unwrap_or_default().to_string_lossy());
        let kept_as =
            path.exists().then(|| keep_as_new(failure.file, folder_of(&path), &stem, &ending));
        Err(FileError {
            kept_as: kept_as.and_then(Result::ok),
            ..FileError::writing(&path, failure.error)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        write(&path, "old").unwrap();
        let error = write_with(&path, |file| {
            file.write_all(&[0; 1 << 17])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(error.unwrap_err().to_string().contains("table.csv: no storage space"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_new_file_never_replaces_another() {
        let folder = tempfile::tempdir().unwrap();
        let first = write_new(folder.path(), "shot", "png", "1").unwrap();
        let second = write_new(folder.path(), "shot", "png", "2").unwrap();
        assert_eq!(second, folder.path().join("shot-2.png"));
        assert_eq!([fs::read(first).unwrap(), fs::read(second).unwrap()], [b"1", b"2"]);
    }

    #[test]
    fn an_oversized_file_is_refused_by_its_length() {
        let file = NamedTempFile::new().unwrap();
        file.as_file().set_len(3 << 20).unwrap();
        assert!(read(file.path(), 2 << 20).unwrap_err().to_string().contains("limit of 2 MB"));
    }
}
