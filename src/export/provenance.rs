//! The run that a PNG figure carries: texts by keyword, as gzipped JSON in private chunks. Figures
//! of the first release hold the same texts in text chunks.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::path::Path;

use oncofront_core::files;
use oncofront_core::scenario::{Scenario, ScenarioError};
use serde::{Deserialize, Serialize};

use super::Compared;
use super::drawing::payload_of;
use crate::view::View;

const SCENARIO: &str = "oncofront scenario";
const COMPARED: &str = "oncofront compared scenario";
const SHOWN: &str = "oncofront view";
const MAX_BYTES: usize = 1 << 30;

/// What it takes to bring back the state in a figure.
pub(crate) struct Provenance {
    pub(crate) scenario: Scenario,
    pub(crate) view: View,
    pub(crate) t: f64,
    pub(crate) compared: Option<Compared>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Recorded {
    t: f64,
    /// The names of the two runs, in a comparison.
    names: Option<[String; 2]>,
    difference: Option<bool>,
    view: View,
}

impl Provenance {
    pub(crate) fn payload(&self) -> io::Result<Vec<u8>> {
        let compared = self.compared.as_ref();
        let (names, difference) = compared.map(|it| (it.names.clone(), it.difference)).unzip();
        let shown = Recorded { t: self.t, names, difference, view: self.view.clone() };
        let mut notes = BTreeMap::from([
            (SCENARIO, self.scenario.to_toml()),
            (SHOWN, toml::to_string(&shown).unwrap_or_default()),
        ]);
        notes.extend(compared.map(|compared| (COMPARED, compared.scenario.to_toml())));
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        io::Write::write_all(&mut packed, &serde_json::to_vec(&notes)?)?;
        packed.finish()
    }

    /// `None` if the file is not a PNG, or carries no run.
    pub(crate) fn read(path: &Path) -> Result<Option<Self>, ScenarioError> {
        if !files::peek(path).starts_with(b"\x89PNG") {
            return Ok(None);
        }
        let mut notes = notes_in(&files::read(path, MAX_BYTES as u64)?).map_err(|error| {
            ScenarioError::new(format!("the file is damaged or cut short ({error})")).in_file(path)
        })?;
        let mut note = |keyword| notes.remove(keyword);
        let Some(text) = note(SCENARIO) else { return Ok(None) };
        let parse = |text: String| Scenario::from_toml(&text).map_err(|error| error.in_file(path));
        let scenario = parse(text)?;
        // The run matters more than its colours, so a view that cannot be read gives way to the default.
        let Recorded { t, names, difference, view } =
            note(SHOWN).and_then(|text| toml::from_str(&text).ok()).unwrap_or_default();
        let compared = note(COMPARED).map(parse).transpose()?.map(|scenario| Compared {
            names: names.unwrap_or_else(|| ["A", "B"].map(str::to_owned)),
            scenario,
            difference: difference.unwrap_or(true),
        });
        Ok(Some(Self { scenario, view, t, compared }))
    }
}

fn notes_in(png: &[u8]) -> io::Result<BTreeMap<String, String>> {
    let payload = payload_of(png);
    if !payload.is_empty() {
        let mut json = Vec::new();
        flate2::read::GzDecoder::new(&*payload).take(MAX_BYTES as u64).read_to_end(&mut json)?;
        return Ok(serde_json::from_slice(&json)?);
    }
    let limits = png::Limits { bytes: MAX_BYTES };
    let reader = png::Decoder::new_with_limits(Cursor::new(png), limits).read_info()?;
    let chunks = reader.info().utf8_text.iter();
    let ours = chunks.filter(|chunk| [SCENARIO, COMPARED, SHOWN].contains(&chunk.keyword.as_str()));
    let note = |mut chunk: png::text_metadata::ITXtChunk| {
        chunk.decompress_text_with_limit(MAX_BYTES)?;
        Ok((chunk.keyword.clone(), chunk.get_text()?))
    };
    ours.cloned().map(note).collect()
}
