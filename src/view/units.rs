//! Physical units on labels, where the scenario gives them.

use crate::scenario::{Quantity, Scenario, format_number, significant};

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

    pub(crate) fn length(scenario: &Scenario) -> Self {
        Self::of(scenario.scales().length)
    }

    pub(crate) fn time(scenario: &Scenario) -> Self {
        Self::of(scenario.scales().time)
    }

    pub(crate) fn area(scenario: &Scenario) -> Self {
        let squared =
            |Quantity { value, unit }| Quantity { value: value * value, unit: unit + "²" };
        Self::of(scenario.scales().length.map(squared))
    }

    pub(crate) fn speed(scenario: &Scenario) -> Self {
        let scales = scenario.scales();
        Self::of(scales.length.zip(scales.time).map(|(length, time)| Quantity {
            value: length.value / time.value,
            unit: format!("{}/{}", length.unit, time.unit),
        }))
    }

    /// `value` to `digits` significant digits, with the unit.
    pub(crate) fn show(&self, value: f64, digits: usize) -> String {
        let number = format_number(significant(value * self.factor, digits));
        format!("{number} {}", self.name).trim_end().to_owned()
    }

    /// The name of the physical twin of a table's column, as in `area_um2`, if there is a unit.
    pub(crate) fn column(&self, name: &str) -> Option<String> {
        let plain = self.name.replace('µ', "u").replace('²', "2").replace('/', "_per_");
        (!plain.is_empty()).then(|| format!("{name}_{plain}"))
    }

    /// `title`, with the unit in brackets.
    pub(crate) fn title(&self, title: &str) -> String {
        if self.name.is_empty() { title.to_owned() } else { format!("{title} ({})", self.name) }
    }
}

/// "t = 2.5", with as many decimals at every step so that the text keeps its width.
pub(crate) fn clock(scenario: &Scenario, t: f64) -> String {
    let Unit { factor, name } = Unit::time(scenario);
    let step = significant(scenario.time.step * factor, 3).to_string();
    let decimals = step.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    format!("t = {:.decimals$} {name}", t * factor).trim_end().to_owned()
}
