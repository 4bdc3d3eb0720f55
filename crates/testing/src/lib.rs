//! What the tests of all crates share.

#[cfg(feature = "window")]
pub use egui_kittest;

/// The greatest magnitude, or NaN if there is a NaN or nothing at all, so that no bound on it holds.
pub fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    let magnitudes = values.into_iter().map(f64::abs);
    magnitudes.reduce(|a, b| if a > b || a.is_nan() { a } else { b }).unwrap_or(f64::NAN)
}

/// The order of convergence between each error and the next, when the step is halved.
pub fn orders(errors: &[f64]) -> Vec<f64> {
    errors.windows(2).map(|pair| (pair[0] / pair[1]).log2()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nan_or_an_empty_list_meets_no_bound() {
        assert_eq!(greatest([1.0, -3.0, 2.0]), 3.0);
        assert!(greatest([1.0, f64::NAN, 2.0]).is_nan() && greatest([]).is_nan());
    }
}
