//! From single readings to data points, and telling the user how they were read.

use std::collections::{BTreeMap, BTreeSet};

use oncofront_kernels::text::{counted, excerpt};

use super::{DataReader, RawReading, scale_of};
use crate::study::fit::data::columns::DataColumn;
use crate::study::fit::data::doubt::Doubt;
use crate::study::fit::data::headings::{ColumnRole, IGNORE};
use crate::study::fit::data::{DataPoint, Reading};

/// At most this many unused columns are listed.
const MOST_LISTED: usize = 40;

impl DataReader<'_> {
    /// Gives a reading with no sd that of the nearest value with one, if any reading has one.
    pub(super) fn fill_in_sd(&mut self) -> Result<(), Doubt> {
        self.data.has_sd = self.entries.iter().any(|entry| entry.sd.is_some());
        if !self.data.has_sd {
            return Ok(());
        }
        let line =
            |entry: &RawReading| self.tables[entry.cell.table].table.records[entry.cell.row].line;
        let with_remedy = |text: String| {
            let spreads = self.tables.iter().flat_map(|rows| {
                rows.columns
                    .iter()
                    .filter(|it| it.role.is_spread())
                    .map(|it| rows.table.title(it.place))
            });
            BTreeSet::from_iter(spreads)
                .iter()
                .fold(Doubt::new(text), |doubt, title| doubt.offering_name(IGNORE, title))
        };
        let mut known: Vec<_> =
            self.entries.iter().filter_map(|it| Some((it.quantity, it.value, it.sd?))).collect();
        known.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut gaps = Vec::new();
        for entry in &mut self.entries {
            if entry.sd.is_none() {
                let above =
                    known.partition_point(|it| (it.0, it.1) < (entry.quantity, entry.value));
                let beside = known[above.saturating_sub(1)..]
                    .iter()
                    .take(2)
                    .filter(|it| it.0 == entry.quantity);
                entry.sd = beside
                    .min_by(|a, b| (a.1 - entry.value).abs().total_cmp(&(b.1 - entry.value).abs()))
                    .map(|it| it.2);
                gaps.extend(entry.limit.is_none().then(|| line(entry)));
            }
            if !entry.sd.is_some_and(|sd| sd > 1e-100) {
                return Err(with_remedy(format!(
                    "line {}: its sd must be a number above 0; to have the noise estimated, name that column ignore",
                    line(entry)
                )));
            }
        }
        if let Some(first) = gaps.first() {
            let count = counted(gaps.len(), "value");
            self.data.warnings.push(with_remedy(format!("an sd is missing for {count}, from line {first}, so that of the nearest value is used")));
        }
        Ok(())
    }

    /// Gathers replicates into points.
    pub(super) fn gather(&mut self) {
        let Self { entries, data, .. } = self;
        // Drop the quantities whose readings all went into the initial state.
        let used: Vec<_> = (0..data.quantities.len())
            .filter(|&at| entries.iter().any(|it| it.quantity == at))
            .collect();
        let mut places = 0..;
        data.quantities.retain(|_| places.next().is_some_and(|place| used.contains(&place)));
        entries
            .iter_mut()
            .for_each(|entry| entry.quantity = used.partition_point(|&at| at < entry.quantity));

        entries
            .sort_by(|a, b| a.site().partial_cmp(&b.site()).expect("times and places are finite"));
        for site in entries.chunk_by(|a, b| a.site() == b.site()) {
            let point = data.points.len();
            data.readings.extend(site.iter().map(
                |&RawReading { value, sd, limit, cell, factor, .. }| Reading {
                    point,
                    value,
                    sd,
                    limit,
                    cell,
                    factor,
                },
            ));
            let RawReading { condition, quantity, t, place, observable, .. } = site[0];
            data.points.push(DataPoint { condition, quantity, t, place, observable });
        }
        data.readings.sort_by_key(|reading| (reading.cell, reading.point));
    }

    pub(super) fn report(&mut self) {
        let data = &mut self.data;
        let mut lines = Vec::new();
        for (place, rows) in self.tables.iter().enumerate() {
            let column = |column: &DataColumn| {
                let (title, unit) = (rows.table.title(column.place), scale_of(column).unit);
                let unit = if unit.is_empty() { unit } else { format!(" in {unit}") };
                if title == column.name {
                    title + &unit
                } else {
                    format!("{title} as {}{unit}", column.name)
                }
            };
            let own = data.readings.iter().filter(|reading| reading.cell.table == place);
            let points = BTreeSet::from_iter(own.clone().map(|reading| reading.point));
            let conditions =
                BTreeSet::from_iter(points.iter().map(|&point| data.points[point].condition));
            let mut counts = format!(
                "{} at {}",
                counted(own.clone().count(), "value"),
                counted(points.len(), "point")
            );
            if !rows.has_measurements() {
                counts = "doses only".to_owned();
            } else if rows.column(ColumnRole::Subject).is_some() {
                counts += &format!(", of {}", counted(conditions.len(), "subject"));
            } else if conditions.len() > 1 {
                counts += &format!(", under {}", counted(conditions.len(), "condition"));
            }
            if let censored @ 1.. = own.filter(|reading| reading.limit.is_some()).count() {
                counts += &format!(", {censored} of the values censored");
            }
            let columns: Vec<_> = rows.columns.iter().map(column).collect();
            lines.push(format!("{}: {counts}; {}", rows.table.name, columns.join(", ")));
            lines.extend(rows.table.remarks.iter().cloned());
            if !rows.unused.is_empty() {
                let listed = rows.unused[..rows.unused.len().min(MOST_LISTED)].join(", ");
                let more = if rows.unused.len() > MOST_LISTED { " and more" } else { "" };
                lines.push(format!("Not used, though they hold numbers: {listed}{more}."));
            }
        }
        if self.tables.len() > 1 && self.conditions.len() == 1 {
            lines.push(
                "The tables are pooled; tell them apart with --column condition=file.".to_owned(),
            );
        }
        if let Some(key) = &self.plan.first_into {
            lines.push(format!(
                "Each run starts at its earliest measurement, which sets {key} and is not fitted."
            ));
        }
        data.report.splice(..0, lines);
        let late = self.conditions.iter().filter(|condition| condition.origin != 0.0);
        let mut subjects_by_origin = BTreeMap::<String, Vec<&str>>::new();
        for condition in late {
            let subjects =
                subjects_by_origin.entry(data.time_scale.show(condition.origin, 6)).or_default();
            subjects.extend((!condition.subject.is_empty()).then_some(condition.subject.as_str()));
        }
        for (origin, subjects) in subjects_by_origin {
            let whose = if subjects.is_empty() {
                String::new()
            } else {
                format!(" for {}", excerpt(&subjects.join(", ")))
            };
            data.report.push(format!("The data's t = {origin} is the run's t = 0{whose}."));
        }
    }
}
