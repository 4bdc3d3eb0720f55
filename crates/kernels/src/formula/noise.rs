//! Smooth random texture that is the same on every machine and mesh.

/// Gradient noise between −1 and 1, with blobs about one unit across.
///
/// Scenarios that users keep depend on these exact values.
pub(super) fn noise(x: f64, y: f64) -> f64 {
    let (i, j) = (x.floor(), y.floor());
    let (s, t) = (x - i, y - j);
    let corner = |di: f64, dj: f64| {
        let angle = std::f64::consts::TAU * hash((i + di) as i64, (j + dj) as i64);
        angle.cos() * (s - di) + angle.sin() * (t - dj)
    };
    let blend = |a: f64, b: f64, u: f64| a + (b - a) * u * u * u * (10.0 + u * (6.0 * u - 15.0));
    let south = blend(corner(0.0, 0.0), corner(1.0, 0.0), s);
    let north = blend(corner(0.0, 1.0), corner(1.0, 1.0), s);
    std::f64::consts::SQRT_2 * blend(south, north, t)
}

/// A number in [0, 1) for a lattice point.
fn hash(i: i64, j: i64) -> f64 {
    let mix = |bits: u64| (bits ^ (bits >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = mix(mix(mix(mix((i as u64).wrapping_add(0x5bd1_e995)) ^ j as u64)));
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}
