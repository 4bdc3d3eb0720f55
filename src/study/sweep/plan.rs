//! Which values each run of a sweep takes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use oncofront_core::image::{Files, Image, Rules};
use oncofront_core::scenario::{Scenario, ScenarioError};
use oncofront_kernels::text::{format_number, parse_number, significant};
use serde::{Deserialize, Serialize};

use super::axis::{MAX_RUNS, SweepAxis, Variation};
use super::cohort::Cohort;

/// The version of a sweep's folder.
pub(super) const FORMAT: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Design {
    /// Every combination, with the last key changing fastest.
    Grid,
    /// Run n takes value n of every key.
    Samples,
    /// Each key has its own value, one below and one above. The first run changes nothing, and each
    /// of the others changes one key.
    Sensitivity,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SweepPlan {
    format: u32,
    pub(crate) design: Design,
    /// The folder that paths of swept images are relative to. Only older plans, without `copies`,
    /// use it.
    images_in: Option<PathBuf>,
    /// For each image among the values, its copy within the sweep's folder.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) copies: BTreeMap<String, String>,
    /// If its runs are virtual subjects. Its design is then [`Design::Samples`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) cohort: Option<Cohort>,
    pub(crate) axes: Vec<SweepAxis>,
}

impl SweepPlan {
    pub(crate) fn grid(variations: Vec<Variation>) -> Result<Self, ScenarioError> {
        Self::new(
            Design::Grid,
            variations.into_iter().map(Variation::listed).collect::<Result<_, _>>()?,
        )
    }

    /// A Latin hypercube.
    pub(crate) fn samples(
        variations: Vec<Variation>,
        count: usize,
        seed: u64,
    ) -> Result<Self, ScenarioError> {
        check_runs(count)?;
        let mut random = fastrand::Rng::with_seed(seed);
        Self::new(
            Design::Samples,
            variations.into_iter().map(|variation| variation.sampled(count, &mut random)).collect(),
        )
    }

    /// Each of `keys` moved down and up by the share `change` of its value in `scenario`.
    pub(crate) fn sensitivity(
        scenario: &Scenario,
        keys: &[&str],
        change: f64,
    ) -> Result<Self, ScenarioError> {
        let axis = |&key: &&str| {
            let value = scenario.row(key)?.number(scenario).filter(|&value| value != 0.0);
            let value = value.ok_or_else(|| {
                ScenarioError::invalid(key, "only a number other than 0 can move by a percentage; of a formula, name its parameters")
            })?;
            let values = [
                value,
                significant(value * (1.0 - change), 12),
                significant(value * (1.0 + change), 12),
            ];
            Ok(SweepAxis {
                key: key.to_owned(),
                values: values.map(format_number).into(),
                log: false,
            })
        };
        Self::new(Design::Sensitivity, keys.iter().map(axis).collect::<Result<_, ScenarioError>>()?)
    }

    pub(super) fn new(design: Design, axes: Vec<SweepAxis>) -> Result<Self, ScenarioError> {
        let plan = Self {
            format: FORMAT,
            design,
            images_in: None,
            copies: BTreeMap::new(),
            cohort: None,
            axes,
        };
        plan.check_shape()?;
        Ok(plan)
    }

    /// Checks what the other methods rely on, since a file edited by hand might break it.
    pub(super) fn check_shape(&self) -> Result<(), ScenarioError> {
        if self.axes.is_empty() {
            return Err(ScenarioError::new(
                "a sweep needs a key to vary, as in --vary model.mu1=0:1:5",
            ));
        }
        for (place, axis) in self.axes.iter().enumerate() {
            let needed = match self.design {
                Design::Grid => axis.values.len().max(1),
                Design::Samples => self.runs().max(1),
                Design::Sensitivity => 3,
            };
            if axis.values.len() != needed {
                return Err(ScenarioError::invalid(&axis.key, "it has the wrong number of values"));
            }
            if self.axes[..place].iter().any(|earlier| earlier.key == axis.key) {
                return Err(ScenarioError::invalid(&axis.key, "it is varied twice"));
            }
        }
        if self.cohort.as_ref().is_some_and(|cohort| !cohort.fits(self)) {
            return Err(ScenarioError::new("its subjects do not match its values"));
        }
        check_runs(self.runs())
    }

    /// Refuses a value that no run could take. Of a long range only about 200 values are tried,
    /// including both ends.
    pub(super) fn check_values(
        &self,
        scenario: &Scenario,
        files: &Files,
    ) -> Result<(), ScenarioError> {
        self.axes.iter().try_for_each(|SweepAxis { key, values, .. }| {
            let mut spread = values.iter().step_by(values.len().div_ceil(200)).chain(values.last());
            spread.try_for_each(|value| {
                let mut trial = scenario.clone();
                trial.set_from(files, key, value)?;
                trial
                    .check_for_misspelt_parameters()
                    .and_then(|()| trial.check_dimensions_are_those_of(scenario))
            })
        })
    }

    /// Where the images among the values are, and by what rules the sweep began to read them.
    pub(super) fn files(&self, folder: &Path) -> Files {
        let rules = if self.format == 1 { Rules::Format1 } else { Rules::Current };
        let copies = self.copies.iter().map(|(name, copy)| (name.clone(), folder.join(copy)));
        Files::new(self.images_in.as_deref(), rules).with_copies(copies)
    }

    /// The images that its values name, read one at a time.
    pub(super) fn images(&self, scenario: &Scenario, files: &Files) -> impl Iterator<Item = Image> {
        let values =
            self.axes.iter().flat_map(|axis| axis.values.iter().map(|value| (&axis.key, value)));
        let texts: BTreeSet<_> = values.filter(|(_, value)| parse_number(value).is_err()).collect();
        texts.into_iter().flat_map(move |(key, value)| {
            let mut trial = scenario.clone();
            // A value that cannot be set makes a failed run, which says why.
            trial.set_from(files, key, value).ok();
            let is_named = |image: &&Image| {
                value.contains(image.name())
                    || scenario.initial.images().all(|own| own.name() != image.name())
            };
            trial.initial.images().filter(is_named).cloned().collect::<Vec<_>>()
        })
    }

    /// Whether it has the same runs as `other`, whichever release planned them.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        (self.design, &self.axes, &self.cohort) == (other.design, &other.axes, &other.cohort)
    }

    pub(crate) fn runs(&self) -> usize {
        match self.design {
            Design::Grid => {
                self.axes.iter().fold(1, |runs, axis| axis.values.len().saturating_mul(runs))
            }
            Design::Samples => self.axes.first().map_or(0, |axis| axis.values.len()),
            Design::Sensitivity => 1 + 2 * self.axes.len(),
        }
    }

    /// Which value of axis number `axis` a run takes.
    pub(crate) fn index(&self, run: usize, axis: usize) -> usize {
        match self.design {
            Design::Grid => {
                let faster: usize =
                    self.axes[axis + 1..].iter().map(|axis| axis.values.len()).product();
                run / faster % self.axes[axis].values.len()
            }
            Design::Samples => run,
            Design::Sensitivity if run.div_ceil(2) == axis + 1 => run - 2 * axis,
            Design::Sensitivity => 0,
        }
    }

    /// The varied keys with their values in one run.
    pub(crate) fn values(&self, run: usize) -> impl Iterator<Item = (&str, &str)> {
        let pair = move |place: usize| {
            let SweepAxis { key, values, .. } = &self.axes[place];
            (key.as_str(), values[self.index(run, place)].as_str())
        };
        (0..self.axes.len()).map(pair)
    }

    /// As in `μ₁ = 0.5, η = 0.1`.
    pub(crate) fn caption(&self, run: usize) -> String {
        let part = |(place, axis): (usize, &SweepAxis)| {
            format!("{} = {}", axis.name(), axis.label(self.index(run, place)))
        };
        self.axes.iter().enumerate().map(part).collect::<Vec<_>>().join(", ")
    }
}

pub(super) fn check_runs(runs: usize) -> Result<(), ScenarioError> {
    match runs {
        ..=MAX_RUNS => Ok(()),
        _ => Err(ScenarioError::new(format!(
            "{runs} runs pass the limit of {MAX_RUNS}; vary fewer values, or use --samples"
        ))),
    }
}
