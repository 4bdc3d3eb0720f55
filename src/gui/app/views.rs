//! Giving each model its own view, as the user goes from one to another.

use std::collections::HashMap;
use std::sync::Arc;

use oncofront_core::scenario::FirstView;

use crate::gui::shown::{BranchComparison, Sheet, Shown};
use crate::session::live::Branch;
use crate::view::{Field, View};

#[derive(Default)]
pub(super) struct Views {
    /// The view in which each preset or file was left, and the `[view]` that it had then.
    left: HashMap<String, (Arc<FirstView>, View)>,
    /// Whether a figure or a session has brought a view for the branch that is about to arrive.
    is_chosen: bool,
}

impl Views {
    pub(super) fn note_a_choice(&mut self) {
        self.is_chosen = true;
    }

    /// Suits the view to the branch on show, which follows `before`. `is_settled` says that the solver
    /// has carried out every command.
    pub(super) fn follow(&mut self, before: &Branch, shown: &mut Shown, is_settled: bool) {
        let is_chosen = self.is_chosen;
        self.is_chosen &= !is_settled;
        let now = shown.frame.branch().clone();
        if Arc::ptr_eq(&before.scenario, &now.scenario) {
            return;
        }
        let [old, new] = [before, &now].map(|branch| &branch.scenario.presentation.view);
        let [offered_before, offered] = [before, &now].map(|branch| Field::all(&branch.scenario));
        let is_other_model = before.source != now.source;
        if is_other_model || before.scenario.presentation.about != now.scenario.presentation.about {
            shown.sheets.insert(Sheet::Caption);
        }
        if !is_chosen && (old != new || is_other_model && offered_before != offered) {
            let kept = self.left.remove(&now.source).filter(|(stated, _)| stated == new);
            let view = kept.map_or_else(|| View::of(&now.scenario), |(_, view)| view);
            let first = BranchComparison::of(&view, &now.scenario);
            (shown.comparison.field, shown.overlay) = (first.field, None);
            if old.compare != new.compare {
                shown.comparison.difference = first.difference;
            }
            let left = std::mem::replace(&mut shown.view, view);
            self.left.insert(before.source.clone(), (Arc::clone(old), left));
            shown.view.follow(&offered, &offered);
        } else if offered_before != offered {
            shown.view.follow(if is_chosen { &offered } else { &offered_before }, &offered);
        }
        if is_other_model && !is_chosen && before.scenario.domain.size != now.scenario.domain.size {
            shown.view.region = None;
        }
    }
}
