//! Joining the loose segments of a contour into lines.

use std::collections::HashMap;

use oncofront_core::solver::{FrontPoint, Snapshot};
use oncofront_kernels::geometry::contour;

/// The density whose isoline outlines the dense core.
const ISOLINE_LEVEL: f64 = 0.5;

type Point = [f64; 2];

#[derive(Debug, Default)]
pub(crate) struct Outline {
    /// A closed line repeats its first point.
    pub(crate) lines: Vec<Vec<Point>>,
    /// The indices of the segments, in the order in which the lines pass through them.
    pub(crate) order: Vec<usize>,
}

impl Outline {
    pub(crate) fn of_front(front: &[FrontPoint]) -> Self {
        Self::new(&front.iter().map(|point| point.ends).collect::<Vec<_>>())
    }

    /// The line c = 0.5 inside the tumour.
    pub(crate) fn of_dense_core(Snapshot { grid, c, phi, .. }: &Snapshot) -> Self {
        let mut segments = contour(grid, c, ISOLINE_LEVEL);
        segments.retain(|[a, b]| grid.interpolate(phi, [0, 1].map(|i| a[i].midpoint(b[i]))) > 0.0);
        Self::new(&segments)
    }

    /// Joins each segment to one that starts exactly where it ends.
    pub(crate) fn new(segments: &[[Point; 2]]) -> Self {
        let bits = |point: Point| point.map(f64::to_bits);
        let starting: HashMap<_, _> =
            segments.iter().enumerate().map(|(index, [from, _])| (bits(*from), index)).collect();
        let next: Vec<_> =
            segments.iter().map(|[_, to]| starting.get(&bits(*to)).copied()).collect();
        let mut follows = vec![false; segments.len()];
        next.iter().flatten().for_each(|&index| follows[index] = true);

        // Lines that end at the wall go first, so that each is followed from its start.
        let starts = (0..segments.len()).filter(|&index| !follows[index]).chain(0..segments.len());
        let mut taken = vec![false; segments.len()];
        let mut outline = Self::default();
        for start in starts {
            let mut line = Vec::new();
            let mut at = Some(start);
            while let Some(index) = at.filter(|&index| !taken[index]) {
                line.extend(&segments[index][usize::from(index != start)..]);
                outline.order.push(index);
                (taken[index], at) = (true, next[index]);
            }
            outline.lines.extend(Some(line).filter(|line| !line.is_empty()));
        }
        outline
    }
}

pub(crate) fn distance(from: [f64; 2], to: [f64; 2]) -> f64 {
    ((to[0] - from[0]).powi(2) + (to[1] - from[1]).powi(2)).sqrt()
}

pub(crate) fn nearest(front: &[FrontPoint], to: [f64; 2]) -> Option<&FrontPoint> {
    front.iter().min_by(|a, b| distance(a.position, to).total_cmp(&distance(b.position, to)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shuffled_segments_join_into_an_open_and_a_closed_line() {
        let [a, b, c, p, q, r] = [0.0, 1.0, 2.0, 5.0, 6.0, 7.0].map(|x| [x, x * x]);
        let outline = Outline::new(&[[b, c], [q, r], [a, b], [p, q], [c, a]]);
        assert_eq!(outline.lines, [vec![p, q, r], vec![b, c, a, b]]);
        assert_eq!(outline.order, [3, 1, 0, 4, 2]);
    }
}
