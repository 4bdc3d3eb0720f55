//! Reading the plan in a study's folder.

use std::path::Path;

use oncofront_core::files;
use oncofront_core::scenario::ScenarioError;
use serde::de::DeserializeOwned;

/// Refuses a plan whose format is later than `newest`. `kind` is what to call the study.
pub(super) fn read_plan<T: DeserializeOwned>(
    path: &Path,
    kind: &str,
    newest: i64,
    max_bytes: u64,
) -> Result<T, ScenarioError> {
    let refuse = |cause: String| ScenarioError::new(cause).in_file(path);
    let damaged = |error: toml::de::Error| refuse(format!("it is damaged: {}", error.message()));
    let table: toml::Table =
        files::decode_text(&files::read(path, max_bytes)?).parse().map_err(damaged)?;
    match table.get("format").and_then(toml::Value::as_integer) {
        Some(format) if format > newest => Err(refuse(format!(
            "{kind} format {format} needs a newer oncofront; this one reads up to {newest}"
        ))),
        _ => table.try_into().map_err(damaged),
    }
}
