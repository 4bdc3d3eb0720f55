//! Saving images with a scenario: embedded in its text, or copied into a folder beside it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::Image;
use super::store::{ImageFile, MAX_BYTES};
use crate::files;
use crate::files::FileError;

/// The folder beside a saved scenario that holds its images.
const FOLDER: &str = "images";

/// Gives each distinct file a unique name without a folder, and returns the `[files]` section that
/// embeds the files.
pub(crate) fn embed<'a>(images: impl Iterator<Item = &'a mut Image>) -> String {
    let mut files = BTreeMap::new();
    for image in images {
        image.name = image.file_name().to_owned();
        while files.get(&image.name).is_some_and(|other| *other != image.file) {
            image.name.insert_str(0, "other-");
        }
        files.insert(image.name.clone(), image.file.clone());
    }
    let encode =
        |(name, file): (String, Arc<ImageFile>)| (name, BASE64_STANDARD.encode(&file.bytes).into());
    let table: toml::Table = files.into_iter().map(encode).collect();
    if table.is_empty() { String::new() } else { format!("\n[files]\n{table}") }
}

/// Copies the images' files into a subfolder of `folder` without overwriting any, and points the
/// images at the copies.
pub fn copy_into<'a>(
    images: impl Iterator<Item = &'a mut Image>,
    folder: &Path,
) -> Result<(), FileError> {
    let folder = folder.join(FOLDER);
    for image in images {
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
    Ok(())
}
