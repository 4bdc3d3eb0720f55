//! The connected parts of a mask or of a label image.

use super::Plane;

/// Pixels of one value that are joined side to side.
pub(super) struct ConnectedPart<'a> {
    pub(super) pixels: &'a [usize],
    reaches_edge: bool,
}

/// Calls `visit` on each connected part for whose value `counts` is true.
pub(super) fn for_each_part(
    plane: &Plane,
    counts: impl Fn(f32) -> bool,
    mut visit: impl FnMut(ConnectedPart),
) {
    let &Plane { width, slices, ref values, .. } = plane;
    let height = plane.rows();
    let mut seen = vec![false; values.len()];
    let mut pixels = Vec::new();
    for (start, &value) in values.iter().enumerate() {
        if !counts(value) || std::mem::replace(&mut seen[start], true) {
            continue;
        }
        pixels.clear();
        pixels.push(start);
        let mut next = 0;
        let mut reaches_edge = false;
        while let Some(&pixel) = pixels.get(next) {
            next += 1;
            let place = [pixel % width, pixel / width % height, pixel / (width * height)];
            let axes = [(1, width), (width, height), (width * height, slices)];
            for (at, (step, count)) in
                place.into_iter().zip(axes).take(if slices > 1 { 3 } else { 2 })
            {
                for beside in
                    [(at > 0).then(|| pixel - step), (at + 1 < count).then(|| pixel + step)]
                {
                    match beside {
                        None => reaches_edge = true,
                        Some(it)
                            if values[it] == value && !std::mem::replace(&mut seen[it], true) =>
                        {
                            pixels.push(it)
                        }
                        Some(_) => {}
                    }
                }
            }
        }
        visit(ConnectedPart { pixels: &pixels, reaches_edge });
    }
}

pub(super) fn count_parts(plane: &Plane, counts: impl Fn(f32) -> bool) -> usize {
    let mut count = 0;
    for_each_part(plane, counts, |_| count += 1);
    count
}

/// In a mask of 0 and 1, clears specks and then fills holes of up to `most` pixels.
pub(super) fn remove_specks(mask: &mut Plane, most: usize) {
    for shade in [1.0, 0.0] {
        let mut small = Vec::new();
        for_each_part(
            mask,
            |value| value == shade,
            |part| {
                let is_background = shade == 0.0 && part.reaches_edge;
                if part.pixels.len() <= most && !is_background {
                    small.extend(part.pixels);
                }
            },
        );
        small.into_iter().for_each(|pixel: usize| mask.values[pixel] = 1.0 - shade);
    }
}

/// In a mask of 0 and 1, clears all but the largest object, and returns how many there were.
pub(super) fn keep_largest(mask: &mut Plane) -> usize {
    let mut largest = Vec::new();
    let mut count = 0;
    for_each_part(
        mask,
        |value| value == 1.0,
        |part| {
            count += 1;
            if part.pixels.len() > largest.len() {
                largest = part.pixels.to_vec();
            }
        },
    );
    mask.values.iter_mut().filter(|value| **value == 1.0).for_each(|value| *value = 0.0);
    largest.into_iter().for_each(|pixel| mask.values[pixel] = 1.0);
    count
}

/// Whether a mask has what looks like a scale bar: a thin, filled, horizontal or vertical rectangle
/// that is not its largest object.
pub(super) fn has_scale_bar(mask: &Plane) -> bool {
    let mut largest = 0;
    let mut bars = Vec::new();
    for_each_part(
        mask,
        |value| value == 1.0,
        |ConnectedPart { pixels, .. }| {
            let span = |place: fn(usize, usize) -> usize| {
                let places = pixels.iter().map(|&pixel| place(pixel, mask.width));
                1 + places.clone().max().unwrap_or(0) - places.min().unwrap_or(0)
            };
            let (width, height) =
                (span(|pixel, width| pixel % width), span(|pixel, width| pixel / width));
            let (long, short) = (width.max(height), width.min(height));
            if long * short == pixels.len() && long >= 4 * short && 25 * long >= mask.width.max(200)
            {
                bars.push(pixels.len());
            }
            largest = largest.max(pixels.len());
        },
    );
    bars.iter().any(|&bar| bar < largest)
}
