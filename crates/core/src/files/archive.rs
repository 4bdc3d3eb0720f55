//! ZIP archives, within limits on what they unpack to.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use super::damaged;

const MAX_MEMBERS: usize = 100_000;
const MAX_UNPACKED_BYTES: u64 = 1 << 30;

pub(crate) struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Archive<'a> {
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Self, String> {
        let mut archive = Self(ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?);
        archive.check_size().map(|()| archive)
    }

    /// Up to `most` bytes of a member.
    pub(crate) fn read(&mut self, name: &str, most: u64) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        self.0
            .by_name(name)
            .map_err(damaged)?
            .take(most)
            .read_to_end(&mut bytes)
            .map_err(damaged)?;
        Ok(bytes)
    }

    /// Refuses an archive that is too large. Each member is unpacked and discarded to measure it,
    /// because the sizes that an archive states may be false.
    fn check_size(&mut self) -> Result<(), String> {
        if self.0.len() > MAX_MEMBERS {
            return Err(format!("its members pass the limit of {MAX_MEMBERS}"));
        }
        let mut left = MAX_UNPACKED_BYTES;
        for index in 0..self.0.len() {
            let member = self.0.by_index(index).map_err(damaged)?;
            let size = match member.size() {
                stated if stated > left => stated,
                _ => io::copy(&mut member.take(left + 1), &mut io::sink()).map_err(damaged)?,
            };
            left = left.checked_sub(size).ok_or("unpacked, it passes the limit of 1 GB")?;
        }
        Ok(())
    }

    /// The members whose names have this ending, in the order in which they were added. The
    /// metadata files that macOS adds are left out.
    pub(crate) fn names_ending(&self, ending: &str) -> Vec<String> {
        let names = (0..self.0.len()).filter_map(|index| self.0.name_for_index(index)?.ok());
        let is_meant = |name: &String| name.ends_with(ending) && !name.starts_with("__MACOSX");
        names.map(String::from).filter(is_meant).collect()
    }
}
