//! One small file of each kind, laid out as the program that labs use saves it.

use super::*;

fn file(role: Role, name: &str, options: &str) -> Read {
    read(role, &fs::read(input(name)).unwrap(), options)
}

#[test]
fn each_shape_has_its_area_and_is_called_what_it_is() {
    for (name, options, area, words) in [
        ("imagej_inverted_lut.tif", "", 7.04, "mask"),
        ("qupath_white_ground.png", "", 7.04, "mask, dark on a bright ground"),
        ("qupath_white_ground.png", "invert = true", 7.04, "mask, inverted"),
        ("ilastik12.tif", "invert = 'auto'", 7.04, "mask, dark on a bright ground"),
        ("black_on_transparent.png", "", 7.04, "transparent"),
        ("imagej_hilo_lut.tif", "", 7.20, "display palette"),
        ("mask_i8.tif", "", 7.04, "mask"),
        ("mask_nan_ground.tif", "", 7.04, "NaN"),
        ("zstd.tif", "", 7.04, "mask"),
        ("mask.bmp", "", 7.04, "mask"),
        ("zstack.tif", "page = 'max'", 7.04, "brightest of 5 pages"),
        ("imagej_one_ifd.tif", "page = 3", 7.04, "slice 3 of 5"),
        (
            "hyperstack_2ch.tif",
            "channel = 2",
            7.04,
            "mask, 1 object; channel 2 of 2; 0.65 µm a pixel",
        ),
        ("scalebar.png", "keep = 'largest'", 7.04, "the largest of 2 objects"),
        ("signed_distance.csv", "", 7.07, "level set"),
        ("outline_xy.csv", "width = 3", 7.04, "outline"),
        ("outline.roi", "width = 3", 7.04, "outline"),
        ("outline.geojson", "width = 3", 7.04, "outline"),
        ("arrays.npz", "", 6.9, "array mask"),
    ] {
        file(Role::Tumour, name, options).has_area(area, 1).says(words).warns("");
    }
    file(Role::Tumour, "labels123.png", "")
        .has_area(9.49, 3)
        .says("label image, 3 objects")
        .warns("");
    // An ellipse, a square, a triangle and a square with a hole; the line has no area.
    let drawn = 50.0 * std::f64::consts::PI + 100.0 + 100.0 + 64.0;
    file(Role::Tumour, "rois.zip", "width = 6")
        .has_area(drawn * 0.15 * 0.15, 4)
        .says("1 mark without area");
}

#[test]
fn what_a_file_leaves_open_is_named_with_its_option() {
    file(Role::Tumour, "four_channels.tif", "")
        .has_area(7.04, 1)
        .warns("4 channels; choose one with channel");
    file(Role::Tumour, "zstack.tif", "").says("page 1 of 5").warns("page = \"max\"");
    file(Role::Tumour, "hyperstack_2ch.tif", "")
        .warns("2 channels, and only the first is used; choose with channel");
    file(Role::Tumour, "scalebar.png", "").warns("scale bar; keep = \"largest\"");
    file(Role::Tumour, "outline.roi", "").warns("set width or pixel");
    file(Role::Matrix, "arrays.npz", "").warns("of its arrays (dapi, mask), dapi is used");
    for (name, cause) in [
        ("radius_by_day.csv", "table of measurements"),
        ("two_sheets.xlsx", "choose another with page"),
    ] {
        assert!(Image::open(&input(name), Role::Matrix).unwrap_err().contains(cause), "{name}");
    }
}

#[test]
fn densities_keep_their_values() {
    for name in ["density_float.tif", "density.npy", "density.xlsx"] {
        let values = file(Role::Matrix, name, "").says("densities from 0.2").values();
        assert_near(values.iter().copied().fold(1.0, f64::min), 0.2, 0.01);
        assert_near(values.iter().copied().fold(0.0, f64::max), 0.6, 0.01);
    }
    let stretched = file(Role::Matrix, "density_float.tif", "range = [0, 1]").values();
    assert!(stretched.iter().any(|&value| value < 0.01));
    let mut collagen = file(Role::Matrix, "collagen_hot_pixel.tif", "").says("1 outlier").values();
    collagen.sort_by(f64::total_cmp);
    assert_near(collagen[collagen.len() / 2], 0.5, 0.03);
    for (name, options, left, right) in [
        ("long_xyz_ecm.csv", "", 0.2, 0.8),
        ("arrays.npz", "channel = 'dapi'", 4.5 / 64.0, 27.5 / 64.0),
        ("two_sheets.xlsx", "page = 2", 0.25, 1.125),
    ] {
        let v = file(Role::Matrix, name, options).warns("");
        assert_near(v.at([1.125, 5.0]), left, 1e-6);
        assert_near(v.at([6.875, 5.0]), right, 1e-6);
    }
}

#[test]
fn pixels_have_the_values_that_were_measured() {
    for (name, options, tolerance) in [
        ("assoc_alpha.tif", "", 0.0),
        ("f16.tif", "", 0.0),
        ("ij_fire.tif", "", 0.0),
        ("no_photometric.tif", "", 0.0),
        ("padded.jpg", "", 2.0),
        ("pred_uncompressed.tif", "", 0.0),
        ("r_table.txt", "", 0.0),
        ("thumbs.tif", "page=2", 0.0),
    ] {
        let found = file(Role::Matrix, &format!("pixels/{name}"), options).scenario;
        let expected = format!("pixels/{name}.{options}.expected.npy").replace("..", ".");
        let expected = Image::open(&input(&expected), Role::Matrix).unwrap();
        let [found, expected] = [found.initial.field(Role::Matrix).image().unwrap(), &expected]
            .map(|image| &image.plane().values);
        let agrees = |(a, b): (&f32, &f32)| (a - b).abs() <= tolerance;
        assert!(found.len() == expected.len() && found.iter().zip(expected).all(agrees), "{name}");
    }
}

/// Each page of these files holds the number 100·time + 10·slice + channel.
#[test]
fn a_hyperstack_gives_any_channel_slice_and_time() {
    for name in ["ome_tcz.ome.tif", "imagej_tzc.tif"] {
        for (options, value, words) in [
            ("", 111.0, "slice 1 of 3, channel 1 of 2"),
            ("channel = 2, page = 3, time = 1", 132.0, "time 1 of 2; 0.5 µm a pixel"),
            ("channel = 1, page = 2, time = 2", 221.0, "slice 2 of 3"),
            ("channel = 2, page = 'max', time = 1", 132.0, "brightest of 3 slices, channel 2 of 2"),
            ("page = 12", 232.0, "time 2 of 2"),
        ] {
            let scenario = file(Role::Matrix, name, options).says(words).scenario;
            assert_eq!(
                scenario.initial.field(Role::Matrix).image().unwrap().plane().at(0, 0),
                value,
                "{name}, {options}"
            );
            assert_eq!(Scenario::from_toml(&scenario.to_toml()).unwrap(), scenario);
        }
        let bytes = fs::read(input(name)).unwrap();
        for (options, cause) in
            [("time = 3", "no time 3, only 2"), ("channel = 3", "no channel 3, only 1, 2")]
        {
            assert!(
                scenario_with("", &[(Role::Matrix, &bytes, options)]).unwrap_err().contains(cause)
            );
        }
    }
    let by_name =
        file(Role::Matrix, "ome_tcz.ome.tif", "channel = 'gfp'").says("channel 2 of 2 (GFP)");
    // Its pixels are twice as high as they are wide.
    assert_eq!(by_name.scenario.placed(Role::Matrix).unwrap().1.size, [4.0, 8.0]);
}

#[test]
fn a_file_cut_short_is_refused() {
    for name in [
        "zstd.tif",
        "mask.bmp",
        "density.npy",
        "arrays.npz",
        "density.xlsx",
        "rois.zip",
        "outline.roi",
        "outline.geojson",
        "pixels/padded.jpg",
    ] {
        let bytes = fs::read(input(name)).unwrap();
        assert!(
            image(&bytes[..bytes.len() * 9 / 10]).unwrap_err().contains("damaged or cut short"),
            "{name}"
        );
    }
}
