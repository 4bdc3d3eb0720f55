//! How a file stores one number: its encoding and its bit depth.

use super::page::Storage;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy)]
pub(super) struct SampleType {
    pub(super) encoding: Encoding,
    pub(super) bits: usize,
}

impl SampleType {
    pub(super) fn new(encoding: Option<Encoding>, bits: usize) -> Result<Self, String> {
        match (encoding, bits) {
            (Some(encoding @ Encoding::Unsigned), 1..=16 | 32 | 64)
            | (Some(encoding @ Encoding::Signed), 8 | 16 | 32 | 64)
            | (Some(encoding @ Encoding::Float), 16 | 32 | 64) => Ok(Self { encoding, bits }),
            _ => Err(format!(
                "its {bits}-bit samples are of a rare kind; save it as 16-bit or as 32-bit float"
            )),
        }
    }

    pub(super) fn storage(self) -> Storage {
        let greatest = u64::MAX >> (64 - self.bits);
        match self.encoding {
            Encoding::Unsigned => Storage::Counts { full: greatest as f64 },
            Encoding::Signed => Storage::Counts { full: (greatest / 2) as f64 },
            Encoding::Float => Storage::Reals,
        }
    }

    /// The sample at `index` in the packed `row`. Only samples of whole bytes can be little-endian.
    pub(super) fn read(self, row: &[u8], index: usize, is_little_endian: bool) -> f64 {
        let (start, end) = (index * self.bits, (index + 1) * self.bits);
        let bytes = row[start / 8..end.div_ceil(8)].iter();
        let join = |all, &byte| all << 8 | u64::from(byte);
        let is_reversed = self.bits.is_multiple_of(8) && is_little_endian;
        let bytes: u64 = if is_reversed { bytes.rev().fold(0, join) } else { bytes.fold(0, join) };
        let unused = 64 - self.bits;
        let aligned = bytes >> (end.next_multiple_of(8) - end) << unused;
        match (self.encoding, self.bits) {
            (Encoding::Unsigned, _) => (aligned >> unused) as f64,
            (Encoding::Signed, _) => (aligned.cast_signed() >> unused) as f64,
            (Encoding::Float, 16) => half::f16::from_bits(bytes as u16).into(),
            (Encoding::Float, 32) => f32::from_bits(bytes as u32).into(),
            (Encoding::Float, _) => f64::from_bits(bytes),
        }
    }
}
