//! Moving the front: spread the velocity, redistance, and transport φ on a band.

mod band;
mod form;

use super::state::{State, min_fraction};
use crate::fem::{Booking, Diverged, Fused, Newton, Problem, System, Workspace};
use crate::geometry::{Cover, CutMesh};
use crate::interrupt::Interrupt;
use crate::linalg::{Operator, Penalty, Preconditioner, Smoother};
use crate::profile::{Stage, Stopwatch};
use crate::scenario::{LinearSolver, Numerics};
use crate::simd::{Arch, Chunk, dispatch};
use crate::storage::{BitGrid, ByRow, Lattice, MixedArray, NodeArray, Padding, PartMut, Support};
use band::Band;
use form::Advection;

/// The bound on the residual, in cells.
const TOLERANCE: f64 = 1e-5;

pub(super) struct Moved {
    pub(super) mesh: CutMesh,
    /// What it shares with the domain before, if the front has retreated anywhere.
    pub(super) common: Option<CutMesh>,
}

pub(super) struct Transport {
    newton: Newton,
    smoother: Jacobi,
    arch: Arch,
}

impl Transport {
    pub(super) fn new(lattice: Lattice, arch: Arch) -> Self {
        let newton = Newton::new(Padding::new(lattice), 1, 1, 1 + lattice.dimensions());
        Self { newton, smoother: Jacobi::default(), arch }
    }

    /// The domain after each facet has moved outward by its entry of `jumps`. The velocity is spread
    /// no deeper than `depth`. Both are in cells.
    pub(super) fn advance(
        &mut self,
        state: &State,
        jumps: &[f64],
        depth: f64,
        numerics: &Numerics,
        interrupt: &Interrupt,
        stopwatch: &mut Stopwatch,
    ) -> Result<Moved, Diverged> {
        let band = Band::new(&state.mesh, jumps, depth);
        let cells = band.spread(self.arch, &mut self.newton.inputs.coefficients);
        let (nodes, kept) = (cells.corners(), state.mesh.cut.corners());
        let support = Support::new(&nodes, self.arch);
        self.start(state, &support, &cells, &kept, &band);
        stopwatch.book(Stage::Band, support.len());

        let advection = Advection { delta: numerics.delta };
        let system: &dyn System = match support.lattice.is_solid() {
            true => &Fused::<_, 2, 4, 1>(advection),
            false => &Fused::<_, 2, 3, 1>(advection),
        };
        let problem = Problem {
            system,
            cover: Cover { whole: &cells, pieces: &ByRow::default() },
            support: &support,
            free: &cells.inner_corners(),
            load: None,
            penalty: &Penalty::default(),
            penalty_weights: &[0.0],
            scales: &[1.0],
            tolerance: TOLERANCE,
            starts_from_the_past: false,
            nonlinearity: 0.0,
            stages: Booking {
                residuals: Stage::TransportAssembly,
                jacobians: Stage::TransportAssembly,
                solves: Stage::TransportSolve,
            },
            interrupt,
        };
        let smoother: &mut dyn Preconditioner = &mut self.smoother;
        let smoother = (numerics.solver == LinearSolver::Iterative).then_some(smoother);
        self.newton.solve(&problem, smoother, stopwatch)?;

        let (advances, retreats) =
            (jumps.iter().any(|&jump| jump > 0.0), jumps.iter().any(|&jump| jump < 0.0));
        let limits = [
            if retreats { f64::NEG_INFINITY } else { 0.0 },
            if advances || !retreats { f64::INFINITY } else { 0.0 },
        ];
        let reached = self.finish(&support, limits);
        let inside = if retreats {
            state.mesh.inside.without(&nodes).or(&reached)
        } else {
            state.mesh.inside.or(&reached)
        };
        let [change, phi] = [0, 1].map(|n| self.newton.inputs.fields[n].double.values());
        // With `undone` 1, a rise of φ is left out.
        let level =
            |i: usize, j: usize, undone: f64| match (nodes.contains(i, j), kept.contains(i, j)) {
                (true, _) => {
                    let index = support.padding.index(i, j);
                    phi[index] + change[index] - undone * change[index].max(0.0)
                }
                (false, true) => state.phi[state.grid.node(i, j)],
                (false, false) if state.mesh.inside.contains(i, j) => 1.0,
                (false, false) => -1.0,
            };
        let common = retreats.then(|| {
            let inside = inside.and(&state.mesh.inside);
            let level = |i, j| {
                if inside.contains(i, j) {
                    level(i, j, 1.0).max(1e-14)
                } else {
                    level(i, j, 1.0).min(0.0)
                }
            };
            CutMesh::new(inside.clone(), level, min_fraction(numerics))
        });
        let mesh = CutMesh::new(inside, |i, j| level(i, j, 0.0), min_fraction(numerics));
        stopwatch.book(Stage::Mesh, support.len());
        Ok(Moved { mesh, common })
    }

    /// Redistances φ, leaving the corners of cut cells and so the front as they are. A distance
    /// function rises by the jump, which is the first guess and the value on the edge of the band.
    fn start(
        &mut self,
        state: &State,
        support: &Support,
        cells: &BitGrid,
        kept: &BitGrid,
        band: &Band,
    ) {
        let Workspace { fields, coefficients } = &mut self.newton.inputs;
        let [change, phi] = fields.first_chunk_mut().expect("there are two fields");
        let (jump, offsets) = (&coefficients[0].double, support.padding.corners());
        support.for_each((change.parts(), phi.parts()), |part, (mut change, mut phi)| {
            dispatch!(support.arch, |simd| for site in &support.sites[part.slots.clone()] {
                let (kept, reach) = (kept.chunk(site.i, site.j), band.reach(site) + 1.0);
                let distance = state.level_set().redistance(simd, site, kept, reach);
                MixedArray::store(&mut phi, site.index, distance.masked(site.members));
                let (mut sum, mut count) = (Chunk::default(), Chunk::default());
                for (present, offset) in
                    cells.round_chunk(site.i, site.j).zip(offsets.as_flattened())
                {
                    sum += jump.chunk(site.index - offset).masked(present);
                    count += Chunk::from_bits(present);
                }
                MixedArray::store(&mut change, site.index, sum / count.max(Chunk::splat(1.0)));
            });
        });
    }

    /// Holds the change of φ within `limits`, and returns the nodes of the band that are now inside.
    /// If the whole front goes one way, a change the other way is a wiggle of the scheme.
    fn finish(&mut self, support: &Support, [least, most]: [f64; 2]) -> BitGrid {
        let [change, phi] =
            self.newton.inputs.fields.first_chunk_mut().expect("there are two fields");
        let (phi, mut positive) = (&phi.double, Vec::new());
        let output = (change.double.parts(), PartMut::<u16>::sized(&mut positive, support));
        support.for_each(output, |part, (mut change, mut positive)| {
            dispatch!(support.arch, |_| for slot in part.slots.clone() {
                let site = &support.sites[slot];
                let held = change.load(site.index).map(|change| change.max(least).min(most));
                change.store(site.index, held);
                let value = phi.chunk(site.index) + held;
                positive[slot] = site.members & value.bits(|value| value > 0.0);
            });
        });
        let mut reached = BitGrid::empty(support.lattice, support.sites.used_rows());
        let chunks = support.sites.iter().zip(positive);
        chunks.for_each(|(site, bits)| reached.insert_chunk(site.i, site.j, bits));
        reached
    }
}

/// A few Jacobi steps, short enough to stay stable on an operator that is far from symmetric.
#[derive(Default)]
struct Jacobi(Smoother);

impl Preconditioner for Jacobi {
    fn prepare(&mut self, operator: &Operator, weights: &[Vec<Chunk>]) {
        self.0.prepare(operator.support, &operator.blocks[0].stencils, Some(&weights[0]), 1.0, 0.0);
        self.0.steps = vec![1.0, 1.2, 1.5, 2.2, 3.3];
    }

    fn apply(&mut self, operator: &Operator, rhs: &[Vec<Chunk>], solution: &mut [NodeArray]) {
        self.0.relax(
            operator.support,
            &operator.blocks[0].stencils,
            &rhs[0],
            None,
            &mut solution[0],
        );
    }
}
