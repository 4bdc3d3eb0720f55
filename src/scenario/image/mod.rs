//! Images as initial fields.

use std::path::Path;

use toml::Value;

use super::Scenario;
use super::initial::Role;
use crate::files::FileError;
use crate::geometry::Grid;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Image {}

#[derive(Default)]
pub(super) struct Files {}

impl Files {
    pub(super) fn in_folder(_: Option<&Path>) -> Self {
        Self {}
    }
    pub(super) fn embed(&mut self, _: Value) -> Result<(), String> {
        Err("images cannot be read yet".into())
    }
}

impl Image {
    pub(super) fn from_value(_: &Value, _: Role, _: &Files) -> Result<Option<Self>, String> {
        Ok(None)
    }
    pub(super) fn to_value(&self, _: Role) -> Value {
        match *self {}
    }
    pub(super) fn set_option(
        &mut self,
        _: &str,
        _: &Value,
        _: Role,
        _: &Files,
    ) -> Result<(), String> {
        match *self {}
    }
    pub(super) fn sample(&self, _: &Grid, _: Role) -> Vec<f64> {
        match *self {}
    }
    pub(super) fn pixel_size(&self, _: &Grid) -> f64 {
        match *self {}
    }
}

pub(super) fn embedded(scenario: &Scenario) -> (Scenario, String) {
    (scenario.clone(), String::new())
}
pub(super) fn copied_into(scenario: &Scenario, _: &Path) -> Result<Scenario, FileError> {
    Ok(scenario.clone())
}
