//! Everything that a menu offers, described once. Menus, buttons, keys and the help sheet read this.

use egui::{Key, KeyboardShortcut, Modifiers};

use super::shown::{Sheet, Shown, Tool};
use crate::view::Field;
use crate::view::solid::Shows;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verb {
    New,
    Open,
    Save,
    SaveAs,
    Import,
    Export,
    ShootWindow,
    ShootFields,
    Quit,
    Undo,
    Redo,
    EditInitial,
    Play,
    Step,
    StepBack,
    Rewind,
    Restart,
    GoOn,
    Faster,
    Slower,
    Forecast,
    Front,
    Arrows,
    Isoline,
    Mesh,
    Solid,
    Slices,
    CutAway,
    NextAxis,
    SliceUp,
    SliceDown,
    ZoomIn,
    ZoomOut,
    WholeBox,
    FrameTumour,
    Together,
    Dark,
    Compare,
    CompareLaws,
    Check,
    Sensitivity,
    /// Shows or hides a field. The number is its index among those on offer, which gives its key.
    Show(usize, Field),
    Toggle(Sheet),
    Use(Tool),
}

pub(super) struct Menu {
    pub(super) title: &'static str,
    /// Groups of entries, with a line between them.
    pub(super) groups: Vec<Vec<Verb>>,
}

pub(super) fn menus(shown: &Shown) -> [Menu; 6] {
    use Verb::*;
    let menu = |title, groups: &[&[Verb]]| Menu {
        title,
        groups: groups
            .iter()
            .map(|group| Vec::from_iter(group.iter().copied().filter(|verb| verb.suits(shown))))
            .filter(|group| !group.is_empty())
            .collect(),
    };
    let parts: Vec<_> = shown
        .offered()
        .into_iter()
        .enumerate()
        .map(|(place, field)| Show(place, field))
        .chain([Together])
        .collect();
    let studies = [Check, Toggle(Sheet::Sweep), Sensitivity, Toggle(Sheet::Fit)];
    let solid: &[_] = if shown.is_solid() {
        &[Solid, Slices, CutAway, NextAxis, SliceUp, SliceDown]
    } else {
        &[]
    };
    let sheets = [CompareLaws, Toggle(Sheet::Branches)];
    [
        menu(
            "File",
            &[
                &[New, Toggle(Sheet::Gallery), Open, Save, SaveAs],
                &[Import, Export],
                &[ShootWindow, ShootFields],
                &[Quit],
            ],
        ),
        menu(
            "Edit",
            &[&[Undo, Redo], &[EditInitial, Toggle(Sheet::Equations), Toggle(Sheet::Treatment)]],
        ),
        menu(
            "Run",
            &[&[Play, Step, StepBack, Rewind, Restart, GoOn], &[Faster, Slower], &[Forecast]],
        ),
        menu(
            "View",
            &[
                &parts,
                &[Toggle(Sheet::Caption), Toggle(Sheet::Plots), Toggle(Sheet::Details)],
                &[Front, Arrows, Isoline, Mesh],
                solid,
                &[ZoomIn, ZoomOut, WholeBox, FrameTumour],
                &[Dark],
            ],
        ),
        menu("Tools", &[&[Use(Tool::Inspect), Use(Tool::Paint), Compare], &studies, &sheets]),
        menu("Help", &[&[Toggle(Sheet::Manual), Toggle(Sheet::Help), Toggle(Sheet::About)]]),
    ]
}

pub(super) struct Wording {
    pub(super) label: String,
    pub(super) tooltip: &'static str,
    pub(super) shortcut: Option<KeyboardShortcut>,
}

impl Verb {
    pub(super) fn all(shown: &Shown) -> impl Iterator<Item = Self> {
        menus(shown).into_iter().flat_map(|menu| menu.groups).flatten()
    }

    pub(super) fn wording(self) -> Wording {
        const PLAIN: Modifiers = Modifiers::NONE;
        const SHIFT: Modifiers = Modifiers::SHIFT;
        const COMMAND: Modifiers = Modifiers::COMMAND;
        const BOTH: Modifiers = COMMAND.plus(SHIFT);
        #[rustfmt::skip]
        let (label, tooltip, modifiers, key) = match self {
            Self::New => ("New", "Begin a session with a simple model to type over", COMMAND, Key::N),
            Self::Toggle(Sheet::Gallery) => ("Presets…", "Choose from the gallery of models", COMMAND, Key::P),
            Self::Open => ("Open…", "Open a session or a scenario", COMMAND, Key::O),
            Self::Save => {
                ("Save session", "Save every branch, change and view setting", COMMAND, Key::S)
            }
            Self::SaveAs => ("Save session as…", "Save the session under a new name", BOTH, Key::S),
            Self::Import => ("Import image…",
                "Take the tumour, c or v from an image or a CSV table", COMMAND, Key::I),
            Self::Export => ("Export…",
                "Save a figure, a film, or files for ParaView or Python", COMMAND, Key::E),
            Self::ShootWindow => ("Screenshot", "Save the window as a PNG", PLAIN, Key::S),
            Self::ShootFields => {
                ("Screenshot of the fields", "Save the fields alone as a PNG", SHIFT, Key::S)
            }
            Self::Quit => ("Quit", "Close the window", COMMAND, Key::Q),
            Self::Undo => ("Undo", "Take back the last stroke, slider move or dose", COMMAND, Key::Z),
            Self::Redo => ("Redo", "Bring back what was undone", BOTH, Key::Z),
            Self::EditInitial => ("Initial state…", "Edit the formulas for t = 0", PLAIN, Key::N),
            Self::Play => ("Play or pause", "Start or stop the clock", PLAIN, Key::Space),
            Self::Step => ("Step", "Advance by one time step", PLAIN, Key::Period),
            Self::StepBack => ("Step back", "Go back by one time step", PLAIN, Key::Comma),
            Self::Rewind => ("Rewind", "Go back to t = 0 of this branch", PLAIN, Key::Home),
            Self::Restart => ("Restart", "Play from t = 0 with the values now set", PLAIN, Key::R),
            Self::GoOn => ("Go on", "Move the end time half as far again, and play", PLAIN, Key::G),
            Self::Faster => ("Faster", "Raise the playback speed", PLAIN, Key::CloseBracket),
            Self::Slower => ("Slower", "Lower the playback speed", PLAIN, Key::OpenBracket),
            Self::Forecast => {
                ("Forecast", "Preview the end of the run while a slider moves", PLAIN, Key::F)
            }
            Self::Toggle(Sheet::Plots) => ("Plots", "Show the curves over time", PLAIN, Key::P),
            Self::Toggle(Sheet::Caption) => ("Caption", "Say what there is to see, and what to try", SHIFT, Key::I),
            Self::Toggle(Sheet::Details) => ("Solver's details", "Show the mass balance and Newton's iterations", SHIFT, Key::P),
            Self::Together => ("Together", "Show several species in one picture. Choose them under Colours", PLAIN, Key::O),
            Self::Front => ("Front", "Draw the zero level set", PLAIN, Key::L),
            Self::Arrows => ("Arrows", "Draw the front's velocity", PLAIN, Key::A),
            Self::Isoline => ("c = 0.5", "Outline the dense part of the tumour", PLAIN, Key::D),
            Self::Mesh => ("Mesh", "Zoom in to the mesh and its cut cells", PLAIN, Key::M),
            Self::Solid => ("3D", "Show the tumour whole. Drag to turn it", PLAIN, Key::V),
            Self::Slices => ("Slices", "Show the fields in a slice, where the tools work", SHIFT, Key::V),
            Self::CutAway => ("Cut away", "Cut out an eighth, to show a field inside", PLAIN, Key::X),
            Self::NextAxis => ("Turn the slice", "Slice along the next axis", SHIFT, Key::X),
            Self::SliceUp => ("Next slice", "Move the slice on by one cell", PLAIN, Key::PageUp),
            Self::SliceDown => ("Previous slice", "Move the slice back by one cell", PLAIN, Key::PageDown),
            Self::ZoomIn => ("Zoom in", "Magnify the fields", PLAIN, Key::Plus),
            Self::ZoomOut => ("Zoom out", "Show more of the box", PLAIN, Key::Minus),
            Self::WholeBox => ("Whole box", "Zoom all the way out", PLAIN, Key::Num0),
            Self::FrameTumour => ("Frame the tumour", "Let the view follow the tumour again", PLAIN, Key::Z),
            Self::Dark => ("Dark theme", "Switch between light and dark", PLAIN, Key::T),
            Self::Use(Tool::Inspect) => ("Inspect",
                "Look behind an arrow, at points and along lines", PLAIN, Key::I),
            Self::Use(Tool::Paint) => {
                ("Paint", "Seed or cut out tumour, lay down or clear any species", PLAIN, Key::B)
            }
            Self::Compare => ("Compare", "Show two branches side by side", PLAIN, Key::C),
            Self::CompareLaws => ("Compare the two μ₁ laws",
                "The paper's comparison: both laws from t = 0, with the c = 0.5 isolines", SHIFT, Key::C),
            Self::Check => ("Check accuracy",
                "How far can I trust this run? Rerun it on other meshes and with shorter steps", PLAIN, Key::K),
            Self::Toggle(Sheet::Sweep) => {
                ("Sweep…", "Run a range of one or two parameters, or a cohort of virtual subjects", PLAIN, Key::W)
            }
            Self::Sensitivity => ("Sensitivity",
                "Rank the parameters by how much they move the tumour's size, mass and front", SHIFT, Key::W),
            Self::Toggle(Sheet::Fit) => ("Fit to measurements",
                "Find the parameters that explain your radii, profiles or images", SHIFT, Key::F),
            Self::Toggle(Sheet::Branches) => {
                ("Branches…", "Rename or delete branches", SHIFT, Key::B)
            }
            Self::Toggle(Sheet::Equations) => {
                ("Equations…", "See the equations, and change any term as the run goes on", PLAIN, Key::E)
            }
            Self::Toggle(Sheet::Treatment) => {
                ("Treatment…", "Give doses, on a schedule or in answer to the tumour", SHIFT, Key::T)
            }
            Self::Toggle(Sheet::Manual) => ("Manual", "Read the manual", SHIFT, Key::F1),
            Self::Toggle(Sheet::About) => ("Version, and how to cite", "The version, the licence and the references to give", PLAIN, Key::F2),
            Self::Toggle(Sheet::Help) => {
                ("Keys and mouse", "List every action and its key", PLAIN, Key::F1)
            }

            Self::Show(place, field) => {
                let key = Key::from_name(&(place + 1).to_string());
                let shortcut = key.map(|key| KeyboardShortcut::new(PLAIN, key));
                return Wording { label: field.title(), tooltip: field.meaning, shortcut };
            }
        };
        let shortcut = Some(KeyboardShortcut::new(modifiers, key));
        Wording { label: label.into(), tooltip, shortcut }
    }

    /// Whether it means anything for the model that is loaded. Otherwise it is not offered.
    pub(super) fn suits(self, shown: &Shown) -> bool {
        let model = &shown.model;
        match self {
            Self::Front | Self::FrameTumour => model.has_front,
            Self::Arrows => model.has_moving_front,
            Self::CompareLaws => model.in_force.equations.uses("mu1_law"),
            Self::Together => model.in_force.equations.species.len() > 1,
            Self::Toggle(Sheet::Caption) => {
                !model.about.caption.is_empty() || !model.about.suggestion.is_empty()
            }
            _ => true,
        }
    }

    pub(super) fn is_enabled(self, shown: &Shown) -> bool {
        match self {
            Self::Undo => shown.frame.can_undo,
            Self::Redo => shown.frame.can_redo,
            Self::StepBack => shown.frame.step > 0,
            _ => true,
        }
    }

    /// For a switch, whether it is on.
    pub(super) fn is_on(self, shown: &Shown) -> Option<bool> {
        Some(match self {
            Self::Forecast => shown.preferences.forecast,
            Self::Front => shown.view.overlays.front,
            Self::Arrows => shown.view.overlays.arrows,
            Self::Isoline => shown.view.overlays.isoline,
            Self::Mesh => shown.shows_the_mesh(),
            Self::FrameTumour => shown.view.region.is_none(),
            Self::Together => shown.fields().iter().any(|field| field.is_overlay()),
            Self::Solid => shown.shows() != Shows::Slices,
            Self::Slices => shown.shows() != Shows::Solid,
            Self::CutAway => shown.view.solid.is_cut_away,
            Self::Dark => shown.ctx.theme() == egui::Theme::Dark,
            Self::Compare => shown.is_comparing(),
            Self::Show(_, field) => shown.fields().contains(&field),
            Self::Toggle(sheet) => shown.sheets.contains(&sheet),
            Self::Use(tool) => shown.tool == Some(tool),
            _ => return None,
        })
    }
}
