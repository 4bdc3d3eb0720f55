//! Formats that are ZIP archives: NumPy's `.npz`, ImageJ's sets of ROIs, and `.xlsx`.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use super::named::Named;
use super::npy::{self, Array};
use super::page::{Page, damaged};
use super::{outline, table};
use crate::image::plane::Plane;
use crate::image::selection::{Channel, Selection};

const MAX_MEMBERS: usize = 100_000;
const MAX_UNPACKED_BYTES: u64 = 1 << 30;

struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl Archive<'_> {
    /// Up to `most` bytes of a member.
    fn read(&mut self, name: &str, most: u64) -> Result<Vec<u8>, String> {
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
    fn names_ending(&self, ending: &str) -> Vec<String> {
        let names = (0..self.0.len()).filter_map(|index| self.0.name_for_index(index)?.ok());
        let is_meant = |name: &String| name.ends_with(ending) && !name.starts_with("__MACOSX");
        names.map(String::from).filter(is_meant).collect()
    }
}

pub(super) fn decode(bytes: &[u8], wanted: &Selection) -> Result<Page, String> {
    let mut archive = Archive(ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?);
    archive.check_size()?;
    let arrays = archive.names_ending(".npy");
    let rois = archive.names_ending(".roi");
    if !archive.names_ending("workbook.xml").is_empty() {
        table::decode_workbook(bytes, wanted)
    } else if !arrays.is_empty() {
        array(&mut archive, arrays, wanted)
    } else if !rois.is_empty() {
        outline::from_rois(rois.iter().map(|name| archive.read(name, u64::MAX)), wanted)
    } else {
        Err("it is an archive, but not .npz, .xlsx or a set of ImageJ ROIs; unpack it".to_owned())
    }
}

fn array(archive: &mut Archive, members: Vec<String>, wanted: &Selection) -> Result<Page, String> {
    let is_picture = |member: &&String| {
        let start = archive.read(member, 8192).unwrap_or_default();
        npy::header(&start).is_ok_and(|(header, _)| header.shape().len() >= 2)
    };
    let stem = |member: &String| member[..member.len() - ".npy".len()].to_owned();
    let names: Vec<_> = members.iter().filter(is_picture).map(stem).collect();
    if names.is_empty() {
        return Err("none of its arrays has rows and columns".to_owned());
    }
    let chosen = Named::choose(&names, wanted)?;
    let bytes = archive.read(&format!("{}.npy", chosen.name()), u64::MAX)?;
    let whole = Selection { channel: Channel::Grey, ..wanted.clone() };
    let mut page = Array::read(&bytes)?.page(&whole)?;

    let mut coordinates = |name: &str, count: usize| {
        let bytes = archive.read(name, u64::MAX).ok()?;
        let array = Array::read(&bytes).ok().filter(|array| array.shape == [count] && count > 1)?;
        Some([array.at(0), array.at(count - 1)]).filter(|[first, last]| (last - first).is_normal())
    };
    let (x, y) = (coordinates("x.npy", page.plane.width), coordinates("y.npy", page.plane.rows()));
    let z = coordinates("z.npy", page.plane.slices);
    if let Some((x, y)) = x.zip(y).filter(|_| page.stated_centre.is_none()) {
        // Mirror the array so that x runs to the right and y upward. The numbers are TIFF's
        // orientation codes for mirroring neither axis, x, both, or y.
        let orientation = [[1, 2], [4, 3]][usize::from(y[0] < y[1])][usize::from(x[0] > x[1])];
        page = page.upright(orientation).on_coordinates([x, y]);
        if let Some([first, last]) = z {
            let count = page.plane.slices;
            page.spacing = Some((last - first).abs() / (count - 1) as f64);
            page.middle = Some(first.midpoint(last));
            if last < first {
                page.plane =
                    Plane::stacked((0..count).rev().map(|n| page.plane.slice(n)).collect());
            }
        }
    }
    Ok(chosen.describe("array", page))
}
