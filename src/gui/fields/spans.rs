//! Learning how large each species gets in the whole run, so that its colours can hold still.

use std::sync::Arc;

use oncofront_core::scenario::Scenario;

use crate::export::Survey;
use crate::gui::shown::Shown;
use crate::gui::task::Task;
use crate::view::{Field, Metric, RunSpans, span};

#[derive(Default)]
pub(in crate::gui) struct Surveyor {
    /// The scenario that was last surveyed, and the result.
    subject: Option<Arc<Scenario>>,
    task: Option<Task<Survey>>,
    surveyed: RunSpans,
    /// The scene for which the spans were last gathered.
    scene: Option<u64>,
}

impl Surveyor {
    /// The spans of the runs on show, if they may have changed. It does nothing while no range needs them.
    pub(in crate::gui) fn update(&mut self, shown: &Shown) -> Option<RunSpans> {
        let (frame, scenario) = (&shown.frame, &shown.frame.branch().scenario);
        if shown.is_steering || !shown.view.needs_spans(&frame.scene.scenario) {
            return None;
        }
        if self.subject.as_ref().is_none_or(|own| !Arc::ptr_eq(own, scenario) && own != scenario) {
            let own = Arc::clone(scenario);
            self.task =
                Some(Task::start(&shown.ctx, move |progress| Survey::of(&own, None, progress)));
        }
        self.subject = Some(Arc::clone(scenario));
        if let Some(survey) = Task::finished(&mut self.task, &shown.ctx) {
            (self.surveyed, self.scene) = (survey.unwrap_or_default().spans, None);
        }
        let is_known = self.scene.replace(frame.scene.id) == Some(frame.scene.id)
            && !shown.view.spans.values.is_empty();
        if is_known || self.task.is_some() {
            return None;
        }
        // The real runs may pass what the coarse one found. One that has blown up says nothing.
        let mut spans = self.surveyed.clone();
        let branches =
            std::iter::once(frame.branch()).chain(frame.compared.iter().map(|(branch, _)| branch));
        let rows: Vec<_> = branches
            .flat_map(|branch| branch.metrics())
            .filter(|_| frame.failure.is_none())
            .collect();
        let is_extreme = |metric: &Metric| !metric.name.ends_with("_mass");
        for metric in Metric::measures(scenario).into_iter().filter(is_extreme) {
            let Some(field) =
                metric.species().filter(|field: &Field| spans.values.contains_key(field))
            else {
                continue;
            };
            RunSpans::include(
                &mut spans.values,
                field,
                span(rows.iter().map(|row| metric.of(row)).chain([0.0])),
            );
        }
        Some(spans)
    }
}
