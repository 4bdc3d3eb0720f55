//! Numbers with a unit.

use std::fmt;

use toml::Value;

use super::{excerpt, format_number, parse_number, value_text};

/// The units of length, with their sizes in micrometres.
const LENGTHS: [(&str, f64); 8] = [
    ("pm", 1e-6),
    ("Å", 1e-4),
    ("nm", 1e-3),
    ("µm", 1.0),
    ("mm", 1e3),
    ("cm", 1e4),
    ("inch", 25_400.0),
    ("m", 1e6),
];

/// A positive number with its unit, such as 250 µm.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    pub value: f64,
    pub unit: String,
}

impl Quantity {
    /// The empty string stands for none.
    pub fn from_value(value: &Value) -> Result<Option<Self>, String> {
        let text = value_text(value);
        let text = text.trim();
        if text.is_empty() {
            return Ok(None);
        }
        let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        if unit.is_empty() || number.is_empty() || unit.chars().count() > 16 {
            let example = "such as \"250 µm\" or \"0.5 days\"";
            return Err(format!("\"{}\" is not a number and a unit, {example}", excerpt(text)));
        }
        let value = parse_number(number)?;
        if !(1e-12..=1e12).contains(&value) {
            return Err(format!("{} is out of range; use 1e-12 to 1e12", format_number(value)));
        }
        let unit = if matches!(unit, "um" | "μm") { "µm" } else { unit };
        Ok(Some(Self { value, unit: unit.to_owned() }))
    }

    pub fn to_value(quantity: Option<&Self>) -> Value {
        quantity.map(Self::to_string).unwrap_or_default().into()
    }

    /// A length as files state it, if `unit` is one of length and the value is plausible.
    pub fn length(value: f64, unit: &str) -> Option<Self> {
        let unit = LENGTHS[length_unit(unit)?].0.to_owned();
        (1e-12..=1e12).contains(&value).then_some(Self { value, unit })
    }

    /// Its value in `unit`, if one unit converts to the other.
    pub fn value_in(&self, unit: &str) -> Option<f64> {
        let size = |unit| length_unit(unit).map(|place| LENGTHS[place].1);
        let factor = if self.unit == unit { 1.0 } else { size(&self.unit)? / size(unit)? };
        Some(self.value * factor)
    }
}

fn length_unit(name: &str) -> Option<usize> {
    let name = name.trim();
    let lower = name.to_lowercase();
    let is_micron = ["um", "μm", "\\u00b5m"].contains(&lower.as_str())
        || ["micron", "micromet"].iter().any(|start| lower.starts_with(start));
    LENGTHS.iter().position(|&(known, _)| known == if is_micron { "µm" } else { name })
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", format_number(self.value), self.unit)
    }
}
