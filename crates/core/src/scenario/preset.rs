//! The scenarios built into the program.

use oncofront_kernels::text::suggest;

use super::{Scenario, ScenarioError};

pub struct Preset {
    pub name: &'static str,
    pub title: &'static str,
    /// Its heading in the menu.
    pub group: &'static str,
    toml: &'static str,
}

impl Preset {
    /// The preset that equals `scenario`, apart from the end time.
    pub fn matching(scenario: &Scenario) -> Option<&'static Self> {
        let is_it = |(_, preset): &(_, &Scenario)| {
            let time = super::Time { end: scenario.time.end, ..preset.time };
            Scenario { time, ..Scenario::clone(preset) } == *scenario
        };
        Self::parsed().find(is_it).map(|(preset, _)| preset)
    }

    /// The preset called `name`, or another that differs from it only by having `extension`, if
    /// there is one.
    pub fn named(name: &str, extension: super::Extension) -> Option<&'static Self> {
        let (preset, scenario) = Self::parsed().find(|(preset, _)| preset.name == name)?;
        let mut twin = scenario.clone();
        twin.numerics.extension = extension;
        Self::matching(&twin).or(Some(preset))
    }

    fn parsed() -> impl Iterator<Item = (&'static Self, &'static Scenario)> {
        static SCENARIOS: std::sync::LazyLock<Vec<Scenario>> = std::sync::LazyLock::new(|| {
            let parse =
                |preset: &Preset| Scenario::from_toml(preset.toml).expect("the presets parse");
            PRESETS.iter().map(parse).collect()
        });
        PRESETS.iter().zip(&*SCENARIOS)
    }

    /// One line that says what there is to see: the comment that opens the file.
    pub fn explanation(&self) -> &'static str {
        self.toml.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}

macro_rules! preset {
    ($group:expr, $name:literal, $title:literal) => {
        Preset {
            name: $name,
            title: $title,
            group: $group,
            toml: include_str!(concat!("../../presets/", $name, ".toml")),
        }
    };
}

const PAPER: &str = "The paper";
const TISSUES: &str = "Its model in other tissues";
const MODELS: &str = "Other equations";
const IN_3D: &str = "In three dimensions";

/// The first is the default of the library and of files.
pub const PRESETS: &[Preset] = &[
    preset!(PAPER, "paper", "The paper's experiment"),
    preset!(PAPER, "paper-ecm", "The paper, with the matrix law"),
    preset!(PAPER, "conservative", "The paper, conserving mass"),
    preset!(TISSUES, "merging", "Two tumours merge"),
    preset!(TISSUES, "membrane", "A gap in a basement membrane"),
    preset!(TISSUES, "fibres", "Aligned fibres"),
    preset!(TISSUES, "stroma", "Random stroma"),
    preset!(TISSUES, "inhibitor", "A protease inhibitor at t = 5"),
    preset!(TISSUES, "resection", "Regrowth after resection"),
    preset!(MODELS, "oxygen", "Oxygen and a dying core"),
    preset!(MODELS, "resistance", "A drug, and a resistant clone"),
    preset!(MODELS, "go-or-grow", "Go or grow"),
    preset!(MODELS, "fisher-stefan", "Fisher–Stefan: spread or die out"),
    preset!(MODELS, "anderson-chaplain", "Anderson–Chaplain: an explicit enzyme"),
    preset!(MODELS, "acid", "Gatenby–Gawlinski: acid invasion"),
    preset!(MODELS, "virus", "An oncolytic virus"),
    preset!(IN_3D, "spheroid-gel", "A spheroid in a fibrous gel"),
    preset!(IN_3D, "spheroid-core", "A spheroid with a dying core"),
];

impl Scenario {
    /// A built-in scenario, such as `paper`, `paper-ecm` or `conservative`.
    pub fn preset(name: &str) -> Result<Self, ScenarioError> {
        let preset = PRESETS.iter().find(|preset| preset.name == name).ok_or_else(|| {
            let advice = suggest(name, PRESETS.iter().map(|preset| preset.name));
            ScenarioError::new(format!("there is no preset called {name}; {advice}"))
        })?;
        Self::from_toml(preset.toml)
    }

    /// A preset with `changes`, each written as `key=value`. For tests and benchmarks.
    #[doc(hidden)]
    pub fn preset_with(name: &str, changes: &[&str]) -> Result<Self, ScenarioError> {
        let mut scenario = Self::preset(name)?;
        for change in changes {
            let (key, value) = change.split_once('=').unwrap_or((change, ""));
            scenario.set(key, value)?;
        }
        Ok(scenario)
    }
}
