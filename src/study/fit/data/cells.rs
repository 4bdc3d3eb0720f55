//! Cells as numbers in the unit of their column, whether they hold words, units, dates or limits.

use oncofront_core::table::{
    Amount, DateOrder, DecimalMark, Limit, Numbers, Record, Table, Written, date_in_days,
    duration_in_hours, is_date, is_gap, words_of,
};
use oncofront_kernels::text::{conversion, excerpt};

use super::columns::DataColumn;
use super::doubt::{Doubt, RemedyChange};
use super::headings::ColumnRole;
use super::rows::Rows;
use crate::study::fit::plan::FitPlan;

/// Half of a 95% interval, in standard errors.
const HALF_INTERVAL: f64 = 1.96;

/// What a cell says, in the unit of its column.
#[derive(Clone, Copy, Default)]
pub(super) struct CellValue {
    pub(super) number: f64,
    /// What follows ±.
    pub(super) spread: Option<f64>,
    pub(super) limit: Option<Limit>,
}

/// How the dates of a table are read.
#[derive(Clone, Copy)]
pub(super) struct Calendar {
    pub(super) order: DateOrder,
    /// The day that is t = 0.
    pub(super) zero: f64,
}

/// The decimal mark of these columns: by their cells, or else the plan's, or else by the separator.
pub(super) fn numbers_of(table: &Table, columns: &[usize], plan: &FitPlan) -> Numbers {
    let cells = columns.iter().flat_map(|&column| table.cells(column));
    let is_time = |cell: &&str| cell.len() > 5 && (cell.contains(':') || is_date(cell));
    let written =
        cells.filter(|cell| cell.contains(['.', ',']) && !is_time(cell)).filter_map(Written::parse);
    let numbers = written.flat_map(|it| [Some(it.amount), it.spread]).flatten().map(|it| it.number);
    let has_commas = table.has_semicolons && numbers.clone().any(|number| number.contains(','));
    Numbers::among(numbers).or(plan.decimal).or(has_commas.then_some(DecimalMark::Comma))
}

/// The order of day and month in `cells`, which one date may settle for all.
pub(super) fn date_order<'a>(
    cells: impl Iterator<Item = &'a str> + Clone,
    plan: &FitPlan,
) -> Result<DateOrder, Doubt> {
    let days = |cell| DateOrder::BOTH.map(|order| date_in_days(cell, order));
    let settled = cells.clone().find_map(|cell| match days(cell) {
        [Some(_), None] => Some(DateOrder::DayFirst),
        [None, Some(_)] => Some(DateOrder::MonthFirst),
        _ => None,
    });
    match (settled.or(plan.dates), cells.into_iter().find(|cell| days(cell)[0] != days(cell)[1])) {
        (None, Some(cell)) => Err(Doubt::new(format!(
            "the date {cell} is ambiguous; choose with --dates day-first or --dates month-first"
        ))
        .offering("The day comes first", [RemedyChange::Dates(DateOrder::DayFirst)])
        .offering("The month comes first", [RemedyChange::Dates(DateOrder::MonthFirst)])),
        (order, _) => Ok(order.unwrap_or(DateOrder::DayFirst)),
    }
}

impl Rows {
    /// The number in a cell that may hold nothing more. `None` for a gap.
    pub(super) fn number(
        &self,
        record: &Record,
        column: &DataColumn,
    ) -> Result<Option<f64>, Doubt> {
        match self.value(record, column)? {
            Some(CellValue { limit: Some(_), .. }) => {
                Err(self.refusal(record, column, "only a measurement can be a limit"))
            }
            value => Ok(value.map(|value| value.number)),
        }
    }

    /// `None` for a gap.
    pub(super) fn value(
        &self,
        record: &Record,
        column: &DataColumn,
    ) -> Result<Option<CellValue>, Doubt> {
        let cell = record.cell(column.place);
        if is_gap(cell) {
            return Ok(None);
        }
        let refuse = |cause: String| self.refusal(record, column, &cause);
        let in_column_unit = |number: f64, unit: &str| match column.unit.as_deref() {
            Some(own) => conversion(unit, own)
                .map(|factor| number * factor)
                .ok_or_else(|| refuse(format!("{unit} does not convert to {own}"))),
            None => Err(refuse(format!("it is in {unit}, but {} has no such unit", column.name))),
        };
        if column.role == ColumnRole::Time && cell.parse::<f64>().is_err() {
            let days = date_in_days(cell, self.calendar.order)
                .map(|day| (day - self.calendar.zero, "days"));
            // Under a heading in minutes, 12:30 is minutes and seconds.
            let is_minutes = cell.matches(':').count() == 1
                && column.unit.as_deref().and_then(|unit| conversion(unit, "min")) == Some(1.0);
            let duration =
                || duration_in_hours(cell).map(|time| (time, if is_minutes { "min" } else { "h" }));
            if let Some((time, unit)) = days.or_else(duration) {
                return Ok(Some(CellValue {
                    number: in_column_unit(time, unit)?,
                    ..CellValue::default()
                }));
            }
        }
        let Some(Written { amount, spread, limit }) = Written::parse(cell) else {
            let is_limit = cell.starts_with(['<', '>'])
                || ["blq", "bql", "lod", "loq"].contains(&cell.to_lowercase().as_str());
            let advice = if is_limit { "; write the limit itself, as in <130" } else { "" };
            return Err(refuse(format!("\"{}\" is not a number{advice}", excerpt(cell))));
        };
        let read = |text: &str| {
            match self.numbers.read(text) {
            Ok(number) if number.abs() < 1e100 => Ok(number),
            Ok(_) => Err(refuse(format!("{} is too large", excerpt(text)))),
            Err(_) if self.numbers.is_in_doubt(text) => Err(self
                .at(record, column, &format!("{text} is ambiguous; choose the decimal mark with --decimal comma or --decimal point"))
                .offering(format!("{text} is {}", text.replace(',', ".")), [RemedyChange::Decimal(DecimalMark::Comma)])
                .offering(format!("{text} is {}", text.replace(',', "")), [RemedyChange::Decimal(DecimalMark::Point)])),
            Err(cause) => Err(refuse(cause)),
        }
        };
        let row_unit = column.units_at.map(|at| record.cell(at)).filter(|unit| !is_gap(unit));
        let convert = |Amount { number, unit }: Amount| match unit.or(amount.unit).or(row_unit) {
            Some("%") if column.role.is_spread() => read(number),
            Some(unit) => in_column_unit(read(number)?, unit),
            None => Ok(read(number)? * column.multiple),
        };
        let number = convert(amount)?;
        let spread = spread.map(|spread| match spread.unit {
            Some("%") => Ok(read(spread.number)? / 100.0 * number.abs()),
            _ => convert(spread),
        });
        let is_interval =
            || words_of(&self.table.headings[column.place]).iter().any(|word| word == "ci");
        let spread = spread
            .transpose()?
            .map(|spread| if is_interval() { spread / HALF_INTERVAL } else { spread });
        Ok(Some(CellValue { number, spread, limit }))
    }

    /// An error that names the line and the column.
    pub(super) fn at(&self, record: &Record, column: &DataColumn, cause: &str) -> Doubt {
        Doubt::new(format!(
            "line {}, column {}: {cause}",
            record.line,
            self.table.title(column.place)
        ))
    }

    /// As [`Self::at`], with the remedy of leaving out such rows.
    pub(super) fn refusal(&self, record: &Record, column: &DataColumn, cause: &str) -> Doubt {
        let (title, cell) = (self.table.title(column.place), record.cell(column.place));
        self.at(record, column, cause).offering_filter("Leave out such rows", &title, "!=", cell)
    }
}
