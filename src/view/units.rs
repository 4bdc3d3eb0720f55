//! Physical units on labels, where the scenario gives them.

use oncofront_core::scenario::Scenario;
use oncofront_kernels::text::{Quantity, conversion, format_number, significant};

/// What a model value is multiplied by to be shown, and the name of the result.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub(crate) factor: f64,
    name: String,
}

impl Unit {
    pub(crate) const NONE: Self = Self { factor: 1.0, name: String::new() };

    fn of(quantity: Option<Quantity>) -> Self {
        quantity.map_or(Self::NONE, |Quantity { value, unit }| Self { factor: value, name: unit })
    }

    pub(crate) fn none(_: &Scenario) -> Self {
        Self::NONE
    }

    pub(crate) fn length(scenario: &Scenario) -> Self {
        Self::of(scenario.scales().length)
    }

    pub(crate) fn time(scenario: &Scenario) -> Self {
        Self::of(scenario.scales().time)
    }

    fn power_of_length(scenario: &Scenario, power: usize) -> Self {
        let raised = |Quantity { value, unit }| Quantity {
            value: std::iter::repeat_n(value, power).product(),
            unit: unit + ["", "²", "³"][power - 1],
        };
        Self::of(scenario.scales().length.map(raised))
    }

    /// The unit of the tumour's size: an area in 2D, and a volume in 3D.
    pub(crate) fn bulk(scenario: &Scenario) -> Self {
        Self::power_of_length(scenario, 2 + usize::from(scenario.is_solid()))
    }

    /// The unit of the front's size: a length in 2D, and an area in 3D.
    pub(crate) fn front(scenario: &Scenario) -> Self {
        Self::power_of_length(scenario, 1 + usize::from(scenario.is_solid()))
    }

    pub(crate) fn speed(scenario: &Scenario) -> Self {
        let scales = scenario.scales();
        Self::of(scales.length.zip(scales.time).map(|(length, time)| Quantity {
            value: length.value / time.value,
            unit: format!("{}/{}", length.unit, time.unit),
        }))
    }

    /// What a model value of this unit is multiplied by to be shown in the unit of `other`. Where the
    /// two do not convert, it is taken to be of the other's model.
    pub(crate) fn factor_in(&self, other: &Self) -> f64 {
        conversion(self.written(), other.written())
            .map_or(other.factor, |ratio| ratio * self.factor)
    }

    /// `value` to `digits` significant digits, with the unit.
    pub(crate) fn show(&self, value: f64, digits: usize) -> String {
        let number = format_number(significant(value * self.factor, digits));
        format!("{number} {}", self.written()).trim_end().to_owned()
    }

    /// The name as it is read, which for a speed is µm/day and not µm/days.
    pub(crate) fn written(&self) -> &str {
        const TIMES: [&str; 11] =
            ["second", "sec", "minute", "min", "hour", "hr", "day", "week", "wk", "month", "year"];
        let is_time =
            |name: &&str| name.split_once('/').is_some_and(|(_, per)| TIMES.contains(&per));
        self.name.strip_suffix('s').filter(is_time).unwrap_or(&self.name)
    }

    /// The name of a table's column in physical units, as in `area_um2`. `None` without a unit.
    pub(crate) fn column(&self, name: &str) -> Option<String> {
        let plain =
            self.name.replace('µ', "u").replace('²', "2").replace('³', "3").replace('/', "_per_");
        (!plain.is_empty()).then(|| format!("{name}_{plain}"))
    }

    /// `title`, with the unit in brackets.
    pub(crate) fn title(&self, title: &str) -> String {
        if self.name.is_empty() {
            title.to_owned()
        } else {
            format!("{title} ({})", self.written())
        }
    }
}

/// "t = 2.5", with as many decimals at every step so that the text keeps its width.
pub(crate) fn clock(scenario: &Scenario, t: f64) -> String {
    let Unit { factor, name } = Unit::time(scenario);
    let decimals_of = |time: f64, digits| {
        let text = significant(time * factor, digits).to_string();
        text.split_once('.').map_or(0, |(_, decimals)| decimals.len())
    };
    let between = if scenario.time.is_between_steps(t) { decimals_of(t, 5) } else { 0 };
    let decimals = decimals_of(scenario.time.step, 3).max(between);
    format!("t = {:.decimals$} {name}", t * factor).trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn speeds_read_as_people_say_them_and_their_columns_keep_their_names() {
        let scenario =
            Scenario::from_toml("units = { length = '145 um', time = '0.5 days' }").unwrap();
        let speed = Unit::speed(&scenario);
        assert_eq!(speed.show(crate::view::arrow_key(0.25, &speed), 3), "100 µm/day");
        assert_eq!(speed.column("vx").unwrap(), "vx_um_per_days");
        assert_eq!(
            [clock(&scenario, 1.0), clock(&scenario, 1.05)],
            ["t = 0.50 days", "t = 0.525 days"]
        );
    }
}
