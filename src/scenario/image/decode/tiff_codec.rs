//! The compressions, predictors and sample formats of a TIFF strip or tile.

use std::borrow::Cow;
use std::io::Read;

use hayro_ccitt::{DecodeSettings, EncodingMode};

use super::{damaged, jpeg};

const NONE: usize = 1;
const CCITT_RUNS: usize = 2;
const CCITT_GROUP_3: usize = 3;
const CCITT_GROUP_4: usize = 4;
const LZW: usize = 5;
pub(super) const JPEG: usize = 7;
const DEFLATE: usize = 8;
const PACKBITS: usize = 32_773;
const OLD_DEFLATE: usize = 32_946;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Unsigned,
    Signed,
    Float,
}

impl Format {
    pub(super) fn new(code: usize, bits: usize) -> Result<Self, String> {
        match (code, bits) {
            (1 | 4, 1..=16 | 32) => Ok(Self::Unsigned),
            (2, 8 | 16 | 32) => Ok(Self::Signed),
            (3, 32 | 64) => Ok(Self::Float),
            _ => Err(format!(
                "its {bits}-bit samples are of a rare kind; save it as 16-bit or as 32-bit float"
            )),
        }
    }
}

pub(super) struct Codec {
    pub(super) compression: usize,
    pub(super) predictor: usize,
    pub(super) format: Format,
    pub(super) bits: usize,
    /// Pixels in a row of a chunk.
    pub(super) width: usize,
    /// Samples a pixel in a chunk.
    pub(super) samples: usize,
    pub(super) little_endian: bool,
    pub(super) reversed_bits: bool,
    pub(super) two_dimensional_fax: bool,
    pub(super) jpeg_tables: Vec<u8>,
    pub(super) jpeg_to_rgb: bool,
}

impl Codec {
    pub(super) fn row_bytes(&self) -> usize {
        (self.width * self.samples * self.bits).div_ceil(8)
    }

    /// The value of white.
    pub(super) fn full(&self) -> f64 {
        match self.format {
            Format::Unsigned => ((1_u64 << self.bits) - 1) as f64,
            Format::Signed => ((1_u64 << (self.bits - 1)) - 1) as f64,
            Format::Float => 1.0,
        }
    }

    /// The first `rows` rows of a chunk, as big-endian samples.
    pub(super) fn unpack(&self, stored: &[u8], rows: usize) -> Result<Vec<u8>, String> {
        let stored: Cow<[u8]> = if self.reversed_bits {
            stored.iter().map(|byte| byte.reverse_bits()).collect()
        } else {
            stored.into()
        };
        let length = rows * self.row_bytes();
        let mut data = self.decompress(&stored, rows, length)?;
        if data.len() < length {
            return Err(damaged("it holds too few pixels"));
        }
        data.truncate(length);
        if self.bits.is_multiple_of(8) {
            data.chunks_mut(self.row_bytes()).for_each(|row| self.undo_prediction(row));
        }
        Ok(data)
    }

    /// Sample number `index` of an unpacked row.
    pub(super) fn value(&self, row: &[u8], index: usize) -> f64 {
        let (start, end) = (index * self.bits, (index + 1) * self.bits);
        let bytes = big_endian(&row[start / 8..end.div_ceil(8)]);
        let unused = 64 - self.bits;
        let aligned = bytes >> (end.next_multiple_of(8) - end) << unused;
        match self.format {
            Format::Unsigned => (aligned >> unused) as f64,
            Format::Signed => (aligned.cast_signed() >> unused) as f64,
            Format::Float if self.bits == 32 => f32::from_bits(bytes as u32).into(),
            Format::Float => f64::from_bits(bytes),
        }
    }

    fn decompress(&self, stored: &[u8], rows: usize, length: usize) -> Result<Vec<u8>, String> {
        match self.compression {
            NONE => Ok(stored.to_vec()),
            CCITT_RUNS..=CCITT_GROUP_4 => self.fax(stored, rows),
            LZW => lzw(stored, length),
            JPEG => self.jpeg(stored),
            DEFLATE | OLD_DEFLATE => {
                let mut data = Vec::new();
                // One byte more than needed, so that the checksum is reached.
                let mut reader = flate2::read::ZlibDecoder::new(stored).take(length as u64 + 1);
                reader.read_to_end(&mut data).map_err(damaged)?;
                Ok(data)
            }
            PACKBITS => Ok(packbits(stored, length)),
            other => Err(format!(
                "its compression (number {other}) is a rare one; save it with LZW or none"
            )),
        }
    }

    fn undo_prediction(&self, row: &mut [u8]) {
        let size = self.bits / 8;
        if self.predictor == 3 {
            // Floats are stored as differences of bytes, with all their first bytes first.
            for index in self.samples..row.len() {
                row[index] = row[index].wrapping_add(row[index - self.samples]);
            }
            let (planes, count) = (row.to_vec(), row.len() / size);
            for (index, byte) in row.iter_mut().enumerate() {
                *byte = planes[index % size * count + index / size];
            }
            return;
        }
        if self.little_endian {
            row.chunks_mut(size).for_each(<[u8]>::reverse);
        }
        if self.predictor == 2 {
            let pixel = size * self.samples;
            for at in (pixel..row.len()).step_by(size) {
                let sum = big_endian(&row[at..][..size])
                    .wrapping_add(big_endian(&row[at - pixel..][..size]));
                row[at..][..size].copy_from_slice(&sum.to_be_bytes()[8 - size..]);
            }
        }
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
        if (pixels.size[0], pixels.samples, 8) != (self.width, self.samples, self.bits) {
            return Err(damaged("its JPEG data does not match its tags"));
        }
        Ok(pixels.data)
    }
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn lzw(mut stored: &[u8], length: usize) -> Result<Vec<u8>, String> {
    let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
    let (mut data, mut filled) = (vec![0; length], 0);
    while filled < length {
        let step = decoder.decode_bytes(stored, &mut data[filled..]);
        (stored, filled) = (&stored[step.consumed_in..], filled + step.consumed_out);
        match step.status {
            Ok(weezl::LzwStatus::Ok) => {}
            Err(error) if filled < length => return Err(damaged(error)),
            _ => break,
        }
    }
    data.truncate(filled);
    Ok(data)
}

fn packbits(mut stored: &[u8], length: usize) -> Vec<u8> {
    let mut data = Vec::new();
    while data.len() < length {
        stored = match stored {
            [128, rest @ ..] => rest,
            [count @ 129..=255, byte, rest @ ..] => {
                data.resize(data.len() + 257 - usize::from(*count), *byte);
                rest
            }
            [count @ ..128, rest @ ..] if rest.len() > usize::from(*count) => {
                let (literal, rest) = rest.split_at(usize::from(*count) + 1);
                data.extend(literal);
                rest
            }
            _ => break,
        };
    }
    data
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
