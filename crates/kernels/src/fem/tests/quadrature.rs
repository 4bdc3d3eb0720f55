//! Quadrature on cut squares against exact integrals, including degenerate cuts.

use std::f64::consts::PI;

use oncofront_testing::greatest;

use crate::fem::{Assembler, Form, Integrand, Samples};
use crate::geometry::{CutMesh, DiscMeans, Grid};
use crate::simd::{Arch, Chunk, Real};
use crate::storage::{BitGrid, NodeArray, PartMut, Support};

fn mesh(grid: &Grid, level: &[f64]) -> CutMesh {
    CutMesh::new(BitGrid::above(grid.nodes(), level, 0.0), |i, j| level[grid.node(i, j)], 0.0)
}

/// xᵃyᵇ, where the fields are x and y.
struct Monomial([u32; 2]);

impl Form<2, 0, 1> for Monomial {
    fn integrands<R: Real>(
        &self,
        at: &Samples<R, 2, 0>,
        mut visit: impl FnMut(usize, Integrand<R>),
    ) {
        let powers = at.fields.iter().zip(self.0);
        let factors = powers.flat_map(|(field, power)| (0..power).map(|_| field.value));
        let one = at.fields[0].value.constant(1.0);
        visit(0, Integrand::plain(factors.fold(one, |product, factor| product * factor)));
    }
}

/// The integral of xᵃyᵇ over the inside of a unit cell, through the solver's own assembly.
fn assembled(level: [f64; 4], powers: [u32; 2]) -> f64 {
    let mesh = mesh(&Grid::of_squares([1; 2], 1.0), &level);
    let support = Support::new(&mesh.active_nodes, Arch::new());
    let coordinates = [[(1, 0), (1, 1)], [(0, 1), (1, 1)]].map(|ones| {
        let mut field = NodeArray::new(support.padding);
        ones.into_iter().for_each(|(i, j)| field.values_mut()[support.padding.index(i, j)] = 1.0);
        field
    });
    let mut sums: Vec<Chunk<f64>> = Vec::new();
    support.for_each([PartMut::sized(&mut sums, &support)], |part, mut sums| {
        let assembler = Assembler { support: &support, cover: mesh.cover(), part };
        assembler.add_vector(&Monomial(powers), coordinates.each_ref().into(), &mut sums);
    });
    sums.iter().map(Chunk::sum).sum()
}

/// The same by Green's theorem, ∮ xᵃ⁺¹yᵇ dy/(a+1), with Boole's rule, which is exact to degree 5.
fn exact(polygon: &[[f64; 2]], [a, b]: [u32; 2]) -> f64 {
    let side = |(from, to): (&[f64; 2], &[f64; 2])| {
        let at = |s: f64| {
            (from[0] + s * (to[0] - from[0])).powi(a as i32 + 1)
                * (from[1] + s * (to[1] - from[1])).powi(b as i32)
        };
        (7.0 * (at(0.0) + at(1.0)) + 32.0 * (at(0.25) + at(0.75)) + 12.0 * at(0.5)) / 90.0
            * (to[1] - from[1])
    };
    polygon.iter().zip(polygon.iter().cycle().skip(1)).map(side).sum::<f64>() / f64::from(a + 1)
}

/// Checks every monomial up to degree 4, relative to its own integral.
fn assert_exact(name: &str, level: [f64; 4], pieces: &[&[[f64; 2]]]) {
    let monomials = (0..=4).flat_map(|a| (0..=4 - a).map(move |b| [a, b]));
    let wanted = |powers| pieces.iter().map(|piece| exact(piece, powers)).sum::<f64>();
    let error = greatest(monomials.map(|powers| assembled(level, powers) / wanted(powers) - 1.0));
    println!("{name}: relative error {error:.0e}");
    assert!(error < 1e-13, "{name}");

    let weights = mesh(&Grid::of_squares([1; 2], 1.0), &level).cut_cells[0].weights;
    assert!(
        (weights[3] / wanted([1, 1]) - 1.0).abs() < 1e-13
            && (weights.iter().sum::<f64>() / wanted([0, 0]) - 1.0).abs() < 1e-13
    );
}

#[test]
fn ordinary_cuts_are_exact() {
    assert_exact("triangle", [1.0, -1.0, -3.0, -5.0], &[&[[0.0, 0.0], [0.5, 0.0], [0.0, 0.25]]]);
    let trapezium = [[0.0, 0.0], [0.25, 0.0], [0.75, 1.0], [0.0, 1.0]];
    assert_exact("trapezium", [1.0, -3.0, 3.0, -1.0], &[&trapezium]);
    let pentagon = [[0.5, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.25]];
    assert_exact("pentagon", [-1.0, 1.0, 3.0, 5.0], &[&pentagon]);
}

#[test]
fn slivers_are_exact() {
    let width = 2f64.powi(-40);
    let rest = 1.0 - 2f64.powi(-40);
    let triangle = [[0.0, 0.0], [width, 0.0], [0.0, width]];
    assert_exact("corner sliver", [width, -rest, -rest, -2.0], &[&triangle]);
    let strip = [[0.0, 0.0], [width, 0.0], [width, 1.0], [0.0, 1.0]];
    assert_exact("edge sliver", [width, -rest, width, -rest], &[&strip]);
}

#[test]
fn cuts_through_vertices_are_exact() {
    let triangle = |height| [[0.0, 0.0], [1.0, 0.0], [0.0, height]];
    assert_exact("through one vertex", [1.0, 0.0, -1.0, -2.0], &[&triangle(0.5)]);
    assert_exact("through two vertices", [1.0, 0.0, 0.0, -1.0], &[&triangle(1.0)]);
    let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    assert_exact("along an edge", [1.0, 0.0, 1.0, 0.0], &[&square]);
}

#[test]
fn saddle_cells_are_exact() {
    let corners: [&[[f64; 2]]; 2] =
        [&[[0.0, 0.0], [0.25, 0.0], [0.0, 0.25]], &[[1.0, 1.0], [0.75, 1.0], [1.0, 0.75]]];
    assert_exact("saddle in two", [1.0, -3.0, -3.0, 1.0], &corners);
    let bridge = [[0.0, 0.0], [0.75, 0.0], [1.0, 0.25], [1.0, 1.0], [0.25, 1.0], [0.0, 0.75]];
    assert_exact("saddle joined", [3.0, -1.0, -1.0, 3.0], &[&bridge]);
}

#[test]
fn the_mean_over_a_disc_on_a_straight_front_is_accurate_for_any_radius() {
    let grid = Grid::of_squares([64; 2], 1.0);
    for radius in [0.24, 0.8, 1.6, 6.4, 19.2] {
        let errors = [0.0, 0.3, PI / 4.0, 2.0, 4.4].map(|angle: f64| {
            let depth: Vec<f64> = grid
                .positions()
                .map(|[x, y]| (x - 31.7) * angle.cos() + (y - 32.4) * angle.sin())
                .collect();
            let mesh = mesh(&grid, &depth);
            let field = depth.iter().map(|depth| 1.0 + depth / radius).collect::<Vec<_>>();
            let discs = DiscMeans::new(&grid, &mesh, &field);
            let wanted = 0.5 + 2.0 / (3.0 * PI);
            let central = mesh
                .facets
                .iter()
                .map(|facet| [facet.midpoint[0], facet.midpoint[1]])
                .filter(|midpoint| midpoint.iter().all(|x| (x - 32.0).abs() < 10.0));
            greatest(central.map(|midpoint| discs.means(&[midpoint], radius)[0] / wanted - 1.0))
        });
        let error = greatest(errors);
        println!("disc of {radius} cells: relative error {error:.0e}");
        assert!(error < 1e-2 / (radius * radius).max(1.0));
    }
}

#[test]
fn a_disc_is_averaged_over_its_part_in_the_box() {
    let grid = Grid::of_squares([16; 2], 1.0);
    let level: Vec<f64> = grid.positions().map(|[x, _]| 15.5 - x).collect();
    let ones = vec![1.0; grid.node_count()];
    let mesh = mesh(&grid, &level);
    for centre in [[0.0, 0.0], [1.3, 0.4], [8.2, 15.1], [2.5, 16.0]] {
        assert!(
            (DiscMeans::new(&grid, &mesh, &ones).means(&[centre], 4.3)[0] - 1.0).abs() < 1e-8,
            "{centre:?}"
        );
    }
}
