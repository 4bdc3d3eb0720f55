//! Everything that the next step depends on.

use std::sync::Arc;

use super::ledger::Ledger;
use crate::geometry::{CutMesh, Grid, LevelSet};
use crate::image::Role;
use crate::model::Species;
use crate::scenario::{Extension, Numerics, Scenario, ScenarioError};
use crate::storage::BitGrid;
use crate::text::Name;

/// One species over the box.
#[derive(Clone)]
pub(super) struct Density {
    pub(super) name: Name,
    /// Away from the corners of whole and cut cells, they are those of `outside`, or 0.
    pub(super) values: Vec<f64>,
    /// For a species that does not move, what lies outside the tumour.
    pub(super) outside: Option<Arc<[f64]>>,
}

impl Density {
    /// `inside` gives its value at each of the `covered` nodes, in order.
    pub(super) fn new(
        name: Name,
        grid: &Grid,
        covered: &BitGrid,
        outside: Option<Arc<[f64]>>,
        mut inside: impl FnMut(usize) -> f64,
    ) -> Self {
        let mut values =
            outside.as_deref().map_or_else(|| vec![0.0; grid.node_count()], <[f64]>::to_vec);
        covered.iter().map(|(i, j)| grid.node(i, j)).for_each(|node| values[node] = inside(node));
        Self { name, values, outside }
    }

    /// From its values at every node.
    fn of(species: &Species, grid: &Grid, covered: &BitGrid, values: &[f64]) -> Self {
        Self::new(species.name, grid, covered, (!species.moves()).then(|| values.into()), |node| {
            values[node]
        })
    }

    pub(super) fn outside_at(&self, node: usize) -> f64 {
        self.outside.as_ref().map_or(0.0, |outside| outside[node])
    }
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) grid: Grid,
    pub(super) mesh: CutMesh,
    /// φ in cells. It is kept only at the corners of cut cells, which is all that fixes the front.
    pub(super) phi: Vec<f64>,
    /// In the order of the equations, so c comes first.
    pub(super) densities: Vec<Density>,
    /// F at each of the mesh's facets.
    pub(super) sources: Vec<f64>,
    pub(super) ledger: Ledger,
}

/// The share of a cell that must be inside for it to be active.
pub(super) fn min_fraction(numerics: &Numerics) -> f64 {
    match numerics.extension {
        Extension::Nodal => numerics.min_cut_fraction,
        Extension::Conservative => 0.0,
    }
}

/// The mesh that `phi` cuts, if it is given at every node.
pub(super) fn mesh_of(grid: &Grid, phi: &[f64], numerics: &Numerics) -> CutMesh {
    let inside = BitGrid::above(grid.nodes(), phi, 0.0);
    CutMesh::new(inside, |i, j| phi[grid.node(i, j)], min_fraction(numerics))
}

impl State {
    /// The state at t = 0, without its sources and its ledger.
    pub(super) fn initial(scenario: &Scenario) -> Result<Self, ScenarioError> {
        let grid = scenario.domain.grid();
        let level = scenario.initial_values(Role::Tumour.name(), &[])?;
        let mesh = mesh_of(&grid, &level, &scenario.numerics);
        let covered = mesh.covered_nodes();
        let mut phi = vec![0.0; grid.node_count()];
        let level_set = LevelSet { grid: &grid, phi: &level, mesh: &mesh };
        level_set.write_distances(&covered, None, grid.diagonal(), 1.0, &mut phi);

        let depth = depths(&grid, &mesh, &phi);
        let density = |species: &Species| {
            Ok(Density::of(
                species,
                &grid,
                &covered,
                &scenario.initial_values(species.name, &depth)?,
            ))
        };
        let densities =
            scenario.equations.species.iter().map(density).collect::<Result<_, ScenarioError>>()?;
        let least = min_fraction(&scenario.numerics);
        Ok(Self::new(
            grid,
            CutMesh::new(mesh.inside, |i, j| phi[grid.node(i, j)], least),
            densities,
        ))
    }

    pub(super) fn new(grid: Grid, mesh: CutMesh, densities: Vec<Density>) -> Self {
        let phi = vec![0.0; grid.node_count()];
        let mut state =
            Self { grid, mesh, phi, densities, sources: Vec::new(), ledger: Ledger::default() };
        state.record_level_set();
        state
    }

    pub(super) fn c(&self) -> &[f64] {
        &self.densities[0].values
    }

    pub(super) fn density(&self, name: Name) -> Option<&Density> {
        self.densities.iter().find(|density| density.name == name)
    }

    /// The densities of the species that `scenario` has now. A new one takes its initial values.
    pub(super) fn densities_for(&self, scenario: &Scenario) -> Result<Vec<Density>, ScenarioError> {
        let (grid, covered) = (&self.grid, self.mesh.covered_nodes());
        let density = |species: &Species| match self.density(species.name) {
            Some(density) if density.outside.is_none() == species.moves() => Ok(density.clone()),
            Some(density) => Ok(Density::of(species, grid, &covered, &density.values)),
            None => {
                let mut phi = vec![0.0; grid.node_count()];
                self.level_set().write_distances(&covered, None, grid.diagonal(), 1.0, &mut phi);
                let values =
                    scenario.initial_values(species.name, &depths(grid, &self.mesh, &phi))?;
                Ok(Density::of(species, grid, &covered, &values))
            }
        };
        scenario.equations.species.iter().map(density).collect()
    }

    /// Takes `mesh` as the domain, and returns the one before.
    pub(super) fn replace_mesh(&mut self, mesh: CutMesh) -> CutMesh {
        let old = std::mem::replace(&mut self.mesh, mesh);
        self.record_level_set();
        old
    }

    fn record_level_set(&mut self) {
        for cell in self.mesh.cut_cells.iter() {
            for ((i, j), value) in self.grid.nodes().corners(cell.i, cell.j).zip(cell.level) {
                self.phi[self.grid.node(i, j)] = value;
            }
        }
    }

    /// Decides anew which cut cells are active.
    pub(super) fn recut(&mut self, numerics: &Numerics) {
        let level = |i, j| self.phi[self.grid.node(i, j)];
        self.mesh = CutMesh::new(self.mesh.inside.clone(), level, min_fraction(numerics));
    }

    pub(super) fn level_set(&self) -> LevelSet<'_> {
        LevelSet { grid: &self.grid, phi: &self.phi, mesh: &self.mesh }
    }

    /// `scale` times φ at every node, levelling off `reach` cells from the front.
    pub(super) fn distances(&self, reach: usize, scale: f64) -> Vec<f64> {
        let Self { grid, mesh, .. } = self;
        let far = reach as f64 * scale;
        let mut distances = vec![-far; grid.node_count()];
        for j in mesh.inside.rows() {
            mesh.inside
                .runs(j)
                .for_each(|run| distances[grid.node(run.start, j)..][..run.len()].fill(far));
        }
        let kept = mesh.cut.corners();
        let near = kept.dilated(reach - 1);
        self.level_set().write_distances(&near, Some(&kept), reach as f64, scale, &mut distances);
        distances
    }

    /// A species at a point, or 0 if there is no such species.
    pub(super) fn sample(&self, name: Name, point: [f64; 3]) -> f64 {
        let (Self { grid, mesh, .. }, Some(density)) = (self, self.density(name)) else {
            return 0.0;
        };
        let ((i, j), _) = grid.locate(point.map(|at| at / grid.h));
        if mesh.whole.contains(i, j)
            || (mesh.cut.contains(i, j) && grid.interpolate_3d(&self.phi, point) > 0.0)
        {
            grid.interpolate_3d(&density.values, point)
        } else {
            density.outside.as_ref().map_or(0.0, |outside| grid.interpolate_3d(outside, point))
        }
    }
}

/// Each node's distance from the front, given in cells by `phi`, and 0 outside.
fn depths(grid: &Grid, mesh: &CutMesh, phi: &[f64]) -> Vec<f64> {
    let mut depth = vec![0.0; grid.node_count()];
    mesh.inside
        .iter()
        .map(|(i, j)| grid.node(i, j))
        .for_each(|node| depth[node] = phi[node] * grid.h);
    depth
}
