//! Stores a scenario as TOML text inside a session, through `#[serde(with = "as_toml")]`.

use oncofront_core::scenario::Scenario;
use serde::{Deserialize, Deserializer, Serializer, de};

pub(crate) fn serialize<S: Serializer>(scenario: &Scenario, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&scenario.to_toml())
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Scenario, D::Error> {
    Scenario::from_toml(&String::deserialize(from)?).map_err(de::Error::custom)
}
