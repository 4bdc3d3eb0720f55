//! Choosing what to sweep.

use egui::{ComboBox, DragValue, Grid, TextEdit, Ui};
use oncofront_core::scenario::{
    Extension, Group, Parameter, ParameterKind, Scenario, ScenarioError, parameter,
};
use oncofront_kernels::text::{format_number, significant};

use crate::study::sweep::{SweepPlan, Variation};

const MESHES: [usize; 4] = [64, 128, 256, 512];
const USUAL_SUBJECTS: usize = 20;
/// A distribution begins with a spread of this share.
const USUAL_SPREAD: f64 = 0.25;

pub(super) struct SweepForm {
    across: Option<KeyRange>,
    up: Option<KeyRange>,
    /// The most cells along x, counted as for a 2D mesh. `None` keeps the scenario's own.
    cells: Option<usize>,
    /// How many are drawn, if a key has a distribution.
    subjects: usize,
}

/// The mesh and the time step of a sweep that uses the nodal extension.
pub(super) struct NodalMesh {
    pub(super) cells: usize,
    pub(super) step: f64,
}

struct KeyRange {
    row: Parameter,
    /// As typed.
    ends: [String; 2],
    count: usize,
    log: bool,
    spread: Spread,
}

/// How a key's values are chosen. With a distribution, `ends` are its two numbers.
#[derive(Clone, Copy, PartialEq)]
enum Spread {
    Range,
    Normal,
    LogNormal,
}

impl Spread {
    const ALL: [Self; 3] = [Self::Range, Self::Normal, Self::LogNormal];

    /// Its label, and those of its two numbers.
    fn words(self) -> [&'static str; 3] {
        match self {
            Self::Range => ["A range", "from", "to"],
            Self::Normal => ["Normal", "mean", "sd"],
            Self::LogNormal => ["Log-normal", "median", "σ of the log"],
        }
    }
}

impl Default for SweepForm {
    fn default() -> Self {
        let [across, up] =
            ["model.c_vel", "model.mu1"].map(|key| KeyRange::of(parameter(key).ok()?));
        Self { across, up, cells: Some(128), subjects: USUAL_SUBJECTS }
    }
}

impl KeyRange {
    /// The slider's range of a key, if it can be swept here.
    fn of(row: Parameter) -> Option<Self> {
        let (ends, log) = match row.kind {
            ParameterKind::Real(scale)
            | ParameterKind::RealOrOff(scale)
            | ParameterKind::Whole(scale) => (scale.useful.map(format_number), scale.is_log()),
            ParameterKind::Choice(_) | ParameterKind::Law(_) => Default::default(),
            _ => return None,
        };
        Some(Self { row, ends, count: Variation::USUAL_COUNT, log, spread: Spread::Range })
    }

    /// The names of the values, if they are not numbers.
    fn choices(&self) -> Option<String> {
        let (ParameterKind::Choice(choices) | ParameterKind::Law(choices)) = self.row.kind else {
            return None;
        };
        Some(choices.iter().map(|choice| choice.name).collect::<Vec<_>>().join(", "))
    }

    fn variation(&self) -> Result<Variation, ScenarioError> {
        let Self { ends: [from, to], count, log, .. } = self;
        let range = match self.spread {
            Spread::Range => format!("{from}:{to}:{count}{}", if *log { ":log" } else { "" }),
            Spread::Normal => format!("normal:{from}:{to}"),
            Spread::LogNormal => format!("lognormal:{from}:{to}"),
        };
        Variation::parse(self.row.key, &self.choices().unwrap_or(range))
    }

    /// A distribution begins round the key's value in `scenario`.
    fn choose_spread(&mut self, ui: &mut Ui, name: &str, scenario: &Scenario) {
        let before = self.spread;
        let menu = ComboBox::from_id_salt(("spread", name))
            .width(92.0)
            .selected_text(before.words()[0])
            .show_ui(ui, |ui| {
                Spread::ALL.into_iter().for_each(|spread| {
                    _ = ui.selectable_value(&mut self.spread, spread, spread.words()[0])
                });
            });
        menu.response.accessible_name(format!("{name} spread")).on_hover_text("With a distribution the runs are a cohort of virtual subjects, and a range gives its arms.");
        let value = self.row.number(scenario).unwrap_or(1.0);
        self.ends = match self.spread {
            _ if self.spread == before => return,
            Spread::Range => Self::of(self.row).map(|usual| usual.ends).unwrap_or_default(),
            Spread::Normal => {
                [value, significant(USUAL_SPREAD * value.abs(), 2)].map(format_number)
            }
            Spread::LogNormal => [value, USUAL_SPREAD].map(format_number),
        };
    }

    fn show(&mut self, ui: &mut Ui, name: &str, scenario: &Scenario) {
        if let Some(choices) = self.choices() {
            ui.label(choices);
            return;
        }
        self.choose_spread(ui, name, scenario);
        for (end, word) in self.ends.iter_mut().zip(&self.spread.words()[1..]) {
            ui.label(*word);
            ui.add(TextEdit::singleline(end).desired_width(64.0))
                .accessible_name(format!("{name} {word}"));
        }
        if self.spread != Spread::Range {
            return;
        }
        ui.add(DragValue::new(&mut self.count).range(1..=32).speed(0.1).suffix(" values"))
            .accessible_name(format!("{name} count"));
        ui.checkbox(&mut self.log, "Logarithmic");
    }
}

impl SweepForm {
    pub(super) fn plan(&self) -> Result<SweepPlan, ScenarioError> {
        let variations = self
            .across
            .iter()
            .chain(&self.up)
            .map(KeyRange::variation)
            .collect::<Result<_, _>>()?;
        if self.is_cohort() {
            SweepPlan::drawn_cohort(variations, self.subjects, 0)
        } else {
            SweepPlan::grid(variations)
        }
    }

    fn is_cohort(&self) -> bool {
        self.across.iter().chain(&self.up).any(|range| range.spread != Spread::Range)
    }

    /// The scenario on the chosen mesh. The nodal extension's answer depends on k/h, so that ratio
    /// is kept.
    pub(super) fn coarsened(&self, fine: &Scenario) -> Scenario {
        fine.coarsened(self.cells.map_or(usize::MAX, |cells| fine.cells_for(cells)), 0.0)
    }

    /// The cells and the time step of the next sweep, if it would use the nodal extension.
    pub(super) fn nodal_mesh(&self, live: &Scenario) -> Option<NodalMesh> {
        let Scenario { domain, time, numerics, .. } = self.coarsened(live);
        (numerics.extension == Extension::Nodal)
            .then_some(NodalMesh { cells: domain.cells, step: time.step })
    }

    pub(super) fn show(&mut self, scenario: &Scenario, ui: &mut Ui) {
        let mut offered = scenario.rows();
        offered.retain(|row| row.matters_to(scenario));
        offered.sort_by_key(|row| row.group != Group::Own);
        // A key that this scenario does not use gives way to the first that it does.
        let is_stale = |range: &mut KeyRange| offered.iter().all(|row| row.key != range.row.key);
        self.up.take_if(is_stale);
        if self.across.take_if(is_stale).is_some() {
            self.across = self.up.take().or_else(|| offered.iter().copied().find_map(KeyRange::of));
        }
        let is_cohort = self.is_cohort();
        Grid::new("sweep form").show(ui, |ui| {
            for (name, range, is_first) in
                [("Across", &mut self.across, true), ("Up", &mut self.up, false)]
            {
                ui.label(name);
                choose_key(ui, name, &offered, range, is_first);
                ui.horizontal(|ui| {
                    range.iter_mut().for_each(|range| range.show(ui, name, scenario))
                });
                if is_first {
                    ui.horizontal(|ui| choose_mesh(ui, &mut self.cells, scenario));
                } else if is_cohort {
                    let subjects = DragValue::new(&mut self.subjects)
                        .range(2..=10_000)
                        .speed(0.3)
                        .suffix(" subjects");
                    ui.horizontal(|ui| {
                        ui.add_space(16.0);
                        ui.add(subjects).accessible_name("Subjects");
                    });
                }
                ui.end_row();
            }
        });
    }
}

fn choose_key(
    ui: &mut Ui,
    name: &str,
    rows: &[Parameter],
    range: &mut Option<KeyRange>,
    is_needed: bool,
) {
    const NOTHING: &str = "Nothing";
    let title = |row: Parameter| format!("{} {}", row.label, row.symbol).trim_end().to_owned();
    let chosen = range.as_ref().map(|range| range.row);
    let menu = ComboBox::from_id_salt(name)
        .width(210.0)
        .height(420.0)
        .selected_text(chosen.map_or(NOTHING.to_owned(), title));
    let menu = menu.show_ui(ui, |ui| {
        if !is_needed && ui.selectable_label(chosen.is_none(), NOTHING).clicked() {
            *range = None;
        }
        for offered in rows.iter().copied().filter_map(KeyRange::of) {
            let is_chosen = chosen.is_some_and(|row| row.key == offered.row.key);
            if ui.selectable_label(is_chosen, title(offered.row)).clicked() && !is_chosen {
                *range = Some(offered);
            }
        }
    });
    menu.response.accessible_name(name);
}

fn choose_mesh(ui: &mut Ui, cells: &mut Option<usize>, live: &Scenario) {
    let title = |cells: Option<usize>| {
        cells.map_or("The run's own".to_owned(), |cells| {
            format!("At most {} cells", live.cells_for(cells))
        })
    };
    ui.add_space(16.0);
    ui.label("Mesh");
    let menu =
        ComboBox::from_id_salt("sweep mesh").selected_text(title(*cells)).show_ui(ui, |ui| {
            for choice in MESHES.map(Some).into_iter().chain([None]) {
                ui.selectable_value(cells, choice, title(choice));
            }
        });
    menu.response.accessible_name("Mesh of the sweep");
}

/// A warning for a nodal sweep on a mesh other than the live run's.
pub(super) fn nodal_note(NodalMesh { cells, step }: NodalMesh, live: &Scenario) -> Option<String> {
    let (fine, k) = (live.domain.cells, significant(step, 3));
    let keeps_ratio = (step * cells as f64 / (live.time.step * fine as f64) - 1.0).abs() < 0.2;
    let effect = if keeps_ratio {
        "That keeps k/h, so the results are near"
    } else {
        "That changes k/h, so the results may be far from"
    };
    (cells != fine).then(|| {
        format!(
            "The nodal extension's answer depends on the mesh, and this sweep has {cells} cells and k = {k}. {effect} \
             those at {fine} cells. The conservative extension gives the same answer on both."
        )
    })
}
