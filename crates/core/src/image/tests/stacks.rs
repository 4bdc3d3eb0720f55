//! Stacks and outlines as microscopes and their programs save them.

use std::f64::consts::PI;

use super::*;

fn file(name: &str) -> Vec<u8> {
    fs::read(input("stacks").join(name)).unwrap()
}

/// The tumour at t = 0, in a box of 8³ that has `cells` cells a side.
fn tumour(head: &str, bytes: &[u8], options: &str, cells: usize) -> Metrics {
    let head = format!("domain.size = [8, 8, 8]\nmodel.r_m = 0.5\n{head}");
    let mut scenario = scenario_with(&head, &[(Role::Tumour, bytes, options)]).unwrap();
    scenario.domain.cells = cells;
    start(&scenario)
}

#[test]
fn each_kind_of_stack_has_its_volume() {
    let tens = "units.length = '10 µm'";
    for (name, head, options, volume) in [
        ("thick.tif", tens, "", 73.0),
        ("step-one.tif", "units.length = '4 µm'", "", 70.9),
        ("dm.ome.tif", tens, "", 71.8),
        ("planes.tif", tens, "pixel = '2 µm', spacing = '16 µm'", 73.0),
        ("xyz.npz", tens, "", 71.8),
        ("micro-manager-stack.ome.tif", "", "channel = 1", 32.2),
        ("slices-first.tif", "", "channel = 1", 32.2),
    ] {
        let found = tumour(head, &file(name), options, 32).area;
        assert!((found / volume - 1.0).abs() < 0.06, "{name}: {found}");
    }
}

#[test]
fn thick_slices_keep_the_volume_of_their_slabs_whatever_the_shape() {
    type Shape = fn(usize, f64, f64) -> bool;
    let shapes: [(&str, Shape, usize); 5] = [
        ("a cylinder", |_, x, y| x.hypot(y) < 2.0, 1),
        ("one slice", |k, x, y| k == 1 && x.hypot(y) < 2.5, 1),
        ("a tube", |_, x, y| (1.2..3.0).contains(&x.hypot(y)), 1),
        ("a cone", |k, x, y| x.hypot(y) < 3.2 - 0.8 * k as f64, 1),
        ("two rods", |k, x, y| (x + 2.0).hypot(y) < 1.3 || k < 2 && (x - 2.0).hypot(y) < 1.3, 2),
    ];
    for (name, is_inside, islands) in shapes {
        let centred = |pixel: f64| pixel / 16.0 - 4.0;
        let slice = |k| pixels().map(move |(x, y)| u8::from(is_inside(k, centred(x), centred(y))));
        let voxels: Vec<_> = (0..4).flat_map(slice).collect();
        let slabs = voxels.iter().filter(|&&voxel| voxel == 1).count() as f64 * 1.25 / 256.0;
        let stack = npy_of("|u1", "4, 128, 128", voxels.into_iter());
        let found = tumour("", &stack, "spacing = 20, width = 8, invert = false", 48);
        assert!((found.area / slabs - 1.0).abs() < 0.04, "{name}: {}, not {slabs}", found.area);
        assert_eq!(found.islands, islands, "{name}");
    }
}

#[test]
fn micro_managers_resolution_is_by_the_centimetre() {
    let image = [(Role::Tumour, &file("micro-manager.ome.tif")[..], "")];
    let area = 25.0 * start(&scenario_with("units.length = '5 µm'", &image).unwrap()).area;
    assert_near((area / PI).sqrt(), (792.0 / PI).sqrt(), 0.16);
}

#[test]
fn qupaths_classes_and_planes_are_kept_apart() {
    let islands = |name: &str, options: &str, count: usize, warning: &str| {
        let options = ["width = 6", options].join(if options.is_empty() { "" } else { ", " });
        let outlines = read(Role::Tumour, &file(&format!("qupath-{name}.geojson")), &options);
        assert_eq!(start(&outlines.warns(warning).scenario).islands, count, "{name}: {options}");
    };
    islands("derived", "", 2, "several classes (Stroma, Tumor: Positive)");
    islands("derived", "channel = 'Tumor'", 1, "");
    islands("derived", "channel = 'Tumor: Positive'", 1, "");
    islands("unclassified", "", 1, "several classes (Tumor, unclassified)");
    islands("unclassified", "channel = 'Tumor'", 1, "");
    islands("planes", "", 1, "several frames (1, 6)");
    islands("planes", "time = 6", 1, "");
    islands("nan", "", 1, "");
}
