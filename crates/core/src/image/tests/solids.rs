//! Stacks and spun masks as the initial state in 3D.

use std::f64::consts::PI;
use std::io::Cursor;

use tiff::encoder::{Rational, TiffEncoder, colortype::Gray8};
use tiff::tags::Tag;

use super::*;

/// 20 slices of 64 × 64 pixels of 2 µm, 5 µm apart: a ball of radius 35 µm off the middle, and a speck.
fn stack(description: &str) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    for slice in 0..20 {
        let pixel = |n: u32| {
            let [x, y, z] = [
                2.0 * f64::from(n % 64) + 1.0,
                2.0 * f64::from(n / 64) + 1.0,
                5.0 * f64::from(slice) + 2.5,
            ];
            let is_speck =
                x > 112.0 && x < 124.0 && y > 112.0 && y < 124.0 && (40.0..55.0).contains(&z);
            if (x - 54.0).hypot(y - 56.0).hypot(z - 56.0) < 35.0 || is_speck { 200 } else { 10 }
        };
        let mut page = encoder.new_image::<Gray8>(64, 64).unwrap();
        page.encoder().write_tag(Tag::ImageDescription, description).unwrap();
        page.x_resolution(Rational { n: 1, d: 2 });
        page.y_resolution(Rational { n: 1, d: 2 });
        page.write_data(&Vec::from_iter((0..64 * 64).map(pixel))).unwrap();
    }
    bytes.into_inner()
}

const IMAGEJ: &str = "ImageJ=1.54\nimages=20\nslices=20\nunit=micron\nspacing=5\n";
const OME: &str = r#"<OME><Image><Pixels DimensionOrder="XYCZT" SizeZ="20" PhysicalSizeX="2" PhysicalSizeZ="0.005" PhysicalSizeZUnit="mm"/></Image></OME>"#;

/// The simulation at t = 0 in a box of 160 µm, and the report on its image.
fn start(role: Role, bytes: &[u8], options: &str) -> Result<(Simulation, String), String> {
    let mut scenario = scenario_with(
        "domain.size = [8, 8, 8]\nunits.length = '20 µm'",
        &[(role, bytes, options)],
    )?;
    scenario.domain.cells = 64;
    let stored = Scenario::from_toml(&scenario.to_toml()).unwrap();
    assert!(stored == scenario);
    let Report { line, warnings } = scenario.report(role.name()).unwrap();
    Ok((Simulation::new(&scenario).unwrap(), format!("{line} {}", warnings.join(" "))))
}

#[test]
fn a_stack_comes_in_with_its_own_spacing_the_right_way_up() {
    let ball = 4.0 / 3.0 * PI * 1.75_f64.powi(3);
    let unstated = IMAGEJ.replace("spacing=5", "");
    for (description, options) in
        [(IMAGEJ, ""), (OME, ""), (&unstated, ", spacing = '5 µm'"), (&unstated, ", spacing = 2.5")]
    {
        let (simulation, said) =
            start(Role::Tumour, &stack(description), &format!("keep = 'largest'{options}"))
                .unwrap();
        let metrics = simulation.metrics();
        assert!(
            said.contains("a stack of 20 slices")
                && said.contains("5 µm apart")
                && said.contains("largest of 2"),
            "{said}"
        );
        assert!((metrics.area / ball - 1.0).abs() < 0.02 && metrics.islands == 1, "{metrics:?}");
        assert!((metrics.perimeter / (4.0 * PI * 1.75 * 1.75) - 1.0).abs() < 0.04, "{metrics:?}");
        assert!(simulation.sample_3d([3.5, 4.4, 4.3])[0] > 0.9);
    }
    // Without a unit nothing says how far apart the slices are. With one, ImageJ means 1.
    let (flattened, said) = start(Role::Tumour, &stack(""), "pixel = '2 µm'").unwrap();
    assert!(said.contains("set spacing") && flattened.metrics().area < 0.45 * ball, "{said}");
    assert!(start(Role::Tumour, &stack(&unstated), "").unwrap().1.contains("1 µm apart"));
    assert!(
        start(Role::Tumour, &stack(IMAGEJ), "pixel = '1 µm'").unwrap().1.contains("5 µm apart")
    );
    let (matrix, _) = start(Role::Matrix, &stack(IMAGEJ), "outside = 0.5").unwrap();
    let at = |z| matrix.sample_3d([3.5, 4.4, z])[1];
    assert!(at(4.3) > 0.99 && at(1.8) < 0.01 && at(0.5) == 0.5);
    assert!(
        start(Role::Tumour, &stack(IMAGEJ), "spin = true").err().unwrap().contains("3D already")
    );
    let flat = scenario_with("", &[(Role::Tumour, &stack(IMAGEJ), "page = 'all'")]);
    assert!(flat.unwrap_err().contains("three dimensions"));
}

#[test]
fn a_mask_is_spun_about_either_axis_or_repeated() {
    let ellipse = counts(|x, y| f64::from(((x - 60.0) / 24.0).hypot((y - 70.0) / 40.0) < 1.0));
    let (a, b) = (1.5, 2.5);
    for (options, volume, phrase) in [
        ("", 4.0 / 3.0 * PI * a * a * b, "set spin = true"),
        ("spin = 'x'", 4.0 / 3.0 * PI * a * b * b, "about its x axis"),
        ("spin = false", 8.0 * PI * a * b, "same at every z"),
    ] {
        let (simulation, said) = start(Role::Tumour, &ellipse, options).unwrap();
        assert!(
            (simulation.metrics().area / volume - 1.0).abs() < 0.02 && said.contains(phrase),
            "{said} {:?}",
            simulation.metrics()
        );
    }
}
