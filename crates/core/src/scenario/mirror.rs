//! Reading and checking `domain.mirror`.

use oncofront_kernels::geometry::Axis;
use oncofront_kernels::text::excerpt;
use toml::Value;

use super::table::MAX_CELLS;
use super::{Scenario, ScenarioError};

impl Scenario {
    /// The names of the axes, or the empty string if there is no mirror.
    pub(super) fn mirror(&self) -> Value {
        let axes = Axis::ALL.into_iter().filter(|&axis| self.domain.mirror[axis as usize]);
        let names: Vec<_> = axes.map(|axis| Value::from(axis.name())).collect();
        if names.is_empty() { "".into() } else { Value::Array(names) }
    }

    /// It takes a list of axes, or their names in one string.
    pub(super) fn set_mirror(&mut self, value: &Value) -> Result<(), String> {
        let names: Vec<_> = match value {
            Value::Array(names) => names.iter().map(Value::as_str).collect(),
            Value::String(text) if text == "none" => Vec::new(),
            Value::String(text) => {
                text.split([',', ' ']).filter(|name| !name.is_empty()).map(Some).collect()
            }
            _ => vec![None],
        };
        let axes: Option<Vec<_>> = names.into_iter().map(|name| Axis::named(name?)).collect();
        let axes = axes.ok_or_else(|| {
            let text = excerpt(&value.to_string());
            format!("{text} is not a list of the axes x, y and z, such as [\"x\", \"y\"]")
        })?;
        self.domain.mirror = Axis::ALL.map(|axis| axes.contains(&axis));
        Ok(())
    }

    pub(super) fn validate_mirror(&self) -> Result<(), ScenarioError> {
        let grid = self.domain.grid();
        let whole = grid.whole();
        let cause = if self.domain.mirror[2] && !self.is_solid() {
            "a mirror at z = 0 needs three dimensions; give domain.size a third side".to_owned()
        } else if (0..3).any(|axis| grid.mirrors[axis] && whole.cells()[axis] > MAX_CELLS) {
            format!(
                "with its mirror image the box would have more than {MAX_CELLS} cells along a side, \
                 which cannot be shown; lower domain.cells"
            )
        } else {
            return Ok(());
        };
        Err(ScenarioError::invalid("domain.mirror", cause))
    }
}
