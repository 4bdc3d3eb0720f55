//! What is wrong with a scenario, and where.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oncofront_kernels::formula::ParseError;
use oncofront_kernels::model::TermError;
use oncofront_kernels::text::excerpt;

use crate::files::FileError;

/// Bad input. It prints as `file:line: key: cause`, with as much of that as is known.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct ScenarioError {
    place: SourceLocation,
    key: Option<String>,
    cause: String,
    /// The error and its position, if it is within a formula.
    #[doc(hidden)]
    pub parse_error: Option<Box<ParseError>>,
}

/// The file and the line where a key was written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct SourceLocation {
    pub(super) file: Option<PathBuf>,
    pub(super) line: Option<usize>,
}

/// Where a file set each key, for errors that are found only later, on the mesh. It makes no
/// difference to a run, so comparisons ignore it.
#[derive(Clone, Debug, Default)]
pub(super) struct Lines(pub(super) Arc<Vec<(String, SourceLocation)>>);

impl PartialEq for Lines {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Lines {
    /// The location of `key` itself, or of the nearest table that contains it, or else of a key
    /// within it.
    pub(super) fn of(&self, key: &str) -> Option<SourceLocation> {
        let holds = |outer: &str, inner: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let around =
            self.0.iter().filter(|(own, _)| holds(own, key)).max_by_key(|(own, _)| own.len());
        around
            .or_else(|| self.0.iter().find(|(own, _)| holds(key, own)))
            .map(|(_, place)| place.clone())
    }

    /// Drops the location of a key that has been set again.
    pub(super) fn forget(&mut self, key: &str) {
        if self.0.iter().any(|(own, _)| own == key) {
            Arc::make_mut(&mut self.0).retain(|(own, _)| own != key);
        }
    }
}

impl ScenarioError {
    #[doc(hidden)]
    pub fn new(cause: impl Display) -> Self {
        Self {
            place: SourceLocation::default(),
            key: None,
            cause: cause.to_string(),
            parse_error: None,
        }
    }

    #[doc(hidden)]
    pub fn invalid(key: &str, cause: impl Display) -> Self {
        Self { key: Some(key.to_owned()), ..Self::new(cause) }
    }

    pub(super) fn at(self, place: SourceLocation) -> Self {
        Self { place, ..self }
    }

    #[doc(hidden)]
    pub fn without_place(self) -> Self {
        self.at(SourceLocation::default())
    }

    #[doc(hidden)]
    pub fn in_file(self, file: &Path) -> Self {
        let line = self.place.line;
        self.at(SourceLocation { file: Some(file.to_owned()), line })
    }

    #[doc(hidden)]
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The dotted key at fault, if there is one.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// The line at fault, counted from 1, if the scenario came from TOML.
    pub fn line(&self) -> Option<usize> {
        self.place.line
    }
}

impl Display for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.place.file, self.place.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        if let Some(key) = &self.key {
            write!(f, "{}: ", excerpt(key))?;
        }
        f.write_str(&self.cause)
    }
}

impl From<FileError> for ScenarioError {
    fn from(error: FileError) -> Self {
        Self::new(error)
    }
}

impl From<TermError> for ScenarioError {
    fn from(TermError { key, cause, parse_error }: TermError) -> Self {
        Self { parse_error, ..Self::invalid(&key, cause) }
    }
}
