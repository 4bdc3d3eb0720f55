//! The manual's example of a fit, built in.

use std::path::Path;

use oncofront_core::scenario::Scenario;
use oncofront_core::table::Table;

use super::Fits;
use crate::gui::action::{Action, Actions};
use crate::gui::shown::Sheet;
use crate::session::Fitting;
use crate::session::live::Command;
use crate::study::fit::{FitPlan, FreeParameter};

const SCENARIO: &str = include_str!("../../../docs/example/spheroid.toml");
const TABLE: &[u8] = include_bytes!("../../../docs/example/synthetic-radii.csv");

impl Fits {
    /// Opens the example, with its parameters ticked.
    pub(in crate::gui) fn open_example(&mut self, actions: &mut Actions) {
        const WHOLE: &str = "the built-in example is whole";
        let scenario = Scenario::from_toml(SCENARIO).expect(WHOLE);
        let table = Table::decode("synthetic-radii.csv", TABLE).expect(WHOLE).remove(0);
        let free = |key, each| FreeParameter {
            each,
            ..FreeParameter::usual(&scenario, key).expect(WHOLE)
        };
        let plan = FitPlan {
            columns: vec![("condition".to_owned(), "Treatment".to_owned())],
            free: vec![free("parameters.start", false), free("parameters.growth", true)],
            ..FitPlan::new(table, Path::new(""))
        };
        (self.condition, self.chart, self.running, self.columns_dialog) = (0, 0, None, None);
        actions.load("spheroid", scenario, false);
        actions.send(Command::Play);
        self.keep(Some(Fitting { plan, fitted: None }), actions);
        actions.push(Action::SetOpen(Sheet::Fit, true));
    }
}
