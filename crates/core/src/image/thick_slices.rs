//! The tumour's surface between slices that lie further apart than the mesh's nodes.
//!
//! Averaging such masks would give a stepped surface. Blending their signed distances gives a
//! sloping one.

use oncofront_kernels::geometry::{Grid, signed_distance};
use rayon::prelude::*;

use super::Plane;
use super::parts::for_each_part;

/// A distance counts up to this many times the spacing of the slices.
const REACH: f64 = 2.0;
const BISECTIONS: usize = 20;

/// The level set at the nodes of `grid`, from −½ to ½. `slices` hold it at the nodes of one layer.
/// The first lies at z = `bottom`, and the others follow `spacing` apart.
pub(super) fn between_slices(
    grid: &Grid,
    slices: &[Vec<f64>],
    bottom: f64,
    spacing: f64,
) -> Vec<f64> {
    let layer = grid.flat();
    let scaled = |distance: f64| (0.5 * distance / (REACH * spacing)).clamp(-0.5, 0.5);
    let distances =
        |slice: &Vec<f64>| Vec::from_iter(signed_distance(&layer, slice).into_iter().map(scaled));
    let mut slices: Vec<_> = slices.par_iter().map(distances).collect();
    // A stack that reaches a wall goes on through it. Otherwise there is nothing beyond it.
    let room = [bottom, grid.sides()[2] - bottom - (slices.len() - 1) as f64 * spacing];
    let [below, above] =
        [(room[0], &slices[0]), (room[1], &slices[slices.len() - 1])].map(|(room, end)| {
            if room <= 0.5 * (spacing + grid.h) { end.clone() } else { vec![-0.5; end.len()] }
        });
    slices.insert(0, below);
    slices.push(above);
    let gaps: Vec<_> = slices
        .par_windows(2)
        .map(|pair| balanced(&layer, [&pair[0], &pair[1]], scaled(grid.h)))
        .collect();

    let mut values = vec![-0.5; grid.node_count()];
    values.par_chunks_mut(layer.node_count()).enumerate().for_each(|(k, values)| {
        let place = ((k as f64 * grid.h - bottom) / spacing + 1.0).clamp(0.0, gaps.len() as f64);
        let gap = (place as usize).min(gaps.len() - 1);
        let [lower, upper] = &gaps[gap];
        for ((value, lower), upper) in values.iter_mut().zip(lower).zip(upper) {
            *value = lower + (place - gap as f64) * (upper - lower);
        }
    });
    values
}

/// The distances in two neighbouring slices, scaled so that their blend keeps the volume.
///
/// A slice stands for a slab around it. So over each patch that is tumour in only one of the two,
/// the surface must lie halfway between them on average. Unscaled, a part that ends would lose its
/// cap. Patches in which no distance passes `negligible` are left alone.
fn balanced(layer: &Grid, pair: [&[f64]; 2], negligible: f64) -> [Vec<f64>; 2] {
    let [lower, upper] = pair;
    let values = lower
        .iter()
        .zip(upper)
        .map(|(&lower, &upper)| f32::from(lower > 0.0) - f32::from(upper > 0.0));
    let changes =
        Plane { width: layer.nx + 1, height: layer.ny + 1, slices: 1, values: values.collect() };
    let mut scaled = pair.map(<[f64]>::to_vec);
    for_each_part(
        &changes,
        |change| change != 0.0,
        |patch| {
            let nodes = patch.pixels;
            if nodes.iter().all(|&node| lower[node].abs().max(upper[node].abs()) <= negligible) {
                return;
            }
            // The weight of the lower slice, and 1 minus that of the upper.
            let [mut least, mut most] = [0.0, 1.0];
            for _ in 0..BISECTIONS {
                let weight = f64::midpoint(least, most);
                let height = |&node: &usize| {
                    let [below, above] =
                        [weight * lower[node].abs(), (1.0 - weight) * upper[node].abs()];
                    below / (below + above)
                };
                let is_low = 2.0 * nodes.iter().map(height).sum::<f64>() < nodes.len() as f64;
                *if is_low { &mut least } else { &mut most } = weight;
            }
            let weight = f64::midpoint(least, most);
            for (slice, own) in scaled.iter_mut().zip([weight, 1.0 - weight]) {
                nodes.iter().for_each(|&node| slice[node] *= own / weight.max(1.0 - weight));
            }
        },
    );
    scaled
}
