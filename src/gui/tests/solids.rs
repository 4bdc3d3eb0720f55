//! A solid in the window: turning it, slicing it, and the tools on its slice.

use egui::{Key, Modifiers, vec2};
use oncofront_core::scenario::Change;
use oncofront_kernels::geometry::Axis;

use super::*;
use crate::view::solid::Look;

pub(super) fn solid() -> Scenario {
    let mut scenario = small();
    scenario.set("domain.size", "8x8x8").unwrap();
    (scenario.domain.cells, scenario.time.end, scenario.model.r_m) = (24, 0.3, 0.4);
    scenario
}

impl Window {
    fn look(&self) -> Look {
        self.app().shown.view.solid
    }

    /// Where the first slice shows one of its points.
    fn on_slice(&self, [x, y]: [f32; 2]) -> Pos2 {
        let pane = self.harness.get_all_by_role(Role::Canvas).nth(1).unwrap().rect();
        pane.lerp_inside(vec2(x / 8.0, 1.0 - y / 8.0))
    }
}

#[test]
fn a_third_side_brings_the_picture_which_the_pointer_turns_and_slices() {
    let mut window = Window::new(small());
    assert!(!window.shows("Cut away"));
    let path = window.path("solid.toml");
    std::fs::write(&path, solid().to_toml()).unwrap();
    window.drop_file(&path);
    window.wait_until(|window| window.shows("Front speed, and c inside") && window.shows("Volume"));

    let (before, middle) = (window.look(), window.pane().center());
    window.drag(middle, middle + vec2(-40.0, 20.0));
    assert!(
        window.look().orbit[0] > before.orbit[0] + 5.0 && window.look().orbit[1] > before.orbit[1]
    );
    let (handle, widest) =
        (window.widget("Handle of the slice").rect().center(), window.snapshot().front.len());
    window.drag(handle, handle - vec2(0.0, 45.0));
    assert!(window.frame().scene.slice.at > 4.4 && window.snapshot().front.len() < widest);
    window.click("Slice along x");
    window.press(Modifiers::NONE, Key::PageUp);
    assert!(window.look().axis == Axis::X && window.shows("x = 4.33"));
    window.click("Slices");
    assert_eq!(window.harness.get_all_by_role(Role::Canvas).count(), 1);
}

#[test]
fn probes_and_brushes_act_in_the_slice_and_a_session_keeps_them() {
    let mut window = Window::new(solid());
    window.click("Slice along y");
    window.menu("View", "Whole box");
    window.click("Inspect");
    window.click_at(window.on_slice([4.0, 4.5]));
    window.wait_until(|window| !window.frame().probes.is_empty());
    let [x, y, z] = window.frame().probes[0];
    assert!((x - 4.0).abs() < 0.1 && y == 4.0 && (z - 4.5).abs() < 0.1);
    window.click("Paint");
    window.drag(window.on_slice([1.0, 6.7]), window.on_slice([2.0, 6.7]));
    let Change::Paint(stroke) = window.frame().branch().scenario.events[0].change.clone() else {
        panic!()
    };
    assert!(stroke.path.iter().all(|&[_, y, z]| y == 4.0 && (z - 6.7).abs() < 0.1));
    assert_eq!(window.metrics().islands, 2);

    window.play_to_the_end();
    window.drag_slider("Proliferation slider", 0.9);
    window.wait_until(|window| window.frame().is_at_end() && window.frame().branches.len() == 2);
    assert!(!window.frame().reference.as_ref().unwrap().front.is_empty());
    window.click("Compare");
    window.wait_until(|window| window.frame().compared.is_some());
    assert_eq!(window.harness.get_all_by_role(Role::Canvas).count(), 5);

    let path = window.path("solid.oncofront");
    window
        .harness
        .state_mut()
        .actions
        .push(Action::Chosen(crate::gui::action::Purpose::Session, Some(path.clone())));
    window.wait_until(|_| path.exists());
    let mut again = Window::new(small());
    again.drop_file(&path);
    again.wait_until(|again| again.frame().compared.is_some());
    assert!(again.snapshot() == window.snapshot() && again.frame().probes == window.frame().probes);
    assert!(
        again.frame().reference.as_ref().unwrap().front
            == window.frame().reference.as_ref().unwrap().front
    );
}
