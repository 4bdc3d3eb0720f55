//! Giving each subject or condition the doses that the tables list for it.

use std::collections::HashMap;

use oncofront_core::scenario::{Scenario, Time};
use oncofront_kernels::text::{counted, significant};

use super::dose_rows::{DoseFilters, check_boluses};
use super::{DataReader, RawReading};
use crate::study::fit::data::columns::DataColumn;
use crate::study::fit::data::conditions::{Dose, RowLabels};
use crate::study::fit::data::doubt::{Doubt, RemedyChange};
use crate::study::fit::data::headings::ColumnRole;
use crate::study::fit::data::layout::FILE;

impl DataReader<'_> {
    pub(super) fn give_doses(&mut self, base: &Scenario) -> Result<(), Doubt> {
        let tables = self.tables.iter().enumerate();
        let columns =
            tables.flat_map(|(table, rows)| rows.columns.iter().map(move |it| (table, it)));
        let columns: Vec<_> = columns.filter(|(_, column)| column.role.is_dose()).collect();
        if columns.is_empty() {
            return Ok(());
        }
        let mut unclaimed = 0;
        for &(table, column) in &columns {
            unclaimed += self.read_doses(table, column).map_err(|doubt| {
                // The doubt is given the plan's name later.
                if self.tables.len() > 1 {
                    doubt.within(&self.tables[table].table.name)
                } else {
                    doubt
                }
            })?;
        }
        self.order_samples_and_doses(base);
        for condition in &mut self.conditions {
            condition.takes_doses = true;
            condition.doses.sort_by(|a, b| a.t.total_cmp(&b.t));
            condition.rebase(base, self.files).map_err(|error| error.to_string())?;
        }
        let counts = self.conditions.iter().map(|condition| condition.doses.len());
        let mut line = format!("{} given", counted(counts.clone().sum(), "dose"));
        if self.conditions.len() > 1 {
            let treated = counts.clone().filter(|&count| count > 0).count();
            line += &format!(", to {treated} of {}", self.conditions.len());
        }
        if unclaimed > 0 {
            line += &format!("; {unclaimed} more belong to nothing that is fitted");
        }
        self.data.report.push(line + ".");
        if counts.sum::<usize>() == 0 {
            self.data.warnings.push(Doubt::new(
                "no dose belongs to anything that is fitted, so the runs are untreated; doses and measurements are matched by --column subject=HEADING",
            ));
        }
        Ok(())
    }

    /// Returns how many of the doses in `column` belong to no condition.
    fn read_doses(&mut self, table: usize, column: &DataColumn) -> Result<usize, Doubt> {
        let ColumnRole::DoseOf(variable) = column.role else { return Ok(0) };
        let (rows, mut given) = (&self.tables[table], Vec::new());
        let filters = DoseFilters::of(rows);
        let (mut unclaimed, mut twice, mut doubt) = (0, None, None);
        for (row, record) in rows.table.records.iter().enumerate() {
            let Some(amount) = rows.number(record, column)?.filter(|&amount| amount != 0.0) else {
                continue;
            };
            let labels = RowLabels::of(rows, record)?;
            if !self.conditions.iter().any(|condition| labels.cover(condition)) {
                unclaimed += 1;
                continue;
            }
            let (is_given, own_doubt) = filters.judge(row);
            doubt = doubt.or(own_doubt);
            if !is_given {
                unclaimed += 1;
                continue;
            } else if amount < 0.0 {
                return Err(rows.at(record, column, "a dose cannot be negative"));
            }
            let time = rows.time();
            let t = rows.number(record, time)?;
            let t = t.ok_or_else(|| rows.at(record, time, "a dose needs a time"))?;
            let t = significant(t * time.factor, 12);
            for condition in self.conditions.iter_mut().filter(|condition| labels.cover(condition))
            {
                if t < condition.origin {
                    let [t, start] = [t, condition.origin].map(|t| self.data.time_scale.show(t, 6));
                    let doubt = rows.at(
                        record,
                        column,
                        &format!("this dose, at t = {t}, comes before its run starts, at {start}"),
                    );
                    return Err(if condition.origin > 0.0 {
                        doubt.offering("Start from the scenario", [RemedyChange::StartFromScenario])
                    } else {
                        doubt
                    });
                }
                if condition.doses.iter().any(|dose| dose.t == t && dose.variable == variable) {
                    twice.get_or_insert(record.line);
                }
                condition.doses.push(Dose { t, variable, amount, table, row });
            }
            given.push(record);
        }
        check_boluses(rows, column, &given)?;
        let twice = twice.map(|line| Doubt::new(format!(
            "line {line}: two doses at one time are added together; if they were given to different animals, say which with --column subject=HEADING",
        )));
        self.data
            .warnings
            .extend(doubt.into_iter().chain(twice).map(|it| it.within(&rows.table.name)));
        Ok(unclaimed)
    }

    /// A level that a dose raises is sampled before or after a dose at the same time, as the rows are
    /// ordered. They are set a moment apart.
    fn order_samples_and_doses(&mut self, base: &Scenario) {
        let moment = 10.0 * Time::MARGIN * base.time.step;
        let mut unordered = None;
        for (place, condition) in self.conditions.iter_mut().enumerate() {
            let mut own: Vec<_> =
                self.entries.iter_mut().filter(|it| it.condition == place).collect();
            for dose in &mut condition.doses {
                let Dose { t, variable, table, row, .. } = *dose;
                let jumps = |it: &RawReading| {
                    let source = it.observable.source();
                    let output = base.equations.output(source).map(|output| &output.value);
                    source == variable.0
                        || base
                            .equations
                            .names_reached_from(output.into_iter())
                            .contains(&variable.0)
                };
                let samples: Vec<_> = own.iter_mut().filter(|it| it.t == t && jumps(it)).collect();
                let is_before = |it: &RawReading| it.cell.table == table && it.cell.row < row;
                if samples.iter().any(|it| it.cell.table != table || it.cell.row == row) {
                    unordered.get_or_insert(t);
                }
                if samples.iter().any(|it| is_before(it)) {
                    dose.t += moment;
                    samples
                        .into_iter()
                        .filter(|it| !is_before(it))
                        .for_each(|it| it.t += 2.0 * moment);
                }
            }
        }
        self.data.warnings.extend(unordered.map(|t| Doubt::new(format!(
            "a level that is measured at the time of a dose, as at t = {}, is taken to follow the dose; if it is a trough, list it in the row above the dose, or at a slightly earlier time",
            self.data.time_scale.show(t, 6)
        ))));
    }

    /// Warns of a subject that is measured in two tables at one time, and so may be two animals.
    pub(super) fn check_subjects(&mut self) {
        let mut tables = HashMap::new();
        let of_subjects = self
            .entries
            .iter()
            .filter(|entry| !self.conditions[entry.condition].subject.is_empty());
        let mut shared = of_subjects.filter(|it| {
            *tables.entry((it.condition, it.quantity, it.t.to_bits())).or_insert(it.cell.table)
                != it.cell.table
        });
        if let Some(entry) = shared.next() {
            let doubt = Doubt::new(format!(
                "the subject {} is measured in two tables at one time, and is taken to be one animal; if they are two, add --column condition=file",
                self.conditions[entry.condition].subject
            ));
            self.data.warnings.push(
                doubt
                    .offering("Each table is a condition", [RemedyChange::name("condition", FILE)]),
            );
        }
    }
}
