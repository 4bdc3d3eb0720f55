//! Units of length, area, volume, time and speed, as headings write them.

use super::Quantity;

/// The spellings of each unit of time, and its length in seconds.
const TIMES: [(&[&str], f64); 7] = [
    (&["s", "sec", "second"], 1.0),
    (&["min", "minute"], 60.0),
    (&["h", "hr", "hour"], 3600.0),
    (&["d", "day"], 86_400.0),
    (&["wk", "week"], 604_800.0),
    (&["month"], 2_629_800.0),
    (&["yr", "year"], 31_557_600.0),
];

/// A unit as `size` × µmᵃ·sᵇ, where `powers` is [a, b].
#[derive(Clone, Copy, Debug, PartialEq)]
struct Measure {
    size: f64,
    powers: [i32; 2],
}

impl Measure {
    fn parse(text: &str) -> Option<Self> {
        let text = text.trim().replace("_per_", "/").replace(" per ", "/");
        let Some((above, below)) = text.split_once('/') else { return Self::power(&text) };
        let (above, below) = (Self::power(above)?, Self::power(below)?);
        let powers = [0, 1].map(|kind| above.powers[kind] - below.powers[kind]);
        Some(Self { size: above.size / below.size, powers })
    }

    fn power(text: &str) -> Option<Self> {
        let raised = |(marks, power)| Some((text.trim().strip_suffix::<[char; 2]>(marks)?, power));
        let raised = [(['²', '2'], 2), (['³', '3'], 3)].into_iter().find_map(raised);
        let (base, power) =
            raised.map_or((text.trim(), 1), |(base, power)| (base.trim_end_matches('^'), power));
        let lower = base.to_lowercase();
        let is_spelled =
            |name: &&str| lower == *name || name.len() > 1 && lower.strip_suffix('s') == Some(name);
        let (size, powers) = match TIMES.iter().find(|(names, _)| names.iter().any(is_spelled)) {
            // `D2` and `H3` are wells or days, and no powers of time.
            Some(&(_, seconds)) => (power == 1).then_some((seconds, [0, 1]))?,
            None => (
                Quantity::length(1.0, base)
                    .or_else(|| Quantity::length(1.0, &lower).filter(|_| base.len() > 1))?
                    .value_in("µm")?,
                [power, 0],
            ),
        };
        Some(Self { size: size.powi(power), powers })
    }
}

pub fn is_unit(text: &str) -> bool {
    Measure::parse(text).is_some()
}

pub fn is_unit_of_time(text: &str) -> bool {
    Measure::parse(text).is_some_and(|measure| measure.powers == [0, 1])
}

/// How many of the unit `to` make one `from`, if they measure the same thing.
pub fn conversion(from: &str, to: &str) -> Option<f64> {
    match (Measure::parse(from), Measure::parse(to)) {
        (Some(from), Some(to)) => (from.powers == to.powers).then(|| from.size / to.size),
        _ => (from == to).then_some(1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_convert_however_they_are_written_and_only_within_their_kind() {
        assert_eq!(conversion("Days", "h"), Some(24.0));
        assert_eq!(conversion("mm^2", "µm²"), Some(1e6));
        assert_eq!(conversion("mm3", "µm³"), Some(1e9));
        assert_eq!(conversion("um2", "μm²"), Some(1.0));
        assert!((conversion("um_per_h", "µm/days").unwrap() - 24.0).abs() < 1e-12);
        assert_eq!(conversion("cycles", "cycles"), Some(1.0));
        assert_eq!(
            [conversion("µm", "µm²"), conversion("m", "min"), conversion("px", "µm")],
            [None; 3]
        );
    }
}
