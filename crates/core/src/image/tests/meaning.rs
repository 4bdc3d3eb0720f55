//! Telling kinds of picture apart, on generated pictures that go beyond the one fixture of each
//! kind.

use super::*;

/// The area in the box of a disc with a radius of 24 pixels.
const AREA: f64 = 7.05;

fn radius(x: f64, y: f64) -> f64 {
    (x - 64.0).hypot(y - 64.0)
}

fn disc(x: f64, y: f64, inside: f64, outside: f64) -> f64 {
    if radius(x, y) < 24.0 { inside } else { outside }
}

/// The number of the one of 36 squares of 12 × 12 pixels that holds a point, or 0.
fn square(x: f64, y: f64) -> f64 {
    let is_in = |at: f64| (10.0..120.0).contains(&at) && (at - 10.0) % 19.0 < 12.0;
    let place = |at: f64| ((at - 10.0) / 19.0).floor();
    if is_in(x) && is_in(y) { 1.0 + place(x) + 6.0 * place(y) } else { 0.0 }
}

#[test]
fn every_label_is_an_object_whatever_its_number() {
    let numberings: [fn(f64) -> f64; 5] = [
        |n| n,
        |n| n * n * n,
        |n| if n > 0.0 { 250.0 - 6.0 * n } else { 255.0 },
        |n| if n > 0.0 { 1.0 + n % 3.0 } else { 0.0 },
        |n| n - 1.0,
    ];
    for number in numberings {
        let labels = counts(|x, y| number(square(x, y)));
        read(Role::Tumour, &labels, "").has_area(20.0, 36).says("label image").says("36 objects");
    }
    let on_nan = reals(|x, y| Some(square(x, y)).filter(|&n| n > 0.0).unwrap_or(f64::NAN));
    read(Role::Tumour, &on_nan, "").has_area(20.0, 36);
    let core_and_rim = counts(|x, y| disc(x, y, 1.0, 0.0) + f64::from(radius(x, y) < 20.0));
    read(Role::Tumour, &core_and_rim, "").has_area(AREA, 1).warns("");
    read(Role::Tumour, &core_and_rim, "threshold = 0.75").has_area(4.92, 1);
    assert_eq!(read(Role::Cells, &core_and_rim, "").at([5.4, 4.0]), 1.0);
    let classes = counts(|x, y| disc(x, y, 1.0, 2.0) + 2.0 * f64::from(radius(x, y) < 10.0));
    read(Role::Tumour, &classes, "").has_area(AREA, 1).warns("one class among several");
}

#[test]
fn soft_edges_slopes_and_noise_are_not_labels() {
    let mut random = fastrand::Rng::with_seed(2);
    let soft = counts(|x, y| 255.0 * (24.5 - radius(x, y)).clamp(0.0, 1.0));
    let terraces = counts(|x, y| (10.0 + 0.5 * (24.0 - radius(x, y))).clamp(0.0, 20.0));
    let brightfield = counts(|x, y| disc(x, y, 60.0, 190.0) + 30.0 * random.f64());
    for picture in [soft, brightfield] {
        read(Role::Tumour, &picture, "").has_area(AREA, 1).says("micrograph").warns("");
    }
    read(Role::Tumour, &terraces, "").says("micrograph");
    let noise_about_0 = reals(|x, y| disc(x, y, 40.0, 0.0) + 8.0 * (random.f64() - 0.5));
    read(Role::Tumour, &noise_about_0, "").has_area(AREA, 1).says("micrograph");
}

#[test]
fn the_background_surrounds_the_object_and_an_unclear_one_gets_a_warning() {
    for (inside, outside) in [(1.0, 0.0), (0.0, 1.0), (1.0, 2.0), (-1.0, 1.0), (3.0, 60_000.0)] {
        let mask = counts(|x, y| disc(x, y, inside, outside));
        read(Role::Tumour, &mask, "").has_area(AREA, 1).warns("");
        read(Role::Tumour, &mask, &format!("invert = {}", inside < outside)).has_area(AREA, 1);
        read(Role::Tumour, &mask, &format!("invert = {}", inside > outside))
            .has_area(64.0 - AREA, 1)
            .warns("");
        assert_eq!(read(Role::Cells, &mask, "").at([4.0, 4.0]), 1.0);
    }
    let at_the_edge = counts(|x, y| disc(x + 64.0, y, 0.0, 255.0));
    read(Role::Tumour, &at_the_edge, "").has_area(AREA / 2.0, 1);
    let scratch = counts(|x, _| f64::from((x - 64.0).abs() > 16.0));
    read(Role::Tumour, &scratch, "").has_area(48.0, 2).warns("set invert = true");
    let framed = counts(|x, y| {
        disc(x, y, 1.0, 0.0).max(f64::from((x - 64.0).abs().max((y - 64.0).abs()) > 63.0))
    });
    read(Role::Tumour, &framed, "keep = 'largest'").has_area(AREA, 1);
}

#[test]
fn a_level_set_gives_its_zero_line_with_either_sign_inside() {
    for scale in [1.0, -1.0, 1e-4, -300.0] {
        let level_set = reals(|x, y| scale * (24.0 - radius(x, y)));
        let read = read(Role::Tumour, &level_set, "").says("level set").warns("");
        assert_near(start(&read.scenario).area, 2.25 * std::f64::consts::PI, 0.01);
    }
    let two = reals(|x, y| (24.0 - radius(x, y)).max(6.0 - radius(x + 50.0, y)));
    read(Role::Tumour, &two, "keep = 'largest'").has_area(AREA, 1);
    read(Role::Matrix, &two, "").warns("negative values");
}

#[test]
fn nan_and_transparency_are_outside() {
    let textured = reals(|x, y| disc(x, y, 0.5 + 0.1 * (0.7 * x).sin() * y.cos(), f64::NAN));
    read(Role::Tumour, &textured, "").has_area(AREA, 1);
    let with_margin =
        reals(|x, y| if radius(x, y) > 60.0 { f64::NAN } else { disc(x, y, 1.0, 0.0) });
    read(Role::Tumour, &with_margin, "").has_area(AREA, 1);
    let patch = reals(|x, y| disc(x, y, 0.4, f64::NAN));
    for (role, options, outside) in [
        (Role::Cells, "", 0.0),
        (Role::Matrix, "smooth = 5", 0.4),
        (Role::Matrix, "outside = 0.9", 0.9),
    ] {
        let read = read(role, &patch, options);
        assert_near(read.at([1.0, 1.0]), outside, 1e-5);
        assert_near(read.at([5.3, 4.0]), 0.4, 1e-5);
    }
    let drawing =
        pixels().flat_map(|(x, y)| [255 * u8::from(x > 64.0), 0, 0, disc(x, y, 255.0, 0.0) as u8]);
    read(Role::Tumour, &png(128, 128, &drawing.collect::<Vec<_>>()), "").has_area(AREA, 1);
}

#[test]
fn outliers_do_not_move_the_levels_and_a_small_object_is_no_outlier() {
    type Blemish = fn(f64, f64) -> Option<f64>;
    let gel = |x: f64, y: f64| 30_400.0 + 300.0 * (0.2 * x).sin() * (0.13 * y).cos();
    let clean = read(Role::Matrix, &counts(gel), "").values();
    let faults: [(Blemish, &str); 4] = [
        (|x, y| (x == 9.5 && y == 9.5).then_some(0.0), ""),
        (|x, y| (x == 9.5 && y % 16.0 == 0.5).then_some(31_000.0 + 200.0 * y), ""),
        (
            |x, y| {
                (x % 16.0 == 0.5 && y % 16.0 == 0.5).then_some(if x > 64.0 {
                    65_535.0
                } else {
                    0.0
                })
            },
            "",
        ),
        (|x, y| (x < 10.0 && y < 10.0).then_some(65_535.0), "a patch of 100 pixels"),
    ];
    for (fault, warning) in faults {
        let dirty = read(Role::Matrix, &counts(|x, y| fault(x, y).unwrap_or(gel(x, y))), "")
            .says("outlier")
            .warns(warning);
        let moved =
            dirty.values().iter().zip(&clean).filter(|(a, b)| (*a - *b).abs() > 0.01).count();
        assert!(moved < 300, "{moved}");
    }
    let mut random = fastrand::Rng::with_seed(3);
    let mut faint =
        |x: f64, y: f64, r: f64| 20.0 * random.f64() + if radius(x, y) < r { 200.0 } else { 0.0 };
    let hot = counts(|x, y| if x + y < 2.0 { 65_535.0 } else { faint(x, y, 24.0) });
    read(Role::Tumour, &hot, "specks = 1").has_area(AREA, 1);
    let small = counts(|x, y| faint(x, y, 8.0));
    read(Role::Tumour, &small, "").has_area(0.8, 1).warns("");
    assert!(read(Role::Cells, &small, "").at([1.0, 1.0]) < 0.1);
}
