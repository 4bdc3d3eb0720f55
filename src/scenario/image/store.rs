//! Where images come from, and how they travel with a scenario.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use toml::Value;

use crate::files::{self, FileError};
use crate::scenario::Scenario;

const MAX_BYTES: u64 = 512 << 20;
/// The folder beside a saved scenario that holds its images.
const FOLDER: &str = "images";

#[derive(PartialEq, Eq)]
pub(super) struct ImageFile {
    pub(super) bytes: Vec<u8>,
}

impl ImageFile {
    pub(super) fn read(path: &Path) -> Result<Arc<Self>, String> {
        let bytes = files::read(path, MAX_BYTES).map_err(|error| error.to_string())?;
        Ok(Arc::new(Self { bytes }))
    }
}

impl fmt::Debug for ImageFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.bytes.len())
    }
}

/// The files that a scenario can name: those embedded in it, and then those on the disk.
#[derive(Default)]
pub(in crate::scenario) struct Files {
    folder: PathBuf,
    embedded: BTreeMap<String, Arc<ImageFile>>,
}

impl Files {
    /// Relative paths start from `folder`, or else from the current folder.
    pub(in crate::scenario) fn in_folder(folder: Option<&Path>) -> Self {
        Self { folder: folder.map(Path::to_owned).unwrap_or_default(), ..Self::default() }
    }

    /// Takes in the `[files]` section.
    pub(in crate::scenario) fn embed(&mut self, section: Value) -> Result<(), String> {
        for (name, text) in section.as_table().ok_or("write it as [files]")? {
            let bytes = text.as_str().and_then(|text| BASE64_STANDARD.decode(text).ok());
            let bytes = bytes.ok_or_else(|| format!("the copy of {name} is damaged"))?;
            self.embedded.insert(name.clone(), Arc::new(ImageFile { bytes }));
        }
        Ok(())
    }

    pub(super) fn open(&self, name: &str) -> Result<Arc<ImageFile>, String> {
        if let Some(file) = self.embedded.get(name) {
            return Ok(file.clone());
        }
        // A scenario written on Windows may part its folders with backslashes.
        let path = self.folder.join(name);
        ImageFile::read(&if path.exists() {
            path
        } else {
            self.folder.join(name.replace('\\', "/"))
        })
    }
}

/// The scenario with its images renamed, and the `[files]` section that holds them.
pub(in crate::scenario) fn embedded(scenario: &Scenario) -> (Scenario, String) {
    let mut scenario = scenario.clone();
    let mut files = BTreeMap::new();
    for image in scenario.initial.images_mut() {
        image.name = image.file_name().to_owned();
        while files.get(&image.name).is_some_and(|other| *other != image.file) {
            image.name.insert_str(0, "other-");
        }
        files.insert(image.name.clone(), image.file.clone());
    }
    let encode =
        |(name, file): (String, Arc<ImageFile>)| (name, BASE64_STANDARD.encode(&file.bytes).into());
    let table: toml::Table = files.into_iter().map(encode).collect();
    let section = if table.is_empty() { String::new() } else { format!("\n[files]\n{table}") };
    (scenario, section)
}

/// Copies the images below `folder`, replacing nothing, and returns a scenario that names the copies.
pub(in crate::scenario) fn copied_into(
    scenario: &Scenario,
    folder: &Path,
) -> Result<Scenario, FileError> {
    let mut scenario = scenario.clone();
    let folder = folder.join(FOLDER);
    for image in scenario.initial.images_mut() {
        files::create_folder(&folder)?;
        let mut name = image.file_name().to_owned();
        let differs = |path: &Path| {
            files::read(path, MAX_BYTES).map_or(true, |bytes| bytes != image.file.bytes)
        };
        while folder.join(&name).exists() && differs(&folder.join(&name)) {
            name.insert_str(0, "other-");
        }
        if !folder.join(&name).exists() {
            files::write(&folder.join(&name), &image.file.bytes)?;
        }
        image.name = format!("{FOLDER}/{name}");
    }
    Ok(scenario)
}
