//! A sweep's finished runs, read from its folder a few at a time.

use std::time::{Duration, Instant};

use egui::{ColorImage, TextureHandle, TextureOptions};
use oncofront_core::files::FileError;
use oncofront_core::scenario::Extension;

use super::cohort::Bands;
use super::form::NodalMesh;
use crate::export::Picture;
use crate::study::Shard;
use crate::study::sweep::{MAX_TILES, Outcome, Sweep};
use crate::view::{ColourMap, Metric};

/// How long a frame may spend reading.
const BUDGET: Duration = Duration::from_millis(12);
const TILE_PIXELS: u32 = 160;

pub(super) struct Finished {
    pub(super) outcome: Outcome,
    /// The tile's picture, which covers the region of its shape.
    pub(super) picture: Option<TextureHandle>,
}

pub(super) struct Results {
    pub(super) sweep: Sweep,
    /// Boxed, so that the runs yet to finish take little room.
    pub(super) runs: Vec<Option<Box<Finished>>>,
    /// What the chart shows, and the axis that it runs along.
    pub(super) metric: Metric,
    pub(super) along: usize,
    /// The bands of a cohort, which are costly to find.
    pub(super) bands: Option<Bands>,
    /// The next run to look for, and the runner's count when this pass over the runs began.
    next: usize,
    done: Option<u64>,
}

impl Results {
    pub(super) fn new(sweep: Sweep) -> Self {
        let runs = (0..sweep.plan.runs()).map(|_| None).collect();
        Self {
            metric: Metric::size(&sweep.scenario),
            sweep,
            runs,
            along: 0,
            bands: None,
            next: 0,
            done: None,
        }
    }

    /// `done` is how many runs the runner has finished, if it is running.
    pub(super) fn catch_up(&mut self, ctx: &egui::Context, done: Option<u64>, map: ColourMap) {
        if self.next == self.runs.len() && self.done != done {
            (self.next, self.done) = (0, done);
        }
        let start = Instant::now();
        while self.next < self.runs.len() && start.elapsed() < BUDGET {
            if self.runs[self.next].is_none() {
                self.runs[self.next] = self.read(ctx, self.next, map);
            }
            self.next += 1;
        }
        if self.next < self.runs.len() || self.done != done {
            ctx.request_repaint();
        }
    }

    fn read(&self, ctx: &egui::Context, run: usize, map: ColourMap) -> Option<Box<Finished>> {
        let mut outcome = self.sweep.outcome(run)?;
        outcome.shape.take_if(|_| run >= MAX_TILES);
        let picture = outcome.shape.as_ref().map(|shape| {
            let picture =
                Picture::from_fn([TILE_PIXELS; 2], shape.painter(shape.region(), TILE_PIXELS, map));
            let image = ColorImage::from_rgba_premultiplied(
                [TILE_PIXELS as usize; 2],
                picture.pixels.as_flattened(),
            );
            ctx.load_texture("sweep tile", image, TextureOptions::LINEAR)
        });
        Some(Box::new(Finished { outcome, picture }))
    }

    /// Each run that ended well, with the chart's metric in the units on show.
    pub(super) fn values(&self) -> Vec<(usize, f64)> {
        let factor = (self.metric.unit)(&self.sweep.scenario).factor;
        let value = |(index, run): (usize, &Option<Box<Finished>>)| {
            Some((index, factor * self.metric.of(&run.as_ref()?.outcome.metrics?)))
        };
        self.runs
            .iter()
            .enumerate()
            .filter_map(value)
            .filter(|(_, value)| value.is_finite())
            .collect()
    }

    pub(super) fn finished(&self) -> usize {
        self.runs.iter().flatten().count()
    }

    pub(super) fn failed(&self) -> usize {
        self.runs.iter().flatten().filter(|run| run.outcome.failure.is_some()).count()
    }

    /// Forgets the failed runs, so that they are run and read again.
    pub(super) fn forget_failures(&mut self) -> Result<(), FileError> {
        self.runs.iter_mut().for_each(|run| drop(run.take_if(|run| run.outcome.failure.is_some())));
        self.next = 0;
        self.sweep.forget_failures(Shard::WHOLE)
    }

    pub(super) fn is_complete(&self) -> bool {
        self.finished() == self.runs.len()
    }

    /// How far the sweep has got, in words.
    pub(super) fn summary(&self) -> String {
        let (finished, failed) = (self.finished(), self.failed());
        let failures = if failed > 0 { format!(", {failed} failed") } else { String::new() };
        format!("{finished} of {} runs finished{failures}", self.runs.len())
    }

    /// The cells and the time step, if any run uses the nodal extension.
    pub(super) fn nodal_mesh(&self) -> Option<NodalMesh> {
        let Sweep { scenario, plan, .. } = &self.sweep;
        let is_nodal = scenario.numerics.extension == Extension::Nodal
            || plan.axes.iter().any(|axis| axis.key == "numerics.extension");
        is_nodal.then_some(NodalMesh { cells: scenario.domain.cells, step: scenario.time.step })
    }
}
