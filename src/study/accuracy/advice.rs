//! What a check's errors mean, and what would be enough to make them small.

use oncofront_core::scenario::{Extension, Scenario, Time};
use oncofront_kernels::text::{format_number, round_down, significant};

use super::runs::allows;
use super::{Accuracy, ErrorEstimate, FAR_OFF, GREATEST_DEFECT, Trend};

/// What to change for a better answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Refinement {
    Method,
    Cells(usize),
    Step(f64),
    Tolerance(f64),
}

impl ErrorEstimate {
    fn needs_refining(&self) -> bool {
        !self.converges || self.share() > self.acceptable
    }

    /// The halvings that should leave `trend` its part of the acceptable error, beside the `other`.
    fn halvings(&self, trend: Trend, other: Trend) -> i32 {
        let acceptable = self.acceptable * self.size;
        let wanted = acceptable - other.error.min(0.5 * acceptable);
        if self.needs_refining() { trend.halvings_for(wanted) } else { 0 }
    }
}

fn percent(share: f64) -> String {
    if share < 100.0 {
        format!("{}%", format_number(significant(100.0 * share, 2)))
    } else {
        "over a hundred times its value".to_owned()
    }
}

impl Accuracy {
    /// The estimate that does not converge, or else the one that is furthest from acceptable.
    fn worst(&self) -> &ErrorEstimate {
        let rank = |it: &ErrorEstimate| (!it.converges, it.share() / it.acceptable);
        let worse = |a: &&ErrorEstimate, b: &&ErrorEstimate| {
            rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1))
        };
        self.estimates.iter().max_by(worse).expect("metrics are checked")
    }

    fn mesh_halvings(&self) -> i32 {
        let needed = self.estimates.iter().map(|it| it.halvings(it.by_mesh, it.by_step));
        needed.max().unwrap_or(0).max(if self.misses_a_feature { 3 } else { 0 })
    }

    /// The cells that should be enough, or the most that the scenario can have.
    fn cells_needed(&self) -> usize {
        let cells =
            (0..=self.mesh_halvings()).rev().map(|times| self.scenario.domain.cells << times);
        cells
            .into_iter()
            .find(|&cells| allows(&self.scenario, cells))
            .unwrap_or(self.scenario.domain.cells)
    }

    /// All that should be changed for every error to be acceptable.
    pub(crate) fn refinements(&self) -> Vec<Refinement> {
        if self.mass_made > GREATEST_DEFECT {
            return vec![Refinement::Method];
        }
        let Scenario { domain, time, numerics, .. } = &self.scenario;
        let by_mesh = Some(self.cells_needed()).filter(|&cells| cells > domain.cells);
        let needed = self.estimates.iter().map(|it| it.halvings(it.by_step, it.by_mesh));
        let shortening = 2_f64.powi(needed.max().unwrap_or(0));
        let by_step = match self.scenario.tolerance_in_force() {
            None if self.misses_a_pulse && numerics.extension == Extension::Nodal => {
                Some(Refinement::Method)
            }
            None if self.misses_a_pulse => Some(Refinement::Tolerance(Time::USUAL_TOLERANCE)),
            _ if shortening == 1.0 => None,
            None => Some(Refinement::Step((time.step / shortening).max(1e-6))),
            Some(tolerance) => {
                Some(Refinement::Tolerance(round_down(tolerance / shortening.powi(2)).max(1e-8)))
            }
        };
        by_mesh.map(Refinement::Cells).into_iter().chain(by_step).collect()
    }

    /// The answer in a sentence, with `advice` to say what a refinement asks of the reader.
    pub(crate) fn verdict(&self, advice: impl Fn(Refinement) -> String) -> String {
        let mut steps: Vec<_> = self.refinements().into_iter().map(advice).collect();
        let is_beyond_any_mesh =
            self.cells_needed() < self.scenario.domain.cells << self.mesh_halvings();
        if is_beyond_any_mesh && self.mass_made <= GREATEST_DEFECT {
            steps.push("make the box smaller, since no mesh of this one is fine enough".to_owned());
        }
        if steps.is_empty() {
            let amounts = self.estimates.iter().filter(|it| it.is_amount());
            let shapes = self.estimates.iter().filter(|it| !it.is_amount());
            let greatest = |shares: &mut dyn Iterator<Item = &ErrorEstimate>| {
                percent(shares.map(ErrorEstimate::share).fold(0.0, f64::max))
            };
            return format!(
                "The answer converges, and no size or mass is off by more than about {}, nor any peak or \
                 field by {}: nothing needs refining.",
                greatest(&mut amounts.into_iter()),
                greatest(&mut shapes.into_iter())
            );
        }
        format!("{}; {}.", self.finding(), steps.join(", and "))
    }

    fn finding(&self) -> String {
        // The tumour's area or volume comes first.
        let (worst, size) = (self.worst(), &self.estimates[0]);
        let (name, error) = (worst.in_a_sentence(), percent(worst.share()));
        let is_the_mesh = match (worst.by_mesh.shrinks, worst.by_step.shrinks) {
            (true, false) => false,
            (false, true) => true,
            _ => worst.by_mesh.error >= worst.by_step.error,
        };
        let cause = if is_the_mesh { "mesh" } else { "time step" };
        if self.mass_made > GREATEST_DEFECT {
            format!(
                "The answer does not converge: with shorter steps the method makes {} of the cancer \
                 mass out of nothing, so no refining helps",
                percent(self.mass_made)
            )
        } else if self.misses_a_pulse {
            "The answer cannot be trusted: the steps do not follow a pulse in time".to_owned()
        } else if self.misses_a_feature {
            "The answer cannot be trusted: a term has a feature too thin for any of these meshes"
                .to_owned()
        } else if worst.share() > FAR_OFF {
            format!(
                "The answer is far off: the {name} by about {error}, mostly through the {cause}"
            )
        } else if !worst.converges {
            format!(
                "The answer does not converge yet: the {name} keeps changing as the {cause} is refined"
            )
        } else if worst.name == size.name {
            format!(
                "The answer converges: the {name} is off by about {error}, mostly through the {cause}"
            )
        } else {
            format!(
                "The answer converges: the {} is off by about {} and the {name} by {error}, mostly \
                 through the {cause}",
                size.name,
                percent(size.share())
            )
        }
    }
}
