//! Formats that are ZIP archives: NumPy's `.npz`, ImageJ's sets of ROIs, and `.xlsx`.

use super::named::Named;
use super::npy::{self, Array};
use super::page::{Page, check_count};
use super::{outline, table};
use crate::files::Archive;
use crate::image::options::SliceSpacing;
use crate::image::plane::Plane;
use crate::image::selection::{Channel, Selection};

pub(super) fn decode(bytes: &[u8], wanted: &Selection) -> Result<Page, String> {
    let mut archive = Archive::open(bytes)?;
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
    let mut array = Array::read(&bytes)?;
    let [t, x, y, z] = ["t", "x", "y", "z"].map(|name| Coordinates::read(archive, name));

    // A series, as oncofront exports it, has the time before the axes of space.
    let dimensions = 2 + usize::from(z.is_some());
    let is_series = |t: &Coordinates| {
        x.is_some()
            && y.is_some()
            && array.shape.len() == dimensions + 1
            && array.shape[0] == t.count
    };
    let times = t.filter(is_series).map_or(1, |t| t.count);
    if times > 1 {
        check_count("time", wanted.time.unwrap_or(1), times)?;
        array = array.part(wanted.time.unwrap_or(1) - 1);
    }
    let order = order_of_axes(&array.shape, [x, y, z].map(|it| it.map_or(0, |it| it.count)));
    order.iter().for_each(|(_, places)| array.reorder(places));
    let mut page = array.page(&Selection { time: None, ..whole })?;
    page.remarks.extend(order.map(|(letters, _)| format!("indexed {letters}")));
    if times > 1 {
        page.contents.times = times;
        page.remarks.push(format!("time {} of {times}", wanted.time.unwrap_or(1)));
        let warning = format!("it has {times} times, and only the first is used; choose with time");
        page.warnings.extend(wanted.time.is_none().then_some(warning));
    }
    let fitting = |axis: Option<Coordinates>, count: usize| axis.filter(|it| it.count == count);
    let (x, y) = (fitting(x, page.plane.width), fitting(y, page.plane.rows()));
    if let Some((x, y)) = x.zip(y).filter(|_| page.stated_centre.is_none()) {
        let z = fitting(z, page.plane.slices);
        page = on_coordinates(page, [x, y], z);
    }
    Ok(chosen.describe("array", page))
}

/// An array of the positions along one axis.
#[derive(Clone, Copy)]
struct Coordinates {
    name: &'static str,
    count: usize,
    ends: [f64; 2],
    is_even: bool,
}

impl Coordinates {
    fn read(archive: &mut Archive, name: &'static str) -> Option<Self> {
        let bytes = archive.read(&format!("{name}.npy"), u64::MAX).ok()?;
        let array = Array::read(&bytes).ok()?;
        let [count @ (2..)] = array.shape[..] else { return None };
        let ends = [array.at(0), array.at(count - 1)];
        let step = (ends[1] - ends[0]) / (count - 1) as f64;
        let is_even = (0..count).all(|n| ((array.at(n) - ends[0]) / step - n as f64).abs() < 0.25);
        step.is_normal().then_some(Self { name, count, ends, is_even })
    }
}

/// The order of an array's axes and where z, y and x stand in it, if the `counts` of the
/// coordinates x, y and z show that it is not the usual one.
fn order_of_axes(shape: &[usize], counts: [usize; 3]) -> Option<(&'static str, &'static [usize])> {
    const ORDERS: [(&str, &[usize]); 8] = [
        ("[y, x]", &[0, 1]),
        ("[z, y, x]", &[0, 1, 2]),
        ("[x, y]", &[1, 0]),
        ("[x, y, z]", &[2, 1, 0]),
        ("[y, x, z]", &[2, 0, 1]),
        ("[z, x, y]", &[0, 2, 1]),
        ("[x, z, y]", &[1, 2, 0]),
        ("[y, z, x]", &[1, 0, 2]),
    ];
    let fits = |(_, places): &(&str, &[usize])| {
        places.len() == shape.len()
            && places.iter().rev().zip(counts).all(|(&place, count)| shape[place] == count)
    };
    ORDERS.into_iter().find(fits).filter(|(_, places)| !places.is_sorted())
}

/// The page to the scale of its coordinates, with x to the right, y upward and z rising.
fn on_coordinates(page: Page, [x, y]: [Coordinates; 2], z: Option<Coordinates>) -> Page {
    // The numbers are TIFF's orientation codes for mirroring neither axis, x, both, or y.
    let orientation =
        [[1, 2], [4, 3]][usize::from(y.ends[0] < y.ends[1])][usize::from(x.ends[0] > x.ends[1])];
    let mut page = page.upright(orientation).on_coordinates([x.ends, y.ends]);
    if let Some(Coordinates { count, ends: [first, last], .. }) = z {
        let pixel = page.extent[0] / page.plane.width as f64;
        page.spacing =
            Some(SliceSpacing::Pixels((last - first).abs() / (count - 1) as f64 / pixel));
        page.middle = Some(first.midpoint(last));
        if last < first {
            page.plane = Plane::stacked((0..count).rev().map(|n| page.plane.slice(n)).collect());
        }
    }
    let uneven = [x, y].into_iter().chain(z).filter(|axis| !axis.is_even);
    page.warnings.extend(uneven.map(|Coordinates { name, .. }| {
        format!("its {name} is not evenly spaced, but is read as if it were; resample the array")
    }));
    page
}
