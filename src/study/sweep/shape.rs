//! A small picture of a tumour, which is all that a sweep keeps of a run's fields.

use base64::prelude::{BASE64_STANDARD, Engine};
use oncofront_core::solver::Snapshot;
use oncofront_kernels::geometry::{Grid, signed_distance};
use serde::{Deserialize, Serialize};

use crate::view::{ColourMap, ViewRegion};

/// Cells along each side of a shape.
const CELLS: usize = 80;
/// The distance from the front is stored in this many steps to a cell.
const STEPS: f64 = 32.0;
/// What surrounds a tumour in a tile.
pub(crate) const BACKGROUND: [u8; 3] = [232, 234, 237];

/// c and the distance from the front, a byte each, on a square around the tumour.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredShape", into = "StoredShape")]
pub(crate) struct FinalShape {
    region: ViewRegion,
    nodes: Vec<[u8; 2]>,
}

#[derive(Serialize, Deserialize)]
struct StoredShape {
    region: ViewRegion,
    /// In base64.
    nodes: String,
}

impl From<FinalShape> for StoredShape {
    fn from(FinalShape { region, nodes }: FinalShape) -> Self {
        Self { region, nodes: BASE64_STANDARD.encode(nodes.as_flattened()) }
    }
}

impl TryFrom<StoredShape> for FinalShape {
    type Error = &'static str;

    fn try_from(StoredShape { region, nodes }: StoredShape) -> Result<Self, Self::Error> {
        let nodes = BASE64_STANDARD.decode(nodes).unwrap_or_default().as_chunks().0.to_vec();
        if nodes.len() == (CELLS + 1).pow(2) {
            Ok(Self { region, nodes })
        } else {
            Err("its picture is damaged")
        }
    }
}

impl FinalShape {
    /// The shape of the tumour in `snapshot`, seen from above in 3D. `None` if there is no tumour.
    pub(super) fn of(snapshot: &Snapshot) -> Option<Self> {
        let snapshot = &*snapshot.shadow();
        let grid = snapshot.grid;
        let inside = grid.positions().zip(&snapshot.phi).filter(|(_, phi)| **phi > 0.0);
        let region = square_around(inside.map(|(position, _)| position), 2.0 * grid.h)?;
        let (small, distance) =
            (Grid::new(region.size(), CELLS), signed_distance(&grid, &snapshot.phi));
        let node = |[x, y]: [f64; 2]| {
            let point = [region.min[0] + x, region.min[1] + y];
            let from_wall = (0..2).map(|axis| point[axis].min(grid.size()[axis] - point[axis]));
            let depth = from_wall.fold(grid.interpolate(&distance, point), f64::min);
            [255.0 * grid.interpolate(&snapshot.c, point), 128.0 + STEPS * depth / small.h]
                .map(|value| value.round() as u8)
        };
        Some(Self { region, nodes: small.positions().map(node).collect() })
    }

    pub(crate) fn region(&self) -> ViewRegion {
        self.region
    }

    /// The square that shows all these shapes at one scale.
    pub(crate) fn common_region<'a>(shapes: impl Iterator<Item = &'a Self>) -> ViewRegion {
        let corners = shapes.flat_map(|shape| [shape.region.min, shape.region.max]);
        square_around(corners, 0.0).unwrap_or(ViewRegion { min: [0.0; 2], max: [1.0; 2] })
    }

    /// The colour at `(across, up)`, each from 0 to 1, of a tile `pixels` wide that shows `region`.
    pub(crate) fn painter(
        &self,
        region: ViewRegion,
        pixels: u32,
        map: ColourMap,
    ) -> impl Fn(f64, f64) -> [u8; 3] + Sync + use<> {
        let (own, grid, colours) = (self.region, Grid::new([1.0; 2], CELLS), map.table());
        let [c, depth] = [0, 1]
            .map(|part| self.nodes.iter().map(|node| f64::from(node[part])).collect::<Vec<_>>());
        let pixels_per_step =
            own.size()[0] / CELLS as f64 / STEPS / region.size()[0] * f64::from(pixels);
        move |across, up| {
            let point = [0, 1].map(|axis| {
                (region.min[axis] + [across, up][axis] * region.size()[axis] - own.min[axis])
                    / own.size()[axis]
            });
            let steps = grid.interpolate(&depth, point) - 128.0;
            let is_near = point.iter().all(|share| (0.0..=1.0).contains(share)) && steps > -127.0;
            let cover = if is_near { (0.5 + steps * pixels_per_step).clamp(0.0, 1.0) } else { 0.0 };
            let colour = colours[usize::from(grid.interpolate(&c, point) as u8)];
            [0, 1, 2].map(|part| {
                (cover * f64::from(colour[part]) + (1.0 - cover) * f64::from(BACKGROUND[part]))
                    .round() as u8
            })
        }
    }
}

fn square_around(points: impl Iterator<Item = [f64; 2]>, margin: f64) -> Option<ViewRegion> {
    let join = |a: ViewRegion, b: ViewRegion| ViewRegion {
        min: [0, 1].map(|axis| a.min[axis].min(b.min[axis])),
        max: [0, 1].map(|axis| a.max[axis].max(b.max[axis])),
    };
    let bounds = points.map(|point| ViewRegion { min: point, max: point }).reduce(join)?;
    let reach = bounds.size()[0].max(bounds.size()[1]) / 2.0 + margin;
    let middle = [0, 1].map(|axis| (bounds.min[axis] + bounds.max[axis]) / 2.0);
    Some(ViewRegion { min: middle.map(|x| x - reach), max: middle.map(|x| x + reach) })
}
