//! What a run tells of its present state.

use super::Simulation;
use crate::solver::tissue::Inspection;
use crate::solver::{Caution, FrontPoint, Metrics, Snapshot, SpeciesField, Warning};
use crate::text::Name;

/// A snapshot's φ is a distance up to this many cells from the front.
const SNAPSHOT_REACH: usize = 4;

impl Simulation {
    /// Measures of the tumour now.
    pub fn metrics(&self) -> Metrics {
        self.survey.metrics(&self.state, &self.front, self.time())
    }

    /// The front now: one point for each straight piece.
    pub fn front(&self) -> &[FrontPoint] {
        &self.front
    }

    /// What the user should know before trusting this state.
    pub fn warnings(&self) -> Vec<Warning> {
        self.cautions().into_iter().map(Caution::warning).collect()
    }

    /// The warnings, with their figures.
    pub(crate) fn cautions(&self) -> Vec<Caution> {
        let peclet = self
            .program
            .tissue
            .as_ref()
            .map(|_| Inspection::peclet(&self.state, &self.program, self.time()));
        let mut cautions = self.survey.cautions(&self.state, &self.current, peclet);
        let late = |t| Caution::LateEvent { t, acted: self.time_of(self.current.time.step_at(t)) };
        cautions.extend(self.late_event().map(late));
        cautions
    }

    /// c and v at a point. Outside the tumour they are 0 and v₀. In three dimensions the point is halfway
    /// up the box.
    pub fn sample(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        self.sample_3d([x, y, 0.5 * self.state.grid.sides()[2]])
    }

    /// c and v at a point of a solid.
    pub fn sample_3d(&self, point: [f64; 3]) -> [f64; 2] {
        [Name::C, Name::V].map(|name| self.state.sample(name, point))
    }

    /// Every species at a point.
    pub(crate) fn sample_all(&self, point: [f64; 3]) -> Vec<(Name, f64)> {
        self.state
            .densities
            .iter()
            .map(|density| (density.name, self.state.sample(density.name, point)))
            .collect()
    }

    /// A copy of the fields, the front and the metrics.
    pub fn snapshot(&self) -> Snapshot {
        let state = &self.state;
        let zeros = || vec![0.0; state.grid.node_count()];
        let (matrix, others) =
            (state.density(Name::V), state.densities.iter().zip(&self.current.equations.species));
        let others =
            others.filter(|(density, _)| !density.name.is_papers()).map(|(density, species)| {
                SpeciesField {
                    name: density.name.to_string(),
                    label: species.label.clone(),
                    values: density.values.clone(),
                    outside: density.outside.clone(),
                }
            });
        let (phi, (c, v, species)) = rayon::join(
            || state.distances(SNAPSHOT_REACH, state.grid.h),
            || {
                (
                    state.c().to_vec(),
                    matrix.map_or_else(zeros, |v| v.values.clone()),
                    others.collect(),
                )
            },
        );
        Snapshot {
            step: self.steps_taken(),
            grid: state.grid,
            parameters: self.current.model.clone(),
            c,
            v,
            v0: matrix.and_then(|v| v.outside.clone()).unwrap_or_else(|| zeros().into()),
            species,
            c0: state.densities[0].outside.clone(),
            phi,
            front: self.front.clone(),
            loops: state.loops(),
            metrics: self.metrics(),
            warnings: self.warnings(),
        }
    }

    /// The first event so far that fell between two steps, and so acted late.
    fn late_event(&self) -> Option<f64> {
        let time = &self.current.time;
        let mut times = self.scenario.events[..self.events_applied].iter().map(|event| event.t);
        let is_late =
            |t: &f64| time.is_between_steps(*t) && ![time.end, self.scenario.time.end].contains(t);
        times.find(is_late)
    }
}
