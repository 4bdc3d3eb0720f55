//! Starting a run from the earliest profile, image or value.

use oncofront_core::scenario::Scenario;
use oncofront_kernels::model::Rule;
use oncofront_kernels::text::{format_number, significant};

use super::{DataReader, RawReading};
use crate::job::Progress;
use crate::study::fit::data::conditions::{self, InitialPart, OF_THE_DATA};
use crate::study::fit::data::doubt::{Doubt, RemedyChange};
use crate::study::fit::observe::{Observable, Query, centre_at_start};
use crate::study::fit::readout::observe;

/// Warn if the initial state differs from the measured profile by more than this share of its peak.
const MAX_START_ERROR: f64 = 0.1;

impl DataReader<'_> {
    /// Warns that a later start moves the scenario's events with it.
    pub(super) fn check_own_events(&mut self, base: &Scenario) {
        let is_timed = |rule: &Rule| rule.t.is_some() && !rule.name.ends_with(OF_THE_DATA);
        let has_times =
            base.equations.rules.iter().any(is_timed) || base.events.iter().any(|it| it.t > 0.0);
        if let Some(late) = self.conditions.iter().position(|it| has_times && it.origin != 0.0) {
            self.data.warnings.push(Doubt::new(format!(
                "the times of the scenario's events count from the start of the run, which is the data's t = {}{}; doses that a table lists keep the data's times",
                self.data.time_scale.show(self.conditions[late].origin, 6),
                self.in_condition(late)
            )));
        }
    }

    /// Makes a condition start at its earliest measurement, which sets `key` and leaves the data.
    pub(super) fn start_from_a_value(
        &mut self,
        condition: usize,
        key: &str,
        base: &Scenario,
    ) -> Result<(), String> {
        let row = base.row(key).map_err(|error| error.to_string())?;
        if !row.matters_to(base) {
            return Err(format!("{key}: the scenario does not use it, so it cannot set the start"));
        }
        let own = || self.entries.iter().filter(|entry| entry.condition == condition);
        let Some(origin) = own().map(|entry| entry.t).reduce(f64::min) else { return Ok(()) };
        let first: Vec<_> = own().filter(|entry| entry.t == origin).collect();
        let is_usable = |entry: &&RawReading| {
            matches!(entry.observable, Observable::Metric(_))
                && entry.quantity == self.entries[0].quantity
                && entry.limit.is_none()
        };
        if self.data.quantities.len() > 1 || !first.iter().all(is_usable) {
            return Err(format!(
                "{key} can be set only where the data measure one number, such as a size, and the earliest{} is not a limit",
                self.in_condition(condition)
            ));
        }
        let mean = first.iter().map(|entry| entry.value).sum::<f64>() / first.len() as f64;
        self.entries.retain(|entry| entry.condition != condition || entry.t != origin);
        let whose = self.in_condition(condition);
        let own = &mut self.conditions[condition];
        own.origin = origin;
        own.starts.push(InitialPart::Value(row.key, significant(mean, 12)));
        own.rebase(base, self.files).map_err(|error| format!("{error}{whose}"))
    }

    /// Makes a condition start from its earliest profile or image, and takes that out of the data.
    pub(super) fn start(&mut self, condition: usize, base: &Scenario) -> Result<(), String> {
        let has_shape = |entry: &&RawReading| {
            entry.condition == condition && !matches!(entry.observable, Observable::Metric(_))
        };
        let origin = self.entries.iter().filter(has_shape).map(|entry| entry.t).reduce(f64::min);
        let origin = origin.ok_or_else(|| {
            format!(
                "a start from the data needs a profile or an image{}",
                self.in_condition(condition)
            )
        })?;
        let mut first: Vec<_> =
            self.entries.iter().filter(has_shape).filter(|it| it.t == origin).copied().collect();
        first.sort_by(|a, b| {
            (a.quantity, a.place).partial_cmp(&(b.quantity, b.place)).expect("places are finite")
        });
        let mut images =
            self.images.iter().filter(|it| it.condition == condition && it.t == origin);
        let (image, own) =
            (images.next().map(|it| it.image.clone()), &mut self.conditions[condition]);
        if images.next().is_some() {
            return Err("several images are the earliest, so the start is ambiguous; give each series a name in a column condition".to_owned());
        }
        own.origin = origin;
        own.starts.extend(image.map(|image| InitialPart::Tumour(image.into())));
        own.rebase(base, self.files).map_err(|error| error.to_string())?;

        first.retain(|entry| {
            matches!(entry.observable, Observable::Across { .. } | Observable::Around { .. })
        });
        for profile in first.chunk_by(|a, b| a.quantity == b.quantity) {
            let (species, variable) = match profile[0].observable {
                Observable::Around { species, .. } => {
                    let centre =
                        centre_at_start(&own.scenario).map_err(|error| error.to_string())?;
                    let [x, y, z] = centre.map(|place| format_number(significant(place, 6)));
                    let flat = format!("hypot(x-{x},y-{y})");
                    (
                        species,
                        if own.scenario.is_solid() { format!("hypot({flat},z-{z})") } else { flat },
                    )
                }
                Observable::Across { species, .. } => (species, "x".to_owned()),
                _ => continue,
            };
            let sites = || profile.chunk_by(|a, b| a.place == b.place);
            let mean = |site: &[RawReading]| {
                site.iter().map(|it| it.value).sum::<f64>() / site.len() as f64
            };
            let knots: Vec<_> = sites().map(|site| [site[0].place, mean(site)]).collect();
            own.starts.push(InitialPart::Profile(
                species,
                conditions::piecewise_linear(&knots, &variable),
            ));
            own.rebase(base, self.files).map_err(|error| error.to_string())?;

            let queries: Vec<_> =
                sites().map(|site| Query { t: 0.0, observable: site[0].observable }).collect();
            let began = observe(&own.scenario, 1, &queries, &Progress::default())
                .map_err(|it| it.to_string())?;
            let squares: f64 =
                began.iter().zip(&knots).map(|(began, [_, given])| (began - given).powi(2)).sum();
            let peak = knots.iter().fold(0.0, |peak, [_, given]| given.abs().max(peak));
            if (squares / knots.len() as f64).sqrt() > MAX_START_ERROR * peak {
                self.data.warnings.push(Doubt::new(format!(
                    "the run starts far from the first profile of {species}, since it lies partly outside the tumour or the mesh is coarse; initial.tumour = 1 fills the box"
                )).offering("Fill the box", [RemedyChange::Set { key: "initial.tumour", value: "1".to_owned() }]));
            }
        }
        self.entries.retain(|entry| entry.condition != condition || entry.t != origin);
        Ok(())
    }
}
