//! One implicit Euler step of typed equations, in weak form, as tapes.
//!
//! ```text
//! (u − k f, w) + k (Φ, ∇w) + the front's terms = (uⁿ, w),     Φ = D∇u − Σ χ∇v
//! ```
//!
//! A flux q at the front adds −k⟨q, w⟩. A value g is imposed by Nitsche's method, which adds
//! −k⟨Φ·n, w⟩ − k⟨D (u − g), ∂w/∂n⟩ + k⟨γD/h (u − g), w⟩.

use crate::fem::{Integrand, TapedForm};
use crate::formula::{Binary, Id, Registers, Tape, Tree, Unary};
use crate::geometry::Grid;
use crate::model::{Boundary, Input, Laws, SpeciesLaws};
use crate::simd::Chunk;
use crate::storage::Site;

use super::inspection::Checks;

/// γ.
pub(in crate::solver) const NITSCHE_PENALTY: f64 = 12.0;
/// Where the diffusion vanishes at the front, the penalty goes by this share of its greatest.
const LEAST_PENALISED: f64 = 0.01;

pub(in crate::solver) struct TissueProgram {
    pub(super) bulk: TapedForm,
    pub(super) front: TapedForm,
    /// (f, w) for c: what its reaction adds in a unit of time.
    pub(super) growth: TapedForm,
    /// Each species' reaction.
    pub(super) rates: Tape,
    /// For a species with taxis, its upwinding and its diffusion in a cell.
    pub(super) upwinding: Vec<Option<Tape>>,
    /// For a species with a value at the front, that value.
    pub(super) values: Vec<Option<Tape>>,
    pub(super) checks: Checks,
}

impl TissueProgram {
    pub(in crate::solver) fn new(laws: &Laws, dimensions: usize) -> Self {
        let (tree, count) = (&mut laws.tree.clone(), laws.species.len());
        let species = || laws.species.iter().enumerate();
        let (bulk, front): (Vec<_>, Vec<_>) =
            species().map(|(n, species)| integrands(tree, n, species, dimensions)).unzip();
        let growth =
            Integrand { equation: 0, value: laws.species[0].reaction, flux: [tree.number(0.0); 3] };
        let value = |species: &SpeciesLaws| {
            if let Boundary::Value(id) = species.front {
                Some(Tape::new(&laws.tree, &[id]))
            } else {
                None
            }
        };
        Self {
            bulk: TapedForm::new(tree, &bulk, count),
            front: TapedForm::new(tree, &front.into_iter().flatten().collect::<Vec<_>>(), count),
            growth: TapedForm::new(tree, &[growth], 0),
            rates: Tape::new(
                tree,
                &laws.species.iter().map(|species| species.reaction).collect::<Vec<_>>(),
            ),
            upwinding: species().map(|(n, species)| upwinding(tree, n, species)).collect(),
            values: laws.species.iter().map(value).collect(),
            checks: Checks::new(laws),
        }
    }
}

/// Over the tumour and along its front, with lengths in cells.
fn integrands(
    tree: &mut Tree,
    n: usize,
    species: &SpeciesLaws,
    dimensions: usize,
) -> (Integrand, Option<Integrand>) {
    let [u, k, fineness] =
        [Input::Density(n), Input::Step, Input::Fineness].map(|input| tree.variable(input));
    let per_side = tree.product(k, fineness);
    let per_cell = tree.product(per_side, fineness);
    let least = if species.taxis.is_empty() {
        tree.number(0.0)
    } else {
        tree.variable(Input::Upwinding(n))
    };
    let diffusion = tree.binary(Binary::Max, species.diffusion, least);
    let diffusion = tree.product(per_cell, diffusion);
    let zero = tree.number(0.0);
    let flux = [0, 1, 2].map(|axis| {
        if axis == dimensions {
            return zero;
        }
        let slope = tree.variable(Input::Gradient(n, axis));
        let spreading = tree.product(diffusion, slope);
        species.taxis.iter().fold(spreading, |flux, &(up, strength)| {
            let (strength, slope) =
                (tree.product(per_cell, strength), tree.variable(Input::Gradient(up, axis)));
            let pull = tree.product(strength, slope);
            tree.difference(flux, pull)
        })
    });
    let grown = tree.product(k, species.reaction);
    let bulk = Integrand { equation: n, value: tree.difference(u, grown), flux };

    let front = match species.front {
        Boundary::Closed => None,
        Boundary::Flux(inward) => {
            let let_in = tree.product(per_side, inward);
            Some(Integrand {
                equation: n,
                value: tree.times(-1.0, let_in),
                flux: [tree.number(0.0); 3],
            })
        }
        Boundary::Value(value) => {
            let normal = [0, 1, 2].map(|axis| {
                if axis < dimensions { tree.variable(Input::Normal(axis)) } else { zero }
            });
            let lack = tree.difference(value, u);
            let greatest = tree.variable(Input::GreatestDiffusion(n));
            let floor = tree.times(LEAST_PENALISED, greatest);
            let floor = tree.product(per_cell, floor);
            let penalised = tree.binary(Binary::Max, diffusion, floor);
            let penalty = tree.times(-NITSCHE_PENALTY, penalised);
            let penalty = tree.product(penalty, lack);
            let outflow = dot(tree, flux, normal);
            let symmetric = tree.product(diffusion, lack);
            Some(Integrand {
                equation: n,
                value: tree.difference(penalty, outflow),
                flux: normal.map(|part| tree.product(symmetric, part)),
            })
        }
    };
    (bulk, front)
}

fn dot(tree: &mut Tree, a: [Id; 3], b: [Id; 3]) -> Id {
    let [x, y, z] = [0, 1, 2].map(|axis| tree.product(a[axis], b[axis]));
    let planar = tree.sum(x, y);
    tree.sum(planar, z)
}

/// The diffusion at which the cell Péclet number is 1: half the drift across a cell.
fn upwinding(tree: &mut Tree, n: usize, species: &SpeciesLaws) -> Option<Tape> {
    let drifts: Vec<_> = species
        .taxis
        .iter()
        .map(|&(up, strength)| {
            let (slope, steepness) =
                (tree.derivative(strength, Input::Density(n)), tree.variable(Input::Steepness(up)));
            let speed = tree.unary(Unary::Abs, slope);
            let half = tree.times(0.5, speed);
            tree.product(half, steepness)
        })
        .collect();
    let least = drifts.into_iter().reduce(|a, b| tree.sum(a, b))?;
    Some(Tape::new(tree, &[least, species.diffusion]))
}

/// Sets the inputs of a tape of one chunk's width to the nodes of `site`.
pub(super) fn at_nodes(
    registers: &mut Registers,
    grid: &Grid,
    site: &Site,
    count: usize,
    density: impl Fn(usize) -> Chunk<f64>,
) {
    for n in 0..count {
        registers.input(Input::Density(n)).iter_mut().for_each(|chunk| *chunk = density(n));
    }
    for axis in 0..3 {
        let position =
            || Chunk::from_fn(|lane| grid.nodes().point(site.i + lane, site.j)[axis] * grid.h);
        registers.input(Input::Position(axis)).iter_mut().for_each(|chunk| *chunk = position());
    }
}
