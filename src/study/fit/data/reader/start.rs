//! Starting a run from the earliest profile or image.

use oncofront_core::scenario::Scenario;
use oncofront_kernels::text::{format_number, significant};

use super::{DataReader, RawReading};
use crate::job::Progress;
use crate::study::fit::data::conditions::{self, InitialPart};
use crate::study::fit::data::doubt::{Doubt, RemedyChange};
use crate::study::fit::observe::{Observable, Query, centre_at_start};
use crate::study::fit::readout::observe;

/// Warn if the initial state differs from the measured profile by more than this share of its peak.
const MAX_START_ERROR: f64 = 0.1;

impl DataReader<'_> {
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
