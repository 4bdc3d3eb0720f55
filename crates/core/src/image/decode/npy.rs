//! NumPy arrays.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::page::{Page, Storage, check_size, damaged};
use super::pixel::{Alpha, Pixel};
use super::sample::{Encoding, SampleType};
use super::stack::Stack;
use crate::image::selection::{MAX_PAGES, Selection};

const MAX_HEADER_BYTES: usize = 4096;
const NOT_NUMBERS: &str = "it holds Python objects, text or records, not an array of numbers; save the array alone with numpy.save (of Cellpose's _seg.npy, its \"masks\")";

pub(super) struct Array<'a> {
    pub(super) shape: Vec<usize>,
    /// The distance between neighbours along each axis, in elements.
    strides: Vec<usize>,
    sample: SampleType,
    is_little_endian: bool,
    data: &'a [u8],
}

#[derive(Clone, Copy)]
struct ArrayAxis {
    length: usize,
    stride: usize,
}

/// The header of an array, and the bytes after it. `bytes` need hold no more than the header.
pub(super) fn header(bytes: &[u8]) -> Result<(NpyHeader, &[u8]), String> {
    let (start, length) = match bytes.get(6..12) {
        Some(&[1, _, low, high, ..]) => (10, usize::from(u16::from_le_bytes([low, high]))),
        Some(&[_, _, a, b, c, d]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(damaged("it has no header")),
    };
    // Checked first, because `npyz` allocates whatever length the header states, and is very slow
    // on nested brackets.
    let text = bytes[start..].get(..length).ok_or_else(|| damaged("its header is cut short"))?;
    if length > MAX_HEADER_BYTES || text.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        return Err(NOT_NUMBERS.to_owned());
    }
    let mut rest = bytes;
    let header =
        NpyHeader::from_reader(&mut rest).map_err(|_| damaged("its header cannot be read"))?;
    Ok((header, rest))
}

impl<'a> Array<'a> {
    pub(super) fn read(bytes: &'a [u8]) -> Result<Self, String> {
        let (header, data) = header(bytes)?;
        let DType::Plain(kind) = header.dtype() else { return Err(NOT_NUMBERS.to_owned()) };
        let encoding = match kind.type_char() {
            TypeChar::Bool | TypeChar::Uint => Encoding::Unsigned,
            TypeChar::Int => Encoding::Signed,
            TypeChar::Float => Encoding::Float,
            _ => return Err(NOT_NUMBERS.to_owned()),
        };
        let sample = SampleType::new(Some(encoding), 8 * kind.size_field().min(32) as usize)?;
        let shape: Vec<_> = header.shape().iter().map(|&length| length as usize).collect();
        let needed =
            shape.iter().try_fold(sample.bits / 8, |all, &length| all.checked_mul(length.max(1)));
        if needed.is_none_or(|needed| needed > data.len()) {
            return Err(damaged("it holds fewer numbers than its shape says"));
        }
        let stride = |axis: usize| match header.order() {
            Order::C => shape[axis + 1..].iter().product(),
            Order::Fortran => shape[..axis].iter().product(),
        };
        let strides = (0..shape.len()).map(stride).collect();
        Ok(Self {
            shape,
            strides,
            sample,
            is_little_endian: kind.endianness() != Endianness::Big,
            data,
        })
    }

    /// The element at `index`, in the order of storage.
    pub(super) fn at(&self, index: usize) -> f64 {
        self.sample.read(self.data, index, self.is_little_endian)
    }

    /// The array at `index` along its first axis.
    pub(super) fn part(mut self, index: usize) -> Self {
        self.shape.remove(0);
        self.data = &self.data[index * self.strides.remove(0) * self.sample.bits / 8..];
        self
    }

    /// Takes its axes in the order of `places`.
    pub(super) fn reorder(&mut self, places: &[usize]) {
        for numbers in [&mut self.shape, &mut self.strides] {
            *numbers = places.iter().map(|&place| numbers[place]).collect();
        }
    }

    /// Reads the array with the axes (page, row, column, channel). The page and the channel are
    /// optional, and there are at most four channels.
    pub(super) fn page(&self, wanted: &Selection) -> Result<Page, String> {
        let axes = self
            .shape
            .iter()
            .zip(&self.strides)
            .map(|(&length, &stride)| ArrayAxis { length, stride });
        let axes: Vec<_> = axes.filter(|axis| axis.length != 1 || self.shape.len() == 2).collect();
        let single = ArrayAxis { length: 1, stride: 0 };
        let [pages, rows, columns, samples] = match axes[..] {
            [rows, columns] => [single, rows, columns, single],
            [rows, columns, samples @ ArrayAxis { length: 1..=4, .. }] => {
                [single, rows, columns, samples]
            }
            [pages @ ArrayAxis { length: 1..=MAX_PAGES, .. }, rows, columns] => {
                [pages, rows, columns, single]
            }
            [
                pages @ ArrayAxis { length: 1..=MAX_PAGES, .. },
                rows,
                columns,
                samples @ ArrayAxis { length: 1..=4, .. },
            ] => [pages, rows, columns, samples],
            _ => {
                return Err(format!(
                    "an array of shape {:?} is not a picture or a stack of them",
                    self.shape
                ));
            }
        };
        let size = [columns.length, rows.length];
        check_size(size)?;
        if columns.length == 2 && rows.length > 2 && axes.len() == 2 {
            let point = |row| [0, columns.stride].map(|column| self.at(row * rows.stride + column));
            return super::outline::from_points(
                vec![(0..rows.length).map(point).collect()],
                wanted,
            );
        }
        let storage = match self.sample.storage() {
            Storage::Reals => Storage::Table,
            counts => counts,
        };
        let pixel = Pixel {
            samples: samples.length,
            is_colour: samples.length >= 3,
            alpha: Alpha::None,
            storage,
        };
        Stack::plain("page", pages.length).read(wanted, |page, wanted| {
            let index = |x, y, sample| {
                page * pages.stride + y * rows.stride + x * columns.stride + sample * samples.stride
            };
            pixel.page(size, wanted, |x, y, sample| self.at(index(x, y, sample)))
        })
    }
}

pub(super) fn decode(bytes: &[u8], wanted: &Selection) -> Result<Page, String> {
    Array::read(bytes)?.page(wanted)
}
