//! The speed of each front point, and how long a step that allows.

use rayon::prelude::*;

use super::fault::{Cause, Fault};
use super::program::Program;
use super::state::State;
use super::tissue::NITSCHE_PENALTY;
use crate::formula::Tape;
use crate::geometry::vector::{dot, trilinear, trilinear_gradient};
use crate::geometry::{CURVATURE_RESPONSE, CutCell, Facet, FrontNode, Stretch};
use crate::model::{Boundary, Input, Laws, Term};
use crate::scenario::Extension;
use crate::simd::{Arch, Chunk, WIDTH};

/// The jump, in cells, below which a step of `nodal` is never divided for its length.
const NODAL_JUMP: f64 = 8.0;
/// The longest jump of a typed law, in cells.
const TYPED_JUMP: f64 = 1.0;
/// The first jump of a front that follows the species' slopes, in cells: those start out singular
/// where the initial state does not meet the condition at the front.
const FIRST_JUMP: f64 = 0.02;
/// In one part of a step, the speed's change may move the front by this many cells, and this share of its jump.
const TOLERABLE_LAG: [f64; 2] = [0.002, 0.1];

pub(super) struct SpeedProgram {
    /// The speed, and its derivative by the curvature.
    tape: Tape,
    /// For each species that the speed reads at the front, its place and a tape for its value there.
    traced: Vec<(usize, Option<Tape>)>,
    has_means: bool,
}

impl SpeedProgram {
    pub(super) fn new(laws: &Laws) -> Self {
        let mut tree = laws.tree.clone();
        let by_curvature = tree.derivative(laws.speed, Input::Curvature);
        let tape = Tape::new(&tree, &[laws.speed, by_curvature]);
        let places = 0..laws.species.len();
        let value = |n: usize| {
            if let Boundary::Value(id) = laws.species[n].front {
                Some(Tape::new(&tree, &[id]))
            } else {
                None
            }
        };
        let traced = places
            .clone()
            .filter(|&n| tape.reads(Input::Density(n)) || tape.reads(Input::NormalSlope(n)));
        let (traced, has_means) = (
            traced.map(|n| (n, value(n))).collect(),
            places.clone().any(|n| tape.reads(Input::Mean(n))),
        );
        Self { tape, traced, has_means }
    }

    /// Whether it reads what changes as fast as diffusion crosses a cell.
    pub(super) fn is_quick(&self) -> bool {
        !self.traced.is_empty()
    }
}

pub(super) struct Motion {
    /// Outward, at each facet.
    pub(super) speeds: Vec<f64>,
    /// The greatest among the points that move the front, either way.
    pub(super) top_speed: f64,
    /// The greatest magnitude of the speed's derivative by the curvature.
    tension: f64,
    /// The mean over the front, and the root of the mean square.
    moments: [f64; 2],
}

/// `tape`'s outputs at points whose inputs are `columns`.
fn run<const N: usize>(
    tape: &Tape,
    count: usize,
    t: f64,
    columns: &[(Input, Vec<f64>)],
) -> [Vec<f64>; N] {
    const BATCH: usize = 4;
    let (mut registers, mut outputs) = (tape.registers(BATCH), [const { Vec::new() }; N]);
    registers.fill(Input::Time, t);
    for start in (0..count).step_by(BATCH * WIDTH) {
        for (input, values) in columns {
            registers
                .input(*input)
                .iter_mut()
                .enumerate()
                .for_each(|(n, chunk)| *chunk = Chunk::load_padded(values, start + n * WIDTH));
        }
        registers.run(Arch::new());
        for (place, output) in outputs.iter_mut().enumerate() {
            output.extend(
                registers.output(place).iter().flat_map(|chunk| chunk.0).take(count - start),
            );
        }
    }
    outputs
}

impl Motion {
    /// Speeds that are not finite are left in: see [`Self::checked`].
    pub(super) fn of(state: &State, program: &Program, t: f64) -> Self {
        let (State { grid, mesh, .. }, SpeedProgram { tape, traced, .. }) = (state, &program.speed);
        let along = |axis: usize| {
            (
                Input::Position(axis),
                mesh.facets.iter().map(|it| it.midpoint[axis] * grid.h).collect(),
            )
        };
        let mut columns =
            vec![along(0), along(1), along(2), (Input::Mean(0), state.sources.clone())];
        let averaged =
            state.densities.iter().enumerate().skip(1).filter(|&(n, _)| tape.reads(Input::Mean(n)));
        columns.extend(
            averaged.map(|(n, density)| {
                (Input::Mean(n), state.means(&density.values, program.model.r_m))
            }),
        );
        if tape.reads(Input::Curvature) || !traced.is_empty() {
            let raw: Vec<_> =
                traced.iter().flat_map(|(n, value)| traces(state, *n, value.as_ref(), t)).collect();
            let smoothed = |facet: &Facet| {
                let stretch = Stretch::round(mesh, facet);
                let means = raw.iter().map(|values| stretch.mean(values));
                means.chain([stretch.curvature() / grid.h]).collect::<Vec<_>>()
            };
            let rows: Vec<_> = mesh.facets.par_iter().with_min_len(64).map(smoothed).collect();
            let inputs =
                traced.iter().flat_map(|&(n, _)| [Input::Density(n), Input::NormalSlope(n)]);
            for (place, input) in inputs.chain([Input::Curvature]).enumerate() {
                columns.push((input, rows.iter().map(|row| row[place]).collect()));
            }
        }
        let [speeds, by_curvature] = run(tape, mesh.facets.len(), t, &columns);

        let moving = speeds.iter().zip(mesh.facets.iter()).filter(|(_, facet)| facet.active);
        let top_speed = moving.clone().map(|(speed, _)| speed.abs()).fold(0.0, f64::max);
        let total = |power: i32| {
            moving.clone().map(|(speed, facet)| speed.powi(power) * facet.size).sum::<f64>()
        };
        let moments = if traced.is_empty() || top_speed == 0.0 {
            [0.0; 2]
        } else {
            [total(1) / total(0), (total(2) / total(0)).sqrt()]
        };
        Self {
            speeds,
            top_speed,
            tension: by_curvature.iter().map(|slope| slope.abs()).fold(0.0, f64::max),
            moments,
        }
    }

    pub(super) fn checked(self, state: &State) -> Result<Self, Fault> {
        match self.speeds.iter().position(|speed| !speed.is_finite()) {
            Some(place) => Err(Fault::new(
                Cause::NotFinite(Term::Speed),
                &state.grid,
                state.mesh.facets[place].midpoint,
            )),
            None => Ok(self),
        }
    }

    /// The longest part of a step of length `k` in which the front can be followed.
    ///
    /// Further than R_m/2 in one go, it would outrun the cells whose enzyme drives it. `nodal` depends
    /// on k/h and goes unstable as that shrinks, so it is also allowed a number of cells. A coarse run
    /// then stays like the fine one with the same k/h.
    pub(super) fn longest_step(
        &self,
        state: &State,
        program: &Program,
        extension: Extension,
        k: f64,
    ) -> f64 {
        let (h, half_radius) = (state.grid.h, 0.5 * program.model.r_m);
        let jump = match (program.laws.has_papers_speed, extension) {
            (true, Extension::Conservative) => half_radius,
            (true, Extension::Nodal) => half_radius.max(NODAL_JUMP * h),
            (false, _) if program.speed.has_means => half_radius.min(TYPED_JUMP * h),
            (false, _) => TYPED_JUMP * h,
        };
        // An explicit step of surface tension is stable up to 2 in place of this 1.5.
        let for_tension = 1.5 * h * h / (self.tension * CURVATURE_RESPONSE);
        let first_pace = || (FIRST_JUMP * h / self.top_speed).min(k / 16.0);
        let pace = if program.speed.is_quick() && !self.speeds.is_empty() {
            state.ledger.pace.unwrap_or_else(first_pace)
        } else {
            k
        };
        (jump / self.top_speed).min(for_tension).min(pace)
    }

    /// The front's lag after a part of `length`, in which the speed went from `self` to `next`.
    pub(super) fn lag_after(&self, next: &Self, length: f64) -> f64 {
        length * (next.moments[1] - self.moments[1])
    }

    /// The factor on the speeds that makes up for `lag` in a part of `length`. Without it the ground
    /// that a Stefan front gains would drift from the mass that pays for it.
    pub(super) fn catching_up(&self, lag: f64, length: f64) -> f64 {
        match length * self.moments[1] {
            jump if jump > 0.0 => (1.0 + lag / jump).clamp(0.5, 1.5),
            _ => 1.0,
        }
    }

    /// The longest part to follow one of `length`, in which the speed went from `self` to `next`.
    pub(super) fn pace_after(&self, next: &Self, length: f64, state: &State) -> f64 {
        const GREATEST_RISE: f64 = 3.0;
        let change = (next.moments[0] - self.moments[0])
            .abs()
            .max((next.moments[1] - self.moments[1]).abs());
        let tolerable =
            TOLERABLE_LAG[0] * state.grid.h + TOLERABLE_LAG[1] * length * self.moments[1];
        match tolerable / (length * change) {
            factor if factor < GREATEST_RISE => length * (0.9 * factor).max(0.3),
            _ => state.ledger.pace.unwrap_or(0.0).max(GREATEST_RISE * length),
        }
    }
}

/// The means over each facet of species `n` and of its outward slope. Where `value` is imposed,
/// that is the slope by which Nitsche's method lets mass through, which is an order more accurate.
fn traces(state: &State, n: usize, value: Option<&Tape>, t: f64) -> [Vec<f64>; 2] {
    let (State { grid, mesh, .. }, mut nodes) = (state, Vec::new());
    for (cell, facet) in mesh.cells_of_facets(mesh.cut.rows()) {
        mesh.for_each_front_node(facet, |node| nodes.push((cell, facet, node)));
    }
    let corners = |n: usize, cell: &CutCell| grid.cell(&state.densities[n].values, cell.i, cell.j);
    let at_nodes = |value: &(dyn Fn(&CutCell, &FrontNode) -> f64 + Sync)| -> Vec<f64> {
        nodes.par_iter().with_min_len(4096).map(|(cell, _, node)| value(cell, node)).collect()
    };
    let density = |n: usize| at_nodes(&|cell, node| trilinear(corners(n, cell), node.at));
    let own = density(n);
    let imposed = value.map(|tape| {
        let along = (0..3).filter(|&axis| tape.reads(Input::Position(axis))).map(|axis| {
            let position = |cell: &CutCell, node: &FrontNode| {
                (grid.nodes().point(cell.i, cell.j)[axis] + node.at[axis]) * grid.h
            };
            (Input::Position(axis), at_nodes(&position))
        });
        let others = (0..state.densities.len())
            .filter(|&n| tape.reads(Input::Density(n)))
            .map(|n| (Input::Density(n), density(n)));
        let [values] = run(tape, nodes.len(), t, &others.chain(along).collect::<Vec<_>>());
        values
    });
    let imposed = imposed.as_ref().unwrap_or(&own);
    let slopes =
        at_nodes(&|cell, node| dot(trilinear_gradient(corners(n, cell), node.at), node.normal));
    let mut sums = vec![[0.0; 3]; mesh.facets.len()];
    for (place, &(_, facet, node)) in nodes.iter().enumerate() {
        // A facet that has shrunk to a point still has a value.
        let ([size, value, slope], weight) = (&mut sums[facet], node.weight + 1e-100);
        *size += weight;
        *value += weight * imposed[place];
        *slope +=
            weight * (slopes[place] - NITSCHE_PENALTY * (own[place] - imposed[place])) / grid.h;
    }
    [1, 2].map(|place| sums.iter().map(|sums| sums[place] / sums[0]).collect())
}
