//! Measures of the tumour, and the warnings that follow from them.

use std::ops::Add;

use rayon::prelude::*;

use super::state::State;
use super::{Caution, FrontPoint, Metrics, SpeciesMetrics};
use crate::geometry::{CellCut, CubeCut, CutCell, Grid, count_islands};
use crate::model::MAX_SPECIES;
use crate::scenario::Scenario;
use crate::simd::{Arch, Chunk, dispatch};
use crate::storage::{Part, Support, lanes_of};
use crate::text::Name;

/// Where c is above this, the tumour counts as dense.
const DENSE: f64 = 0.5;

/// The share of the cancer mass that the method may make out of nothing without a warning.
const TOLERABLE_DEFECT: f64 = 0.05;

/// Over some of the tumour, in cells.
#[derive(Clone, Copy, Default)]
struct Integrals {
    area: f64,
    dense_area: f64,
    /// By species.
    masses: [f64; MAX_SPECIES],
}

impl Add for Integrals {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (area, dense_area) = (self.area + other.area, self.dense_area + other.dense_area);
        Self { area, dense_area, masses: std::array::from_fn(|n| self.masses[n] + other.masses[n]) }
    }
}

/// Integrals, and extremes at the nodes inside, over some rows of the tumour.
#[derive(Clone, Copy)]
pub(super) struct Survey {
    integrals: Integrals,
    /// The least and the greatest of each species.
    extremes: [[f64; 2]; MAX_SPECIES],
    /// The most that v rises along the edge of a whole cell.
    steepest_v: f64,
    islands: usize,
    touches_wall: bool,
}

/// One density's sums and extremes, a lane at a time.
#[derive(Clone, Copy)]
struct Tally {
    means: Chunk<f64>,
    most_negated: Chunk<f64>,
    most: Chunk<f64>,
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, [sw, means]: [Chunk<f64>; 2], whole: u16, inside: u16) {
        self.means += means.masked(whole);
        self.most_negated = self.most_negated.max((sw * -1.0).or(inside, f64::NEG_INFINITY));
        self.most = self.most.max(sw.or(inside, f64::NEG_INFINITY));
    }

    fn extremes(&self) -> [f64; 2] {
        [0.0 - self.most_negated.greatest(), self.most.greatest()]
    }
}

impl Survey {
    pub(super) fn of(state: &State) -> Self {
        let support = Support::new(&state.mesh.inside, Arch::new());
        let span = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let merge = |a: Self, b: Self| Self {
            integrals: a.integrals + b.integrals,
            extremes: std::array::from_fn(|n| span(a.extremes[n], b.extremes[n])),
            steepest_v: a.steepest_v.max(b.steepest_v),
            ..a
        };
        let of_part = |part: &Part, ()| {
            dispatch!(support.arch, |_| Self::of_whole_cells(state, &support, part))
        };
        let (whole, (cut, islands, touches_wall)) = rayon::join(
            || support.reduce((), of_part, merge),
            || (cut_integrals(state), count_islands(&state.mesh), state.mesh.touches_wall()),
        );
        Self { integrals: whole.integrals + cut, islands, touches_wall, ..whole }
    }

    #[inline(always)]
    fn of_whole_cells(state: &State, support: &Support, part: &Part) -> Self {
        let (grid, c) = (&state.grid, state.c());
        let (sites, none) = (&support.sites[part.slots.clone()], Chunk::splat(f64::NEG_INFINITY));
        let (mut masses, mut extremes, mut steepest_v) =
            ([0.0; MAX_SPECIES], [[0.0; 2]; MAX_SPECIES], Chunk::default());
        for (n, density) in state.densities.iter().enumerate() {
            let (mut tally, is_v) = (
                Tally { means: Chunk::default(), most_negated: none, most: none },
                density.name == Name::V,
            );
            for site in sites {
                let (whole, values) = (state.mesh.whole.chunk(site.i, site.j), &density.values);
                tally.add(
                    [grid.chunk(values, site), grid.cell_means(values, site)],
                    whole,
                    site.members,
                );
                if is_v {
                    steepest_v = steepest_v.max(grid.steepness(values, site).masked(whole));
                }
            }
            (masses[n], extremes[n]) = (tally.means.sum(), tally.extremes());
        }
        let (mut area, mut dense_area) = (0.0, 0.0);
        for site in sites {
            let whole = state.mesh.whole.chunk(site.i, site.j);
            area += f64::from(whole.count_ones());

            let (most, least) =
                (grid.over_corners(c, site, Chunk::max), grid.over_corners(c, site, Chunk::min));
            let (all_dense, any_dense) =
                (whole & least.bits(|c| c > DENSE), most.bits(|c| c > DENSE));
            dense_area += f64::from(all_dense.count_ones());
            for lane in lanes_of(whole & any_dense & !all_dense) {
                let excess @ [sw, se, nw, ne, ..] =
                    grid.cell(c, site.i + lane, site.j).map(|c| c - DENSE);
                dense_area += match grid.is_solid() {
                    true => CubeCut::new(excess).volume(),
                    false => CellCut::new([sw, se, nw, ne]).sum(|piece| piece.area()),
                };
            }
        }
        Self {
            integrals: Integrals { area, dense_area, masses },
            extremes,
            steepest_v: steepest_v.greatest(),
            islands: 0,
            touches_wall: false,
        }
    }

    pub(super) fn cancer_mass(&self, grid: &Grid) -> f64 {
        grid.measure(self.integrals.masses[0])
    }

    fn mass_defect(&self, state: &State) -> f64 {
        self.cancer_mass(&state.grid) - state.ledger.mass_given - state.ledger.mass_grown
    }

    pub(super) fn is_finite(&self) -> bool {
        (self.integrals.area + self.integrals.masses.iter().sum::<f64>()).is_finite()
    }

    pub(super) fn metrics(&self, state: &State, front: &[FrontPoint], t: f64) -> Metrics {
        let in_box = |cells: f64| state.grid.measure(cells);
        let [area, dense_area] = [self.integrals.area, self.integrals.dense_area].map(in_box);
        let all = state.densities.iter().enumerate().map(|(n, density)| {
            let [min, max] = if self.islands > 0 { self.extremes[n] } else { [0.0; 2] };
            SpeciesMetrics { name: density.name, mass: in_box(self.integrals.masses[n]), min, max }
        });
        let [c, v] = [Name::C, Name::V]
            .map(|name| all.clone().find(|species| species.name == name).unwrap_or_default());
        let perimeter = front.iter().fold(0.0, |sum, point| sum + point.size());
        let swept = front.iter().fold(0.0, |sum, point| sum + point.size() * point.speed);
        Metrics {
            t,
            is_solid: state.grid.is_solid(),
            area,
            perimeter,
            cancer_mass: c.mass,
            ecm_mass: v.mass,
            c_min: c.min,
            c_max: c.max,
            v_min: v.min,
            v_max: v.max,
            others: all.filter(|species| !species.name.is_papers()).collect(),
            speed_mean: if perimeter > 0.0 { swept / perimeter } else { 0.0 },
            speed_max: front.iter().map(|point| point.speed).reduce(f64::max).unwrap_or(0.0),
            dense_area,
            islands: self.islands,
            mass_grown: state.ledger.mass_grown,
            mass_defect: self.mass_defect(state),
            newton_iterations: state.ledger.newton_iterations,
            substeps: state.ledger.substeps,
        }
    }

    /// `typed_peclet` is the cell Péclet number, unless the terms are the paper's.
    pub(super) fn cautions(
        &self,
        state: &State,
        scenario: &Scenario,
        typed_peclet: Option<f64>,
    ) -> Vec<Caution> {
        let (Scenario { model, time, .. }, has_front) = (scenario, !state.mesh.facets.is_empty());
        let radius = if has_front && scenario.equations.uses("r_m") {
            state.grid.h / model.r_m
        } else {
            0.0
        };
        let peclet = typed_peclet.unwrap_or(0.5 * model.eta * self.steepest_v / model.d1);
        let (is_empty, share) = (state.mesh.active_nodes.is_empty(), state.ledger.share_lost);
        let (mass, made) = (self.cancer_mass(&state.grid), self.mass_defect(state));
        // Once the cells have died or been cut out, the balance's own rounding would dwarf them.
        let handled = state.ledger.mass_given.abs() + state.ledger.mass_grown.abs();
        let is_made = mass > 0.0 && made > (TOLERABLE_DEFECT * mass).max(1e-4 * handled);
        [
            is_empty.then_some(if state.ledger.has_retreated {
                Caution::Vanished
            } else {
                Caution::NoTumour
            }),
            (!is_empty && share > 1e-6).then_some(Caution::MassLost { share }),
            is_made.then_some(Caution::MassMade { share: made / mass }),
            state
                .ledger
                .advised_step
                .filter(|_| !is_empty)
                .map(|advised| Caution::long_step(time.step, advised)),
            (self.touches_wall && has_front).then_some(Caution::TouchesWall),
            (self.touches_wall && !has_front && !scenario.fills_the_box())
                .then_some(Caution::FillsBox),
            (radius > 1.0).then_some(Caution::CoarseForRadius { by: radius }),
            (peclet > 1.0).then_some(Caution::CoarseForHaptotaxis { by: peclet }),
            (state.ledger.rescued_steps > 0).then_some(Caution::NodalRescued),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

fn cut_integrals(state: &State) -> Integrals {
    let of_cells = |cells: &[CutCell]| {
        let mut totals = Integrals::default();
        for cell in cells {
            let corners = |field| state.grid.cell(field, cell.i, cell.j);
            totals.area += cell.size();
            totals.dense_area += dense_part(&state.grid, cell, corners(state.c()));
            for (mass, density) in totals.masses.iter_mut().zip(&state.densities) {
                *mass += cell.integral(corners(&density.values));
            }
        }
        totals
    };
    let parts: Vec<_> = state.mesh.cut_cells.par_chunks(2048).map(of_cells).collect();
    parts.into_iter().fold(Integrals::default(), Add::add)
}

fn dense_part(grid: &Grid, cell: &CutCell, c: [f64; 8]) -> f64 {
    let excess @ [sw, se, nw, ne, ..] = c.map(|c| c - DENSE);
    match excess.iter().filter(|&&excess| excess > 0.0).count() {
        0 => 0.0,
        8 => cell.size(),
        _ if grid.is_solid() => {
            CubeCut::new(cell.level).shared_volume(&CubeCut::new(excess)).min(cell.size())
        }
        _ => CellCut::new([sw, se, nw, ne])
            .sum(|dense| cell.square().sum(|piece| piece.intersection(dense).area())),
    }
}
