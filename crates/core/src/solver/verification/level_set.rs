//! Transport and redistancing against fronts that are known exactly.

use oncofront_kernels::front::{Transport, TransportSettings};
use oncofront_kernels::geometry::{count_islands, signed_distance};
use oncofront_kernels::profile::Stopwatch;
use oncofront_kernels::simd::Arch;
use oncofront_kernels::tumour::Tumour;
use oncofront_testing::{greatest, orders};

use super::state_of;
use crate::solver::front::front_points;

const CIRCLE: &str = "0.4 - sqrt((x-1.013)^2 + (y-0.971)^2)";

fn from_centre([x, y]: [f64; 2]) -> f64 {
    (x - 1.013).hypot(y - 0.971)
}

fn start(tumour: &str, cells: usize) -> Tumour {
    state_of(tumour, cells).1.tumour
}

/// `tumour` after `steps` steps, in each of which a front point moves outward by `jump` of its
/// position and of the share of the steps already taken.
fn moved(tumour: &str, cells: usize, steps: usize, jump: impl Fn([f64; 2], f64) -> f64) -> Tumour {
    let mut state = start(tumour, cells);
    let h = state.grid.h;
    let mut transport = Transport::new(state.grid.nodes(), Arch::new());
    let settings =
        TransportSettings { delta: 0.5, depth: 1.0 / h, min_cut_fraction: 0.0, is_iterative: true };
    for step in 0..steps {
        let midpoints = state.mesh.facets.iter().map(|it| [it.midpoint[0] * h, it.midpoint[1] * h]);
        let jumps: Vec<f64> =
            midpoints.map(|at| jump(at, step as f64 / steps as f64) / h).collect();
        let moved = transport
            .advance(&state, &jumps, &settings, &Default::default(), &mut Stopwatch::default())
            .unwrap();
        state.replace_mesh(moved.mesh);
    }
    state
}

/// The greatest of `error` over the ends of the front's pieces.
fn front_error(state: &Tumour, error: impl Fn([f64; 2]) -> f64) -> f64 {
    greatest(ends(state).into_iter().map(error))
}

fn ends(state: &Tumour) -> Vec<[f64; 2]> {
    let speeds = vec![0.0; state.mesh.facets.len()];
    let state = Tumour { sources: speeds.clone(), ..state.clone() };
    front_points(&state, &speeds).iter().flat_map(|point| point.ends).collect()
}

#[test]
fn a_straight_front_moves_exactly_even_by_several_cells_a_step() {
    for jump in [0.004, 0.03, 0.1, -0.02] {
        let state = moved("0.41 - x", 64, 10, |_, _| jump);
        let error = front_error(&state, |[x, _]| x - 0.41 - 10.0 * jump);
        println!("straight front, {:.2} cells a step: error {error:.1e}", jump / state.grid.h);
        assert!(error < 1e-10);
    }
}

#[test]
fn a_circle_converges_to_its_exact_growth() {
    let error = |cells: usize| {
        let steps = cells / 2;
        front_error(&moved(CIRCLE, cells, steps, |_, _| 0.4 / steps as f64), |point| {
            from_centre(point) - 0.8
        })
    };
    let errors = [32, 64, 128, 256].map(error);
    println!(
        "circle doubling in radius, 32 to 256 cells: errors {errors:.5?}, orders {:.2?}",
        orders(&errors)
    );
    assert!(orders(&errors).iter().all(|&order| order > 0.9) && errors[3] < 5e-4);
}

#[test]
fn a_circle_that_is_faster_on_one_side_converges_to_a_shifted_circle() {
    // A normal speed of a + b·cos θ moves the centre at b and the radius at a.
    let error = |cells: usize| {
        let steps = cells / 2;
        let state = moved(CIRCLE, cells, steps, |[x, y], t| {
            (0.3 + 0.2 * (x - 0.2 * t - 1.013) / from_centre([x - 0.2 * t, y])) / steps as f64
        });
        front_error(&state, |[x, y]| from_centre([x - 0.2, y]) - 0.7)
    };
    let errors = [32, 64, 128, 256].map(error);
    println!(
        "circle growing and drifting, 32 to 256 cells: errors {errors:.5?}, orders {:.2?}",
        orders(&errors)
    );
    assert!(orders(&errors).iter().all(|&order| order > 0.8) && errors[3] < 1e-3);
}

#[test]
fn a_circle_that_retreats_on_one_side_converges_to_a_shifted_circle() {
    let error = |cells: usize| {
        let steps = cells / 2;
        let state = moved(CIRCLE, cells, steps, |[x, y], t| {
            (-0.1 + 0.3 * (x - 0.3 * t - 1.013) / from_centre([x - 0.3 * t, y])) / steps as f64
        });
        front_error(&state, |[x, y]| from_centre([x - 0.3, y]) - 0.3)
    };
    let errors = [32, 64, 128, 256].map(error);
    println!(
        "circle shrinking and drifting, 32 to 256 cells: errors {errors:.5?}, orders {:.2?}",
        orders(&errors)
    );
    assert!(orders(&errors).iter().all(|&order| order > 0.7) && errors[3] < 3e-3);
}

#[test]
fn two_circles_merge_into_their_exact_union() {
    let tumour = "max(0.2 - sqrt((x-0.7)^2 + (y-1)^2), 0.2 - sqrt((x-1.3)^2 + (y-1.05)^2))";
    assert_eq!(count_islands(&start(tumour, 128).mesh, [false; 3]), 2);
    let state = moved(tumour, 128, 40, |_, _| 0.0075);
    let error =
        front_error(&state, |[x, y]| (x - 0.7).hypot(y - 1.0).min((x - 1.3).hypot(y - 1.05)) - 0.5);
    println!("two circles merged, 128 cells: error {:.2} cells", error / state.grid.h);
    assert!(error < 0.5 * state.grid.h);
    assert_eq!(count_islands(&state.mesh, [false; 3]), 1);
}

#[test]
fn redistancing_does_not_move_the_front() {
    let tumour = "0.5 + 0.2*sin(5*x)*cos(4*y) - sqrt((x-1)^2 + (y-1)^2)";
    assert_eq!(ends(&moved(tumour, 64, 20, |_, _| 0.0)), ends(&start(tumour, 64)));
}

#[test]
fn redistancing_finds_the_distance_to_second_order() {
    let error = |cells: usize| {
        let grid = start(CIRCLE, cells).grid;
        let steep: Vec<f64> =
            grid.positions().map(|point| 50.0 * (0.16 - from_centre(point).powi(2))).collect();
        let distances = signed_distance(&grid, &steep).into_iter().zip(grid.positions());
        greatest(distances.map(|(found, point)| found - (0.4 - from_centre(point))))
    };
    let errors = [32, 64, 128, 256].map(error);
    println!(
        "distance from a circle, 32 to 256 cells: errors {errors:.6?}, orders {:.2?}",
        orders(&errors)
    );
    assert!(orders(&errors).iter().all(|&order| order > 1.7) && errors[3] < 1e-4);
}
