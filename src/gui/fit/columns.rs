//! Confirming what a table's columns are, or when each image was taken.

use std::path::Path;
use std::sync::Arc;

use egui::{Button, ComboBox, Grid, ScrollArea, Ui, Window};
use oncofront_core::files;
use oncofront_core::image::{Image, Role};
use oncofront_core::scenario::Scenario;
use oncofront_core::table::{Record, Table};
use oncofront_kernels::text::{excerpt, parse_number};

use super::without_flag_advice;
use crate::gui::shown::Shown;
use crate::gui::task::Task;
use crate::gui::widgets::{EntryResponse, entry, is_escaped};
use crate::study::fit::{
    Filter, FitPlan, FitProblem, FreeParameter, ImageComparison, guessed_names, names,
};
use crate::view::Unit;

const WIDTH: f32 = 600.0;
/// The name of the table that dropped images are put into.
const IMAGES: &str = "The images";
/// A column with at most this many distinct values is offered as a filter.
const MOST_CHOICES: usize = 40;
/// A workbook larger than this is assumed to be an image, without being read.
const GLANCE_BYTES: u64 = 4 << 20;

pub(super) struct ColumnsDialog {
    pub(super) plan: FitPlan,
    /// The other sheets of its workbook.
    sheets: Vec<Table>,
    /// The plan and the scenario that were last read. `outcome` is the result.
    tried: Option<(FitPlan, Scenario)>,
    task: Option<Task<FitProblem>>,
    outcome: Option<Result<FitProblem, String>>,
}

/// Whether a file is a table with a column of times, and so not a picture.
pub(in crate::gui) fn holds_measurements(path: &Path, scenario: &Scenario) -> bool {
    let start = files::peek(path);
    let bytes = if start.starts_with(b"PK") {
        files::read(path, GLANCE_BYTES).unwrap_or_default()
    } else {
        start
    };
    let is_timed = |table: &Table| {
        guessed_names(table, scenario).iter().any(|(name, _)| name == "t")
            && !table.headings.iter().any(|heading| heading.eq_ignore_ascii_case("y"))
    };
    Table::decode("", &bytes).is_ok_and(|tables| tables.iter().any(is_timed))
}

fn is_named_as_a_table(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    ["csv", "tsv", "txt", "xlsx", "xls"].iter().any(|known| ending.eq_ignore_ascii_case(known))
}

impl ColumnsDialog {
    pub(super) fn of_plan(plan: FitPlan) -> Self {
        Self { plan, sheets: Vec::new(), tried: None, task: None, outcome: None }
    }

    /// Opens a table, or adds an image to the `earlier` dropped images. The free parameters are
    /// kept.
    pub(super) fn of_file(
        path: &Path,
        earlier: Option<&FitPlan>,
        scenario: &Scenario,
    ) -> Result<Self, String> {
        let free = earlier.map(|plan| plan.free.clone()).unwrap_or_default();
        let is_outline = || Image::open(path, Role::Tumour).is_ok_and(|image| image.is_outline());
        let tables = match Table::read(path) {
            Ok(_) if !holds_measurements(path, scenario) && is_outline() => None,
            Ok(tables) => Some(tables),
            Err(cause) if is_named_as_a_table(path) => return Err(cause),
            Err(_) => None,
        };
        let Some(sheets) = tables else {
            return Ok(Self::of_plan(with_image(
                path,
                earlier.filter(|plan| plan.table.name == IMAGES),
                free,
                scenario,
            )));
        };
        let mut columns_dialog = Self::of_plan(FitPlan {
            free,
            ..FitPlan::new(sheets[0].clone(), files::folder_of(path))
        });
        columns_dialog.guess(scenario);
        Ok(Self { sheets, ..columns_dialog })
    }

    fn guess(&mut self, scenario: &Scenario) {
        let FitPlan { table, columns, filters, starts_from_data, .. } = &mut self.plan;
        (*columns, *filters) = (guessed_names(table, scenario), Vec::new());
        let has_shapes =
            columns.iter().any(|(name, _)| ["image", "x", "r"].contains(&name.as_str()));
        let time = columns.iter().position(|(name, _)| name == "t");
        *starts_from_data = has_shapes && time.is_some_and(|time| table.values(time, 1).is_none());
    }

    /// Draws the dialog. Returns `Some` when it closes, with the data if they were confirmed.
    pub(super) fn show(&mut self, shown: &Shown) -> Option<Option<FitProblem>> {
        let (ctx, scenario) = (&shown.ctx, shown.restarted());
        if let Some(outcome) = Task::finished(&mut self.task, ctx) {
            self.outcome = Some(outcome.map_err(without_flag_advice));
        }
        let is_current = self
            .tried
            .as_ref()
            .is_some_and(|(plan, tried)| (plan, tried) == (&self.plan, &scenario));
        if !is_current && self.task.is_none() {
            let (plan, scenario) = self.tried.insert((self.plan.clone(), scenario.clone())).clone();
            self.task = Some(Task::start(ctx, move |_| FitProblem::new(plan, scenario)));
        }
        let mut is_open = !is_escaped(ctx);
        let window = Window::new("Measurements").open(&mut is_open).collapsible(false);
        let answer = window.auto_sized().default_pos([290.0, 70.0]).show(ctx, |ui| {
            ui.set_width(WIDTH);
            self.choices(&scenario, ui);
            ui.separator();
            ScrollArea::vertical()
                .id_salt("report")
                .min_scrolled_height(84.0)
                .max_height(84.0)
                .auto_shrink(false)
                .show(ui, |ui| self.report(ui));
            let is_ready = is_current && self.task.is_none() && matches!(self.outcome, Some(Ok(_)));
            let confirm =
                Button::new("Use these measurements").fill(ui.visuals().selection.bg_fill);
            ui.horizontal(|ui| {
                [ui.add_enabled(is_ready, confirm).clicked(), ui.button("Cancel").clicked()]
            })
            .inner
        });
        match answer.and_then(|answer| answer.inner) {
            Some([true, _]) => Some(self.outcome.take().and_then(Result::ok)),
            Some([_, true]) => Some(None),
            _ => (!is_open).then_some(None),
        }
    }

    fn choices(&mut self, scenario: &Scenario, ui: &mut Ui) {
        let table = self.plan.table.clone();
        ui.horizontal(|ui| {
            ui.strong(&table.name);
            if self.sheets.len() > 1 {
                let sheets = self.sheets.iter().map(|sheet| (sheet.sheet.clone(), sheet));
                if let Some(sheet) = choose(ui, "Sheet", &table.sheet, sheets) {
                    self.plan.table = Arc::new(sheet.clone());
                    self.guess(scenario);
                }
            }
        });
        let list = ScrollArea::vertical()
            .min_scrolled_height(300.0)
            .max_height(300.0)
            .auto_shrink([false, true]);
        list.show(ui, |ui| {
            Grid::new("columns").striped(true).spacing([14.0, 4.0]).show(ui, |ui| {
                match table.name.as_str() {
                    IMAGES => self.times(ui),
                    _ => self.columns(scenario, ui),
                }
            })
        });
        let has = |wanted: &str| {
            self.plan.columns.iter().any(|(name, _)| name.split('_').next() == Some(wanted))
        };
        let (has_images, has_profiles) = (has("image"), has("x") || has("r"));
        self.plan.starts_from_data &= has_images || has_profiles;
        if has_images || has_profiles {
            ui.checkbox(
                &mut self.plan.starts_from_data,
                "Start from the earliest, and fit the later ones",
            );
        }
        if has_images {
            ui.horizontal(|ui| self.image_choices(ui));
        }
    }

    fn columns(&mut self, scenario: &Scenario, ui: &mut Ui) {
        let FitPlan { table, columns, filters, .. } = &mut self.plan;
        for heading in ["Column", "Begins with", "Is", "Rows"] {
            ui.weak(heading);
        }
        ui.end_row();
        for (place, (name, title)) in columns.iter_mut().enumerate() {
            ui.label(excerpt(title).chars().take(24).collect::<String>());
            let first: Vec<_> =
                table.records.iter().take(3).map(|record| record.cell(place)).collect();
            ui.weak(first.join("   ").chars().take(28).collect::<String>());
            let offered =
                std::iter::once_with(|| names(scenario)).flatten().map(|name| (name.clone(), name));
            if let Some(chosen) = choose(ui, &format!("Meaning of {title}"), name, offered) {
                *name = chosen;
            }
            if let Some(values) =
                table.values(place, MOST_CHOICES).filter(|values| values.len() > 1)
            {
                let now = filters
                    .iter()
                    .find(|filter| filter.heading == *title)
                    .map_or("all", |it| &it.value);
                let offered = values.into_iter().map(|value| (value.to_owned(), Some(value)));
                let offered = [("all".to_owned(), None)].into_iter().chain(offered);
                if let Some(value) = choose(ui, &format!("Rows by {title}"), now, offered) {
                    filters.retain(|filter| filter.heading != *title);
                    filters.extend(value.map(|value| Filter {
                        heading: title.clone(),
                        relation: "=".to_owned(),
                        value: value.to_owned(),
                    }));
                }
            }
            ui.end_row();
        }
    }

    fn times(&mut self, ui: &mut Ui) {
        ui.weak("Image");
        ui.weak(format!("Its time {}", self.plan.table.headings[0]));
        ui.end_row();
        for (place, record) in self.plan.table.clone().records.iter().enumerate() {
            let name = Path::new(record.cell(1)).file_name().unwrap_or_default().to_string_lossy();
            ui.label(&*name);
            let typed = ui
                .push_id(place, |ui| entry(ui, &format!("Time of {name}"), record.cell(0), 70.0))
                .inner
                .typed;
            typed.into_iter().for_each(|time| {
                Arc::make_mut(&mut self.plan.table).records[place].cells[0] = time.trim().to_owned()
            });
            if ui.button("Leave out").clicked() {
                Arc::make_mut(&mut self.plan.table).records.remove(place);
            }
            ui.end_row();
        }
    }

    fn image_choices(&mut self, ui: &mut Ui) {
        let label = |comparison| match comparison {
            ImageComparison::Cells => "coverage by radius, with c",
            ImageComparison::Extent => "coverage by radius, with the tumour",
            ImageComparison::Outline => "the core's outline, with the front",
        };
        ui.label("Compare");
        let offered = ImageComparison::ALL
            .into_iter()
            .map(|(_, comparison)| (label(comparison).to_owned(), comparison));
        let FitPlan { comparison, image_options, .. } = &mut self.plan;
        *comparison =
            choose(ui, "What to compare", label(*comparison), offered).unwrap_or(*comparison);
        for (option, label, hint) in [
            ("pixel", "Pixel", "Its size, such as 0.75 µm"),
            ("threshold", "Threshold", "From 0 to 1; left empty, it is automatic"),
        ] {
            ui.label(label);
            let now =
                image_options.iter().find(|(own, _)| own == option).map_or("", |(_, value)| value);
            let EntryResponse { response, typed } = entry(ui, label, now, 64.0);
            response.on_hover_text(hint);
            if let Some(value) = typed {
                image_options.retain(|(own, _)| own != option);
                image_options.extend(
                    Some((option.to_owned(), value)).filter(|(_, value)| !value.trim().is_empty()),
                );
            }
        }
    }

    fn report(&self, ui: &mut Ui) {
        match &self.outcome {
            None => _ = ui.weak("Reading…"),
            Some(Err(cause)) => _ = ui.colored_label(ui.visuals().error_fg_color, cause),
            Some(Ok(problem)) => {
                for warning in &problem.data.warnings {
                    ui.colored_label(
                        ui.visuals().warn_fg_color,
                        format!("⚠ {}.", without_flag_advice(warning)),
                    );
                }
                problem.data.report.iter().for_each(|line| _ = ui.label(line));
            }
        }
    }
}

/// A menu that shows `now`. Returns what the clicked entry stands for.
pub(super) fn choose<T>(
    ui: &mut Ui,
    name: &str,
    now: &str,
    entries: impl Iterator<Item = (String, T)>,
) -> Option<T> {
    let menu = ComboBox::from_id_salt(name).selected_text(now).height(320.0).show_ui(ui, |ui| {
        entries.filter(|(label, _)| ui.selectable_label(label == now, label).clicked()).last()
    });
    menu.response.accessible_name(name);
    menu.inner.flatten().map(|(_, chosen)| chosen)
}

/// The plan of dropped images, with one more. Its time is guessed from the last number in its name.
fn with_image(
    path: &Path,
    earlier: Option<&FitPlan>,
    free: Vec<FreeParameter>,
    scenario: &Scenario,
) -> FitPlan {
    let mut plan = earlier.cloned().unwrap_or_else(|| {
        let headings = [Unit::time(scenario).title("t"), "image".to_owned()];
        let columns = ["t", "image"].map(str::to_owned).into_iter().zip(headings.clone()).collect();
        let table = Table {
            name: IMAGES.to_owned(),
            sheet: String::new(),
            headings: headings.into(),
            records: Vec::new(),
        };
        FitPlan { columns, free, ..FitPlan::new(table, Path::new("")) }
    });
    let (stem, name) =
        (path.file_stem().unwrap_or_default().to_string_lossy(), path.to_string_lossy());
    plan.files.forget(&name);
    let records = &mut Arc::make_mut(&mut plan.table).records;
    records.retain(|record| record.cell(1) != name);
    let numbers = stem.rsplit(|letter: char| !letter.is_ascii_digit() && letter != '.');
    let t =
        numbers.filter_map(|word| parse_number(word).ok()).next().unwrap_or(records.len() as f64);
    records.push(Record { line: 0, cells: vec![t.to_string(), name.into_owned()] });
    let time = |record: &Record| parse_number(record.cell(0)).unwrap_or(0.0);
    records.sort_by(|a, b| time(a).total_cmp(&time(b)));
    records.iter_mut().zip(1..).for_each(|(record, line)| record.line = line);
    plan.starts_from_data = records.len() > 1;
    plan
}
