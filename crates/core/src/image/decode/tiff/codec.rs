//! One strip or tile of a TIFF.
//!
//! The `tiff` crate undoes LZW, PackBits, predictors and byte order. It lacks CCITT run lengths,
//! Group 3, depths of 9 to 15 bits and a Zstandard that needs no C compiler, and it checks neither
//! deflate's checksum nor a JPEG's end.

use std::borrow::Cow;
use std::io::{Cursor, Read};

use hayro_ccitt::{DecodeSettings, EncodingMode};
use tiff::decoder::{Decoder, Limits};
use tiff::tags::Tag;

use super::tags::Dialect;
use crate::image::decode::jpeg;
use crate::image::decode::page::damaged;
use crate::image::decode::sample::SampleType;

pub(super) const NONE: usize = 1;
const CCITT_RUNS: usize = 2;
const CCITT_GROUP_3: usize = 3;
const CCITT_GROUP_4: usize = 4;
const LZW: usize = 5;
pub(super) const JPEG: usize = 7;
const DEFLATE: usize = 8;
const PACKBITS: usize = 32_773;
const OLD_DEFLATE: usize = 32_946;
const ZSTANDARD: usize = 50_000;
const OLD_ZSTANDARD: usize = 34_926;

pub(super) struct Codec {
    pub(super) compression: usize,
    pub(super) predictor: usize,
    pub(super) sample: SampleType,
    /// Pixels in a row of a chunk.
    pub(super) width: usize,
    /// Samples per pixel in a chunk.
    pub(super) samples: usize,
    pub(super) little_endian: bool,
    pub(super) reversed_bits: bool,
    pub(super) two_dimensional_fax: bool,
    pub(super) jpeg_tables: Vec<u8>,
    pub(super) jpeg_to_rgb: bool,
}

impl Codec {
    pub(super) fn row_bytes(&self) -> usize {
        (self.width * self.samples * self.sample.bits).div_ceil(8)
    }

    /// The first `rows` rows of a chunk, with samples of whole bytes in this machine's order.
    pub(super) fn unpack(&self, stored: &[u8], rows: usize) -> Result<Vec<u8>, String> {
        let stored: Cow<[u8]> = if self.reversed_bits {
            stored.iter().map(|byte| byte.reverse_bits()).collect()
        } else {
            stored.into()
        };
        let length = rows * self.row_bytes();
        let (data, compression) = match self.compression {
            NONE | LZW | PACKBITS => (stored, self.compression),
            CCITT_RUNS..=CCITT_GROUP_4 => (self.fax(&stored, rows)?.into(), NONE),
            JPEG => (self.jpeg(&stored)?.into(), NONE),
            DEFLATE | OLD_DEFLATE => {
                (first_bytes(flate2::read::ZlibDecoder::new(&*stored), length)?.into(), NONE)
            }
            ZSTANDARD | OLD_ZSTANDARD => (zstandard(&stored, length)?.into(), NONE),
            other => {
                return Err(format!(
                    "its compression (number {other}) is a rare one; save it with LZW or none"
                ));
            }
        };
        if compression == NONE && data.len() < length {
            return Err(damaged("its pixels are missing"));
        }
        let file = self.as_grey_tiff(&data, compression, rows);
        let mut unpacked = vec![0; length];
        let decoder = Decoder::new(Cursor::new(file)).map_err(damaged)?;
        decoder
            .with_limits(Limits::unlimited())
            .read_image_bytes(&mut unpacked)
            .map_err(damaged)?;
        Ok(unpacked)
    }

    /// Wraps a chunk in a plain grey TIFF of its own for the `tiff` crate to decode. Given the real
    /// page, the crate would refuse a palette, and drop the extra channels of a colour image.
    fn as_grey_tiff(&self, data: &[u8], compression: usize, rows: usize) -> Vec<u8> {
        let (width, bits, samples, predictor) = match self.sample.bits {
            8 | 16 | 32 | 64 => (self.width, self.sample.bits, self.samples, self.predictor),
            _ => (self.row_bytes(), 8, 1, 1),
        };
        let tags = [
            (Tag::ImageWidth, width),
            (Tag::ImageLength, rows),
            (Tag::BitsPerSample, bits),
            (Tag::Compression, compression),
            (Tag::PhotometricInterpretation, 1),
            (Tag::SamplesPerPixel, samples),
            (Tag::Predictor, predictor),
            (Tag::SampleFormat, if predictor == 3 { 3 } else { 1 }),
        ];
        Dialect { is_little_endian: self.little_endian, is_big: false }.file(&tags, data)
    }

    /// Sample number `index` of an unpacked row.
    pub(super) fn value(&self, row: &[u8], index: usize) -> f64 {
        self.sample.read(row, index, cfg!(target_endian = "little"))
    }

    fn fax(&self, stored: &[u8], rows: usize) -> Result<Vec<u8>, String> {
        let encoding = match self.compression {
            CCITT_GROUP_4 => EncodingMode::Group4,
            CCITT_GROUP_3 if self.two_dimensional_fax => EncodingMode::Group3_2D,
            _ => EncodingMode::Group3_1D,
        };
        let settings = DecodeSettings {
            columns: self.width as u32,
            rows: rows as u32,
            end_of_block: false,
            end_of_line: self.compression == CCITT_GROUP_3,
            rows_are_byte_aligned: self.compression == CCITT_RUNS,
            encoding,
            strict: true,
            cancel: None,
        };
        let mut sink = FaxRows { width: self.width, data: Vec::new() };
        hayro_ccitt::decode(stored, &mut sink, &settings).map_err(damaged)?;
        Ok(sink.data)
    }

    fn jpeg(&self, stored: &[u8]) -> Result<Vec<u8>, String> {
        // The shared tables and the chunk are each a whole stream; join them inside one pair of markers.
        let joined = match (self.jpeg_tables.split_last_chunk::<2>(), stored.get(2..)) {
            (Some((tables, _)), Some(rest)) => [tables, rest].concat(),
            _ => stored.to_vec(),
        };
        let pixels = jpeg::pixels(&joined, self.jpeg_to_rgb)?;
        if (pixels.size[0], pixels.samples, 8) != (self.width, self.samples, self.sample.bits) {
            return Err(damaged("its JPEG data does not match its tags"));
        }
        Ok(pixels.data)
    }
}

/// Reads up to one byte more than `length`, so that the decompressor reaches its checksum.
fn first_bytes(reader: impl Read, length: usize) -> Result<Vec<u8>, String> {
    let mut data = Vec::new();
    reader.take(length as u64 + 1).read_to_end(&mut data).map_err(damaged)?;
    Ok(data)
}

fn zstandard(stored: &[u8], length: usize) -> Result<Vec<u8>, String> {
    let mut reader = ruzstd::decoding::StreamingDecoder::new(stored).map_err(damaged)?;
    let data = first_bytes(&mut reader, length)?;
    let frame = reader.into_frame_decoder();
    match frame.get_checksum_from_data().filter(|_| data.len() == length) {
        Some(stated) if Some(stated) != frame.get_calculated_checksum() => {
            Err(damaged("its checksum is wrong"))
        }
        _ => Ok(data),
    }
}

/// Rows of bits, with 1 for the runs that fax calls black.
struct FaxRows {
    width: usize,
    data: Vec<u8>,
}

impl hayro_ccitt::Decoder for FaxRows {
    fn push_row(&mut self, changes: &[u32]) {
        let start = self.data.len();
        self.data.resize(start + self.width.div_ceil(8), 0);
        for run in changes.chunks(2) {
            let end = run.get(1).map_or(self.width, |&end| self.width.min(end as usize));
            for x in run[0] as usize..end {
                self.data[start + x / 8] |= 0x80 >> (x % 8);
            }
        }
    }
}
