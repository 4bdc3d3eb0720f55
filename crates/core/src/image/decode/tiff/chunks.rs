//! The strips or tiles of one page.

use rayon::prelude::*;
use tiff::tags::Tag;

use super::codec::{Codec, NONE};
use super::tags::Tags;
use crate::image::decode::page::{check_size, damaged};
use crate::image::decode::pixel::MAX_SAMPLES;
use crate::image::decode::sample::{Encoding, SampleType};
use crate::image::selection::Rules;

pub(super) const YCBCR: usize = 6;
const MAX_DECODED_BYTES: usize = 1 << 30;

pub(super) struct Chunks {
    pub(super) codec: Codec,
    pub(super) samples: usize,
    /// The height of a chunk, and how many lie across and down the page.
    height: usize,
    across: usize,
    down: usize,
    data: Vec<Vec<u8>>,
}

impl Chunks {
    /// Decompresses the page that `tags` describes, or the one `later` pages after it that has no
    /// tags of its own.
    pub(super) fn read(
        bytes: &[u8],
        tags: &mut Tags,
        later: usize,
        rules: Rules,
    ) -> Result<Self, String> {
        let size = tags.size()?;
        check_size(size)?;
        let samples = tags.first(Tag::SamplesPerPixel, 1)?;
        if !(1..=MAX_SAMPLES).contains(&samples) {
            return Err(format!("its {samples} channels pass the limit of {MAX_SAMPLES}"));
        }
        let planes = if tags.first(Tag::PlanarConfiguration, 1)? == 2 { samples } else { 1 };
        let tiled = !tags.list(Tag::TileOffsets)?.is_empty();
        let (width, height, offsets, lengths) = if tiled {
            let (width, height) = (tags.first(Tag::TileWidth, 0)?, tags.first(Tag::TileLength, 0)?);
            (width, height, Tag::TileOffsets, Tag::TileByteCounts)
        } else {
            let height = tags.first(Tag::RowsPerStrip, size[1])?.min(size[1]);
            (size[0], height, Tag::StripOffsets, Tag::StripByteCounts)
        };
        check_size([width, height])?;
        let (offsets, lengths) = (tags.list(offsets)?, tags.list(lengths)?);
        let compression = tags.first(Tag::Compression, NONE)?;
        // Like libtiff, ignore the predictor of uncompressed data. Format 1 applied it.
        let is_predicted = compression != NONE || rules == Rules::Format1;
        let encoding = match tags.first(Tag::SampleFormat, 1)? {
            1 | 4 => Some(Encoding::Unsigned),
            2 => Some(Encoding::Signed),
            code => (code == 3).then_some(Encoding::Float),
        };
        let codec = Codec {
            compression,
            predictor: if is_predicted { tags.first(Tag::Predictor, 1)? } else { 1 },
            sample: SampleType::new(encoding, tags.first(Tag::BitsPerSample, 1)?)?,
            width,
            samples: samples / planes,
            little_endian: bytes.starts_with(b"II"),
            reversed_bits: tags.first(Tag::FillOrder, 1)? == 2,
            two_dimensional_fax: tags.first(Tag::from_u16_exhaustive(292), 0)? & 1 == 1,
            jpeg_tables: tags.bytes(Tag::JPEGTables),
            jpeg_to_rgb: tags.first(Tag::PhotometricInterpretation, 0)? == YCBCR,
        };
        let (across, down) = (size[0].div_ceil(width), size[1].div_ceil(height));
        let count = across * down * planes;
        if (codec.row_bytes() * height).saturating_mul(count) > MAX_DECODED_BYTES {
            return Err(
                "a page of it passes the limit of 1 GB; crop it or scale it down".to_owned()
            );
        }
        if offsets.len().min(lengths.len()) < count {
            return Err(damaged("strips or tiles are missing"));
        }
        let skipped = later * codec.row_bytes() * size[1] * planes;
        let unpack = |chunk: usize| {
            let rows = height.min(size[1] - chunk / across % down * height);
            let stored = bytes
                .get(offsets[chunk].saturating_add(skipped)..)
                .ok_or_else(|| damaged("its pixels are missing"))?;
            codec.unpack(&stored[..lengths[chunk].min(stored.len())], rows)
        };
        let chunks: Vec<_> = (0..count).into_par_iter().map(unpack).collect();
        let data = chunks.into_iter().collect::<Result<_, _>>()?;
        Ok(Self { codec, samples, height, across, down, data })
    }

    pub(super) fn at(&self, x: usize, y: usize, sample: usize) -> f64 {
        let Codec { width, samples, .. } = self.codec;
        let chunk = (sample / samples * self.down + y / self.height) * self.across + x / width;
        let row = &self.data[chunk][y % self.height * self.codec.row_bytes()..];
        self.codec.value(row, x % width * samples + sample % samples)
    }
}
