//! Filters, placement and scale.

use super::*;

fn area_in_units(scenario: &Scenario) -> f64 {
    start(scenario).area * scenario.scales().length.map_or(1.0, |length| length.value.powi(2))
}

#[test]
fn the_top_row_is_at_the_top_and_the_aspect_is_kept() {
    let v = read(Role::Matrix, b"0.1,0.2,0.3,0.4\n0.5,0.6,0.7,0.8", "");
    for (point, expected) in [
        ([1.0, 5.0], 0.1),
        ([7.0, 5.0], 0.4),
        ([3.0, 3.0], 0.6),
        ([0.0, 3.0], 0.5),
        ([1.0, 7.0], 0.45),
    ] {
        assert_near(v.at(point), expected, 1e-6);
    }
}

#[test]
fn fine_stripes_average_out_and_do_not_alias() {
    let mut v = read(Role::Matrix, &counts(|x, _| x.floor() % 2.0), "");
    v.scenario.domain.cells = 8;
    assert!(v.values().iter().all(|value| (value - 0.5).abs() < 1e-6));
}

#[test]
fn placement_range_and_inversion_act_as_documented() {
    let options = "invert = true, range = [0.2, 0.8], outside = 0.1, centre = [2, 6], width = 2";
    let v = read(Role::Matrix, &png(2, 1, &[50, 150]), options);
    for (point, expected) in
        [([1.5, 6.0], 0.8), ([2.5, 6.0], 0.2), ([2.5, 5.0], 0.1), ([6.0, 2.0], 0.1)]
    {
        assert_near(v.at(point), expected, 1e-6);
    }
}

#[test]
fn specks_and_holes_go_and_the_rest_stays() {
    let square = |x: f64, y: f64| (x - 30.0).abs() < 10.0 && (y - 30.0).abs() < 10.0;
    let dirty =
        counts(|x, y| f64::from(square(x, y) != (y == 30.5 && [3.5, 4.5, 30.5].contains(&x))));
    let clean = counts(|x, y| f64::from(square(x, y)));
    assert_eq!(
        read(Role::Tumour, &dirty, "specks = 2").values(),
        read(Role::Tumour, &clean, "").values()
    );
}

#[test]
fn smoothing_has_the_variance_asked_for() {
    for sigma in [0.7, 2.0, 3.3] {
        let mut line = image(counts(|x, _| f64::from(x == 32.5))).unwrap();
        line.options.smooth = sigma;
        let plane = line.processed().shares;
        let variance: f64 =
            (0..64).map(|x| f64::from(plane.at(x, 9)) * (x as f64 - 32.0).powi(2)).sum();
        assert_near(variance, sigma * sigma, 1e-4);
    }
}

#[test]
fn a_second_scale_never_changes_the_tumours_size() {
    let mask = fs::read(input("mask.bmp")).unwrap();
    let gel = counts(|x, _| x);
    for (head, of_mask, of_gel, gel_width) in [
        ("", "pixel = '2 um'", "", 8.0),
        ("", "pixel = '2 um'", "pixel = '500 nm'", 2.0),
        ("units.pixel = '2 um'", "", "pixel = '0.004 mm'", 16.0),
        ("", "pixel = '2 um'", "pixel = '1 um', width = 6", 6.0),
        ("units.length = '40 um'", "pixel = '2 um'", "pixel = '1 um'", 3.2),
        ("units.length = '40 um'", "", "pixel = '2 um'", 6.4),
    ] {
        let scenario =
            scenario_with(head, &[(Role::Tumour, &mask, of_mask), (Role::Matrix, &gel, of_gel)])
                .unwrap();
        assert_near(area_in_units(&scenario) / (1804.0 * 4.0), 1.0, 0.01);
        assert_near(scenario.placed(Role::Matrix).unwrap().1.size[0], gel_width, 1e-9);
        assert_near(
            area_in_units(&scenario.widened().unwrap()) / area_in_units(&scenario),
            1.0,
            1e-6,
        );
    }
    let at_odds = scenario_with(
        "units.length = '40 um'",
        &[(Role::Tumour, &mask, "pixel = '2 um', width = 8")],
    )
    .unwrap();
    assert!(at_odds.image_warnings()[0].contains("a pixel of 2 µm spans 2.5 µm"));
    let foreign =
        scenario_with("units.length = '1 furlong'", &[(Role::Tumour, &mask, "pixel = '2 um'")]);
    assert!(foreign.unwrap_err().contains("does not convert"));
    read(Role::Tumour, &mask, "centre = [0, 4]").warns("50% of the tumour lies outside the box");
}

#[test]
fn an_outline_lies_where_it_was_drawn_on_the_picture() {
    let square = b"X,Y\n16,16\n48,16\n48,32\n16,32";
    let scenario =
        scenario_with("", &[(Role::Tumour, square, ""), (Role::Matrix, &counts(|x, _| x), "")])
            .unwrap();
    let (_, placement) = scenario.placed(Role::Tumour).unwrap();
    assert_eq!((placement.centre, placement.size), ([2.0, 6.5], [2.0, 1.0]));
    assert_near(start(&scenario).area, 2.0, 0.02);
}

#[test]
fn the_proposed_smoothing_is_the_least_that_the_mesh_needs() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut scenario = read(Role::Matrix, &counts(|_, _| random.u8(..).into()), "").scenario;
    let is_too_rough = |scenario: &Scenario| {
        Simulation::new(scenario)
            .unwrap()
            .warnings()
            .contains(&crate::solver::Warning::CoarseForHaptotaxis)
    };
    let blur = scenario.proposed_smoothing().unwrap().to_string();
    assert!(is_too_rough(&scenario) && scenario.smoothing_advice().unwrap().ends_with(&blur));
    scenario.set("initial.v.smooth", &blur).unwrap();
    assert!(!is_too_rough(&scenario) && scenario.smoothing_advice().is_none());
    assert_eq!(read(Role::Matrix, &counts(|x, _| x), "").scenario.proposed_smoothing(), None);
}

#[test]
fn images_travel_with_a_scenario() {
    let (home, away) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    fs::create_dir(home.path().join("gel")).unwrap();
    fs::write(home.path().join("a.png"), png(2, 2, &[0, 255, 0, 0])).unwrap();
    fs::write(home.path().join("gel/a.png"), png(2, 2, &[10, 20, 30, 40])).unwrap();
    let text = "[initial]\ntumour = { image = 'a.png', threshold = 0.4, specks = 3, width = 4 }\n\
                v = { image = 'gel\\a.png', levels = [0, 50], range = [0.1, 0.9], smooth = 1.5, invert = true, keep = 'largest' }\n\
                [units]\npixel = '100 um'";
    fs::write(home.path().join("s.toml"), text).unwrap();
    let scenario = Scenario::load(home.path().join("s.toml")).unwrap();
    assert_eq!(
        scenario.scales().length.map(|length| (length.value, length.unit)),
        Some((50.0, "µm".to_owned()))
    );
    drop(home);
    assert_eq!(Scenario::from_toml(&scenario.to_toml()).unwrap(), scenario);
    scenario.save(&away.path().join("s.toml")).unwrap();
    assert_eq!(Scenario::load(away.path().join("s.toml")).unwrap(), scenario);
}
