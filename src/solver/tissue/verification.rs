//! The Jacobian and the limiter on their own.

use super::limiter::{Limiter, OUTER_FLOOR};
use super::{Inspection, Move, Tissue};
use crate::interrupt::Interrupt;
use crate::scenario::Scenario;
use crate::simd::Arch;
use crate::solver::program::Program;
use crate::solver::state::State;
use crate::solver::verification::scenario;
use crate::storage::Support;

/// The relative errors of the direct and the iterative solver's Jacobians, at t = 0.
fn jacobian_errors(scenario: &Scenario) -> [f64; 2] {
    let (state, program) =
        (State::initial(scenario).unwrap(), Program::new(scenario, 0.0).unwrap());
    let support = Support::new(&state.mesh.active_nodes, Arch::new());
    let step = Move {
        program: &program,
        inspection: &Inspection::in_a_run(&state, &program, 0.0, 0.4).unwrap(),
        numerics: &scenario.numerics,
        mesh: &state.mesh,
        common: None,
        support: &support,
        t: 0.4,
        k: 0.4,
        h: state.grid.h,
        interrupt: &Interrupt::default(),
    };
    let mut tissue = Tissue::new(support.padding, support.arch, state.densities.len());
    tissue.carry(&state, step);
    tissue.with_problem(step, |problem, newton, _| newton.jacobian_errors(problem))
}

#[test]
fn the_jacobian_of_typed_terms_matches_finite_differences() {
    let text = r#"
        domain.cells = 96
        numerics.extension = "conservative"
        initial.c = "0.4 + 0.3*sin(3*x*y)"
        species.c = { diffusion = "0.1 * (1 + c * o / 50)", taxis = { v = "eta * c", o = "0.001 * c * (1 - c)" }, front.flux = "o / 100 - c^2" }
        species.o = { initial = "40 + x * y", diffusion = "0.2 + c^2", taxis.c = "o", reaction = "-c * o / (5 + o) + t", front.value = "50 - c + x" }
        species.w = { initial = "1e-6 * (1 + x)", reaction = "w * (c - exp(v))" }
    "#;
    let mut solid = Scenario::from_toml(
        &text.replace("domain.cells = 96", "domain = { size = [8, 8, 8], cells = 24 }"),
    )
    .unwrap();
    solid.set("initial.o", "40 + x * y - z^2").unwrap();
    for scenario in [Scenario::from_toml(text).unwrap(), solid] {
        let errors = jacobian_errors(&scenario);
        assert!(errors.iter().all(|&error| error < 1e-6), "{errors:?}");
    }
}

#[test]
fn the_jacobian_in_a_solid_matches_finite_differences() {
    let changes = [
        ("domain.size", "8x8x8"),
        ("domain.cells", "24"),
        ("model.mu1", "2"),
        ("initial.c", "0.4 + 0.3*sin(3*x*y + z)"),
    ];
    let errors = jacobian_errors(&scenario("paper-ecm", &changes));
    assert!(errors.iter().all(|&error| error < 1e-6), "{errors:?}");
}

#[test]
fn the_jacobian_matches_finite_differences() {
    for (preset, law, scale) in [
        ("paper", "constant", 1.0),
        ("paper", "ecm", 1.0),
        ("conservative", "ecm", 1.0),
        ("conservative", "ecm", 1e-9),
        ("conservative", "v^2 / (0.1 + v^2)", 1.0),
    ] {
        let c = format!("{scale} * (0.4 + 0.3*sin(3*x*y))");
        let changes =
            [("domain.cells", "96"), ("model.mu1", "2"), ("model.mu1_law", law), ("initial.c", &c)];
        let [double, single] = jacobian_errors(&scenario(preset, &changes));
        println!("Jacobian, {preset}, law {law}: direct {double:.0e}, iterative {single:.0e}");
        assert!(double < 1e-8 && single < 1e-6);
    }
}

#[test]
fn the_limiter_removes_undershoots_with_mass_from_nearby() {
    let state =
        State::initial(&scenario("conservative", &[("domain.cells", "64"), ("initial.c", "0.1")]))
            .unwrap();
    let (grid, mesh) = (&state.grid, &state.mesh);
    let mass = |c: &[f64]| {
        let whole =
            mesh.whole.iter().map(|(i, j)| 0.25 * grid.corners(c, i, j).iter().sum::<f64>());
        let cut = mesh.cut_cells.iter().map(|cell| cell.integral(grid.corners(c, cell.i, cell.j)));
        whole.chain(cut).sum::<f64>()
    };
    let low = [(21, 32), (30, 30), (31, 30), (31, 31)];
    let mut c = state.c().to_vec();
    low.iter().for_each(|&(i, j)| c[grid.node(i, j)] = -0.4);
    let before = mass(&c);

    Limiter::default().limit(grid, mesh, &low, 1.0, &mut c);
    assert!(c.iter().all(|&c| c >= 0.0));
    assert!((mass(&c) / before - 1.0).abs() < 1e-14);
    assert!((c[grid.node(38, 38)] - 0.1).abs() < 1e-14);
}

#[test]
fn the_limiter_keeps_to_finite_numbers_with_no_mass_to_draw_on() {
    let state = State::initial(&scenario("conservative", &[("domain.cells", "32")])).unwrap();
    let low: Vec<_> = state.mesh.active_nodes.iter().collect();
    let mut c = vec![-0.5; state.c().len()];
    Limiter::default().limit(&state.grid, &state.mesh, &low, 1.0, &mut c);
    assert!(low.iter().all(|&(i, j)| (OUTER_FLOOR..=0.0).contains(&c[state.grid.node(i, j)])));
}
