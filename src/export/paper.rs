//! The paper's three figures of results.

use std::path::Path;

use oncofront_core::files;
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Simulation;
use oncofront_kernels::model::ProliferationLaw;

use super::Provenance;
use super::drawing::Size;
use super::figure::{Figure, Panel};
use crate::job::{JobError, Progress, advance, is_within_a_step, look_at, refuse_to_replace};
use crate::view::{Field, Overlays, View};

/// The times shown, as shares of the end time: 0, 2.5, 7.5 and 10 for the paper.
const MOMENTS: [f64; 4] = [0.0, 0.25, 0.75, 1.0];
const NAMES: [&str; 3] = ["cancer", "matrix", "laws"];

/// Writes each as PNG and SVG: c and v at four times, and c at the end under the two laws.
pub(crate) fn paper_figures(
    folder: &Path,
    scenario: &Scenario,
    force: bool,
    progress: &Progress,
) -> Result<(), JobError> {
    let paths = |name: &str| ["png", "svg"].map(|ending| folder.join(name).with_extension(ending));
    NAMES.into_iter().flat_map(paths).try_for_each(|path| refuse_to_replace(&path, force))?;
    let with_law = |law| {
        let mut scenario = scenario.clone();
        scenario.model.mu1_law = law;
        scenario
    };
    let scenario = with_law(ProliferationLaw::Constant);
    let (mut constant, mut ecm) =
        (Simulation::new(&scenario)?, Simulation::new(&with_law(ProliferationLaw::Ecm))?);
    files::create_folder(folder).map_err(|error| JobError::Refused(error.to_string()))?;

    progress.set(0, 2 * scenario.time.steps());
    let states_at = |simulation: &mut Simulation, shares: &[f64]| {
        let mut times = shares.iter().map(|share| share * scenario.time.end).peekable();
        let mut states = Vec::new();
        advance(simulation, None, progress, |simulation, is_last| {
            progress.add(u64::from(!is_last));
            while let Some(t) = times.next_if(|&t| is_last || is_within_a_step(simulation, t)) {
                states.push(look_at(simulation, t, |state| Ok(state.snapshot().into_whole()))?);
            }
            Ok(())
        })
        .map(|()| states)
    };
    let (states, last_ecm) = (states_at(&mut constant, &MOMENTS)?, states_at(&mut ecm, &[1.0])?);

    let over_time = |field| states.iter().map(|state| Panel::new(state, field)).collect();
    let law = |snapshot, heading: &str| Panel {
        heading: heading.to_owned(),
        ..Panel::new(snapshot, Field::named("c"))
    };
    let ends = states.last().into_iter().chain(&last_ecm);
    let laws = ends
        .zip(["c with constant μ₁", "c with μ₁(v)"])
        .map(|(end, heading)| law(end, heading))
        .collect();
    for (name, panels) in
        NAMES.into_iter().zip([over_time(Field::named("c")), over_time(Field::named("v")), laws])
    {
        let overlays =
            Overlays { front: true, arrows: false, isoline: name == "laws", mesh: false };
        let view = View { overlays, ..View::default() };
        let drawing = Figure {
            scenario: &scenario,
            view: &view,
            title: "",
            panels,
            columns: 2,
            curves: None,
            is_bare: false,
        }
        .draw(Size::wide(2000));
        let provenance =
            Provenance { scenario: scenario.clone(), view, t: scenario.time.end, compared: None };
        paths(name).iter().try_for_each(|path| drawing.save(path, Some(&provenance)))?;
    }
    Ok(())
}
