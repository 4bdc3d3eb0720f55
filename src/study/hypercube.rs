//! Latin hypercube sampling, for a sweep's samples and a fit's starts.

/// When the slices are shuffled. Both orders give a Latin hypercube, but different ones for one
/// seed. Sweeps and fits each keep theirs, so that a stored study can be resumed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shuffle {
    BeforeDrawing,
    AfterDrawing,
}

/// One dimension of a Latin hypercube: a random number from each of `count` equal slices of the
/// range from 0 to 1, in random order.
pub(super) fn latin_column(count: usize, shuffle: Shuffle, random: &mut fastrand::Rng) -> Vec<f64> {
    let mut slices: Vec<_> = (0..count).collect();
    if shuffle == Shuffle::BeforeDrawing {
        random.shuffle(&mut slices);
    }
    let draw = |slice: usize| (slice as f64 + random.f64()) / count as f64;
    let mut column: Vec<_> = slices.into_iter().map(draw).collect();
    if shuffle == Shuffle::AfterDrawing {
        random.shuffle(&mut column);
    }
    column
}
