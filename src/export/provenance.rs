//! The run that a PNG figure carries in its text chunks.

use std::io::Cursor;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::files;
use crate::scenario::{Scenario, ScenarioError};
use crate::view::View;

const SCENARIO: &str = "oncofront scenario";
const SHOWN: &str = "oncofront view";
const MAX_BYTES: usize = 1 << 30;

/// What it takes to bring back the state in a figure.
pub(crate) struct Provenance {
    pub(crate) scenario: Scenario,
    pub(crate) view: View,
    pub(crate) t: f64,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Shown {
    t: f64,
    view: View,
}

impl Provenance {
    /// Keywords and their texts.
    pub(crate) fn notes(&self) -> Vec<(&'static str, String)> {
        let shown =
            toml::to_string(&Shown { t: self.t, view: self.view.clone() }).unwrap_or_default();
        vec![(SCENARIO, self.scenario.to_toml()), (SHOWN, shown)]
    }

    /// `None` if the file is not a PNG, or carries no run.
    pub(crate) fn read(path: &Path) -> Result<Option<Self>, ScenarioError> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            return Ok(None);
        }
        let damaged = |error| {
            ScenarioError::new(format!("the file is damaged or cut short ({error})")).in_file(path)
        };
        let bytes = Cursor::new(files::read(path, MAX_BYTES as u64)?);
        let reader = png::Decoder::new_with_limits(bytes, png::Limits { bytes: MAX_BYTES })
            .read_info()
            .map_err(damaged)?;
        let note = |keyword| {
            let chunk = reader.info().utf8_text.iter().find(|chunk| chunk.keyword == keyword);
            let text = chunk.cloned().map(|mut chunk| {
                chunk.decompress_text_with_limit(MAX_BYTES).and_then(|()| chunk.get_text())
            });
            text.transpose().map_err(damaged)
        };
        let Some(text) = note(SCENARIO)? else { return Ok(None) };
        let scenario = Scenario::from_toml(&text).map_err(|error| error.in_file(path))?;
        // The run matters more than its colours, so a view that cannot be read gives way to the default.
        let Shown { t, view } =
            note(SHOWN)?.and_then(|text| toml::from_str(&text).ok()).unwrap_or_default();
        Ok(Some(Self { scenario, view, t }))
    }
}
