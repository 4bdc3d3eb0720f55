//! Drawn outlines, filled in as a mask.

mod annotation;
mod geojson;
mod roi;

use oncofront_kernels::text::counted;
use resvg::tiny_skia::{FillRule, Mask, PathBuilder, Transform};

use super::page::{Page, StatedCentre, Storage};
use crate::image::plane::Plane;
use crate::image::selection::Selection;

/// The longer side of the mask, in pixels.
const SIDE: f64 = 2048.0;
const MAX_POINTS: usize = 2_000_000;
/// Limits the outlines' total vertical length, in multiples of the longer side of their bounding
/// box. This bounds the time to fill them.
const MAX_CROSSINGS: f64 = 5000.0;
/// If no coordinate is larger in magnitude than this, the coordinates are not taken for pixels.
const LEAST_PIXELS: f64 = 20.0;

pub(super) type Ring = Vec<[f64; 2]>;

/// Outlined regions, in the pixel coordinates of a picture. Within a region, a ring inside another
/// is a hole.
#[derive(Default)]
struct DrawnRegions {
    regions: Vec<Vec<Ring>>,
    points: usize,
    /// How many lines and points were skipped because they enclose nothing.
    skipped: usize,
}

impl DrawnRegions {
    fn add(&mut self, rings: Vec<Ring>) -> Result<(), String> {
        self.points += rings.iter().map(Vec::len).sum::<usize>();
        check_points(self.points)?;
        if !rings.iter().flatten().flatten().all(|coordinate| coordinate.abs() < 1e12) {
            return Err("a point of its outline is not a finite number".to_owned());
        }
        if rings.iter().any(|ring| ring.len() > 2) {
            self.regions.push(rings);
        } else {
            self.skipped += 1;
        }
        Ok(())
    }

    fn bounds(&self) -> [[f64; 2]; 2] {
        let points = self.regions.iter().flatten().flatten();
        let widen = |[least, most]: [f64; 2], at: f64| [least.min(at), most.max(at)];
        [0, 1].map(|axis| points.clone().map(|point| point[axis]).fold([f64::MAX, f64::MIN], widen))
    }

    fn page(self, wanted: &Selection) -> Result<Page, String> {
        let bounds = self.bounds();
        let extent = bounds.map(|[least, most]| most - least);
        if !extent.iter().all(|&side| side > 1e-12) {
            return Err("it holds no closed outline, only points or lines".to_owned());
        }
        let rings = self.regions.iter().flatten();
        let rise: f64 = rings
            .flat_map(|ring| ring.windows(2))
            .map(|ends| (ends[1][1] - ends[0][1]).abs())
            .sum();
        if rise > MAX_CROSSINGS * extent[0].max(extent[1]) {
            return Err(format!(
                "its outlines are over {MAX_CROSSINGS} times as long as it is wide"
            ));
        }
        let size = extent.map(|side| (SIDE * side / extent[0].max(extent[1])).ceil());
        let mut mask = Mask::new(size[0] as u32, size[1] as u32).ok_or("it has no pixels")?;
        for region in &self.regions {
            let mut path = PathBuilder::new();
            for ring in region {
                for (index, point) in ring.iter().enumerate() {
                    let [x, y] = [0, 1].map(|axis| {
                        ((point[axis] - bounds[axis][0]) / extent[axis] * size[axis]) as f32
                    });
                    if index == 0 { path.move_to(x, y) } else { path.line_to(x, y) }
                }
                path.close();
            }
            if let Some(path) = path.finish() {
                mask.fill_path(&path, FillRule::EvenOdd, false, Transform::identity());
            }
        }
        let values = mask.data().iter().map(|&covered| f32::from(covered > 127)).collect();
        let plane = Plane { width: size[0] as usize, height: size[1] as usize, slices: 1, values };
        let centre = bounds.map(|[least, most]| 0.5 * (least + most));
        let skipped = (self.skipped > 0)
            .then(|| format!("{} without area passed over", counted(self.skipped, "mark")));
        let stated_centre = Some(StatedCentre::OnAPicture(centre));
        let remarks = skipped.into_iter().collect();
        Page { extent, stated_centre, remarks, ..Page::new(plane, Storage::Outlines) }
            .only(&wanted.channel)
    }
}

fn check_points(count: usize) -> Result<(), String> {
    if count <= MAX_POINTS {
        Ok(())
    } else {
        Err(format!("its points pass the limit of {MAX_POINTS}"))
    }
}

pub(super) fn from_geojson(bytes: &[u8], wanted: &Selection) -> Result<Page, String> {
    annotation::page_of(geojson::read(bytes)?, false, wanted)
}

pub(super) fn from_rois(
    files: impl IntoIterator<Item = Result<Vec<u8>, String>>,
    wanted: &Selection,
) -> Result<Page, String> {
    let mut annotations = Vec::new();
    let mut points = 0;
    for file in files {
        let annotation = roi::read(&file?)?;
        points += annotation.regions.iter().flatten().map(Vec::len).sum::<usize>();
        check_points(points)?;
        annotations.push(annotation);
    }
    annotation::page_of(annotations, true, wanted)
}

/// Rings from a table, each a region of its own.
pub(super) fn from_points(rings: Vec<Ring>, wanted: &Selection) -> Result<Page, String> {
    let mut drawing = DrawnRegions::default();
    for ring in rings {
        if is_tangled(&ring) {
            return Err(
                "it lists points, but not in order along an outline, and not on an even lattice"
                    .to_owned(),
            );
        }
        drawing.add(vec![ring])?;
    }
    let are_pixels = drawing.bounds().as_flattened().iter().any(|bound| bound.abs() > LEAST_PIXELS);
    let page = drawing.page(wanted)?;
    Ok(if are_pixels { page } else { with_y_upward(page, StatedCentre::Coordinates) })
}

/// A front that oncofront exported, in which a ring inside another is a hole.
pub(super) fn from_front(rings: Vec<Ring>, wanted: &Selection) -> Result<Page, String> {
    let mut drawing = DrawnRegions::default();
    drawing.add(rings)?;
    Ok(with_y_upward(drawing.page(wanted)?, StatedCentre::InTheBox))
}

fn with_y_upward(mut page: Page, stated_centre: fn([f64; 2]) -> StatedCentre) -> Page {
    if let Some(StatedCentre::OnAPicture(centre)) = page.stated_centre {
        page.stated_centre = Some(stated_centre(centre));
    }
    page.flipped()
}

/// Whether the points are not in order along an outline. An outline drawn by hand may cross itself
/// a few times, but a line through scattered points, such as cell centres, does so on many edges.
fn is_tangled(ring: &[[f64; 2]]) -> bool {
    let edges: Vec<_> = ring.windows(2).take(300).collect();
    let side = |edge: &[[f64; 2]], [x, y]: [f64; 2]| {
        (edge[1][0] - edge[0][0]) * (y - edge[0][1]) - (edge[1][1] - edge[0][1]) * (x - edge[0][0])
    };
    let parts =
        |edge: &[[f64; 2]], other: &[[f64; 2]]| side(edge, other[0]) * side(edge, other[1]) < 0.0;
    let crosses =
        |edge: &&&[[f64; 2]]| edges.iter().any(|other| parts(edge, other) && parts(other, edge));
    // Points sorted by x or y never cross, but do not go round an outline either.
    let is_sorted = |axis: usize| ring.len() > 8 && ring.is_sorted_by(|a, b| a[axis] <= b[axis]);
    4 * edges.iter().filter(crosses).count() > edges.len() || is_sorted(0) || is_sorted(1)
}
