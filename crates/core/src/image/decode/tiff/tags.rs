//! The directories of a TIFF, read by the `tiff` crate.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::Cursor;

use tiff::Directory;
use tiff::decoder::Decoder;
use tiff::decoder::ifd::{Entry, Value};
use tiff::tags::{IfdPointer, Tag, Type};

use crate::files::decode_text;
use crate::image::decode::page::damaged;
use crate::image::selection::MAX_PAGES;

/// Only so many entries of one tag are read.
const MAX_COPIES: usize = 4;

/// The byte order of a file, and whether it is a BigTIFF.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub(super) is_little_endian: bool,
    pub(super) is_big: bool,
}

impl Dialect {
    /// The size of an offset, in bytes.
    fn word(self) -> usize {
        if self.is_big { 8 } else { 4 }
    }

    /// A TIFF of one page with one `strip`.
    pub(super) fn file(self, tags: &[(Tag, usize)], strip: &[u8]) -> Vec<u8> {
        const LONG: usize = 4;
        let word = self.word();
        let mut file = if self.is_little_endian { b"II" } else { b"MM" }.to_vec();
        let put = |file: &mut Vec<u8>, numbers: &[(usize, usize)]| {
            for &(value, size) in numbers {
                let bytes = (0..size).map(|n| if self.is_little_endian { n } else { size - 1 - n });
                file.extend(bytes.map(|byte| (value as u64 >> (8 * byte)) as u8));
            }
        };
        let version = [(if self.is_big { 43 } else { 42 }, 2), (word, 2), (0, 2)];
        put(&mut file, &version[..if self.is_big { 3 } else { 1 }]);
        put(&mut file, &[(2 * word + strip.len(), word)]);
        file.extend(strip);
        let place = [(Tag::StripOffsets, 2 * word), (Tag::StripByteCounts, strip.len())];
        put(&mut file, &[(tags.len() + place.len(), if self.is_big { 8 } else { 2 })]);
        for &(tag, value) in tags.iter().chain(&place) {
            put(
                &mut file,
                &[(tag.to_u16().into(), 2), (LONG, 2), (1, word), (value, 4), (0, word - 4)],
            );
        }
        put(&mut file, &[(0, word)]);
        file
    }
}

/// The tags of one directory at a time.
pub(super) struct Tags<'a> {
    decoder: Decoder<Cursor<Cow<'a, [u8]>>>,
    directory: Directory,
    dialect: Dialect,
    length: usize,
}

impl<'a> Tags<'a> {
    /// Opens a TIFF, and gives the offset of each directory up to the first damaged one.
    pub(super) fn open(bytes: &'a [u8]) -> Result<(Self, Vec<IfdPointer>), String> {
        let dialect =
            Dialect { is_little_endian: bytes[0] == b'I', is_big: bytes[2..4].contains(&43) };
        // The `tiff` crate opens only a file whose first page it supports. So it opens a minimal
        // TIFF, whose bytes are then swapped for the real ones.
        let tags =
            [Tag::ImageWidth, Tag::ImageLength, Tag::PhotometricInterpretation].map(|tag| (tag, 1));
        let mut decoder =
            Decoder::new(Cursor::new(Cow::from(dialect.file(&tags, &[0])))).map_err(damaged)?;
        *decoder.inner() = Cursor::new(bytes.into());
        decoder.goto_offset(dialect.word() as u32).map_err(damaged)?;
        let mut next = Some(IfdPointer(decoder.read_ifd_offset().map_err(damaged)?));
        let mut places = Vec::new();
        let mut seen = HashSet::new();
        let mut entries = 0;
        // Real directories do not overlap, so their entries take less room than the file.
        while let Some(place) = next.filter(|place| seen.insert(place.0) && entries < bytes.len()) {
            let directory = match decoder.read_directory(place) {
                Ok(directory) => directory,
                Err(cause) if places.is_empty() => return Err(damaged(cause)),
                Err(_) => break,
            };
            next = directory.next();
            entries += directory.len();
            places.push(place);
            if places.len() > MAX_PAGES {
                return Err(format!("its pages pass the limit of {MAX_PAGES}"));
            }
        }
        Ok((Self { decoder, directory: Directory::empty(), dialect, length: bytes.len() }, places))
    }

    pub(super) fn go_to(&mut self, place: IfdPointer) -> Result<(), String> {
        self.directory = self.decoder.read_directory(place).map_err(damaged)?;
        Ok(())
    }

    /// How many values `tag` has. A count above the file's size in bytes is refused, since it would
    /// only waste memory.
    fn count(&self, tag: Tag) -> Result<usize, String> {
        match self.directory.get(tag).map_or(0, |entry| entry.count()) {
            count if count <= self.length as u64 => Ok(count as usize),
            _ => Err(damaged("a tag is longer than the file")),
        }
    }

    pub(super) fn list(&mut self, tag: Tag) -> Result<Vec<usize>, String> {
        if self.count(tag)? == 0 {
            return Ok(Vec::new());
        }
        let values = self.decoder.read_directory_tags(&self.directory).find_tag_unsigned_vec(tag);
        Ok(values.map_err(damaged)?.unwrap_or_default())
    }

    pub(super) fn first(&mut self, tag: Tag, default: usize) -> Result<usize, String> {
        Ok(self.list(tag)?.first().copied().unwrap_or(default))
    }

    pub(super) fn size(&mut self) -> Result<[usize; 2], String> {
        Ok([self.first(Tag::ImageWidth, 0)?, self.first(Tag::ImageLength, 0)?])
    }

    /// The tag's bytes. Empty if it is missing or damaged.
    pub(super) fn bytes(&mut self, tag: Tag) -> Vec<u8> {
        let mut bytes = vec![0; self.count(tag).unwrap_or_default()];
        let read =
            self.decoder.read_directory_tags(&self.directory).find_tag_bytes(tag, &mut bytes, 0);
        if read.is_ok() { bytes } else { Vec::new() }
    }

    /// Every text under `tag` in the directory at `place`. Micro-Manager writes a tag twice, and
    /// the `tiff` crate keeps only the last.
    pub(super) fn texts(&mut self, place: IfdPointer, tag: Tag) -> Vec<String> {
        let entries = self.entries(place, tag).unwrap_or_default();
        let whole = std::mem::replace(&mut self.directory, Directory::empty());
        let text = |entry| {
            self.directory.extend([(tag, entry)]);
            decode_text(self.bytes(tag).split(|&byte| byte == 0).next().unwrap_or_default())
        };
        let texts = entries.into_iter().take(MAX_COPIES).map(text).collect();
        self.directory = whole;
        texts
    }

    fn entries(&mut self, place: IfdPointer, tag: Tag) -> tiff::TiffResult<Vec<Entry>> {
        let (decoder, is_big) = (&mut self.decoder, self.dialect.is_big);
        decoder.goto_offset_u64(place.0)?;
        let count = if is_big { decoder.read_long8()? } else { decoder.read_short()?.into() };
        let mut entries = Vec::new();
        for _ in 0..count {
            let (own, _kind) = (decoder.read_short()?, decoder.read_short()?);
            let entry = match is_big {
                true => {
                    Entry::new_u64(Type::ASCII, decoder.read_long8()?, decoder.read_offset_u64()?)
                }
                false => Entry::new(Type::ASCII, decoder.read_long()?, decoder.read_offset()?),
            };
            entries.extend((own == tag.to_u16()).then_some(entry));
        }
        Ok(entries)
    }

    /// The tag's value, if it is a single positive fraction.
    pub(super) fn ratio(&mut self, tag: Tag) -> Option<f64> {
        self.count(tag).ok().filter(|&count| count == 1)?;
        match self.decoder.read_directory_tags(&self.directory).get_tag(tag) {
            Ok(Value::Rational(above @ 1.., below @ 1..)) => {
                Some(f64::from(above) / f64::from(below))
            }
            _ => None,
        }
    }
}
